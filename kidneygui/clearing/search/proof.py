"""Closes the gap that the relaxation leaves: near the bound first, where few exchanges can take part, then further."""

import logging
import math
from collections.abc import Generator, Iterator
from dataclasses import replace

from kidneygui.clearing.search.forms import PROOF_TOLERANCE
from kidneygui.clearing.search.integer import IntegerProgram
from kidneygui.clearing.search.node_program import Stuck
from kidneygui.clearing.search.space import Prices, Space
from kidneygui.clearing.search.standing import Standing
from kidneygui.clearing.search.tree import Tree

MOST_VARIABLES = 150_000
MOST_TREE_VARIABLES = 20_000
LEAST_TREE_VARIABLES = 900
FIRST_SAT_EFFORT = 0.1
FIRST_SAT_CREDIT = FIRST_SAT_EFFORT
FIRST_REACH = 0.1
"""As a share of the best transplant's value."""
SAT_SHARE = 0.1
GROWTH = 1.45
SMALL = 400
_log = logging.getLogger(__name__)


class Proof:
    """CP-SAT is best on small spaces and on parity arguments, the tree on large ones, so they take turns."""

    def __init__(self, standing: Standing, prices: Prices) -> None:
        self.standing = standing
        self.prices = prices
        self.is_heavy = False
        """The space is too large for the tree, and a better plan is the likelier way to a proof."""
        self._tree: Tree | None = Tree(standing.network, standing.goal, standing.field.rows, standing.watch)
        self._tries_all_at_once = True
        self._reach = min(
            standing.goal.best_step * FIRST_REACH,
            math.inf if standing.goal.whole else (prices.bound - standing.wanted) / 4,
        )
        self._sat_effort, self._sat_credit = FIRST_SAT_EFFORT, FIRST_SAT_CREDIT

    def steps(self) -> Iterator[float]:
        """Yields the effort of each step, until the level is proven or the space is too large to search."""
        standing, prices = self.standing, self.prices
        while not standing.is_proven:
            cutoff = min(standing.bound, max(standing.wanted, standing.goal.at_least(prices.bound - self._reach)))
            if prices.bound - standing.wanted < 1.25 * self._reach:
                cutoff = standing.wanted
            loss = prices.bound - cutoff
            space = self._space_from(cutoff)
            if space.unlisted or space.size > MOST_VARIABLES:
                return
            if space.size < SMALL and cutoff > standing.wanted and self._tries_all_at_once:
                self._tries_all_at_once = False
                all_at_once = self._space_from(standing.wanted)
                if all_at_once.size < SMALL and not all_at_once.unlisted:
                    space, cutoff = all_at_once, standing.wanted
            self.is_heavy = space.size > MOST_TREE_VARIABLES
            spent = yield from self._exhaust(space, cutoff)
            _log.debug("loss %.4g, %d variables, effort %.2f", loss * standing.goal.unit, space.size, spent)
            self._reach = max(self._reach, loss) * (2 if spent < 0.2 else GROWTH)

    def _space_from(self, cutoff: float) -> Space:
        """All that a plan worth the cutoff can use, but for the ends of chains that are too faint to matter."""
        standing = self.standing
        space = standing.field.space
        if not standing.goal.whole:
            forms = [
                (standing.goal, cutoff * PROOF_TOLERANCE),
                *((row.form, row.leeway) for row in standing.field.rows),
            ]
            longest = max(form.positions_that_matter(leeway) for form, leeway in forms)
            space = replace(space, positions=space.positions[:longest])
        return space.within(self.prices, self.prices.bound - cutoff, standing.watch)

    def _exhaust(self, space: Space, cutoff: float) -> Generator[float, None, float]:
        standing = self.standing

        def wanted() -> float:
            return max(cutoff, standing.wanted)

        branching = (
            self._tree.search(space, wanted, standing.offer)
            if self._tree and LEAST_TREE_VARIABLES <= space.size <= MOST_TREE_VARIABLES
            else None
        )
        spent = 0.0
        if self.is_heavy:
            yield space.size * 1e-4
        while True:
            if branching is None or self._sat_credit >= self._sat_effort:
                program = IntegerProgram(space, standing.field.rows, standing.watch)
                outcome = program.maximize(standing.goal, wanted(), standing.bound, standing.accept, self._sat_effort)
                effort = outcome.effort
                if outcome.is_final:
                    standing.lower_bound(max(outcome.bound, math.nextafter(wanted(), -math.inf)))
                    break
                self._sat_credit, self._sat_effort = 0, self._sat_effort * 4
            else:
                try:
                    effort = next(branching)
                except StopIteration:
                    standing.lower_bound(math.nextafter(wanted(), -math.inf))
                    return spent
                except Stuck:
                    _log.debug("the tree is stuck")
                    self._tree, branching, effort = None, None, 0
                self._sat_credit += effort * (1 if standing.field.rows else SAT_SHARE)
            spent += effort
            yield effort
        yield effort
        return spent + effort
