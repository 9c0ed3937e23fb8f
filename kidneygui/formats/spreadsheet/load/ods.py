"""Grids from OpenDocument spreadsheets, with their merges, percentages and padded IDs."""

import re
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from kidneygui.formats.spreadsheet.grid import MAX_COLUMNS, MAX_ROWS, Budget, Cell, Grid, Kind, Merge, text_cell
from kidneygui.formats.spreadsheet.load.archive import local_name, stream_elements
from kidneygui.formats.spreadsheet.load.formulas import Zeros, mark_zeros
from kidneygui.formats.spreadsheet.number_formats import number_cell

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def load_ods(archive: ZipFile, budget: Budget) -> list[Grid]:
    grids, grid, row = list[Grid](), Grid(""), 0
    hidden_styles, struck_styles = set[str | None](), set[str | None]()
    zeros: Zeros = {}
    for element in stream_elements(archive, "content.xml", {"style", "table", "table-row"}):
        if element.tag == _STYLE + "style":
            if any(part.get(_TABLE + "display") == "false" for part in element):
                hidden_styles.add(element.get(_STYLE + "name"))
            if any(part.get(_STYLE + "text-line-through-style", "none") != "none" for part in element):
                struck_styles.add(element.get(_STYLE + "name"))
        elif element.tag == _TABLE + "table-row":
            repeats = int(element.get(_TABLE + "number-rows-repeated", 1))
            _read_rows(grid, range(row, min(row + repeats, MAX_ROWS)), element, struck_styles, zeros, budget)
            row += repeats
        elif element.tag == _TABLE + "table":
            grid.name = element.get(_TABLE + "name", f"Sheet{len(grids) + 1}")
            grid.hidden = element.get(_TABLE + "style-name") in hidden_styles
            grids.append(grid)
            grid, row = Grid(""), 0
    mark_zeros(grids, zeros)
    return grids


def _read_rows(
    grid: Grid, rows: range, element: Element, struck_styles: set[str | None], zeros: Zeros, budget: Budget
) -> None:
    cells, column = dict[int, Cell](), 0
    for item in element:
        repeats = int(item.get(_TABLE + "number-columns-repeated", 1))
        if (cell := _cell(item)).text:
            cells.update(dict.fromkeys(range(column, min(column + repeats, MAX_COLUMNS)), cell))
            if cell.number == 0 and (formula := item.get(_TABLE + "formula")):
                # [$Lab.A1:.B9] is Excel's Lab!A1:B9.
                formula = re.sub(r"\[\$?([^\[\]]*?)\.(?=\$?[A-Z]+\$?\d*[]:])", r" \1!", formula.replace(":.", ":"))
                zeros[grid, rows.start, column] = formula.replace(" !", " "), rows.start, column
            down, across = (int(item.get(f"{_TABLE}number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if down or across:
                grid.merges.append(Merge(rows.start, column, rows.start + down, column + across))
            if item.get(_TABLE + "style-name") in struck_styles:
                grid.struck.add((rows.start, column))
        column += repeats
    budget.spend(len(cells) * len(rows))
    if cells:
        grid.rows.update(dict.fromkeys(rows, cells))
        if element.get(_TABLE + "visibility", "visible") != "visible":
            grid.hidden_rows.update(rows)


def _cell(item: Element) -> Cell:
    shown = text_cell(" ".join(_text(paragraph) for paragraph in item.findall(_TEXT + "p")))
    kind, formula = item.get(_OFFICE + "value-type"), item.get(_TABLE + "formula")
    if item.get(_CALC_TYPE) == "error":
        return Cell(shown.text or "#N/A", Kind.ERROR)
    match kind:
        case "percentage":
            return number_cell(float(item.attrib[_OFFICE + "value"]), "0%")
        case "float" | "currency":
            cell = number_cell(float(item.attrib[_OFFICE + "value"]))
            if re.search(r"\d[,. '’]\d{3}", shown.text) and (cell.number or 0) >= 1000 and cell.text.isdecimal():
                cell = cell._replace(is_grouped=cell.text not in shown.text)
            digits = "".join(filter(str.isdecimal, shown.text))
            is_padded_id = digits.lstrip("0") == cell.text and not set(shown.text) & set(".,")
            return cell._replace(text=shown.text) if is_padded_id else cell
        case "date":
            return Cell(item.attrib[_OFFICE + "date-value"].partition("T")[0], Kind.DATE)
        case "time":
            return Cell(shown.text or item.attrib[_OFFICE + "time-value"], Kind.TIME)
        case "boolean":
            return Cell(item.attrib[_OFFICE + "boolean-value"].upper())
        case None if formula and item.find(_TEXT + "p") is None:
            return Cell(formula.removeprefix("of:"), Kind.FORMULA)
    return shown if shown.text else text_cell(item.get(_OFFICE + "string-value", ""))


def _text(element: Element) -> str:
    if local_name(element.tag) in ("s", "tab", "line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
