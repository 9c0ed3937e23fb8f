"""A pool as a study takes it."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property

from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool


@dataclass(frozen=True, eq=False)
class StudyPool:
    name: str
    pool: Pool

    @classmethod
    def of(cls, name: str, pool: Pool) -> "StudyPool":
        """Keeps only what a clearing needs. Holds and refusals stay; locks and requirements would hide the rules."""
        patients = tuple(Patient(patient.id, cpra=patient.cpra) for patient in pool.patients)
        donors = tuple(Donor(donor.id, donor.patient, on_hold=donor.on_hold) for donor in pool.donors)
        steering = pool.steering.without_demands
        return cls(name, Pool(patients, donors, pool.match_table, source=pool.source, steering=steering))

    @cached_property
    def fingerprint(self) -> str:
        """Of all that decides the results. Stored progress is found by it, so it must never change."""
        pool, table = self.pool, self.pool.match_table
        people = [
            [(p.id, None if p.cpra is None else float(p.cpra), pool.takes_part(p.id)) for p in pool.patients],
            [(donor.id, donor.patient, donor.on_hold) for donor in pool.donors],
            sorted(pool.steering.refused),
        ]
        digest = hashlib.sha256(json.dumps(people).encode())
        for column in (table.donor.astype("<i4"), table.patient.astype("<i4"), table.score.astype("<f8")):
            digest.update(column.tobytes())
        return digest.hexdigest()
