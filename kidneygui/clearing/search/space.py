"""The cycles and chain steps that a level may still use, and the PICEF model's variables for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints, Network
from kidneygui.clearing.search.chains import ChainFinder, ChainValues, distinct
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.pricing import CycleFinder, Prices
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.catalogue import OBJECTIVES
from kidneygui.policy.objectives import Objective, Route
from kidneygui.policy.settings import SettingsError

MOST_LISTED = {"short": 5_000_000, "long": 300_000}
"""Past this many cycles, a length is searched at each set of prices instead. Cycles of four or more are long."""
MOST_VARIABLES = 150_000
CHAINS_FOR_A_STEP = 8
"""The tree has far less to do with whole chains than with positions, even if they are several times as many."""
_MOST_CYCLES_NEAR_THE_BOUND = 300_000
_LONGEST_SEARCHED_CYCLE = 12
_MOST_CHAIN_STEPS = 10_000_000
_SHORT = 2
"""A chain of more transplants has a size of 4 or more."""


@dataclass(frozen=True, eq=False)
class Space:
    network: Network
    cycles: tuple[Ints, ...]
    """An array for each listed length, with an arc in each row and a cycle in each column. Chains may follow."""
    unlisted: tuple[int, ...]
    positions: tuple[Ints, ...]
    """The arcs that can be first in a chain, second, and so on."""
    open_arcs: Ints
    """Instead of positions where they do not matter: chains have no cap, and every match goes ahead."""
    needed: Flags
    """Nodes that every plan of interest uses."""
    lists_short_chains: bool = False
    """The positions then serve only the longer chains. They may undervalue a short one, which does no harm."""
    searches_chains: bool = False
    """The positions then only say where to look. They can have no variables, since the chances differ."""

    @classmethod
    def whole(cls, network: Network, watch: Watch) -> "Space":
        listed: list[Ints] = []
        for length in range(2, network.cycle_cap + 1):
            room = MOST_LISTED["short" if length <= 3 or network.is_varied else "long"] - sum(
                c.shape[1] for c in listed
            )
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
        if (network.is_certain or network.is_varied) and network.chain_cap >= longest > 3:
            return cls(
                network, tuple(listed), unlisted, (), reachable[in_reach[network.head[reachable]]], network.required
            )
        positions = _positions(network, reachable, min(network.chain_cap, longest))
        return cls(network, tuple(listed), unlisted, positions, reachable[:0], network.required)

    @property
    def is_spelt_out(self) -> bool:
        """Whether `Variables` can stand for all of it."""
        return not self.unlisted and not (self.searches_chains and self.positions)

    @property
    def chain_positions(self) -> tuple[Ints, ...]:
        """Also where the arcs are open."""
        if not len(self.open_arcs):
            return self.positions
        longest = min(self.network.chain_cap, len(np.unique(self.network.head[self.open_arcs])))
        return _positions(self.network, self.open_arcs, longest)

    def listed_values(self, prices: Prices) -> list[Floats]:
        """For each array of `cycles`."""
        values = [prices.summed_values(self.network, exchanges) for exchanges in self.cycles]
        for multiplier, form in prices.others:
            for value, own in zip(values, self.exchange_values(form), strict=True):
                value += multiplier * own
        return values

    def exchange_values(self, form: Form) -> list[Floats | float]:
        if form not in self._exchange_values:
            self._exchange_values[form] = [form.exchange_values(exchanges) for exchanges in self.cycles]
        return self._exchange_values[form]

    @cached_property
    def _exchange_values(self) -> dict[Form, list[Floats | float]]:
        return {}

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
        values = self.listed_values(prices)
        kept = [cycles.compress(value >= -loss, axis=1) for cycles, value in zip(self.cycles, values, strict=True)]
        unlisted = list(self.unlisted)
        while unlisted:
            finder = CycleFinder(network, unlisted[0], prices.cycle_ceilings(network, unlisted[0]), watch)
            if (cycles := finder.all_from(-loss, most_cycles)) is None:
                break
            if not all(form.is_sum for _, form in prices.others):
                cycles = cycles[:, prices.summed_values(network, cycles) + prices.exchange_values(cycles) >= -loss]
            kept.append(cycles)
            del unlisted[0]
        positions = self.positions
        if not self.searches_chains:
            positions = self._positions_within(prices, loss, watch)
        elif (chains := ChainFinder(network, positions, prices, watch).all_from(-loss, most_cycles)) is not None:
            kept += chains[_SHORT * self.lists_short_chains :]
            positions = ()
        else:
            positions = _avoiding(network, positions, np.isinf(prices.node))
        return replace(
            self,
            cycles=tuple(exchanges for exchanges in kept if exchanges.size),
            unlisted=tuple(unlisted),
            positions=() if self.lists_short_chains and len(positions) <= _SHORT else positions,
            open_arcs=self.open_arcs[prices.open_values(network, self.open_arcs) >= -loss],
            needed=(self.needed | (prices.node > loss)) & np.isfinite(prices.node),
        )

    def least_losses(self, prices: Prices, count: int, watch: Watch) -> float:
        """The most that any of so many variables loses, of those that lose least."""
        chains = ChainValues(self.network, self.positions, prices, watch)
        values = np.concatenate(
            [
                *self.listed_values(prices),
                *map(chains.through_arcs, range(len(self.positions))),
                prices.open_values(self.network, self.open_arcs),
            ]
        )
        place = min(count, len(values)) - 1
        return float(np.partition(-values, place)[place])

    def using_only(self, arcs: Flags, needed: Flags) -> "Space":
        cycles = (exchanges[:, arcs[exchanges].all(axis=0)] for exchanges in self.cycles)
        return replace(
            self,
            cycles=tuple(exchanges for exchanges in cycles if exchanges.size),
            positions=tuple(takewhile(len, (allowed[arcs[allowed]] for allowed in self.positions))),
            open_arcs=self.open_arcs[arcs[self.open_arcs]],
            needed=self.needed | needed,
        )

    def with_open_arcs(self) -> "Space":
        """It has more plans, since its chains have no cap."""
        arcs = np.unique(np.concatenate(distinct(self.positions)))
        return replace(self, positions=(), open_arcs=arcs)

    def with_whole_chains(self, prices: Prices, loss: float, watch: Watch) -> "Space":
        """With a list of the chains that lose no more than that in place of the positions, unless it is too long."""
        most = min(CHAINS_FOR_A_STEP * sum(map(len, self.positions)), MOST_VARIABLES)
        chains = ChainValues(self.network, self.positions, prices, watch).all_from(-loss, most)
        if chains is None:
            return self
        chains = [each for each in chains[_SHORT * self.lists_short_chains :] if each.size]
        return replace(self, cycles=(*self.cycles, *chains), positions=())

    def _positions_within(self, prices: Prices, loss: float, watch: Watch) -> tuple[Ints, ...]:
        chains = ChainValues(self.network, self.positions, prices, watch)
        positions: list[Ints] = []
        room = _MOST_CHAIN_STEPS
        for i, arcs in enumerate(self.positions):
            watch.check()
            positions.append(arcs[chains.through_arcs(i) >= -loss] if room > 0 else arcs)
            room -= len(positions[-1])
            if not len(positions[-1]):
                positions.pop()
                break
        return tuple(positions)

    def suiting(self, forms: Sequence[Form], watch: Watch) -> "Space":
        """The same plans, with as many of the chains whole as the forms need. Itself if they need no change."""
        network, terms = self.network, [term for form in forms for term in form.by_exchange]
        unruly = [each for each, factor in terms if each.of_long != (each.least if factor > 0 else each.most)]
        lists_short = self.lists_short_chains or any(each.least != each.most for each, _ in terms)
        searches = self.searches_chains or network.minds_pairs or any(form.chanced is not None for form in forms)
        is_suited = not unruly and (lists_short, searches) == (self.lists_short_chains, self.searches_chains)
        if is_suited or not (self.positions or len(self.open_arcs)):
            return self
        positions = self.chain_positions
        chains: list[Ints] | None = []
        if unruly or lists_short != self.lists_short_chains:
            chains = list_chains(network, positions if unruly else positions[:_SHORT], watch, _MOST_CHAIN_STEPS)
        if chains is None:
            raise _too_many_chains(network, (unruly or [each for each, _ in terms])[0])
        return replace(
            self,
            cycles=(*self.cycles, *chains[_SHORT * self.lists_short_chains :]),
            positions=() if unruly or (lists_short and len(positions) <= _SHORT) else positions,
            open_arcs=self.open_arcs[:0],
            lists_short_chains=lists_short,
            searches_chains=searches,
        )

    def without_cycles_through(self, taken: Flags) -> "Space":
        is_free = ~taken[self.network.head]
        return replace(
            self, cycles=tuple(cycles.compress(is_free[cycles].all(axis=0), axis=1) for cycles in self.cycles)
        )


def _positions(network: Network, arcs: Ints, longest: int) -> tuple[Ints, ...]:
    if longest * network.node_count > _MOST_CHAIN_STEPS:
        raise SettingsError(
            "Chains this long need too much memory in this pool. "
            f"Lower the chain cap (the longest chain) to {_MOST_CHAIN_STEPS // network.node_count} or less."
        )
    first = arcs[network.tail[arcs] >= network.patient_count]
    # The later positions share one array, to save memory.
    later = arcs[network.tail[arcs] < network.patient_count]
    second = later[_flags(network.head[first], network.node_count)[network.tail[later]]]
    return (first, second, *[later] * longest)[:longest]


def _flags(members: Ints, count: int) -> Flags:
    flags = np.zeros(count, bool)
    flags[members] = True
    return flags


def _avoiding(network: Network, positions: tuple[Ints, ...], barred: Flags) -> tuple[Ints, ...]:
    """Positions that shared an array still do."""
    is_open = ~(barred[network.tail] | barred[network.head])
    kept = {id(arcs): arcs[is_open[arcs]] for arcs in distinct(positions)}
    return tuple(kept[id(arcs)] for arcs in positions)


def list_chains(network: Network, positions: tuple[Ints, ...], watch: Watch, room: int) -> list[Ints] | None:
    """For each length, with a chain in each column. None if their transplants are more than there is room for."""
    found: list[Ints] = []
    for length, allowed in enumerate(positions, 1):
        watch.check()
        chains = allowed[np.newaxis]
        if found:
            shorter = found[-1]
            ends = network.head[shorter[-1]]
            if np.diff(network.first_arc)[ends].sum() * length > room:
                return None
            arcs, origin = network.arcs_from(ends)
            is_new, heads = _flags(allowed, len(network.head))[arcs], network.head[arcs]
            for earlier in network.head[shorter]:
                is_new &= earlier[origin] != heads
            chains = np.vstack([shorter.take(origin[is_new], axis=1), arcs[is_new]])
            room -= chains.size
        if network.minds_pairs:
            chains = chains[:, network.suits_pairs(chains)]
        if not chains.size:
            break
        found.append(chains)
    return found


def _too_many_chains(network: Network, objective: Objective) -> SettingsError:
    """The cap counts walks, which are more than chains, so it is sure to do."""
    walks, steps, cap = (np.arange(network.node_count) >= network.patient_count) * 1.0, 0.0, 0
    while steps <= _MOST_CHAIN_STEPS and cap < network.chain_cap:
        walks, cap = np.bincount(network.head, walks[network.tail], network.node_count).astype(float), cap + 1
        steps += walks.sum() * cap
    name = next((name for name, each in OBJECTIVES.items() if each is objective), objective.name)
    return SettingsError(
        f"The objective {name} needs every chain to be listed, and this pool has too many. "
        f"Lower the chain cap (the longest chain) to {cap - 1} or less."
    )


class Variables:
    """`arc`, `owner` and `step` have an entry for each transplant of each variable."""

    def __init__(self, space: Space) -> None:
        self.network = network = space.network
        self._space = space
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
        if not form.is_sum and self.first_chain:
            values[: self.first_chain] += np.concatenate(self._space.exchange_values(form))
        return values

    def node_rows(self) -> Any:
        """For each node, the variables that use it up."""
        starts = self.tail >= self.network.patient_count
        nodes = np.concatenate([self.head, self.tail[starts]])
        owners = np.concatenate([self.owner, self.owner[starts]])
        return self._matrix(np.ones(len(nodes), int), nodes, owners, self.network.node_count)

    def flow_rows(self) -> Any:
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
        return self._matrix(signs, rows, owners, len(keys))

    def rows_by(self, keys: Ints, count: int) -> Any:
        """For each value of a key that every transplant has, the variables with it."""
        return self._matrix(np.ones(len(keys)), keys, self.owner, count)

    def _matrix(self, values: Ints | Floats, rows: Ints, owners: Ints, row_count: int) -> Any:
        from scipy.sparse import csr_array

        return csr_array((values, (rows, owners)), (row_count, self.count))

    def routes(self, chosen: Flags) -> list[Route]:
        return self.network.joined(self.arc[chosen[self.owner]].tolist())
