"""The best plan of a listing on one goal, by branch and bound. A branch is a shorter list of allowed variables."""

import heapq
from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.small.basis import Basis, Bound, Floor
from kidneygui.clearing.search.watch import Watch

MOST_EFFORT = 12_000
"""In pivots, and so the same on every run."""
_EFFORT_OF_A_BRANCH = 8
_PENALTIES = (1e2, 1e5, 1e8)
"""As multiples of the largest gain. A high one costs precision, so it is used only where a lower one does not deter."""
_WHOLE = 1e-4


class TooHard(Exception):
    """The general search must answer instead."""


class Branching:
    def __init__(
        self,
        gains: Floats,
        limits: Sequence[Floor],
        wanted: float,
        next_above: Callable[[float], float],
        watch: Watch,
    ) -> None:
        """A plan must reach each limit's floor, and be worth `wanted`."""
        self.gains, self.limits, self.wanted, self.next_above, self.watch = gains, limits, wanted, next_above, watch
        self.best: Ints | None = None
        """Its exchanges."""
        self._largest_gain = float(np.abs(gains).max()) or 1.0
        self._effort = 0

    def search(self, root: Basis, allowed: Ints, first: Bound) -> None:
        """From a root that is solved."""
        order = count()
        waiting: list[tuple[float, int, Basis, Ints]] = []
        basis, bound = root, first
        while True:
            sides = self._sides(basis, allowed, bound) if bound.most >= self.wanted else []
            if sides:
                heapq.heappush(waiting, (-bound.most, -next(order), basis, sides[1]))
                allowed = sides[0]
            elif waiting and -waiting[0][0] >= self.wanted:
                _, _, basis, allowed = heapq.heappop(waiting)
            else:
                return
            if self._effort > MOST_EFFORT:
                raise TooHard
            bound = self.relax(basis := basis.within(), allowed)

    def relax(self, basis: Basis, allowed: Ints) -> Bound:
        self.watch.check()
        before = basis.pivots
        is_barred = np.ones(len(self.gains), bool)
        is_barred[allowed] = False
        for penalty in _PENALTIES:
            bound = basis.solve(self.gains, allowed, penalty * self._largest_gain, self.wanted)
            if bound.most < self.wanted or basis.shares[is_barred[basis.members]].max(initial=0) < _WHOLE:
                break
        if not np.isfinite(bound.most):
            raise TooHard
        self._effort += _EFFORT_OF_A_BRANCH + basis.pivots - before
        return bound

    def _sides(self, basis: Basis, allowed: Ints, bound: Bound) -> list[Ints]:
        """Two lists that between them have every plan that is still wanted, or none if no such plan is left."""
        listing, members, shares = basis.listing, basis.members, basis.shares
        is_used = (shares > _WHOLE) & (members < listing.first_surplus)
        used, shares = members[is_used], shares[is_used]
        if shares.min(initial=1) > 0.5 + _WHOLE:
            self._offer(basis, used, allowed)
            if bound.most < self.wanted:
                return []
        is_surplus = allowed >= listing.first_surplus
        allowed = allowed[(bound.losses <= bound.most - self.wanted) | is_surplus]
        is_exchange = used < listing.exchange_count
        doubt = np.minimum(shares, 1 - shares)
        if (person_doubt := doubt * ~is_exchange).max(initial=0) > 0.05:
            left_out = used[person_doubt.argmax()]
            if sides := self._split(basis, allowed, listing.people[0, left_out], allowed == left_out):
                return sides[::-1]
        arcs = listing.arcs[:, used[is_exchange]]
        flows = np.bincount(arcs.ravel() + 1, np.tile(shares[is_exchange], len(arcs)), 1)[1:]
        candidates = np.flatnonzero(flows)
        exchanges = allowed[allowed < listing.exchange_count]
        their_arcs = listing.arcs.take(exchanges, axis=1)
        for arc in candidates[np.argsort(np.abs(flows[candidates] - 0.55), kind="stable")].tolist():
            has_arc = np.zeros(len(allowed), bool)
            has_arc[: len(exchanges)] = (their_arcs == arc).any(axis=0)
            if sides := self._split(basis, allowed, listing.number[listing.network.head[arc]], has_arc):
                return sides
        return self._any_split(basis, allowed)

    def _split(self, basis: Basis, allowed: Ints, person: int, is_one_way: Flags) -> list[Ints]:
        """A plan has exactly one variable with the person: one of those marked, or another. Nothing if not both."""
        is_other_way = (basis.listing.people.take(allowed, axis=1) == person).any(axis=0) & ~is_one_way
        return [allowed[~is_other_way], allowed[~is_one_way]] if is_other_way.any() and is_one_way.any() else []

    def _any_split(self, basis: Basis, allowed: Ints) -> list[Ints]:
        """For where rounding hides what is wrong with the relaxation's plan. With no choice left, one plan remains."""
        people = basis.listing.people.take(allowed, axis=1)
        ways = np.bincount(people.ravel(), minlength=basis.listing.person_count + 1)[1:]
        if not ways.all():
            return []
        if ways.max(initial=1) == 1:
            self._offer(basis, allowed[allowed < basis.listing.first_surplus], allowed)
            return []
        person = int(ways.argmax()) + 1
        return self._split(basis, allowed, person, allowed == allowed[(people == person).any(axis=0).argmax()])

    def _offer(self, basis: Basis, variables: Ints, allowed: Ints) -> None:
        listing = basis.listing
        is_allowed = np.zeros(listing.size, bool)
        is_allowed[allowed] = True
        uses = np.bincount(listing.people[:, variables].ravel(), minlength=listing.person_count + 1)[1:]
        is_plan = is_allowed[variables].all() and (uses == 1).all()
        value = float(self.gains[variables].sum())
        if is_plan and value >= self.wanted and all(each[variables].sum() >= floor for each, floor in self.limits):
            self.best, self.wanted = np.sort(variables[variables < listing.exchange_count]), self.next_above(value)
