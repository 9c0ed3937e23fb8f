"""What the relaxation alone gives: a bound, and a good plan, rounded a few exchanges at a time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kidneygui.clearing.network import Floats, Network
from kidneygui.clearing.search.chains import GLANCE
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.relaxation import Relaxation
from kidneygui.clearing.search.rounding.beliefs import likely_routes
from kidneygui.clearing.search.simplex import WHOLE, FirstOrder, Simplex
from kidneygui.clearing.search.space import Space
from kidneygui.policy.objectives import Candidate, Route

_LARGE_POOL = 1200
TANGLED = 450
"""Transplants in the exchanges that have a fractional share."""
FEW_FRACTIONAL = 30
_NARROW = 1200
FIRST_STEPS = 200
_EFFORT_BETWEEN_REPORTS = 0.4
_FRACTIONAL_FOR_EACH_TAKEN = 24
_SECOND_THOUGHTS = 20
"""How often a batch that puts the target out of reach is taken back, for a smaller one."""


@dataclass(frozen=True)
class Estimate:
    prices: Prices
    bound: float
    seeds: list[Route]
    plan: Candidate | None
    effort: float
    tallies: Floats
    is_tangled: bool
    """So much of the relaxation is fractional that beliefs round it better than a dive."""
    is_put_off: bool
    """There has been no dive yet."""


Rounding = Literal["now", "unless a proof is near", "by diving", "never"]


def estimate(standing: Incumbent, rounding: Rounding = "now") -> Estimate:
    field = standing.field
    seeds = [*field.seeds, *(field.leader.routes if field.leader else ())]
    depth = min(max(1, len(field.space.positions) / 3), 2.5)
    if standing.network.node_count * depth <= _LARGE_POOL or len(field.space.open_arcs):
        return relax_and_dive(standing, seeds, rounding)
    rough = relax_and_dive(standing, seeds, "now", FirstOrder)
    if standing.is_proven:
        return rough
    return relax_and_dive(standing, seeds + rough.seeds, "now" if rough.plan is None else "never")


def relax_and_dive(
    standing: Incumbent, seeds: list[Route], rounding: Rounding, solver: type[Simplex] = Simplex
) -> Estimate:
    effort = reported = 0.0

    def report(relaxation: Relaxation) -> None:
        nonlocal effort, reported
        standing.lower_bound(relaxation.prices.bound)
        effort += relaxation.simplex.take_effort()
        if effort > reported + _EFFORT_BETWEEN_REPORTS:
            reported = effort
            standing.on_plan(standing.network.with_directs(rounded(relaxation), standing.field.space.required))

    relaxation = Relaxation(standing, solver, report)
    relaxation.add(seeds)
    relaxation.tighten(enough=standing.wanted)
    prices, support, tallies = relaxation.prices, relaxation.support, relaxation.tallies
    standing.lower_bound(prices.bound)
    fractional = relaxation.fractional_transplants
    is_tangled = rounding != "by diving" and fractional > TANGLED and _suits_beliefs(relaxation.space)
    # Under a limit on fine scores, each exchange that a dive fixes only makes another one fractional.
    is_knapsack = bool(standing.field.rows) and not standing.goal.is_coarse
    is_put_off = (
        rounding == "unless a proof is near"
        and not is_tangled
        and fractional > (0 if is_knapsack else FEW_FRACTIONAL)
        and _is_narrow(standing, prices)
    )
    if rounding != "never" and not is_put_off and not standing.is_proven:
        if is_tangled:
            effort += round_by_beliefs(standing, prices, FIRST_STEPS)
        else:
            standing.offer(dive(relaxation, standing.bound))
    return Estimate(prices, standing.bound, support, standing.best, effort, tallies, is_tangled, is_put_off)


def _suits_beliefs(space: Space) -> bool:
    return not len(space.open_arcs) and not (space.searches_chains and len(space.positions) > GLANCE)


def _is_narrow(standing: Incumbent, prices: Prices) -> bool:
    """Whether so few exchanges come near the bound that a proof may well be over sooner than a dive."""
    space = standing.field.space
    if space.unlisted or not _suits_beliefs(space):
        return False
    loss = max(prices.bound - standing.bound, standing.goal.best_step / 10)
    near = space.within(prices, loss, standing.watch, _NARROW)
    return near.is_spelt_out and near.size < _NARROW


def round_by_beliefs(standing: Incumbent, prices: Prices, steps: int, seed: int = 0) -> float:
    """Keeps the exchanges that the beliefs are sure of, and dives for the rest. Returns the effort."""
    kept, effort = likely_routes(standing, prices, steps, seed)
    if part := standing.beside(kept, prices):
        relaxation = Relaxation(part, Simplex, lambda _: None)
        relaxation.tighten(enough=part.wanted)
        part.lower_bound(relaxation.prices.bound)
        if not part.is_proven:
            standing.offer([*kept, *dive(relaxation, part.bound)])
        effort += relaxation.simplex.take_effort()
    return effort


def dive(relaxation: Relaxation, target: float) -> list[Route]:
    """Disjoint exchanges whose value is near the relaxation's, and at the target if rounding allows."""
    network, goal = relaxation.network, relaxation.goal
    relaxation.is_diving = True
    chosen: list[Route] = []
    second_thoughts = _SECOND_THOUGHTS if goal.is_coarse and not relaxation.is_rough else 0
    whole = relaxation.simplex.accuracy
    caution = 1
    while True:
        shares = relaxation.solution.shares
        undecided = [
            column
            for column in sorted(np.flatnonzero(shares > whole).tolist(), key=lambda column: -shares[column])
            if not relaxation.taken[network.head[relaxation.routes[column][0]]]
        ]
        fractional = [column for column in undecided if shares[column] < 1 - whole]
        if not fractional:
            chosen += [relaxation.routes[column] for column in undecided]
            routes = network.joined(arc for route in chosen for arc in route)
            return _without_loops(network, routes, relaxation.prices.gain)
        taken, space = relaxation.taken.copy(), relaxation.space
        batch = _take(relaxation, fractional, 1 + len(fractional) // (_FRACTIONAL_FOR_EACH_TAKEN * caution), chosen)
        relaxation.settle(target)
        if batch and not relaxation.reaches(target) and second_thoughts:
            second_thoughts -= 1
            caution *= 3
            relaxation.taken, relaxation.space = taken, space
            for column in batch:
                relaxation.simplex.set_range(column, 0, np.inf if len(batch) > 1 else 0)
            relaxation.settle(target)
        else:
            chosen += [relaxation.routes[column] for column in batch]
            caution = max(1, caution * 2 // 3)
        if not relaxation.reaches(target):
            value = max(goal.lowest, relaxation.solution.value)
            target = goal.reachable(value + 1e-9 * abs(value))


def _take(relaxation: Relaxation, columns: list[int], most: int, chosen: list[Route]) -> list[int]:
    """Fixes the first few that fit together. Walks that visit somebody twice are barred when nothing else is left."""
    network = relaxation.network
    givers = set(network.tail[[route[0] for route in chosen]].tolist())
    batch: list[int] = []
    for column in columns:
        route = relaxation.routes[column]
        nodes = network.nodes(route)
        if len(set(nodes)) == len(nodes) and not relaxation.taken[nodes].any() and network.tail[route[0]] not in givers:
            relaxation.simplex.set_range(column, 1, 1)
            relaxation.taken[nodes] = True
            givers.update(network.tail[list(route)].tolist())
            batch.append(column)
            if len(batch) == most:
                break
    for column in () if batch else columns:
        relaxation.simplex.set_range(column, 0, 0)
    return batch


def rounded(relaxation: Relaxation) -> list[Route]:
    """At once and roughly: the largest shares that fit together."""
    network, shares = relaxation.network, relaxation.solution.shares
    receivers: set[int] = set()
    givers: set[int] = set()
    arcs: list[int] = []
    for column in np.argsort(-shares, kind="stable")[: (shares > WHOLE).sum()]:
        route = relaxation.routes[column]
        heads, tails = set(network.head[list(route)].tolist()), set(network.tail[list(route)].tolist())
        if len(heads) == len(route) and receivers.isdisjoint(heads) and givers.isdisjoint(tails):
            receivers |= heads
            givers |= tails
            arcs += route
    return [route for route in network.joined(arcs) if network.is_allowed(route)]


def _without_loops(network: Network, routes: list[Route], gain: Floats) -> list[Route]:
    """Open arcs can close into loops over the cycle cap. Each is spliced into a chain, or else dropped."""
    kept = [route for route in routes if network.is_allowed(route)]
    loops = [
        route for route in routes if not network.is_allowed(route) and network.head[route[-1]] == network.tail[route[0]]
    ]
    for loop in sorted(loops, key=len, reverse=True):
        splices = [(*_best_splice(network, route, loop, gain), route) for route in kept if network.is_chain(route)]
        change, longer, chain = max(splices, default=(-np.inf, (), ()))
        if change > -gain[list(loop)].sum():
            kept[kept.index(chain)] = longer
    return kept


def _best_splice(network: Network, chain: Route, loop: Route, gain: Floats) -> tuple[float, Route]:
    """Cuts an arc of the loop, and leads the chain through the rest: on the way, or at its end."""
    links, ring = np.array(chain), np.array(loop)
    before = np.append(network.tail[links], network.head[links[-1]])
    into = network.arcs_between(before[:, np.newaxis], network.head[ring])
    back = network.arcs_between(network.tail[ring], network.head[links][:, np.newaxis])
    change = np.where(into >= 0, gain[into], -np.inf) - gain[ring]
    change[:-1] += np.where(back >= 0, gain[back], -np.inf) - gain[links][:, np.newaxis]
    at, cut = divmod(int(change.argmax()), len(loop))
    rest = (int(back[at, cut]), *chain[at + 1 :]) if at < len(chain) else ()
    return float(change[at, cut]), (*chain[:at], int(into[at, cut]), *loop[cut + 1 :], *loop[:cut], *rest)
