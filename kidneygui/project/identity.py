"""Who a person is, whatever their ID: by name, date of birth and record number, and by the code that they keep."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import lru_cache

from kidneygui.pool.fields import Field, IdKind, Owner, Privacy
from kidneygui.pool.people import Donor, Patient, Who, unused_codes
from kidneygui.project.roster import Roster
from kidneygui.project.state import State

_PLAIN_LETTERS = str.maketrans("øłđð\u0131", "olddi", "'’") | str.maketrans({"æ": "ae", "œ": "oe", "þ": "th"})


def may_identify(field: Field) -> bool:
    """Apart from an ID. Free text counts, since it may hold anything."""
    is_free_text = field.key in ("notes", "other_columns")
    return is_free_text or (field.privacy is Privacy.IDENTIFYING and not isinstance(field.kind, IdKind))


@lru_cache(maxsize=100_000)
def name_words(text: str) -> tuple[str, ...]:
    """Without the capitals, accents and punctuation in which two spellings of one name differ."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return tuple(re.findall(r"[^\W_]+", "".join(each for each in letters if not unicodedata.combining(each))))


def _name(text: str) -> str:
    return " ".join(sorted(name_words(text)))


def _number(text: str) -> str:
    """A spreadsheet drops leading zeros by itself."""
    return "".join(name_words(text)).lstrip("0")


def signs_of(person: Patient | Donor) -> list[str]:
    """Each is enough to know them by. A record number with no digit is a word such as "pending"."""
    number, name = _number(person.record_number), _name(person.name)
    signs = [number] if any(map(str.isdigit, number)) else []
    return [*signs, f"{name}, {person.born}"] if name and isinstance(person.born, date) else signs


def other_identity(known: Patient | Donor, person: Patient | Donor) -> str:
    """What both have and differ in, such as "name and date of birth"."""
    facts = (
        ("name", _name(known.name), _name(person.name)),
        ("date of birth", known.born, person.born),
        ("record number", _number(known.record_number), _number(person.record_number)),
    )
    return " and ".join(what for what, was, now in facts if was and now and was != now)


def is_same_person(known: Patient | Donor, person: Patient | Donor) -> bool:
    return not set(signs_of(known)).isdisjoint(signs_of(person)) and not other_identity(known, person)


def everyone_known(state: State, departed: Iterable[Patient | Donor] = ()) -> list[Patient | Donor]:
    """For a worker. With those whom a round took out of the pool, as it has them. The latest version comes last."""
    outcomes = state.outcomes
    gone = {Owner.PATIENT: outcomes.transplanted, Owner.DONOR: outcomes.gave}
    numbers = sorted({*outcomes.transplanted.values(), *outcomes.gave.values()})
    pools = (decision.result.pool for number in numbers for decision in state.round(number).decisions)
    left = (each for pool in pools for each in Roster(pool.patients, pool.donors).people if each.id in gone[each.noun])
    return [*left, *departed, *state.roster.people]


class Codes:
    """Whoever has a code keeps it, and whoever needs one gets one that nobody has had."""

    def __init__(self, known: Iterable[Patient | Donor], newcomers: Iterable[Patient | Donor] = ()) -> None:
        known = list(known)
        self._kept = {(each.noun, each.id): each.code for each in known if each.code}
        used = {*(each.code for each in known), *(each.id for each in (*known, *newcomers))}
        self._unused = {noun: unused_codes(noun, used) for noun in Owner}

    def given(self, person: Who) -> Who:
        code = self._kept.get((person.noun, person.id), "")
        if not code and (person.code or _has_telling_id(person)):
            code = next(self._unused[person.noun])
        return person if code == person.code else replace(person, code=code)


def coded(state: State, person: Who, was: Who | None = None) -> Who:
    """For somebody who was added or edited by hand."""
    if was and was.code:
        return replace(person, code=was.code)
    return Codes(everyone_known(state)).given(person) if person.code or _has_telling_id(person) else person


def _has_telling_id(person: Patient | Donor) -> bool:
    """With or without punctuation, and with the words of the name in any order."""
    name, number = _name(person.name), _number(person.record_number)
    return bool(name and name == _name(person.id)) or bool(number and number == _number(person.id))
