"""The short cycles and chains that could go through one person, whatever the plan."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import numpy as np

from kidneygui.clearing.network import Network
from kidneygui.clearing.reach import Reach
from kidneygui.policy.settings import Settings
from kidneygui.pool.matches import Match
from kidneygui.pool.pool import Pool, match_at

Found = tuple[Literal["cycle", "chain"], list[Match]]


class ExchangesThrough:
    """On the arcs that a clearing would use, so holds, refusals and the limits count. The shortest come first."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        self._network = Network(pool, settings, only_counting=True)

    def donor(self, donor_id: str) -> Iterator[Found]:
        """A non-directed donor's chains of one patient."""
        network = self._network
        own = network.table.donor[network.match_row] == network.pool.donor_index[donor_id]
        for arc in np.flatnonzero(own) if network.chain_cap else ():
            yield "chain", self._matches([int(arc)])

    def patient(self, patient_id: str) -> Iterator[Found]:
        """Cycles of up to three pairs, or else one shortest cycle, and chains that reach them in one or two steps."""
        network = self._network
        if (node := network.patient_node.get(patient_id)) is None:
            return
        has_cycle = False
        for route in filter(network.is_allowed, map(tuple, self._routes(node))):
            is_chain = network.tail[route[0]] >= network.patient_count
            has_cycle |= not is_chain
            yield "chain" if is_chain else "cycle", self._matches(route)
        free = np.arange(network.node_count) != node
        if not has_cycle and (cycle := Reach(network).shortest_cycle(node, free, network.cycle_cap)):
            yield "cycle", self._matches(cycle)

    def _routes(self, node: int) -> Iterator[list[Any]]:
        network = self._network
        tail, head, starts = network.tail, network.head, network.tail >= network.patient_count
        yield from ([arc] for arc in network.directs if head[arc] == node)
        arc_in, arc_out = np.full((2, network.node_count), -1)
        into, out_of = (np.flatnonzero((end == node) & (tail != head)) for end in (head, tail))
        # Of several donors' arcs the first is worth most, and the last to be written stays.
        arc_in[tail[into[::-1]]], arc_out[head[out_of[::-1]]] = into[::-1], out_of[::-1]
        leads_in = (arc_in[head] >= 0) & (tail != head)
        if network.cycle_cap >= 2:
            yield from ([arc, arc_in[head[arc]]] for arc in out_of[leads_in[out_of]])
        if network.chain_cap >= 1:
            yield from ([arc] for arc in into[starts[into]])
        if network.cycle_cap >= 3:
            middles = np.flatnonzero(leads_in & (arc_out[tail] >= 0))
            yield from ([arc_out[tail[arc]], arc, arc_in[head[arc]]] for arc in middles)
        if network.chain_cap >= 2:
            yield from ([arc, arc_in[head[arc]]] for arc in np.flatnonzero(leads_in & starts))

    def _matches(self, route: Sequence[int]) -> list[Match]:
        network = self._network
        return [match_at(network.pool, row, network.table) for row in network.match_row[list(route)]]
