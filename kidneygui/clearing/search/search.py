"""Answers a rule's questions exactly, one level at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kidneygui.clearing.measures import Candidate, Limit, Measure, Plans
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.level import Field, Level
from kidneygui.clearing.search.model import Model
from kidneygui.clearing.search.watch import Watch


class Search(Plans):
    """For one thread. If it raises Unfinished, `level` is the one that it left open."""

    def __init__(self, model: Model, watch: Watch) -> None:
        super().__init__(model.network.class_count)
        self.model = model
        self.network = model.network
        self.watch = watch
        self.level: Level | None = None

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        levels = _independent(levels)
        if limits and levels == _independent(self.total_then_classes):
            efficient = self.efficient
            if all(limit.admits(efficient) for limit in limits):
                return efficient
        field = self.tied_on(levels, tuple(limits))
        return field and field.leader

    @property
    def efficient_field(self) -> Field:
        field = self.tied_on(_independent(self.total_then_classes), ())
        assert field is not None
        return field

    def tied_on(self, levels: tuple[Measure, ...], limits: tuple[Limit, ...]) -> Field | None:
        rows = tuple(Row.of(self.network, limit) for limit in limits)
        question = levels, tuple((row.form.measure, row.floor) for row in rows)
        return self.model.answer(question, lambda: self._solve(levels, limits, rows))

    def _solve(self, levels: tuple[Measure, ...], limits: tuple[Limit, ...], rows: tuple[Row, ...]) -> Field | None:
        goal = Form(self.network, levels[-1])
        cutoff = 0.0
        if len(levels) > 1:
            field = self.tied_on(levels[:-1], limits)
            if field is None:
                return None
        else:
            cutoff = max([cutoff, *(row.floor for row in rows if row.form.measure == goal.measure)])
            field = self._start(tuple(row for row in rows if row.form.measure != goal.measure))
        self.level = Level(field, goal, cutoff, self.watch, self.model.note)
        tied = self.level.solve()
        self.level = None
        return tied

    def _start(self, rows: tuple[Row, ...]) -> Field:
        space = self.model.space(self.watch)
        if not rows:
            return Field(space, (), self.network.candidate([]))
        efficient = self.efficient_field
        admitted = efficient.leader and all(row.admits(efficient.leader) for row in rows)
        return replace(efficient, space=space, rows=rows, leader=efficient.leader if admitted else None)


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
