"""Finds the lottery over a search's equally best plans, audits it, and draws from it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from kidneygui.clearing.assembly import Reporter
from kidneygui.clearing.audit import AuditError
from kidneygui.clearing.audit_objectives import objective_values
from kidneygui.clearing.lottery import Lottery, Standing, drawn_place
from kidneygui.clearing.result import OpenCause, Plan
from kidneygui.clearing.search.stages.leximin import Leximin
from kidneygui.clearing.search.ties import TieSearch
from kidneygui.policy.objectives import Candidate, Objective
from kidneygui.pool.people import id_order


class Drawn(NamedTuple):
    plan: Candidate
    chances: Mapping[str, float]
    """Of everybody who had one."""


class _Found(NamedTuple):
    standings: Mapping[str, Standing]
    chances: Mapping[str, float]
    sometimes: list[str]
    plans: list[tuple[float, Candidate]]


def weight_of(weights: Mapping[str, float]) -> Objective:
    return Objective("weight", lambda transplants: transplants.of_patients(lambda p: weights.get(p.id, 0.0)))


class Draw:
    """Among the plans as good as `found`, or with `near` among those of them that are closest to it."""

    def __init__(
        self,
        search: TieSearch,
        reporter: Reporter,
        found: Candidate,
        near: Plan | None = None,
        on_progress: Callable[[Lottery], object] = lambda _: None,
    ) -> None:
        self._search, self._reporter, self._on_progress = search, reporter, on_progress
        field, ties = search.equals_however_found(found), reporter.settings.stages.ties
        self._field = field = search.close_to(field, near) if near else field
        self._found: _Found = search.model.answer(("lottery", field, ties), self._work_out)

    def _work_out(self) -> _Found:
        search, stages = self._search, self._reporter.settings.stages
        model, rows = search.model, self._field.rows
        levels = (*model.first, *search.ties)

        def are_alike(one: Candidate, other: Candidate) -> bool:
            # Otherwise a mix of two full plans could leave room for a transplant that is worth nothing.
            return (
                model.best_are_full
                and one.utilities == other.utilities
                and model.rank(levels, one) == model.rank(levels, other)
                and all(row.form(one) == row.form(other) for row in rows)
            )

        leximin = Leximin(
            search.network, lambda each: search.heaviest_in(self._field, weight_of(each).level), are_alike
        )
        plans = leximin.work_out(
            lambda: self._on_progress(self._as_lottery(leximin, (), "searching")),
            is_counted="transplants" in (*stages.first, *stages.ties),
        )
        return _Found(leximin.standings, leximin.chances, leximin.sometimes, plans)

    def _as_lottery(
        self, found: Leximin | _Found, plans: tuple[tuple[float, Plan], ...], cause: OpenCause | None
    ) -> Lottery:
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
        plans = tuple((chance, self._reporter.plan(self._finished(plan))) for chance, plan in self._found.plans)
        self._audit(plans)
        return self._as_lottery(self._found, plans, None)

    def drawn(self, seed: int) -> Drawn:
        found = self._found
        self._audit(tuple((chance, self._reporter.plan(plan)) for chance, plan in found.plans))
        place = drawn_place(seed, found.sometimes, [chance for chance, _ in found.plans])
        chances = {each: chance for each in self._search.network.patient_ids if (chance := found.chances[each])}
        return Drawn(self._finished(found.plans[place][1]), chances)

    def _audit(self, plans: tuple[tuple[float, Plan], ...]) -> None:
        """The plans are equally good, and together give each patient the chance that is stated."""
        pool, settings = self._search.network.pool, self._reporter.settings
        names = (*settings.first, *settings.ties)
        merits = [(*each.class_utilities, *objective_values(pool, settings, each, names).values()) for _, each in plans]
        if any(not math.isclose(min(values), max(values), rel_tol=1e-6) for values in zip(*merits, strict=True)):
            raise AuditError("the plans of its lottery are not equally good")
        errors = [1 - sum(chance for chance, _ in plans)]
        for patient, stated in self._found.chances.items():
            errors.append(stated - sum(chance for chance, plan in plans if patient in plan.exchange_of))
        if max(map(abs, errors)) > 1e-6:
            raise AuditError("the chances of its lottery do not add up")
