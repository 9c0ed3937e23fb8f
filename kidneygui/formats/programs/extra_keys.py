"""What kep_solver's JSON has no place for, kept under a key of our own that kep_solver passes over."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar

from kidneygui.formats.programs.documents import RepeatedKeys
from kidneygui.formats.programs.values import ValueReader
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.people import Antibody, Donor, Patient

EXTRA_KEY = "kidneygui"
EXTRA_VERSION = 1

Person = TypeVar("Person", Patient, Donor)


def _exactly(kind: type) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if type(value) is not kind:
            raise TypeError
        return value

    return check


def _amount(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise ValueError
    return float(value)


def _each(read: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    return lambda values: tuple(map(read, _exactly(list)(values)))


def _antibody(pair: Any) -> Antibody:
    antigen, mfi = _exactly(list)(pair)
    return Antibody(_text(antigen), None if mfi is None else _amount(mfi))


def _column(pair: Any) -> tuple[str, str]:
    header, text = _each(_text)(pair)
    return header, text


_text, _flag = _exactly(str), _exactly(bool)

# The keys are stored in users' files, and are also the names of the person's fields.
_READ_BOTH = {"blood_group": BloodGroup, "hla": _each(_text), "other_columns": _each(_column)}
_READ: dict[type, dict[str, Callable[[Any], Any]]] = {
    Patient: _READ_BOTH
    | {
        "antibodies": _each(_antibody),
        "accepts_a2": _flag,
        "age": _amount,
        "max_donor_age": _amount,
        "listed_on": date.fromisoformat,
    },
    Donor: _READ_BOTH | {"is_bridge": _flag, "centre": _text, "notes": _text},
}


def extras_of(person: Patient | Donor) -> dict[str, object]:
    blank = type(person)(person.id)
    extras = {key: value for key in _READ[type(person)] if (value := getattr(person, key)) != getattr(blank, key)}
    # Only a subtype needs keeping: kep_solver knows the four groups.
    if person.blood_group and person.blood_group == person.blood_group.abo:
        del extras["blood_group"]
    if "antibodies" in extras:
        extras["antibodies"] = [[antibody.antigen, antibody.mfi] for antibody in extras["antibodies"]]
    if "listed_on" in extras:
        extras["listed_on"] = extras["listed_on"].isoformat()
    return extras


def with_extras(person: Person, extras: object, findings: ValueReader, place: str) -> Person:
    if extras is None:
        return person
    if not isinstance(extras, dict) or isinstance(extras, RepeatedKeys):
        findings.refuse(f"{place}, {EXTRA_KEY}", extras, "a group of values, each named once")
        return person
    changes = {}
    for key, value in extras.items():
        try:
            changes[key] = _READ[type(person)][key](value)
        except (KeyError, TypeError, ValueError, OverflowError):
            findings.refuse(f"{place}, {EXTRA_KEY}, {key}", value, "a value as KidneyGUI wrote it")
    if (subtype := changes.get("blood_group")) and subtype.abo != person.blood_group:
        findings.error(place, f"the subtype {subtype} does not fit the blood group {person.blood_group}.")
    changes["other_columns"] = changes.get("other_columns", ()) + person.other_columns
    return replace(person, **changes)
