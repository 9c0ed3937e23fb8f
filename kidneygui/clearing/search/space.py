"""The cycles and chain steps that a level may still use, and the PICEF model's variables for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from kidneygui.clearing.network import Flags, Floats, Ints, Network
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.pricing import ChainValues, CycleFinder, Prices
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.policy.objectives import Route
from kidneygui.policy.settings import SettingsError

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
        if len(network.directs):
            listed.insert(0, network.directs[np.newaxis])
        in_reach = network.chain_reach
        reachable = np.flatnonzero(in_reach[network.tail] & (network.tail != network.head))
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


class Variables:
    """`arc`, `owner` and `step` have an entry for each transplant of each variable."""

    def __init__(self, space: Space) -> None:
        self.network = network = space.network
        self._listed = space.cycles
        blocks = [*space.cycles, *(arcs[np.newaxis] for arcs in (*space.positions, space.open_arcs))]
        offsets = np.cumsum([0, *(block.shape[1] for block in blocks)])
        self.first_chain, self.first_open, self.count = (int(offsets[i]) for i in (len(space.cycles), -2, -1))
        owners = (np.tile(np.arange(b.shape[1]) + at, len(b)) for b, at in zip(blocks, offsets, strict=False))
        steps = [*map(len, space.cycles), *range(1, len(space.positions) + 1), 0]
        self.arc: Ints = np.concatenate([block.ravel() for block in blocks])
        self.owner: Ints = np.concatenate(list(owners))
        self.step: Ints = np.repeat(steps, [block.size for block in blocks])
        self.tail, self.head = network.tail[self.arc], network.head[self.arc]
        for block, first in zip(space.cycles, np.cumsum([0, *(block.size for block in space.cycles)]), strict=False):
            if block.size and network.is_chain((block[0, 0],)):
                self.step[first : first + block.size] = np.arange(block.size) // block.shape[1] + 1

    def values(self, form: Form) -> Floats:
        values = np.bincount(self.owner, form.values(self.arc, self.step), self.count).astype(np.float64)
        if form.by_exchange and self.count:
            values += np.concatenate([form.exchange_values(block) for block in self._listed])
        return values

    def node_rows(self) -> sparse.csr_array:
        """For each node, the variables that use it up."""
        starts = self.tail >= self.network.patient_count
        nodes = np.concatenate([self.head, self.tail[starts]])
        owners = np.concatenate([self.owner, self.owner[starts]])
        return sparse.csr_array((np.ones(len(nodes), int), (nodes, owners)), (self.network.node_count, self.count))

    def flow_rows(self) -> sparse.csr_array:
        """A patient's transplants at a position less receipts at the one before, which must not be above zero."""
        nodes = self.network.node_count
        in_chain = self.owner >= self.first_chain
        gives = in_chain & (self.tail < self.network.patient_count)
        keys, giving_rows = np.unique((np.maximum(self.step - 1, 0) * nodes + self.tail)[gives], return_inverse=True)
        receipt = self.step * nodes + self.head
        feeds = in_chain & np.isin(receipt, keys)
        rows = np.concatenate([giving_rows, np.searchsorted(keys, receipt[feeds])])
        owners = np.concatenate([self.owner[gives], self.owner[feeds]])
        signs = np.repeat([1, -1], [gives.sum(), feeds.sum()])
        return sparse.csr_array((signs, (rows, owners)), (len(keys), self.count))

    def routes(self, chosen: Flags) -> list[Route]:
        return self.network.joined(self.arc[chosen[self.owner]].tolist())
