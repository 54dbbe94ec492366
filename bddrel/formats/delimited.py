"""Text to rows of cells, parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from bddrel.errors import InputError
from bddrel.formats.draft import Columns
from bddrel.formats.table import TITLE_ROWS, Row, Table, find_header, is_node_header
from bddrel.formats.values import trimmed

# On a tie the earlier one wins: "a;b;0,9" has a decimal comma, and "New York,Boston" a space in a name.
_DELIMITERS = "\t;,| "
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\{.*|#\s.*|\S+)')
_SAMPLE_ROWS = 4 * TITLE_ROWS


def split(text: str, file: str, columns: Columns) -> Table:
    if hint := _EXCEL_HINT.match(text):
        delimiter, text = hint[1], "\n" * hint[0].count("\n") + text[hint.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text, file, delimiter, columns))
    return Table(file, list(_rows(text, file, delimiter)), None if delimiter in ";\t" else ".")


def _fit(text: str, file: str, delimiter: str, columns: Columns) -> tuple[bool, float]:
    """Whether a delimiter reveals a header, and else the share of rows that it cuts to the same width."""
    sample: list[Row] = []
    try:
        sample.extend(islice(_rows(text, file, delimiter), _SAMPLE_ROWS))
    except InputError:
        pass  # judge by the rows before the fault, which is reported if this delimiter wins
    try:
        header = (
            find_header(Table(file, sample), columns)
            if "source" not in columns or _by_name(columns)
            else None
        )
    except InputError:
        return True, 1
    # Spaces would also find a header in a title such as "Links from east to west".
    if delimiter != " " and (header or (sample and is_node_header(sample[0], columns))):
        return True, 1
    rows = [row for row in sample if not row.name(0).startswith(("#", "%"))]
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    if delimiter != " " and any(" {" in row.name(0) for row in rows):
        return False, 0  # the commas of networkx's "a b {'p': 0.9, 'length': 3}"
    share = max(widths.values(), default=0) / max(len(rows), 1)
    if delimiter == " ":
        return False, share if share == 1 and header else min(share, 0.49)
    return False, min(share, 0.99)


def _by_name(columns: Columns) -> bool:
    return isinstance(columns["source"], str)


def _rows(text: str, file: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            words = _WORD.findall(line)
            if len(words) > 1 and words[-1][1].startswith(("# ", "#\t")):
                words.pop()
            if cells := [trimmed(quoted or bare) for quoted, bare in words]:
                yield Row(number, cells)
        return
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(_swallows_rows(cell, delimiter, text, lines) for cell in cells if "\n" in cell):
                raise csv.Error("a quotation mark is not closed")
            if any(cells := [trimmed(cell) for cell in cells]):
                yield Row(number, cells)
            number += 1
    except csv.Error as error:
        raise InputError(f"{file}, row {number}: {error}. Check the quotation marks in that row.") from None


def _swallows_rows(cell: str, delimiter: str, text: str, lines: io.StringIO) -> bool:
    """Whether a cell of several lines ran to the end of the text, for want of a closing quotation mark."""
    return lines.tell() == len(text) and text.replace('""', '"').endswith(cell) and delimiter in cell
