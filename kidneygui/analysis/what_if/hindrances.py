"""What keeps a patient out of every exchange, naming the donor and the antibody where one does."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from kidneygui.analysis.what_if.counting import Surroundings
from kidneygui.clearing.network import Flags
from kidneygui.common.phrases import all_of, counted
from kidneygui.policy.settings import Settings
from kidneygui.pool.assess import assess
from kidneygui.pool.compatibility.blood_groups import BLOOD_GROUPS
from kidneygui.pool.compatibility.conditions import Screening, objections_to
from kidneygui.pool.compatibility.donor_sets import donors_where
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor
from kidneygui.pool.pool import Pool

_MOST_NAMED = 2


class Hindering:
    def __init__(self, pool: Pool, active_donors: Flags, settings: Settings) -> None:
        self._pool, self._settings = pool, settings
        self._donors = [donor for donor, is_active in zip(pool.donors, active_donors, strict=True) if is_active]
        self._position = {donor.id: at for at, donor in enumerate(self._donors)}
        screening = Screening(self._donors, pool.criteria)
        self._obstacles = cache(lambda patient_id: screening.obstacles(pool.patient(patient_id)))

    def of(self, patient_id: str, place: Surroundings | None) -> Iterator[str]:
        pool = self._pool
        if place is None:
            yield self._why_resting(patient_id)
            return
        if patient_id in pool.direct_matches:
            yield "They are a compatible pair, and can go ahead alone."
        web, names = place.web, place.web.network.patient_ids
        receivers, can_receive = web.grid[place.node] & place.present, place.givers.any() or place.starts[place.node]
        after, before = place.distances(receivers), place.distances(place.givers, backwards=True)
        from_a_start = place.distances(place.starts > 0)
        own = [donor for donor in pool.donors_of(patient_id) if not donor.on_hold]
        others = [donor for donor in self._donors if donor.patient != patient_id]
        if not can_receive:
            yield self._nobody_gives(patient_id, others)
        elif not own:
            yield "Their donor has already given, so only a chain can include them."
        elif not receivers.any():
            yield f"Their own {'donor' if len(own) == 1 else 'donors'} can give to nobody who takes part."
        if ways := _longer_caps(after[place.node], from_a_start[place.node]):
            yield f"There would be an exchange with {' or '.join(ways)}."
        elif can_receive and receivers.any():
            yield "They have matches both ways, but no cycle closes and no chain reaches them, whatever the limits."

        def would_complete(donor: Donor) -> bool:
            if donor.patient is None:
                return web.chain_cap > 0
            node = web.network.patient_node[donor.patient]
            return bool(after[node] < web.cycle_cap or from_a_start[node] < web.chain_cap)

        closing = [(donor, patient_id) for donor in others if would_complete(donor)]
        closing += [(d, names[at]) for at in np.flatnonzero(before < web.cycle_cap) if at != place.node for d in own]
        if near := self._near_misses(closing):
            yield from (f"{donor} to {to} would complete an exchange, but {why}." for donor, to, why in near)
        elif not can_receive:
            near = self._near_misses([(donor, patient_id) for donor in others])
            yield from (f"{donor} might give to them, but {why}." for donor, _, why in near)
        elif not receivers.any():
            takers = [names[at] for at in np.flatnonzero(place.present) if at != place.node]
            near = self._near_misses([(donor, taker) for taker in takers for donor in own])
            yield from (f"{donor} might give to {to}, but {why}." for donor, to, why in near)

    def _why_resting(self, patient_id: str) -> str:
        steering = self._pool.steering
        if patient_id in steering.held_patients:
            return "They are in a round." if patient_id in steering.patients_in_rounds else "They are on hold."
        if patient_id in self._pool.patients_who_left:
            return "They have left the programme."
        return "They have no active donor, and so take no part."

    def _nobody_gives(self, patient_id: str, others: list[Donor]) -> str:
        if not others:
            return "No donor besides their own takes part."
        pool, left, parts = self._pool, donors_where([each.patient != patient_id for each in self._donors]), []
        unusable = Counter[tuple[str, str]]()
        for match in pool.matches_to(patient_id):
            if (at := self._position.get(match.donor)) is not None and left >> at & 1:
                left &= ~(1 << at)
                if match[:2] in pool.steering.refused:
                    unusable["was refused", "were refused"] += 1
                elif match.verdict is Verdict.REVIEW:
                    unusable["needs review", "need review"] += 1
                else:
                    unusable["would leave them worse off", "would leave them worse off"] += 1
        for obstacle, found in self._obstacles(patient_id).items():
            if obstacle and (some := left & found.blocked):
                parts.append(counted(some.bit_count(), obstacle.one_donor, obstacle.donors))
                left &= ~some
        parts += [counted(left.bit_count(), "is not in the list", "are not in the list")] * bool(left)
        parts += [counted(count, *words) for words, count in unusable.items()]
        return f"No other donor can give to them: {all_of(parts)}."

    def _near_misses(self, matches: list[tuple[Donor, str]]) -> list[tuple[str, str, str]]:
        """Those that the fewest things rule out, and never the blood groups."""
        pool, ranked = self._pool, []
        for donor, patient_id in matches:
            at, obstacles = self._position[donor.id], self._obstacles(patient_id).items()
            against = [each for each, found in obstacles if found.blocked >> at & 1]
            if BLOOD_GROUPS.obstacle not in against:
                match = pool.match(donor.id, patient_id)
                is_doubted = bool(match and match.verdict is Verdict.REVIEW and self._settings.clear_only)
                is_refused = bool(match and (donor.id, patient_id) in pool.steering.refused)
                if is_refused or is_doubted or (against and not match):
                    ranked.append((len(against), donor.id, patient_id))
        ranked.sort(key=lambda each: each[0])
        return [(donor, to, self._why(donor, to)) for _, donor, to in ranked[:_MOST_NAMED]]

    def _why(self, donor_id: str, patient_id: str) -> str:
        pool = self._pool
        if (donor_id, patient_id) in pool.steering.refused:
            return "that match was refused"
        if pool.match(donor_id, patient_id):
            return f"that match needs review ({assess(pool, donor_id, patient_id).reasons[0]})"
        reasons = objections_to(pool.donor(donor_id), pool.patient(patient_id), pool.criteria)
        return f"that match is ruled out ({'; '.join(reasons[:3])})"


def _longer_caps(cycle: float, chain: float) -> list[str]:
    return [f"a longest {kind} of {size:.0f}" for kind, size in (("cycle", cycle), ("chain", chain)) if size < np.inf]
