"""Answers a rule's questions exactly, one level at a time."""

from collections.abc import Sequence
from dataclasses import replace

from kidneygui.clearing.measures import Candidate, Limit, Measure, Plans
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.level import Field, Level
from kidneygui.clearing.search.model import Model
from kidneygui.clearing.search.watch import Watch

_FINE_GRAINED = 20
"""Units in the best transplant, from which rounding a bound down gains too little to keep two levels apart."""
_LARGEST_MERGED_VALUE = 3e10


class Search(Plans):
    """For one thread. If it raises Unfinished, `level` is the one that it left open."""

    def __init__(self, model: Model, watch: Watch) -> None:
        super().__init__(model.network.class_count)
        self.model = model
        self.network = model.network
        self.watch = watch
        self.level: Level | None = None

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        if limits and _independent(levels) == _independent(self.total_then_classes):
            efficient = self.efficient
            if all(limit.admits(efficient) for limit in limits):
                return efficient
        field = self._tied_on(_independent(levels), tuple(Row.of(self.network, limit) for limit in limits))
        return field and field.leader

    @property
    def efficient_field(self) -> Field:
        field = self._tied_on(_independent(self.total_then_classes), ())
        assert field is not None
        return field

    def _tied_on(self, levels: tuple[Measure, ...], rows: tuple[Row, ...]) -> Field | None:
        question = levels, tuple((row.form.measure, row.floor) for row in rows)
        return self.model.answer(question, lambda: self._solve(levels, rows))

    def _solve(self, levels: tuple[Measure, ...], rows: tuple[Row, ...]) -> Field | None:
        merged = self._merged(*levels) if len(levels) == 2 else None
        goal = Form(self.network, merged or levels[-1])
        if merged or len(levels) == 1:
            # A limit on the level itself is a cutoff, which prunes far better than a row does.
            floors = [row.floor * (row.form.unit / goal.unit) for row in rows if row.form.measure == levels[0]]
            field = self._start(tuple(row for row in rows if row.form.measure != levels[0]))
        elif tied := self._tied_on(levels[:-1], rows):
            field, floors = tied, []
        else:
            return None
        name = levels[0] if merged else levels[-1]
        self.level = Level(field, goal, name, max([0.0, *floors]), self.watch, self.model.note)
        answer = self.level.solve()
        self.level = None
        return answer

    def _merged(self, first: Measure, second: Measure) -> Measure | None:
        """One proof serves two levels when the second is made to count for less than a unit of the first."""
        major, minor = Form(self.network, first), Form(self.network, second)
        room = int(minor.simple_bound()) + 1
        fits = major.whole and minor.whole and major.simple_bound() * room < _LARGEST_MERGED_VALUE
        return first + major.unit / (minor.unit * room) * second if fits and major.best_step >= _FINE_GRAINED else None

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
