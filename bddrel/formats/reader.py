"""`read`: check the options, hand the file to its format's reader, and finish the graph.

Each reader is imported on use.
"""

import importlib
import os
from pathlib import Path
from typing import Any

from bddrel.errors import InputError, check_choice
from bddrel.formats.draft import Columns, Draft, Options
from bddrel.formats.source import load

FORMATS = ("csv", "tsv", "excel", "edgelist", "matrix", "gml", "graphml", "json", "sndlib", "epanet")
_MODULES = {"gml": "gml", "graphml": "graphml", "json": "nodelink", "sndlib": "sndlib"}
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
    """A network file as a networkx `MultiGraph` or `MultiDiGraph` with string nodes and every link kept.

    `path` is a file, "-" for standard input, or "topohub:NAME". `G.graph["notes"]` says how it was read.

    Args:
        format: one of `bddrel.formats.FORMATS`; by default the content decides.
        columns: the heading of each field that lacks a usual one, as in `{"q": "Ausfall"}`.
        nodes: a table of nodes: a file, or a sheet of the same workbook.
        sheet: the sheet of a workbook that holds the links.
        encoding: that of a text that is neither Unicode nor Windows-1252.
        decimal: "." or ",", where a number such as 1,250 could be read both ways.
        directed: True makes links one-way unless they say otherwise; False makes them all two-way.
        one_way_pumps: make the pumps and check valves of an EPANET file one-way.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "links.csv")
    ...     _ = file.write_text("From;To;Availability (%)\\nBonn;Essen;99,9")
    ...     G = read(file)
    >>> G.edges["Bonn", "Essen", 0]["p"]
    0.999
    """
    from bddrel.formats.assemble import assemble

    node_table = None if nodes is None else _location(nodes)
    options = Options(format, columns or {}, node_table, sheet, encoding, decimal, directed)
    _check(options)
    file, draft = _draft(_location(path), options, one_way_pumps)
    if not (draft.nodes or draft.links):
        raise InputError(f"{file} holds no links.")
    if node_table is not None and draft.node_table is None:
        from bddrel.formats import tabular

        draft.node_table = tabular.nodes_from_file(load(node_table), draft, options)
    draft.name = draft.name or Path(file).stem
    return assemble(draft, options, file)


def _location(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    return os.fsdecode(path)


def _check(options: Options) -> None:
    from bddrel.formats.headings import COLUMN_KEYS

    if options.format is not None:
        check_choice("format", options.format, FORMATS)
    if options.decimal is not None:
        check_choice("decimal", options.decimal, (".", ","))
    if not isinstance(options.directed, bool | None):
        raise InputError(f"directed={options.directed!r} is not True, False or None.")
    if not hasattr(options.columns, "items"):
        raise InputError("columns must map fields to headings, as in {'source': 'Von', 'target': 'Nach'}.")
    for key, heading in options.columns.items():
        check_choice("A key of columns", key, COLUMN_KEYS)
        if not isinstance(heading, str | None):
            raise InputError(f"columns[{key!r}] must be a heading, such as 'Loss' or 'column 3', or None.")
    for option, value in (("sheet", options.sheet), ("encoding", options.encoding)):
        if not isinstance(value, str | None):
            raise InputError(f"{option}={value!r} must be a name.")


def _draft(location: str, options: Options, one_way_pumps: bool) -> tuple[str, Draft]:
    """The name by which messages call the file, and what it holds."""
    if location.startswith(_TOPOHUB):
        from bddrel.formats.nodelink import from_topohub

        return location, from_topohub(location.removeprefix(_TOPOHUB))
    source = load(location)
    if source.is_workbook or options.format == "excel":
        from bddrel.formats import tabular

        return source.name, tabular.from_workbook(source, options)
    if options.sheet is not None:
        raise InputError(f"{source.name} is not a workbook, so it has no sheet {options.sheet!r}.")
    notes: list[str] = []
    draft = _from_text(source.text(options.encoding, notes), source.name, options, one_way_pumps)
    draft.notes[:0] = notes
    return source.name, draft


def _from_text(text: str, file: str, options: Options, one_way_pumps: bool) -> Draft:
    from bddrel.formats.detect import detect

    if not text.strip():
        raise InputError(f"{file} is empty.")
    format = options.format or detect(text, file)
    if format in _MODULES:
        draft: Draft = importlib.import_module(f"bddrel.formats.{_MODULES[format]}").parse(text, file)
        return draft
    if format == "epanet":
        from bddrel.formats import epanet

        return epanet.parse(text, file, one_way_pumps=one_way_pumps)
    from bddrel.formats import tabular

    return tabular.from_text(text, file, options)
