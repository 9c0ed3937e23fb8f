"""A grid from delimited text, in any usual encoding and with any usual separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from io import StringIO
from itertools import chain, islice

from kidneygui.formats.content import OTHER_ENCODING, Text, UnreadableFileError
from kidneygui.formats.spreadsheet.grid import MAX_ROWS, Budget, Cell, Grid, Kind, cell_name, text_cell
from kidneygui.formats.spreadsheet.headers import name_header
from kidneygui.pool.problems import Problem, Severity

_SEPARATORS = ",;\t|"
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 50
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_ERROR_VALUE = re.compile(r"#(N/A|NV|NULL!|DIV/0!|VALUE!|WERT!|REF!|NAME\?|NUM!|SPILL!|#{2,})")
_QUOTED_FOR_EXCEL = re.compile(r'="([^"]*)"')
_END = "\0\0"
"""A line after the last. It is a row of its own unless a quoted cell is still open."""
_UNCLOSED = 'This cell opens a quotation mark (") that it does not close. Remove or close it.'
_CUT_SHORT = (
    'The file ends inside this cell, which opens a quotation mark (") and does not close it. '
    "The file may have been cut short: save or copy it again, or close the quotation mark."
)
_NUL = "This cell holds a NUL byte, so the file is damaged or is not a spreadsheet. Save it again as .xlsx or .csv."


def load_delimited(decoded: Text, budget: Budget) -> tuple[Grid, list[Problem]]:
    text = decoded.text.rstrip("\x1a\0")
    if re.match(r"\s*(<[?!a-zA-Z]|MIME-Version|%PDF)", text):
        raise UnreadableFileError(
            "The file is a web page or a document, not a workbook. Open it in Excel, save it as .xlsx, and open that."
        )
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fitness(text[:_SAMPLE_CHARACTERS], candidate))
    grid = Grid("")
    problems = [Problem(Severity.ERROR, *fault) for fault in islice(_fill(grid, text, separator, budget), 1)]
    if decoded.assumed:
        cells = ((row, column, cell.text) for row, cells in grid.rows.items() for column, cell in cells.items())
        for row, column, shown in islice((cell for cell in cells if not cell[2].isascii()), 1):
            problems.append(Problem(Severity.WARNING, _doubt(decoded, shown), None, cell_name(row, column)))
    return grid, problems


def _doubt(decoded: Text, text: str) -> str:
    first = next(at for at, character in enumerate(text) if not character.isascii())
    return (
        f"The file does not say which encoding it has. It was read as {decoded.assumed}, which gives "
        f"“{text[max(first - 30, 0) : first + 30]}” here. If those letters are wrong, {OTHER_ENCODING}."
    )


def _fill(grid: Grid, text: str, separator: str, budget: Budget) -> Iterator[tuple[str, None, str]]:
    """Yields each fault's message, sheet and cell, once its row is in the grid."""
    cell_of, has_nul, row = lru_cache(maxsize=100_000)(_cell), "\0" in text, -1
    lines = chain(StringIO(text, newline=""), [_END])
    try:
        for row, values in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True)):
            if values == [_END]:
                continue
            if row >= MAX_ROWS:
                raise UnreadableFileError(f"The file has more than {MAX_ROWS:,} rows, which is the limit.")
            faults = [(at, _NUL) for at, value in enumerate(values) if "\0" in value] if has_nul else []
            faults += [
                (at, _UNCLOSED)
                for at, v in enumerate(values)
                if "\n" in v and _swallowed_rows(v, separator, len(values))
            ]
            if values and values[-1].endswith(_END) and not has_nul:
                values[-1] = values[-1].removesuffix(_END)
                faults.append((len(values) - 1, _CUT_SHORT))
            cells = {column: cell for column, value in enumerate(values) if value and (cell := cell_of(value)).text}
            budget.spend(len(cells))
            if cells:
                grid.rows[row] = cells
            yield from ((message, None, cell_name(row, column)) for column, message in faults)
    except csv.Error:
        message = 'This row has a cell that is too long. Look for a quotation mark (") that it does not close.'
        yield message, None, cell_name(row + 1, 0)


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
