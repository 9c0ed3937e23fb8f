"""From the search's arcs back to people."""

import math

from kidneygui.clearing.measures import Candidate, Route
from kidneygui.clearing.network import Network
from kidneygui.clearing.plan import Exchange, Plan, Transplant
from kidneygui.clearing.settings import Settings
from kidneygui.pool.people import id_order


def plan_of(network: Network, settings: Settings, candidate: Candidate) -> Plan:
    counts = [0] * network.class_count
    for route in candidate.routes:
        for arc in route:
            counts[network.arc_class[arc]] += 1
    exchanges = tuple(_exchange(network, settings, route) for route in candidate.routes)
    return Plan(exchanges, tuple(map(float, candidate.utilities)), tuple(counts))


def _exchange(network: Network, settings: Settings, route: Route) -> Exchange:
    pool, table = network.pool, network.pool.match_table
    is_chain = network.is_chain(route)
    transplants = []
    for step, row in enumerate(network.match_row[list(route)], 1):
        score = float(table.score[row])
        chance = float(network.success ** (step if is_chain else len(route)))
        transplants.append(
            Transplant(
                donor=pool.donors[table.donor[row]].id,
                patient=pool.patients[table.patient[row]].id,
                score=score,
                chance=chance,
                utility=chance * (score if settings.weights == "score" else 1),
                needs_review=bool(table.needs_review[row]),
            )
        )
    if not is_chain:
        return Exchange("cycle", tuple(transplants))
    leftover = (donor.id for donor in pool.donors_of(transplants[-1].patient) if not donor.on_hold)
    return Exchange("chain", tuple(transplants), tuple(sorted(leftover, key=id_order)))
