"""Reads each kind of field from a cell, or from what is typed in a form."""

from collections.abc import Callable
from functools import partial
from typing import Any

from kidneygui.formats.spreadsheet import cells
from kidneygui.formats.spreadsheet.antigens import parse_antibodies, parse_antigens
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.particulars import parse_date, parse_particular
from kidneygui.pool import fields
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.people import AntibodiesKind, as_text

Parser = Callable[[Cell], Any]
"""Gives None for an empty cell, and raises CellError."""


def parser_for(kind: fields.FieldKind) -> Parser:
    match kind:
        case fields.LenientKind(usual):
            return partial(parse_particular, kind=usual)
        case fields.IdKind():
            return cells.parse_id
        case fields.TextKind():
            return lambda cell: cell.text
        case fields.YesNoKind():
            return cells.parse_flag
        case fields.PercentKind():
            return cells.parse_cpra
        case fields.NumberKind():
            return partial(cells.parse_number, kind=kind)
        case fields.DateKind():
            return parse_date
        case fields.ChoiceKind() if kind.choices is BloodGroup:
            return cells.parse_blood_group
        case AntibodiesKind():
            return parse_antibodies
        case fields.AntigensKind():
            return parse_antigens
    raise TypeError(f"No cell can be read as {type(kind).__name__}.")


def read_text(field: fields.Field, text: str, was: object) -> Any:
    """Whatever has not been retyped stays exactly as it `was`, even where the reader would take it otherwise."""
    if text == as_text(was):
        return was
    if isinstance(field.kind, fields.ProseKind):
        return text.strip()
    read = parser_for(field.kind)
    if not isinstance(was, tuple):
        return field.default if (value := read(_cell(text))) is None else value
    fragile = {as_text(each): each for each in was if not _reads_back(read, each)}
    items = text.replace("\n", ",").split(",")
    kept = [fragile[item.strip()] for item in items if item.strip() in fragile]
    rest = ",".join(item for item in items if item.strip() not in fragile)
    found = dict.fromkeys((*kept, *(read(_cell(rest)) or ())))
    return was if set(found) == set(was) else tuple(found)


def _reads_back(read: Parser, item: object) -> bool:
    try:
        return bool(read(_cell(as_text(item))) == (item,))
    except cells.CellError:
        return False


def _cell(text: str) -> Cell:
    return Cell(" ".join(text.split()))
