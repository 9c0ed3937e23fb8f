"""Takes one person out of free text: reasons, warnings, the history and other people's notes."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import TypeVar

from kidneygui.pool.people import FIELDS
from kidneygui.project.history import HistoryEntry

FORGOTTEN = "[forgotten]"

_Sign = TypeVar("_Sign", bound=str | date)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SHORTEST_NUMBER = 4
_UNSPACED_SCRIPTS = "\u0e00"
_LABELS = "|".join(re.escape(field.label) for owned in FIELDS.values() for field in owned.values())
_SUBJECT = re.compile(r"^(?=(?:Edit|Add|Rename|Remove) (?:patient|donor) |(?:Patient|Donor) .+: |Warning: )", re.M)
_QUOTED = re.compile(rf"\b(Notes|Other columns): .*? → .*?(?=(?:; |\n)(?:{_LABELS}): [^\n]* → |\n?\Z)", re.S)
"""How format 1 recorded a change."""


class Redaction:
    """`signs` are taken out of any text, however they are spelt, and `rare` words as they are given.

    `hints`, such as a short first name, are taken out only of a text that is about one of `ids`.
    """

    def __init__(
        self,
        ids: Collection[str],
        new_ids: Mapping[str, str],
        other_ids: Iterable[str],
        signs: Iterable[str | date],
        hints: Iterable[str],
        rare: Iterable[str] = (),
    ) -> None:
        self._ids = re.compile("|".join(map(whole, ids)))
        self._heading = re.compile(rf"(?:\w+ )?(?:[Pp]atient|[Dd]onor) (?:{self._ids.pattern})(?:: |$)", re.M)
        self._signs = re.compile("|".join(map(_spellings, _longest_first(signs))) or "(?!)", re.I)
        self._hints, self._rare = (
            re.compile("|".join(map(whole, _longest_first(words))) or "(?!)") for words in (hints, rare)
        )
        # Somebody else's ID stays whole, even where it holds the name or the ID that is to go.
        patterns = (self._ids, self._signs, self._hints)
        self._new_ids = {each: each for each in other_ids if any(one.search(each) for one in patterns)} | dict(new_ids)
        self._any_id = re.compile(f"({'|'.join(map(_in_a_sentence, _longest_first(self._new_ids))) or '(?!)'})")

    def of(self, text: str, *, is_about: bool = False) -> str:
        """Where an ID is only part of the name, the name goes first."""
        is_about = is_about or bool(self._ids.search(text))
        kept = [found.span() for found in self._any_id.finditer(text)]

        def hidden(found: re.Match[str]) -> str:
            return found[0] if any(start <= found.start() and found.end() <= end for start, end in kept) else FORGOTTEN

        pieces = self._any_id.split(self._signs.sub(hidden, text))
        pieces[1::2] = (self._new_ids[each] for each in pieces[1::2])
        pieces[::2] = ((self._hints if is_about else self._rare).sub(FORGOTTEN, each) for each in pieces[::2])
        return "".join(pieces)

    def of_entry(self, entry: HistoryEntry) -> HistoryEntry:
        """The notes and other columns of `ids` are cut out whole, since their older values are not known."""
        is_about = bool(self._ids.search(entry.what))
        passages = _SUBJECT.split(entry.detail)
        for place, passage in enumerate(passages):
            if self._heading.match(passage if place else entry.what):
                passage = _QUOTED.sub(r"\1 changed", passage)
            passages[place] = self.of(passage, is_about=is_about)
        return replace(entry, what=self.of(entry.what), detail="".join(passages))


def whole(text: str) -> str:
    """A pattern that does not find it within a longer word."""
    return _bounded(re.escape(text), text)


def _bounded(pattern: str, text: str) -> str:
    return pattern if text[0] >= _UNSPACED_SCRIPTS else rf"(?<![^\W_])(?:{pattern})(?![^\W_])"


def _in_a_sentence(text: str) -> str:
    """A short number could be any count."""
    is_short = text.isdecimal() and len(text) < _SHORTEST_NUMBER
    return r"(?:(?<=atient )|(?<=onor ))" * is_short + whole(text)


def _spellings(sign: str | date) -> str:
    if isinstance(sign, date):
        day, year = f"0?{sign.day}(?:st|nd|rd|th)?", f"(?:{sign.year // 100})?{sign.year % 100:02}"
        month = f"(?:0?{sign.month}|{_MONTHS[sign.month - 1]}[a-z]*)"
        orders = ((str(sign.year), month, day), (day, month, year), (month, day, year))
        return _bounded("|".join([*("[-/., ]+".join(order) for order in orders), f"{sign:%Y%m%d}"]), "0")
    words = re.findall(r"[^\W_]+", sign)
    if len(digits := "".join(words)) >= _SHORTEST_NUMBER and digits.isdecimal():
        return _bounded("[-/. ]?".join(digits), sign)
    if not words or digits.isdecimal():
        return _in_a_sentence(sign)
    turns = (words[start:] + words[:start] for start in {0, 1, len(words) - 1})
    return _bounded("|".join([re.escape(sign), *(r"[\W_]{0,3}".join(turn) for turn in turns)]), sign)


def _longest_first(texts: Iterable[_Sign]) -> list[_Sign]:
    return sorted(set(filter(None, texts)), key=lambda each: (-len(str(each)), str(each)))
