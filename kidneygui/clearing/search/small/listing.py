"""Every cycle and chain of a small pool, in one table."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.space import Space, list_chains
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

MOST_NODES = 800
_MOST_IN_EXCHANGES = 300
"""Each pivot's work grows with the square of this."""
_MOST_ENTRIES = 600_000
MOST_LIMITS = 60
MOST_PLANS = 200_000
_MOST_PEOPLE_IN_PLANS = 30


class ExchangeList:
    """Its variables are the exchanges, then one for each person left out, then one for each limit's surplus.

    People who are in some exchange are numbered from 1, in `people`. There 0 is nobody, and in `arcs` -1 is none.
    """

    def __init__(self, space: Space, chains: list[Ints]) -> None:
        self.space = space
        self.network = network = space.network
        blocks = [block for block in (*space.cycles, *chains) if block.size]
        self._cycle_blocks = len(blocks) - len(chains)
        self._blocks = blocks
        self._starts = np.cumsum([0, *(block.shape[1] for block in blocks)]).tolist()
        self.exchange_count: int = self._starts[-1]
        width = max([1, len(chains) + 1, *map(len, blocks)])
        arcs = np.full((width, self.exchange_count), -1)
        for block, start in zip(blocks, self._starts, strict=False):
            arcs[: len(block), start : start + block.shape[1]] = block
        nodes = np.append(network.head, -1).take(arcs)
        first_chain = self._starts[self._cycle_blocks]
        nodes[-1, first_chain:] = network.tail.take(arcs[0, first_chain:])
        takes_part = np.append(space.needed, False)
        takes_part[nodes] = True
        self.nodes = np.flatnonzero(takes_part[:-1])
        self.person_count = count = len(self.nodes)
        number = np.zeros(network.node_count + 1, np.intp)
        number[self.nodes] = np.arange(1, count + 1)
        self.arcs = arcs
        self.first_surplus = self.exchange_count + count
        self.size = self.first_surplus + MOST_LIMITS + 1
        """The last variable stands for whatever a limit is missed by."""
        self.people = np.zeros((width, self.size), np.intp)
        self.people[:, : self.exchange_count] = number.take(nodes)
        self.people[0, self.exchange_count : self.first_surplus] = number[self.nodes]
        self.number = number

    @classmethod
    def of(cls, space: Space, watch: Watch) -> "ExchangeList | None":
        """None if the pool is not small."""
        network = space.network
        cycle_count = sum(cycles.shape[1] for cycles in space.cycles)
        if network.node_count > MOST_NODES or space.unlisted or cycle_count * network.cycle_cap > _MOST_ENTRIES:
            return None
        chains = list_chains(network, space.chain_positions, watch, _MOST_ENTRIES)
        listing = None if chains is None else cls(space, chains)
        return listing if listing and listing.person_count <= _MOST_IN_EXCHANGES else None

    @property
    def allowed(self) -> Ints:
        """The variables that a plan can use before any level is settled."""
        may_be_left_out = np.flatnonzero(~self.space.needed[self.nodes])
        return np.concatenate([np.arange(self.exchange_count), self.exchange_count + may_be_left_out])

    @cached_property
    def plans(self) -> Ints | None:
        """Where the pool is tiny, every plan: a column of its variables, filled up with -1."""
        if self.person_count > _MOST_PEOPLE_IN_PLANS:
            return None
        members = np.bitwise_or.reduce(np.int64(1) << self.people[:, : self.first_surplus]) & ~1
        taken, plans = np.zeros(1, np.int64), np.zeros((0, 1), np.int32)
        for person in (1 << np.arange(1, self.person_count + 1, dtype=np.int64)).tolist():
            ways, is_placed = np.flatnonzero(members & (2 * person - 1) == person), taken & person > 0
            placed, waiting = np.flatnonzero(is_placed), np.flatnonzero(~is_placed)
            if len(waiting) * len(ways) > 10 * MOST_PLANS:
                return None
            plan, way = np.nonzero(taken[waiting, np.newaxis] & members[ways] == 0)
            if len(placed) + len(plan) > MOST_PLANS:
                return None
            earlier = np.concatenate([placed, waiting[plan]])
            plans = np.vstack(
                [plans[:, earlier], np.concatenate([np.full(len(placed), -1), ways[way]])], dtype=np.int32
            )
            taken = taken[earlier] | np.concatenate([np.zeros_like(placed), members[ways[way]]])
        return plans

    def values(self, form: Form) -> Floats:
        """For every variable. Only exchanges have any."""
        values = np.zeros(self.size)
        for i, (block, start) in enumerate(zip(self._blocks, self._starts, strict=False)):
            length, count = block.shape
            steps = np.array(length) if i < self._cycle_blocks else np.arange(1, length + 1)[:, np.newaxis]
            values[start : start + count] = form.values(block, steps).sum(axis=0)
            if not form.is_sum:
                values[start : start + count] += form.exchange_values(block)
        return values

    def most(self, values: Floats) -> float:
        """No plan has more, since no two of its exchanges begin with the same patient."""
        best = np.zeros(self.person_count + 1)
        np.maximum.at(best, self.people[0], values)
        return float(best.sum())

    def routes(self, exchanges: Ints) -> list[Route]:
        return [tuple(arc for arc in arcs if arc >= 0) for arcs in self.arcs[:, exchanges].T.tolist()]

    def space_of(self, allowed: Ints) -> Space:
        """For the general search. It has every plan of these variables, and may have more."""
        is_allowed = np.zeros(self.size, bool)
        is_allowed[allowed] = True
        places = zip(self._blocks, self._starts, strict=False)
        blocks = [block[:, is_allowed[start : start + block.shape[1]]] for block, start in places]
        cycles, chains = blocks[: self._cycle_blocks], [block for block in blocks[self._cycle_blocks :] if block.size]
        needed = self.space.needed.copy()
        needed[self.nodes] = ~is_allowed[self.exchange_count : self.first_surplus]
        space = replace(self.space, cycles=tuple(block for block in cycles if block.size), needed=needed)
        if len(space.open_arcs):
            return space
        places_in_chain = range(max(map(len, chains), default=0))
        steps = (np.concatenate([block[i] for block in chains if len(block) > i]) for i in places_in_chain)
        return replace(space, positions=tuple(map(np.unique, steps)))
