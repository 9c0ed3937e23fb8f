"""Belief propagation, which rounds a large relaxation better than a dive does, and far sooner.

Plans are weighted by exp(-loss / temperature). Each node tells each of its variables how much room the others leave it.
A reward for being certain grows from step to step, until the beliefs have frozen into most of a plan.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.chains import ChainValues
from kidneygui.clearing.search.forms import Row
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.space import Space, Variables
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

_TEMPERATURE = 1 / 30
"""As a share of the most that one transplant is worth, with the limits' multipliers."""
_REACH = 10
"""In temperatures: a variable that loses more is not considered."""
_CHOICES = 25
_MANY_VARIABLES = 90_000
"""About as many variables of each kind are kept for a node that has more."""
_FIRST_REWARD, _LAST_REWARD = -0.3, 0.15
"""At 0 this is plain belief propagation, and at -1 a smoothed linear relaxation."""
_DAMPING = 0.65
_NEGLIGIBLE = 1e-5
_STEPS_BETWEEN_PRUNINGS = 10
_SURE = 0.9
_FIRST_PUSH, _PUSH = 4.0, 0.01
"""Added to the weight of a step toward a limit: from the start where it counts, and while it is likely to be missed."""
_FEW_UNDECIDED, _FEW_UNDECIDED_WHEN_COUNTING = 15, 50
"""Variables left to the dive, which has an easy time when counting."""
_FROZEN = 50
_LOUDEST = 20
_VAGUE = 0.2
"""While the usual undecided share is below this, noise is added to choose among equals, up to the loudest."""


def likely_routes(standing: Incumbent, prices: Prices, steps: int, seed: int) -> tuple[list[Route], float]:
    """Disjoint exchanges that a good plan probably has, and the effort. Each seed gives others."""
    goal, watch, random = standing.goal, standing.watch, np.random.default_rng(seed)
    worth = float(np.abs(prices.gain).max(initial=0)) * standing.network.first_chance
    temperature = _TEMPERATURE * max(goal.best_step, worth) * (2 ** random.uniform(-0.7, 0.5) if seed else 1)
    reach = min(_REACH * temperature, prices.bound - standing.wanted)
    space = standing.field.space.within(prices, reach, watch)
    if space.searches_chains:
        space = replace(space, positions=())
    space = _thinned(replace(space, unlisted=(), open_arcs=space.open_arcs[:0]), random)
    if not space.size or not temperature:
        return [], 0.0
    beliefs = _Beliefs(space, standing.field.rows, prices, temperature, random, watch)
    effort = 0.0
    rewards = np.r_[np.linspace(_FIRST_REWARD, _LAST_REWARD, steps), np.geomspace(_LAST_REWARD, 2, steps // 2)]
    for step, reward in enumerate(rewards, 1):
        watch.check()
        beliefs.update(reward)
        effort += 1e-4 + 6e-8 * len(beliefs.shares)
        if step % _STEPS_BETWEEN_PRUNINGS == 0:
            beliefs.prune()
            undecided = beliefs.shares[beliefs.shares < _SURE]
            if undecided.sum() < (_FEW_UNDECIDED_WHEN_COUNTING if goal.is_coarse else _FEW_UNDECIDED):
                break
            if (undecided**2).sum() < _VAGUE * undecided.sum():
                beliefs.shake(_LOUDEST * _STEPS_BETWEEN_PRUNINGS / steps)
    return beliefs.sure_routes(), effort


def _thinned(space: Space, random: "np.random.Generator") -> Space:
    """A node with few choices keeps them all."""
    network = space.network
    if space.size < _MANY_VARIABLES:
        return space

    def kept(nodes: Ints) -> Flags:
        choices = np.bincount(nodes.ravel(), minlength=network.node_count)[nodes].min(axis=0)
        return np.asarray(random.random(nodes.shape[1]) * choices < _CHOICES)

    return replace(
        space,
        cycles=tuple(cycles[:, kept(network.head[cycles])] for cycles in space.cycles),
        positions=tuple(arcs[kept(np.array([network.tail[arcs], network.head[arcs]]))] for arcs in space.positions),
    )


class _Beliefs:
    """An *end* is where a variable meets a node. Its *slot* is that node, a position, and whether it gives or receives.

    Position 0 is for what uses a node up with nothing to follow: a whole exchange, or the start of a chain.
    The positions of one arc are one *choice*, since they are not independent.
    """

    def __init__(
        self,
        space: Space,
        rows: Sequence[Row],
        prices: Prices,
        temperature: float,
        random: "np.random.Generator",
        watch: Watch,
    ) -> None:
        self._variables = variables = Variables(space)
        self._network = network = space.network
        nodes, depth = network.node_count, len(space.positions) + 1
        values, onward = _balanced(space, prices, watch)
        self._weight = np.maximum(values / temperature, -_FROZEN)
        self._noise, self._loudness = random.random(variables.count) - 0.5, 0.0
        self.shake(0.1)
        self._left_out = np.exp(-np.where(space.required, np.inf, prices.node / temperature).clip(0, _FROZEN))
        self._ending = np.exp(-(onward / temperature).clip(0, _FROZEN))

        in_chain, starts = variables.owner >= variables.first_chain, variables.tail >= network.patient_count
        gives = in_chain | starts
        giving_position = np.where(starts, 0, depth + variables.step - 1)
        self._slot = np.r_[
            in_chain * variables.step * nodes + variables.head, (giving_position * nodes + variables.tail)[gives]
        ]
        self._owner = np.r_[variables.owner, variables.owner[gives]]
        choice = np.arange(variables.count)
        choice[variables.owner[in_chain]] = variables.count + variables.arc[in_chain]
        self._choice = _closed_up(choice)
        self._choice_end = np.unique(self._choice[self._owner] * nodes + self._slot % nodes, return_inverse=True)[1]
        self._links = np.bincount(self._owner) - 1.0

        self._limits = np.array([variables.values(row.form) / (row.form.best_step or 1) for row in rows])
        self._limits.shape = len(rows), variables.count
        self._floors = np.array([row.floor / (row.form.best_step or 1) for row in rows])
        self._pushes = np.array([_FIRST_PUSH * row.form.is_coarse for row in rows], float)
        self._alive = np.arange(variables.count)
        self._room = np.zeros(len(self._slot))
        """For each end, a logarithm."""
        self._reward, self._odds, self._highest, self.shares = np.zeros((4, variables.count))

    def shake(self, more: float) -> None:
        if self._loudness < _LOUDEST:
            self._loudness += more
            self._weight += more * self._noise

    def update(self, reward: float) -> None:
        self._reward += 0.2 * (reward * self._links * np.log1p(np.minimum(self._odds, 50)) - self._reward)
        log_odds = self._weight + self._reward + np.bincount(self._owner, self._room, len(self._alive))
        for push, limit in zip(self._pushes, self._limits, strict=True):
            log_odds += push * limit
        odds = np.exp(log_odds.clip(-100, 100))
        self._odds = np.bincount(self._choice, odds).astype(np.float64)[self._choice]
        self.shares = odds / (1 + self._odds)
        np.maximum(self._highest, self.shares, out=self._highest)
        if len(self._floors):
            shortfall = self._floors - (self._limits * self.shares).sum(axis=1)
            self._pushes = np.maximum(self._pushes + _PUSH * shortfall.clip(-1, 1), 0)

        claim = np.exp((log_odds[self._owner] - self._room).clip(-200, 200))
        receiving, giving = np.bincount(self._slot, claim, 2 * self._ending.size).reshape(2, *self._ending.shape)
        after = self._ending + giving
        total = self._left_out + (receiving * after).sum(axis=0)
        room = (np.array([after, receiving]) / total).ravel()[self._slot]
        room /= np.maximum(1 - np.bincount(self._choice_end, room * claim)[self._choice_end], 1e-4)
        self._room += (1 - _DAMPING) * (np.log(room + 1e-100) - self._room)

    def prune(self) -> None:
        kept = self._highest >= min(_NEGLIGIBLE, self._highest.max())
        ends = kept[self._owner]
        self._owner = (np.cumsum(kept) - 1)[self._owner[ends]]
        self._slot, self._room = self._slot[ends], self._room[ends]
        self._choice, self._choice_end = _closed_up(self._choice[kept]), _closed_up(self._choice_end[ends])
        self._alive, self._weight, self._links = self._alive[kept], self._weight[kept], self._links[kept]
        self._noise = self._noise[kept]
        self._reward, self._odds, self.shares = self._reward[kept], self._odds[kept], self.shares[kept]
        self._limits, self._highest = self._limits[:, kept], self.shares.copy()

    def sure_routes(self) -> list[Route]:
        """A chain counts only if it is sure to end where it does."""
        variables, network = self._variables, self._network
        shares = np.zeros(variables.count)
        shares[self._alive] = self.shares
        share = shares[variables.owner]
        receives, gives = (np.bincount(end, share, network.node_count) for end in (variables.head, variables.tail))
        is_sure = (share > _SURE) & (receives[variables.head] < 2 * _SURE) & (gives[variables.tail] < 2 * _SURE)
        return [
            route
            for route in network.joined(variables.arc[is_sure].tolist())
            if network.is_allowed(route)
            and not (network.is_chain(route) and gives[network.head[route[-1]]] > 1 - _SURE)
        ]


def _balanced(space: Space, prices: Prices, watch: Watch) -> tuple[Floats, Floats]:
    """Each variable's value, and for each position and node what going on is worth: halfway between least and most."""
    network, values = space.network, space.listed_values(prices)
    chains = ChainValues(network, space.positions, prices, watch)
    half = np.nan_to_num((chains.before + chains.after) / 2, neginf=0)
    half[0] = 0
    for i, arcs in enumerate(space.positions):
        values.append(chains.through_arcs(i) - half[i][network.tail[arcs]] - half[i + 1][network.head[arcs]])
    onward = chains.after - half
    onward[0] = 0
    return np.concatenate(values), onward


def _closed_up(numbers: Ints) -> Ints:
    """In the same order, without gaps."""
    closed: Ints = (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers]
    return closed
