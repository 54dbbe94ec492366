"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from bddrel.errors import InputError, did_you_mean, import_extra
from bddrel.formats import matrix
from bddrel.formats.draft import Columns, listed, warn
from bddrel.formats.headings import squeezed
from bddrel.formats.source import Source, check_size
from bddrel.formats.table import TITLE_ROWS, Row, Table, find_header, is_node_header
from bddrel.formats.values import trimmed

MAX_CELLS = 10_000_000
_LAST_ROW = 2**20
_LINK_SHEETS = ("links", "link", "edges")
_NODE_SHEETS = ("nodes", "node", "sites", "vertices")


def sheets(source: Source) -> dict[str, Table]:
    """Every worksheet that holds something, by its title."""
    openpyxl = import_extra("openpyxl", extra="excel", purpose="Reading an Excel workbook")
    try:
        _check_archive(source)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not use
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            tables = {
                sheet.title: _table(sheet, formulas[sheet.title], source.name) for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # a damaged archive surfaces as whatever it happens to cause
        raise InputError(
            f"{source.name} is damaged or is not an Excel workbook. Save it as .xlsx or CSV."
        ) from error
    for table in tables.values():
        for remark in table.notes[:1]:
            warn(remark)
    return {title: table for title, table in tables.items() if table.rows}


def named(tables: dict[str, Table], title: str, file: str) -> Table:
    for known, table in tables.items():
        if known.strip().casefold() == title.strip().casefold():
            return table
    hint = did_you_mean(title, tables) or f" It has {listed(list(tables)) or 'none'}."
    raise InputError(f"{file} has no filled sheet {title!r}.{hint}")


def link_sheet(tables: dict[str, Table], columns: Columns, file: str) -> Table:
    if not tables:
        raise InputError(f"{file} has no filled sheet.")
    titles = [title for title, table in tables.items() if matrix.find(table) or find_header(table, columns)]
    titles = titles or list(tables)
    titles = [title for title in titles if squeezed(title) in _LINK_SHEETS] or titles
    if len(titles) > 1:
        raise InputError(
            f"{file}: the links could be on sheets {listed(titles)}. Name one: sheet={titles[0]!r}."
        )
    return tables[titles[0]]


def node_sheet(tables: dict[str, Table], links: Table | None, columns: Columns, file: str) -> Table | None:
    others = {title: table for title, table in tables.items() if table is not links}
    titles = [title for title in others if squeezed(title) in _NODE_SHEETS] or [
        title
        for title, table in others.items()
        if not find_header(table, columns)
        and any(is_node_header(row, columns) for row in table.rows[:TITLE_ROWS])
    ]
    if len(titles) > 1:
        raise InputError(
            f"{file}: the nodes could be on sheets {listed(titles)}. Name one: nodes={titles[0]!r}."
        )
    return others[titles[0]] if titles else None


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), f"{source.name}, unpacked,")
        for member in archive.infolist():
            # Without its zero bytes, UTF-16 reads as ASCII.
            if b"<!ENTITY" in archive.read(member).replace(b"\0", b""):
                raise InputError(
                    f"{source.name} declares XML entities, which are not expanded. Save it from Excel."
                )


def _table(sheet: Any, formulas: Any, file: str) -> Table:
    table, cell_count = Table(f"{file}, sheet {sheet.title!r}", []), 0
    sheet.reset_dimensions()  # some programs record a wrong extent, which would cut rows off
    formulas.reset_dimensions()
    for number, (cells, typed) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cell_count += len(cells)
        if cell_count > MAX_CELLS or number > _LAST_ROW:
            raise InputError(
                f"{table.name} is over the limit of {MAX_CELLS:,} cells. Copy the table to a new sheet."
            )
        row = Row(number, [_shown(cell) for cell in cells])
        for column, (cell, formula) in enumerate(zip(cells, typed, strict=True)):
            if cell.value is None and cell.data_type == "n" and formula.data_type == "f":
                row.cells[column] = str(formula.value)
                table.notes.append(
                    f"{table.name}, cell {formula.coordinate}: the formula has no stored result and is read as "
                    "text. Open the workbook in Excel and save it."
                )
        if row.filled:
            table.rows.append(row)
    # A sheet has no separators to miscount, so a cell beyond the last heading is only an unheaded column.
    width = max((len(row.cells) for row in table.rows), default=0)
    for row in table.rows[:TITLE_ROWS]:
        row.cells.extend([""] * (width - len(row.cells)))
    return table


def _shown(cell: Any) -> Any:
    """A cell's value. Where its format changes what people read, as in 99.9% or 007, the text that they read."""
    value = cell.value
    if value is None or isinstance(value, str):
        return trimmed(value or "")
    if not isinstance(value, int | float):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return value
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if re.fullmatch("00+", cell.number_format) and value == int(value):
        return str(int(value)).zfill(len(cell.number_format))
    return value
