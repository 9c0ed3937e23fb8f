"""Prices, and the best cycles at them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kidneygui.clearing.network import Floats, Ints, Network, by_length
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

CHUNK = 400_000
"""Array entries handled in one step: this bounds memory, and the time until a stop is noticed."""
_IN_CACHE = 20_000


@dataclass(frozen=True)
class Prices:
    """A proof. No exchange gains more than its nodes' prices, and the shortfall is its loss.

    A plan within the limits is worth at most `bound`, less its exchanges' losses and the prices of the nodes it omits.
    Only a required node, which no plan omits, can have a price below zero.
    """

    gain: Floats
    node: Floats
    onward: Floats
    """What it is worth that a chain can go on from the node. Only open arcs use it."""
    bound: float
    others: tuple[tuple[float, Form], ...] = ()
    """The forms that have more to them than `gain`, each with its multiplier."""
    multipliers: tuple[float, ...] = ()
    """Of the limits."""

    def worth(self, network: Network, arcs: Ints | slice, step: Ints | int) -> Floats:
        worth: Floats = self.gain[arcs] * network.chance[step]
        for multiplier, form in self.others:
            worth += multiplier * form.flat_values(arcs, step)
        return worth

    def open_values(self, network: Network, arcs: Ints) -> Floats:
        tail, head = network.tail[arcs], network.head[arcs]
        giving = np.where(tail < network.patient_count, self.onward[tail], self.node[tail])
        return self.gain[arcs] - self.node[head] + self.onward[head] - giving

    def cycle_step(self, network: Network, length: int) -> Floats:
        step: Floats = self.worth(network, slice(None), length) - self.node[network.head]
        return step

    def cycle_ceilings(self, network: Network, length: int) -> Floats:
        """As `cycle_step`, with the most that each arc's share of the whole exchange's part can be."""
        return self.cycle_step(network, length) + sum(m * form.cycle_ceilings(length) for m, form in self.others)

    def exchange_values(self, exchanges: Ints) -> Floats | float:
        return sum(multiplier * form.exchange_values(exchanges) for multiplier, form in self.others)

    def losses(self, network: Network, routes: Sequence[Route]) -> Floats:
        arcs, owner, steps = network.flatten(routes)
        tail, head = network.tail[arcs], network.head[arcs]
        paid = self.node[head] + np.where(tail >= network.patient_count, self.node[tail], 0)
        losses = np.bincount(owner, paid - self.worth(network, arcs, steps)).astype(np.float64)
        for positions, exchanges in by_length(routes) if self.others else ():
            losses[positions] -= self.exchange_values(exchanges)
        return losses

    def summed_values(self, network: Network, exchanges: Ints) -> Floats:
        """Of cycles, or else chains, of one length, without their `exchange_values`."""
        if exchanges.size and network.is_chain((exchanges[0, 0],)):
            steps = (self.cycle_step(network, i).take(arcs) for i, arcs in enumerate(exchanges, 1))
            value: Floats = sum(steps, -self.node[network.tail[exchanges[0]]])
        else:
            step = self.cycle_step(network, len(exchanges))
            value = np.empty(exchanges.shape[1])
            for first in range(0, len(value), _IN_CACHE):
                part = slice(first, first + _IN_CACHE)
                step.take(exchanges[:, part]).sum(axis=0, out=value[part])
        return value


class CycleFinder:
    """Grows paths from a block of starts at once, and drops those that cannot return with enough value."""

    def __init__(self, network: Network, length: int, value: Floats, watch: Watch) -> None:
        """`value` is each arc's worth in such a cycle; minus infinity bars the arc."""
        self.network = network
        self.length = length
        if len(network.directs):
            value = np.where(network.tail == network.head, -np.inf, value)
        self.value = value
        self.watch = watch
        usable = (value > -np.inf) & (network.tail < network.patient_count)
        can_receive = np.bincount(network.head[usable], minlength=network.node_count) > 0
        self.arcs = np.flatnonzero(usable & can_receive[network.tail])

    def all_from(self, floor: float, most: int) -> Ints | None:
        """All cycles worth at least the floor, with an arc in each row and a cycle in each column. None if too many."""
        batches: list[Ints] = [np.empty((self.length, 0), np.int32)]
        for block in self._blocks(depth=self.length - 2):
            for batch in self._close(block, *block.first_steps, floor, beam=None):
                most -= batch.shape[1]
                if most < 0:
                    return None
                batches.append(batch)
        return np.hstack(batches)

    def best(self, floor: float, beam: int) -> tuple[list[Ints], Floats]:
        """Some of the best cycles from each start, and for each start a value that none of its cycles exceeds."""
        found: list[Ints] = []
        ceiling = np.full(self.network.node_count, -np.inf)
        for block in self._blocks(depth=self.length - 1):
            paths, start, worth = block.first_steps
            hope = worth + block.back[-1][self.network.head[paths[0]], start]
            np.maximum.at(ceiling, start + block.first, hope)
            keep = best_of_each(start, hope, floor, beam)
            found.extend(self._close(block, paths[:, keep], start[keep], worth[keep], floor, beam))
        return found, ceiling

    def _blocks(self, depth: int) -> Iterator["_Block"]:
        count = self.network.patient_count
        width = CHUNK // max(1, count * depth, len(self.arcs) // 5 if depth > 1 else 0) + 1
        for first in range(0, count, width):
            self.watch.check()
            yield _Block(self, first, min(count, first + width), depth)

    def _close(
        self, block: "_Block", paths: Ints, start: Ints, worth: Floats, floor: float, beam: int | None
    ) -> Iterator[Ints]:
        network = self.network
        waiting = [(paths, start, worth)]
        while waiting:
            self.watch.check()
            paths, start, worth = waiting.pop()
            end = network.head[paths[-1]]
            steps_left = self.length - len(paths) - 1
            if steps_left == 0:
                closed = np.flatnonzero(worth + block.back[0][end, start] >= floor)
                arc = block.closing_arc[end[closed], start[closed]]
                if network.has_parallels:
                    arc, origin = network.parallels(arc)
                    is_enough = worth[closed[origin]] + self.value[arc] >= floor
                    arc, closed = arc[is_enough], closed[origin[is_enough]]
                cycles = np.vstack([paths[:, closed], arc]).astype(np.int32)
                yield cycles[:, network.suits_pairs(cycles)] if network.minds_pairs else cycles
                continue
            if len(end) > 1 and (network.first_arc[end + 1] - network.first_arc[end]).sum() * len(paths) > CHUNK:
                half = len(end) // 2
                waiting += [(paths[:, part], start[part], worth[part]) for part in (np.s_[half:], np.s_[:half])]
                continue
            arc, origin = network.arcs_from(end)
            back = block.back[steps_left - 1][network.head[arc], start[origin]]
            keep = np.flatnonzero(back > -np.inf)
            for earlier in paths[:-1]:
                keep = keep[network.head[earlier][origin[keep]] != network.head[arc[keep]]]
            arc, origin = arc[keep], origin[keep]
            longer = worth[origin] + self.value[arc]
            keep = best_of_each(start[origin], longer + back[keep], floor, beam)
            if len(keep):
                waiting.append((np.vstack([paths[:, origin[keep]], arc[keep]]), start[origin[keep]], longer[keep]))


class _Block:
    """`back[h][node, start]` is the best value of a walk of h + 1 arcs from the node to the start, above the start."""

    def __init__(self, finder: CycleFinder, first: int, last: int, depth: int) -> None:
        network = finder.network
        arcs = finder.arcs[(network.tail[finder.arcs] >= first) & (network.head[finder.arcs] >= first)]
        tail, head, value = network.tail[arcs], network.head[arcs], finder.value[arcs]
        self.first = first
        opens = (tail < last) & (head > tail)
        self.first_steps = arcs[opens][np.newaxis], tail[opens] - first, value[opens]
        closes = (head < last) & (tail > head)
        shape = network.patient_count, last - first
        self.closing_arc = np.zeros(shape, np.int32)
        self.closing_arc[tail[closes], head[closes] - first] = arcs[closes]
        self.back = [np.full(shape, -np.inf)]
        np.maximum.at(self.back[0], (tail[closes], head[closes] - first), value[closes])
        if depth > 1:
            tails, offsets = np.unique(tail, return_index=True)
            not_above = np.arange(shape[0])[:, np.newaxis] <= np.arange(first, last)
        for _ in range(1, depth):
            finder.watch.check()
            further = np.full(shape, -np.inf)
            further[tails] = np.maximum.reduceat(self.back[-1][head] + value[:, np.newaxis], offsets)
            further[not_above] = -np.inf
            self.back.append(further)


def best_of_each(group: Ints, value: Floats, floor: float, count: int | None) -> Ints:
    """Positions of the values that reach the floor: at most `count` for each group."""
    keep = np.flatnonzero(value >= floor)
    if count is None:
        return keep
    keep = keep[np.lexsort([keep * 2654435761 % 1009, -value[keep], group[keep]])]
    return keep[np.arange(len(keep)) - np.searchsorted(group[keep], group[keep]) < count]
