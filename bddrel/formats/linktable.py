"""A table to links and nodes: one link a row under a header, a bare edge list, or a matrix."""

import ast
import re
from dataclasses import replace
from typing import Any

from bddrel.errors import InputError
from bddrel.formats import matrix
from bddrel.formats.draft import Columns, Draft, Link, Node, Options, counted, listed, warn
from bddrel.formats.table import TITLE_ROWS, Header, Row, Table, find_header, is_node_header, name_columns
from bddrel.formats.values import is_missing, is_number, readings, split_number

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|average|mean|count):?", re.IGNORECASE)


def links(table: Table, options: Options, layout: str | None) -> tuple[Draft, Table | None]:
    """The links, and the table of nodes if one stands above or below them."""
    draft, node_table = Draft(decimal=table.decimal), None
    if layout != "edgelist" and (square := matrix.find(table)):
        return matrix.links(square, options), None
    if layout == "matrix":
        raise InputError(
            f"{table.name} is not a labelled matrix: its first row and column must name the same nodes."
        )
    by_position = isinstance(options.columns.get("source"), int)
    if layout != "edgelist" and (header := find_header(table, options.columns)):
        above, head, body = (
            table.rows[: header.index],
            table.rows[header.index],
            table.rows[header.index + 1 :],
        )
        above, nodes_above = _split_at_nodes(above, options.columns, after=-1)
        body, nodes_below = _split_at_nodes(body, options.columns, after=head.number)
        if node_rows := nodes_below or nodes_above:
            node_table = replace(table, rows=node_rows)
        if above:
            draft.notes.append(f"The header is row {head.number}; what stands above it is taken as a title.")
        if (head.name(header.source), head.name(header.target)) != ("source", "target"):
            draft.notes.append(
                f"Links run from column {head.name(header.source)!r} to {head.name(header.target)!r}."
            )
        draft.links = _headed_links(table, head, body, header, draft.notes)
    elif isinstance(options.columns.get("source") or options.columns.get("target"), str) and not by_position:
        wanted = [str(options.columns[role]) for role in ("source", "target") if role in options.columns]
        raise _no_header(table, f"no row has the headings {listed(wanted)}")
    else:
        draft.links = _bare_links(table, options.columns, draft.notes, certain=layout == "edgelist")
    return draft, node_table


def nodes(table: Table, options: Options, known: set[str]) -> Draft:
    """The rows of a table of nodes. Of several columns that name them, the one that the links use counts."""
    top = table.rows[:TITLE_ROWS]
    headers = [row for row in top if name_columns(row, options.columns)]
    if not headers:
        raise InputError(
            f"{table.name} has no column of node names. Head one 'node', or name it: columns={{'node': ...}}."
        )
    head = next((row for row in headers if len(row.filled) > 1), headers[0])
    draft = Draft(decimal=table.decimal)
    body = _data_rows(table, head, [row for row in table.rows if row.number > head.number], draft.notes)
    column = max(
        name_columns(head, options.columns), key=lambda at: sum(row.name(at) in known for row in body)
    )
    titles = _titles(table, head, skip=(column,))
    draft.nodes = [Node(table.where(row), row.name(column), _attributes(row, titles)) for row in body]
    return draft


def _split_at_nodes(rows: list[Row], columns: Columns, *, after: int) -> tuple[list[Row], list[Row]]:
    """Cut `rows` where a table of nodes starts: at its header, after an empty row or a caption."""
    for index, row in enumerate(rows):
        is_apart = row.number > after + 1 or (index > 0 and len(rows[index - 1].filled) == 1)
        if is_apart and is_node_header(row, columns) and not find_header(Table("", [row]), columns):
            return rows[:index], rows[index:]
        after = row.number
    return rows, []


def _headed_links(table: Table, head: Row, body: list[Row], header: Header, notes: list[str]) -> list[Link]:
    ends = (header.source, header.target)
    titles = _titles(table, head, skip=ends)
    found = []
    for row in _data_rows(table, head, body, notes):
        for end in ends:
            if not row.name(end):
                raise InputError(
                    f"{table.where(row)}, column {head.name(end)!r}: the cell is empty, and a link needs both ends. "
                    "Fill it or delete the row. A node without links belongs in the table of nodes."
                )
        found.append(Link(table.where(row), row.name(ends[0]), row.name(ends[1]), _attributes(row, titles)))
    return found


def _titles(table: Table, head: Row, *, skip: tuple[int, ...]) -> dict[int, str]:
    """The heading of each column that holds an attribute."""
    titles: dict[str, int] = {}
    for column, name in enumerate(head.names):
        title = " ".join(name.split()) or f"column {column + 1}"
        if column not in skip and titles.setdefault(title, column) != column:
            titles[f"{title} (column {column + 1})"] = column
            if any(
                row.name(column) != row.name(titles[title]) for row in table.rows if row.number > head.number
            ):
                _check_repeated_heading(table.where(head), title)
    return {column: title for title, column in titles.items()}


def _check_repeated_heading(where: str, title: str) -> None:
    from bddrel.formats.headings import LINK_FIELDS, NODE_FIELDS, matching

    if any(
        matching([title], names) for field, names in (LINK_FIELDS | NODE_FIELDS).items() if field != "name"
    ):
        raise InputError(f"{where}: two columns are headed {title!r}, and they differ. Rename one.")


def _attributes(row: Row, titles: dict[int, str]) -> dict[str, Any]:
    return {titles[column]: cell for column, cell in enumerate(row.cells) if column in titles}


def _data_rows(table: Table, head: Row, body: list[Row], notes: list[str]) -> list[Row]:
    """The rows under a header, without comments, rules, repeats of the header, totals and footnotes."""
    rows = [row for row in body if row.filled != head.filled and not _is_comment(row)]
    if skipped := len(body) - len(rows):
        notes.append(f"Skipped as comments or repeats of the header: {counted(skipped, 'row')}.")
    end = len(rows)
    while end and len(head.filled) > 1 and (len(rows[end - 1].filled) == 1 or _is_total(rows[end - 1], head)):
        end -= 1
    # A lone cell right under the data is more likely a row left unfinished than a footnote.
    while (
        0 < end < len(rows)
        and rows[end].number == rows[end - 1].number + 1
        and not _is_total(rows[end], head)
    ):
        end += 1
    if 0 < end < len(rows):
        warn(
            f"{table.where(rows[end])}: {str(rows[end].filled[0])[:60]!r} and what follows is skipped as a footer."
        )
        rows = rows[:end]
    for row in rows:
        if any(cell != "" for cell in row.cells[len(head.cells) :]):
            raise InputError(
                f"{table.where(row)}, column {len(head.cells) + 1}: the row has more cells than the header. "
                "Add a heading, or put quotation marks around a name or number that holds the separator."
            )
    return rows


def _is_comment(row: Row) -> bool:
    first = row.name(0)
    is_remark = first == "#" or first.startswith("# ") or (first.startswith("#") and len(row.filled) == 1)
    return is_remark or all(
        isinstance(cell, str) and len(cell) > 2 and not cell.strip("-=:") for cell in row.filled
    )


def _is_total(row: Row, head: Row) -> bool:
    label, *rest = row.filled
    return (
        bool(_TOTAL.fullmatch(str(label)))
        and all(map(is_number, rest))
        and len(row.filled) < len(head.filled)
    )


def _bare_links(table: Table, columns: Columns, notes: list[str], *, certain: bool) -> list[Link]:
    """An edge list: two names a row, then perhaps a number or networkx's dictionary of attributes."""
    rows = [row for row in table.rows if not row.name(0).startswith(("#", "%"))]
    if skipped := len(table.rows) - len(rows):
        notes.append(f"Skipped as comments: {counted(skipped, 'row')}.")
    if not rows:
        return []
    ends = [int(columns.get(role) or default) - 1 for role, default in (("source", 1), ("target", 2))]
    if not certain and (doubt := _doubt(rows, ends)):
        raise _no_header(table, doubt)
    width = len(rows[0].filled)
    found = []
    for row in rows:
        if len(row.filled) != width or not all(row.name(end) for end in ends):
            raise InputError(
                f"{table.where(row)} has {counted(len(row.filled), 'cell')}. An edge list needs two names in each "
                f"row and as many cells as row {rows[0].number}. Put quotation marks around names with spaces."
            )
        attributes = {f"column {at + 1}": cell for at, cell in enumerate(row.cells) if at not in ends}
        if row.name(2).startswith("{"):
            attributes = _dictionary(row.name(2), table.where(row))
        found.append(Link(table.where(row), row.name(ends[0]), row.name(ends[1]), attributes))
    notes.append(
        f"There is no header, so columns {ends[0] + 1} and {ends[1] + 1} are taken as the ends of each link."
    )
    if width == 3 and "column 3" in found[0].attributes and not columns.keys() - {"source", "target"}:
        title = "p" if all(_is_probability(row.name(2)) for row in rows) else "weight"
        notes.append(f"Column 3 is taken as {title!r}.")
        for link in found:
            link.attributes = {title: link.attributes.get("column 3")}
    return found


def _doubt(rows: list[Row], ends: list[int]) -> str | None:
    """Why rows without a known header may not all be links."""
    first, rest = rows[0], rows[1:]
    extra = [cell for column, cell in enumerate(first.cells) if column not in ends and cell != ""]
    if len(first.filled) < 2 or not all(is_number(cell) or str(cell).startswith("{") for cell in extra):
        return "no row has a heading for each end of a link"
    named_again = {row.name(end) for row in rest for end in ends} & {first.name(end) for end in ends}
    if (
        rest
        and not (extra or named_again)
        and any(len(first.name(end)) > 2 and not is_number(first.name(end)) for end in ends)
    ):
        return f"row {first.number} could be a header or a link"
    return None


def _no_header(table: Table, cause: str) -> InputError:
    widest = max(table.rows[:TITLE_ROWS], key=lambda row: len(row.filled), default=Row(1, []))
    return InputError(
        f"{table.name}: {cause}. Row {widest.number} has {listed(widest.names) or 'nothing'}. Head the ends 'source' "
        "and 'target', name them with columns={'source': ..., 'target': ...}, or give format='edgelist' if there "
        "is no header."
    )


def _is_probability(cell: str) -> bool:
    digits, unit = split_number(cell)
    return is_missing(cell) or unit == "%" or any(0 <= number <= 1 for number in readings(digits).values())


def _dictionary(text: str, where: str) -> dict[str, Any]:
    try:
        return {str(key): value for key, value in ast.literal_eval(text).items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError, OverflowError):
        raise InputError(
            f"{where}: {text[:60]!r} is not a dictionary of plain values, like {{'p': 0.9}}."
        ) from None
