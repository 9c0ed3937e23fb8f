"""Answers a rule's questions, one level at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from kidneygui.clearing.measures import Candidate, KnownPlans, Limit, Measure, Plans
from kidneygui.clearing.search.estimate import estimate
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.level import prove, tied
from kidneygui.clearing.search.model import Model
from kidneygui.clearing.search.standing import Field, Standing
from kidneygui.clearing.search.watch import Watch

_LARGEST_MERGED_VALUE = 3e10


@dataclass(frozen=True)
class Question:
    levels: tuple[Measure, ...]
    rows: tuple[Row, ...]


class Search(Plans):
    """Exact, and for one thread."""

    def __init__(self, model: Model, watch: Watch) -> None:
        super().__init__(model.network.class_count)
        self.model = model
        self.network = model.network
        self.watch = watch
        self.working_on: tuple[Measure, Standing] | None = None
        """The level in hand, or the one that was left open."""
        self._fields: dict[Candidate, Field] = {}

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        if limits and tuple(levels) == self.total_then_classes[: len(levels)]:
            efficient = self.efficient
            if all(limit.admits(efficient) for limit in limits):
                return efficient
        field = self._settle(levels, limits)
        if field is None or field.leader is None:
            return None
        self._fields.setdefault(field.leader, field)
        return field.leader

    def equals_of(self, candidate: Candidate) -> Field:
        """The plans that give every class as much as one that this search has returned."""
        if candidate == self.efficient:
            return self.efficient_field
        field, forms = self._fields[candidate], [Form(self.network, each) for each in self.classes]
        return replace(field, rows=(*field.rows, *(Row.tying(form, form(candidate)) for form in forms)))

    @property
    def efficient_field(self) -> Field:
        field = self._settle(self.total_then_classes, ())
        assert field is not None
        return field

    def _settle(self, levels: Sequence[Measure], limits: Sequence[Limit]) -> Field | None:
        question = self._question(levels, limits)
        if all(Form(self.network, level).whole for level in question.levels):
            return self._tied_on(question)
        question, field = replace(question, levels=()), None
        for level in levels:
            if field and field.leader and _is_implied(level, question.levels, field.leader):
                continue
            question = replace(question, levels=(*question.levels, level))
            if (field := self._tied_on(question)) is None:
                break
        return field

    def _question(self, levels: Sequence[Measure], limits: Sequence[Limit]) -> Question:
        return Question(_independent(levels), tuple(Row.of(self.network, limit) for limit in limits))

    def _tied_on(self, question: Question) -> Field | None:
        return self.model.answer(question, lambda: self._solve(question))

    def _solve(self, question: Question) -> Field | None:
        opening, goal = self._opening(question)
        if question == opening:
            measure, standing = question.levels[0], self._first_standing(question, goal)
        elif field := self._tied_on(replace(question, levels=question.levels[:-1])):
            measure = question.levels[-1]
            standing = Standing(field, Form(self.network, measure), 0, self.watch, self.model.note)
        else:
            return None
        self.working_on = measure, standing
        start = self.model.answer(("estimate", question), lambda: estimate(standing))
        prove(standing, start)
        return tied(standing, start)

    def _opening(self, question: Question) -> tuple[Question, Measure]:
        """The levels that the first proof settles, and what it maximizes."""
        merged = self._merged(question.levels)
        return replace(question, levels=question.levels[: 2 if merged else 1]), merged or question.levels[0]

    def _merged(self, levels: tuple[Measure, ...]) -> Measure | None:
        """One proof serves two levels when the second is made to count for less than a unit of the first."""
        if len(levels) < 2 or (major := Form(self.network, levels[0])).is_coarse:
            return None
        minor = Form(self.network, levels[1])
        room = int(minor.simple_bound()) + 1
        merged = levels[0] + major.unit / (minor.unit * room) * levels[1]
        is_exact = major.whole and minor.whole and Form(self.network, merged).whole
        return merged if is_exact and major.simple_bound() * room < _LARGEST_MERGED_VALUE else None

    def _first_standing(self, question: Question, measure: Measure) -> Standing:
        first, goal = question.levels[0], Form(self.network, measure)
        # A limit on the level itself is a cutoff, which prunes far better than a row does.
        floors = [row.floor * (row.form.unit / goal.unit) for row in question.rows if row.form.measure == first]
        rows = tuple(row for row in question.rows if row.form.measure != first)
        field = Field(self.model.space(self.watch), (*self.model.rows, *rows), self.model.first_plan)
        if rows:
            leader, seeds = self._start_within_limits()
            field = replace(
                field, leader=leader if leader and all(r.admits(leader) for r in rows) else None, seeds=seeds
            )
        return Standing(field, goal, max([0.0, *floors]), self.watch, self.model.note)

    def _start_within_limits(self) -> tuple[Candidate | None, Sequence[tuple[int, ...]]]:
        return self.efficient_field.leader, self.efficient_field.seeds


class Scout(Search):
    """Quick and unproven. It only adds to the plans found, so that a search cut short still serves its rule."""

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        if not limits:
            opening, goal = self._opening(self._question(levels, ()))
            self.model.answer(("estimate", opening), lambda: estimate(self._first_standing(opening, goal)))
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

    def _start_within_limits(self) -> tuple[Candidate | None, Sequence[tuple[int, ...]]]:
        return None, self.efficient.routes


def _independent(levels: Sequence[Measure]) -> tuple[Measure, ...]:
    """Without those that earlier ones settle: after u and all classes but one, the last is known."""
    kept: list[Measure] = []
    basis: list[Measure] = []
    for level in levels:
        rest = level
        for earlier in basis:
            pivot = next(i for i, weight in enumerate(earlier.weights) if weight)
            rest = rest - rest.weights[pivot] / earlier.weights[pivot] * earlier
        if any(rest.weights):
            basis.append(rest)
            kept.append(level)
    return tuple(kept)


def _is_implied(level: Measure, earlier: tuple[Measure, ...], leader: Candidate) -> bool:
    """Whether levels that were proven only to a tolerance pin this one down too. They do not if it is faint."""
    basis = _independent(earlier)
    if _independent([*basis, level]) != basis:
        return False
    weights = np.array([each.weights for each in basis], float).T
    factors = np.linalg.lstsq(weights, np.array(level.weights, float), rcond=0)[0]
    return bool(np.abs(factors) @ [float(each(leader)) for each in basis] <= 4 * level(leader))
