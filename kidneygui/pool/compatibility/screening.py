"""The crossmatch of a patient against every donor at once. `assess` gives the same verdicts, with reasons."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.compatibility.assess import antibodies_of, blood_finding
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.donor_sets import DonorSet, donors_by_key, donors_where
from kidneygui.pool.compatibility.hla.names import Allele, Locus, Name, Unreadable
from kidneygui.pool.compatibility.hla.reactions import (
    NOT_UNDERSTOOD,
    Trait,
    loci_met_by,
    may_meet_group,
    react,
    read_typing,
)
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient

_typing_of = lru_cache(maxsize=20_000)(read_typing)
"""A project builds its pool again after every edit, mostly from the same people."""


class Objections(NamedTuple):
    """A donor may be in both sets, and is then blocked."""

    blocked: DonorSet
    review: DonorSet
    not_understood: DonorSet = 0


class Screening:
    """Each distinct antibody is compared with each distinct trait once, however many people have them."""

    def __init__(self, donors: Sequence[Donor], criteria: Criteria) -> None:
        self.everyone: DonorSet = (1 << len(donors)) - 1
        self._criteria = criteria
        typings = [_typing_of(tuple(donor.hla), criteria.facts) for donor in donors]
        self._traits_at: dict[Locus, dict[int | None, list[tuple[Trait, DonorSet]]]] = {locus: {} for locus in Locus}
        for trait, holders in donors_by_key(typing.traits for typing in typings).items():
            first_field = trait.fields[0] if isinstance(trait, Allele) else None
            self._traits_at[trait.locus].setdefault(first_field, []).append((trait, holders))
        self._unreadable = donors_where([bool(typing.unreadable) for typing in typings])
        self._of_group = donors_by_key([donor.blood_group] for donor in donors)
        self._ages = np.array([donor.age for donor in donors], np.float64)
        self._by_antibody = cache(self._objections_of_antibody)
        self._by_blood = cache(self._objections_of_blood)
        self._by_age = cache(self._objections_of_age)

    def objections(self, patient: Patient) -> Objections:
        antibodies = antibodies_of(patient, self._criteria)
        parts = [self._by_blood(patient.blood_group, patient.accepts_a2), *map(self._by_antibody, antibodies.counting)]
        parts += [Objections(0, part.blocked | part.review) for part in map(self._by_antibody, antibodies.doubtful)]
        if patient.max_donor_age is not None:
            parts.append(self._by_age(patient.max_donor_age))
        blocked, review = 0, self.everyone if patient.cpra and not antibodies.explain_cpra else self._unreadable
        for part in parts:
            blocked |= part.blocked
            review |= part.review
        return Objections(blocked, review)

    def doubts(self, patient: Patient) -> DonorSet:
        """Those who need review even in a list of matches, because something is there and not understood."""
        antibodies = antibodies_of(patient, self._criteria)
        donors = self.everyone if antibodies.unreadable else self._unreadable
        for name in antibodies.doubtful:
            donors |= self._by_antibody(name).blocked
        for name in (*antibodies.counting, *antibodies.doubtful):
            donors |= self._by_antibody(name).not_understood
        return donors

    def _objections_of_antibody(self, antibody: Name | Unreadable) -> Objections:
        if isinstance(antibody, Unreadable):
            return Objections(0, self.everyone)
        given = dict.fromkeys(Verdict, 0)
        facts, not_understood = self._criteria.facts, 0
        for trait, holders in self._traits_met_by(antibody):
            if reaction := react(antibody, trait, facts):
                given[reaction.verdict] |= holders
                if reaction in NOT_UNDERSTOOD:
                    not_understood |= holders
        return Objections(given[Verdict.BLOCKED], given[Verdict.REVIEW], not_understood)

    def _traits_met_by(self, antibody: Name) -> Iterator[tuple[Trait, DonorSet]]:
        for locus in loci_met_by(antibody):
            for first_field, traits in self._traits_at[locus].items():
                if first_field is None or may_meet_group(antibody, first_field):
                    yield from traits

    def _objections_of_blood(self, patient_group: BloodGroup | None, accepts_a2: bool) -> Objections:
        given = dict.fromkeys(Verdict, 0)
        for group, holders in self._of_group.items():
            given[blood_finding(group, patient_group, accepts_a2=accepts_a2).verdict] |= holders
        return Objections(given[Verdict.BLOCKED], given[Verdict.REVIEW])

    def _objections_of_age(self, limit: float) -> Objections:
        return Objections(donors_where(self._ages > limit), donors_where(np.isnan(self._ages)))
