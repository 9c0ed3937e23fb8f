"""Writing sheets for a person to read and print, in which text from the pool stays text.

openpyxl writes all but the rows. It would keep those in the temp folder, and is slow over millions.
"""

import contextlib
import html
import io
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import WriteError, atomic_write
from kidneygui.common.phrases import LEFT_TO_RIGHT_MARKS, in_reading_order
from kidneygui.present.lines import HEADER, PLAIN, Line, Look, Styled, Value

MAX_CELL_TEXT = 32_767
TEXT_FORMAT = "@"
PERCENT = "0.0%"

_PAGE_WIDTH = 240
_GROUP_LINE, _ROW_LINE = "586373", "DCE1E7"
_FILTER_BUTTON = 2
_LINE_HEIGHT = 15
_TALLEST_ROW = 409
_MOST_TEXT_IN_A_ROW = 900
_CELLS_REMEMBERED = 50_000
# What XML cannot hold, and text that already looks like Excel's escape for it.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Worksheet = Any
"""openpyxl's write-only sheet, which has no public type."""


@dataclass(frozen=True)
class ExcelColumn:
    header: str
    number_format: str = "General"
    centred: bool = False
    min_width: int = 0
    max_width: int = 60


class ExcelRow(NamedTuple):
    values: Line
    look: Look = PLAIN
    starts_group: bool = False


class Book:
    def __init__(self, stop: Stop, heading: str) -> None:
        self.workbook = Workbook(write_only=True)
        self.workbook.properties.creator = "KidneyGUI"
        self._stop = stop
        self._heading = heading
        self._rows: dict[Worksheet, io.BytesIO] = {}
        self._styles: dict[object, int] = {}
        self._cell = lru_cache(_CELLS_REMEMBERED, typed=True)(self._new_cell)

    def add_table(self, title: str, columns: Sequence[ExcelColumn], rows: Iterable[ExcelRow]) -> Worksheet:
        """Headers in the first row, frozen, filtered and repeated on every printed page, as are the IDs."""
        rows = iter(rows)
        first_rows = list(islice(rows, 1000))
        widths = _fitted_widths(columns, first_rows)
        sheet = self._add_sheet(title, widths, "landscape")
        sheet.page_setup.fitToWidth = math.ceil(sum(widths) / _PAGE_WIDTH)
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        ids = [number for number, column in enumerate(columns[:5], 1) if column.header.endswith(" ID")]
        if ids and sheet.page_setup.fitToWidth > 1:
            sheet.print_title_cols = f"A:{get_column_letter(ids[-1])}"
        for number, column in enumerate(columns, 1):
            sheet.column_dimensions[get_column_letter(number)].number_format = column.number_format
        headers = [
            self._cell(column.header, HEADER, "General", width - _FILTER_BUTTON, column.centred)
            for column, width in zip(columns, widths, strict=True)
        ]
        self._add_row(sheet, count := 1, headers)
        for values, look, starts_group in chain(first_rows, rows):
            line = _GROUP_LINE if starts_group else _ROW_LINE
            cells = [
                self._cell(*value, width, column.centred, line)
                if isinstance(value, Styled)
                else self._cell(value, look, column.number_format, width, column.centred, line)
                for column, width, value in zip(columns, widths, values, strict=True)
            ]
            self._add_row(sheet, count := count + 1, cells)
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{count}"
        return sheet

    def add_page(self, title: str, widths: Sequence[int], lines: Iterable[Line]) -> None:
        """A sheet of headings, sentences and small tables. Each line's last cell runs to the right-hand edge."""
        sheet = self._add_sheet(title, widths, "portrait")
        sheet.sheet_view.showGridLines = False
        for number, line in enumerate(lines, 1):
            cells = [value if isinstance(value, Styled) else Styled(value) for value in line]
            if 0 < len(cells) < len(widths):
                sheet.merged_cells.add(
                    f"{get_column_letter(len(cells))}{number}:{get_column_letter(len(widths))}{number}"
                )
            spans = [*widths[: len(cells) - 1], sum(widths[len(cells) - 1 :])]
            self._add_row(sheet, number, [self._cell(*cell, span) for cell, span in zip(cells, spans, strict=False)])

    def save(self, stream: BinaryIO) -> None:
        with ZipFile(stream, "w", ZIP_DEFLATED) as archive:
            _Packer(self.workbook, archive, self._rows).write_data()

    def _add_row(self, sheet: Worksheet, number: int, cells: Sequence[tuple[float, str]]) -> None:
        """Excel does not fit a row to merged cells, and LibreOffice does not always fit one to wrapped text."""
        self._stop.check()
        lines = max(cells)[0] if cells else 1
        height = f' ht="{min(_TALLEST_ROW, lines * _LINE_HEIGHT + 3):g}" customHeight="1"' if lines > 1 else ""
        written = [f'<c r="{get_column_letter(place)}{number}"{rest}</c>' for place, (_, rest) in enumerate(cells, 1)]
        self._rows[sheet].write(f'<row r="{number}"{height}>{"".join(written)}</row>'.encode())

    def _new_cell(
        self, value: Value, look: Look, number_format: str, width: int, centred: bool = False, line: str | None = None
    ) -> tuple[float, str]:
        """How many lines it takes, and its XML after its address."""
        style = self._style(look, number_format, centred, line)
        if isinstance(value, str) and number_format != TEXT_FORMAT:
            value = in_reading_order(value, LEFT_TO_RIGHT_MARKS)
        return _line_count(value, look, width), f' s="{style}"{_content(value)}'

    def _style(self, look: Look, number_format: str, centred: bool, line_above: str | None) -> int:
        key = (look, number_format, centred, line_above)
        if key not in self._styles:
            cell: Any = WriteOnlyCell(self.workbook.worksheets[0])
            cell.font = Font(name="Calibri", size=look.size, bold=look.bold, color=look.colour)
            if look.fill:
                cell.fill = PatternFill("solid", fgColor=look.fill)
            cell.alignment = Alignment(horizontal="center" if centred else "left", vertical="center", wrap_text=True)
            if line_above:
                cell.border = Border(top=Side("thin", color=line_above))
            cell.number_format = number_format
            self._styles[key] = cell.style_id
        return self._styles[key]

    def _add_sheet(self, title: str, widths: Sequence[int], orientation: str) -> Worksheet:
        sheet = self.workbook.create_sheet(title)
        self._rows[sheet] = io.BytesIO()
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


class _Packer(ExcelWriter):
    def __init__(self, workbook: Workbook, archive: ZipFile, rows: dict[Worksheet, io.BytesIO]) -> None:
        super().__init__(workbook, archive)
        self._zip, self._rows = archive, rows

    def write_worksheet(self, ws: Worksheet) -> None:
        writer: Any = WorksheetWriter(ws, io.BytesIO())
        writer.write()
        before, after = re.split(b"<sheetData ?/>|<sheetData></sheetData>", writer.read())
        with self._zip.open(ws.path[1:], "w") as part:
            for piece in (before, b"<sheetData>", self._rows.pop(ws).getbuffer(), b"</sheetData>", after):
                part.write(piece)
        ws._rels, ws._drawing = writer._rels, SpreadsheetDrawing()
        ws._drawing.charts, ws._drawing.images = ws._charts, ws._images
        self.manifest.append(ws)


@contextlib.contextmanager
def new_workbook(
    path: Path, *, heading: str = "", stop: Stop = NEVER, check: Callable[[Path], None] | None = None
) -> Iterator[Book]:
    """`check` may raise to reject the finished file. The heading is printed on every page; & starts a code there."""
    require_workbook_name(path)

    def approve(written: Path) -> None:
        if check:
            check(written)
        stop.check()

    with atomic_write(path, check=approve) as stream:
        yield (book := Book(stop, heading))
        book.save(stream)


def in_rows(text: str) -> list[str]:
    """Text that would not show in the tallest row runs on below."""
    return textwrap.wrap(text, _MOST_TEXT_IN_A_ROW, break_on_hyphens=False)


def labelled_lines(rows: Iterable[tuple[str, str]]) -> list[Line]:
    return [[None if position else label, part] for label, text in rows for position, part in enumerate(in_rows(text))]


def require_workbook_name(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise WriteError(f"{path.name or path} could not be written: the name of a workbook must end in .xlsx.")


def _content(value: Value) -> str:
    """Text is always a string, so =1+1 is no formula and #N/A no error."""
    if isinstance(value, str) and value:
        spaces = "" if value == " ".join(value.split()) else ' xml:space="preserve"'
        return f' t="inlineStr"><is><t{spaces}>{html.escape(_escaped(value), quote=False)}</t></is>'
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    number = to_excel(value) if isinstance(value, date) else value  # type: ignore[no-untyped-call]
    return ">" if number is None or isinstance(number, str) or not math.isfinite(number) else f"><v>{number:.16g}</v>"


def _escaped(text: str) -> str:
    escaped = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(escaped) > MAX_CELL_TEXT:
        raise WriteError(
            f'The text that starts "{escaped[:30]}" is longer than the {MAX_CELL_TEXT:,} characters '
            "that a cell can hold, so nothing was written."
        )
    return escaped


def _fitted_widths(columns: Sequence[ExcelColumn], rows: Sequence[ExcelRow]) -> list[int]:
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


def _line_count(value: Value, look: Look, width: int) -> float:
    scale = look.size / PLAIN.size
    room = max(1, int(width / scale / (1.08 if look.bold else 1)))
    lines = value.split("\n") if isinstance(value, str) else [""]
    return scale * sum(1 if len(line) <= room else len(textwrap.wrap(line, room)) for line in lines)
