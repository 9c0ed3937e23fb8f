"""The linear relaxation over a listing, by the simplex method. No proof rests on its accuracy.

At this size, handing a program to GLOP takes longer than solving it here, and GLOP cannot copy a basis for a branch.
"""

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.small.listing import ExchangeList

_MOST_PRICED_AT_EACH_PIVOT = 700
_KEPT_IN_HAND = 400
_NUDGES = 1e-7 * (1 + np.arange(1, 2000) * 0.6180339887498949 % 1)
"""Added to the right-hand sides, so that no share is ever exactly 0 and every pivot makes progress."""
_NOISE = 1e-12
_LEAST_PIVOT = 1e-9
_FEW_ROWS = 48
_MOST_FOR_SHEDDING = 1500


class Floor:
    """A limit: each variable's value, and the least that a plan's must add up to."""

    def __init__(self, values: Floats, least: float) -> None:
        self.values, self.least = values, least
        self.largest = float(np.abs(values).max())
        self.scale = math.ldexp(1, -math.frexp(max(self.largest, abs(least) / 1024))[1])
        """A power of two, so that it is exact, which brings every value within 1."""

    @cached_property
    def is_whole(self) -> bool:
        return self.least % 1 == 0 and np.array_equal(self.values, np.rint(self.values))

    def is_like(self, other: "Floor") -> bool:
        return self is other or (self.least == other.least and np.array_equal(self.values, other.values))


class Ceiling(NamedTuple):
    """No plan of the allowed variables is worth more than `most`, less the losses of the variables that it uses."""

    most: float
    losses: Floats
    rounding: float
    """How much of `most` is only there to cover floating point."""


class Basis:
    """Each person is in one exchange or left out, and each limit is met with a surplus.

    A variable of the basis that is not allowed costs a penalty until it leaves, so any basis can start any program.
    Nothing here goes through BLAS, whose rounding depends on the cores.
    """

    def __init__(self, listing: ExchangeList) -> None:
        self.listing = listing
        count = listing.person_count
        self.members: Ints = np.arange(listing.exchange_count, listing.first_surplus)
        self.limits: tuple[Floor, ...] = ()
        self._floors: Floats = np.zeros(0)
        """Scaled, as the limits' rows and prices are."""
        self._inverse = np.vstack([np.eye(count + 1, count, -1), 1 + _NUDGES[:count]])
        """Transposed, with a row of zeros for nobody above, and the members' shares below."""
        self.pivots = self._last_pivot = 0
        self._gains: Floats = np.zeros(0)
        self._prices: Floats = np.zeros(count + 1)
        """For nobody, each person and each limit. They are the best for `_gains`, as last solved."""

    @property
    def shares(self) -> Floats:
        shares: Floats = self._inverse[-1]
        return shares

    @property
    def most_shares(self) -> float:
        """That a plan's variables add up to, surpluses included."""
        count = self.listing.person_count
        return count + sum(count + abs(floor) for floor in self._floors.tolist())

    def multipliers(self, place: int) -> tuple[Floats, Floats]:
        """Of the people's rows and of the limits, turned into ceilings, that add up to the member's own row."""
        first_limit, scales = self.listing.person_count + 1, [limit.scale for limit in self.limits]
        return self._inverse[:first_limit, place], -self._inverse[first_limit:-1, place] * scales

    def suits(self, limits: Sequence[Floor]) -> bool:
        """Whether its own limits are the first of these."""
        return len(self.limits) <= len(limits) and all(map(Floor.is_like, self.limits, limits))

    def within(self, limits: Sequence[Floor] = ()) -> "Basis":
        """A copy, with those of the limits that come after the ones it has."""
        other = copy(self)
        other.members, other._inverse, other.pivots = self.members.copy(), self._inverse.copy(), 0
        for limit in limits[len(self.limits) :]:
            other._add_limit(limit)
        return other

    def _add_limit(self, limit: Floor) -> None:
        floor, surplus = limit.least * limit.scale, self.listing.first_surplus + len(self.limits)
        count, old = len(self.members), self._inverse
        inverse = np.zeros((count + 3, count + 1))
        inverse[: count + 1, :count], inverse[-1, :count] = old[:-1], old[-1]
        inverse[:, count] = (inverse[:, :count] * (limit.values[self.members] * limit.scale)).sum(axis=1)
        inverse[-2, count] = -1
        inverse[-1, count] -= floor - _NUDGES[count]
        is_missed = inverse[-1, count] < 0
        inverse[:, count] *= -1 if is_missed else 1
        self._inverse, self.members = inverse, np.append(self.members, self.listing.size - 1 if is_missed else surplus)
        self._prices, self._floors = np.append(self._prices, 0), np.append(self._floors, floor)
        self.limits += (limit,)

    def solve(self, gains: Floats, allowed: Ints, penalty: float, wanted: float) -> Ceiling:
        """It may stop once the bound is below `wanted`.

        The allowed variables are in order, and include every limit's surplus. The penalty must exceed every gain.
        """
        is_barred = np.ones(len(gains), bool)
        is_barred[allowed] = False
        every = _Allowed(allowed, self.listing.people.take(allowed, axis=1), gains.take(allowed))
        least, in_hand = penalty * _NOISE, allowed[:0]
        self._last_pivot = self.pivots + 100 + 20 * len(self.members)
        if np.array_equal(gains, self._gains) and self._shed(every, is_barred, wanted):
            bound = self._bound(every, self._profits(every))
            if bound.most < wanted:
                return bound
        if len(short := (self.shares < -_NOISE).nonzero()[0]):
            self._inverse[:, short] *= -1
            self.members[short] = self.listing.size - 1
        self._gains = gains
        while True:
            worth = np.where(is_barred[self.members], -penalty, gains[self.members])
            self._prices = np.add.reduce(self._inverse[:-1] * worth, axis=1)
            profits = self._profits(every)
            if profits.max(initial=0) <= least or self.pivots >= self._last_pivot:
                return self._bound(every, profits)
            if len(allowed) <= _MOST_PRICED_AT_EACH_PIVOT:
                self._improve(self._in_hand(allowed), profits, least)
            else:
                in_hand = self._promising(every, profits, least, in_hand)
                self._improve(self._in_hand(allowed[in_hand]), profits[in_hand], least)

    def _profits(self, every: "_Allowed") -> Floats:
        """By how much each variable beats the prices."""
        first_limit = self.listing.person_count + 1
        profits: Floats = every.gains - np.add.reduce(self._prices.take(every.people))
        if self.limits:
            for limit, price in zip(self.limits, self._prices[first_limit:].tolist(), strict=True):
                if price:
                    profits -= price * limit.scale * limit.values.take(every.names)
            profits[-len(self.limits) :] = self._prices[first_limit:]
        return profits

    def _in_hand(self, names: Ints) -> "_InHand":
        limits = np.zeros((len(self.limits), len(names)))
        for row, limit in zip(limits, self.limits, strict=True):
            np.multiply(limit.values.take(names), limit.scale, out=row)
        surpluses = (names >= self.listing.first_surplus).nonzero()[0]
        limits[names[surpluses] - self.listing.first_surplus, surpluses] = -1
        return _InHand(names, self.listing.people.take(names, axis=1), limits)

    def _bound(self, every: "_Allowed", profits: Floats) -> Ceiling:
        """For any prices, a plan is worth what they make of the right-hand sides, plus its variables' profits."""
        terms = len(self.listing.people) + len(self.limits) + 2
        rounding = terms**2 * math.ulp(1) * float(np.abs(self._prices).max() + np.abs(every.gains).max(initial=0))
        margin = self.most_shares * (float(profits.max(initial=0)) + rounding)
        return Ceiling(self._priced(self._prices) + margin, -profits, margin)

    def _priced(self, prices: Floats) -> float:
        first_limit = self.listing.person_count + 1
        return math.fsum([*prices[1:first_limit].tolist(), *(prices[first_limit:] * self._floors).tolist()])

    def _promising(self, every: "_Allowed", profits: Floats, least: float, in_hand: Ints) -> Ints:
        """The best of those in hand, and the best for each person in each place."""
        is_chosen = np.zeros(len(profits), bool)
        is_chosen[in_hand[np.argsort(-profits[in_hand], kind="stable")[:_KEPT_IN_HAND]]] = True
        gaining = np.flatnonzero(profits > least)
        if len(gaining) > _KEPT_IN_HAND:
            scattered = profits[gaining] * (1 + _scatter(gaining) * 1e-4)
            for people in every.people.take(gaining, axis=1):
                best = np.zeros(self.listing.person_count + 1)
                np.maximum.at(best, people, scattered)
                is_chosen[gaining[scattered == best.take(people)]] = True
        else:
            is_chosen[gaining] = True
        return np.flatnonzero(is_chosen)

    def _improve(self, some: "_InHand", profits: Floats, least: float) -> None:
        """The primal method, with Devex weights, until none of these has a profit."""
        shares, lengths, profits = self.shares, np.ones(len(profits)), profits - least
        while self.pivots < self._last_pivot:
            entering = (profits / lengths).argmax()
            if (profit := profits[entering]) <= 0:
                return
            direction = self._direction(some, entering)
            leaving = (direction / (shares + _NOISE)).argmax()
            if direction[leaving] < _LEAST_PIVOT:
                self._last_pivot = 0
                return
            change = some.costs(self._pivot(some.names[entering], direction, leaving))
            profits -= change * (profit + least)
            np.maximum(lengths, np.abs(change) * lengths[entering], out=lengths)

    def _shed(self, every: "_Allowed", is_barred: Flags, wanted: float) -> bool:
        """The dual method, which drives barred members out. True if it stopped because `wanted` is out of reach."""
        names, inverse, shares, prices = every.names, self._inverse, self.shares, self._prices.copy()
        scale = float(np.abs(every.gains).max(initial=0)) or 1.0
        losses = np.maximum(-self._profits(every), 0) + (_scatter(names) + 1) * (scale * 1e-10)
        if len(losses) > _MOST_FOR_SHEDDING:
            nearest = losses <= np.partition(losses, _MOST_FOR_SHEDDING)[_MOST_FOR_SHEDDING]
            nearest[names >= self.listing.exchange_count] = True
            names, losses, wanted = names[nearest], losses[nearest], -math.inf
        some = self._in_hand(names)
        value, must_go = self._priced(prices), is_barred[self.members] * 2.0
        for _ in range(len(shares)):
            leaving = (excess := np.maximum(-shares, shares * must_go - shares)).argmax()
            if excess[leaving] < 1e-10 or value < wanted:
                break
            row = inverse[:-1, leaving] * math.copysign(1, shares[leaving])
            change = some.costs(row)
            entering = ((change - 1e-7) / losses).argmax()
            if change[entering] < 1e-6:
                break
            step = losses[entering] / change[entering]
            value -= step * excess[leaving]
            prices -= step * row
            losses -= step * change
            np.maximum(losses, scale * 1e-11, out=losses)
            self._pivot(some.names[entering], self._direction(some, entering), leaving)
            must_go[leaving] = 0
        self._prices = prices
        return value < wanted

    def _direction(self, some: "_InHand", entering: np.intp) -> Floats:
        """How much of each member one of this variable would displace."""
        direction: Floats = np.add.reduce(self._inverse.take(some.people[:, entering], axis=0))
        if count := len(some.limits):
            direction += np.add.reduce(self._inverse[-1 - count : -1] * some.limits[:, entering, np.newaxis])
        return direction

    def _pivot(self, name: int, direction: Floats, leaving: np.intp) -> Floats:
        """Returns what a unit of the new member's profit does to the prices."""
        inverse = self._inverse
        row: Floats = inverse[:, leaving] / direction[leaving]
        direction[leaving] -= 1
        if len(row) < _FEW_ROWS:
            inverse -= row[:, np.newaxis] * direction
        else:
            changed = (np.abs(row) > 1e-14).nonzero()[0]
            inverse[changed] -= np.einsum("i,j", row.take(changed), direction)
        self.members[leaving] = name
        self.pivots += 1
        return row[:-1]


def _scatter(names: Ints) -> Floats:
    """From 0 to 1, to break ties."""
    return (names * 40503 & 65535) / 65536


class _Allowed(NamedTuple):
    names: Ints
    people: Ints
    gains: Floats


class _InHand(NamedTuple):
    """The variables that are priced at each pivot."""

    names: Ints
    people: Ints
    limits: Floats

    def costs(self, prices: Floats) -> Floats:
        costs: Floats = np.add.reduce(prices.take(self.people))
        if len(self.limits):
            costs += np.add.reduce(self.limits * prices[-len(self.limits) :, np.newaxis])
        return costs
