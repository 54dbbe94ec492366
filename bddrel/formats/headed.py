"""Tables with a header and one link, or one node, a row."""

import re
from dataclasses import replace
from typing import Any

from bddrel.errors import InputError
from bddrel.formats.draft import Columns, Draft, Link, Node, Options, counted, warn
from bddrel.formats.headings import LINK_FIELDS, NODE_FIELDS, has_field
from bddrel.formats.table import TITLE_ROWS, Header, Row, Table, find_header, is_node_header, name_columns
from bddrel.formats.values import is_missing, is_number

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|average|mean|count):?", re.IGNORECASE)


def links(table: Table, header: Header, options: Options) -> Draft:
    """The links, and the nodes if a table of them stands above or below."""
    draft = Draft(decimal=table.decimal)
    head, ends = table.rows[header.index], (header.source, header.target)
    above, nodes_above = _split_at_nodes(table.rows[: header.index], options.columns, after=-1)
    body, nodes_below = _split_at_nodes(table.rows[header.index + 1 :], options.columns, after=head.number)
    if len(nodes_above) > 1 and len(nodes_above[-1].filled) == 1:
        nodes_above.pop()  # the caption of the links
    if above:
        draft.notes.append(f"The header is row {head.number}; what stands above it is taken as a title.")
    if (names := [head.name(end) for end in ends]) != ["source", "target"]:
        draft.notes.append(f"Each link joins the nodes in columns {names[0]!r} and {names[1]!r}.")
    if body and _holds_units(body[0], ends):
        units = body.pop(0)
        draft.notes.append(f"Row {units.number} gives the units of the columns.")
        head = Row(head.number, [_with_unit(name, units.name(at)) for at, name in enumerate(head.names)])
    rows = _data_rows(table, head, body, draft.notes)
    titles = _titles(table, head, rows, skip=ends)
    for row in rows:
        source, target = (row.name(end) for end in ends)
        if not (source and target):
            raise InputError(
                f"{table.where(row)}, column {names[bool(source)]!r}: the cell is empty, and a link needs "
                "both ends. Fill it or delete the row. A node without links belongs in a table of nodes."
            )
        draft.links.append(Link(table.where(row), source, target, _attributes(row, titles)))
    if (node_rows := nodes_below or nodes_above) and options.nodes is None:
        draft.node_table = nodes(replace(table, rows=node_rows), draft, options)
    return draft


def nodes(table: Table, network: Draft, options: Options) -> Draft:
    """The rows of a table of nodes. Of several columns that name them, the one that `network` uses counts."""
    heads = [row for row in table.rows[:TITLE_ROWS] if name_columns(row, options.columns)]
    if not heads:
        raise InputError(
            f"{table.name} has no column {options.columns.get('node') or 'of node names'!r}. "
            "Head one 'node', or name it: columns={'node': ...}."
        )
    head = next((row for row in heads if len(row.filled) > 1), heads[0])
    draft = Draft(decimal=table.decimal, notes=[f"The table of nodes starts at {table.where(head)}."])
    rows = _data_rows(table, head, [row for row in table.rows if row.number > head.number], draft.notes)
    known = {node.label or node.id for node in network.nodes} or {
        end for link in network.links for end in (link.source, link.target)
    }
    column = max(name_columns(head, options.columns), key=lambda at: sum(r.name(at) in known for r in rows))
    titles = _titles(table, head, rows, skip=(column,))
    draft.nodes = [Node(table.where(row), row.name(column), _attributes(row, titles)) for row in rows]
    return draft


def _split_at_nodes(rows: list[Row], columns: Columns, *, after: int) -> tuple[list[Row], list[Row]]:
    """Cut `rows` where a table of nodes starts: at its header, which follows an empty row or a caption."""
    for index, row in enumerate(rows):
        has_caption = index > 0 and len(rows[index - 1].filled) == 1
        is_apart = has_caption or row.number > after + 1
        if is_apart and is_node_header(row, columns) and not find_header(Table("", [row]), columns):
            return rows[: index - has_caption], rows[index:]
        after = row.number
    return rows, []


def _holds_units(row: Row, ends: tuple[int, int]) -> bool:
    return all(row.name(end).strip("-[]()") == "" for end in ends) and not any(map(is_number, row.cells))


def _with_unit(heading: str, unit: str) -> str:
    unit = unit.strip("[]()")
    return heading if is_missing(unit.strip("-")) else f"{heading} ({unit})"


def _titles(table: Table, head: Row, rows: list[Row], *, skip: tuple[int, ...]) -> dict[int, str]:
    """The heading of each column that holds an attribute, made unique."""
    columns: dict[str, int] = {}
    for column, name in enumerate(head.names):
        title = " ".join(name.split()) or f"column {column + 1}"
        if column in skip or (first := columns.setdefault(title, column)) == column:
            continue
        is_field = has_field([title], LINK_FIELDS | NODE_FIELDS)
        if is_field and any(row.name(column) != row.name(first) for row in rows):
            raise InputError(
                f"{table.where(head)}: columns {first + 1} and {column + 1} are both headed {title!r}, "
                "and they differ. Rename one."
            )
        columns[f"column {column + 1}"] = column
    return {column: title for title, column in columns.items()}


def _attributes(row: Row, titles: dict[int, str]) -> dict[str, Any]:
    return {titles[column]: cell for column, cell in enumerate(row.cells) if column in titles}


def _data_rows(table: Table, head: Row, body: list[Row], notes: list[str]) -> list[Row]:
    """The rows under a header, without comments, rules, repeats of the header, totals and footnotes."""
    headings = head.filled
    rows = [row for row in body if row.filled != headings and not _is_comment(row)]
    if skipped := len(body) - len(rows):
        notes.append(f"Skipped as comments or repeats of the header: {counted(skipped, 'row')}.")
    if len(headings) > 1 and 0 < (end := _start_of_footer(rows, head)) < len(rows):
        first = rows[end]
        warn(f"{table.where(first)}: {str(first.filled[0])[:60]!r} starts a footer, which is skipped.")
        rows = rows[:end]
    for row in rows:
        if any(cell != "" for cell in row.cells[len(head.cells) :]):
            raise InputError(
                f"{table.where(row)}, column {len(head.cells) + 1}: the row has more cells than the header. "
                "Add a heading, or put quotation marks around a name or number that holds the separator."
            )
    return rows


def _start_of_footer(rows: list[Row], head: Row) -> int:
    start = len(rows)
    while start and (len(rows[start - 1].filled) == 1 or _is_total(rows[start - 1], head)):
        start -= 1
    # A lone cell right under the data is more likely an unfinished row than a footnote.
    while 0 < start < len(rows) and rows[start].number == rows[start - 1].number + 1:
        if _is_total(rows[start], head):
            break
        start += 1
    return start


def _is_comment(row: Row) -> bool:
    """A remark or a ruled line. "#3" before other cells is a name."""
    first, filled = row.name(0), row.filled
    if first.startswith("#") and (len(filled) == 1 or first[1:2].isspace()):
        return True
    return all(isinstance(cell, str) and len(cell) > 2 and not cell.strip("-=:") for cell in filled)


def _is_total(row: Row, head: Row) -> bool:
    label, *rest = row.filled
    return bool(_TOTAL.fullmatch(str(label))) and all(map(is_number, rest)) and len(rest) + 1 < len(head.filled)
