"""Settles levels on a listing, several at a time, each from the basis that the one before left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.incumbent import TiedPlans
from kidneygui.clearing.search.small.basis import Basis, Floor
from kidneygui.clearing.search.small.branching import Branching, TooHard
from kidneygui.clearing.search.small.cuts import cuts
from kidneygui.clearing.search.small.listing import MOST_LIMITS, ExchangeList
from kidneygui.clearing.search.space import Space
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Candidate

_LARGEST_MERGED_GAIN = 1e7
MOST_EFFORT = 10_000
"""In pivots, and so the same on every run."""
_EFFORT_BEFORE_CUTS = 60
_ROUNDS_OF_CUTS = 8
_FIRST_REACH = 0.03
_WIDENING = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class ListedPlans(TiedPlans):
    """The same plans again, as those of the `allowed` variables that keep within `limits` and the later rows."""

    allowed: Ints
    limits: tuple[Floor, ...] = ()
    rows_counted: int = 0
    basis: Basis
    """It has the first few of the limits."""
    opening: Basis | None = None
    """The first one solved for the question that these plans answer."""


def every_plan(
    space: Space, listing: ExchangeList | None, rows: tuple[Row, ...], leader: Candidate | None
) -> TiedPlans:
    if listing is None:
        return TiedPlans(space, rows, leader)
    return ListedPlans(space, rows, leader, allowed=listing.allowed, basis=Basis(listing))


def unlisted(field: TiedPlans) -> TiedPlans:
    """As the general search wants it."""
    if not isinstance(field, ListedPlans):
        return field
    listing, members = field.basis.listing, field.basis.members
    if not field.rows_counted:
        return TiedPlans(field.space, field.rows, field.leader)
    seeds = listing.routes(np.intersect1d(members[members < listing.exchange_count], field.allowed))
    return TiedPlans(listing.space_of(field.allowed), field.rows, field.leader, seeds)


def settled(
    field: ListedPlans, goals: Sequence[Form], watch: Watch, cutoff: float = -math.inf, start: TiedPlans | None = None
) -> ListedPlans | None:
    """The plans with the most of each goal in turn. None if none reaches the cutoff on the first. Raises TooHard.

    `start` is the answer to a like question, whose opening may be a better place to start.
    """
    listing = field.basis.listing
    limits = (*field.limits, *(Floor(listing.values(row.form), row.floor) for row in field.rows[field.rows_counted :]))
    opening = start.opening if isinstance(start, ListedPlans) else None
    basis = opening if opening and opening.suits(limits) else field.basis
    narrowed: ListedPlans | None = replace(field, limits=limits, basis=basis, opening=None)
    waiting = [(goal, listing.values(goal)) for goal in goals]
    while waiting and narrowed:
        narrowed = _settle(narrowed, _Merged(listing, waiting), cutoff, watch)
        cutoff = -math.inf
    return narrowed


class _Merged:
    """As many goals as one number can hold, each counting for less than a unit of the one before."""

    def __init__(self, listing: ExchangeList, waiting: list[tuple[Form, Floats]]) -> None:
        """Takes them from the front of `waiting`."""
        self.goals = [waiting.pop(0)]
        self.first, self.gains = self.goals[0]
        self._steps: list[tuple[Floats, float, float]] = []
        """For each later goal: the gains before it, how many values it can have, and the least of them."""
        while self.first.whole and waiting and waiting[0][0].whole:
            goal, values = waiting[0]
            least = -listing.most(-values) if goal.is_signed else 0
            room = listing.most(values) - least + 1
            if max(1, np.abs(self.gains).max()) * room > _LARGEST_MERGED_GAIN:
                break
            self._steps.append((self.gains, room, least))
            self.gains = self.gains * room + values
            self.goals.append(waiting.pop(0))

    def value(self, parts: Sequence[float]) -> float:
        """From its goals' values. Those not given are at their least."""
        value = parts[0]
        for i, (_, room, least) in enumerate(self._steps, 1):
            value = value * room + (parts[i] if i < len(parts) else least)
        return value

    def rounding_down(self, basis: Basis, bound: float) -> Floor | None:
        """A limit that every plan keeps, where the relaxation has a fraction more of the earlier goals than any can."""
        found = None
        for gains, room, least in reversed(self._steps):
            bound = (math.floor(bound) - int(least)) // int(room)
            if (gains[basis.members] * basis.shares).sum() > bound + 0.01 + 1e-6 * abs(bound):
                found = Floor(-gains, -float(bound))
        return found


class _Root:
    """The relaxation before any branch, which grows tighter. It keeps every plan as good as the best so far."""

    def __init__(self, field: ListedPlans, merged: _Merged, search: Branching) -> None:
        self._merged, self._search = merged, search
        self.basis, self.allowed = field.basis, field.allowed
        self._solve(field.limits)
        self.opening = field.opening or self.basis

    def prove(self) -> None:
        for _ in self._merged.goals[1:]:
            if self._is_open and (rounding := self._merged.rounding_down(self.basis, self.bound.most)):
                self._solve((*self.basis.limits, rounding))
        if self._branch(self._search.effort + _EFFORT_BEFORE_CUTS):
            return
        if (plans := self.basis.listing.plans) is not None:
            self._search.try_each(self.basis.listing, plans, self.allowed)
            return
        for _ in range(_ROUNDS_OF_CUTS if self._merged.first.whole else 0):
            if not (self._is_open and len(self.basis.limits) < MOST_LIMITS // 2 and (found := cuts(self.basis))):
                break
            self.allowed = self.within(self.bound.most - self._search.wanted + 1)
            self._solve(
                (*self.basis.limits, *found, *filter(None, [self._merged.rounding_down(self.basis, self.bound.most)]))
            )
        search = self._search
        reach = 1.0 if self._merged.first.is_coarse else search.largest_gain * _FIRST_REACH
        while (aim := self.bound.most - reach) > search.wanted + reach / 2:
            # Near the bound few variables can take part, and a best plan that is found there is the best of all.
            if not self._branch(MOST_EFFORT, aim):
                raise TooHard
            if search.wanted >= aim:
                return
            reach *= _WIDENING
        if not self._branch(MOST_EFFORT):
            raise TooHard

    def within(self, loss: float) -> Ints:
        return self.allowed[self.bound.losses[: len(self.allowed)] <= loss]

    @property
    def _is_open(self) -> bool:
        return self.bound.most >= self._search.wanted

    def _solve(self, limits: Sequence[Floor]) -> None:
        self.basis = self.basis.within(limits)
        self._variables = np.concatenate([self.allowed, self.basis.listing.first_surplus + np.arange(len(limits))])
        self.bound = self._search.relax(self.basis, self._variables)

    def _branch(self, effort: float, aim: float = -math.inf) -> bool:
        return self._search.search(self.basis, self._variables, self.bound, effort, aim)


def _settle(field: ListedPlans, merged: _Merged, cutoff: float, watch: Watch) -> ListedPlans | None:
    listing, leader, first = field.basis.listing, field.leader, merged.first
    if len(field.limits) + 2 * len(merged.goals) > MOST_LIMITS:
        raise TooHard
    lowest = merged.value([max(cutoff, first.lowest)])
    parts = [goal(leader) if leader else -math.inf for goal, _ in merged.goals]
    wanted = first.next_above(merged.value(parts)) if merged.value(parts) >= lowest else lowest
    search = Branching(merged.gains, field.limits, wanted, first.next_above, watch)
    root = _Root(field, merged, search)
    root.prove()
    basis, bound, limits = root.basis, root.bound, root.basis.limits
    if search.best is not None:
        leader = listing.network.candidate(listing.routes(search.best))
        parts = [float(values[search.best].sum()) for _, values in merged.goals]
    if leader is None or merged.value(parts) < lowest:
        return None
    ties = [Row.tying(goal, part) for (goal, _), part in zip(merged.goals, parts, strict=True)]
    gap = bound.most - merged.value([tie.floor for tie in ties])
    allowed, losses = root.within(gap), bound.losses.copy()
    losses[: len(root.allowed)] *= losses[: len(root.allowed)] <= gap
    # Where no plan that is left can lose a whole unit, they are all tied, and need no limit to say so.
    if not first.whole or 2 * bound.rounding + losses.max(initial=0) * basis.most_shares > 0.5:
        limits = (*limits, *(Floor(values, tie.floor) for (_, values), tie in zip(merged.goals, ties, strict=True)))
    rows = (*field.rows, *ties)
    return ListedPlans(
        field.space,
        rows,
        leader,
        allowed=allowed,
        limits=limits,
        rows_counted=len(rows),
        basis=basis,
        opening=root.opening,
    )
