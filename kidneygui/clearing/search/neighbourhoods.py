"""Improves the best plan by freeing some of its exchanges and clearing that part again."""

import math
from abc import ABC, abstractmethod

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.integer import IntegerProgram
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.rounding.estimate import FIRST_STEPS, relax_and_dive, round_by_beliefs

_MOST_VARIABLES = 5000
_SAT_EFFORT = 0.1
_LEAST_EFFORT = 0.005
"""An attempt that cost nothing would never give up its turn."""


class Neighbourhood(ABC):
    """Frees more next time when the part held nothing better, and less when it was too hard to tell."""

    def __init__(self, standing: Incumbent, prices: Prices) -> None:
        self.standing = standing
        self.prices = prices
        self._random = np.random.default_rng(0)
        self._freed = 20.0

    def attempt(self) -> float:
        """Returns the effort."""
        standing, prices, network = self.standing, self.prices, self.standing.network
        standing.watch.check()
        if standing.best is None or not standing.best.routes:
            return 1.0
        routes = list(standing.best.routes)
        arcs, owner, _ = network.flatten(routes)
        route_of = np.full(network.node_count, -1)
        route_of[network.head[arcs]] = route_of[network.tail[arcs]] = owner
        is_free = self._near_faults(route_of, prices.losses(network, routes))
        kept = [route for route, free in zip(routes, is_free, strict=True) if not free]
        effort, is_settled = 0.0, True
        if part := standing.beside(kept, prices):
            effort, is_settled = self._clear(part)
            if part.best:
                standing.offer([*kept, *part.best.routes])
        self._freed = min(self._freed * 1.15, len(routes)) if is_settled else max(2, self._freed / 1.2)
        space = standing.field.space
        return effort + _LEAST_EFFORT + space.size * 2e-8 + len(space.unlisted) * 0.1

    @abstractmethod
    def _clear(self, part: Incumbent) -> tuple[float, bool]:
        """The effort, and whether the part's best plan is known."""

    def _near_faults(self, route_of: Ints, losses: Floats) -> Flags:
        """Mostly the exchanges that lose most, and those that could give to a dear node that was left out."""
        network = self.standing.network
        faults = np.where(route_of >= 0, losses[route_of], self.prices.node).clip(0)
        urgency = (faults + 0.2 * (faults.mean() or 1)) * self._random.random(len(faults))
        free = np.zeros(len(losses), bool)
        for node in np.argsort(-urgency, kind="stable"):
            if free.sum() >= self._freed:
                break
            near = route_of[[node]]
            if near[0] < 0:
                near = route_of[self._random.permutation(network.tail[network.head == node])[:2]]
            free[near[near >= 0]] = True
        return free


class ExactRepair(Neighbourhood):
    def _clear(self, part: Incumbent) -> tuple[float, bool]:
        if not part.field.space.is_spelt_out or part.field.space.size > _MOST_VARIABLES:
            return 0, False
        program = IntegerProgram(part.field.space, part.field.rows, part.watch)
        outcome = program.maximize(part.goal, part.wanted, part.bound, part.accept, _SAT_EFFORT)
        return outcome.effort, outcome.is_final


class DivingRepair(Neighbourhood):
    """For large pools with many equally good plans, where a large part must move at once."""

    def _clear(self, part: Incumbent) -> tuple[float, bool]:
        return relax_and_dive(part, [], "by diving").effort, part.is_proven


class FreshStart:
    """Rounds the whole relaxation again by other beliefs, a little more slowly each time."""

    def __init__(self, standing: Incumbent, prices: Prices) -> None:
        self.standing = standing
        self.prices = prices
        self._attempts = 0

    def attempt(self) -> float:
        self._attempts += 1
        steps = int(FIRST_STEPS * (1 + math.sqrt(self._attempts)))
        return _LEAST_EFFORT + round_by_beliefs(self.standing, self.prices, steps, self._attempts)
