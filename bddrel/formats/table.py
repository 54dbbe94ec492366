"""Rows of cells, from text or a worksheet, and the search for their header."""

from dataclasses import dataclass, field
from typing import Any

from bddrel.errors import InputError
from bddrel.formats import headings
from bddrel.formats.draft import Columns, listed
from bddrel.formats.values import as_name, is_number

TITLE_ROWS = 50
"""How many filled rows may stand above a header."""


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    cells: list[Any]
    """Trimmed text, or a worksheet's numbers. An empty cell is ""."""

    def name(self, column: int) -> str:
        return as_name(self.cells[column]) if column < len(self.cells) else ""

    @property
    def names(self) -> list[str]:
        return [as_name(cell) for cell in self.cells]

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[Row]
    """Without the empty ones."""
    decimal: str | None = "."
    notes: list[str] = field(default_factory=list)

    def where(self, row: Row) -> str:
        return f"{self.name}, row {row.number}"


@dataclass(frozen=True)
class Header:
    """The index of the row that heads the links, and the columns of their two ends."""

    index: int
    source: int
    target: int


def find_header(table: Table, columns: Columns) -> Header | None:
    for index, row in enumerate(table.rows[:TITLE_ROWS]):
        if ends := _end_columns(table, row, columns):
            header = Header(index, *ends)
            if isinstance(columns.get("source"), str) or not _is_link(table, header):
                return header
    return None


def is_node_header(row: Row, columns: Columns) -> bool:
    """Whether a row has a heading for the node and one for something about it, and no number."""
    names = row.names
    if not (name_columns(row, columns) and len(row.filled) > 1) or any(map(is_number, row.cells)):
        return False
    return "node" in columns or any(
        headings.matching(names, usual) for usual in headings.NODE_FIELDS.values()
    )


def name_columns(row: Row, columns: Columns) -> list[int]:
    """The columns whose heading says that they name nodes, the best first."""
    if (wanted := columns.get("node")) is not None:
        return _named(row, wanted)
    names = row.names
    return [names.index(heading) for heading in headings.matching(names, headings.NODE_NAMES)]


def _named(row: Row, wanted: str | int) -> list[int]:
    if isinstance(wanted, int):
        return [wanted - 1] if row.name(wanted - 1) else []
    return [column for column, name in enumerate(row.names) if name.casefold() == wanted.strip().casefold()]


def _end_columns(table: Table, row: Row, columns: Columns) -> tuple[int, int] | None:
    """The columns of the source and the target, if this row has a heading for each."""
    end_names = [headings.end_name(name) for name in row.names]
    for pair in headings.END_PAIRS:
        sources, targets = (
            _named(row, wanted)
            if (wanted := columns.get(role)) is not None
            else [column for column, name in enumerate(end_names) if name == usual]
            for role, usual in zip(("source", "target"), pair, strict=True)
        )
        if not (sources and targets) or sources == targets:
            continue
        for role, found in (("source", sources), ("target", targets)):
            if len(found) > 1 and not _holds_node_names(table, row, found):
                names = [row.name(column) for column in found]
                raise InputError(
                    f"{table.where(row)}: the columns {listed(names)} could each be the {role} of a link. "
                    f"Name one: columns={{{role!r}: {names[0]!r}}}."
                )
        return sources[0], targets[0]
    return None


def _holds_node_names(table: Table, row: Row, columns: list[int]) -> bool:
    """Whether candidates for one end are as good as each other, as an id and a name for the same nodes are."""
    cells = {
        tuple(other.name(column) for column in columns) for other in table.rows if other.number > row.number
    }
    return all(len({names[side] for names in cells}) == len(cells) for side in range(len(columns)))


def _is_link(table: Table, header: Header) -> bool:
    """Whether a seeming header, such as "a b" or "source sink", is a link between nodes of those names."""
    row, ends = table.rows[header.index], (header.source, header.target)
    names = {row.name(end) for end in ends}
    others = [cell for column, cell in enumerate(row.cells) if column not in ends and cell != ""]
    if others and not all(is_number(cell) or str(cell).startswith("{") for cell in others):
        return False
    if others:
        return True

    def mention(rows: list[Row]) -> bool:
        return any(other.name(end) in names for other in rows if other.cells != row.cells for end in ends)

    is_plain = {name.casefold() for name in names} in ({"source", "target"}, {"from", "to"})
    return mention(table.rows[: header.index]) or (not is_plain and mention(table.rows[header.index + 1 :]))
