"""What a study found: each trial on each pool, the worst of each, and all that went wrong."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from kidneygui.common.phrases import counted, some_of
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Severity
from kidneygui.research.experiment.grid import StudyGrid, Trial


@dataclass(frozen=True, eq=False)
class StudyPool:
    name: str
    pool: Pool

    @classmethod
    def of(cls, name: str, pool: Pool) -> "StudyPool":
        """Keeps only what a clearing needs. Holds and refusals stay; locks and requirements would hide the rules."""
        patients = tuple(Patient(p.id, cpra=p.cpra, compatible_pair=p.compatible_pair) for p in pool.patients)
        donors = tuple(Donor(donor.id, donor.patient, on_hold=donor.on_hold) for donor in pool.donors)
        steering = pool.steering.without_demands
        kept = Pool(patients, donors, pool.match_table, source=pool.source, steering=steering)
        return cls(name, replace(kept, own_matches=pool.own_matches))

    @cached_property
    def fingerprint(self) -> str:
        """Of all that decides the results. Stored progress is found by it, so it must never change."""
        pool, table = self.pool, self.pool.match_table
        people = [
            [(p.id, None if p.cpra is None else float(p.cpra), pool.takes_part(p.id)) for p in pool.patients],
            [(donor.id, donor.patient, donor.on_hold) for donor in pool.donors],
            sorted(pool.steering.refused),
        ]
        digest = hashlib.sha256(json.dumps(people).encode())
        for column in (table.donor.astype("<i4"), table.patient.astype("<i4"), table.score.astype("<f8")):
            digest.update(column.tobytes())
        if pool.direct_matches:
            digest.update(json.dumps(sorted(pool.direct_matches.items())).encode() + table.needs_review.tobytes())
        return digest.hexdigest()


_TOLERANCE = 1e-6


class TrialResult(NamedTuple):
    sensitized: float
    others: float
    efficient_utility: float
    max_sensitized: float
    unproven: str = ""
    """Why the figures are only estimates, if they are."""

    @property
    def utility(self) -> float:
        return self.sensitized + self.others

    @property
    def price(self) -> float:
        most = self.efficient_utility
        # Without the rounding, floating point would charge the efficient plan itself 1e-16.
        return max(0.0, round(1 - self.utility / most, 12)) if most > 0 else 0.0

    @property
    def fair_fraction(self) -> float:
        return min(1.0, self.sensitized / self.max_sensitized) if self.max_sensitized > 0 else 1.0

    def keeps_guarantee(self, settings: Settings) -> bool:
        rule = RULES[settings.rule]
        price_limit = rule.price_limit(settings, self.efficient_utility)
        is_cheap_enough = price_limit is None or self.price <= price_limit + _TOLERANCE
        return is_cheap_enough and self.fair_fraction >= rule.fair_fraction_floor(settings) - _TOLERANCE


_UNPROVEN = {
    "time limit": "the time limit was reached. Raise it and run the study again.",
    "too large": "there are too many exchanges to search. Lower the caps.",
}


class Trouble(NamedTuple):
    severity: Severity
    source: str
    """The pool or file."""
    message: str


class PoolResults(NamedTuple):
    subject: StudyPool
    outcomes: Sequence[TrialResult | None]
    """In the order of the grid's cells. None where the pool could not be cleared."""


class Worst(NamedTuple):
    price: float
    dearest_pool: str
    fair_fraction: float
    least_fair_pool: str
    pools: int
    unproven: int


@dataclass(frozen=True, eq=False)
class StudyFindings:
    grid: StudyGrid
    time_limit: float
    results: Sequence[PoolResults]
    mishaps: Sequence[Trouble]
    """What went wrong in reading or clearing a pool."""

    @cached_property
    def plan_count(self) -> int:
        return sum(outcome is not None for _, outcomes in self.results for outcome in outcomes)

    @cached_property
    def unproven_count(self) -> int:
        return sum(worst.unproven for worst in self.worst.values())

    @cached_property
    def worst(self) -> dict[Trial, Worst]:
        """Over all pools, estimates included. A tie goes to the first pool."""
        worst = {}
        for i, cell in enumerate(self.grid.cells):
            found = [(outcome, subject.name) for subject, outcomes in self.results if (outcome := outcomes[i])]
            if found:
                dearest, dearest_pool = max(found, key=lambda each: each[0].price)
                least, least_pool = min(found, key=lambda each: each[0].fair_fraction)
                unproven = sum(bool(outcome.unproven) for outcome, _ in found)
                worst[cell] = Worst(dearest.price, dearest_pool, least.fair_fraction, least_pool, len(found), unproven)
        return worst

    @cached_property
    def breaches(self) -> set[tuple[StudyPool, Trial]]:
        """Where a plan breaks its rule's guarantee."""
        cells = [(cell, self.grid.settings(cell)) for cell in self.grid.cells]
        return {
            (subject, cell)
            for subject, outcomes in self.results
            for (cell, settings), outcome in zip(cells, outcomes, strict=True)
            if outcome and not outcome.keeps_guarantee(settings)
        }

    @cached_property
    def troubles(self) -> list[Trouble]:
        """Errors first."""
        found = [*self.mishaps, *(trouble for each in self.results for trouble in self._troubles_of(*each))]
        return sorted(found, key=lambda trouble: trouble.severity is not Severity.ERROR)

    @property
    def summary(self) -> str:
        pools = sum(any(outcomes) for _, outcomes in self.results)
        errors = len({trouble.source for trouble in self.mishaps if trouble.severity is Severity.ERROR})
        sentences = [
            f"{counted(self.plan_count, 'plan')} on {counted(pools, 'pool')}.",
            f"Not proven best: {self.unproven_count:,}." if self.unproven_count else "All are proven best.",
            f"Broken guarantees: {len(self.breaches):,}." if self.breaches else "No guarantee was broken.",
        ]
        missing = [f"Left out in whole or in part: {counted(errors, 'pool or file', 'pools or files')}."]
        return " ".join(sentences[: 3 if self.plan_count else 1] + missing[:errors])

    def _troubles_of(self, subject: StudyPool, outcomes: Sequence[TrialResult | None]) -> Iterator[Trouble]:
        cells = self.grid.cells
        if self.breaches and (broken := [cell for cell in cells if (subject, cell) in self.breaches]):
            message = f"A guarantee is broken in {counted(len(broken), 'plan')}, first under {broken[0]}."
            yield Trouble(Severity.ERROR, subject.name, message)
        for cause, advice in _UNPROVEN.items():
            open_cells = [cell for cell, each in zip(cells, outcomes, strict=True) if each and each.unproven == cause]
            if open_cells:
                places = some_of(dict.fromkeys(f"({cell.place})" for cell in open_cells), 3)
                message = f"{counted(len(open_cells), 'plan is an estimate', 'plans are estimates')}, at {places}"
                yield Trouble(Severity.WARNING, subject.name, f"{message}: {advice}")
        if any(outcomes) and not any(each and (each.max_sensitized or each.unproven) for each in outcomes):
            message = "No highly sensitized patient can be transplanted, so every rule gives the efficient plan."
            yield Trouble(Severity.WARNING, subject.name, message)
