"""The conditions on a match, and their verdict on one match or on every donor at once."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from kidneygui.pool.blood import BloodGroup, can_give
from kidneygui.pool.compatibility.antibodies import ANTIBODY_CONDITIONS
from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.donor_sets import DonorSet, donors_by_key
from kidneygui.pool.matches import Verdict, worst
from kidneygui.pool.people import Donor, Patient


def _blood_group(wanted: tuple[BloodGroup | None, bool], donor: BloodGroup | None, _: Criteria) -> Finding:
    patient, accepts_a2 = wanted
    if donor is None or patient is None:
        return Finding(Verdict.REVIEW, f"the {'donor' if donor is None else 'patient'}'s blood group is not given")
    if can_give(donor, patient):
        return Finding(Verdict.CLEAR, f"blood group {donor} can give to {patient}")
    if not can_give(donor, patient, accepts_a2=True):
        return Finding(Verdict.BLOCKED, f"blood group {donor} cannot give to {patient}")
    if accepts_a2:
        return Finding(Verdict.CLEAR, f"blood group {donor} can give to {patient}, as the patient accepts A2")
    return Finding(Verdict.BLOCKED, f"blood group {donor} cannot give to {patient} unless the patient accepts A2")


def _donor_age(limit: float, age: float | None, _: Criteria) -> Finding:
    if age is None:
        return Finding(Verdict.REVIEW, f"the donor's age is not given, and the patient's limit is {limit:g}")
    if age > limit:
        return Finding(Verdict.BLOCKED, f"the donor is {age:g}, above the patient's age limit of {limit:g}")
    return Finding(Verdict.CLEAR, f"the donor is {age:g}, within the patient's age limit of {limit:g}")


CONDITIONS: list[Condition[Any, Any]] = [
    Condition(
        patient_keys=lambda patient, _: [(patient.blood_group, patient.accepts_a2)],
        donor_keys=lambda donor, _: [donor.blood_group],
        judge=_blood_group,
        obstacle=Obstacle("blood groups", "fails on blood group", "fail on blood group"),
    ),
    *ANTIBODY_CONDITIONS,
    Condition(
        patient_keys=lambda patient, _: [] if patient.max_donor_age is None else [patient.max_donor_age],
        donor_keys=lambda donor, _: [donor.age],
        judge=_donor_age,
        obstacle=Obstacle("age limits", "is over the patient's age limit", "are over the patient's age limit"),
    ),
]
"""In the order in which their reasons are given."""


class Assessment(NamedTuple):
    verdict: Verdict
    reasons: tuple[str, ...]
    """The weightiest first. Never empty."""


def findings(donor: Donor, patient: Patient, criteria: Criteria) -> Iterator[Finding]:
    for condition in CONDITIONS:
        offered = list(condition.donor_keys(donor, criteria))
        for wanted in condition.patient_keys(patient, criteria):
            yield from (found for key in offered if (found := condition.judge(wanted, key, criteria)))
        yield from (Finding(Verdict.CLEAR, remark) for remark in condition.remarks(donor, patient, criteria))


def crossmatch(donor: Donor, patient: Patient, criteria: Criteria) -> Assessment:
    """The reasons are those that lead to the verdict: a blocked match's doubts are left out."""
    found = list(findings(donor, patient, criteria))
    verdict = worst(each.verdict for each in found)
    return Assessment(verdict, tuple(dict.fromkeys(each.reason for each in found if each.verdict is verdict)))


class Objections(NamedTuple):
    """A donor may be in several of the sets. Blocked outweighs the others."""

    blocked: DonorSet
    review: DonorSet
    despite_list: DonorSet


class Screening:
    """The verdicts of `crossmatch` on every donor at once."""

    def __init__(self, donors: Sequence[Donor], criteria: Criteria) -> None:
        self._criteria = criteria
        self._screens = [(condition, _screen(condition, donors, criteria)) for condition in CONDITIONS]

    def objections(self, patient: Patient) -> Objections:
        criteria = self._criteria
        return _all_of(screen(key) for each, screen in self._screens for key in each.patient_keys(patient, criteria))

    def obstacles(self, patient: Patient) -> Iterator[tuple[Obstacle, DonorSet]]:
        """Whom each condition blocks."""
        for condition, screen in self._screens:
            if condition.obstacle:
                yield condition.obstacle, _all_of(map(screen, condition.patient_keys(patient, self._criteria))).blocked


def _screen(
    condition: Condition[Any, Any], donors: Sequence[Donor], criteria: Criteria
) -> Callable[[Hashable], Objections]:
    @cache
    def offered() -> tuple[dict[Hashable, DonorSet], Callable[[Hashable], Iterable[Hashable]]]:
        """Not before it is needed, so that a condition which no patient sets costs nothing."""
        holders = donors_by_key(condition.donor_keys(donor, criteria) for donor in donors)
        return holders, condition.shortlist(holders)

    @cache
    def objections(wanted: Hashable) -> Objections:
        holders, shortlist = offered()
        given, despite_list = dict.fromkeys(Verdict, 0), 0
        for key in shortlist(wanted):
            if (found := condition.judge(wanted, key, criteria)) and found.verdict is not Verdict.CLEAR:
                given[found.verdict] |= holders[key]
                despite_list |= holders[key] if found.despite_list else 0
        return Objections(given[Verdict.BLOCKED], given[Verdict.REVIEW], despite_list)

    return objections


def _all_of(parts: Iterable[Objections]) -> Objections:
    blocked = review = despite_list = 0
    for part in parts:
        blocked |= part.blocked
        review |= part.review
        despite_list |= part.despite_list
    return Objections(blocked, review, despite_list)
