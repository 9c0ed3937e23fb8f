"""Short routes by breadth-first search: for filling a plan up, and for saying why somebody is not in it."""

import time
from collections.abc import Mapping

import numpy as np

from kidneygui.clearing.measures import Candidate, Route
from kidneygui.clearing.network import Flags, Network
from kidneygui.clearing.result import LeftOut

_ON_HOLD = LeftOut("on-hold", "The patient has no active donor, and so sits this run out.")
_NO_MATCH = LeftOut("no-match", "Nobody who takes part, own donors aside, can give to the patient.")
_ONLY_REVIEW = LeftOut("no-match", "Every match to the patient needs review, and such matches are left out.")
_NO_EXCHANGE = LeftOut(
    "no-exchange", "Some donors can give to the patient, but not in any cycle or chain within the caps."
)
_OUTCOMPETED = LeftOut("outcompeted", "The patient fits in a cycle or chain, but this plan needs its people elsewhere.")


class Reach:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._reasons: dict[str, LeftOut] = {}
        self._in_an_exchange = network.chain_reach.copy()
        self._node_of = {patient: node for node, patient in enumerate(network.patient_ids)}
        self._arcs_by_head = np.argsort(
            network.head.astype(np.uint16 if network.node_count < 2**16 else int), kind="stable"
        )
        self._first_in = np.cumsum([0, *np.bincount(network.head, minlength=network.node_count)])

    def shortest_cycle(self, start: int, free: Flags) -> Route | None:
        """Through the start and free nodes only, within the cap."""
        network = self.network
        closing = self._arcs_by_head[self._first_in[start] : self._first_in[start + 1]]
        closing = closing[free[network.tail[closing]] & (network.tail[closing] < network.patient_count)]
        arc_in = np.full(network.node_count, -1)
        frontier = np.array([start])
        for _ in range(network.cycle_cap - 1 if len(closing) else 0):
            arcs = network.arcs_from(frontier)[0]
            heads = network.head[arcs]
            arcs = arcs[free[heads] & (arc_in[heads] < 0) & (heads != start)]
            arc_in[network.head[arcs]] = arcs
            if len(reached := closing[arc_in[network.tail[closing]] >= 0]):
                cycle = [int(reached[0])]
                while (node := network.tail[cycle[0]]) != start:
                    cycle.insert(0, int(arc_in[node]))
                lowest = cycle.index(min(cycle))
                return (*cycle[lowest:], *cycle[:lowest])
            if not len(frontier := np.unique(network.head[arcs])):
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
                chain = (*chain, int(arcs[network.weight[arcs].argmax()]))
                end = int(network.head[chain[-1]])
                free[end] = False
            routes += [chain] if chain else []
        for node in range(network.patient_count):
            if free[node] and time.monotonic() < deadline and (cycle := self.shortest_cycle(node, free)):
                routes.append(cycle)
                free[network.nodes(cycle)] = False
        return candidate if sorted(routes) == list(candidate.routes) else network.candidate(routes)

    def left_out(self, transplanted: Mapping[str, object]) -> dict[str, LeftOut]:
        waiting = [patient.id for patient in self.network.pool.patients if patient.id not in transplanted]
        for patient in waiting:
            if patient not in self._reasons:
                self._reasons[patient] = self._reason(patient)
        return {patient: self._reasons[patient] for patient in waiting}

    def _reason(self, patient: str) -> LeftOut:
        node = self._node_of.get(patient)
        if node is None:
            return _ON_HOLD
        if self._first_in[node] == self._first_in[node + 1]:
            pool = self.network.pool
            donors = (pool.donor(match.donor) for match in pool.matches_to(patient))
            return _ONLY_REVIEW if any(not d.on_hold and d.patient != patient for d in donors) else _NO_MATCH
        if not self._in_an_exchange[node] and (cycle := self.shortest_cycle(node, np.ones_like(self._in_an_exchange))):
            self._in_an_exchange[self.network.nodes(cycle)] = True
        return _OUTCOMPETED if self._in_an_exchange[node] else _NO_EXCHANGE
