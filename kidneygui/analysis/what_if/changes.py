"""This pool with that change: values that store nothing, and give a real pool when asked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from kidneygui.pool.blood import ABO, BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.conditions import LIMIT_KEYS, Screening
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.donor_sets import DonorGrid, donors_by_key, donors_where
from kidneygui.pool.compatibility.own_conditions import limit_of, meaning
from kidneygui.pool.compatibility.programme import kept_header
from kidneygui.pool.fields import NumberKind, Owner, Side, YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import FIELDS, Donor, Patient, Who
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.steering import MatchId


@dataclass(frozen=True)
class PoolChange:
    """Each person joins the pool, or takes the place of the one with their ID."""

    title: str
    patients: tuple[Patient, ...] = ()
    donors: tuple[Donor, ...] = ()
    is_made_up: bool = False
    """Its donor is nobody real, and has nothing but a blood group."""
    listed: Mapping[MatchId, bool] = field(default_factory=dict)
    """The newcomers' known matches, where the pool has a list, and whether each needs review."""
    unlisted_patients: frozenset[str] = frozenset()
    """Under a list, these newcomers get every match that the data does not rule out, marked for review."""
    unlisted_donors: frozenset[str] = frozenset()

    def of(self, pool: Pool) -> Pool:
        """Ready to clear or simulate, with the same decisions."""
        patients, donors = _merged(pool.patients, self.patients), _merged(pool.donors, self.donors)
        listed = self._list_for(pool, patients, donors) if pool.basis is MatchBasis.LISTED else None
        return build_pool(patients, donors, listed, criteria=pool.criteria, source=pool.source).steered(pool.steering)

    def then(self, other: "PoolChange") -> "PoolChange":
        """Both at once, such as a referral and one of its remedies."""
        return PoolChange(
            other.title,
            _merged(self.patients, other.patients),
            _merged(self.donors, other.donors),
            self.is_made_up or other.is_made_up,
            {**self.listed, **other.listed},
            self.unlisted_patients | other.unlisted_patients,
            self.unlisted_donors | other.unlisted_donors,
        )

    def _list_for(self, pool: Pool, patients: Sequence[Patient], donors: Sequence[Donor]) -> MatchTable:
        grouped = donors_where([each.blood_group is not None for each in donors])
        unlisted = donors_where([each.id in self.unlisted_donors for each in donors])
        own = donors_by_key([each.patient] for each in donors)
        screening, possible = Screening(donors, pool.criteria, patients), []
        for patient in patients:
            wanted = grouped & ~own.get(patient.id, 0) & (-1 if patient.id in self.unlisted_patients else unlisted)
            possible.append(wanted & ~screening.objections(patient).blocked if wanted and patient.blood_group else 0)
        added = MatchTable.of(*DonorGrid(possible, len(donors)).members(), needs_review=True)
        if self.listed:
            patient_at = {each.id: at for at, each in enumerate(patients)}
            donor_at = {each.id: at for at, each in enumerate(donors)}
            rows = ((donor_at[donor], patient_at[to], 1.0, review) for (donor, to), review in self.listed.items())
            added = added.updated(MatchTable.of(*zip(*rows, strict=True)))
        old = pool.match_table if pool.listed is None else pool.listed
        return MatchTable.of(*map(np.concatenate, zip(old.columns, added.columns, strict=True)))


NO_CHANGE = PoolChange("No change")


def _merged(present: Sequence[Who], changed: Sequence[Who]) -> tuple[Who, ...]:
    return tuple(({each.id: each for each in present} | {each.id: each for each in changed}).values())


def unused_id(wanted: str, *taken: Mapping[str, object]) -> str:
    names = (wanted if number == 1 else f"{wanted} {number}" for number in count(1))
    return next(name for name in names if not any(name in each for each in taken))


def referral(
    pool: Pool, patient: Patient, donors: Sequence[Donor], listed: Sequence[Mapping[str, bool]] = ()
) -> PoolChange:
    """`listed` has each one's matches by the other person's ID, the patient's first, and whether they need review.

    Whoever has no ID yet, or one that is in use, gets words in its place.
    """
    typed_id, patient = patient.id, replace(patient, id=unused_id(patient.id or "the new patient", pool.patient_index))
    theirs: dict[str, Donor] = {}
    for donor in donors:
        name = unused_id(donor.id or "the new donor", pool.donor_index, theirs)
        theirs[name] = replace(donor, id=name, patient=patient.id if donor.patient == typed_id else donor.patient)
    known = {(donor, patient.id): review for each in listed[:1] for donor, review in each.items()}
    known |= {(d, to): review for d, each in zip(theirs, listed[1:], strict=False) for to, review in each.items()}
    return PoolChange(
        "This referral",
        (patient,),
        tuple(theirs.values()),
        listed=known,
        unlisted_patients=frozenset({patient.id} - {taker for _, taker in known}),
        unlisted_donors=frozenset(theirs.keys() - {donor for donor, _ in known}),
    )


def made_up_donor(pool: Pool, group: BloodGroup, patient_id: str | None, title: str) -> PoolChange:
    donor = Donor(unused_id(f"made-up {group} donor", pool.donor_index), patient_id, group)
    return PoolChange(title, donors=(donor,), is_made_up=True, unlisted_donors=frozenset([donor.id]))


def non_directed_donors(pool: Pool) -> list[PoolChange]:
    return [made_up_donor(pool, group, None, f"One group {group} non-directed donor") for group in ABO]


def remedies(pool: Pool, patient: Patient, donors: Sequence[Donor]) -> Iterator[PoolChange]:
    """What this patient could change, one thing at a time. They need not be in the pool yet."""
    if patient.blood_group and patient.blood_group.abo in (BloodGroup.O, BloodGroup.B) and not patient.accepts_a2:
        yield PoolChange("Accepting an A2 kidney", (replace(patient, accepts_a2=True),))
    yield from _liftings(patient, pool.criteria)
    if patient.id not in pool.steering.owed:
        which = {0: "A", 1: "A second"}.get(sum(not donor.on_hold for donor in donors), "Another")
        yield from (made_up_donor(pool, group, patient.id, f"{which} donor, of group {group}") for group in ABO)


def _liftings(patient: Patient, criteria: Criteria) -> Iterator[PoolChange]:
    judged, defaulted = criteria.programme.with_defaults(patient), {d.heading.key for d in criteria.programme.defaults}
    for key in LIMIT_KEYS:
        if getattr(judged, key) in (None, YesNo.YES, Side.EITHER):
            continue
        declared = FIELDS[Owner.PATIENT][key]
        lifted: dict[str, Any] = {key: Side.EITHER if key == "side_accepted" else YesNo.YES}
        if isinstance(kind := declared.usual_kind, NumberKind):
            # An empty limit would bring the programme's default back.
            lifted[key] = (float(kind.highest) if key.startswith("max") else 0.0) if key in defaulted else None
        yield PoolChange(f"Lifting the condition “{declared.label}”", (replace(patient, **lifted),))
    for own in criteria.programme.conditions:
        if not own.patient.key and meaning(limit_of(judged, own, criteria), own.kind) not in (None, YesNo.YES):
            header = kept_header(patient, own.patient.text) or own.patient.text
            cells = tuple((dict(patient.other_columns) | {header: "any"}).items())
            yield PoolChange(f"Lifting the condition “{own.name}”", (replace(patient, other_columns=cells),))
