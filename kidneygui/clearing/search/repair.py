"""Improves the best plan by freeing a few of its exchanges and solving that part exactly."""

from dataclasses import replace

import numpy as np

from kidneygui.clearing.measures import Route
from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.integer import IntegerProgram
from kidneygui.clearing.search.space import Prices
from kidneygui.clearing.search.standing import Standing

_MOST_VARIABLES = 5000
_SAT_EFFORT = 0.1


class Repair:
    def __init__(self, standing: Standing, prices: Prices) -> None:
        self.standing = standing
        self.prices = prices
        self._random = np.random.default_rng(0)
        self._freed = 20.0

    def attempt(self) -> float:
        """Returns the effort. Frees more next time if this was easy, and less if not."""
        standing, prices, network = self.standing, self.prices, self.standing.network
        standing.watch.check()
        if standing.best is None or not standing.best.routes:
            return 1.0
        routes = list(standing.best.routes)
        arcs, owner, steps = network.flatten(routes)
        tail, head = network.tail[arcs], network.head[arcs]
        paid = prices.node[head] + np.where(tail >= network.patient_count, prices.node[tail], 0)
        losses = np.bincount(owner, paid - prices.gain[arcs] * network.chance[steps]).astype(np.float64)
        route_of = np.full(network.node_count, -1)
        route_of[head] = route_of[tail] = owner
        is_kept = ~self._near_faults(route_of, losses)
        spare = prices.bound - standing.wanted - losses[is_kept].sum()
        kept = [route for route, keep in zip(routes, is_kept, strict=True) if keep]
        effort, was_easy = self._solve(kept, (route_of >= 0) & is_kept[route_of], spare) if spare >= 0 else (0, True)
        self._freed = min(self._freed * 1.15, len(routes)) if was_easy else max(2, self._freed / 1.3)
        return effort + 0.005

    def _near_faults(self, route_of: Ints, losses: Floats) -> Flags:
        """Mostly the exchanges that lose most, and those that could give to a dear node that was left out."""
        network = self.standing.network
        faults = np.where(route_of >= 0, losses[route_of], self.prices.node).clip(0)
        urgency = (faults + 0.2 * (faults.mean() or 1)) * self._random.random(len(faults))
        free = np.zeros(len(losses), bool)
        for node in np.argsort(-urgency, kind="stable")[: 3 * int(self._freed)]:
            if free.sum() >= self._freed:
                break
            near = route_of[[node]]
            if near[0] < 0:
                near = route_of[self._random.permutation(network.tail[network.head == node])[:2]]
            free[near[near >= 0]] = True
        return free

    def _solve(self, kept: list[Route], taken: Flags, spare: float) -> tuple[float, bool]:
        standing, network = self.standing, self.standing.network
        barring = replace(self.prices, node=np.where(taken, np.inf, self.prices.node))
        space = standing.field.space.within(barring, spare, standing.watch, _MOST_VARIABLES)
        space = replace(space, open_arcs=space.open_arcs[~taken[network.tail[space.open_arcs]]])
        effort = standing.field.space.size * 2e-8 + len(standing.field.space.unlisted) * 0.1
        if space.size > _MOST_VARIABLES:
            return effort, False
        rest = network.candidate(kept)
        rows = [replace(row, floor=row.floor - row.form(rest)) for row in standing.field.rows]
        least, most = (max(0, value - standing.goal(rest)) for value in (standing.wanted, standing.bound))
        outcome = IntegerProgram(space, rows, standing.watch).maximize(
            standing.goal, least, most, lambda part: standing.offer([*kept, *part]), _SAT_EFFORT
        )
        return effort + outcome.effort, outcome.is_final
