"""The objectives that a policy can name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from kidneygui.policy.objectives import REVIEWS, SENSITIZED, TRANSPLANTS, Objective, Transplants
from kidneygui.policy.settings import ObjectiveName, Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.compatibility.programme import plain_header
from kidneygui.pool.people import Donor, Patient, age_on
from kidneygui.pool.pool import Pool

_ADULT = 18
_DIGITS = 9
"""Rounding to these undoes floating point: 45.1 less 25.1 is a gap of 20 years."""


def _sides(pool: Pool, settings: Settings) -> Any:
    """For each donor the position of their patient, or for a starter a number of their own beyond those."""
    beyond = len(pool.patients)
    return np.array([pool.patient_index.get(d.patient or "", beyond + i) for i, d in enumerate(pool.donors)], np.int64)


def _offers(pool: Pool, settings: Settings) -> Any:
    """Each side with each patient to whom it can give, as sorted keys. Locks take nothing away from these."""
    table = pool.match_table
    usable = ~np.array([donor.on_hold for donor in pool.donors], bool)[table.donor]
    if settings.clear_only:
        usable &= ~table.needs_review
    refused = (table.row(pool.donor_index[d], pool.patient_index[p]) for d, p in pool.steering.refused)
    usable[[row for row in refused if row is not None]] = False
    keys = _sides(pool, settings)[table.donor[usable]] << 32 | table.patient[usable]
    return np.append(np.sort(keys), np.iinfo(np.int64).max)


def _first_side(exchanges: Transplants) -> Any:
    return exchanges.once(_sides)[exchanges.pool.match_table.donor[exchanges.rows[0]]]


def _is_chain(exchanges: Transplants) -> Any:
    return _first_side(exchanges) >= len(exchanges.pool.patients)


def _size(exchanges: Transplants) -> Any:
    return len(exchanges.rows) + _is_chain(exchanges)


def _back_arcs(exchanges: Transplants) -> Any:
    def can_give(side: Any, patient: Any) -> Any:
        offers, keys = exchanges.once(_offers), side << 32 | patient
        return (offers[np.searchsorted(offers, keys)] == keys).astype(int)

    patients = exchanges.pool.match_table.patient[exchanges.rows].astype(np.int64)
    if len(patients) == 2:
        first, second = patients
        return _is_chain(exchanges) * (1 + can_give(_first_side(exchanges), second) + can_give(second, first))
    if len(patients) == 3:
        return ~_is_chain(exchanges) * sum(can_give(patients[i], patients[i - 1]) for i in range(3))
    return 0


def _is_effective_two_way(exchanges: Transplants) -> Any:
    if len(exchanges.rows) == 3:
        return _back_arcs(exchanges) > 0
    return np.isin(_size(exchanges), (2, 3))


def _donor_ages(pool: Pool, settings: Settings) -> Any:
    """NaN where it is unknown, and last for nobody."""
    return np.array([*(age_on(donor, pool.criteria.day) for donor in pool.donors), None], float)


def _uk_score(transplants: Transplants) -> Any:
    ages, donors = transplants.once(_donor_ages), transplants.pool.match_table.donor[transplants.rows]
    gap = np.abs(ages[donors] - ages[transplants.onward_donors]).round(_DIGITS)
    bonus = 3 * (gap <= 20) + (70 - gap) ** 2 / 100_000
    return np.where(gap < 70, (transplants.score + bonus).round(_DIGITS), transplants.score)


def _is_child(transplants: Transplants) -> Any:
    day = transplants.pool.criteria.day
    return transplants.of_patients(lambda patient: (age := age_on(patient, day)) is not None and age < _ADULT)


def _days_waited(transplants: Transplants) -> Any:
    day = transplants.pool.criteria.day
    return transplants.of_patients(lambda patient: max(0, (day - (patient.listed_on or day)).days))


def _group(person: Patient | Donor) -> str:
    return person.blood_group.abo if person.blood_group else ""


def _centre(person: Patient | Donor) -> str:
    return plain_header(person.centre, frozenset()) or person.centre.strip()


def _sharing(fact: Callable[[Patient | Donor], str]) -> Callable[[Transplants], Any]:
    """What is not given is not shared."""

    def is_shared(transplants: Transplants) -> Any:
        pool = transplants.pool
        codes = {text: code for code, text in enumerate(set(map(fact, pool.patients)) - {""})}
        given = transplants.of_donors(lambda donor: codes.get(fact(donor), -1))
        return given == transplants.of_patients(lambda patient: codes.get(fact(patient), -2))

    return is_shared


OBJECTIVES: dict[ObjectiveName, Objective] = {
    "transplants": TRANSPLANTS,
    "score": Objective("score", lambda transplants: transplants.score, title="Total score", phrase="points of score"),
    "exchanges": Objective(
        "exchanges",
        lambda exchanges: 1,
        is_sum=False,
        least=1,
        of_long=1,
        title="Separate exchanges",
        phrase="separate cycles and chains",
    ),
    "effective-two-ways": Objective(
        "effective two-ways",
        _is_effective_two_way,
        is_sum=False,
        of_long=0,
        title="Effective two-ways",
        phrase="exchanges that are two-way or can fall back to one",
    ),
    "fewest-three-ways": Objective(
        "three-ways",
        lambda exchanges: _size(exchanges) >= 3,
        is_sum=False,
        of_long=1,
        title="Three-way exchanges",
        phrase="three-way or longer exchanges",
        fewer_is_better=True,
    ),
    "back-arcs": Objective(
        "back-arcs",
        _back_arcs,
        is_sum=False,
        most=3,
        of_long=0,
        title="Fallback matches",
        phrase="fallback matches within three-way exchanges",
    ),
    "uk-score": Objective(
        "UK score",
        _uk_score,
        is_sum=False,
        by_onward_donor=True,
        title="UK score",
        phrase="points of score with a bonus for donors of similar age",
    ),
    "highly-sensitized": SENSITIZED,
    "group-o": Objective(
        "group O patients",
        lambda transplants: transplants.of_patients(lambda patient: _group(patient) == BloodGroup.O),
        title="Group O patients",
        phrase="transplants for patients of blood group O",
    ),
    "children": Objective("children", _is_child, title="Children", phrase="transplants for patients under 18"),
    "same-blood-group": Objective(
        "transplants within a blood group",
        _sharing(_group),
        title="Same blood group",
        phrase="transplants within one blood group",
    ),
    "same-centre": Objective(
        "transplants within a centre", _sharing(_centre), title="Same centre", phrase="transplants within one centre"
    ),
    "fewest-reviews": REVIEWS,
    "waiting-time": Objective(
        "days waited", _days_waited, title="Waiting time", phrase="days waited by those who are transplanted"
    ),
}


def objective_named(name: str) -> Objective:
    """For the names in a Settings, which has checked them."""
    return OBJECTIVES[name]  # type: ignore[index]
