"""Grids from Excel 97-2003 workbooks.

calamine reads the values. It leaves out number formats, error values and hidden rows, any of which can change what a
pool means, so those are picked from the file's own records ([MS-CFB] and [MS-XLS] describe them).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from io import BytesIO
from struct import iter_unpack, unpack_from

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.spreadsheet.grid import Budget, Cell, Grid, Kind, Merge, text_cell
from kidneygui.formats.spreadsheet.number_formats import BUILT_IN_FORMATS, number_cell

PASSWORD_MESSAGE = "The workbook is protected by a password. Save a copy without the password, and open that."

_FORMULA, _END, _PASSWORD, _FONT, _SHEET, _MULTIPLE_NUMBERS, _STYLE = 0x06, 0x0A, 0x2F, 0x31, 0x85, 0xBD, 0xE0
_TEXT, _DIMENSIONS, _NUMBER, _FLAG_OR_ERROR, _ROW, _SHORT_NUMBER, _FORMAT = (
    0xFD,
    0x200,
    0x203,
    0x205,
    0x208,
    0x27E,
    0x41E,
)
_EXCEL_97 = 0x600
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA


@dataclass
class _Extras:
    styles: dict[tuple[int, int], int] = field(default_factory=dict)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    formulas: set[tuple[int, int]] = field(default_factory=set)


def load_xls(content: bytes, budget: Budget) -> list[Grid]:
    stream = _workbook_stream(content)
    styles, sheet_offsets = _read_globals(stream)
    extras = [_read_extras(stream, offset) for offset in sheet_offsets]
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    grids = []
    for about, extra in zip(book.sheets_metadata, extras, strict=True):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        grid = Grid(about.name, hidden=about.visible != SheetVisibleEnum.Visible, hidden_rows=extra.hidden_rows)
        grid.merges = [Merge(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        for row, values in enumerate(sheet.to_python(skip_empty_area=False)):
            for column, value in enumerate(values if any(value != "" for value in values) else ()):
                number_format, struck = styles.get(extra.styles.get((row, column), -1), ("General", False))
                if (cell := _cell(value, number_format)).text:
                    if cell.number == 0 and (row, column) in extra.formulas:
                        cell = cell._replace(may_be_empty=True)
                    grid.rows.setdefault(row, {})[column] = cell
                    if struck:
                        grid.struck.add((row, column))
            budget.spend(len(grid.rows.get(row, ())))
        for (row, column), error in extra.errors.items():
            grid.rows.setdefault(row, {})[column] = Cell(error, Kind.ERROR)
        grids.append(grid)
    return grids


def _cell(value: object, number_format: str) -> Cell:
    match value:
        case bool():
            return Cell(str(value).upper())
        case int() | float():
            return number_cell(float(value), number_format)
        case date():
            return Cell(value.isoformat().partition("T")[0], Kind.DATE)
        case time() | timedelta():
            return Cell(str(value), Kind.TIME)
    return text_cell(str(value))


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    while True:
        kind, size = unpack_from("<HH", stream, offset)
        if kind == _END:
            return
        yield kind, stream[offset + 4 : offset + 4 + size]
        offset += 4 + size


def _read_globals(stream: bytes) -> tuple[dict[int, tuple[str, bool]], list[int]]:
    """Each style's number format and whether it is struck through, and where each sheet starts."""
    if unpack_from("<H", stream, 4)[0] != _EXCEL_97:
        raise UnreadableFileError("The workbook is from before Excel 97. Save it as .xlsx, and open that.")
    formats, struck_fonts, styles, sheets = dict(BUILT_IN_FORMATS), list[bool](), list[tuple[str, bool]](), []
    for kind, data in _records(stream, 0):
        if kind == _PASSWORD:
            raise UnreadableFileError(PASSWORD_MESSAGE)
        if kind == _FORMAT:
            formats[unpack_from("<H", data)[0]] = data[5:].decode("utf-16-le" if data[4] & 1 else "latin-1")
        elif kind == _FONT:
            struck_fonts.append(bool(data[2] & 8))
        elif kind == _STYLE:
            font, number_format = unpack_from("<HH", data)
            font -= font > 4  # The format has no font number 4.
            styles.append((formats.get(number_format, "General"), any(struck_fonts[font : font + 1])))
        elif kind == _SHEET:
            sheets.append(unpack_from("<I", data)[0])
    return dict(enumerate(styles)), sheets


def _read_extras(stream: bytes, offset: int) -> _Extras:
    extras = _Extras()
    for kind, data in _records(stream, offset):
        if kind in (_TEXT, _NUMBER, _SHORT_NUMBER, _FORMULA, _FLAG_OR_ERROR):
            row, column, style = unpack_from("<HHH", data)
            _check_size(row, column)
            extras.styles[row, column] = style
            if kind == _FORMULA:
                extras.formulas.add((row, column))
            if kind == _FLAG_OR_ERROR and data[7]:
                extras.errors[row, column] = _ERRORS.get(data[6], "#N/A")
            elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
                extras.errors[row, column] = _ERRORS.get(data[8], "#N/A")
        elif kind == _MULTIPLE_NUMBERS:
            row, first = unpack_from("<HH", data)
            _check_size(row, first)
            for column, (style, _) in enumerate(iter_unpack("<HI", data[4:-2]), first):
                extras.styles[row, column] = style
        elif kind == _ROW and data[12] & 0x20:
            extras.hidden_rows.add(unpack_from("<H", data)[0])
        elif kind == _DIMENSIONS:
            top, bottom, left, right = unpack_from("<IIHH", data)
            _check_size(max(top, bottom), max(left, right))
    return extras


def _check_size(row: int, column: int) -> None:
    """calamine allocates whatever a damaged file claims, and ends the process if it cannot."""
    if row > 65_536 or column > 256:
        raise ValueError("A cell lies outside the sheet.")


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, in which the workbook is one file."""
    size = 1 << unpack_from("<H", content, 30)[0]
    directory_start, _, small_limit, small_table_start, _, more_tables = unpack_from("<6I", content, 48)
    body = content[size:]
    table_sectors = _numbers(content[76:512])
    while more_tables < _LAST_SECTOR and len(table_sectors) * size < len(content):
        *more, more_tables = _numbers(body[more_tables * size : (more_tables + 1) * size])
        table_sectors += more
    table = _numbers(b"".join(body[sector * size : (sector + 1) * size] for sector in table_sectors))
    directory = _follow(body, size, table, directory_start)
    entries = {
        directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): unpack_from(
            "<II", directory, at + 116
        )
        for at in range(0, len(directory), 128)
    }
    if "encryptedpackage" in entries:
        raise UnreadableFileError(PASSWORD_MESSAGE)
    start, length = entries.get("workbook") or entries["book"]
    if length >= small_limit:
        return _follow(body, size, table, start)[:length]
    small_body = _follow(body, size, table, unpack_from("<I", directory, 116)[0])
    return _follow(small_body, 64, _numbers(_follow(body, size, table, small_table_start)), start)[:length]


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<I", data)]


def _follow(body: bytes, size: int, table: list[int], sector: int) -> bytes:
    pieces: dict[int, bytes] = {}
    while sector < _LAST_SECTOR:
        if sector in pieces:
            raise ValueError("The sectors run in a circle.")
        pieces[sector] = body[sector * size : (sector + 1) * size]
        sector = table[sector]
    return b"".join(pieces.values())
