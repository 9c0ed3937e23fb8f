"""Among the equally efficient plans, one that shares many patients with the chosen plan."""

import numpy as np

from kidneygui.clearing.measures import Candidate
from kidneygui.clearing.network import Flags, Network
from kidneygui.clearing.search.estimate import estimate
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.level import prove
from kidneygui.clearing.search.search import Search
from kidneygui.clearing.search.standing import Standing

_EFFORT = 0.3


class _Overlap(Form):
    """The expected number of the given patients that a plan transplants."""

    def __init__(self, search: Search, patients: Flags) -> None:
        super().__init__(search.network, search.total)
        self.gain = patients[self.network.head].astype(np.float64)
        self.whole = self.network.success == 1

    def __call__(self, candidate: Candidate) -> float:
        arcs, _, steps = self.network.flatten(list(candidate.routes))
        return float(self.values(arcs, steps).sum())


def closest_efficient(search: Search, chosen: Candidate) -> Candidate:
    """So that who gains and who loses shows what the rule changed, and not the luck of the search."""
    network, efficient = search.network, search.efficient
    patients = _patients(network, chosen)
    met = [efficient]
    standing = Standing(search.efficient_field, _Overlap(search, patients), 0, search.watch, met.append)
    prove(standing, estimate(standing), _EFFORT)
    equals = (plan for plan in met if plan.utilities == efficient.utilities)
    return max(equals, key=lambda plan: int((_patients(network, plan) & patients).sum()))


def _patients(network: Network, plan: Candidate) -> Flags:
    transplanted = np.zeros(network.node_count, bool)
    transplanted[network.head[[arc for route in plan.routes for arc in route]]] = True
    return transplanted
