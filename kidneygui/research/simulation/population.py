"""The people from whom a simulation starts, and of whom its newcomers are copies."""

import calendar
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kidneygui.analysis.what_if.changes import PoolChange
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.compatibility.programme import Programme
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient, Who, fields_of
from kidneygui.pool.pool import Pool
from kidneygui.pool.scoring import points_in_use, scores_by_points

NOBODY = -1
_NO_AGE_LIMIT = 10_000.0


class Stay(NamedTuple):
    """A patient's or a non-directed donor's time in the programme, as a replay has it."""

    person: Patient | Donor
    joined: date | None
    left: date | None = None
    lacks_leaving_date: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Population:
    present: Pool
    """With its holds and refusals."""
    everyone: Pool
    """Of a project: all who ever joined, each donor with the patient for whom they came. Else the present pool."""
    day: date
    """Month 0."""
    stays: tuple[Stay, ...] = ()
    pairs_per_month: float | None = None
    non_directed_per_month: float = 0.0
    rates_note: str = ""
    """Where a project's own rates come from."""
    codes: Mapping[tuple[Owner, str], str] = field(default_factory=dict)
    """For each ID that identifies somebody."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, pool: Pool, day: date | None = None) -> "Population":
        stays, dates = [], pool.source.donor_dates if pool.source else {}
        for donor in pool.non_directed_donors:
            left = dates.get(key := (donor.id, "left_on"))
            stays.append(Stay(donor, dates.get((donor.id, "listed_on")), left, key in dates and not left))
        for each in pool.patients:
            left = each.left_on if isinstance(each.left_on, date) else None
            stays.append(Stay(each, each.listed_on, left, left != each.left_on))
        return cls(present=pool, everyone=pool, day=day or pool.criteria.day, stays=tuple(stays))

    def shown_id(self, person: Patient | Donor) -> str:
        return self.codes.get((person.noun, person.id), person.code or person.id)


def months_after(day: date, months: int) -> date:
    """A day that the month lacks becomes its last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    year = min(year, date.max.year)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


class Party(NamedTuple):
    """Those who come and go together, as positions among the originals."""

    patient: int
    """NOBODY for a donor who can start a chain."""
    donors: tuple[int, ...]
    is_owed: bool = False
    is_bridge: bool = False


class Originals:
    """The population, ready to be copied: under the IDs that may be shown, and with its matches in a matrix.

    The people whom a change concerns are here a second time, as changed. Only those start; the others are copied.
    """

    def __init__(self, population: Population, change: PoolChange | None = None) -> None:
        self.population = population
        pool = population.everyone
        self.points = points_in_use(pool)
        self.criteria = replace(pool.criteria, programme=_without_ages(pool.criteria.programme), who_tables=())
        self.patients = [self._timeless(each) for each in pool.patients]
        self.donors = [self._timeless(each) for each in pool.donors]
        self._patient_at, self._donor_at = dict(pool.patient_index), dict(pool.donor_index)
        self._facts: dict[tuple[Owner, str], tuple[Patient | Donor, dict[str, Any]]] = {}
        self._families = [*range(len(pool.patients))]
        self._givers_families = [pool.patient_index.get(each.patient or "", NOBODY) for each in pool.donors]
        self.pairs = [
            Party(self._patient_at[each.id], self._positions(pool.donors_of(each.id)))
            for each in sorted(pool.patients, key=population.shown_id)
        ]
        starters = sorted((each for each in pool.non_directed_donors if not each.is_bridge), key=population.shown_id)
        self.non_directed = [Party(NOBODY, (at,)) for at in self._positions(tuple(starters))]
        self._present = change.of(population.present) if change else population.present
        self._parts = [_usable_matches(pool)]
        if change:
            self._add_changed(change)
        self.family, self.givers_family = np.array(self._families, np.intp), np.array(self._givers_families, np.intp)
        self._donor, self._patient, self.score, self.needs_review, self.chance, self.bonus = map(
            np.concatenate, zip(*self._parts, strict=True)
        )
        self.has_chances = not np.isnan(self.chance).all()

    @cached_property
    def row(self) -> np.ndarray:
        """For each donor and patient, the place of their match in `score` and the like, or NOBODY."""
        rows = np.full((len(self.donors), len(self.patients)), NOBODY, np.int32)
        rows[self._donor, self._patient] = np.arange(len(self._donor))
        return rows

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        return self._donor, self._patient, self.score, self.needs_review, self.chance, self.bonus

    @cached_property
    def at_start(self) -> list[Party]:
        """Those who are active on the day. A patient with no date of listing counts as listed by then."""
        pool, day = self._present, self.population.day
        found = []
        for patient in sorted(pool.patients, key=self.population.shown_id):
            donors = self._positions(tuple(each for each in pool.donors_of(patient.id) if not each.on_hold))
            is_owed = patient.id in pool.steering.owed
            if (donors or is_owed) and not (patient.has_left(day) or patient.id in pool.steering.held_patients):
                found.append(Party(self._patient_at[patient.id], donors, is_owed))
        starters = sorted((each for each in pool.non_directed_donors if not each.on_hold), key=self.population.shown_id)
        return found + [Party(NOBODY, self._positions((each,)), is_bridge=each.is_bridge) for each in starters]

    def party_of(self, person: Patient | Donor) -> Party | None:
        """For a replay. None for somebody who is on hold, which being in a round is not."""
        pool, present = self.population.everyone, self._present

        def is_free(donor: Donor) -> bool:
            now = present.donor(donor.id) if donor.id in present.donor_index else None
            return not (now and now.on_hold) or present.rests_for_a_round(now)

        if isinstance(person, Donor):
            return Party(NOBODY, self._positions((person,)), is_bridge=person.is_bridge) if is_free(person) else None
        own = pool.donors_of(person.id)
        donors = self._positions(tuple(filter(is_free, own)))
        is_held = person.id in present.steering.held_patients and person.id not in present.steering.patients_in_rounds
        return None if is_held or (own and not donors) else Party(self._patient_at[person.id], donors)

    def crossmatched(self, days: int) -> set[tuple[str, str]]:
        """The matches that have passed their test before the start, by the IDs that are shown."""
        pool, day = self._present, self.population.day
        return {
            (self.donors[self._donor_at[donor]].id, self.patients[self._patient_at[patient]].id)
            for (donor, patient), tested in pool.steering.crossmatched.items()
            if 0 <= (day - tested).days <= days and donor in pool.donor_index and patient in pool.patient_index
        }

    def facts_of(self, original: Patient | Donor) -> dict[str, Any]:
        """Those that are given. A copy is made from them in half the time that `replace` takes."""
        if (known := self._facts.get(key := (original.noun, original.id))) is None or known[0] is not original:
            given = {each.key: each.of(original) for each in fields_of(original) if each.of(original) != each.default}
            known = self._facts[key] = original, given
        return known[1]

    def position_of(self, patient_id: str) -> int:
        return self._patient_at.get(patient_id, NOBODY)

    def _positions(self, donors: tuple[Donor, ...]) -> tuple[int, ...]:
        return tuple(self._donor_at[each.id] for each in sorted(donors, key=self.population.shown_id))

    def _timeless(self, person: Who) -> Who:
        """Copies match as the originals do, however old they grow, so the audit must find no limit on age."""
        shown = replace(person, id=self.population.shown_id(person), code="", name="", record_number="", notes="")
        if isinstance(shown, Donor):
            return replace(shown, on_hold=False)
        patient = self.population.everyone.criteria.programme.with_defaults(shown)
        return replace(patient, left_on=None, max_donor_age=None if patient.max_donor_age is None else _NO_AGE_LIMIT)

    def _add_changed(self, change: PoolChange) -> None:
        pool = change.of(self.population.everyone)
        patients = {each.id for each in change.patients} | {each.patient for each in change.donors if each.patient}
        donors = {each.id for each in change.donors} | {each.id for each in pool.donors if each.patient in patients}
        patient_to, donor_to = np.arange(len(pool.patients)), np.arange(len(pool.donors))
        first_patient, first_donor = len(self.patients), len(self.donors)
        for name in sorted(patients):
            patient_to[pool.patient_index[name]] = self._patient_at[name] = len(self.patients)
            self.patients.append(self._timeless(pool.patient(name)))
            self._families.append(pool.patient_index[name])
        for name in sorted(donors):
            donor_to[pool.donor_index[name]] = self._donor_at[name] = len(self.donors)
            self.donors.append(self._timeless(pool.donor(name)))
            self._givers_families.append(pool.patient_index.get(pool.donor(name).patient or "", NOBODY))
        donor, patient, *rest = _usable_matches(pool)
        donor, patient = donor_to[donor], patient_to[patient]
        is_new = (donor >= first_donor) | (patient >= first_patient)
        self._parts.append(tuple(column[is_new] for column in (donor, patient, *rest)))


def _usable_matches(pool: Pool) -> tuple[np.ndarray, ...]:
    """The table's columns, then the points for no mismatch. Of a patient's own donors, only a compatible pair's."""
    own_patient = np.array([pool.patient_index.get(each.patient or "", NOBODY) for each in pool.donors], np.intp)
    table = pool.match_table
    table = MatchTable.of(*(each[own_patient[table.donor] != table.patient] for each in table.columns))
    table = table.updated(pool.own_matches) if pool.own_matches else table
    bonus = np.zeros(len(table))
    if (points := points_in_use(pool)) and points.no_mismatch:
        only = PointsTable(per_match=0, no_mismatch=points.no_mismatch)
        bonus = scores_by_points(replace(pool, match_table=table, criteria=replace(pool.criteria, points=only)), only)
    refused = (table.row(pool.donor_index[d], pool.patient_index[p]) for d, p in pool.steering.refused)
    rows = [row for row in refused if row is not None]
    return tuple(np.delete(column, rows) for column in (*table.columns, bonus))


def _without_ages(programme: Programme) -> Programme:
    lasting = tuple(each for each in programme.conditions if "age" not in (each.donor.key, each.patient.key))
    return replace(programme, defaults=(), conditions=lasting)
