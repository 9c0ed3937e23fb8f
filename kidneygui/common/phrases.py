"""Counts, figures, lists and quotations, as every message words them."""

import re
import unicodedata
from collections.abc import Iterable

ISOLATES = "\u2068", "\u2069"
LEFT_TO_RIGHT_MARKS = "\u200e", "\u200e"
"""For programs that would draw the isolates as boxes, as Excel does."""

_INVISIBLE = re.compile("[\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_DIRECTIONS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
_LEFTWARD_LETTER = "[\u0590-\u060b\u0620-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_IN_A_WORD = r"(?:(?![.'’]s?(?:\s|$))[^\s,;:()“”·→])"
_LEFTWARD_WORD = f"(?={_IN_A_WORD}*?{_LEFTWARD_LETTER}){_IN_A_WORD}+"
_LEFTWARD_NAME = re.compile(rf"(?<![^\s,;:(“·→])({_LEFTWARD_WORD}(?: {_LEFTWARD_WORD}| \d+(?!{_IN_A_WORD}))*)")
_OUR_WORDS = re.compile("[a-z]{2}|[·→]")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def some_of(names: Iterable[object], most: int = 12, *, out_of: int = 0) -> str:
    """`out_of` is how many there are in all, where only the first few are given."""
    listed = list(map(str, names))
    shown = listed[:most]
    more = max(out_of, len(listed)) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def all_of(names: Iterable[str]) -> str:
    *first, last = list(names) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def quoted(text: str) -> str:
    return f"“{text if len(text) <= 60 else text[:57] + '…'}”"


def unaccented(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))


def visible(text: str) -> str:
    """Without the characters that cannot be seen, and would make two IDs of one."""
    return _INVISIBLE.sub("", text)


def around_leftward_names(line: str, *, is_list: bool = False) -> list[str]:
    """In parts, every second of them a Hebrew or Arabic name. It stays whole unless a list or with words of ours."""
    parts = [line] if line.isascii() else _LEFTWARD_NAME.split(line)
    return parts if is_list or any(map(_OUR_WORDS.search, parts[::2])) else [line]


def in_reading_order(text: str, marks: tuple[str, str] = ISOLATES) -> str:
    """For whatever shows a sentence. Left to itself, "A to B, C to D" in Hebrew IDs is drawn "A to C, B to D"."""
    if text.isascii():
        return text
    lines = map(around_leftward_names, _DIRECTIONS.sub("", text).split("\n"))
    return "\n".join("".join(part.join(marks) if at % 2 else part for at, part in enumerate(line)) for line in lines)


def utility_text(utility: float) -> str:
    if 0 < abs(utility) < 1:
        return f"{utility:.3g}"
    return f"{utility:,.2f}".rstrip("0").rstrip(".")


def percent_text(share: float) -> str:
    """Never rounds to none or all a share that is not."""
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{share * 100 + 1e-9:,.1f}".removesuffix(".0") + "%"  # A half goes up, as in Excel.


def setting_text(number: float) -> str:
    """In full, since a setting is a record of what was asked for."""
    return f"{number:,.10g}"


def setting_percent(share: float) -> str:
    return f"{setting_text(share * 100)}%"
