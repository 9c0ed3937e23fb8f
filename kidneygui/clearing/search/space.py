"""The cycles and chain steps that a level may still use: the variables of the PICEF model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints, Network
from kidneygui.clearing.search.chains import ChainValues
from kidneygui.clearing.search.cycles import CycleFinder
from kidneygui.clearing.search.watch import Unfinished, Watch

MOST_LISTED_CYCLES = 5_000_000
"""Lengths with more cycles than this are searched at each set of prices, and never held whole."""
MOST_LISTED_LONG_CYCLES = 300_000
"""Searching is cheaper than listing much sooner for cycles of four or more, which grow so fast."""


@dataclass(frozen=True)
class Prices:
    """A proof. Every exchange's gain is at most its nodes' prices, and the shortfall is its loss.

    A plan within the limits is worth at most `bound`, less its exchanges' losses and the prices of the nodes it leaves out.
    """

    gain: Floats
    node: Floats
    bound: float


@dataclass(frozen=True, eq=False)
class Space:
    network: Network
    cycles: tuple[Ints, ...]
    """An array for each listed length, with an arc in each row and a cycle in each column."""
    unlisted: tuple[int, ...]
    positions: tuple[Ints, ...]
    """The arcs that can be first in a chain, second, and so on."""
    needed: Flags
    """Nodes that every plan of interest uses."""

    @classmethod
    def whole(cls, network: Network, watch: Watch) -> "Space":
        listed: list[Ints] = []
        for length in range(2, network.cycle_cap + 1):
            room = (MOST_LISTED_CYCLES if length <= 3 else MOST_LISTED_LONG_CYCLES) - sum(c.shape[1] for c in listed)
            cycles = _collect(CycleFinder(network, length, np.zeros(len(network.head)), watch), 0, room)
            if cycles is None:
                break
            listed.append(cycles)
        unlisted = tuple(range(len(listed) + 2, network.cycle_cap + 1))
        positions: list[Ints] = []
        reached = np.arange(network.node_count) >= network.patient_count
        while len(positions) < network.chain_cap and len(arcs := np.flatnonzero(reached[network.tail])):
            watch.check()
            if len(positions) > 2:
                # Later positions share one array, of every arc that a chain can reach, to save memory.
                while len(more := np.flatnonzero((reached := reached | _marked(network, arcs))[network.tail])) > len(arcs):
                    arcs = more
                positions += [arcs] * (min(network.chain_cap, len(positions) + int(reached.sum())) - len(positions))
                break
            positions.append(arcs)
            reached = _marked(network, arcs)
        return cls(network, tuple(listed), unlisted, tuple(positions), np.zeros(network.node_count, bool))

    @cached_property
    def size(self) -> int:
        return sum(cycles.shape[1] for cycles in self.cycles) + sum(map(len, self.positions))

    def cycle_finder(self, length: int, gain: Floats, price: Floats, watch: Watch) -> CycleFinder:
        return CycleFinder(self.network, length, self.cycle_step(length, gain, price), watch)

    def cycle_step(self, length: int, gain: Floats, price: Floats) -> Floats:
        step: Floats = gain * self.network.chance[length] - price[self.network.head]
        return step

    def cycle_values(self, cycles: Ints, gain: Floats, price: Floats) -> Floats:
        step = self.cycle_step(len(cycles), gain, price)
        value: Floats = step.take(cycles[0])
        for arcs in cycles[1:]:
            value += step.take(arcs)
        return value

    def within(self, prices: Prices, loss: float, watch: Watch, most: int = MOST_LISTED_CYCLES) -> "Space":
        """All that a plan can use if it falls short of the bound by no more than the loss."""
        kept = [c[:, self.cycle_values(c, prices.gain, prices.node) >= -loss] for c in self.cycles]
        unlisted = list(self.unlisted)
        while unlisted:
            finder = self.cycle_finder(unlisted[0], prices.gain, prices.node, watch)
            cycles = _collect(finder, -loss, min(most, MOST_LISTED_LONG_CYCLES))
            if cycles is None:
                break
            kept.append(cycles)
            del unlisted[0]
        chains = ChainValues(self.network, self.positions, prices.gain, prices.node, watch)
        positions: list[Ints] = []
        room = 10 * MOST_LISTED_CYCLES
        for i, arcs in enumerate(self.positions):
            watch.check()
            positions.append(arcs[chains.through_arcs(i) >= -loss] if room > 0 else arcs)
            room -= len(positions[-1])
        while positions and not len(positions[-1]):
            positions.pop()
        return Space(self.network, tuple(kept), tuple(unlisted), tuple(positions), self.needed | (prices.node > loss))

    def without(self, taken: Flags) -> "Space":
        is_free = ~(taken[self.network.tail] | taken[self.network.head])
        cycles = tuple(c[:, is_free[c].all(axis=0)] for c in self.cycles)
        positions = tuple(arcs[is_free[arcs]] if i < 20 else arcs for i, arcs in enumerate(self.positions))
        return replace(self, cycles=cycles, positions=positions, needed=self.needed & ~taken)


def _marked(network: Network, arcs: Ints) -> Flags:
    return np.bincount(network.head[arcs], minlength=network.node_count) > 0


def _collect(finder: CycleFinder, floor: float, most: int) -> Ints | None:
    batches: list[Ints] = [np.empty((finder.length, 0), np.int32)]
    for batch in finder.all_from(floor):
        most -= batch.shape[1]
        if most < 0:
            return None
        batches.append(batch)
    return np.hstack(batches)
