"""The kind of reason for which each patient is left out, which needs no search."""

from collections.abc import Mapping

import numpy as np

from kidneygui.clearing.reach import Reach
from kidneygui.clearing.result import LeftOut

_NO_DONOR = LeftOut("on-hold", "The patient has no active donor, and so sits this run out.")
_NO_MATCH = LeftOut("no-match", "Nobody who takes part, own donors aside, can give to the patient.")
_ONLY_REVIEW = LeftOut("no-match", "Every match to the patient needs review, and such matches are left out.")
_ONLY_REFUSED = LeftOut("no-match", "Every match to the patient has been refused.")
_NO_EXCHANGE = LeftOut(
    "no-exchange", "Some donors can give to the patient, but not in any cycle or chain within the caps."
)
_OUTCOMPETED = LeftOut("outcompeted", "The patient fits in a cycle or chain, but this plan needs its people elsewhere.")


class Reasons:
    def __init__(self, reach: Reach) -> None:
        """Its network must have no locks: a patient whom they shut out is outcompeted."""
        self.reach = reach
        self.network = reach.network
        self._known: dict[str, LeftOut] = {}
        self._in_an_exchange = self.network.chain_reach.copy()

    def left_out(self, transplanted: Mapping[str, object]) -> dict[str, LeftOut]:
        return {
            patient.id: self.of(patient.id) for patient in self.network.pool.patients if patient.id not in transplanted
        }

    def of(self, patient: str) -> LeftOut:
        if patient not in self._known:
            self._known[patient] = self._work_out(patient)
        return self._known[patient]

    def _work_out(self, patient: str) -> LeftOut:
        network, pool = self.network, self.network.pool
        if (why := pool.steering.held_patients.get(patient)) is not None:
            if patient in pool.steering.patients_in_rounds:
                return LeftOut("on-hold", f"The patient is {why[:1].lower()}{why[1:]}.")
            return LeftOut(
                "on-hold", f"The patient is on hold: {why.rstrip('.')}." if why else "The patient is on hold."
            )
        node = network.patient_node.get(patient)
        if node is None:
            return _NO_DONOR
        if not self.reach.can_receive(node):
            donors = (pool.donor(match.donor) for match in pool.matches_to(patient))
            offers = {(donor.id, patient) for donor in donors if not donor.on_hold and donor.patient != patient}
            return _ONLY_REVIEW if offers - pool.steering.refused.keys() else _ONLY_REFUSED if offers else _NO_MATCH
        if not self._in_an_exchange[node]:
            everyone = np.ones(network.node_count, bool)
            if cycle := self.reach.shortest_cycle(node, everyone, network.cycle_cap):
                self._in_an_exchange[network.nodes(cycle)] = True
        return _OUTCOMPETED if self._in_an_exchange[node] else _NO_EXCHANGE
