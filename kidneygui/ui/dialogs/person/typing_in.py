"""A person's facts as text in a form, read back as the spreadsheet reader would read them."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from kidneygui.formats.spreadsheet import cells
from kidneygui.formats.spreadsheet.antigens import parse_antibodies, parse_antigens
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.pool.people import Antibody


class TextForm(NamedTuple):
    read: Callable[[Cell], Any]
    """Raises CellError."""
    hint: str = ""
    lines: int = 1


def _read_date(cell: Cell) -> date | None:
    dates = set((cells.parse_dates(cell) or {}).values())
    if len(dates) > 1:
        raise cells.CellError(f"That could be either of two days. Type {' or '.join(map(str, sorted(dates)))}.")
    return next(iter(dates), None)


TYPED = {
    "id": TextForm(lambda cell: cells.parse_id(cell) or ""),
    "cpra": TextForm(cells.parse_cpra, "0 to 100"),
    "antibodies": TextForm(lambda cell: parse_antibodies(cell) or (), "Such as A2, B44 (MFI 5000), DQ7", lines=3),
    "hla": TextForm(lambda cell: parse_antigens(cell) or (), "Such as A1, A2, B8, B*44:02, DR4", lines=2),
    "age": TextForm(cells.parse_age),
    "max_donor_age": TextForm(cells.parse_age, "No limit"),
    "listed_on": TextForm(_read_date, "Year-month-day"),
    "centre": TextForm(lambda cell: cell.text),
    "notes": TextForm(lambda cell: cell.text, lines=2),
}


def as_text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            return f"{value:.12g}"
        case Antibody(antigen, mfi):
            return antigen if mfi is None else f"{antigen} (MFI {as_text(mfi)})"
        case tuple():
            return ", ".join(map(as_text, value))
    return str(value)


def read_text(field: str, text: str, was: object) -> Any:
    """Whatever she has not retyped stays exactly as it `was`, even where the reader would take it otherwise."""
    if text == as_text(was):
        return was
    if field == "notes":
        return text.strip()
    read = TYPED[field].read
    if not isinstance(was, tuple):
        return read(_cell(text))
    fragile = {as_text(each): each for each in was if not _reads_back(read, each)}
    items = text.replace("\n", ",").split(",")
    kept = [fragile[item.strip()] for item in items if item.strip() in fragile]
    rest = ",".join(item for item in items if item.strip() not in fragile)
    found = dict.fromkeys((*kept, *read(_cell(rest))))
    return was if set(found) == set(was) else tuple(found)


def _reads_back(read: Callable[[Cell], Any], item: object) -> bool:
    try:
        return bool(read(_cell(as_text(item))) == (item,))
    except cells.CellError:
        return False


def _cell(text: str) -> Cell:
    return Cell(" ".join(text.split()))
