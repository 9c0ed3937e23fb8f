"""Proving the most of one goal: near the bound first, where few exchanges can take part, then further.

The methods take turns by counted effort and never by the clock, so every run finds the same plan.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np

from kidneygui.clearing.search.branching.core import CoreSearch
from kidneygui.clearing.search.branching.program import Stuck
from kidneygui.clearing.search.branching.tree import Tree
from kidneygui.clearing.search.chains import GLANCE
from kidneygui.clearing.search.forms import PROOF_TOLERANCE, Row
from kidneygui.clearing.search.incumbent import Incumbent, TiedPlans
from kidneygui.clearing.search.integer import IntegerProgram
from kidneygui.clearing.search.neighbourhoods import DivingRepair, ExactRepair, FreshStart, Neighbourhood
from kidneygui.clearing.search.rounding.estimate import Estimate, estimate, relax_and_dive
from kidneygui.clearing.search.space import MOST_VARIABLES, Space
from kidneygui.clearing.search.tallies import prove_by_tallies, suits_tallies
from kidneygui.clearing.search.watch import Unfinished

LEAST_FOR_THE_TREE = {"fine": 200, "other": 900}
"""Variables. CP-SAT makes little of fine scores."""
HEAVY = 25_000
_SAT_SHARE, _SAT_SHARE_UNDER_LIMITS, _FEW_FOR_SAT = 0.02, 0.3, 5000
FIRST_SAT_CREDIT, _FIRST_SAT_EFFORT = 0.0, 0.1
_FEW_VARIABLES = 400
REPAIR_SHARE = 0.2
HEAVY_REPAIR_SHARE = 0.5
CORE_SHARE, FIRST_CORE_CREDIT = 1.5, -1.5
_BRIEF_EFFORT = 0.3
_EFFORT_BEFORE_DIVING = 0.25
_MOST_FRUITLESS_REPAIRS = 60
_MOST_REPAIRS_OF_LONG_CHAINS = 6
_MOST_EFFORT_ON_LONG_CHAINS = 8.0
_MOST_TIED_CYCLES = 20_000


class Proof:
    """CP-SAT is best on small spaces, with limits and on parity arguments, and the tree elsewhere. They take turns."""

    def __init__(self, standing: Incumbent, start: Estimate) -> None:
        self.standing = standing
        self.prices = prices = start.prices
        self.is_heavy = False
        """The space is so large that a better plan is the likelier way to a proof."""
        self._is_tangled, self._uses_core = start.is_tangled, False
        self._tree: Tree | None = Tree(standing.network, standing.goal, standing.field.rows, standing.watch)
        self._margin = int(standing.goal.whole and not standing.goal.is_coarse)
        """Few plans tie on fine scores. Noting where they lie costs nothing, and spares the next level this proof."""
        self._core, self._core_credit = CoreSearch(standing, prices), FIRST_CORE_CREDIT
        self._sat_effort, self._sat_credit = _FIRST_SAT_EFFORT, FIRST_SAT_CREDIT
        # Beliefs find nearly the best plan, so that little is learnt nearer the bound.
        is_near = start.is_tangled and not standing.goal.is_coarse
        self._reach = standing.goal.best_step / (4 if is_near else 10)
        self._last_leap = 1.5 if is_near else 1.25
        if not standing.goal.whole:
            self._reach = min(self._reach, (prices.bound - standing.wanted) / 4)

    @property
    def repair_share(self) -> float:
        """The effort that repairs deserve, for each unit of the proof's."""
        if self._uses_core and self._core.attempts:
            return REPAIR_SHARE / 4
        return HEAVY_REPAIR_SHARE if self.is_heavy else REPAIR_SHARE / 2 if self._is_tangled else REPAIR_SHARE

    def steps(self) -> Iterator[float]:
        """Yields the effort of each step, until the level is proven or the space is too large to search."""
        standing, top = self.standing, self.prices.bound
        if not standing.field.space.unlisted:
            everything = self._space_from(standing.wanted)
            if everything.is_spelt_out and everything.size < _FEW_VARIABLES:
                self._reach = top - standing.wanted
        while not standing.is_proven:
            is_last = top - standing.wanted <= self._last_leap * self._reach
            cutoff = standing.wanted if is_last else min(standing.bound, standing.goal.at_least(top - self._reach))
            space = self._space_from(cutoff - self._margin)
            if not space.is_spelt_out or space.size > MOST_VARIABLES:
                return
            self.is_heavy = space.size >= HEAVY
            spent = yield from self._exhaust(space, cutoff)
            # Effort grows exponentially with the reach, and these steps make each round a few times the last.
            self._reach = max(self._reach, top - cutoff) * (2 if spent < 0.1 else 1.45 if spent < 2 else 1.2)

    def _space_from(self, cutoff: float) -> Space:
        """All that a plan worth the cutoff can use, but for the ends of chains that are too faint to matter."""
        standing, space = self.standing, self.standing.field.space
        # A compatible pair at the end of a chain can go ahead alone instead.
        bound_to_stay = np.delete(space.required, standing.network.head[standing.network.directs])
        if not standing.goal.whole and not bound_to_stay.any():
            leeways = [
                (standing.goal, cutoff * PROOF_TOLERANCE),
                *((r.form, r.leeway) for r in standing.field.rows),
            ]
            longest = max(form.positions_that_matter(leeway) for form, leeway in leeways)
            space = replace(space, positions=space.positions[:longest])
        return space.within(self.prices, self.prices.bound - cutoff, standing.watch)

    def _exhaust(self, space: Space, cutoff: float) -> Generator[float, None, float]:
        """Finds the best plan from the cutoff up, or that there is none, and lowers the bound to match."""
        standing = self.standing

        def wanted() -> float:
            return max(cutoff, standing.wanted)

        branching = None
        if self._tree and space.size >= LEAST_FOR_THE_TREE["fine" if self._margin else "other"]:
            listed = space.with_whole_chains(self.prices, self.prices.bound - cutoff + self._margin, standing.watch)
            branching = self._tree.search(listed, self.prices, wanted, standing.offer, self._margin)
        if self.is_heavy:
            yield space.size * 1e-4
        suits_sat = standing.field.rows and not self._margin and space.size < _FEW_FOR_SAT
        spent, best_left = 0.0, None
        while best_left is None:
            effort = 0.0
            self._uses_core = self._core.suits(space)
            if self._uses_core and self._core_credit > 0:
                self._core_credit -= (effort := self._core.attempt(space))
                yield effort
                continue
            if branching is None or self._sat_credit >= self._sat_effort:
                program = IntegerProgram(space, standing.field.rows, standing.watch)
                outcome = program.maximize(standing.goal, wanted(), standing.bound, standing.accept, self._sat_effort)
                effort = outcome.effort
                if outcome.is_final:
                    best_left = outcome.bound
                else:
                    self._sat_credit, self._sat_effort = 0, self._sat_effort * 4
            else:
                try:
                    effort = next(branching)
                    self._sat_credit += effort * (_SAT_SHARE_UNDER_LIMITS if suits_sat else _SAT_SHARE)
                except StopIteration:
                    best_left = -math.inf
                    if self._tree and self._margin and standing.best and standing.wanted >= cutoff:
                        standing.traces_of_best = self._tree.traces_of(standing.goal(standing.best))
                except Stuck:
                    self._tree = branching = None
            if best_left is not None:
                standing.lower_bound(max(best_left, math.nextafter(wanted(), -math.inf)))
            spent += effort
            self._core_credit += effort * CORE_SHARE * self._uses_core
            yield effort
        return spent


def prove(standing: Incumbent, start: Estimate, most_effort: float = math.inf) -> None:
    standing.lower_bound(start.bound)
    if start.plan:
        standing.promote(start.plan)
    if most_effort == math.inf and suits_tallies(standing):
        if start.is_put_off:
            start = relax_and_dive(standing, start.seeds, "by diving")
        prove_by_tallies(standing, start, _prove_by_arcs)
    else:
        _prove_by_arcs(standing, start, most_effort)


def improve_briefly(standing: Incumbent) -> None:
    prove(standing, estimate(standing), _BRIEF_EFFORT)


def _prove_by_arcs(standing: Incumbent, start: Estimate, most_effort: float = math.inf) -> None:
    proof = Proof(standing, start)
    exact, diving = ExactRepair(standing, start.prices), DivingRepair(standing, start.prices)
    steps = proof.steps()
    fresh, owes_a_dive = FreshStart(standing, start.prices), start.is_put_off
    spent, repair_credit = 0.0, 0.25 if start.is_tangled else -0.05
    fresh_credit = 0.0 if start.is_tangled else -math.inf
    # Among long chains of nearly sure matches, both the proof and the repairs could go on for hours.
    space = standing.field.space
    has_long_chains = space.searches_chains and len(space.positions) > GLANCE + 1
    repairs = iter(range(_MOST_REPAIRS_OF_LONG_CHAINS)) if has_long_chains else count()
    while not standing.is_proven and spent < most_effort:
        if has_long_chains and spent > _MOST_EFFORT_ON_LONG_CHAINS:
            raise Unfinished("too large")
        if owes_a_dive and (spent > _EFFORT_BEFORE_DIVING or proof.is_heavy):
            owes_a_dive, effort = False, relax_and_dive(standing, start.seeds, "by diving").effort
        elif repair_credit > 0 and not owes_a_dive:
            if fresh_credit >= 0:
                fresh_credit -= (effort := fresh.attempt())
            else:
                fresh_credit += (effort := (diving if proof.is_heavy else exact).attempt())
            repair_credit -= effort
        elif (step := next(steps, None)) is not None:
            effort = step
            repair_credit += effort * proof.repair_share
        elif standing.is_proven or most_effort < math.inf:
            return
        elif owes_a_dive:
            effort = _EFFORT_BEFORE_DIVING * 2
        elif _improves(standing, diving, repairs) or _improves(standing, exact, repairs):
            steps, effort = proof.steps(), 0
        else:
            raise Unfinished("too large")
        spent += effort


def tied(standing: Incumbent, start: Estimate) -> TiedPlans | None:
    """The plans as good as the best, for the next level to choose among."""
    if standing.best is None:
        return None
    tie = Row.tying(standing.goal, standing.goal(standing.best))
    space = standing.field.space.within(
        start.prices, max(0, start.prices.bound - tie.floor), standing.watch, _MOST_TIED_CYCLES
    )
    seeds = start.seeds
    if standing.traces_of_best:
        arcs, needed = standing.traces_of_best
        space, seeds = space.using_only(arcs, needed), [seed for seed in seeds if arcs[list(seed)].all()]
    return TiedPlans(space, (*standing.field.rows, tie), standing.best, seeds)


def _improves(standing: Incumbent, repair: Neighbourhood, allowed: Iterator[int]) -> bool:
    before = standing.wanted
    for _ in islice(allowed, _MOST_FRUITLESS_REPAIRS):
        repair.attempt()
        if standing.wanted > before:
            return True
    return False
