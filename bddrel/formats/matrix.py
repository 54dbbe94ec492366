"""Labelled adjacency matrices."""

from dataclasses import replace
from typing import Any

from bddrel.errors import InputError
from bddrel.formats.column import Column
from bddrel.formats.draft import Draft, Link, Node, Options
from bddrel.formats.table import TITLE_ROWS, Row, Table
from bddrel.formats.values import is_missing, is_number, shown_mark

Entries = dict[tuple[str, str], Any]


def find(table: Table) -> Table | None:
    """The table from its row of labels on, if the same labels run down its first column."""
    for index, row in enumerate(table.rows[:TITLE_ROWS]):
        body = table.rows[index + 1 :]
        if len(body) < 2 or len(row.filled) - len(body) not in (0, 1):
            continue
        labels = [name for name in row.names if name][-len(body) :]
        margin = next(column for column, cell in enumerate(body[0].cells) if cell != "")
        if sorted(labels) == sorted(other.name(margin) for other in body) and len(set(labels)) == len(labels):
            rows = [Row(other.number, other.cells[margin:]) for other in body]
            return replace(table, rows=[Row(row.number, ["", *labels]), *rows])
    return None


def links(table: Table, options: Options) -> Draft:
    """One link for each entry that is not empty or 0, from the row's node to the column's."""
    head, *body = table.rows
    labels = head.names[1:]
    draft = Draft(nodes=[Node(table.where(head), label, {}) for label in labels], decimal=table.decimal)
    places, numbers = _entries(table, labels, options)
    if all(numbers.get((label, label)) for label in labels):
        draft.notes.append("The diagonal of the matrix is full, and is ignored.")
        numbers = {(u, v): number for (u, v), number in numbers.items() if u != v}
    present = {pair: number for pair, number in numbers.items() if number}
    draft.directed = _is_directed(numbers, labels, places, options.directed)

    values = set(present.values())
    named = [key for key, wanted in options.columns.items() if wanted == "entries"]
    title = "entries" if named else None if values <= {1} else "p" if max(values) <= 1 else "weight"
    shape = "one-way, from row to column" if draft.directed else "two-way"
    meaning = f", and the entry is its {named[0] if named else title!r}" if title else ""
    draft.notes.append(f"In this adjacency matrix each entry other than 0 is one link, {shape}{meaning}.")
    order = {row.name(0): index for index, row in enumerate(body)}
    for (u, v), number in present.items():
        if draft.directed or order[u] <= order[v] or (v, u) not in present:
            draft.links.append(Link(places[u, v], u, v, {title: number} if title else {}))
    return draft


def _entries(table: Table, labels: list[str], options: Options) -> tuple[Entries, Entries]:
    """The place and the number of each entry that is not empty."""
    places, cells = {}, {}
    for row in table.rows[1:]:
        if any(cell != "" for cell in row.cells[len(labels) + 1 :]):
            raise InputError(
                f"{table.where(row)} has more entries than the matrix has labels. Remove the extra ones."
            )
        for label, cell in zip(labels, row.cells[1:], strict=False):
            if not is_missing(cell):
                pair = row.name(0), label
                places[pair] = f"{table.where(row)}, column {label!r}"
                cells[pair] = 1 if cell is True or cell in ("x", "X") else 0 if cell is False else cell
                if not is_number(cells[pair]):
                    raise InputError(
                        f"{places[pair]}: {str(cell)[:60]!r} is not a number. Write 0 for no link."
                    )
    decimal = options.decimal or shown_mark(cells.values()) or table.decimal
    column = Column("entries", dict(enumerate(cells.values())), list(places.values()), decimal)
    numbers = dict(zip(cells, column.plain().values(), strict=True))
    for pair, number in numbers.items():
        if isinstance(number, str) or number < 0:
            raise InputError(
                f"{places[pair]}: {number!r} is negative or ambiguous. Correct it, or give the decimal mark."
            )
    return places, numbers


def _is_directed(numbers: Entries, labels: list[str], places: Entries, wanted: bool | None) -> bool:
    if wanted:
        return True
    lopsided = [(u, v) for (u, v), number in numbers.items() if number and numbers.get((v, u)) != number]
    if wanted is False:
        for u, v in lopsided:
            if numbers.get((v, u)):
                raise InputError(f"{places[u, v]}: the entry differs from its mirror image. Make them equal.")
        return False
    position = {label: index for index, label in enumerate(labels)}

    def is_triangle(pairs: list[tuple[str, str]]) -> bool:
        return len({position[u] < position[v] for u, v in pairs if u != v}) == 1

    if not lopsided or is_triangle(list(numbers)):
        return False
    if is_triangle([pair for pair, number in numbers.items() if number]):
        raise InputError(
            f"{places[lopsided[0]]}: the matrix has links on one side of its diagonal and zeros on the other, so they "
            "may be one-way or two-way. Give directed=True or directed=False."
        )
    return True
