"""Nobody is left out for nothing: adding to a plan, as far as the floors and the objectives before the rule allow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kidneygui.clearing.network import Floats, Network
from kidneygui.clearing.search.forms import Row
from kidneygui.clearing.search.stages.model import Model
from kidneygui.policy.objectives import Candidate, Objective, Route


class Addition(NamedTuple):
    """A new cycle or chain, or more transplants at the end of a chain."""

    chain: Route
    arcs: Route

    def made_to(self, plan: Candidate, network: Network) -> Candidate:
        return network.candidate([*(route for route in plan.routes if route != self.chain), self.chain + self.arcs])


def filled_up(model: Model, plan: Candidate, deadline: float = np.inf) -> Candidate:
    """Quickly. Where something has to be left undone, only a search can tell that nothing else could be added."""
    full = model.reach.filled_up(plan, deadline)
    if full is plan or model.may_replace(plan, full):
        return full
    for addition in _additions(plan, full):
        if model.may_replace(plan, longer := addition.made_to(plan, model.network)):
            plan = longer
    return plan


def _additions(plan: Candidate, full: Candidate) -> list[Addition]:
    starts = {route[0]: route for route in plan.routes}
    grown = ((starts.get(route[0], ()), route) for route in full.routes)
    return [Addition(chain, route[len(chain) :]) for chain, route in grown if len(route) > len(chain)]


def keeping_all(network: Network, plan: Candidate) -> Row:
    """The plans that have every transplant of this one."""
    kept = _flags(network, [arc for route in plan.routes for arc in route])
    return _row(network, kept, sum(map(len, plan.routes)))


def rows_against(model: Model, plan: Candidate, full: Candidate) -> list[Row]:
    """They rule out a plan that could grow into `full`, and no plan to which nothing can be added."""
    network, rows = model.network, []
    for addition in _additions(plan, full):
        longer = addition.made_to(plan, network)
        if model.may_replace(plan, longer) and all(row.form(longer) >= row.form(plan) for row in model.floors.values()):
            # It costs any plan nothing, so every plan must use one of its people, or lack the chain that it extends.
            arcs = list(addition.arcs)
            uses = np.isin(network.head, network.head[arcs]) | (network.tail == network.tail[arcs[0]])
            rows.append(_row(network, uses - _flags(network, list(addition.chain)), 1 - len(addition.chain)))
    used = [arc for route in plan.routes for arc in route]
    return rows or [_row(network, 1 - 2 * _flags(network, used), 1 - len(used))]


def _flags(network: Network, arcs: list[int]) -> Floats:
    return np.isin(network.match_row, network.match_row[arcs]).astype(np.float64)


def _row(network: Network, of_arcs: Floats, floor: int) -> Row:
    of_rows = np.zeros(len(network.table))
    of_rows[network.match_row] = of_arcs
    return Row.of(network, Objective("fullness", lambda transplants: of_rows[transplants.rows]).level.at_least(floor))


def ways_in(model: Model, plan: Candidate) -> Iterator[tuple[int, Addition]]:
    """For each patient who could be added without displacing anybody, their node and a shortest way."""
    network = model.network
    if model.reach.filled_up(plan) is plan:
        return
    free = np.ones(network.node_count, bool)
    free[[node for route in plan.routes for node in network.nodes(route)]] = False
    ways = {int(network.head[route[-1]]): Addition(route, ()) for route in plan.routes if network.is_chain(route)}
    ways |= {node: Addition((), ()) for node in range(network.patient_count, network.node_count) if free[node]}
    for length in range(network.chain_cap):
        if not (short := [node for node, way in ways.items() if len(way.chain + way.arcs) >= length]):
            break
        ends = np.array([node for node in short if len(ways[node].chain + ways[node].arcs) == length], np.intp)
        arcs = network.arcs_from(ends)[0]
        for arc in arcs[free[network.head[arcs]]].tolist():
            chain, before = ways[int(network.tail[arc])]
            ways.setdefault(int(network.head[arc]), Addition(chain, (*before, arc)))
    for node in np.flatnonzero(free[: network.patient_count]).tolist():
        if node in ways:
            yield node, ways[node]
        elif cycle := model.reach.shortest_cycle(node, free, network.cycle_cap):
            yield node, Addition((), cycle)
