"""The cycles and chain steps that a level may still use: the variables of the PICEF model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kidneygui.clearing.network import Flags, Ints, Network
from kidneygui.clearing.search.chains import ChainValues, Prices
from kidneygui.clearing.search.cycles import CycleFinder
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.clearing.settings import SettingsError

MOST_LISTED = {"short": 5_000_000, "long": 300_000}
"""Past this many cycles, a length is searched at each set of prices instead. Cycles of four or more are long."""
_MOST_CYCLES_NEAR_THE_BOUND = 300_000
_LONGEST_SEARCHED_CYCLE = 12
_MOST_CHAIN_STEPS = 10_000_000


@dataclass(frozen=True, eq=False)
class Space:
    network: Network
    cycles: tuple[Ints, ...]
    """An array for each listed length, with an arc in each row and a cycle in each column. See also `listed`."""
    unlisted: tuple[int, ...]
    positions: tuple[Ints, ...]
    """The arcs that can be first in a chain, second, and so on."""
    open_arcs: Ints
    """Instead of positions where they do not matter: chains have no cap, and every match goes ahead."""
    needed: Flags
    """Nodes that every plan of interest uses."""

    @classmethod
    def whole(cls, network: Network, watch: Watch) -> "Space":
        listed: list[Ints] = []
        for length in range(2, network.cycle_cap + 1):
            room = MOST_LISTED["short" if length <= 3 else "long"] - sum(c.shape[1] for c in listed)
            cycles = CycleFinder(network, length, np.zeros(len(network.head)), watch).all_from(0, room)
            if cycles is None:
                break
            listed.append(cycles)
        unlisted = tuple(range(len(listed) + 2, network.cycle_cap + 1))
        if unlisted and network.cycle_cap > _LONGEST_SEARCHED_CYCLE:
            raise SettingsError(
                "This pool has too many long cycles to search. "
                f"Lower the cycle cap (the longest cycle) to {_LONGEST_SEARCHED_CYCLE} or less."
            )
        in_reach = network.chain_reach
        reachable = np.flatnonzero(in_reach[network.tail])
        longest = int(in_reach[: network.patient_count].sum())
        if network.success == 1 and network.chain_cap >= longest > 3:
            return cls(
                network, tuple(listed), unlisted, (), reachable[in_reach[network.head[reachable]]], network.required
            )
        if min(network.chain_cap, longest) * network.node_count > _MOST_CHAIN_STEPS:
            raise SettingsError(
                "Chains this long need too much memory in this pool. "
                f"Lower the chain cap (the longest chain) to {_MOST_CHAIN_STEPS // network.node_count} or less."
            )
        first = reachable[network.tail[reachable] >= network.patient_count]
        # The later positions share one array, to save memory.
        later = reachable[network.tail[reachable] < network.patient_count]
        second = later[np.isin(network.tail[later], network.head[first])]
        positions = (first, second, *[later] * longest)[: min(network.chain_cap, longest)]
        return cls(network, tuple(listed), unlisted, positions, reachable[:0], network.required)

    @cached_property
    def required(self) -> Flags:
        """Nodes that must be used, where the other needed ones merely would be."""
        return self.needed & self.network.required

    @cached_property
    def size(self) -> int:
        return sum(cycles.shape[1] for cycles in self.cycles) + sum(map(len, self.positions)) + len(self.open_arcs)

    def within(
        self, prices: Prices, loss: float, watch: Watch, most_cycles: int = _MOST_CYCLES_NEAR_THE_BOUND
    ) -> "Space":
        """All that a plan can use if it falls short of the bound by no more than the loss."""
        network = self.network
        kept = [cycles[:, prices.listed_values(network, cycles) >= -loss] for cycles in self.cycles]
        unlisted = list(self.unlisted)
        while unlisted:
            finder = CycleFinder(network, unlisted[0], prices.cycle_step(network, unlisted[0]), watch)
            if (cycles := finder.all_from(-loss, most_cycles)) is None:
                break
            kept.append(cycles)
            del unlisted[0]
        chains = ChainValues(network, self.positions, prices, watch)
        positions: list[Ints] = []
        room = _MOST_CHAIN_STEPS
        for i, arcs in enumerate(self.positions):
            watch.check()
            positions.append(arcs[chains.through_arcs(i) >= -loss] if room > 0 else arcs)
            room -= len(positions[-1])
            if not len(positions[-1]):
                positions.pop()
                break
        open_arcs = self.open_arcs[prices.open_values(network, self.open_arcs) >= -loss]
        needed = (self.needed | (prices.node > loss)) & np.isfinite(prices.node)
        return Space(network, tuple(kept), tuple(unlisted), tuple(positions), open_arcs, needed)

    def listed(self, watch: Watch) -> "Space":
        """With its chains whole among the cycles, for an objective that is no sum over transplants."""
        network, chains = self.network, list[Ints]()
        if self.unlisted:
            raise Unfinished("too large")
        for allowed in self.positions or [self.open_arcs] * network.chain_cap:
            watch.check()
            if not chains:
                chains.append(allowed[np.newaxis, network.tail[allowed] >= network.patient_count])
                continue
            ends = network.head[chains[-1][-1]]
            if np.diff(network.first_arc)[ends].sum() * len(chains) > _MOST_CHAIN_STEPS:
                raise Unfinished("too large")
            arcs, origin = network.arcs_from(ends)
            is_new = np.isin(arcs, allowed) & (network.head[chains[-1][:, origin]] != network.head[arcs]).all(axis=0)
            chains.append(np.vstack([chains[-1][:, origin[is_new]], arcs[is_new]]))
        exchanges = (*self.cycles, *(each for each in chains if each.size))
        return replace(self, cycles=exchanges, positions=(), open_arcs=self.open_arcs[:0])

    def without_cycles_through(self, taken: Flags) -> "Space":
        is_free = ~taken[self.network.head]
        return replace(self, cycles=tuple(cycles[:, is_free[cycles].all(axis=0)] for cycles in self.cycles))
