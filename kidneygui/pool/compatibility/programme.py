"""A programme's own table: its limits on titres, its defaults and its further conditions."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from kidneygui.common.phrases import quoted, unaccented
from kidneygui.pool.compatibility.points import CriteriaError
from kidneygui.pool.people import Donor, Patient

MAX_TITRE = 100_000
_FILLERS = frozenset({"the", "of", "s"})
_OWNER_WORDS = frozenset({"donor", "patient", "recipient", "candidate"})


class ConditionKind(StrEnum):
    AT_MOST = "at-most"
    AT_LEAST = "at-least"
    ONE_OF = "one-of"
    REFUSES = "refuses"


class NamedColumn(NamedTuple):
    """A column, as the programme wrote its header."""

    text: str
    key: str = ""
    """Of the declared field that it names. With none, it names a kept column."""


class OwnCondition(NamedTuple):
    name: str
    kind: ConditionKind
    donor: NamedColumn
    patient: NamedColumn


class Default(NamedTuple):
    heading: NamedColumn
    text: str
    value: Any = None
    """What the text means in a declared field."""


@dataclass(frozen=True, kw_only=True)
class Programme:
    max_titre: float = 64
    a2_titre: float = 8
    defaults: tuple[Default, ...] = ()
    conditions: tuple[OwnCondition, ...] = ()

    def __post_init__(self) -> None:
        for name, titre in (("max_titre", self.max_titre), ("a2_titre", self.a2_titre)):
            if type(titre) not in (int, float) or not 1 <= titre <= MAX_TITRE or titre % 1:
                raise CriteriaError(f"{name} must be a whole number from 1 to {MAX_TITRE:,}, not {repr(titre)[:30]}.")
        names = [each.name.casefold() for each in self.conditions]
        for each in self.conditions:
            if names.count(each.name.casefold()) > 1:
                raise CriteriaError(f"Two conditions are called {quoted(each.name)}. Rename one.")
        columns = [each.heading.key or plain_header(each.heading.text) for each in self.defaults]
        for default, column in zip(self.defaults, columns, strict=True):
            if columns.count(column) > 1:
                raise CriteriaError(f"{quoted(default.heading.text)} has two defaults. Remove one.")

    def uses(self, header: str) -> bool:
        """Whether a kept column plays a part in a condition."""
        return any(same_header(header, each.text) for own in self.conditions for each in (own.donor, own.patient))

    def with_defaults(self, patient: Patient) -> Patient:
        """Only for judging: a default is never stored as the patient's own word."""
        filled: dict[str, Any] = {}
        for (header, key), text, value in self.defaults:
            if key and getattr(patient, key) is None:
                filled[key] = value
            elif not key and not kept_header(patient, header):
                filled["other_columns"] = (*filled.get("other_columns", patient.other_columns), (header, text))
        return replace(patient, **filled) if filled else patient


def kept_header(person: Patient | Donor, header: str) -> str | None:
    """The person's own spelling of a kept column, if their cell in it is not blank."""
    alike = [each for each, text in person.other_columns if text and same_header(each, header)]
    return min(alike, key=lambda each: plain_header(each) != plain_header(header), default=None)


@lru_cache(maxsize=10_000)
def same_header(one: str, other: str) -> bool:
    """Whatever the case, accents and marks. One of the two may add whose column it is, or a unit in brackets."""
    return plain_header(one) in _shortenings(other) or plain_header(other) in _shortenings(one)


@lru_cache(maxsize=10_000)
def plain_header(header: str, without: frozenset[str] = _FILLERS) -> str:
    letters = unaccented(header)
    return "".join(word for word in re.findall(r"[^\W_]+", letters.casefold()) if word not in without) or header


def _shortenings(header: str) -> set[str]:
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", header)
    return {plain_header(text, words) for text in (header, bare) for words in (_FILLERS, _FILLERS | _OWNER_WORDS)}
