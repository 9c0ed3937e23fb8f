"""Makes the efficient plan share more exchanges with the chosen one, with no loss at any stage or for any class."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, product

import numpy as np

from kidneygui.clearing.search.stages.filling import filled_up
from kidneygui.clearing.search.stages.model import Model
from kidneygui.policy.objectives import Candidate, Measure, Route

_MOST_REARRANGED = 9
"""Patients at a time."""
_MOST_TRIES = 12


def likened(model: Model, ties: Sequence[Measure], efficient: Candidate, chosen: Candidate) -> Candidate:
    """Each step adds an exchange of the chosen plan and drops none, so it ends."""
    likeness = _Likeness(model, ties, efficient, chosen)
    while sum([*map(likeness.adopt, likeness.wanted), *map(likeness.cancel, likeness.trades())]):
        pass
    is_full = model.best_are_full or filled_up(model, likeness.plan) is likeness.plan
    return likeness.plan if is_full else efficient


class _Likeness:
    def __init__(self, model: Model, ties: Sequence[Measure], efficient: Candidate, chosen: Candidate) -> None:
        self._model, self._levels = model, (*model.first, *ties)
        self._network = network = model.network
        self._chosen = {route: network.nodes(route) for route in chosen.routes}
        self._keep(efficient)

    def _keep(self, plan: Candidate) -> None:
        self.plan = plan
        self._nodes = {route: self._network.nodes(route) for route in plan.routes}
        self._route_of = {node: route for route, nodes in self._nodes.items() for node in nodes}

    @property
    def wanted(self) -> list[Route]:
        have = set(map(frozenset, self.plan.routes))
        return [route for route in self._chosen if frozenset(route) not in have]

    def _in_the_way(self, route: Route) -> set[Route]:
        return {self._route_of[node] for node in self._chosen[route] if node in self._route_of}

    def trades(self) -> list[list[Route]]:
        """The chosen side of each. A command need not load NetworkX for this."""
        groups: list[tuple[list[Route], set[Route]]] = []
        for route in self.wanted:
            side, other = [route], self._in_the_way(route)
            for group in [each for each in groups if each[1] & other]:
                groups.remove(group)
                side, other = side + group[0], other | group[1]
            groups.append((side, other))
        return [side for side, _ in groups]

    def cancel(self, side: list[Route]) -> bool:
        """Takes the chosen side of a trade that changes nothing for any class."""
        network, old = self._network, set().union(*map(self._in_the_way, side))
        classes = [sorted(network.arc_class[arc] for route in each for arc in route) for each in (old, side)]
        return classes[0] == classes[1] and self._replace(old, side)

    def adopt(self, route: Route) -> bool:
        """Takes one exchange, if the others in those that it breaks can be arranged among themselves as well."""
        network, taken, old = self._network, self._chosen[route], self._in_the_way(route)
        if any(node < network.patient_count and node not in self._route_of for node in taken):
            return False
        rest = sorted({node for each in old for node in self._nodes[each]}.difference(taken))
        patients = frozenset(node for node in rest if node < network.patient_count)
        if len(patients) > _MOST_REARRANGED:
            return False
        onward: dict[int, list[tuple[int, int]]] = {node: [] for node in rest}
        tails, heads = np.array([*product(rest, sorted(patients))], np.intp).reshape(-1, 2).T
        for tail, head, arc in np.transpose([tails, heads, network.arcs_between(tails, heads)]).tolist():
            onward[tail] += [(arc, head)] if arc >= 0 else []
        if patients - {head for arcs in onward.values() for _, head in arcs}:
            return False
        arrangements = islice(self._arrangements(onward, rest[len(patients) :], patients), _MOST_TRIES)
        return any(self._replace(old, [route, *others]) for others in arrangements)

    def _replace(self, old: Collection[Route], new: Sequence[Route]) -> bool:
        model, was, now = self._model, self._network.candidate(old), self._network.candidate(new)
        if now.utilities != was.utilities or model.rank(self._levels, now) < model.rank(self._levels, was):
            return False
        plan = self._network.candidate([*(each for each in self.plan.routes if each not in old), *new])
        if obeys := model.obeys(plan):
            self._keep(plan)
        return obeys

    def _arrangements(
        self, onward: Mapping[int, Sequence[tuple[int, int]]], starters: Sequence[int], patients: frozenset[int]
    ) -> Iterator[list[Route]]:
        """Every way to transplant all the patients: a chain or none from each starter, and then cycles."""
        if not patients:
            yield []
            return
        start = starters[0] if starters else min(patients)
        cap = self._network.chain_cap if starters else max(1, self._network.cycle_cap)
        paths: list[tuple[Route, int, frozenset[int]]] = [((), start, patients)]
        while paths:
            route, end, left = paths.pop()
            is_closed = bool(route) and end == start
            if starters or is_closed:
                for others in self._arrangements(onward, starters[1:], left):
                    yield [route, *others] if route else others
            if len(route) < cap and not is_closed:
                paths += [((*route, arc), head, left - {head}) for arc, head in onward[end] if head in left]
