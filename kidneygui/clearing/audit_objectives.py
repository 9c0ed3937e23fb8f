"""The classes, chances and objectives written again, one person at a time, for the audit."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from kidneygui.clearing.result import Exchange, Plan, Transplant
from kidneygui.policy.settings import Settings
from kidneygui.pool.compatibility.programme import plain_header
from kidneygui.pool.people import Donor, Patient, age_on
from kidneygui.pool.pool import Pool


def priority_of(pool: Pool, settings: Settings, patient_id: str) -> int:
    patient = pool.patient(patient_id)
    if settings.classes:
        passed = [any(_passes(pool, patient, test) for test in tests.split(",")) for tests in settings.classes]
    else:
        passed = [patient.cpra is not None and patient.cpra >= threshold for threshold in settings.thresholds]
    return [*passed, True].index(True)


def _passes(pool: Pool, patient: Patient, test: str) -> bool:
    if test.startswith("group="):
        return _group(patient) == test.removeprefix("group=")
    if test.startswith("age<"):
        return (age := age_on(patient, pool.criteria.day)) is not None and age < float(test.removeprefix("age<"))
    fact, least = test.split(">=")
    value = patient.cpra if fact == "cpra" else _days_waited(pool, patient)
    return value is not None and value >= float(least)


def _group(person: Patient | Donor) -> str | None:
    return person.blood_group and str(person.blood_group.abo)


def _days_waited(pool: Pool, patient: Patient) -> int | None:
    return None if patient.listed_on is None else (pool.criteria.day - patient.listed_on).days


def chance_of(pool: Pool, settings: Settings, donor_id: str, patient_id: str) -> float:
    tested = pool.steering.crossmatched.get((donor_id, patient_id))
    if tested and 0 <= (pool.criteria.day - tested).days <= settings.crossmatch_days:
        return 1.0
    if (own := pool.own_chance(donor_id, patient_id)) is not None:
        return own
    cpra = pool.patient(patient_id).cpra
    bands = [band for band in settings.success_by_cpra if cpra is not None and band[0] <= cpra]
    return max(bands)[1] if bands else settings.success


def objective_values(pool: Pool, settings: Settings, plan: Plan, names: Iterable[str]) -> dict[str, float]:
    """Plain counts. It reads nothing of a transplant but who gives to whom, its score and its verdict."""
    parts = [_ExchangeFacts(pool, settings, exchange) for exchange in plan.exchanges]
    return {name: sum(map(_COUNTS[name], parts)) for name in names}


class _ExchangeFacts(NamedTuple):
    pool: Pool
    settings: Settings
    exchange: Exchange

    @property
    def size(self) -> int:
        return len(self.exchange.transplants) + (self.exchange.kind == "chain")

    def total(self, value: Callable[[Donor, Patient], float]) -> float:
        return sum(value(self.pool.donor(t.donor), self.pool.patient(t.patient)) for t in self.exchange.transplants)

    def back_arcs(self) -> int:
        if self.size != 3:
            return 0
        patients = [each.patient for each in self.exchange.transplants]
        if self.exchange.kind == "cycle":
            return sum(self._can_give(self.pool.donors_of(patients[i]), patients[i - 1]) for i in range(3))
        starter, (first, second) = self.pool.donor(self.exchange.transplants[0].donor), patients
        return 1 + self._can_give([starter], second) + self._can_give(self.pool.donors_of(second), first)

    def _can_give(self, donors: Iterable[Donor], patient: str) -> bool:
        matches = (self.pool.match(donor.id, patient) for donor in donors if not donor.on_hold)
        return any(
            match[:2] not in self.pool.steering.refused and (match.verdict == "clear" or not self.settings.clear_only)
            for match in matches
            if match
        )

    def uk_score(self) -> float:
        transplants = self.exchange.transplants
        onward = [[each.donor] for each in transplants[1:]]
        onward.append([transplants[0].donor] if self.exchange.kind == "cycle" else list(self.exchange.leftover_donors))
        return sum(
            each.score + max((self._age_bonus(each, donor) for donor in donors), default=0)
            for each, donors in zip(transplants, onward, strict=True)
        )

    def _age_bonus(self, transplant: Transplant, own_donor: str) -> float:
        one, other = (age_on(self.pool.donor(each), self.pool.criteria.day) for each in (transplant.donor, own_donor))
        if one is None or other is None:
            return 0
        gap = round(abs(one - other), 9)
        return 3 * (gap <= 20) + max(0, 70 - gap) ** 2 / 100_000


def _share(one: str | None, other: str | None) -> bool:
    return bool(one) and one == other


def _centre(person: Patient | Donor) -> str:
    return plain_header(person.centre, frozenset()) or person.centre.strip()


_COUNTS: dict[str, Callable[[_ExchangeFacts], float]] = {
    "transplants": lambda part: len(part.exchange.transplants),
    "score": lambda part: sum(each.score for each in part.exchange.transplants),
    "exchanges": lambda part: 1,
    "effective-two-ways": lambda part: part.size == 2 or part.back_arcs() > 0,
    "fewest-three-ways": lambda part: part.size >= 3,
    "back-arcs": _ExchangeFacts.back_arcs,
    "uk-score": _ExchangeFacts.uk_score,
    "highly-sensitized": lambda part: part.total(lambda _, to: priority_of(part.pool, part.settings, to.id) == 0),
    "group-o": lambda part: part.total(lambda _, to: _group(to) == "O"),
    "children": lambda part: part.total(lambda _, to: _passes(part.pool, to, "age<18")),
    "same-blood-group": lambda part: part.total(lambda donor, to: _share(_group(donor), _group(to))),
    "same-centre": lambda part: part.total(lambda donor, to: _share(_centre(donor), _centre(to))),
    "fewest-reviews": lambda part: sum(each.needs_review for each in part.exchange.transplants),
    "waiting-time": lambda part: part.total(lambda _, to: max(0, _days_waited(part.pool, to) or 0)),
}
