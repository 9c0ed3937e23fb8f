"""The conditions on a match, and their verdict on one match or on every donor at once."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

from kidneygui.pool.compatibility.acceptance import ACCEPTANCES
from kidneygui.pool.compatibility.antibodies import ANTIBODY_CONDITIONS
from kidneygui.pool.compatibility.blood_groups import BLOOD_GROUPS
from kidneygui.pool.compatibility.condition import Condition, Finding, Obstacle
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.donor_sets import DonorSet, donors_by_key
from kidneygui.pool.compatibility.limits import LIMITS
from kidneygui.pool.compatibility.own_conditions import as_condition, limit_of, meaning
from kidneygui.pool.fields import Owner, Side, YesNo
from kidneygui.pool.matches import Verdict, worst
from kidneygui.pool.people import FIELDS, Donor, Patient

CONDITIONS: list[Condition[Any, Any]] = [BLOOD_GROUPS, *ANTIBODY_CONDITIONS, *LIMITS, *ACCEPTANCES]
"""In the order in which their reasons are given. A programme's own follow them."""

LIMIT_KEYS = (
    *("max_donor_age", "min_donor_age", "min_donor_weight", "max_donor_weight", "max_donor_bmi", "min_donor_egfr"),
    *("accepts_cmv", "accepts_ebv", "accepts_hbcab", "accepts_hcv", "accepts_hbsag", "accepts_hiv"),
    *("side_accepted", "accepts_shipped"),
)
"""The fields in which a patient can set a condition."""


class Assessment(NamedTuple):
    verdict: Verdict
    reasons: tuple[str, ...]
    """The weightiest first. Never empty."""

    @classmethod
    def of(cls, found: Iterable[Finding]) -> "Assessment":
        """Every objection and doubt is kept. Only a clear match gives the checks that it passes."""
        found = sorted(found, key=lambda each: each.verdict is not Verdict.BLOCKED)
        telling = [each for each in found if each.verdict is not Verdict.CLEAR] or found
        return cls(worst(each.verdict for each in telling), tuple(dict.fromkeys(each.reason for each in telling)))


def conditions_of(criteria: Criteria) -> list[Condition[Any, Any]]:
    return [*CONDITIONS, *map(as_condition, criteria.programme.conditions)]


def sets_a_condition(patient: Patient, criteria: Criteria) -> bool:
    """Whether they ask anything of a donor beyond blood group and antibodies. A default counts."""
    patient = criteria.programme.with_defaults(patient)
    return any(getattr(patient, key) not in (None, YesNo.YES, Side.EITHER) for key in LIMIT_KEYS) or any(
        meaning(limit_of(patient, own, criteria), own.kind) not in (None, YesNo.YES)
        for own in criteria.programme.conditions
    )


def findings(donor: Donor, patient: Patient, criteria: Criteria, *, as_own: bool = False) -> Iterator[Finding]:
    """With `as_own`, the limits that do not hold for a patient's own donor are left out."""
    patient, is_in_doubt = criteria.programme.with_defaults(patient), False
    for condition in conditions_of(criteria):
        if as_own and condition.is_waived_for_own_donor:
            continue
        wanted = condition.patient_keys(patient, criteria)
        yield from (found := [each for key in wanted for each in _judged(condition, key, donor, criteria)])
        is_in_doubt |= condition in ANTIBODY_CONDITIONS and bool(found)
        if not is_in_doubt:
            yield from (Finding(Verdict.CLEAR, remark) for remark in condition.remarks(donor, patient, criteria))


def _judged(condition: Condition[Any, Any], wanted: Hashable, donor: Donor, criteria: Criteria) -> Iterator[Finding]:
    return filter(None, (condition.judge(wanted, key, criteria) for key in condition.donor_keys(donor, criteria)))


def crossmatch(donor: Donor, patient: Patient, criteria: Criteria, *, as_own: bool = False) -> Assessment:
    return Assessment.of(findings(donor, patient, criteria, as_own=as_own))


def objections_to(donor: Donor, patient: Patient, criteria: Criteria, *, as_own: bool = False) -> tuple[str, ...]:
    """Only the reasons that block."""
    found = findings(donor, patient, criteria, as_own=as_own)
    return tuple(dict.fromkeys(each.reason for each in found if each.verdict is Verdict.BLOCKED))


class Objections(NamedTuple):
    """A donor may be in several of the sets. Blocked outweighs the others."""

    blocked: DonorSet
    review: DonorSet
    despite_list: DonorSet


class Screening:
    """The verdicts of `crossmatch` on every donor at once."""

    def __init__(self, donors: Sequence[Donor], criteria: Criteria, patients: Sequence[Patient] = ()) -> None:
        """Given `patients`, it is for them alone, and spends no time on a condition that nobody sets."""
        self._donors, self._criteria = donors, criteria
        conditions = conditions_of(criteria)
        if patients and not criteria.programme.defaults:
            conditions = [each for each in conditions if not _is_idle(each, patients, donors)]
        self._screens = [(each, _screen(each, donors, criteria)) for each in conditions]

    def objections(self, patient: Patient) -> Objections:
        return self.with_and_without_waived(patient)[0]

    def with_and_without_waived(self, patient: Patient) -> tuple[Objections, Objections]:
        """The objections by all the conditions, and by those that hold for a patient's own donor too."""
        binding: list[Objections] = []
        waived: list[Objections] = []
        for condition, _, found in self._screened(patient):
            (waived if condition.is_waived_for_own_donor else binding).append(found)
        as_own = all_objections(binding)
        return all_objections((as_own, *waived)) if waived else as_own, as_own

    def obstacles(self, patient: Patient) -> dict[Obstacle | None, Objections]:
        """Whom each condition speaks against, in their order. Those that cannot block are under None."""
        parts: dict[Obstacle | None, list[Objections]] = {}
        for condition, _, found in self._screened(patient):
            parts.setdefault(condition.obstacle, []).append(found)
        return {obstacle: all_objections(found) for obstacle, found in parts.items()}

    def explainer(self, patient: Patient) -> Callable[[int], list[Finding]]:
        """From a donor's position to the findings against them, with no time spent on the checks that they pass."""
        against = [(each, wanted, found.blocked | found.review) for each, wanted, found in self._screened(patient)]
        return lambda position: [
            found
            for condition, wanted, donors in against
            if donors >> position & 1
            for found in _judged(condition, wanted, self._donors[position], self._criteria)
        ]

    def _screened(self, patient: Patient) -> Iterator[tuple[Condition[Any, Any], Hashable, Objections]]:
        patient = self._criteria.programme.with_defaults(patient)
        for condition, screen in self._screens:
            for wanted in condition.patient_keys(patient, self._criteria):
                if (found := screen(wanted)).blocked or found.review:
                    yield condition, wanted, found


def _is_idle(condition: Condition[Any, Any], patients: Sequence[Patient], donors: Sequence[Donor]) -> bool:
    return bool(condition.idle_without) and all(
        all(map((None, ()).__contains__, map(attrgetter(key), people)))
        for key in condition.idle_without
        for owner, people in ((Owner.PATIENT, patients), (Owner.DONOR, donors))
        if key in FIELDS[owner]
    )


def _screen(
    condition: Condition[Any, Any], donors: Sequence[Donor], criteria: Criteria
) -> Callable[[Hashable], Objections]:
    weigh = condition.weigh or condition.judge

    @cache
    def offered() -> tuple[dict[Hashable, DonorSet], Callable[[Hashable], Iterable[Hashable]]]:
        """Not before it is needed, so that a condition which no patient sets costs nothing."""
        holders = donors_by_key(condition.donor_keys(donor, criteria) for donor in donors)
        return holders, condition.shortlist(holders)

    @cache
    def objections(wanted: Hashable) -> Objections:
        holders, shortlist = offered()
        blocked = review = despite_list = 0
        for key in shortlist(wanted):
            if (found := weigh(wanted, key, criteria)) and found.verdict is not Verdict.CLEAR:
                if found.verdict is Verdict.BLOCKED:
                    blocked |= holders[key]
                else:
                    review |= holders[key]
                if found.despite_list:
                    despite_list |= holders[key]
        return Objections(blocked, review, despite_list)

    return objections


def all_objections(parts: Iterable[Objections]) -> Objections:
    blocked = review = despite_list = 0
    for part in parts:
        blocked |= part.blocked
        review |= part.review
        despite_list |= part.despite_list
    return Objections(blocked, review, despite_list)
