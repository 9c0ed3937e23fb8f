"""The stored form of each small thing. Every name and order here is part of the file format."""

import dataclasses
import zlib
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

import numpy as np

from kidneygui.clearing.result import Exchange, Plan, Transplant
from kidneygui.pool.cautions import Caution
from kidneygui.pool.fields import Owner, Privacy
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import FIELDS, Donor, Patient, Who, fields_of, stored_values
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.steering import Steering
from kidneygui.project.state import Outcomes
from kidneygui.project.storage.parts import Part

_Record = TypeVar("_Record", Steering, Outcomes)

UNREADABLE = (AttributeError, LookupError, TypeError, ValueError, zlib.error)
"""What unpacking raises where the content is not what this release writes."""

_WITH_CHANCES = b"matches with their own chances\n\0"
"""A table without chances cannot start so: its steps from patient to patient are never this large, this often."""
_SHARED = ("id", "blood_group", "hla", "age", "other_columns")
_BY_POSITION = {
    Owner.PATIENT: (*_SHARED, "cpra", "antibodies", "accepts_a2", "max_donor_age", "listed_on"),
    Owner.DONOR: (*_SHARED, "patient", "is_bridge", "on_hold", "centre", "notes"),
}
"""These never change. Any other field that is given follows them, in one mapping by key."""
_IDENTITY = {
    owner: [field for key, field in FIELDS[owner].items() if field.privacy is Privacy.IDENTIFYING and key not in keys]
    for owner, keys in _BY_POSITION.items()
}


def pack_group(people: Sequence[Patient | Donor]) -> Part:
    """Names, dates of birth and record numbers go in a part that holds nothing else."""
    identities = [stored_values(person, _IDENTITY[person.noun]) for person in people]
    rows = list(map(_pack_person, people, identities))
    return Part.of({"people": rows, "identities": Part.of(identities)} if any(identities) else rows)


def unpack_group(who: type[Who], part: Part) -> tuple[Who, ...]:
    if isinstance(body := part.value(), list):
        return tuple(_unpack_person(who, row, {}) for row in body)
    return tuple(_unpack_person(who, *each) for each in zip(body["people"], body["identities"].value(), strict=True))


def _pack_person(person: Patient | Donor, apart: dict[str, Any]) -> list[Any]:
    fields = FIELDS[person.noun]
    by_key = stored_values(person, (field for field in fields_of(person) if field.key not in apart))
    row = [by_key.pop(key, fields[key].default) for key in _BY_POSITION[person.noun]]
    return [*row, by_key] if by_key else row


def _unpack_person(who: type[Who], row: list[Any], identity: dict[str, Any]) -> Who:
    fields, keys = FIELDS[who.noun], _BY_POSITION[who.noun]
    stored = dict(zip(keys, row[: len(keys)], strict=True)) | dict(*row[len(keys) :]) | identity
    return who(**{key: fields[key].kind.restored(value) for key, value in stored.items() if value is not None})


def pack_table(table: MatchTable) -> Part:
    """By patient, whose matches mostly share a score, and as steps from one match to the next, which are small."""
    order = np.argsort(table.patient.astype(np.uint16), kind="stable")
    steps = [np.diff(column[order], prepend=0).astype("<i4") for column in (table.patient, table.donor)]
    columns = (*(each.view(np.uint8).reshape(-1, 4).T for each in steps), table.score[order].astype("<f8"))
    chances = b"" if table.chance is None else _WITH_CHANCES + table.chance[order].astype("<f8").tobytes()
    return Part.of_bytes(chances + b"".join(column.tobytes() for column in (*columns, table.needs_review[order])))


def unpack_table(part: Part) -> MatchTable:
    data = np.frombuffer(part.data(), np.uint8)
    chance = None
    if data[: len(_WITH_CHANCES)].tobytes() == _WITH_CHANCES:
        data = data[len(_WITH_CHANCES) :]
        stored, data = np.split(data, [len(data) // 25 * 8])
        chance = stored.view("<f8")
    count = len(data) // 17
    patient, donor, score, review = np.split(data, [4 * count, 8 * count, 16 * count])
    patient, donor = (each.reshape(4, count).T.copy().view("<i4").ravel().cumsum() for each in (patient, donor))
    return MatchTable.of(donor, patient, score.view("<f8"), review, chance)


def pack_record(record: Steering | Outcomes) -> dict[str, Any]:
    """Each mapping as a list of pairs, since its keys may be matches, and each set in order."""
    return {each.name: _listed(getattr(record, each.name)) for each in dataclasses.fields(record)}


def _listed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return [(key, each.isoformat() if isinstance(each, date) else each) for key, each in value.items()]
    return sorted(map(_listed, value)) if isinstance(value, frozenset) else value


def unpack_record(kind: type[_Record], body: dict[str, Any]) -> _Record:
    empty = kind()
    return kind(**{name: type(getattr(empty, name))(_hashable(rows)) for name, rows in body.items()})


def unpack_steering(body: dict[str, Any]) -> Steering:
    steering = unpack_record(Steering, body)
    days = {match_id: date.fromisoformat(str(day)) for match_id, day in steering.crossmatched.items()}
    return dataclasses.replace(steering, passed_over=frozenset(map(frozenset, steering.passed_over)), crossmatched=days)


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def pack_problem(problem: Problem) -> list[Any]:
    return [isinstance(problem, Caution), problem.severity, problem.message, problem.sheet, problem.cell]


def unpack_problem(row: list[Any]) -> Problem:
    is_caution, severity, *rest = row
    return (Caution if is_caution else Problem)(Severity(severity), *rest)


def pack_plan(plan: Plan) -> list[Any]:
    exchanges = [
        (
            exchange.kind,
            [(t.donor, t.patient, t.score, t.chance, t.utility, t.needs_review) for t in exchange.transplants],
            exchange.leftover_donors,
        )
        for exchange in plan.exchanges
    ]
    return [exchanges, plan.class_utilities, plan.class_transplants, list(plan.named_exchanges)]


def unpack_plan(row: list[Any]) -> Plan:
    exchanges = tuple(
        Exchange(kind, tuple(Transplant(*each) for each in transplants), tuple(leftover))
        for kind, transplants, leftover in row[0]
    )
    return Plan(exchanges, *map(tuple, row[1:]))
