"""`read`: check the options, choose the format's reader, and finish the graph."""

from __future__ import annotations

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bddrel.errors import InputError, check_choice
from bddrel.formats.draft import Columns, Draft, Options
from bddrel.formats.source import Source, load

if TYPE_CHECKING:
    from bddrel.formats.table import Table

FORMATS = ("csv", "tsv", "excel", "edgelist", "matrix", "gml", "graphml", "json", "sndlib", "epanet")
_GRAPH_MODULES = {"gml": "gml", "graphml": "graphml", "json": "nodelink", "sndlib": "sndlib"}
_TOPOHUB = "topohub:"


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    columns: Columns | None = None,
    nodes: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    directed: bool | None = None,
    one_way_pumps: bool = False,
) -> Any:
    """A network file as a networkx `MultiGraph` or `MultiDiGraph` whose nodes are strings. Every link is kept.

    `path` is a file, "-" for standard input, or "topohub:NAME". `G.graph["notes"]` says how it was understood.

    Args:
        format: one of `FORMATS`; by default the content decides.
        columns: the heading of each field that has no usual name, as in `{"source": "Von", "q": "Ausfall"}`.
        nodes: a table of nodes: a file, or a sheet of the same workbook.
        sheet: the sheet of a workbook that holds the links.
        encoding: that of a text that is neither Unicode nor Windows-1252.
        decimal: "." or ",", where a number such as 1,250 could be read both ways.
        directed: True makes links one-way unless they say otherwise; False makes them all two-way.
        one_way_pumps: make the pumps and check valves of an EPANET file one-way.

    >>> file = getfixture("tmp_path") / "links.csv"
    >>> _ = file.write_text("From;To;Availability (%)\\nBonn;Köln;99,9", encoding="utf-8")
    >>> read(file).edges["Bonn", "Köln", 0]["p"]
    0.999
    """
    from bddrel.formats import assemble

    options = _options(format, columns or {}, encoding, decimal, directed)
    location = _location(path)
    notes: list[str] = []
    workbook: dict[str, Table] = {}
    node_table = None
    if location.startswith(_TOPOHUB):
        from bddrel.formats.nodelink import from_topohub

        file, draft = location, from_topohub(location.removeprefix(_TOPOHUB))
    elif (source := load(location)).is_workbook or format == "excel":
        from bddrel.formats import excel, linktable

        file, workbook = source.name, excel.sheets(source)
        table = (
            excel.named(workbook, sheet, file) if sheet else excel.link_sheet(workbook, options.columns, file)
        )
        draft, node_table = linktable.links(table, options, format)
        if len(workbook) > 1:
            notes.append(f"The links are from {table.name}.")
        if nodes is None and node_table is None:
            node_table = excel.node_sheet(workbook, table, options.columns, file)
    else:
        file = source.name
        draft, node_table = _from_text(source, format, options, notes, one_way_pumps)
    if sheet is not None and not workbook:
        raise InputError(f"{file} is not a workbook, so it has no sheet {sheet!r}.")
    if not (draft.nodes or draft.links):
        raise InputError(f"{file} holds no links.")
    if nodes is not None:
        node_table = _node_table(_location(nodes), workbook, options, notes)

    G = assemble.assemble(draft, _without_node_columns(options) if node_table else options)
    notes += draft.notes
    if node_table:
        from bddrel.formats import linktable

        described = linktable.nodes(node_table, options, set(G))
        assemble.add_node_table(G, described, options)
        notes += [f"The nodes are described in {node_table.name}.", *described.notes]
    elif not draft.nodes and options != _without_node_columns(options):
        raise InputError(
            f"columns names a column of the nodes, but {file} has no table of nodes. Give one with nodes=."
        )
    assemble.warn_of_similar_names(G, file)
    G.graph.update(name=draft.name or Path(file).stem, notes=tuple(notes))
    if draft.sources:
        G.graph["sources"] = draft.sources
    return G


def _location(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    return os.fsdecode(path)


def _options(
    format: str | None, columns: Columns, encoding: str | None, decimal: str | None, directed: bool | None
) -> Options:
    from bddrel.formats.headings import COLUMN_KEYS

    if format is not None:
        check_choice("format", format, FORMATS)
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if directed not in (None, True, False):
        raise InputError(f"directed={directed!r} is not True, False or None.")
    if not hasattr(columns, "items"):
        raise InputError("columns must map fields to headings, as in {'source': 'Von', 'target': 'Nach'}.")
    for key, heading in columns.items():
        check_choice("the key of columns", key, COLUMN_KEYS)
        if not isinstance(heading, str | None):
            raise InputError(
                f"columns[{key!r}] must be a heading or None. Without a header, write 'column 3'."
            )
    return Options(columns, encoding, decimal, None if directed is None else bool(directed))


def _without_node_columns(options: Options) -> Options:
    from dataclasses import replace

    from bddrel.formats.headings import NODE_KEYS

    of_nodes = {"node", *NODE_KEYS.values()}
    return replace(
        options,
        columns={key: name for key, name in options.columns.items() if key not in of_nodes or name is None},
    )


def _from_text(
    source: Source, format: str | None, options: Options, notes: list[str], one_way_pumps: bool
) -> tuple[Draft, Table | None]:
    from bddrel.formats.detect import detect

    text = source.text(options.encoding, notes)
    if not text.strip():
        raise InputError(f"{source.name} is empty.")
    format = format or detect(text, source.name)
    if format == "epanet":
        from bddrel.formats import epanet

        return epanet.parse(text, source.name, one_way_pumps=one_way_pumps), None
    if format in _GRAPH_MODULES:
        return importlib.import_module(f"bddrel.formats.{_GRAPH_MODULES[format]}").parse(
            text, source.name
        ), None
    from bddrel.formats import delimited, linktable

    return linktable.links(delimited.split(text, source.name, options.columns), options, format)


def _node_table(location: str, workbook: dict[str, Table], options: Options, notes: list[str]) -> Table:
    from bddrel.formats import delimited, excel

    if workbook and not Path(location).is_file() and not Path(location).suffix:
        return excel.named(workbook, location, "The workbook")
    source = load(location)
    if not source.is_workbook:
        return delimited.split(source.text(options.encoding, notes), source.name, options.columns)
    tables = excel.sheets(source)
    if len(tables) == 1:
        return next(iter(tables.values()))
    if table := excel.node_sheet(tables, None, options.columns, source.name):
        return table
    raise InputError(f"{source.name} has no sheet of nodes. Call one 'Nodes'.")
