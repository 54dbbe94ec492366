"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from bddrel.errors import InputError, import_extra
from bddrel.formats.draft import warn
from bddrel.formats.source import Source, check_size
from bddrel.formats.table import TITLE_ROWS, Row, Table
from bddrel.formats.values import trimmed

MAX_CELLS = 10_000_000
_LAST_ROW = 2**20


def sheets(source: Source) -> dict[str, Table]:
    """Every worksheet that holds something, by its title."""
    openpyxl = import_extra("openpyxl", extra="excel", purpose="Reading an Excel workbook")
    unsaved: list[str] = []
    try:
        _check_archive(source)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not use
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            tables = {
                sheet.title: _table(sheet, formulas[sheet.title], source.name, unsaved) for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # a damaged archive surfaces as whatever it happens to cause
        raise InputError(f"{source.name} is damaged or is not an Excel workbook. Save it as .xlsx or CSV.") from error
    if unsaved:
        warn(f"{unsaved[0]}: the formula has no stored result and is read as text. Save the file in Excel.")
    return {title: table for title, table in tables.items() if table.rows}


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), f"{source.name}, unpacked,")
        for member in archive.infolist():
            # Without its zero bytes, UTF-16 reads as ASCII.
            if b"<!ENTITY" in archive.read(member).replace(b"\0", b""):
                raise InputError(f"{source.name} declares XML entities, which are not expanded. Save it from Excel.")


def _table(sheet: Any, formulas: Any, file: str, unsaved: list[str]) -> Table:
    """The rows of a sheet. Adds to `unsaved` the place of each formula that has no result."""
    table, cell_count = Table(f"{file}, sheet {sheet.title!r}", []), 0
    sheet.reset_dimensions()  # some programs record a wrong extent, which would cut rows off
    formulas.reset_dimensions()
    for number, (cells, typed) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cell_count += len(cells)
        if cell_count > MAX_CELLS or number > _LAST_ROW:
            raise InputError(f"{table.name} is over the limit of {MAX_CELLS:,} cells. Copy the table to a new sheet.")
        row = Row(number, [_shown(cell) for cell in cells])
        for column, (cell, formula) in enumerate(zip(cells, typed, strict=True)):
            if cell.value is None and cell.data_type == "n" and formula.data_type == "f":
                row.cells[column] = str(formula.value)
                unsaved.append(f"{table.name}, cell {formula.coordinate}")
        if row.filled:
            table.rows.append(row)
    # A sheet has no separators to miscount, so a cell beyond the last heading is an unheaded column.
    width = max((len(row.cells) for row in table.rows), default=0)
    for row in table.rows[:TITLE_ROWS]:
        row.cells.extend([""] * (width - len(row.cells)))
    return table


def _shown(cell: Any) -> Any:
    """A cell's value, or the text that people see where its format changes that, as in 99.9% or 007."""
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
