"""What Excel shows for a stored number, as far as it changes the meaning: dates, percentages and padded IDs."""

import math
import re
from datetime import datetime, timedelta
from functools import lru_cache

from kidneygui.formats.spreadsheet.grid import Cell, Kind

BUILT_IN_FORMATS = {
    **dict.fromkeys([3, 4, *range(37, 45)], "#,##0"),
    9: "0%",
    10: "0.00%",
    **dict.fromkeys([*range(14, 18), 22, *range(27, 37), *range(50, 59)], "yyyy-mm-dd"),
    **dict.fromkeys([*range(18, 22), 45, 46, 47], "h:mm"),
}

_LITERAL = r'"[^"]*"|\\.'
_DECORATION = re.compile(r"[_*].|\[(?![hms]+\])[^\]]*\]", re.IGNORECASE)
_THOUSANDS = re.compile(r"[#0]\\?[,. '\xa0][#0]{2}0")
_PADDED_ID = re.compile(rf"(?:{_LITERAL}|[0 /-])+")


def number_cell(number: float, number_format: str = "General", *, from_1904: bool = False) -> Cell:
    if not math.isfinite(number):
        return Cell("#NUM!", Kind.ERROR)
    kind, pattern = _understand(number_format)
    if kind is Kind.PERCENT:
        return Cell(f"{number * 100:.15g}%", kind, number)
    if kind is Kind.TIME and abs(number) < 1e9:
        hours, minutes = divmod(round(number * 24 * 60), 60)
        return Cell(f"{hours}:{minutes:02}", kind, number)
    if kind is Kind.DATE:
        return Cell(serial_date(number, from_1904=from_1904) or "########", kind, number)
    if pattern and number.is_integer() and number >= 0:
        return Cell(_padded(int(number), pattern), Kind.NUMBER, number)
    return Cell(f"{number:.15g}", Kind.NUMBER, number, number >= 1000 and bool(_THOUSANDS.search(number_format)))


def serial_date(days: float, *, from_1904: bool = False) -> str | None:
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    return (epoch + timedelta(days)).date().isoformat() if 0 <= days < 2_900_000 else None


@lru_cache(maxsize=512)
def _understand(number_format: str) -> tuple[Kind, tuple[str, ...]]:
    """The kind of value, and for a format such as 000 or "P"-000 its pieces."""
    positive = _DECORATION.sub("", number_format).split(";")[0]
    codes = re.sub(_LITERAL, "", positive).lower().replace("general", "")
    if "%" in codes:
        return Kind.PERCENT, ()
    if "y" in codes or "d" in codes or "mmm" in codes:
        return Kind.DATE, ()
    if "h" in codes or "s" in codes:
        return Kind.TIME, ()
    if "0" in codes and _PADDED_ID.fullmatch(positive):
        return Kind.NUMBER, tuple(re.findall(rf"{_LITERAL}|.", positive))
    return Kind.NUMBER, ()


def _padded(number: int, pattern: tuple[str, ...]) -> str:
    places = pattern.count("0")
    digits = str(number).zfill(places)
    overflow = len(digits) - places + 1
    pieces = iter([digits[:overflow], *digits[overflow:]])
    return "".join(next(pieces) if piece == "0" else piece.strip('"\\') for piece in pattern).strip()
