"""Answers a rule's questions, one level at a time, among the plans that are best on `first`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import TypeVar

import numpy as np

from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.incumbent import Incumbent, TiedPlans
from kidneygui.clearing.search.proof import prove, tied
from kidneygui.clearing.search.rounding.estimate import Estimate, estimate
from kidneygui.clearing.search.small.branching import TooHard
from kidneygui.clearing.search.small.levels import ListedPlans, settled, unlisted
from kidneygui.clearing.search.stages.model import Model
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.policy.objectives import (
    Candidate,
    KnownPlans,
    Limit,
    Measure,
    Plans,
    Route,
)

_Field = TypeVar("_Field", bound=TiedPlans)
_LARGEST_MERGED_VALUE = 3e10
_MOST_LISTED_UNDER_LIMITS = 140
"""People. With more the general search is as quick, and leaves Python's lock to other threads."""


@dataclass(frozen=True)
class Query:
    among: TiedPlans
    levels: tuple[Measure, ...]
    rows: tuple[Row, ...]


class Search(Plans):
    """Exact, and for one thread."""

    def __init__(self, model: Model, watch: Watch) -> None:
        super().__init__(model.network.class_count)
        self.model = model
        self.network = model.network
        self.watch = watch
        self.working_on: tuple[Measure, Incumbent] | None = None
        """The level in hand, or the one that was left open."""
        self._form = model.answers.form
        self._fields: dict[Candidate, TiedPlans] = {}

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        if not limits and levels is self.total_then_classes:
            return self.efficient_field.leader
        if limits and tuple(levels) == self.total_then_classes[: len(levels)]:
            efficient = self.efficient
            if all(limit.admits(efficient) for limit in limits):
                return efficient
        field = self._settle(levels, limits)
        if field is None or field.leader is None:
            return None
        self._fields.setdefault(field.leader, field)
        return field.leader

    def reaching(self, floor: Row) -> Candidate | None:
        """Any plan that also reaches the floor."""
        standing = Incumbent(unlisted(self.first_field), floor.form, floor.floor, self.watch, self.model.note)
        if standing.best is None:
            start = estimate(standing)
            if start.plan is None:
                prove(standing, start)
        return standing.best

    @property
    def first_field(self) -> TiedPlans:
        if (field := self.model.first_field) is None:
            field = self.model.first_field = self._narrowed(self.model.every_plan(self.watch), self.model.first)
            if field.leader:
                self.model.note(field.leader)
        return field

    def _narrowed(self, field: TiedPlans, levels: Sequence[Measure]) -> TiedPlans:
        if len(levels) > 1 and isinstance(field, ListedPlans):
            together = self.model.answer((field, tuple(levels)), lambda: self._if_easy(field, levels))
            if together:
                return together
        for level in levels:
            field = self.model.answer((field, level), partial(self._next, field, level))
        return field

    def _next(self, field: TiedPlans, level: Measure) -> TiedPlans:
        """The field's plans that have the most of the level."""
        narrowed = self._if_easy(field, [level]) or tied(*self._proven(field, level))
        assert narrowed
        return narrowed

    def _best_of(self, field: TiedPlans, level: Measure) -> Candidate | None:
        narrowed = self._if_easy(field, [level])
        return narrowed.leader if narrowed else self._proven(field, level)[0].best

    def _if_easy(self, field: TiedPlans, levels: Sequence[Measure]) -> TiedPlans | None:
        with suppress(TooHard):
            return self._by_listing(Query(field, tuple(levels), ()))
        return None

    def _by_listing(self, question: Query) -> TiedPlans | None:
        """Raises TooHard unless the pool is small, and a counted effort is enough."""
        if not isinstance(question.among, ListedPlans):
            raise TooHard
        if question.rows and question.among.basis.listing.person_count > _MOST_LISTED_UNDER_LIMITS:
            raise TooHard
        goals = [self._form(level) for level in question.levels]
        field, cutoff = self._within_limits(question, question.among, goals[0])
        try:
            narrowed = settled(field, goals, self.watch, cutoff, self.efficient_field if question.rows else None)
        except Unfinished:
            self.working_on = question.levels[0], self._first_standing(question, question.levels[0])
            raise
        if narrowed and narrowed.leader is not field.leader:
            self.model.note(leader_of(narrowed))
        return narrowed

    def _proven(self, field: TiedPlans, level: Measure) -> tuple[Incumbent, Estimate]:
        goal = self._form(level)
        standing = Incumbent(unlisted(field), goal, goal.lowest, self.watch, self.model.note)
        self.working_on = level, standing
        prove(standing, start := estimate(standing, "unless a proof is near"))
        return standing, start

    @cached_property
    def efficient_field(self) -> TiedPlans:
        field = self._settle(self.total_then_classes, ())
        assert field is not None
        return field

    def _settle(self, levels: Sequence[Measure], limits: Sequence[Limit]) -> TiedPlans | None:
        question = self._question(levels, limits)
        if all(self._form(level).whole for level in question.levels):
            return self._tied_on(question)
        question, field = replace(question, levels=()), None
        for level in levels:
            if field and field.leader and _is_implied(level, question.levels, field.leader):
                continue
            question = replace(question, levels=(*question.levels, level))
            if (field := self._tied_on(question)) is None:
                break
        return field

    def _question(self, levels: Sequence[Measure], limits: Sequence[Limit]) -> Query:
        return Query(
            self.first_field, _independent(tuple(levels)), tuple(Row.of(self.network, limit) for limit in limits)
        )

    def _tied_on(self, question: Query) -> TiedPlans | None:
        return self.model.answer(question, lambda: self._solve(question))

    def _solve(self, question: Query) -> TiedPlans | None:
        if len(question.levels) == 1 or all(self._form(level).whole for level in question.levels):
            with suppress(TooHard):
                return self._by_listing(question)
        opening, goal = self._opening(question)
        if question != opening:
            field = self._tied_on(replace(question, levels=question.levels[:-1]))
            return field and self._next(field, question.levels[-1])
        measure, standing = question.levels[0], self._first_standing(question, goal)
        self.working_on = measure, standing
        start = self.model.answer(("estimate", question), lambda: estimate(standing, "unless a proof is near"))
        prove(standing, start)
        return tied(standing, start)

    def _opening(self, question: Query) -> tuple[Query, Measure]:
        """The levels that the first proof settles, and what it maximizes."""
        merged = self._merged(question.levels)
        return replace(question, levels=question.levels[: 2 if merged else 1]), merged or question.levels[0]

    def _merged(self, levels: tuple[Measure, ...]) -> Measure | None:
        """One proof serves two levels when the second is made to count for less than a unit of the first."""
        if len(levels) < 2 or (major := self._form(levels[0])).is_coarse:
            return None
        minor = self._form(levels[1])
        room = int(minor.simple_bound()) + 1
        merged = levels[0] + major.unit / (minor.unit * room) * levels[1]
        is_exact = all(form.whole and not form.is_signed for form in (major, minor, self._form(merged)))
        return merged if is_exact and major.simple_bound() * room < _LARGEST_MERGED_VALUE else None

    def _first_standing(self, question: Query, measure: Measure) -> Incumbent:
        goal = self._form(measure)
        field, cutoff = self._within_limits(question, unlisted(question.among), goal)
        if len(field.rows) > len(question.among.rows):
            field = replace(field, seeds=self._seeds_within_limits())
        return Incumbent(field, goal, cutoff, self.watch, self.model.note)

    def _within_limits(self, question: Query, among: _Field, goal: Form) -> tuple[_Field, float]:
        first = question.levels[0]
        # A limit on the level itself is a cutoff, which prunes far better than a row does.
        floors = [row.floor * (row.form.unit / goal.unit) for row in question.rows if row.form.measure == first]
        rows = tuple(row for row in question.rows if row.form.measure != first)
        if rows:
            leader = self._leader_within_limits()
            leader = leader if leader and all(row.admits(leader) for row in rows) else None
            among = replace(among, rows=(*among.rows, *rows), leader=leader)
        return among, max([goal.lowest, *floors])

    def _leader_within_limits(self) -> Candidate | None:
        return self.efficient_field.leader

    def _seeds_within_limits(self) -> Sequence[Route]:
        return unlisted(self.efficient_field).seeds


class Scout(Search):
    """Quick and unproven. It only adds to the plans found, so that a search cut short still serves its rule."""

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        if not limits:
            opening, goal = self._opening(self._question(levels, ()))
            standing = self._first_standing(opening, goal)
            if self.model.answer(
                ("estimate", opening), lambda: estimate(standing, "unless a proof is near")
            ).is_put_off:
                estimate(standing)
        for margin in (Fraction(1, 500), Fraction(1, 50)) if limits else ():
            # Rounding loses a little on each side, so aim inside the limits.
            inside = [replace(limit, floor=limit.floor + margin * abs(limit.floor)) for limit in limits]
            standing = self._first_standing(*self._opening(self._question(levels, inside)))
            met: list[Candidate] = []
            standing.on_plan = met.append
            estimate(standing)
            for plan in met:
                self.model.note(plan)
            if standing.is_proven or any(all(limit.admits(plan) for limit in limits) for plan in met[-1:]):
                break
        return KnownPlans(len(self.classes), self.model.plans).best(levels, limits)

    def _leader_within_limits(self) -> Candidate | None:
        return None

    def _seeds_within_limits(self) -> Sequence[Route]:
        return self.efficient.routes


def leader_of(field: TiedPlans) -> Candidate:
    assert field.leader
    return field.leader


@lru_cache(maxsize=64)
def _independent(levels: tuple[Measure, ...]) -> tuple[Measure, ...]:
    """Without those that earlier ones settle: after u and all classes but one, the last is known."""
    kept: list[Measure] = []
    basis: list[Measure] = []
    for level in levels:
        rest = level
        for earlier in basis:
            pivot, weight = earlier.terms[0]
            rest = rest - rest.weights([pivot])[0] / weight * earlier
        if rest.terms:
            basis.append(rest)
            kept.append(level)
    return tuple(kept)


def _is_implied(level: Measure, earlier: tuple[Measure, ...], leader: Candidate) -> bool:
    """Whether levels that were proven only to a tolerance pin this one down too. They do not if it is faint."""
    basis = _independent(earlier)
    if _independent((*basis, level)) != basis:
        return False
    objectives = dict.fromkeys(objective for each in basis for objective, _ in each.terms)
    weights = np.array([each.weights(objectives) for each in basis], float).T
    factors = np.linalg.lstsq(weights, np.array(level.weights(objectives), float), rcond=0)[0]
    return bool(np.abs(factors) @ [abs(float(each(leader))) for each in basis] <= 4 * abs(level(leader)))
