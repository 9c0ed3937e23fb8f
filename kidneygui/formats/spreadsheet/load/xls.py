"""Grids from Excel 97-2003 workbooks, which xlrd reads."""

from io import StringIO
from struct import unpack_from
from typing import Any

from xlrd import biffh
from xlrd.book import Book
from xlrd.compdoc import CompDoc

from kidneygui.formats.content import PASSWORD_MESSAGE, UnreadableFileError
from kidneygui.formats.spreadsheet.grid import Budget, Cell, Grid, Kind, Merge, text_cell
from kidneygui.formats.spreadsheet.number_formats import BUILT_IN_FORMATS, number_cell

_EXCEL_97 = 80
# A pool needs none of these, and xlrd gives up on a whole workbook for one that it does not understand.
_PASSED_OVER = {biffh.XL_NAME, biffh.XL_HLINK, biffh.XL_QUICKTIP, biffh.XL_NOTE, biffh.XL_OBJ, biffh.XL_TXO}


class _XlsBook(Book):
    """Also notes which cells hold formulas, which xlrd does not tell."""

    formulas: set[tuple[int, ...]]

    def get_record_parts(self) -> tuple[int, int, bytes]:
        kind, size, data = super().get_record_parts()
        if kind == biffh.XL_FILEPASS:
            raise UnreadableFileError(PASSWORD_MESSAGE)
        if kind == biffh.XL_FORMULA:
            self.formulas.add(unpack_from("<HH", data))
        return -1 if kind in _PASSED_OVER else kind, size, data


class _FollowedOnce(dict[int, int]):
    """xlrd would follow a damaged chain of small sectors round in a circle for ever."""

    def __getitem__(self, sector: int) -> int:
        return self.pop(sector)


def load_xls(content: bytes, budget: Budget) -> list[Grid]:
    book: Any = _XlsBook()
    book.biff2_8_load(None, _workbook_stream(content), StringIO(), formatting_info=True, ragged_rows=True)
    book.biff_version = book.getbof(biffh.XL_WORKBOOK_GLOBALS)
    if book.biff_version != _EXCEL_97:
        raise UnreadableFileError("The workbook is from before Excel 97. Save it as .xlsx, and open that.")
    book.parse_globals()
    book._sheet_list = [None] * len(book.sheet_names())
    formats = BUILT_IN_FORMATS | {each.format_key: each.format_str for each in book.format_list}
    grids = []
    for number in range(len(book.sheet_names())):
        book.formulas = set()
        sheet = book.get_sheet(number)
        grids.append(grid := Grid(sheet.name, hidden=bool(sheet.visibility)))
        grid.hidden_rows = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
        grid.merges = [Merge(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
        for row in range(sheet.nrows):
            for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
                style = book.xf_list[sheet.cell_xf_index(row, column)] if value != "" else None
                if style and (cell := _cell(kind, value, formats.get(style.format_key, "General"), book.datemode)).text:
                    may_be_empty = cell.number == 0 and (row, column) in book.formulas
                    grid.rows.setdefault(row, {})[column] = cell._replace(may_be_empty=True) if may_be_empty else cell
                    if any(font.struck_out for font in book.font_list[style.font_index : style.font_index + 1]):
                        grid.struck.add((row, column))
            budget.spend(len(grid.rows.get(row, ())))
    return grids


def _cell(kind: int, value: Any, number_format: str, from_1904: bool) -> Cell:
    if kind == biffh.XL_CELL_ERROR:
        return Cell(biffh.error_text_from_code.get(value, "#N/A"), Kind.ERROR)
    if kind == biffh.XL_CELL_BOOLEAN:
        return Cell("TRUE" if value else "FALSE")
    return text_cell(value) if kind == biffh.XL_CELL_TEXT else number_cell(value, number_format, from_1904=from_1904)


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, in which the workbook is one file."""
    # xlrd takes the header to end at 512 bytes, however large a sector is.
    files: Any = CompDoc(content[:512] + content[1 << content[30] :], StringIO())
    if any(entry.name == "EncryptedPackage" for entry in files.dirlist):
        raise UnreadableFileError(PASSWORD_MESSAGE)
    # Some report generators give one sector two owners, which Excel does not mind.
    files.seen, files.SSAT = [0] * len(files.seen), _FollowedOnce(enumerate(files.SSAT))
    return bytes(files.get_named_stream("Workbook") or files.get_named_stream("Book"))
