"""Looks for a better plan by branching for a while in the *core*: only the exchanges that lose least.

When counting, a large pool has many best plans. Some lie in the core, where the tree finds one far sooner.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from kidneygui.clearing.search.branching.program import Stuck
from kidneygui.clearing.search.branching.tree import Tree
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.space import Space

VARIABLES_FOR_A_NODE = 4.0
"""At least, and at most twice as many. A core that was searched to its end makes the next one larger."""
_MOST_NODES = 1500
"""With more, the tree takes too long to reach any plan, and beliefs do better."""
_GROWTH = 1.3
_FIRST_EFFORT = 3.0
_CARE = 2.5
_AMBITION = 0.2, 0.6
"""The share of the gap that it aims to close. A high aim rules out so much that it is no harder than a low one."""


class CoreSearch:
    def __init__(self, standing: Incumbent, prices: Prices) -> None:
        self.standing = standing
        self.prices = prices
        self._tree = Tree(standing.network, standing.goal, standing.field.rows, standing.watch, _CARE)
        self._random = np.random.default_rng(0)
        self.attempts, self._size = 0, VARIABLES_FOR_A_NODE * standing.network.node_count
        self._mostly_core: Space | None = None

    def suits(self, space: Space) -> bool:
        is_promising = self.standing.goal.is_coarse and self.standing.network.node_count <= _MOST_NODES
        return is_promising and space.size > 2.5 * self._size and space is not self._mostly_core

    def attempt(self, space: Space) -> float:
        """Returns the effort."""
        standing, prices, watch = self.standing, self.prices, self.standing.watch
        before = standing.wanted
        aim = standing.goal.reachable(before + self._random.uniform(*_AMBITION) * (standing.bound - before))
        size = math.ceil(self._size * self._random.uniform(1, 2))
        loss = min(space.least_losses(prices, size, watch), prices.bound - aim)
        core, effort = space.within(prices, loss, watch), space.size * 1e-7
        if core.size > space.size / 2:
            self._mostly_core = space
            return effort
        core = replace(core, needed=standing.field.space.needed | (prices.node > prices.bound - aim))
        self.attempts += 1
        with suppress(Stuck):
            listed = core.with_whole_chains(prices, loss, watch)
            for step in self._tree.search(listed, prices, lambda: max(aim, standing.wanted), standing.offer):
                effort += step
                if standing.wanted > before or effort > _FIRST_EFFORT * math.sqrt(self.attempts):
                    return effort
        self._size *= _GROWTH
        return effort
