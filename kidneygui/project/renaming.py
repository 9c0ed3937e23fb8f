"""Carries a new ID, or a departure, through everything that names a person."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Donor, Who
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.register import PersonKey, Register
from kidneygui.project.roster import Roster
from kidneygui.project.round import Leg, Round
from kidneygui.project.state import State


def without_people(state: State, patients: Collection[str], donors: Collection[str]) -> State:
    """Refusals and debts stay on record, in case the person comes back."""
    old = state.decisions
    locked = frozenset(match_id for match_id in old.locked if match_id[0] not in donors and match_id[1] not in patients)
    decisions = replace(
        old,
        held_patients={name: reason for name, reason in old.held_patients.items() if name not in patients},
        held_donors={name: reason for name, reason in old.held_donors.items() if name not in donors},
        locked=locked,
        locked_ends=old.locked_ends.intersection(patient for _, patient in locked),
        required=old.required.difference(patients),
    )
    return replace(
        state,
        roster=state.roster.without(patients, donors),
        decisions=decisions,
        missing_patients=state.missing_patients.difference(patients),
        missing_donors=state.missing_donors.difference(donors),
    )


@dataclass(frozen=True)
class Renaming:
    """Old IDs and their new ones."""

    patients: Mapping[str, str]
    donors: Mapping[str, str]

    def of_roster(self, old: Roster) -> Roster:
        return replace(
            old,
            patients=tuple(map(self._person, old.patients)),
            donors=tuple(map(self._person, old.donors)),
            listing=old.listing and old.listing.renamed(self.patients, self.donors),
        )

    def _person(self, old: Who) -> Who:
        if not isinstance(old, Donor):
            return replace(old, id=self.patients[old.id]) if old.id in self.patients else old
        if old.id not in self.donors and old.patient not in self.patients:
            return old
        return replace(old, id=self.donor(old.id), patient=old.patient and self.patient(old.patient))

    def of_register(self, old: Register) -> Register:
        def renamed(key: PersonKey) -> PersonKey:
            return key[0], (self.patient if key[0] is Owner.PATIENT else self.donor)(key[1])

        return replace(
            old.with_people(self._person),
            added={renamed(key): day for key, day in old.added.items()},
            hold_ends={renamed(key): day for key, day in old.hold_ends.items()},
        )

    def of(self, state: State) -> State:
        outcomes = state.outcomes
        return replace(
            state,
            roster=self.of_roster(state.roster),
            decisions=self.of_steering(state.decisions),
            missing_patients=self._all_patients(state.missing_patients),
            missing_donors=frozenset(map(self.donor, state.missing_donors)),
            outcomes=replace(
                outcomes,
                bridges={self.donor(name): number for name, number in outcomes.bridges.items()},
                failed=self._reasons(outcomes.failed),
                renamed_patients=_followed(outcomes.renamed_patients, self.patients),
                renamed_donors=_followed(outcomes.renamed_donors, self.donors),
            ),
            rounds=tuple(map(self.of_round, state.rounds)),
            register=self.of_register(state.register),
        )

    def of_steering(self, old: Steering) -> Steering:
        return Steering(
            held_patients={self.patient(name): reason for name, reason in old.held_patients.items()},
            held_donors={self.donor(name): reason for name, reason in old.held_donors.items()},
            refused=self._reasons(old.refused),
            locked=frozenset(map(self._match_id, old.locked)),
            locked_ends=self._all_patients(old.locked_ends),
            required=self._all_patients(old.required),
            owed=self._all_patients(old.owed),
            passed_over=frozenset(frozenset(map(self._match_id, plan)) for plan in old.passed_over),
            patients_in_rounds=self._all_patients(old.patients_in_rounds),
            donors_in_rounds=frozenset(map(self.donor, old.donors_in_rounds)),
            due=self._all_patients(old.due),
            crossmatched={self._match_id(match_id): day for match_id, day in old.crossmatched.items()},
        )

    def _reasons(self, reasons: Mapping[MatchId, str]) -> dict[MatchId, str]:
        return {self._match_id(match_id): reason for match_id, reason in reasons.items()}

    def of_round(self, old: Round) -> Round:
        if all(self._leg(leg) is leg for leg in old.legs):
            return old
        exchanges = (replace(each, legs=tuple(map(self._leg, each.legs))) for each in old.exchanges)
        return replace(old, exchanges=tuple(exchanges))

    def _leg(self, old: Leg) -> Leg:
        if old.donor not in self.donors and old.patient not in self.patients and old.gives_for not in self.patients:
            return old
        gives_for = old.gives_for and self.patient(old.gives_for)
        return replace(old, donor=self.donor(old.donor), patient=self.patient(old.patient), gives_for=gives_for)

    def patient(self, name: str) -> str:
        return self.patients.get(name, name)

    def donor(self, name: str) -> str:
        return self.donors.get(name, name)

    def _match_id(self, match_id: MatchId) -> MatchId:
        return self.donor(match_id[0]), self.patient(match_id[1])

    def _all_patients(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset(map(self.patient, names))


def _followed(earlier: Mapping[str, str], now: Mapping[str, str]) -> dict[str, str]:
    followed = {former: now.get(name, name) for former, name in earlier.items()} | dict(now)
    return {former: name for former, name in followed.items() if former not in now.values()}
