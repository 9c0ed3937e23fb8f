"""Grids from Excel 2003 XML, which hospital systems often export under the name .xls."""

import re
from io import BytesIO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from kidneygui.formats.spreadsheet.grid import (
    EMPTY,
    MAX_COLUMNS,
    MAX_ROWS,
    Budget,
    Cell,
    Grid,
    Kind,
    Merge,
    cell_name,
    text_cell,
)
from kidneygui.formats.spreadsheet.load.archive import CellStyle, detach_elements, local_name
from kidneygui.formats.spreadsheet.load.formulas import Zeros, mark_zeros
from kidneygui.formats.spreadsheet.number_formats import number_cell

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_NAMESPACE}}}"
_TRUE = ("1", "true")
_REFERENCE = re.compile(r"\b(?=[RC][\d\[C]|[RC]\b)(R(\[?-?\d+\]?)?)?(C(\[?-?\d+\]?)?)?(?![\w(!])")
_NAMED_FORMATS = {
    **dict.fromkeys(("General Date", "Long Date", "Medium Date", "Short Date"), "yyyy-mm-dd"),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), "h:mm"),
    **dict.fromkeys(("General Number", "Scientific", "Yes/No", "True/False", "On/Off"), "General"),
    **dict.fromkeys(("Standard", "Currency", "Euro Currency"), "#,##0.00"),
    "Fixed": "0.00",
    "Percent": "0.00%",
}


def is_xml2003(content: bytes) -> bool:
    # Without its zero bytes, the start of a UTF-16 file reads like any other.
    start = content[:8192].replace(b"\0", b"")
    return _NAMESPACE.encode() in start and bool(re.search(rb"<(\w+:)?Workbook\b", start))


def load_xml2003(content: bytes, budget: Budget) -> list[Grid]:
    grids, grid, row = list[Grid](), Grid(""), 0
    styles, column_styles, column = dict[str | None, CellStyle](), dict[int, str | None](), 0
    zeros: Zeros = {}
    ends = iterparse(BytesIO(content.lstrip()))
    for element in detach_elements(ends, {"Style", "Column", "Row", "Worksheet"}):
        match element.tag.removeprefix(_SS):
            case "Style":
                styles[_get(element, "ID")] = _style(element, styles.get(_get(element, "Parent"), CellStyle()))
            case "Column":
                columns = _reach(element, column, "Span", MAX_COLUMNS)
                column_styles.update(dict.fromkeys(columns, _get(element, "StyleID")))
                column = columns.stop
            case "Row":
                rows = _reach(element, row, "Span", MAX_ROWS)
                _read_row(grid, rows.start, element, styles, column_styles, zeros)
                budget.spend(len(grid.rows.get(rows.start, ())))
                row = rows.stop
            case "Worksheet":
                grid.name = _get(element, "Name") or f"Sheet{len(grids) + 1}"
                grid.hidden = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
                grids.append(grid)
                grid, row, column_styles, column = Grid(""), 0, {}, 0
    mark_zeros(grids, zeros)
    return grids


def _in_letters(formula: str, row: int, column: int) -> str:
    """This format writes B3 as R3C2, or from C3 as RC[-1]. A whole row or column becomes a name that is not known."""

    def position(text: str | None, here: int) -> int:
        return max(here if not text else here + int(text[1:-1]) if text[0] == "[" else int(text) - 1, 0)

    def letters(found: re.Match[str]) -> str:
        if not (found[1] and found[3]):
            return "unknown"
        return cell_name(position(found[2], row), position(found[4], column))

    return _REFERENCE.sub(letters, formula)


def _get(element: Element, name: str) -> str | None:
    return element.get(_SS + name, element.get(name))


def _reach(element: Element, first_free: int, span: str, limit: int) -> range:
    """The rows or columns that an element takes up. Without an Index it follows the one before."""
    first = int(_get(element, "Index") or first_free + 1) - 1
    end = first + 1 + int(_get(element, span) or 0)
    if not first_free <= first < end <= limit:
        raise ValueError("A cell lies on another, or outside the sheet.")
    return range(first, end)


def _style(element: Element, style: CellStyle) -> CellStyle:
    for part in element:
        if local_name(part.tag) == "NumberFormat":
            named = _get(part, "Format") or "General"
            style = style._replace(number_format=_NAMED_FORMATS.get(named, named))
        elif local_name(part.tag) == "Font":
            style = style._replace(struck=_get(part, "StrikeThrough") in _TRUE)
    return style


def _read_row(
    grid: Grid,
    row: int,
    element: Element,
    styles: dict[str | None, CellStyle],
    column_styles: dict[int, str | None],
    zeros: Zeros,
) -> None:
    cells, free = dict[int, Cell](), 0
    for item in element.iterfind(_SS + "Cell"):
        columns = _reach(item, free, "MergeAcross", MAX_COLUMNS)
        column, free, down = columns.start, columns.stop, int(_get(item, "MergeDown") or 0)
        style_name = _get(item, "StyleID") or _get(element, "StyleID") or column_styles.get(column) or "Default"
        style = styles.get(style_name, CellStyle())
        if down or len(columns) > 1:
            grid.merges.append(Merge(row, column, row + down, columns[-1]))
        if (cell := _cell(item, style.number_format)).text:
            cells[column] = cell
            if cell.number == 0 and (formula := _get(item, "Formula")):
                zeros[grid, row, column] = _in_letters(formula, row, column), row, column
            if style.struck:
                grid.struck.add((row, column))
    if cells:
        grid.rows[row] = cells
        if _get(element, "Hidden") in _TRUE:
            grid.hidden_rows.add(row)


def _cell(item: Element, number_format: str) -> Cell:
    data, formula = item.find(_SS + "Data"), _get(item, "Formula")
    kind, value = (None, "") if data is None else (_get(data, "Type"), "".join(data.itertext()).strip())
    if not value:
        return Cell(formula, Kind.FORMULA) if formula and kind != "String" else EMPTY
    match kind:
        case "Number" if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value):
            return number_cell(float(value), number_format)
        case "DateTime":
            day, _, time = value.partition("T")
            is_time = day.startswith("1899") or number_cell(0, number_format).kind is Kind.TIME
            return Cell(time[:5] or day, Kind.TIME) if is_time else Cell(day, Kind.DATE)
        case "Boolean":
            return Cell("TRUE" if value.lower() in _TRUE else "FALSE")
        case "Error":
            return Cell(value, Kind.ERROR)
    return text_cell(value)
