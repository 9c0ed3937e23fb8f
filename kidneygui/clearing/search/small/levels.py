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
from kidneygui.clearing.search.small.listing import MOST_LIMITS, Listing
from kidneygui.clearing.search.space import Space
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Candidate

_LARGEST_MERGED_GAIN = 1e7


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


def every_plan(space: Space, listing: Listing | None, rows: tuple[Row, ...], leader: Candidate | None) -> TiedPlans:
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
    limits = (*field.limits, *((listing.values(row.form), row.floor) for row in field.rows[field.rows_counted :]))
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

    def __init__(self, listing: Listing, waiting: list[tuple[Form, Floats]]) -> None:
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
                found = -gains, -float(bound)
        return found


def _settle(field: ListedPlans, merged: _Merged, cutoff: float, watch: Watch) -> ListedPlans | None:
    listing, leader, first = field.basis.listing, field.leader, merged.first
    if len(field.limits) + len(merged.goals) > MOST_LIMITS:
        raise TooHard
    lowest = merged.value([max(cutoff, first.lowest)])
    parts = [goal(leader) if leader else -math.inf for goal, _ in merged.goals]
    wanted = first.next_above(merged.value(parts)) if merged.value(parts) >= lowest else lowest
    search = Branching(merged.gains, field.limits, wanted, first.next_above, watch)
    basis, limits, opening = field.basis, field.limits, field.opening
    while True:
        basis = basis.within(limits)
        allowed = np.concatenate([field.allowed, listing.first_surplus + np.arange(len(limits))])
        bound, opening = search.relax(basis, allowed), opening or basis
        may_round = bound.most >= wanted and len(limits) < len(field.limits) + len(merged.goals) - 1
        if not (may_round and (rounding := merged.rounding_down(basis, bound.most))):
            break
        limits = (*limits, rounding)
    search.search(basis, allowed, bound)
    if search.best is not None:
        leader = listing.network.candidate(listing.routes(search.best))
        parts = [float(values[search.best].sum()) for _, values in merged.goals]
    if leader is None or merged.value(parts) < lowest:
        return None
    ties = [Row.tying(goal, part) for (goal, _), part in zip(merged.goals, parts, strict=True)]
    gap = bound.most - merged.value([tie.floor for tie in ties])
    is_kept = (bound.losses <= gap) | (allowed >= listing.first_surplus)
    # Where no plan that is left can lose a whole unit, they are all tied, and need no limit to say so.
    if not first.whole or 2 * bound.rounding + bound.losses[is_kept].max(initial=0) * basis.most_shares > 0.5:
        limits = (*limits, *((values, tie.floor) for (_, values), tie in zip(merged.goals, ties, strict=True)))
    rows, allowed = (*field.rows, *ties), field.allowed[is_kept[: len(field.allowed)]]
    return ListedPlans(
        field.space, rows, leader, allowed=allowed, limits=limits, rows_counted=len(rows), basis=basis, opening=opening
    )
