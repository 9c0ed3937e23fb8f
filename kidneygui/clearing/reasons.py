"""Why each patient is left out, as far as that needs no search, and what stands in their way."""

from collections.abc import Iterator, Mapping

import numpy as np

from kidneygui.clearing.reach import Reach
from kidneygui.clearing.result import LeftOut
from kidneygui.common.phrases import all_of, counted
from kidneygui.pool.compatibility.conditions import Screening
from kidneygui.pool.compatibility.donor_sets import donors_where
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool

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
        self._in_an_exchange = self.network.chain_reach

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


def obstacle(reasons: Reasons, patient: str) -> str:
    left_out = reasons.of(patient)
    if left_out.reason == "no-match":
        return _why_no_match(reasons.network.pool, patient)
    if left_out.reason == "no-exchange":
        return f"{left_out.message} {_cap_that_would_do(reasons, patient)}"
    return left_out.message


def _why_no_match(pool: Pool, patient_id: str) -> str:
    others = [donor for donor in pool.donors if donor.patient != patient_id]
    active = [donor for donor in others if not donor.on_hold]
    parts = list(_causes(pool, pool.patient(patient_id), active))
    sentence = (
        "No donor can give to the patient. "
        f"Of {counted(len(active), 'active donor')} besides their own, {all_of(parts)}."
        if active
        else "No donor besides the patient's own takes part."
    )
    offers = {match.donor for match in pool.matches_to(patient_id) if match[:2] not in pool.steering.refused}
    resting = sum(donor.on_hold and donor.id in offers for donor in others)
    return sentence + (f" {counted(resting, 'donor who is', 'donors who are')} on hold could give." if resting else "")


def _causes(pool: Pool, patient: Patient, donors: list[Donor]) -> Iterator[str]:
    """How many donors each stands in the way of. A donor counts once, under the first that applies."""
    offers = {match.donor for match in pool.matches_to(patient.id)}
    matched = donors_where([donor.id in offers for donor in donors])
    refused = matched & donors_where([(donor.id, patient.id) in pool.steering.refused for donor in donors])
    left = donors_where([donor.id not in offers for donor in donors])
    causes = []
    for obstacle, found in Screening(donors, pool.criteria).obstacles(patient).items():
        if obstacle:
            causes.append((left & found.blocked, obstacle.one_donor, obstacle.donors))
            left &= ~found.blocked
    causes += [
        (left, "is not listed as a match in the file", "are not listed as a match in the file"),
        (refused, "was refused", "were refused"),
        (matched & ~refused, "needs review, which the settings leave out", "need review, which the settings leave out"),
    ]
    return (counted(some.bit_count(), *words) for some, *words in causes if some)


def _cap_that_would_do(reasons: Reasons, patient: str) -> str:
    network, node = reasons.network, reasons.network.patient_node[patient]
    cycle = reasons.reach.shortest_cycle(node, np.ones(network.node_count, bool), network.patient_count)
    chain = network.chain_steps[node]
    ways = [f"a cycle cap of {len(cycle)}"] if cycle else []
    ways += [f"a chain cap of {chain:.0f}"] if np.isfinite(chain) else []
    if ways:
        return f"There would be one with {' or '.join(ways)}."
    if patient in network.pool.steering.owed:
        return "Their donor has already given, so only a chain can include them, and no chain leads to them."
    return "No larger cap would help: no chain leads to the patient, and their own donors' matches never lead back."
