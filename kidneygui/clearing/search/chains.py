"""Prices, and the best chains at them, by dynamic programming over positions."""

from dataclasses import dataclass

import numpy as np

from kidneygui.clearing.network import Floats, Ints, Network
from kidneygui.clearing.objectives import Route
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.watch import Watch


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
