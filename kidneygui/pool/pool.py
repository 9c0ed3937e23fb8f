"""The pool: people and their matches, never changed once made."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from functools import cached_property

from kidneygui.common.phrases import some_of
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA, Criteria
from kidneygui.pool.fields import YesNo
from kidneygui.pool.matches import Match, MatchTable, Verdict
from kidneygui.pool.people import Donor, Patient, id_order
from kidneygui.pool.problems import Problem, Severity
from kidneygui.pool.steering import MatchId, Steering

SAMPLE_FILE = "sample-pool.xlsx"
MAX_PATIENTS = 10_000
MAX_MATCHES = 20_000_000


class MatchBasis(StrEnum):
    LISTED = "listed"
    CROSSMATCH = "crossmatch"
    BLOOD_GROUPS = "blood groups"


@dataclass(frozen=True)
class Source:
    file_name: str
    sha256: str
    unnamed_donors: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """The IDs that the reader made up. They matter to an import, and a project does not keep them."""
    columns: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The people's columns, blank ones too: each field's own header, and any other as it was written."""
    header_row: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """As written, from column A, where one table has all the people. By it a pasted row is read."""
    donor_dates: Mapping[tuple[str, str], date | None] = field(default_factory=dict, compare=False, repr=False)
    """By ID, the `listed_on` and `left_on` of donors with no patient, or None if unreadable. No project keeps them."""


@dataclass(frozen=True, eq=False, repr=False)
class Pool:
    """People on hold and their matches are in the pool too; clearing leaves them out."""

    patients: tuple[Patient, ...]
    donors: tuple[Donor, ...]
    match_table: MatchTable
    basis: MatchBasis = MatchBasis.LISTED
    source: Source | None = None
    warnings: tuple[Problem, ...] = ()
    criteria: Criteria = DEFAULT_CRITERIA
    listed: MatchTable | None = None
    """The file's own list as it was read, before the criteria marked or scored it."""
    steering: Steering = field(default_factory=Steering)
    own_matches: MatchTable | None = None
    """From their own donors to the patients who are marked as compatible pairs, where that is not blocked."""

    def __post_init__(self) -> None:
        if len(self.patient_index) < len(self.patients) or len(self.donor_index) < len(self.donors):
            raise ValueError("Two patients, or two donors, have the same ID.")
        if any(donor.patient is not None and donor.patient not in self.patient_index for donor in self.donors):
            raise ValueError("A donor's patient is not in the pool.")

    def __repr__(self) -> str:
        return f"<Pool of {len(self.patients)} patients, {len(self.donors)} donors, {len(self.match_table)} matches>"

    @cached_property
    def patient_index(self) -> dict[str, int]:
        return {patient.id: index for index, patient in enumerate(self.patients)}

    @cached_property
    def donor_index(self) -> dict[str, int]:
        return {donor.id: index for index, donor in enumerate(self.donors)}

    @cached_property
    def _donors_by_patient(self) -> dict[str | None, list[Donor]]:
        donors: dict[str | None, list[Donor]] = {}
        for donor in self.donors:
            donors.setdefault(donor.patient, []).append(donor)
        return donors

    @property
    def non_directed_donors(self) -> tuple[Donor, ...]:
        """Everyone who can start a chain, bridge donors included."""
        return tuple(self._donors_by_patient.get(None, ()))

    def patient(self, patient_id: str) -> Patient:
        return self.patients[self.patient_index[patient_id]]

    def donor(self, donor_id: str) -> Donor:
        return self.donors[self.donor_index[donor_id]]

    def donors_of(self, patient_id: str) -> tuple[Donor, ...]:
        return tuple(self._donors_by_patient.get(patient_id, ()))

    @cached_property
    def patients_who_left(self) -> frozenset[str]:
        """By their `Left on`. They and their donors are in no plan."""
        day = self.criteria.day
        return frozenset(patient.id for patient in self.patients if patient.has_left(day))

    def takes_part(self, patient_id: str) -> bool:
        """A patient with no active donor sits the run out, unless their donor has already given."""
        if patient_id in self.patients_who_left:
            return False
        if patient_id in self.steering.owed:
            return patient_id not in self.steering.held_patients
        return any(not donor.on_hold for donor in self.donors_of(patient_id))

    @cached_property
    def direct_matches(self) -> dict[str, list[Match]]:
        """The compatible pairs whose mark counts, each with the transplants that they could have alone, best first."""
        found: dict[str, list[Match]] = {}
        for match in sorted(self._own_matches.values(), key=lambda match: (-match.score, id_order(match.donor))):
            is_open = not self.donor(match.donor).on_hold and match[:2] not in self.steering.refused
            if is_open and match.verdict is Verdict.CLEAR and match.patient not in self.patients_who_left:
                found.setdefault(match.patient, []).append(match)
        return found

    @cached_property
    def lapsed_marks(self) -> dict[str, str]:
        """Why a patient's mark as a compatible pair does not count. Those who are in a round are not among them."""
        marked = (patient.id for patient in self.patients if patient.compatible_pair is YesNo.YES)
        served = self.steering.patients_in_rounds.union(self.direct_matches)
        return {patient: self._why_lapsed(patient) for patient in marked if patient not in served}

    def mark_warnings(self, told: Container[str] = ()) -> list[str]:
        by_cause: dict[str, list[str]] = {}
        for patient in sorted(self.lapsed_marks, key=id_order):
            if patient not in told:
                by_cause.setdefault(self.lapsed_marks[patient], []).append(patient)
        return [
            f"Marked as a compatible pair, but counted as unmarked because {cause}: {some_of(patients, len(patients))}."
            for cause, patients in by_cause.items()
        ]

    def _why_lapsed(self, patient_id: str) -> str:
        if patient_id in self.steering.held_patients:
            return "the patient is on hold"
        if patient_id in self.patients_who_left:
            return "the patient has left"
        active = [(donor.id, patient_id) for donor in self.donors_of(patient_id) if not donor.on_hold]
        if not (matched := self._own_matches.keys() & active):
            return "no active donor of their own can give to them" if active else "they have no active donor"
        return f"their own donor's match {'needs review' if matched - self.steering.refused.keys() else 'is refused'}"

    @cached_property
    def _own_matches(self) -> dict[MatchId, Match]:
        table = self.own_matches
        matches = (match_at(self, row, table) for row in range(len(table or ())))
        return {(match.donor, match.patient): match for match in matches}

    def rests_for_a_round(self, donor: Donor) -> bool:
        """Whether they are marked as on hold because they, or their patient, are in an open exchange."""
        if donor.id in self.steering.held_donors:
            return donor.id in self.steering.donors_in_rounds
        return donor.patient in self.steering.patients_in_rounds

    def steered(self, steering: Steering) -> "Pool":
        """With these decisions added. Held donors, and those of held or owed patients, are marked as on hold."""
        if not steering:
            return self
        if steering.patients - self.patient_index.keys() or steering.donors - self.donor_index.keys():
            raise ValueError("A decision names somebody who is not in the pool.")
        resting = steering.owed.union(steering.held_patients)
        donors = tuple(
            replace(donor, on_hold=True) if donor.id in steering.held_donors or donor.patient in resting else donor
            for donor in self.donors
        )
        pool = replace(self, donors=donors, steering=self.steering | steering)
        if steering.crossmatched and self.criteria.as_of is None:
            pool = replace(pool, criteria=replace(self.criteria, as_of=self.criteria.day))
        lapses = [Problem(Severity.WARNING, text) for text in pool.mark_warnings(told=self.lapsed_marks)]
        return replace(pool, warnings=(*self.warnings, *lapses)) if lapses else pool

    def match(self, donor_id: str, patient_id: str) -> Match | None:
        """Also from a compatible pair's own donor, which the other methods give only as a file lists it."""
        if own := self._own_matches.get((donor_id, patient_id)):
            return own
        row = self.match_table.row(self.donor_index[donor_id], self.patient_index[patient_id])
        return None if row is None else match_at(self, row)

    def own_chance(self, donor_id: str, patient_id: str) -> float | None:
        """The chance that the file's list gives the match, if it gives one."""
        if (table := self.match_table).chance is None:
            return None
        row = table.row(self.donor_index[donor_id], self.patient_index[patient_id])
        return None if row is None else table.chance_at(row)

    def matches(self) -> Iterator[Match]:
        return (match_at(self, row) for row in range(len(self.match_table)))

    def matches_from(self, donor_id: str) -> list[Match]:
        return [match_at(self, row) for row in self.match_table.rows_from(self.donor_index[donor_id])]

    def matches_to(self, patient_id: str) -> list[Match]:
        return [match_at(self, row) for row in self.match_table.rows_to(self.patient_index[patient_id])]


def match_at(pool: Pool, row: int, table: MatchTable | None = None) -> Match:
    table = table or pool.match_table
    return Match(
        pool.donors[table.donor[row]].id,
        pool.patients[table.patient[row]].id,
        float(table.score[row]),
        Verdict.REVIEW if table.needs_review[row] else Verdict.CLEAR,
    )
