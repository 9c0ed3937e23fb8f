"""What the relaxation alone gives: a bound, and a good plan."""

import logging
from dataclasses import dataclass

from kidneygui.clearing.network import Floats
from kidneygui.clearing.objectives import Candidate, Route
from kidneygui.clearing.search.chains import Prices
from kidneygui.clearing.search.dive import dive, rounded
from kidneygui.clearing.search.relaxation import Relaxation
from kidneygui.clearing.search.simplex import FirstOrder, Simplex
from kidneygui.clearing.search.standing import Standing

_LARGE_POOL = 1200
_EFFORT_BETWEEN_REPORTS = 0.4
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Estimate:
    prices: Prices
    bound: float
    seeds: list[Route]
    plan: Candidate | None
    effort: float
    tallies: Floats


def estimate(standing: Standing) -> Estimate:
    field = standing.field
    seeds = [*field.seeds, *(field.leader.routes if field.leader else ())]
    if standing.network.node_count <= _LARGE_POOL or len(field.space.open_arcs):
        return relax_and_dive(standing, seeds)
    rough = relax_and_dive(standing, seeds, FirstOrder)
    if standing.is_proven:
        return rough
    return relax_and_dive(standing, seeds + rough.seeds, dives=rough.plan is None or standing.goal.is_coarse)


def relax_and_dive(
    standing: Standing, seeds: list[Route], solver: type[Simplex] = Simplex, dives: bool = True
) -> Estimate:
    effort = reported = 0.0

    def report(relaxation: Relaxation) -> None:
        nonlocal effort, reported
        standing.lower_bound(relaxation.prices.bound)
        effort += relaxation.simplex.take_effort()
        if effort > reported + _EFFORT_BETWEEN_REPORTS:
            reported = effort
            standing.on_plan(standing.network.candidate(rounded(relaxation)))

    relaxation = Relaxation(standing, solver, report)
    relaxation.add(seeds)
    relaxation.tighten(enough=standing.wanted)
    prices, support, tallies = relaxation.prices, relaxation.support, relaxation.tallies
    standing.lower_bound(prices.bound)
    if dives and not standing.is_proven:
        standing.offer(dive(relaxation, standing.bound))
    _log.debug("bound %.8g, wanted %.8g", *(value * standing.goal.unit for value in (prices.bound, standing.wanted)))
    return Estimate(prices, standing.bound, support, standing.best, effort, tallies)
