"""Finds the lottery over a search's equally best plans, audits it, and draws from it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from kidneygui.clearing.assembly import Reporter
from kidneygui.clearing.audit import AuditError
from kidneygui.clearing.audit_objectives import objective_values
from kidneygui.clearing.lottery import Lottery, drawn_place
from kidneygui.clearing.result import OpenCause, Plan
from kidneygui.clearing.search.search import Search
from kidneygui.clearing.search.stages.leximin import Leximin
from kidneygui.policy.objectives import Candidate, Objective
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool


class Drawn(NamedTuple):
    plan: Candidate
    chances: Mapping[str, float]
    """Of everybody who had one."""


def weight_of(weights: Mapping[str, float]) -> Objective:
    return Objective("weight", lambda transplants: transplants.of_patients(lambda p: weights.get(p.id, 0.0)))


def nothing_known(pool: Pool, cause: OpenCause) -> Lottery:
    unknown = dict.fromkeys(sorted(pool.patient_index, key=id_order))
    return Lottery(unknown, unknown, cause=cause)


class Draw:
    """Among the plans as good as `found`, or with `near` among those of them that are closest to it."""

    def __init__(
        self,
        search: Search,
        reporter: Reporter,
        found: Candidate,
        near: Plan | None = None,
        on_progress: Callable[[Lottery], object] = lambda _: None,
    ) -> None:
        self._search, self._reporter, self._on_progress = search, reporter, on_progress
        field, ties = search.equals_however_found(found), reporter.settings.stages.ties
        self._field = field = search.close_to(field, near) if near else field
        self._leximin: Leximin = search.model.answer(("lottery", field, ties), self._work_out)

    def _work_out(self) -> Leximin:
        search, stages, on_progress = self._search, self._reporter.settings.stages, self._on_progress
        leximin = Leximin(search.network)
        leximin.work_out(
            lambda weights: search.heaviest_in(self._field, weight_of(weights).level),
            lambda: on_progress(self._as_lottery(leximin, (), "searching")),
            is_counted="transplants" in (*stages.first, *stages.ties),
        )
        return leximin

    def _as_lottery(self, found: Leximin, plans: tuple[tuple[float, Plan], ...], cause: OpenCause | None) -> Lottery:
        network = self._search.network
        everyone, takes_part = sorted(network.pool.patient_index, key=id_order), network.patient_node
        return Lottery(
            {each: found.standings.get(each) if each in takes_part else "never" for each in everyone},
            {each: found.chances.get(each) if each in takes_part else 0.0 for each in everyone},
            plans,
            cause,
        )

    def _finished(self, plan: Candidate) -> Candidate:
        return self._search.kindest_to_pairs(self._field, plan)

    def lottery(self) -> Lottery:
        plans = tuple((chance, self._reporter.plan(self._finished(plan))) for chance, plan in self._leximin.plans)
        self._audit(plans)
        return self._as_lottery(self._leximin, plans, None)

    def drawn(self, seed: int) -> Drawn:
        leximin = self._leximin
        self._audit(tuple((chance, self._reporter.plan(plan)) for chance, plan in leximin.plans))
        place = drawn_place(seed, leximin.sometimes, [chance for chance, _ in leximin.plans])
        chances = {each: chance for each in self._search.network.patient_ids if (chance := leximin.chances[each])}
        return Drawn(self._finished(leximin.plans[place][1]), chances)

    def _audit(self, plans: tuple[tuple[float, Plan], ...]) -> None:
        """The plans are equally good, and together give each patient the chance that is stated."""
        pool, settings = self._search.network.pool, self._reporter.settings
        names = (*settings.first, *settings.ties)
        merits = [(*each.class_utilities, *objective_values(pool, settings, each, names).values()) for _, each in plans]
        if any(not math.isclose(min(values), max(values), rel_tol=1e-6) for values in zip(*merits, strict=True)):
            raise AuditError("the plans of its lottery are not equally good")
        errors = [1 - sum(chance for chance, _ in plans)]
        for patient, stated in self._leximin.chances.items():
            errors.append(stated - sum(chance for chance, plan in plans if patient in plan.exchange_of))
        if max(map(abs, errors)) > 1e-6:
            raise AuditError("the chances of its lottery do not add up")
