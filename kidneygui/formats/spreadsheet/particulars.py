"""The cells of a person's particulars: measures, titres, answers, test results, sides and dates."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from kidneygui.formats.spreadsheet.cells import (
    NOT_KNOWN,
    CellError,
    as_flag,
    is_typed,
    parse_dates,
    plain_number,
    refuse,
)
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import squash
from kidneygui.pool import fields
from kidneygui.pool.fields import Bound, Infection, MeasureKind, Side, Unreadable, YesNo

NOT_READ = "Not read: "
"""Begins an exported cell that must stay unreadable."""

DASH = re.compile("[-‐‑–—−]")
_BLANK = re.compile(r"(?i)[-‐‑–—−_./ ]*|null|nan|n[./]?a\.?|not applicable|\(blank\)")
_NO_LIMIT = re.compile("any|none|nil|no(?:limit|max|min|preference|restriction)(?:imum|s)?|unlimited")
_NO_DIALYSIS = re.compile("none|no|pre(?:emptive|dialysis)|not(?:yet)?(?:ondialysis|started|yet)")
_SIGNS: dict[str, Any] = {
    ">=|=>|≥|at least|min(?:imum)?|from": "≥",
    "<=|=<|≤|up to|at most|max(?:imum)?": "≤",
    ">|over|above|more than|greater than": ">",
    "<|under|below|less than": "<",
}
_SIGNED = re.compile(
    rf"({'|'.join(_SIGNS)})? ?(.*?) ?(\+|(?:or|and) (?:over|more|above))?((?:or|and) (?:under|less|below))?"
)
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_POUND, _INCH = 0.45359237, 2.54
_STONE, _POUNDS, _FEET, _INCHES = (
    "st|stones?",
    "lbs?|pounds?|#",
    "ft|feet|foot|['’′]",
    "in|ins|inch(?:es)?|[\"”″]|''|’’",
)
_UNITS = {
    "kg": {"kgs?|kilo(?:gram)?s?": 1, _POUNDS: _POUND, _STONE: 14 * _POUND},
    "cm": {"cms?|centimet(?:re|er)s?": 1, "m|met(?:re|er)s?": 100, _INCHES: _INCH, _FEET: 12 * _INCH},
}
_IN_TWO_UNITS = {
    "kg": (re.compile(rf"(\d+) ?(?:{_STONE})\.? ?{_NUMBER} ?(?:{_POUNDS})?"), 14, _POUND),
    "cm": (re.compile(rf"(\d) ?(?:{_FEET})[-. ]*{_NUMBER} ?(?:{_INCHES})?"), 12, _INCH),
}
_RANGE = re.compile(rf"(?i)(?:between |from )?{_NUMBER} ?([a-z]*?) ?(?:[-–—]|to|and) ?{_NUMBER} ?([a-z]*)")
_TITRE = re.compile(r"(?:1 ?(?:[:/]|in) ?)?([1-9]\d*)(?:\.0)?")
_WORDS: dict[Any, str] = {
    YesNo.YES: "accept(?:s|ed|able)?|ok|okay|willing|agree[sd]?|consent(?:s|ed)?|any|either"
    "|no(?:preference|restriction)",
    YesNo.NO: "refuse[sd]?|decline[sd]?|unwilling|not(?:accepted|acceptable|willing)"
    "|(?:cmv|ebv)?(?:sero)?neg(?:ative)?(?:donors?)?(?:only|required)",
    Infection.POSITIVE: "(?:igg|sero|cmv|ebv)?(?:p|pos(?:itive?|itif|itivo|itief)?|reactive|detected|present)",
    Infection.NEGATIVE: "(?:igg|sero|cmv|ebv)?(?:neg(?:ative?|atif|ativo|atief)?|no[nt]reactive"
    "|no(?:t|ne)detected|undetected|absent)",
    Side.LEFT: "(?:l|lt|left|links?|gauche|izquierdo)(?:kidney|side)?(?:only)?",
    Side.RIGHT: "(?:r|rt|right|rechts?|droite?|derecho)(?:kidney|side)?(?:only)?",
    Side.EITHER: "(?:either|both|any|e|nopreference|l(?:or)?r|r(?:or)?l|left(?:or)?right"
    "|right(?:or)?left|beide)(?:kidney|side)?s?",
}
_BEFORE_SIGN = r"(?:igg|cmv|ebv)? ?\(?"
_RESULT_SIGNS = {
    Infection.POSITIVE: rf"{_BEFORE_SIGN}\++(?:ve)?\)?",
    Infection.NEGATIVE: rf"{_BEFORE_SIGN}{DASH.pattern}(?:ve)?\)?",
}


def parse_particular(
    cell: Cell, kind: fields.FieldKind, unit: float = 1, *, order: str = "", is_reversed: bool = False
) -> Any:
    """`unit` is the header's, in kg or cm. A word such as Pending gives an Unreadable, and a faulty cell CellError."""
    if cell.kind is Kind.DATE and isinstance(kind, fields.DateKind) and "1901" < cell.text < "2100":
        with suppress(ValueError):
            return date.fromisoformat(cell.text)
    if cell.text.startswith(NOT_READ) or NOT_KNOWN.fullmatch(cell.text):
        return Unreadable(cell.text.removeprefix(NOT_READ))
    is_result = kind == fields.ChoiceKind(Infection) and DASH.fullmatch(cell.text)
    if _BLANK.fullmatch(cell.text) and not is_result:
        return None
    match kind:
        case fields.ChoiceKind(choices):
            return _parse_choice(cell, list(choices), is_reversed)
        case MeasureKind():
            return _parse_measure(cell, kind, unit)
        case fields.TitreKind():
            return _parse_titre(cell, kind)
    return None if _NO_DIALYSIS.fullmatch(squash(cell.text)) else parse_date(cell, order, is_past=True)


def _parse_choice(cell: Cell, choices: list[Any], is_reversed: bool) -> Any:
    """Only a bare yes or no follows a reversed header: Refuses and Positive mean what they say."""
    if is_typed(cell) and not cell.may_be_empty and "?" not in cell.text:
        if (flag := as_flag(cell)) is not None and len(choices) == 2:
            return choices[flag == is_reversed]
        for choice in choices:
            is_sign = choice in _RESULT_SIGNS and re.fullmatch(_RESULT_SIGNS[choice], cell.text.casefold())
            if is_sign or re.fullmatch(_WORDS[choice], squash(cell.text)):
                return choice
    raise refuse(cell, f"{', '.join(choices[:-1])} or {choices[-1]}")


def unit_in(header: str, kind: fields.FieldKind) -> float:
    """In kg or cm. It is not a number where the header names two, so that each cell must say which."""
    words = re.sub(r"(?i)\bin (?=\w)", "", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).replace("_", " ")).casefold()
    units = _UNITS.get(kind.unit, {}) if isinstance(kind, MeasureKind) else {}
    named = [size for name, size in units.items() for word in re.findall("[a-z]+", words) if re.fullmatch(name, word)]
    return math.nan if len(set(named)) > 1 else next(iter(named), 1)


def is_no_text(text: str) -> bool:
    """Two people whose centre is Unknown are not at one centre."""
    return bool(_BLANK.fullmatch(text) or NOT_KNOWN.fullmatch(text))


def sign_in(cell: Cell) -> str:
    return str(_signed(cell)[0])


def _signed(cell: Cell) -> tuple[Any, str]:
    before, rest, more, less = _SIGNED.fullmatch(" ".join(cell.text.casefold().split())).groups()  # type: ignore[union-attr]
    signs = [sign for words, sign in _SIGNS.items() if re.fullmatch(words, before or "")]
    signs += ["≥"] * bool(more) + ["≤"] * bool(less)
    return "".join(signs), rest if is_typed(cell) and len(signs) < 2 else ""


def _parse_measure(cell: Cell, kind: MeasureKind, unit: float) -> float | Bound | None:
    if cell.may_be_empty or (kind.limit and _NO_LIMIT.fullmatch(squash(cell.text))):
        return None
    if unit == 1 and kind.lowest <= (number := plain_number(cell)) <= kind.highest:
        return number
    sign, text = _signed(cell)
    number = _in_our_unit(text, kind, unit)
    allowed = {"min": ("", "≥", ">"), "max": ("", "≤", "<")}.get(kind.limit, (sign,))
    if not (kind.lowest <= number <= kind.highest and sign in allowed):
        raise refuse(cell, f"{kind.described}, from {kind.lowest} to {kind.highest}")
    return Bound(sign, number) if sign and not (kind.limit and sign in "≤≥") else number


def _in_our_unit(text: str, kind: MeasureKind, unit: float) -> float:
    if kind.unit:
        pattern, parts, size = _IN_TWO_UNITS[kind.unit]
        if (found := pattern.fullmatch(text)) and (small := float(found[2].replace(",", "."))) < parts:
            return round((int(found[1]) * parts + small) * size, 2)
    if not (found := re.fullmatch(rf"{_NUMBER} ?(.*?)\.?", text)):
        return math.nan
    number = float(found[1].replace(",", "."))
    if found[2]:
        units = _UNITS.get(kind.unit, {kind.units: 1})
        unit = next((size for name, size in units.items() if re.fullmatch(name, found[2])), math.nan)
    elif kind.unit == "cm" and unit == 1 and number < 3:
        unit = 100
    if unit == 12 * _INCH and not number.is_integer():
        return math.nan  # 5.10 feet is meant as 5 ft 10.
    return number if unit == 1 else round(number * unit, 2)


def range_ends(cell: Cell) -> tuple[Cell, Cell] | None:
    found = _RANGE.fullmatch(cell.text) if cell.kind is Kind.TEXT else None
    return (Cell(found[1] + (found[2] or found[4])), Cell(found[3] + (found[4] or found[2]))) if found else None


def _parse_titre(cell: Cell, kind: fields.TitreKind) -> float | Bound | None:
    if cell.may_be_empty:
        return None
    sign, text = _signed(cell)
    if (found := _TITRE.fullmatch(text)) and (titre := float(found[1])) <= kind.highest:
        return Bound(sign, titre) if sign else titre
    is_time = re.fullmatch(r"(?i)\d+:\d\d(:\d\d)?( [ap]m)?", cell.text)
    raise refuse(cell._replace(kind=Kind.TIME) if is_time else cell, "a titre, such as 1:64 or 64")


def parse_date(cell: Cell, order: str = "", *, is_past: bool = False) -> date | None:
    dates = parse_dates(cell, is_past=is_past) or {}
    if len(days := sorted(set(dates.values()))) > 1 and not order:
        raise CellError(f"That could be either of two days. Type {' or '.join(map(str, days))}.")
    return dates[order] if len(days) > 1 else next(iter(days), None)


def settled_date(dates: Mapping[str, date], order: str) -> date | None:
    """Of those that a cell could be. None where they differ and the order is not known."""
    return next(iter(dates.values())) if len(set(dates.values())) == 1 else dates.get(order)


def date_order(cells: Mapping[int, Cell], *, is_past: bool = False) -> tuple[str, list[int]]:
    """Whether a column's dates prove dmy or mdy, and the rows that could be either."""
    readings = {}
    for cell in set(cells.values()):
        with suppress(CellError):
            if cell.kind is not Kind.DATE:
                readings[cell] = parse_dates(cell, is_past=is_past) or {}
    numeric = (dates for cell, dates in readings.items() if not any(map(str.isalpha, cell.text)))
    proven = {next(iter(dates)) for dates in numeric if len(dates) == 1} - {"ymd"}
    unsettled = [row for row, cell in cells.items() if len(set(readings.get(cell, {}).values())) > 1]
    return proven.pop() if len(proven) == 1 else "", unsettled
