"""The best plan of a listing on one goal, by branch and bound. A branch is a shorter list of allowed variables."""

import heapq
from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.small.basis import Basis, Ceiling, Floor
from kidneygui.clearing.search.small.listing import ExchangeList
from kidneygui.clearing.search.watch import Watch

_EFFORT_OF_A_BRANCH = 10
_VARIABLES_TO_A_PIVOT = 500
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
        self.largest_gain = float(np.abs(gains).max()) or 1.0
        self.effort = 0
        self._aim = -np.inf

    @property
    def _cutoff(self) -> float:
        return max(self.wanted, self._aim)

    def search(self, basis: Basis, allowed: Ints, bound: Ceiling, most_effort: float, aim: float) -> bool:
        """From a solved root, for the best plan worth the aim. False if the effort so far, in pivots, is too much."""
        self._aim, order = aim, count()
        waiting: list[tuple[float, int, Basis, Ints]] = []
        while True:
            sides = self._sides(basis, allowed, bound) if bound.most >= self._cutoff else []
            if sides:
                heapq.heappush(waiting, (-bound.most, -next(order), basis, sides[1]))
                allowed = sides[0]
            elif waiting and -waiting[0][0] >= self._cutoff:
                _, _, basis, allowed = heapq.heappop(waiting)
            else:
                return True
            if self.effort > most_effort:
                return False
            bound = self.relax(basis := basis.within(), allowed)

    def try_each(self, listing: ExchangeList, plans: Ints, allowed: Ints) -> None:
        """No rounding can hide a broken limit here, as it can from the relaxation."""
        is_allowed = np.zeros(listing.size, bool)
        is_allowed[allowed] = is_allowed[-1] = True
        plans = plans[:, is_allowed.take(plans).all(axis=0)]
        for limit in (Floor(self.gains, self.wanted), *self.limits):
            self.watch.check()
            plans = plans[:, limit.values.take(plans).sum(axis=0) >= limit.least]
        if plans.shape[1]:
            best = plans[:, (values := self.gains.take(plans).sum(axis=0)).argmax()]
            self.best = np.sort(best[(best >= 0) & (best < listing.exchange_count)])
            self.wanted = self.next_above(float(values.max()))

    def relax(self, basis: Basis, allowed: Ints) -> Ceiling:
        self.watch.check()
        before = basis.pivots
        is_barred = np.ones(len(self.gains), bool)
        is_barred[allowed] = False
        for penalty in _PENALTIES:
            bound = basis.solve(self.gains, allowed, penalty * self.largest_gain, self._cutoff)
            if bound.most < self._cutoff or basis.shares[is_barred[basis.members]].max(initial=0) < _WHOLE:
                break
        if not np.isfinite(bound.most):
            raise TooHard
        self.effort += _EFFORT_OF_A_BRANCH + len(allowed) // _VARIABLES_TO_A_PIVOT + basis.pivots - before
        return bound

    def _sides(self, basis: Basis, allowed: Ints, bound: Ceiling) -> list[Ints]:
        """Two lists that between them have every plan that is still wanted, or none if no such plan is left."""
        listing, members, shares = basis.listing, basis.members, basis.shares
        is_used = (shares > _WHOLE) & (members < listing.first_surplus)
        used, shares = members[is_used], shares[is_used]
        if shares.min(initial=1) > 0.5 + _WHOLE:
            self._offer(basis, used, allowed)
            if bound.most < self._cutoff:
                return []
        is_surplus = allowed >= listing.first_surplus
        allowed = allowed[(bound.losses <= bound.most - self._cutoff) | is_surplus]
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
        if is_plan and value >= self.wanted and all(each.values[variables].sum() >= each.least for each in self.limits):
            self.best, self.wanted = np.sort(variables[variables < listing.exchange_count]), self.next_above(value)
