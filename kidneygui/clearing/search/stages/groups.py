"""Splits the differences among the plans met into groups of people, each of which can be settled on its own."""

from collections.abc import Callable, Iterable

import numpy as np

from kidneygui.clearing.network import Network
from kidneygui.policy.objectives import Candidate, Route

AreAlike = Callable[[Candidate, Candidate], bool]
"""Whether one set of exchanges can stand for another in any equally best plan that has room for it."""


class Groups:
    """No exchange of a plan met spans two groups, and within every group but one all those plans are alike.

    So any choice of one plan's exchanges for each group is an equally best plan too. Groups only ever merge.
    """

    def __init__(self, network: Network, are_alike: AreAlike) -> None:
        self._network, self._are_alike = network, are_alike
        self._group_of = np.arange(network.node_count)
        self._unlike: list[int] = []
        """Nodes of the one group in which the plans may differ in worth."""
        self.plans: list[Candidate] = []

    def add(self, plan: Candidate) -> None:
        network = self._network
        self.plans.append(plan)
        for route in plan.routes:
            self._merge(network.nodes(route))
        first, new = self.parts(self.plans[0]), self.parts(plan)
        for group in first.keys() | new.keys():
            before, after = first.get(group, []), new.get(group, [])
            if before != after and not self._are_alike(network.candidate(before), network.candidate(after)):
                self._unlike.append(group)
        self._merge(self._unlike)

    def _merge(self, nodes: list[int]) -> None:
        """A group goes by its lowest node."""
        if len(groups := set(self._group_of[nodes].tolist())) > 1:
            self._group_of[np.isin(self._group_of, list(groups))] = min(groups)

    def parts(self, plan: Candidate) -> dict[int, list[Route]]:
        found: dict[int, list[Route]] = {}
        groups = self._group_of[self._network.head[[route[0] for route in plan.routes]]].tolist()
        for group, route in zip(groups, plan.routes, strict=True):
            found.setdefault(group, []).append(route)
        return found

    def split(self, patients: Iterable[str]) -> dict[int, tuple[str, ...]]:
        found: dict[int, tuple[str, ...]] = {}
        for patient in patients:
            group = int(self._group_of[self._network.patient_node[patient]])
            found[group] = (*found.get(group, ()), patient)
        return found
