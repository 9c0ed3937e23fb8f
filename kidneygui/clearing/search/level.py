"""Finding and proving the most of one goal.

The methods take turns by counted effort and never by the clock, so every run finds the same plan.
"""

import logging
import math
from dataclasses import dataclass

from kidneygui.clearing.measures import Candidate, Route
from kidneygui.clearing.search.dive import dive, rounded
from kidneygui.clearing.search.forms import Row
from kidneygui.clearing.search.proof import Proof
from kidneygui.clearing.search.relaxation import Relaxation
from kidneygui.clearing.search.repair import Repair
from kidneygui.clearing.search.simplex import FirstOrder, Simplex
from kidneygui.clearing.search.space import Prices
from kidneygui.clearing.search.standing import Field, Standing
from kidneygui.clearing.search.watch import Unfinished

_LARGE_POOL = 1200
REPAIR_SHARE = 0.2
HEAVY_REPAIR_SHARE = 1.0
_MOST_FRUITLESS_REPAIRS = 60
_EFFORT_BETWEEN_REPORTS = 0.4
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Estimate:
    """What the relaxation alone gives: a bound, and a good plan."""

    prices: Prices
    seeds: list[Route]
    plan: Candidate | None


def estimate(standing: Standing) -> Estimate:
    field = standing.field
    seeds = [*field.seeds, *(field.leader.routes if field.leader else ())]
    if standing.network.node_count > _LARGE_POOL and not len(field.space.open_arcs):
        rough = _estimate(standing, FirstOrder, seeds)
        if standing.is_proven:
            return rough
        return _estimate(standing, Simplex, seeds + rough.seeds, dives=rough.plan is None)
    return _estimate(standing, Simplex, seeds)


def _estimate(standing: Standing, solver: type[Simplex], seeds: list[Route], dives: bool = True) -> Estimate:
    unreported = 0.0

    def report(relaxation: Relaxation) -> None:
        nonlocal unreported
        standing.lower_bound(relaxation.prices.bound)
        unreported += relaxation.simplex.take_effort()
        if unreported > _EFFORT_BETWEEN_REPORTS:
            unreported = 0
            standing.on_plan(standing.network.candidate(rounded(relaxation)))

    relaxation = Relaxation(standing, solver, report)
    relaxation.add(seeds)
    relaxation.tighten(enough=standing.wanted)
    prices, support = relaxation.prices, relaxation.support
    standing.lower_bound(prices.bound)
    _log.debug("bound %.8g from %d columns", prices.bound * standing.goal.unit, len(relaxation.routes))
    if not standing.is_proven and (dives or standing.goal.is_coarse):
        standing.offer(dive(relaxation, standing.bound))
        _log.debug("after the dive, wanted %.8g", standing.wanted * standing.goal.unit)
    return Estimate(prices, support, standing.best)


def prove(standing: Standing, start: Estimate, most_effort: float = math.inf) -> None:
    standing.lower_bound(start.prices.bound)
    if start.plan:
        standing.promote(start.plan)
    proof, repair = Proof(standing, start.prices), Repair(standing, start.prices)
    steps = proof.steps()
    spent, repair_credit = 0.0, -0.05
    while not standing.is_proven and spent < most_effort:
        if repair_credit > 0:
            effort = repair.attempt()
            repair_credit -= effort
        elif (step := next(steps, None)) is not None:
            effort = step
            repair_credit += effort * (HEAVY_REPAIR_SHARE if proof.is_heavy else REPAIR_SHARE)
        elif standing.is_proven or most_effort < math.inf:
            return
        elif _improves(standing, repair):
            steps, effort = proof.steps(), 0
        else:
            raise Unfinished("too large")
        spent += effort
    _log.debug("done, wanted %.8g", standing.wanted * standing.goal.unit)


def tied(standing: Standing, start: Estimate) -> Field | None:
    """The plans as good as the best, for the next level to choose among."""
    if standing.best is None:
        return None
    tie = Row.tying(standing.goal, standing.goal(standing.best))
    space = standing.field.space.within(start.prices, max(0, start.prices.bound - tie.floor), standing.watch, 20_000)
    return Field(space, (*standing.field.rows, tie), standing.best, start.seeds)


def _improves(standing: Standing, repair: Repair) -> bool:
    before = standing.wanted
    for _ in range(_MOST_FRUITLESS_REPAIRS):
        repair.attempt()
        if standing.wanted > before:
            return True
    return False
