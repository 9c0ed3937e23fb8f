"""A grid from delimited text, in any usual encoding and with any usual separator."""

import csv
import re
from collections import Counter
from functools import lru_cache
from io import StringIO
from itertools import islice

from kidneygui.files.content import UnreadableFileError, decode
from kidneygui.files.sheets.grid import MAX_ROWS, Budget, Cell, Grid, Kind, text_cell
from kidneygui.files.sheets.headers import name_header

_SEPARATORS = ",;\t|"
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 50
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_ERROR_VALUE = re.compile(r"#(N/A|NV|NULL!|DIV/0!|VALUE!|WERT!|REF!|NAME\?|NUM!|SPILL!|#{2,})")
_QUOTED_FOR_EXCEL = re.compile(r'="([^"]*)"')


def load_delimited(content: bytes, budget: Budget) -> list[Grid]:
    text = decode(content).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise UnreadableFileError("The file is not a spreadsheet. Save the pool as .xlsx or .csv, and open that.")
    if re.match(r"\s*(<[?!a-zA-Z]|MIME-Version|%PDF)", text):
        raise UnreadableFileError(
            "The file is a web page or a document, not a workbook. Open it in Excel, save it as .xlsx, and open that."
        )
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fitness(text[:_SAMPLE_CHARACTERS], candidate))
    grid, cell_of = Grid(""), lru_cache(maxsize=100_000)(_cell)
    reader = csv.reader(StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    row = -1
    try:
        for row, values in enumerate(reader):
            if row >= MAX_ROWS:
                raise UnreadableFileError(f"The file has more than {MAX_ROWS:,} rows, which is the limit.")
            if any(_swallowed_rows(value, separator, len(values)) for value in values if "\n" in value):
                raise _unclosed_quote(row)
            cells = {column: cell for column, value in enumerate(values) if value and (cell := cell_of(value)).text}
            budget.spend(len(cells))
            if cells:
                grid.rows[row] = cells
    except csv.Error:
        raise _unclosed_quote(row + 1) from None
    return [grid]


def _unclosed_quote(row: int) -> UnreadableFileError:
    return UnreadableFileError(f'Row {row + 1} opens a quotation mark (") that it does not close. Remove or close it.')


def _swallowed_rows(value: str, separator: str, width: int) -> bool:
    """A cell may hold several lines, but not lines that are whole rows of the table."""
    later_lines = value.split("\n")[1:]
    looks_like_rows = any(line.count(separator) >= max(width - 1, 3) for line in later_lines)
    return looks_like_rows and (value.endswith("\n") or not re.search(rf"{re.escape(separator)} ", value))


def _fitness(sample: str, separator: str) -> tuple[int, int]:
    """Lists of antigens hold more commas than the table does, so the headers decide before the counts do."""
    try:
        rows = list(islice(csv.reader(StringIO(sample, newline=""), delimiter=separator), _SAMPLE_ROWS))
    except csv.Error:
        return 0, 0
    rows = [row for row in rows if len(row) > 1]
    names = ({name for value in row if (name := name_header(value)) and name.marks_header} for row in rows)
    widths = Counter(map(len, rows))
    return max(map(len, names), default=0), max(widths.values(), default=0)


def _cell(value: str) -> Cell:
    cell = text_cell(value)
    if quoted := _QUOTED_FOR_EXCEL.fullmatch(cell.text):
        return text_cell(quoted[1])
    return Cell(cell.text, Kind.ERROR) if _ERROR_VALUE.fullmatch(cell.text) else cell
