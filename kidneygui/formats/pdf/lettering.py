"""Measuring and wrapping text, and making sure that every character of it can be printed."""

import contextlib
import logging
import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties

from kidneygui.common.phrases import around_leftward_names
from kidneygui.present.charts.colours import COLOURS

FAMILY = "DejaVu Sans"
"""It comes with matplotlib, so a report looks the same on every computer."""
SPELT_OUT = re.compile(r"\[U\+[0-9A-F]+\]")

_NEVER_SEEN = ("Cc", "Cf", "Cs", "Co", "Cn", "Zl", "Zp")
_UNBREAKABLE = re.compile(f"{SPELT_OUT.pattern}|.")

# Many installed fonts have no bold, which is nothing for the user to hear about.
logging.getLogger(font_manager.__name__).addFilter(lambda record: "font weight" not in str(record.msg))


class Style(NamedTuple):
    size: float = 8.5
    bold: bool = False
    colour: str = COLOURS.text

    @property
    def leading(self) -> float:
        return self.size * 1.42


TITLE = Style(21, True, COLOURS.primary)
BODY = Style()
STRONG = Style(bold=True)
SMALL = Style(7.5)
QUIET = Style(7.5, colour=COLOURS.secondary)
LABEL = Style(7, True, COLOURS.secondary)
REVIEW = Style(7.5, True, COLOURS.review)


class _Glyph(NamedTuple):
    family: str
    advance: float
    """In ems."""


def printable(text: str) -> str:
    """A character that no font has, or that would not be seen, is spelt out as [U+814E]."""
    return "".join(each if _glyph(each, False) else f"[U+{ord(each):04X}]" for each in text)


@lru_cache(maxsize=4096)
def width_of(text: str, style: Style) -> float:
    return style.size * sum(glyph.advance for glyph in _glyphs(printable(text), style.bold))


def wrapped(text: str, width: float, style: Style) -> list[str]:
    """Printable lines, at least one. A word is broken only if it is wider than a whole line."""
    lines, line, used = [], "", 0.0
    for word in re.findall(r"[^ ]+ *| +", printable(text)):
        for piece in [word] if width_of(word.rstrip(" "), style) <= width else _UNBREAKABLE.findall(word):
            if line and piece != " " and used + width_of(piece.rstrip(" "), style) > width:
                lines.append(line.rstrip(" "))
                line, used = "", 0.0
            line += piece
            used += width_of(piece, style)
    return [*lines, line.rstrip(" ")]


def font_for(line: str, style: Style) -> FontProperties:
    """Bold fonts have fewer characters, and a line that needs one of the others is not bold."""
    bold = style.bold and all(_glyph(each, True) for each in line)
    families = dict.fromkeys([FAMILY, *(glyph.family for glyph in _glyphs(line, bold))])
    return _font(tuple(families), bold, style.size)


def runs_of(line: str) -> list[str]:
    """To be drawn one after another. Drawn whole, a list of Hebrew or Arabic IDs would be turned round."""
    return around_leftward_names(line, is_list=bool(re.search("[,;:]", line)))


def _glyphs(line: str, bold: bool) -> Iterator[_Glyph]:
    return filter(None, (_glyph(each, bold) or _glyph(each, False) for each in line))


@cache
def _font(families: tuple[str, ...], bold: bool, size: float = 10) -> FontProperties:
    weight = "bold" if bold else "normal"
    return FontProperties(family=list(families), style="normal", stretch="normal", weight=weight, size=size)


@cache
def _glyph(character: str, bold: bool) -> _Glyph | None:
    if unicodedata.category(character) in _NEVER_SEEN:
        return None
    for family in _families():
        if ord(character) in _characters_of(family, bold):
            face = font_manager.get_font(font_manager.findfont(_font((family,), bold)))
            face.set_size(100, 72)
            return _Glyph(family, face.load_char(ord(character)).linearHoriAdvance / 65536 / 100)
    return None


@cache
def _characters_of(family: str, bold: bool) -> frozenset[int]:
    # A font that was removed or is damaged has nothing to offer.
    with contextlib.suppress(OSError, RuntimeError, ValueError):
        path = font_manager.findfont(_font((family,), bold), fallback_to_default=False, rebuild_if_missing=False)
        return frozenset(font_manager.get_font(path).get_charmap())
    return frozenset()


@cache
def _families() -> list[str]:
    """matplotlib's other fonts, and a last-resort font, put signs or boxes in the places of letters."""
    own = Path(matplotlib.get_data_path())
    installed = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.weight in (400, "normal") and not Path(font.fname).is_relative_to(own)
    }
    usable = (name for name in installed if not re.search("last ?resort|blank|dings|symbol|^cm", name, re.IGNORECASE))
    return [FAMILY, *sorted(usable, key=lambda name: (not re.search("Sans|UI|Gothic", name), name))]
