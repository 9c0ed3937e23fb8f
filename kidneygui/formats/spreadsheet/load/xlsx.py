"""Grids from .xlsx and .xlsm workbooks.

The sheets' XML is streamed here because no library gives all that is needed in one pass.
openpyxl sees either formulas or their values, and is several times slower.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from kidneygui.formats.spreadsheet.grid import EMPTY, Budget, Cell, Grid, Kind, Merge, cell_position, text_cell
from kidneygui.formats.spreadsheet.load.archive import CellStyle, local_name, stream_elements
from kidneygui.formats.spreadsheet.load.formulas import Zeros, mark_zeros
from kidneygui.formats.spreadsheet.number_formats import BUILT_IN_FORMATS, number_cell

_ESCAPED_CHARACTER = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_TRUE = ("1", "true")
_CACHED_NUMBERS = 100_000


def load_xlsx(archive: ZipFile, budget: Budget) -> list[Grid]:
    (workbook_part,) = [part for kind, part in _relations(archive, "").values() if kind == "officeDocument"]
    relations = _relations(archive, workbook_part)
    parts = dict(relations.values())
    elements = list(stream_elements(archive, workbook_part, {"sheet", "workbookPr"}))
    book = _Workbook(archive, budget, from_1904=any(element.get("date1904") in _TRUE for element in elements))
    if "styles" in parts:
        book.styles = _read_styles(archive, parts["styles"])
    if "sharedStrings" in parts:
        book.strings = [
            _unescaped(_joined_runs(item)) for item in stream_elements(archive, parts["sharedStrings"], {"si"})
        ]
    grids = []
    for sheet in (element for element in elements if local_name(element.tag) == "sheet"):
        kind, part = relations[next(value for key, value in sheet.attrib.items() if key.endswith("}id"))]
        if kind == "worksheet":
            grids.append(Grid(sheet.attrib["name"], hidden=sheet.get("state", "visible") != "visible"))
            book.fill(grids[-1], part)
    mark_zeros(grids, book.zeros)
    return grids


@dataclass
class _Workbook:
    archive: ZipFile
    budget: Budget
    from_1904: bool
    styles: dict[str, CellStyle] = field(default_factory=dict)
    strings: list[Cell] = field(default_factory=list)
    zeros: Zeros = field(default_factory=dict)
    _shared_formulas: dict[str | None, tuple[str, int, int]] = field(default_factory=dict)
    _numbers: dict[tuple[str, str], Cell] = field(default_factory=dict)
    _text: Callable[[str], Cell] = field(default_factory=lambda: cache(_unescaped))
    _columns: dict[str, int] = field(default_factory=dict)

    def fill(self, grid: Grid, part: str) -> None:
        row = -1
        for element in stream_elements(self.archive, part, {"row", "mergeCell"}):
            if reference := element.get("ref"):
                first, _, last = reference.partition(":")
                grid.merges.append(Merge(*cell_position(first), *cell_position(last or first)))
            else:
                row = int(element.get("r", row + 2)) - 1
                self._read_row(grid, row, element)

    def _read_row(self, grid: Grid, row: int, element: Element) -> None:
        namespace = element.tag.removesuffix("row")
        cells, column = {}, -1
        for item in element:
            name = item.get("r")
            column = self._column(name) if name else column + 1
            if len(item) and (cell := self._cell(item, namespace)).text:
                cells[column] = cell
                if len(item) > 1 and (formula := item.find(namespace + "f")) is not None:
                    if formula.text:
                        self._shared_formulas[formula.get("si")] = formula.text, row, column
                    if cell.number == 0:
                        self.zeros[grid, row, column] = self._shared_formulas.get(formula.get("si"), ("", 0, 0))
                if (style := self.styles.get(item.get("s", "0"))) and style.struck:
                    grid.struck.add((row, column))
        self.budget.spend(len(cells))
        if cells:
            grid.rows[row] = cells
            if element.get("hidden") in _TRUE:
                grid.hidden_rows.add(row)

    def _column(self, cell_name: str) -> int:
        letters = cell_name.rstrip("0123456789")
        if letters not in self._columns:
            self._columns[letters] = cell_position(cell_name)[1]
        return self._columns[letters]

    def _cell(self, item: Element, namespace: str) -> Cell:
        kind, value = item.get("t", "n"), item.findtext(namespace + "v")
        if kind == "inlineStr" and (inline := item.find(namespace + "is")) is not None:
            return self._text(_joined_runs(inline))
        if not value:
            formula = item.findtext(namespace + "f")
            gave_empty_text = kind == "str" and value is not None
            return EMPTY if formula is None or gave_empty_text else Cell(f"={formula}", Kind.FORMULA)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "n":
            return self._number(value, item.get("s", "0"))
        if kind == "b":
            return Cell("TRUE" if value in _TRUE else "FALSE")
        if kind == "d":
            return Cell(value.partition("T")[0], Kind.DATE)
        return Cell(value, Kind.ERROR) if kind == "e" else text_cell(value)

    def _number(self, value: str, style: str) -> Cell:
        cell = self._numbers.get((value, style))
        if cell is None:
            number_format = self.styles.get(style, CellStyle()).number_format
            cell = number_cell(float(value), number_format, from_1904=self.from_1904)
            if len(self._numbers) < _CACHED_NUMBERS:
                self._numbers[value, style] = cell
        return cell


def _relations(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this part refers to."""
    folder, name = posixpath.split(part)
    return {
        item.attrib["Id"]: (
            item.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, item.attrib["Target"])).lstrip("/"),
        )
        for item in stream_elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"), {"Relationship"})
    }


def _read_styles(archive: ZipFile, part: str) -> dict[str, CellStyle]:
    formats, struck_fonts, styles = dict(BUILT_IN_FORMATS), set[int](), dict[str, CellStyle]()
    for group in stream_elements(archive, part, {"numFmts", "fonts", "cellXfs"}):
        for index, item in enumerate(group):
            match local_name(item.tag):
                case "numFmt":
                    formats[int(item.attrib["numFmtId"])] = item.get("formatCode", "General")
                case "font" if any(local_name(x.tag) == "strike" and x.get("val", "1") in _TRUE for x in item):
                    struck_fonts.add(index)
                case "xf":
                    number_format = formats.get(int(item.get("numFmtId", 0)), "General")
                    styles[str(index)] = CellStyle(number_format, int(item.get("fontId", 0)) in struck_fonts)
    return styles


def _joined_runs(item: Element) -> str:
    """Leaves out the text's pronunciation guide."""
    if len(item) == 1 and item[0].text and not len(item[0]):
        return item[0].text
    pieces = (piece for run in item if not run.tag.endswith("rPh") for piece in run.iter() if piece.tag.endswith("}t"))
    return "".join(piece.text or "" for piece in pieces)


def _unescaped(text: str) -> Cell:
    return text_cell(_ESCAPED_CHARACTER.sub(lambda escape: chr(int(escape[1], 16)), text) if "_x" in text else text)
