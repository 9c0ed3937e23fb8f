"""A copy of a pool for sharing. It is built from a short list of what may stay, so that nothing else can slip in."""

import secrets
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kidneygui.common.phrases import counted
from kidneygui.pool.compatibility.conditions import sets_a_condition
from kidneygui.pool.fields import Privacy, YesNo
from kidneygui.pool.matches import Match, MatchTable, Verdict
from kidneygui.pool.pairs import with_own_matches
from kidneygui.pool.people import Donor, Patient, fields_of
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.scoring import has_own_scores, points_in_use
from kidneygui.pool.steering import MatchId

# No vowels, so that an ID spells nothing, and no digits, so that it cannot pass for a hospital number.
_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"
_ID_LENGTH = 5


def without_refused(pool: Pool) -> Pool:
    """A compatible pair's own match needs no listing to count, so a refused one is listed for review."""
    if not (refused := pool.steering.refused):
        return pool
    own = [
        Match(donor, patient, verdict=Verdict.REVIEW)
        for donor, patient in refused
        if pool.donor(donor).patient == patient and pool.patient(patient).compatible_pair is YesNo.YES
    ]
    return replace(pool, match_table=_relisted(pool, refused, own))


def _relisted(pool: Pool, dropped: Iterable[MatchId], added: Sequence[Match]) -> MatchTable:
    table, donor_at, patient_at = pool.match_table, pool.donor_index, pool.patient_index
    rows = (table.row(donor_at[donor], patient_at[patient]) for donor, patient in dropped)
    kept = np.ones(len(table), bool)
    kept[[row for row in rows if row is not None]] = False
    new = [
        (donor_at[m.donor], patient_at[m.patient], m.score, m.verdict is Verdict.REVIEW, pool.own_chance(*m[:2]))
        for m in added
    ]
    columns = (column[kept] for column in table.columns)
    return MatchTable.of(*map(np.concatenate, zip(columns, np.array(new, np.float64).reshape(-1, 5).T, strict=True)))


def de_identified(pool: Pool) -> Pool:
    """The new IDs are random and are recorded nowhere, and the people are in the order of them."""
    codes = _codes(pool)
    patient_ids: dict[str | None, str] = {patient.id: f"P-{next(codes)}" for patient in pool.patients}
    marks = dict.fromkeys(pool.direct_matches, YesNo.YES)
    patients = [
        Patient(patient_ids[each.id], **_shareable(each), compatible_pair=marks.get(each.id)) for each in pool.patients
    ]
    donors = [Donor(f"D-{next(codes)}", patient_ids.get(each.patient), **_shareable(each)) for each in pool.donors]
    donors += [Donor(f"D-{next(codes)}", patient_ids[patient]) for patient in _owed(pool)]
    own = list(_own_matches(pool))
    table = _relisted(pool, [*pool.steering.refused, *(match[:2] for match in own)], own)
    donor_places, patient_places = (np.argsort(np.argsort([each.id for each in side])) for side in (donors, patients))
    table = MatchTable.of(donor_places[table.donor], patient_places[table.patient], *table.columns[2:])
    copy = Pool(
        tuple(sorted(patients, key=lambda patient: patient.id)),
        tuple(sorted(donors, key=lambda donor: donor.id)),
        table,
        listed=table,
    )
    return with_own_matches(copy)


def _own_matches(pool: Pool) -> Iterator[Match]:
    """Without their typing, a compatible pair's other donors would pass too, unless they were listed for review."""
    for patient, direct in pool.direct_matches.items():
        yield from direct
        others = {donor.id for donor in pool.donors_of(patient)} - {match.donor for match in direct}
        yield from (Match(donor, patient, verdict=Verdict.REVIEW) for donor in others)


def _shareable(person: Patient | Donor) -> dict[str, Any]:
    return {field.key: field.of(person) for field in fields_of(person) if field.privacy is Privacy.SHAREABLE}


def _codes(pool: Pool) -> Iterator[str]:
    taken = {person_id[-_ID_LENGTH:].upper() for person_id in (*pool.patient_index, *pool.donor_index)}
    while True:
        code = "".join(secrets.choice(_LETTERS) for _ in range(_ID_LENGTH))
        if code not in taken:
            taken.add(code)
            yield code


def _owed(pool: Pool) -> list[str]:
    """A donor who matches nobody lets each of them end a chain, as they could before."""
    return [patient for patient in pool.steering.owed if pool.takes_part(patient)]


def sharing_cautions(pool: Pool) -> Iterator[str]:
    yield (
        "Blood groups, cPRA, holds, matches and scores remain. Somebody who knows the pool could still recognise a "
        "person by them, so this is no guarantee of anonymity."
    )
    points = points_in_use(pool)
    if points and (points.per_day_waiting or points.child):
        yield "The scores include points for waiting time or for being a child, which a reader could work back to."
    elif has_own_scores(pool):
        yield "The scores are the file's own. If they reflect waiting time or age, a reader could work back to those."
    if pool.match_table.chance is not None:
        yield "The matches' own chances remain too."
    if pool.steering.crossmatched:
        yield "Crossmatch results are not in the copy, so it takes no match for sure because of one."
    if pool.basis is MatchBasis.BLOOD_GROUPS:
        yield "The matches rest on blood groups only, and the copy does not say so."
    if owed := _owed(pool):
        yield f"{counted(len(owed), 'patient')} whose donor has already given got a stand-in donor who matches nobody."
    if any(sets_a_condition(pool.patient(patient), pool.criteria) for patient in pool.direct_matches):
        yield (
            "The compatible pairs' conditions are not in the copy, so among equally good plans it may prefer their "
            "direct transplants."
        )
    if pool.steering.has_demands:
        yield "Locks, requirements and plans passed over are not in the copy, so its best plan may differ."
