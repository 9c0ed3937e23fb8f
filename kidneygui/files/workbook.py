"""Writing sheets for a person to read and print, in which text from the pool stays text."""

import contextlib
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from kidneygui.files.storage import Cancelled, WriteError, atomic_write, never, stop_if

MAX_CELL_TEXT = 32_767
TEXT_FORMAT = "@"
PERCENT = "0.0%"

_PAGE_WIDTH = 220
_GROUP_LINE, _ROW_LINE = "586373", "DCE1E7"
_FILTER_BUTTON = 2
_LINE_HEIGHT = 15
_TALLEST_ROW = 409
_MOST_TEXT_IN_A_ROW = 900
# What XML cannot hold, and text that already looks like Excel's escape for it.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Value = str | float | date | None
Worksheet = Any
"""openpyxl's write-only sheet, which has no public type."""


class Look(NamedTuple):
    colour: str = "1B2430"
    fill: str | None = None
    bold: bool = False
    size: int = 11


PLAIN = Look()
TITLE = Look("24476F", bold=True, size=16)
STRONG = Look(bold=True)
QUIET = Look("586373")
HEADER = Look("FFFFFF", "24476F", bold=True)
SENSITIZED = Look(fill="FBE9DF")
REVIEW = Look("6E4A00", "FDEFC8", bold=True)


class Styled(NamedTuple):
    value: Value
    look: Look = PLAIN
    number_format: str = "General"


Line = Sequence[Value | Styled]


@dataclass(frozen=True)
class Column:
    header: str
    number_format: str = "General"
    centred: bool = False
    min_width: int = 0
    max_width: int = 60


class Row(NamedTuple):
    values: Line
    look: Look = PLAIN
    starts_group: bool = False


class Book:
    def __init__(self, cancelled: Cancelled, heading: str) -> None:
        self.workbook = Workbook(write_only=True)
        self.workbook.properties.creator = "KidneyGUI"
        self._cancelled = cancelled
        self._heading = heading
        self._styles: dict[object, object] = {}

    def add_table(self, title: str, columns: Sequence[Column], rows: Iterable[Row]) -> Worksheet:
        """Headers in the first row, frozen, filtered and repeated on every printed page."""
        rows = iter(rows)
        first_rows = list(islice(rows, 1000))
        widths = _fitted_widths(columns, first_rows)
        sheet = self._add_sheet(title, widths, "landscape")
        sheet.page_setup.fitToWidth = math.ceil(sum(widths) / _PAGE_WIDTH)
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        headers = [Styled(column.header, HEADER) for column in columns]
        _fit_height(sheet, 1, headers, [width - _FILTER_BUTTON for width in widths])
        for number, column in enumerate(columns, 1):
            sheet.column_dimensions[get_column_letter(number)].number_format = column.number_format
        sheet.append([self._cell(sheet, cell, column.centred) for cell, column in zip(headers, columns, strict=True)])
        count = 1
        for row in chain(first_rows, rows):
            stop_if(self._cancelled)
            count += 1
            cells = [
                value if isinstance(value, Styled) else Styled(value, row.look, column.number_format)
                for column, value in zip(columns, row.values, strict=True)
            ]
            _fit_height(sheet, count, cells, widths)
            line = _GROUP_LINE if row.starts_group else _ROW_LINE
            sheet.append(
                [self._cell(sheet, cell, column.centred, line) for cell, column in zip(cells, columns, strict=True)]
            )
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{count}"
        return sheet

    def add_page(self, title: str, widths: Sequence[int], lines: Iterable[Line]) -> None:
        """A sheet of headings, sentences and small tables. Each line's last cell runs to the right-hand edge."""
        sheet = self._add_sheet(title, widths, "portrait")
        sheet.sheet_view.showGridLines = False
        for number, line in enumerate(lines, 1):
            stop_if(self._cancelled)
            cells = [value if isinstance(value, Styled) else Styled(value) for value in line]
            if 0 < len(cells) < len(widths):
                sheet.merged_cells.add(
                    f"{get_column_letter(len(cells))}{number}:{get_column_letter(len(widths))}{number}"
                )
            if cells:
                _fit_height(sheet, number, cells, [*widths[: len(cells) - 1], sum(widths[len(cells) - 1 :])])
            sheet.append([self._cell(sheet, cell) for cell in cells])

    def _cell(self, sheet: Worksheet, styled: Styled, centred: bool = False, line_above: str | None = None) -> Any:
        value, look, number_format = styled
        cell: Any = WriteOnlyCell(sheet)
        if isinstance(value, str) and value:
            cell.value = _escaped(value)
            # Otherwise =1+1 would be written as a formula, and #N/A as an error.
            cell.data_type = "s"
        elif value != "":
            cell.value = value
        # Finding a style in the workbook costs more than writing the cell, so it is done once for each.
        key = (look, number_format, centred, line_above)
        if key not in self._styles:
            cell.font = Font(name="Calibri", size=look.size, bold=look.bold, color=look.colour)
            if look.fill:
                cell.fill = PatternFill("solid", fgColor=look.fill)
            cell.alignment = Alignment(horizontal="center" if centred else "left", vertical="center", wrap_text=True)
            if line_above:
                cell.border = Border(top=Side("thin", color=line_above))
            cell.number_format = number_format
            self._styles[key] = cell._style
        cell._style = self._styles[key]
        return cell

    def _add_sheet(self, title: str, widths: Sequence[int], orientation: str) -> Worksheet:
        sheet = self.workbook.create_sheet(title)
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.page_setup.orientation = orientation
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_margins.left = sheet.page_margins.right = 0.5
        sheet.oddHeader.left.text = title
        sheet.oddHeader.right.text = self._heading
        sheet.oddFooter.center.text = "Page &P of &N"
        return sheet


@contextlib.contextmanager
def new_workbook(
    path: Path, *, heading: str = "", cancelled: Cancelled = never, check: Callable[[Path], None] | None = None
) -> Iterator[Book]:
    """`check` may raise to reject the finished file. The heading is printed on every page; & starts a code there."""
    require_workbook_name(path)
    with atomic_write(path) as stream:
        book = Book(cancelled, heading)
        try:
            yield book
            book.workbook.save(stream)
        except BaseException:
            for sheet in book.workbook.worksheets:
                _discard(sheet)
            raise
        if check:
            stream.flush()
            check(Path(stream.name))
        stop_if(cancelled)


def number_cell(value: float, look: Look = PLAIN) -> Styled:
    if value == round(value):
        return Styled(value, look, "#,##0")
    return Styled(value, look, "#,##0.00#" if abs(value) >= 0.01 else "0.00E+00")


def section_lines(title: str, lines: Sequence[Line]) -> Iterator[Line]:
    if lines:
        yield []
        yield [Styled(title, HEADER)]
        yield from lines


def labelled_lines(rows: Iterable[tuple[str, str]]) -> list[Line]:
    """Text that would not show in the tallest row runs on below."""
    return [
        [None if position else label, part]
        for label, text in rows
        for position, part in enumerate(textwrap.wrap(text, _MOST_TEXT_IN_A_ROW, break_on_hyphens=False))
    ]


def require_workbook_name(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise WriteError(f"{path.name or path} could not be written: the name of a workbook must end in .xlsx.")


def _discard(sheet: Worksheet) -> None:
    """openpyxl streams each sheet to a temporary file, and would leave patients' data there until exit."""
    with contextlib.suppress(OSError, ValueError):
        try:
            if not sheet.closed:
                sheet.close()
        finally:
            sheet._writer.cleanup()


def _escaped(text: str) -> str:
    escaped = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(escaped) > MAX_CELL_TEXT:
        raise WriteError(
            f'The text that starts "{escaped[:30]}" is longer than the {MAX_CELL_TEXT:,} characters '
            "that a cell can hold, so nothing was written."
        )
    return escaped


def _fitted_widths(columns: Sequence[Column], rows: Sequence[Row]) -> list[int]:
    widths = []
    for position, column in enumerate(columns):
        header = round(max(map(len, column.header.split() or [""])) * 1.1) + 1 + _FILTER_BUTTON
        longest = max((_length(row.values[position]) for row in rows), default=0)
        widths.append(min(column.max_width, max(header, round(longest * 1.15) + 2, column.min_width)))
    return widths


def _length(value: Value | Styled) -> int:
    value = value.value if isinstance(value, Styled) else value
    text = f"{value:.6g}" if isinstance(value, float) else str(value or "")
    return max(map(len, text.split("\n")))


def _fit_height(sheet: Worksheet, row: int, cells: Sequence[Styled], widths: Sequence[int]) -> None:
    """Excel does not fit a row to merged cells, and LibreOffice does not always fit one to wrapped text."""
    lines = max(map(_line_count, cells, widths))
    if lines > 1:
        sheet.row_dimensions[row].height = min(_TALLEST_ROW, lines * _LINE_HEIGHT + 3)


def _line_count(cell: Styled, width: int) -> float:
    scale = cell.look.size / PLAIN.size
    room = max(1, int(width / scale / (1.08 if cell.look.bold else 1)))
    lines = cell.value.split("\n") if isinstance(cell.value, str) else [""]
    return scale * sum(1 if len(line) <= room else len(textwrap.wrap(line, room)) for line in lines)
