"""Improves the best plan by freeing some of its exchanges and clearing that part again."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints, by_length
from kidneygui.clearing.search.estimate import relax_and_dive
from kidneygui.clearing.search.incumbent import Incumbent, TiedPlans
from kidneygui.clearing.search.integer import IntegerProgram
from kidneygui.clearing.search.pricing import Prices
from kidneygui.policy.objectives import Route

_MOST_VARIABLES = 5000
_SAT_EFFORT = 0.1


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
        arcs, owner, steps = network.flatten(routes)
        tail, head = network.tail[arcs], network.head[arcs]
        paid = prices.node[head] + np.where(tail >= network.patient_count, prices.node[tail], 0)
        losses = np.bincount(owner, paid - prices.worth(network, arcs, steps)).astype(np.float64)
        for positions, exchanges in by_length(routes) if prices.others else ():
            losses[positions] -= prices.exchange_values(exchanges)
        route_of = np.full(network.node_count, -1)
        route_of[head] = route_of[tail] = owner
        is_kept = ~self._near_faults(route_of, losses)
        spare = prices.bound - standing.wanted - losses[is_kept].sum()
        effort, is_settled = 0.0, True
        if spare >= 0:
            kept = [route for route, keep in zip(routes, is_kept, strict=True) if keep]
            part = self._part(kept, (route_of >= 0) & is_kept[route_of], spare)
            effort, is_settled = self._clear(part)
            if part.best:
                standing.offer([*kept, *part.best.routes])
        self._freed = min(self._freed * 1.15, len(routes)) if is_settled else max(2, self._freed / 1.2)
        space = standing.field.space
        return effort + 0.005 + space.size * 2e-8 + len(space.unlisted) * 0.1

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

    def _part(self, kept: list[Route], taken: Flags, spare: float) -> Incumbent:
        standing, network = self.standing, self.standing.network
        barring = replace(self.prices, node=np.where(taken, np.inf, self.prices.node))
        space = standing.field.space.within(barring, spare, standing.watch, _MOST_VARIABLES)
        # Long cycles are left out when there are too many: a repair need not be complete.
        space = replace(space, unlisted=(), open_arcs=space.open_arcs[~taken[network.tail[space.open_arcs]]])
        rest = network.candidate(kept)
        rows = tuple(replace(row, floor=row.floor - row.form(rest)) for row in standing.field.rows)
        goal = standing.goal
        least, most = (max(goal.lowest, value - goal(rest)) for value in (standing.wanted, standing.bound))
        part = Incumbent(TiedPlans(space, rows, None), goal, least, standing.watch, lambda plan: None)
        part.lower_bound(most)
        return part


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
        return relax_and_dive(part, []).effort, part.is_proven
