"""The best chains at a set of prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints, Network, ranges
from kidneygui.clearing.search.pricing import CHUNK, Prices, best_of_each
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

_GRID = np.linspace(0, 1, 13) ** 2
"""Chances, closer together where long chains have them."""
GLANCE = 4
_LEAST_LAYERS, _MOST_LAYERS = 30, 200
_BITS = (1 << np.arange(8)).astype(np.uint8)
_SETTLED = 1e-13


def distinct(positions: tuple[Ints, ...]) -> list[Ints]:
    """Later positions mostly share one array."""
    return list({id(arcs): arcs for arcs in positions}.values())


class _Positions:
    """The later ones are mostly alike, so the last one asked for is kept."""

    def __init__(self, network: Network, positions: tuple[Ints, ...], prices: Prices) -> None:
        self._network, self._positions, self._prices = network, positions, prices
        self._key: object = None

    def at(self, i: int) -> tuple[Ints, Ints, Floats]:
        """For each arc of position i + 1: its tail, its head, and its gain less the head's price."""
        network, arcs, prices = self._network, self._positions[i], self._prices
        if (key := (id(arcs), i if prices.others else network.chance[i + 1])) != self._key:
            head = network.head[arcs]
            self._key, self._last = (
                key,
                (network.tail[arcs], head, prices.worth(network, arcs, i + 1) - prices.node[head]),
            )
        return self._last


class ChainValues:
    """A chain's value is its gains less its nodes' prices. Walks may revisit a node, so values are upper bounds.

    `before[i][node]` is the best walk that reaches the node in i transplants, and `after[i][node]` the best way on.
    """

    def __init__(
        self, network: Network, positions: tuple[Ints, ...], prices: Prices, watch: Watch, *, for_walks: bool = False
    ) -> None:
        """`best_walks` needs to be announced, since remembering the way doubles the work."""
        self.network = network
        self.positions = positions
        self.prices = prices
        self._steps = _Positions(network, positions, prices)
        shape = len(positions) + 1, network.node_count
        self.before, self.after = np.full(shape, -np.inf), np.zeros(shape)
        self._arc_in, self._arc_out = np.full((2, shape[0], shape[1] * for_walks), -1, np.int32)
        self.before[0, network.patient_count :] = -prices.node[network.patient_count :]
        for i, arcs in enumerate(positions):
            watch.check()
            tail, head, step = self._steps.at(i)
            _keep_best(self.before[i + 1], self._arc_in[i + 1], head, arcs, self.before[i].take(tail) + step)
        for i, arcs in reversed(list(enumerate(positions))):
            watch.check()
            tail, head, step = self._steps.at(i)
            _keep_best(self.after[i], self._arc_out[i], tail, arcs, step + self.after[i + 1].take(head))

    def through_arcs(self, i: int) -> Floats:
        """For each arc of position i + 1, the best walk that has it there."""
        tail, head, step = self._steps.at(i)
        around: Floats = self.before[i][tail] + self.after[i + 1][head]
        return around + step

    def all_from(self, floor: float, most: int) -> list[Ints] | None:
        """For each length, all the chains worth at least the floor, one in each column. None if there are too many."""
        network, found = self.network, []
        ends = np.arange(network.patient_count, network.node_count)
        chains, value = np.empty((0, len(ends)), np.int32), self.before[0][ends]
        for i, arcs in enumerate(self.positions):
            tail, head, step = self._steps.at(i)
            first, last = (np.searchsorted(tail, ends, side) for side in ("left", "right"))
            if (last - first).sum() * (i + 1) > 10 * CHUNK:
                return None
            places, shorter = ranges(first, last)
            value, ends = value[shorter] + step[places], head[places]
            kept = np.flatnonzero(value + self.after[i + 1][ends] >= floor)
            kept = kept[(network.head[chains[:, shorter[kept]]] != ends[kept]).all(axis=0)]
            chains = np.vstack([chains[:, shorter[kept]], arcs[places[kept]]], dtype=np.int32)
            value, ends = value[kept], ends[kept]
            found.append(chains[:, value >= floor])
            most -= found[-1].shape[1]
            if most < 0:
                return None
        return found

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
    steps = _Positions(network, positions, prices)
    for i, arcs in enumerate(positions):
        watch.check()
        tail, head, step = steps.at(i)
        is_old = visited.take(tail * visited.shape[1] + (head >> 3)) & _BITS.take(head & 7)
        _keep_best(value[i + 1], arc_in[i + 1], head, arcs, np.where(is_old, -np.inf, value[i].take(tail) + step))
        if not len(reached := np.flatnonzero(value[i + 1] > -np.inf)):
            break
        visited[reached] = visited[network.tail[arc_in[i + 1, reached]]]
        visited[reached, reached >> 3] |= _BITS.take(reached & 7)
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
    if not len(best_arc):
        return
    ties = np.flatnonzero(value == np.maximum(best, np.finfo(float).min).take(node))
    # Scattered rather than first-come, so that equally good walks do not all crowd through the same few nodes.
    ties = ties[(arcs[ties].astype(np.uint16) * np.uint16(40503)).argsort(kind="stable")]
    best_arc[node[ties]] = arcs[ties]


class _Steps(NamedTuple):
    """Chains, each as a shorter one and the arc that follows it. None that starts so is worth more than `hope`."""

    shorter: Ints
    arc: Ints
    value: Floats
    chance: Floats
    hope: Floats

    def only(self, kept: Ints) -> "_Steps":
        return _Steps._make(column[kept] for column in self)


class ChainFinder:
    """For chances that differ, where a step's worth depends on the way there. It grows all the chains that have hope.

    The best way on from a node is a maximum of lines in the chance of getting there. So it is convex, and between
    two chances of the grid it is at most the straight line between its values at them.
    """

    def __init__(
        self, network: Network, positions: tuple[Ints, ...], prices: Prices, watch: Watch, *, is_rough: bool = False
    ) -> None:
        """A rough one looks only a `GLANCE` ahead, so for longer chains it may miss some and proves nothing."""
        self.network = network
        self.prices = prices
        self.watch = watch
        self.depth = len(positions)
        self._step = np.full(len(network.head), -np.inf)
        for arcs in distinct(positions):
            self._step[arcs] = prices.gain[arcs] - prices.node[network.head[arcs]]
        chanced = sum(m * form.chanced for m, form in prices.others if form.chanced is not None)
        self._chanced: Floats = chanced * network.arc_chance
        self._onward = [np.zeros((len(_GRID), network.node_count))]
        """For each number of steps left, chance of the grid and node: the best walk on."""
        self._rise = 0.0
        """No further step adds more than the last one did."""
        later = np.flatnonzero((self._step > -np.inf) & (network.tail < network.patient_count))
        settled = _SETTLED * np.abs(self._chanced).max(initial=0)
        for layer in range(min(self.depth - 1, GLANCE if is_rough else _MOST_LAYERS)):
            self._onward.append(self._one_more(self._onward[-1], later))
            before, self._rise = self._rise, float((self._onward[-1] - self._onward[-2]).max(initial=0))
            # A walk that goes round a loop of sure matches rises for ever.
            if self._rise <= settled or (layer > _LEAST_LAYERS and self._rise > 0.99 * before):
                break
        self._rise *= not is_rough

    def _one_more(self, onward: Floats, arcs: Ints) -> Floats:
        network, further = self.network, np.zeros_like(onward)
        arcs = arcs[self._step[arcs] + self._chanced[arcs].clip(0) + onward.max(axis=0)[network.head[arcs]] > 0]
        tail, head, own = network.tail[arcs], network.head[arcs], network.arc_chance[arcs]
        step, chanced = self._step[arcs], self._chanced[arcs]
        for best, chance in zip(further, _GRID, strict=True):
            self.watch.check()
            np.maximum.at(best, tail, step + chance * chanced + _between(onward, head, chance * own))
        return further

    def all_from(self, floor: float, most: int) -> list[Ints] | None:
        """For each length, all the chains worth at least the floor, one in each column. None if there are too many."""
        found, (chains, steps) = [], self._starts()
        for left in reversed(range(self.depth)):
            batches = []
            for batch in self._longer(chains, steps, left, floor):
                batches.append(batch)
                if (most := most - len(batch.arc)) < 0:
                    return None
            if not batches:
                break
            steps = _Steps._make(map(np.concatenate, zip(*batches, strict=True)))
            chains = np.vstack([chains[:, steps.shorter], steps.arc], dtype=np.int32)
            found.append(chains[:, steps.value >= floor])
        return found

    def best(self, floor: float, beam: int, count: int) -> tuple[list[Route], Floats]:
        """Some of the best chains above the floor, and for each starter a value that none of their chains exceeds.

        It follows about `beam` chains of each length, and returns about `count`.
        """
        network, (chains, steps) = self.network, self._starts()
        ceiling = np.zeros(network.node_count)
        found: list[Ints] = []
        values: list[Floats] = []
        for left in reversed(range(self.depth)):
            if not (batches := list(self._longer(chains, steps, left, 0))):
                break
            steps = _Steps._make(map(np.concatenate, zip(*batches, strict=True)))
            start = network.tail[chains[0, steps.shorter] if len(chains) else steps.arc]
            end, is_kept = network.head[steps.arc], steps.hope > floor
            if is_kept.sum() > beam:
                is_kept &= _leading(steps.hope, start, end, beam // network.node_count)
            np.maximum.at(ceiling, start, np.where(is_kept, steps.value, steps.hope))
            steps, start, end = steps.only(kept := np.flatnonzero(is_kept)), start[kept], end[kept]
            chains = np.vstack([chains[:, steps.shorter], steps.arc], dtype=np.int32)
            is_good = (steps.value > floor) & _leading(steps.value, start, end, 1)
            found += list(chains[:, is_good].T)
            values.append(steps.value[is_good])
        if not found:
            return [], ceiling
        value, first = np.concatenate(values), np.array([chain[0] for chain in found])
        chosen = np.union1d(np.argsort(-value, kind="stable")[:count], best_of_each(network.tail[first], value, 0, 2))
        return [tuple(found[i].tolist()) for i in chosen.tolist()], ceiling

    def _starts(self) -> tuple[Ints, _Steps]:
        starters = np.arange(self.network.patient_count, self.network.node_count)
        value = -self.prices.node[starters]
        return np.empty((0, len(starters)), np.int32), _Steps(starters, starters, value, np.ones(len(value)), value)

    def _longer(self, chains: Ints, steps: _Steps, left: int, floor: float) -> Iterator[_Steps]:
        """Each with one more transplant, where the floor may be reached with as many more as are left."""
        network = self.network
        ends = network.head[chains[-1]] if len(chains) else np.arange(network.patient_count, network.node_count)
        layer = min(left, len(self._onward) - 1)
        onward = self._onward[layer] + self._rise * (left - layer)
        at_best, visited = onward.max(axis=0), network.head[chains]
        width = CHUNK * network.node_count // (len(network.head) + 1) + 1
        for first in range(0, len(ends), width):
            self.watch.check()
            arc, shorter = network.arcs_from(ends[first : first + width])
            shorter += first
            value = steps.value[shorter] + self._step[arc] + steps.chance[shorter] * self._chanced[arc]
            kept = np.flatnonzero(value + at_best[network.head[arc]] >= floor)
            arc, shorter, value = arc[kept], shorter[kept], value[kept]
            head, chance = network.head[arc], steps.chance[shorter] * network.arc_chance[arc]
            hope = value + _between(onward, head, chance) if left else value
            kept = np.flatnonzero((hope >= floor) & (chance >= network.least_chance[head]))
            for earlier in visited[:-1]:
                kept = kept[earlier[shorter[kept]] != head[kept]]
            if len(kept):
                yield _Steps(shorter, arc, value, chance, hope).only(kept)


def _between(onward: Floats, nodes: Ints, chances: Floats) -> Floats:
    below = np.minimum((np.sqrt(chances) * (len(_GRID) - 1)).astype(np.intp), len(_GRID) - 2)
    share = (chances - _GRID[below]) / np.diff(_GRID)[below]
    places = below * onward.shape[1] + nodes
    value: Floats = (1 - share) * onward.take(places) + share * onward.take(places + onward.shape[1])
    return value


def _leading(value: Floats, start: Ints, end: Ints, count: int) -> Flags:
    """The best few from each starter, and the best few to each patient."""
    is_leading = np.zeros(len(value), bool)
    for node in (start, end):
        if count > 1:
            is_leading[best_of_each(node, value, -np.inf, count)] = True
        else:
            best, best_at = np.full(node.max(initial=0) + 1, -np.inf), np.full(node.max(initial=0) + 1, -1)
            _keep_best(best, best_at, node, np.arange(len(value)), value)
            is_leading[best_at[best_at >= 0]] = True
    return is_leading
