"""Prices, and the best chains and cycles at them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kidneygui.clearing.network import Floats, Ints, Network
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

_CHUNK = 400_000
"""Array entries handled in one step: this bounds memory, and the time until a stop is noticed."""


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

    def listed_values(self, network: Network, exchanges: Ints) -> Floats:
        """Of cycles, or else chains, of one length."""
        if exchanges.size and network.is_chain((exchanges[0, 0],)):
            steps = (self.cycle_step(network, i).take(arcs) for i, arcs in enumerate(exchanges, 1))
            value: Floats = sum(steps, -self.node[network.tail[exchanges[0]]])
        else:
            step = self.cycle_step(network, len(exchanges))
            value = step.take(exchanges[0])
            for arcs in exchanges[1:]:
                value += step.take(arcs)
        for multiplier, form in self.others:
            value += multiplier * form.exchange_values(exchanges)
        return value


class ChainValues:
    """A chain's value is its gains less its nodes' prices. Walks may revisit a node, so values are upper bounds.

    `before[i][node]` is the best walk that reaches the node in i transplants, and `after[i][node]` the best way on.
    """

    def __init__(self, network: Network, positions: tuple[Ints, ...], prices: Prices, watch: Watch) -> None:
        self.network = network
        self.positions = positions
        self.prices = prices
        shape = len(positions) + 1, network.node_count
        self.before, self.after = np.full(shape, -np.inf), np.zeros(shape)
        self._arc_in, self._arc_out = np.full(shape, -1, np.int32), np.full(shape, -1, np.int32)
        self.before[0, network.patient_count :] = -prices.node[network.patient_count :]
        for i, arcs in enumerate(positions):
            watch.check()
            value = self.before[i][network.tail[arcs]] + self._step(i)
            _keep_best(self.before[i + 1], self._arc_in[i + 1], network.head[arcs], arcs, value)
        for i, arcs in reversed(list(enumerate(positions))):
            watch.check()
            value = self._step(i) + self.after[i + 1][network.head[arcs]]
            _keep_best(self.after[i], self._arc_out[i], network.tail[arcs], arcs, value)

    def _step(self, i: int) -> Floats:
        arcs = self.positions[i]
        step: Floats = self.prices.worth(self.network, arcs, i + 1) - self.prices.node[self.network.head[arcs]]
        return step

    def through_arcs(self, i: int) -> Floats:
        """For each arc of position i + 1, the best walk that has it there."""
        arcs = self.positions[i]
        around: Floats = self.before[i][self.network.tail[arcs]] + self.after[i + 1][self.network.head[arcs]]
        return around + self._step(i)

    def best_walks(self, floor: float, count: int) -> list[Route]:
        """The best walk through each node at each position, for the best `count` of those above the floor."""
        through = (self.before + self.after).ravel()
        chosen = np.flatnonzero(through > floor)
        chosen = chosen[np.argsort(-through[chosen], kind="stable")[:count]]
        middle, node = np.divmod(chosen, self.network.node_count)
        arcs = _traced_back(self.network, self._arc_in, middle, node)
        at = node
        for i in range(len(arcs)):
            on = np.flatnonzero((i >= middle) & (at >= 0))
            arcs[i, on] = self._arc_out[i, at[on]]
            at[on] = np.where(arcs[i, on] >= 0, self.network.head[arcs[i, on]], -1)
        return _as_routes(arcs)


def simple_chains(
    network: Network, positions: tuple[Ints, ...], prices: Prices, floor: float, count: int, watch: Watch
) -> list[Route]:
    """Good chains that visit nobody twice. Only one is kept for each node and position, so the best can be missed."""
    shape = len(positions) + 1, network.node_count
    value, arc_in = np.full(shape, -np.inf), np.full(shape, -1, np.int32)
    value[0, network.patient_count :] = -prices.node[network.patient_count :]
    visited = np.zeros((network.node_count, network.node_count // 8 + 1), np.uint8)
    for i, arcs in enumerate(positions):
        watch.check()
        arcs = arcs[value[i][network.tail[arcs]] > -np.inf]
        tail, head = network.tail[arcs], network.head[arcs]
        longer = value[i][tail] + prices.worth(network, arcs, i + 1) - prices.node[head]
        is_new = (visited[tail, head >> 3] >> (head & 7) & 1) == 0
        _keep_best(value[i + 1], arc_in[i + 1], head[is_new], arcs[is_new], longer[is_new])
        if not len(reached := np.flatnonzero(value[i + 1] > -np.inf)):
            break
        visited[reached] = visited[network.tail[arc_in[i + 1, reached]]]
        visited[reached, reached >> 3] |= (1 << (reached & 7)).astype(np.uint8)
    chosen = np.flatnonzero(value.ravel() > floor)
    ends, nodes = np.divmod(chosen[np.argsort(-value.ravel()[chosen], kind="stable")[:count]], network.node_count)
    return _as_routes(_traced_back(network, arc_in, ends, nodes))


def _traced_back(network: Network, arc_in: Ints, ends: Ints, nodes: Ints) -> Ints:
    """The walks that reach the nodes at those positions, one in each column, with -1 from there on."""
    arcs = np.full((len(arc_in) - 1, len(nodes)), -1)
    at = nodes.copy()
    for i in reversed(range(ends.max(initial=0))):
        on = np.flatnonzero(i < ends)
        arcs[i, on] = arc_in[i + 1, at[on]]
        at[on] = network.tail[arcs[i, on]]
    return arcs


def _as_routes(arcs: Ints) -> list[Route]:
    lengths = (arcs >= 0).sum(axis=0).tolist()
    return [tuple(walk[:length]) for walk, length in zip(arcs.T.tolist(), lengths, strict=True) if length]


def _keep_best(best: Floats, best_arc: Ints, node: Ints, arcs: Ints, value: Floats) -> None:
    np.maximum.at(best, node, value)
    ties = np.flatnonzero((value == best[node]) & (value > -np.inf))
    # Scattered rather than first-come, so that equally good walks do not all crowd through the same few nodes.
    ties = ties[np.argsort(arcs[ties].astype(np.int64) * 2654435761 % 65521, kind="stable")]
    best_arc[node[ties]] = arcs[ties]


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
            keep = _best_of_each(start, hope, floor, beam)
            found.extend(self._close(block, paths[:, keep], start[keep], worth[keep], floor, beam))
        return found, ceiling

    def _blocks(self, depth: int) -> Iterator["_Block"]:
        count = self.network.patient_count
        width = _CHUNK // max(1, count * depth, len(self.arcs) // 5 if depth > 1 else 0) + 1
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
                yield np.vstack([paths[:, closed], block.closing_arc[end[closed], start[closed]]]).astype(np.int32)
                continue
            if len(end) > 1 and (network.first_arc[end + 1] - network.first_arc[end]).sum() * len(paths) > _CHUNK:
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
            keep = _best_of_each(start[origin], longer + back[keep], floor, beam)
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
        self.back[0][tail[closes], head[closes] - first] = value[closes]
        if depth > 1:
            tails, offsets = np.unique(tail, return_index=True)
            not_above = np.arange(shape[0])[:, np.newaxis] <= np.arange(first, last)
        for _ in range(1, depth):
            finder.watch.check()
            further = np.full(shape, -np.inf)
            further[tails] = np.maximum.reduceat(self.back[-1][head] + value[:, np.newaxis], offsets)
            further[not_above] = -np.inf
            self.back.append(further)


def _best_of_each(group: Ints, value: Floats, floor: float, count: int | None) -> Ints:
    """Positions of the values that reach the floor: at most `count` for each group."""
    keep = np.flatnonzero(value >= floor)
    if count is None:
        return keep
    keep = keep[np.lexsort([keep * 2654435761 % 1009, -value[keep], group[keep]])]
    return keep[np.arange(len(keep)) - np.searchsorted(group[keep], group[keep]) < count]
