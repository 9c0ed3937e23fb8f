"""Short routes by breadth-first search: for filling a plan up, and for saying why somebody is not in it."""

import time

import numpy as np

from kidneygui.clearing.network import Flags, Network
from kidneygui.policy.objectives import Candidate, Route

_ROUNDS_OF_THINNING = 4


class Reach:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._arcs_by_head = np.argsort(
            network.head.astype(np.uint16 if network.node_count < 2**16 else int), kind="stable"
        )
        self._first_in = np.cumsum([0, *np.bincount(network.head, minlength=network.node_count)])

    def can_receive(self, node: int) -> bool:
        return bool(self._first_in[node] < self._first_in[node + 1])

    def shortest_cycle(self, start: int, free: Flags, cap: int) -> Route | None:
        """Through the start and free nodes only."""
        network = self.network
        cycle = self._shortest(start, free, cap)
        if cycle is None or not network.minds_pairs or network.suits_pairs(np.array(cycle)[:, np.newaxis])[0]:
            return cycle
        needs = np.unique(network.least_chance[network.least_chance >= network.least_chance[start]]).tolist()
        cycles = (self._shortest_likely(start, free & (network.least_chance <= need), cap, need) for need in needs)
        return min(filter(None, cycles), key=len, default=None)

    def _shortest_likely(self, start: int, free: Flags, cap: int, need: float) -> Route | None:
        """With at least that chance. The shortest such walk visits nobody twice."""
        network = self.network
        likeliest = {start: 1.0}
        frontier: dict[int, Route] = {start: ()}
        for _ in range(cap):
            paths, frontier = [(end, path, likeliest[end]) for end, path in frontier.items()], {}
            for end, path, so_far in paths:
                for arc in range(*network.first_arc[end : end + 2]):
                    head, chance = int(network.head[arc]), so_far * network.arc_chance[arc]
                    if head == start and path and chance >= need:
                        return _from_lowest([*path, arc])
                    if free[head] and chance >= need and chance > likeliest.get(head, -1):
                        likeliest[head], frontier[head] = chance, (*path, arc)
        return None

    def _shortest(self, start: int, free: Flags, cap: int) -> Route | None:
        network = self.network
        closing = self._arcs_by_head[self._first_in[start] : self._first_in[start + 1]]
        closing = closing[free[network.tail[closing]] & (network.tail[closing] < network.patient_count)]
        arc_in = np.full(network.node_count, -1)
        frontier = np.array([start])
        for _ in range(cap - 1 if len(closing) else 0):
            arcs = network.arcs_from(frontier)[0]
            heads = network.head[arcs]
            arcs = arcs[free[heads] & (arc_in[heads] < 0) & (heads != start)]
            arc_in[network.head[arcs]] = arcs
            if len(reached := closing[arc_in[network.tail[closing]] >= 0]):
                cycle = [int(reached[0])]
                while (node := network.tail[cycle[0]]) != start:
                    cycle.insert(0, int(arc_in[node]))
                return _from_lowest(network.arcs_between(network.tail[cycle], network.head[cycle]).tolist())
            if not len(frontier := np.flatnonzero(np.bincount(network.head[arcs]))):
                break
        return None

    def filled_up(self, candidate: Candidate, deadline: float = np.inf) -> Candidate:
        """With exchanges of unmatched people added and chains extended: a match that scores 0 is still a transplant."""
        network = self.network
        free = np.ones(network.node_count, bool)
        free[[node for route in candidate.routes for node in network.nodes(route)]] = False
        routes = [route for route in candidate.routes if not network.is_chain(route)]
        ends = {int(network.head[route[-1]]): route for route in candidate.routes if network.is_chain(route)}
        ends |= {node: () for node in range(network.patient_count, network.node_count) if free[node]}
        for end, chain in ends.items():
            while len(chain) < network.chain_cap:
                arcs = np.arange(*network.first_arc[end : end + 2])
                if not len(arcs := arcs[free[network.head[arcs]]]):
                    break
                chain = (*chain, int(arcs[(network.weight[arcs] * network.arc_chance[arcs]).argmax()]))
                end = int(network.head[chain[-1]])
                free[end] = False
            routes += [chain] if chain else []
        for node in self._may_be_in_cycles(free):
            if not free[node] or time.monotonic() >= deadline:
                continue
            if cycle := self.shortest_cycle(node, free, network.cycle_cap):
                routes.append(cycle)
                free[network.nodes(cycle)] = False
        return candidate if sorted(routes) == list(candidate.routes) else network.candidate(routes)

    def _may_be_in_cycles(self, free: Flags) -> list[int]:
        """The free patients who can both receive from another of them and give to one, after a few rounds of that."""
        tail, head = self.network.tail, self.network.head
        for _ in range(_ROUNDS_OF_THINNING):
            is_open = free[tail] & free[head]
            if not len(tail := tail[is_open]):
                return []
            head = head[is_open]
            free = np.bincount(tail, minlength=len(free)) * np.bincount(head, minlength=len(free)) > 0
        nodes: list[int] = np.flatnonzero(free).tolist()
        return nodes


def _from_lowest(cycle: list[int]) -> Route:
    lowest = cycle.index(min(cycle))
    return (*cycle[lowest:], *cycle[:lowest])
