"""Among equally good plans, one that is close to a given plan, so that a comparison shows no luck of the search."""

import numpy as np

from kidneygui.clearing.measures import Candidate
from kidneygui.clearing.network import Flags, Ints
from kidneygui.clearing.plan import Plan
from kidneygui.clearing.search.estimate import estimate
from kidneygui.clearing.search.forms import ArcForm
from kidneygui.clearing.search.level import prove
from kidneygui.clearing.search.search import Search
from kidneygui.clearing.search.standing import Standing

_EFFORT = 0.3
_MATCHES_TO_A_PATIENT = 4


def closest_efficient(search: Search, chosen: Candidate) -> Candidate:
    """The efficient plan that shares most patients with the chosen one, as far as a short search finds."""
    head = search.network.head
    return _most_of(search, search.efficient, np.isin(head, head[_arcs(chosen)]))


def closest_to(search: Search, found: Candidate, plan: Plan) -> Candidate:
    """A plan as good for every class as the one found, which keeps the given plan's patients and then its matches."""
    network = search.network
    arcs = network.arcs_of(plan.gifts)
    routes = network.joined(arcs[arcs >= 0].tolist())
    same = network.candidate(filter(network.is_allowed, routes))
    if same.utilities == found.utilities and network.obeys(same):
        return same
    is_kept = np.isin(np.arange(len(network.head)), arcs)
    return _most_of(search, found, _MATCHES_TO_A_PATIENT * network.among(plan.exchange_of)[network.head] + is_kept)


def _most_of(search: Search, found: Candidate, gain: Ints | Flags) -> Candidate:
    network, met = search.network, [found]
    standing = Standing(search.equals_of(found), ArcForm(network, gain), 0, search.watch, met.append)
    prove(standing, estimate(standing), _EFFORT)
    equals = (plan for plan in met if plan.utilities == found.utilities and network.obeys(plan))
    return max(equals, key=lambda plan: int(gain[_arcs(plan)].sum()))


def _arcs(plan: Candidate) -> list[int]:
    return [arc for route in plan.routes for arc in route]
