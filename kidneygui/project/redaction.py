"""Takes one person out of free text: reasons, warnings, the history and other people's notes."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import chain

from kidneygui.common.mentions import Mentions
from kidneygui.pool.people import FIELDS
from kidneygui.project.history import HistoryEntry

FORGOTTEN = "[forgotten]"

_UNSPACED_SCRIPTS = "\u0e00"
_LABELS = "|".join(re.escape(field.label) for owned in FIELDS.values() for field in owned.values())
_SUBJECT = re.compile(r"^(?=(?:Edit|Add|Rename|Remove) (?:patient|donor) |(?:Patient|Donor) .+: |Warning: )", re.M)
_QUOTED = re.compile(rf"\b(Notes|Other columns): .*? → .*?(?=(?:; |\n)(?:{_LABELS}): [^\n]* → |\n?\Z)", re.S)
"""How format 1 recorded a change."""


class Redaction:
    """`signs` are taken out of any text, however they are spelt, and so are `rare` words if they have a capital.

    `hints`, such as a short first name, are taken out only of a text that is about one of `ids`.
    """

    def __init__(
        self,
        ids: Collection[str],
        new_ids: Mapping[str, str],
        other_ids: Collection[str],
        signs: Collection[str],
        hints: Iterable[str],
        rare: Collection[str] = (),
    ) -> None:
        self._ids = re.compile("|".join(map(whole, ids)))
        self._heading = re.compile(rf"(?:\w+ )?(?:[Pp]atient|[Dd]onor) (?:{self._ids.pattern})(?:: |$)", re.M)
        signs = [*signs, *map(str.lower, signs)]
        self._of_any, self._of_theirs = (
            Mentions({each: FORGOTTEN for each in gone if each not in other_ids} | dict(new_ids), other_ids)
            for gone in (chain(rare, signs), chain(hints, signs))
        )

    def of(self, text: str, *, is_about: bool = False) -> str:
        return (self._of_theirs if is_about or self._ids.search(text) else self._of_any).replaced(text)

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
    pattern = re.escape(text)
    return pattern if text[0] >= _UNSPACED_SCRIPTS else rf"(?<![^\W_]){pattern}(?![^\W_])"
