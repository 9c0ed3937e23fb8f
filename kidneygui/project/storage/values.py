"""The stored form of each small thing. Every name and order here is part of the file format."""

import zlib
from datetime import date
from typing import Any

import numpy as np

from kidneygui.clearing.result import Exchange, Plan, Transplant
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.cautions import Caution
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.round import Offer, RoundExchange, Stage
from kidneygui.project.state import Outcomes
from kidneygui.project.storage.parts import Part

UNREADABLE = (AttributeError, LookupError, TypeError, ValueError, zlib.error)
"""What unpacking raises where the content is not what this release writes."""


def pack_person(person: Patient | Donor) -> list[Any]:
    shared = [person.id, person.blood_group, person.hla, person.age, person.other_columns]
    if isinstance(person, Donor):
        return [*shared, person.patient, person.is_bridge, person.on_hold, person.centre, person.notes]
    antibodies = [(antibody.antigen, antibody.mfi) for antibody in person.antibodies]
    listed_on = person.listed_on and person.listed_on.isoformat()[:10]
    return [*shared, person.cpra, antibodies, person.accepts_a2, person.max_donor_age, listed_on]


def unpack_patient(row: list[Any]) -> Patient:
    cpra, antibodies, accepts_a2, max_donor_age, listed_on = row[5:]
    return Patient(
        **_shared(row),
        cpra=cpra,
        antibodies=tuple(Antibody(*antibody) for antibody in antibodies),
        accepts_a2=accepts_a2,
        max_donor_age=max_donor_age,
        listed_on=listed_on and date.fromisoformat(listed_on),
    )


def unpack_donor(row: list[Any]) -> Donor:
    patient, is_bridge, on_hold, centre, notes = row[5:]
    return Donor(**_shared(row), patient=patient, is_bridge=is_bridge, on_hold=on_hold, centre=centre, notes=notes)


def _shared(row: list[Any]) -> dict[str, Any]:
    name, group, hla, age, other_columns = row[:5]
    return {
        "id": name,
        "blood_group": group and BloodGroup(group),
        "hla": tuple(hla),
        "age": age,
        "other_columns": tuple(map(tuple, other_columns)),
    }


def pack_table(table: MatchTable) -> Part:
    """By patient, whose matches mostly share a score, and as steps from one match to the next, which are small."""
    order = np.argsort(table.patient.astype(np.uint16), kind="stable")
    steps = [np.diff(column[order], prepend=0).astype("<i4") for column in (table.patient, table.donor)]
    columns = (*(each.view(np.uint8).reshape(-1, 4).T for each in steps), table.score[order].astype("<f8"))
    return Part.of_bytes(b"".join(column.tobytes() for column in (*columns, table.needs_review[order])))


def unpack_table(part: Part) -> MatchTable:
    data = np.frombuffer(part.data(), np.uint8)
    count = len(data) // 17
    patient, donor, score, review = np.split(data, [4 * count, 8 * count, 16 * count])
    patient, donor = (each.reshape(4, count).T.copy().view("<i4").ravel().cumsum() for each in (patient, donor))
    return MatchTable.of(donor, patient, score.view("<f8"), review)


def pack_steering(steering: Steering) -> dict[str, Any]:
    return {
        "held_patients": list(steering.held_patients.items()),
        "held_donors": list(steering.held_donors.items()),
        "refused": list(steering.refused.items()),
        "locked": sorted(steering.locked),
        "locked_ends": sorted(steering.locked_ends),
        "required": sorted(steering.required),
        "owed": sorted(steering.owed),
        "passed_over": sorted(map(sorted, steering.passed_over)),
        "patients_in_rounds": sorted(steering.patients_in_rounds),
        "donors_in_rounds": sorted(steering.donors_in_rounds),
        "due": sorted(steering.due),
    }


def unpack_steering(body: dict[str, Any]) -> Steering:
    return Steering(
        held_patients=dict(body["held_patients"]),
        held_donors=dict(body["held_donors"]),
        refused=_reasons(body["refused"]),
        locked=frozenset(map(tuple, body["locked"])),
        locked_ends=frozenset(body["locked_ends"]),
        required=frozenset(body["required"]),
        owed=frozenset(body["owed"]),
        passed_over=frozenset(frozenset(map(tuple, plan)) for plan in body["passed_over"]),
        patients_in_rounds=frozenset(body["patients_in_rounds"]),
        donors_in_rounds=frozenset(body["donors_in_rounds"]),
        due=frozenset(body["due"]),
    )


def pack_outcomes(outcomes: Outcomes) -> dict[str, Any]:
    return {
        "transplanted": list(outcomes.transplanted.items()),
        "gave": list(outcomes.gave.items()),
        "bridges": list(outcomes.bridges.items()),
        "failed": list(outcomes.failed.items()),
        "renamed_patients": list(outcomes.renamed_patients.items()),
        "renamed_donors": list(outcomes.renamed_donors.items()),
    }


def unpack_outcomes(part: Part) -> Outcomes:
    body = part.value()
    failed = _reasons(body.pop("failed"))
    return Outcomes(failed=failed, **{name: dict(rows) for name, rows in body.items()})


def _reasons(rows: list[Any]) -> dict[MatchId, str]:
    return {(donor, patient): reason for (donor, patient), reason in rows}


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


def pack_exchange(exchange: RoundExchange) -> list[Any]:
    offers = [
        (each.donor, each.patient, each.gives_for, each.needs_review, each.stage.name, each.note, each.awaits_repair)
        for each in exchange.offers
    ]
    return [exchange.name, exchange.kind, offers, exchange.decision]


def unpack_exchange(row: list[Any]) -> RoundExchange:
    name, kind, rows, decision = row
    offers = tuple(
        Offer(donor, patient, gives_for, needs_review, Stage[stage], note, awaits_repair)
        for donor, patient, gives_for, needs_review, stage, note, awaits_repair in rows
    )
    return RoundExchange(name, kind, offers, decision)
