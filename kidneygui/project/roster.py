"""The people as they were entered, before any decision is applied to them, and the pool that they give."""

import re
import threading
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from kidneygui.pool.build import build_pool
from kidneygui.pool.cautions import Caution
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool, Source
from kidneygui.pool.problems import Problem
from kidneygui.pool.steering import Steering
from kidneygui.project.errors import EditError
from kidneygui.project.listing import Listing


@dataclass(frozen=True, eq=False, repr=False)
class Roster:
    """Forms edit these people, not the pool's, whose donors are also marked with the holds."""

    patients: tuple[Patient, ...] = ()
    donors: tuple[Donor, ...] = ()
    listing: Listing | None = None
    """None where the matches are worked out from blood groups and typing."""
    source: Source | None = None
    """The file that was last imported."""
    warnings: tuple[Problem, ...] = ()
    """From reading that file."""

    @classmethod
    def of(cls, pool: Pool) -> "Roster":
        table = pool.match_table if pool.listed is None else pool.listed
        listing = Listing.of(table, pool.patients, pool.donors) if pool.basis is MatchBasis.LISTED else None
        warnings = tuple(warning for warning in pool.warnings if not isinstance(warning, Caution))
        return cls(pool.patients, pool.donors, listing, pool.source, warnings)

    @property
    def people(self) -> tuple[Patient | Donor, ...]:
        return (*self.patients, *self.donors)

    @cached_property
    def patient_by_id(self) -> dict[str, Patient]:
        return {patient.id: patient for patient in self.patients}

    @cached_property
    def donor_by_id(self) -> dict[str, Donor]:
        return {donor.id: donor for donor in self.donors}

    def patient(self, patient_id: str) -> Patient:
        if patient_id not in self.patient_by_id:
            raise EditError(f"There is no patient {patient_id} in the pool.")
        return self.patient_by_id[patient_id]

    def donor(self, donor_id: str) -> Donor:
        if donor_id not in self.donor_by_id:
            raise EditError(f"There is no donor {donor_id} in the pool.")
        return self.donor_by_id[donor_id]

    def donors_of(self, patient_id: str) -> tuple[Donor, ...]:
        return tuple(donor for donor in self.donors if donor.patient == patient_id)

    def with_donor(self, changed: Donor) -> "Roster":
        return replace(self, donors=tuple(changed if donor.id == changed.id else donor for donor in self.donors))

    def without_ids_of(self, people: Iterable[Patient | Donor]) -> "Roster":
        """In the warnings. Once somebody has left, an export can no longer tell that their ID identifies them."""
        codes = {each.id: each.code for each in people if each.code}
        if not (codes and self.warnings):
            return self
        ids = re.compile(rf"(?<![\w-])(?:{'|'.join(map(re.escape, sorted(codes, key=len, reverse=True)))})(?!\w)")
        coded = (replace(each, message=ids.sub(lambda found: codes[found[0]], each.message)) for each in self.warnings)
        return replace(self, warnings=tuple(coded))

    def without(self, patients: Collection[str], donors: Collection[str]) -> "Roster":
        leaving = [each for each in self.people if each.id in (patients if isinstance(each, Patient) else donors)]
        return replace(
            self.without_ids_of(leaving),
            patients=tuple(patient for patient in self.patients if patient.id not in patients),
            donors=tuple(donor for donor in self.donors if donor.id not in donors),
            listing=self.listing and self.listing.renamed(dict.fromkeys(patients), dict.fromkeys(donors)),
        )


_REMEMBERED = 3
"""Enough that a preview which is thrown away does not push out the pool on show."""


class Matching:
    """Works a pool out, unless the same things have lately given one. A project's states share it, on any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._matched: list[tuple[Roster, Pool]] = []
        self._steered: list[tuple[Pool, Steering, Pool]] = []

    def remember(self, roster: Roster, pool: Pool) -> Pool:
        with self._lock:
            self._matched = [(roster, pool), *(each for each in self._matched if each[1] is not pool)][:_REMEMBERED]
        return pool

    def matched(self, roster: Roster, criteria: Criteria) -> Pool:
        for known, pool in self._matched:
            if known is roster and pool.criteria == criteria:
                return self.remember(roster, pool)
        listed = roster.listing.table_for(roster.patients, roster.donors) if roster.listing else None
        pool = build_pool(
            roster.patients, roster.donors, listed, criteria=criteria, source=roster.source, warnings=roster.warnings
        )
        return self.remember(roster, pool)

    def steered(self, matched: Pool, steering: Steering) -> Pool:
        for known, known_steering, pool in self._steered:
            if known is matched and known_steering == steering:
                return pool
        pool = matched.steered(steering)
        with self._lock:
            self._steered = [(matched, steering, pool), *self._steered][:_REMEMBERED]
        return pool
