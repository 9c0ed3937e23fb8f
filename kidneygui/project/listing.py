"""A laboratory's list of matches, kept apart from later changes to it so that one change stores little."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.steering import MatchId


class Listed(NamedTuple):
    score: float = 1.0
    needs_review: bool = False
    chance: float | None = None


@dataclass(frozen=True, eq=False)
class Listing:
    table: MatchTable
    patients: tuple[str | None, ...]
    """Whom each of the table's positions stands for. None for somebody who has left, whose matches never return."""
    donors: tuple[str | None, ...]
    changes: Mapping[MatchId, Listed | None] = field(default_factory=dict)
    """Made by hand. None takes a match out."""
    retyped_patients: frozenset[str] = frozenset()
    """Their matches in the table were listed before their typing changed, and need review."""
    retyped_donors: frozenset[str] = frozenset()

    @classmethod
    def of(cls, table: MatchTable, patients: Sequence[Patient], donors: Sequence[Donor]) -> "Listing":
        return cls(table, tuple(patient.id for patient in patients), tuple(donor.id for donor in donors))

    def table_for(self, patients: Sequence[Patient], donors: Sequence[Donor]) -> MatchTable:
        """The matches among these people, by their positions."""
        patient_at = {patient.id: index for index, patient in enumerate(patients)}
        donor_at = {donor.id: index for index, donor in enumerate(donors)}
        table = self.table
        is_as_read = not (self.changes or self.retyped_patients or self.retyped_donors)
        if is_as_read and (tuple(patient_at), tuple(donor_at)) == (self.patients, self.donors):
            return table
        patient = positions(self.patients, patient_at)[table.patient]
        donor = positions(self.donors, donor_at)[table.donor]
        review = table.needs_review | _among(self.patients, self.retyped_patients)[table.patient]
        review |= _among(self.donors, self.retyped_donors)[table.donor]
        changes = {
            (donor_at[giver], patient_at[taker]): listed
            for (giver, taker), listed in self.changes.items()
            if giver in donor_at and taker in patient_at
        }
        changed = np.array([giver << 32 | taker for giver, taker in changes], np.int64)
        kept = (patient >= 0) & (donor >= 0) & ~np.isin(donor.astype(np.int64) << 32 | patient, changed)
        added = np.array([(*at, *listed) for at, listed in changes.items() if listed], np.float64).reshape(-1, 5)
        columns = (column[kept] for column in (donor, patient, table.score, review, table.chances))
        return MatchTable.of(*(np.concatenate(parts) for parts in zip(columns, added.T, strict=True)))

    def renamed(self, patients: Mapping[str, str | None], donors: Mapping[str, str | None]) -> "Listing":
        """None takes the person out."""
        changes = {}
        for (donor, patient), listed in self.changes.items():
            if (giver := donors.get(donor, donor)) and (taker := patients.get(patient, patient)):
                changes[giver, taker] = listed
        return Listing(
            self.table,
            tuple(name and patients.get(name, name) for name in self.patients),
            tuple(name and donors.get(name, name) for name in self.donors),
            changes,
            frozenset(filter(None, (patients.get(name, name) for name in self.retyped_patients))),
            frozenset(filter(None, (donors.get(name, name) for name in self.retyped_donors))),
        )

    def retyped(self, patients: Collection[str], donors: Collection[str]) -> "Listing":
        changes = {
            (donor, patient): listed._replace(needs_review=True)
            if listed and (donor in donors or patient in patients)
            else listed
            for (donor, patient), listed in self.changes.items()
        }
        return replace(
            self,
            changes=changes,
            retyped_patients=self.retyped_patients.union(patients),
            retyped_donors=self.retyped_donors.union(donors),
        )


def positions(names: Sequence[str | None], position_of: Mapping[str, int]) -> NDArray[np.int32]:
    """-1 for whoever has none."""
    return np.array([-1 if name is None else position_of.get(name, -1) for name in names], np.int32)


def _among(names: Sequence[str | None], chosen: frozenset[str]) -> NDArray[np.bool_]:
    return np.array([name in chosen for name in names], np.bool_)
