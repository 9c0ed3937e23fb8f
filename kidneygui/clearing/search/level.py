"""Proving the most of one goal.

The methods take turns by counted effort and never by the clock, so every run finds the same plan.
"""

import logging
import math

from kidneygui.clearing.search.estimate import Estimate, estimate
from kidneygui.clearing.search.forms import Row
from kidneygui.clearing.search.proof import Proof
from kidneygui.clearing.search.repair import DivingRepair, ExactRepair, Repair
from kidneygui.clearing.search.standing import Field, Standing
from kidneygui.clearing.search.tallies import prove_by_tallies, suits_tallies
from kidneygui.clearing.search.watch import Unfinished

REPAIR_SHARE = 0.2
HEAVY_REPAIR_SHARE = 3.0
_BRIEF_EFFORT = 0.3
_MOST_FRUITLESS_REPAIRS = 60
_MOST_TIED_CYCLES = 20_000
_log = logging.getLogger(__name__)


def prove(standing: Standing, start: Estimate, most_effort: float = math.inf) -> None:
    standing.lower_bound(start.bound)
    if start.plan:
        standing.promote(start.plan)
    if most_effort == math.inf and suits_tallies(standing):
        prove_by_tallies(standing, start, _prove_by_arcs)
    else:
        _prove_by_arcs(standing, start, most_effort)


def improve_briefly(standing: Standing) -> None:
    prove(standing, estimate(standing), _BRIEF_EFFORT)


def _prove_by_arcs(standing: Standing, start: Estimate, most_effort: float = math.inf) -> None:
    proof = Proof(standing, start.prices)
    exact, diving = ExactRepair(standing, start.prices), DivingRepair(standing, start.prices)
    steps = proof.steps()
    spent, repair_credit = 0.0, -0.05
    while not standing.is_proven and spent < most_effort:
        if repair_credit > 0:
            effort = (diving if proof.is_heavy else exact).attempt()
            repair_credit -= effort
        elif (step := next(steps, None)) is not None:
            effort = step
            repair_credit += effort * (HEAVY_REPAIR_SHARE if proof.is_heavy else REPAIR_SHARE)
        elif standing.is_proven or most_effort < math.inf:
            return
        elif _improves(standing, diving) or _improves(standing, exact):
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
    space = standing.field.space.within(
        start.prices, max(0, start.prices.bound - tie.floor), standing.watch, _MOST_TIED_CYCLES
    )
    return Field(space, (*standing.field.rows, tie), standing.best, start.seeds)


def _improves(standing: Standing, repair: Repair) -> bool:
    before = standing.wanted
    for _ in range(_MOST_FRUITLESS_REPAIRS):
        repair.attempt()
        if standing.wanted > before:
            return True
    return False
