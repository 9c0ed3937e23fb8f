"""Why each patient is left out, as far as that needs no search, and what stands in their way."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from kidneygui.clearing.network import Flags
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.result import LeftOut
from kidneygui.common.phrases import all_of, counted
from kidneygui.pool.compatibility.condition import Obstacle
from kidneygui.pool.compatibility.conditions import Objections, Screening
from kidneygui.pool.compatibility.donor_sets import DonorSet, donors_where
from kidneygui.pool.people import Donor
from kidneygui.pool.pool import MatchBasis, Pool

_NO_DONOR = LeftOut("on-hold", "The patient has no active donor, and so sits this run out.")
_NO_MATCH = LeftOut("no-match", "Nobody who takes part, own donors aside, can give to the patient.")
_ONLY_REVIEW = LeftOut("no-match", "Every match to the patient needs review, and such matches are left out.")
_ONLY_REFUSED = LeftOut("no-match", "Every match to the patient has been refused.")
_NO_EXCHANGE = LeftOut(
    "no-exchange", "Some donors can give to the patient, but not in any cycle or chain within the caps."
)
_OUTCOMPETED = LeftOut("outcompeted", "The patient fits in a cycle or chain, but this plan uses its people elsewhere.")
_NOT_AT_A_LOSS = "An exchange that would leave a compatible pair worse off does not count."

_Obstacles = Mapping[Obstacle | None, Objections]


class Reasons:
    def __init__(self, reach: Reach) -> None:
        """Its network must have no locks: a patient whom they shut out is outcompeted."""
        self.reach = reach
        self.network = reach.network
        self._known: dict[str, LeftOut] = {}

    @cached_property
    def _in_an_exchange(self) -> Flags:
        return self.network.chain_reach

    @cached_property
    def screening(self) -> Screening:
        return Screening(self.network.pool.donors, self.network.pool.criteria)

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
        if patient in pool.patients_who_left:
            return LeftOut("on-hold", "The patient has left the programme, going by their Left on.")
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


def obstacle(reasons: Reasons, patient: str, left_out: LeftOut | None = None) -> str:
    """A result's own reason may say more than the pool alone does."""
    left_out, pool = left_out or reasons.of(patient), reasons.network.pool
    if left_out.reason == "on-hold":
        return left_out.message
    obstacles = reasons.screening.obstacles(pool.patient(patient))
    if left_out.reason == "no-match":
        sentences = [_why_no_match(pool, patient, obstacles), _lifting(reasons, patient, obstacles)]
    elif left_out.reason == "no-exchange":
        sentences = [left_out.message, _cap_that_would_do(reasons, patient), _NOT_AT_A_LOSS * bool(pool.direct_matches)]
        sentences += [_ruled_out(pool, patient, obstacles), _lifting(reasons, patient, obstacles)]
    else:
        sentences = [left_out.message, _ruled_out(pool, patient, obstacles)]
    return " ".join(filter(None, sentences))


def _why_no_match(pool: Pool, patient_id: str, obstacles: _Obstacles) -> str:
    others = [donor for donor in pool.donors if donor.patient != patient_id]
    active = [donor for donor in others if not donor.on_hold]
    parts = list(_causes(pool, patient_id, obstacles))
    sentence = (
        "No donor can give to the patient. "
        f"Of {counted(len(active), 'active donor')} besides their own, {all_of(parts)}."
        if active
        else "No donor besides the patient's own takes part."
    )
    offers = {match.donor for match in pool.matches_to(patient_id) if match[:2] not in pool.steering.refused}
    resting = [pool.rests_for_a_round(donor) for donor in others if donor.on_hold and donor.id in offers]
    for count, where in ((resting.count(False), "on hold"), (resting.count(True), "in a round")):
        sentence += f" {counted(count, 'donor who is', 'donors who are')} {where} could give." if count else ""
    return sentence


def _is_on_offer(donor: Donor, patient_id: str) -> bool:
    return not donor.on_hold and donor.patient != patient_id


def _causes(pool: Pool, patient_id: str, obstacles: _Obstacles) -> Iterator[str]:
    """How many donors each stands in the way of. A donor counts once, under the first that applies."""
    offers = {match.donor for match in pool.matches_to(patient_id)}
    active = donors_where([_is_on_offer(donor, patient_id) for donor in pool.donors])
    matched = active & donors_where([donor.id in offers for donor in pool.donors])
    refused = matched & donors_where([(donor.id, patient_id) in pool.steering.refused for donor in pool.donors])
    causes, left = _blocked_by_each(obstacles, active & ~matched)
    causes += [
        (left, "is not listed as a match in the file", "are not listed as a match in the file"),
        (refused, "was refused", "were refused"),
        (matched & ~refused, "needs review, which the settings leave out", "need review, which the settings leave out"),
    ]
    return (counted(some.bit_count(), *words) for some, *words in causes if some)


def _blocked_by_each(obstacles: _Obstacles, donors: DonorSet) -> tuple[list[tuple[DonorSet, str, str]], DonorSet]:
    """With the donors whom none blocks."""
    causes = []
    for each, found in obstacles.items():
        if each:
            causes.append((donors & found.blocked, each.one_donor, each.donors))
            donors &= ~found.blocked
    return causes, donors


def _ruled_out(pool: Pool, patient_id: str, obstacles: _Obstacles) -> str:
    """Said only where a condition beyond blood groups and antibodies plays a part."""
    if pool.basis is MatchBasis.LISTED or not any(each and each.name and obstacles[each].blocked for each in obstacles):
        return ""
    active = donors_where([_is_on_offer(donor, patient_id) for donor in pool.donors])
    parts = [counted(some.bit_count(), *words) for some, *words in _blocked_by_each(obstacles, active)[0] if some]
    return f"Of {counted(active.bit_count(), 'active donor')} besides their own, {all_of(parts)}." if parts else ""


def _lifting(reasons: Reasons, patient: str, obstacles: _Obstacles) -> str:
    """Which conditions, each lifted alone for this patient, would put them in a cycle or chain within the caps."""
    pool, clear_only = reasons.network.pool, reasons.network.settings.clear_only
    is_listed = pool.basis is MatchBasis.LISTED
    if (is_listed and not clear_only) or not any(each and each.name for each in obstacles):
        return ""
    barring = {
        each: found.blocked | (0 if not clear_only else found.despite_list if is_listed else found.review)
        for each, found in obstacles.items()
    }
    if not any(each and each.name and donors for each, donors in barring.items()):
        return ""
    within_reach, names = _who_would_complete_an_exchange(reasons, patient), []
    for lifted, freed in barring.items():
        for other, donors in barring.items():
            freed &= within_reach if other == lifted else ~donors
        if lifted and lifted.name and freed:
            names.append(lifted.name)
    if not names:
        return "No one condition, if lifted, would open an exchange."
    return f"Lifting the condition on {', or the one on '.join(names)}{',' * (len(names) > 1)} would open an exchange."


def _who_would_complete_an_exchange(reasons: Reasons, patient: str) -> DonorSet:
    network, pool = reasons.network, reasons.network.pool
    reached = network.among([patient])
    for _ in range(network.cycle_cap - 1):
        reached[network.head[reached[network.tail]]] = True
    reached |= network.chain_steps < network.chain_cap
    listed = pool.listed if pool.basis is MatchBasis.LISTED else None

    def would(position: int, donor: Donor) -> bool:
        if not _is_on_offer(donor, patient) or (donor.id, patient) in pool.steering.refused:
            return False
        if listed is not None:
            row = listed.row(position, pool.patient_index[patient])
            if row is None or listed.needs_review[row]:
                return False
        if donor.patient is None:
            return network.chain_cap > 0
        return donor.patient in network.patient_node and bool(reached[network.patient_node[donor.patient]])

    return donors_where([would(*each) for each in enumerate(pool.donors)])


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
