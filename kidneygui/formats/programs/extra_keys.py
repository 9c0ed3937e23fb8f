"""What kep_solver's JSON has no place for, kept under a key of our own that kep_solver passes over."""

from dataclasses import replace

from kidneygui.formats.programs.documents import RepeatedKeys
from kidneygui.formats.programs.values import ValueReader
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import FIELDS, Donor, Patient, Who, stored_values

EXTRA_KEY = "kidneygui"
EXTRA_VERSION = 1

_THEIRS = {Owner.PATIENT: ("id", "cpra"), Owner.DONOR: ("id", "patient", "on_hold", "age")}
"""The fields that have a place of their own in the file. Every other is kept by its key."""
_EXTRAS = {owner: {key: field for key, field in FIELDS[owner].items() if key not in _THEIRS[owner]} for owner in Owner}


def extras_of(person: Patient | Donor) -> dict[str, object]:
    extras = stored_values(person, _EXTRAS[person.noun].values())
    # Only a subtype needs keeping: kep_solver knows the four groups.
    if person.blood_group and person.blood_group == person.blood_group.abo:
        del extras["blood_group"]
    return extras


def with_extras(person: Who, extras: object, findings: ValueReader, place: str) -> Who:
    if extras is None:
        return person
    if not isinstance(extras, dict) or isinstance(extras, RepeatedKeys):
        findings.refuse(f"{place}, {EXTRA_KEY}", extras, "a group of values, each named once")
        return person
    changes = {}
    for key, value in extras.items():
        try:
            changes[key] = _EXTRAS[person.noun][key].kind.restored(value)
        except (KeyError, TypeError, ValueError, OverflowError):
            findings.refuse(f"{place}, {EXTRA_KEY}, {key}", value, "a value as KidneyGUI wrote it")
    if (subtype := changes.get("blood_group")) and subtype.abo != person.blood_group:
        findings.error(place, f"the subtype {subtype} does not fit the blood group {person.blood_group}.")
    changes["other_columns"] = changes.get("other_columns", ()) + person.other_columns
    return replace(person, **changes)
