"""How the matches of two pools differ, and which of an old list an import carries over."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.project.listing import Listing, positions
from kidneygui.project.roster import Roster


@dataclass(frozen=True, eq=False)
class SomeMatches:
    """Some of a pool's matches, named only when asked for, since there can be millions."""

    pool: Pool
    rows: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[MatchId]:
        pool, table = self.pool, self.pool.match_table
        return ((pool.donors[table.donor[row]].id, pool.patients[table.patient[row]].id) for row in self.rows)


@dataclass(frozen=True)
class MatchChanges:
    new: SomeMatches
    changed: SomeMatches
    """In score, or in whether they need review."""
    gone: SomeMatches

    def __bool__(self) -> bool:
        return bool(self.new or self.changed or self.gone)


def match_changes(before: Pool, after: Pool) -> MatchChanges:
    """Everyone in `before` must be in `after`."""
    old, new = before.match_table, after.match_table
    donor = positions([each.id for each in before.donors], after.donor_index)[old.donor]
    patient = positions([each.id for each in before.patients], after.patient_index)[old.patient]
    _, old_rows, new_rows = np.intersect1d(
        donor.astype(np.int64) << 32 | patient,
        new.donor.astype(np.int64) << 32 | new.patient,
        assume_unique=True,
        return_indices=True,
    )
    differs = (old.score[old_rows] != new.score[new_rows]) | (old.needs_review[old_rows] != new.needs_review[new_rows])
    return MatchChanges(
        SomeMatches(after, np.delete(np.arange(len(new)), new_rows)),
        SomeMatches(after, new_rows[differs]),
        SomeMatches(before, np.delete(np.arange(len(old)), old_rows)),
    )


def carried_over(
    old: Roster,
    listing: Listing,
    patients: Sequence[Patient],
    donors: Sequence[Donor],
    absent_patients: Collection[str],
    absent_donors: Collection[str],
) -> MatchTable:
    """The new list and, marked for review, the old matches of people about whom the new list says nothing."""
    new = listing.table_for(patients, donors)
    if old.listing is None or not (absent_patients or absent_donors):
        return new
    earlier = old.listing.table_for(patients, donors)
    kept = np.array([each.id in absent_patients for each in patients], np.bool_)[earlier.patient]
    kept |= np.array([each.id in absent_donors for each in donors], np.bool_)[earlier.donor]
    return MatchTable.of(
        np.concatenate([new.donor, earlier.donor[kept]]),
        np.concatenate([new.patient, earlier.patient[kept]]),
        np.concatenate([new.score, earlier.score[kept]]),
        np.concatenate([new.needs_review, kept[kept]]),
    )
