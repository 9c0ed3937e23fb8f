"""From people to a pool: works their matches out, or checks the listed ones, and scores them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from kidneygui.pool.cautions import Caution, cautions, with_columns_in_use
from kidneygui.pool.compatibility.conditions import Screening
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA, Criteria
from kidneygui.pool.compatibility.donor_sets import DonorGrid, donors_by_key
from kidneygui.pool.compatibility.own_conditions import with_their_columns
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.pairs import with_own_matches
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MAX_MATCHES, MAX_PATIENTS, MatchBasis, Pool, Source
from kidneygui.pool.problems import PoolError, Problem, Severity
from kidneygui.pool.scoring import points_in_use, scores_by_points


def build_pool(
    patients: Iterable[Patient],
    donors: Iterable[Donor],
    listed: MatchTable | None = None,
    *,
    criteria: Criteria = DEFAULT_CRITERIA,
    source: Source | None = None,
    warnings: Iterable[Problem] = (),
) -> Pool:
    """Listed matches are the authority. Worked-out ones leave out a patient's own donor, whom a warning names."""
    patients, donors = with_their_columns(tuple(patients), tuple(donors), criteria.programme)
    criteria = criteria.for_run((*patients, *donors))
    if len(patients) > MAX_PATIENTS:
        raise _too_large(source, f"{MAX_PATIENTS:,} patients")
    broken_rows = np.empty(0, np.intp)
    if listed is None:
        table, own_donor_matches = _work_out(patients, donors, criteria, source)
        is_typed = any(patient.antibodies for patient in patients) and any(donor.hla for donor in donors)
        basis = MatchBasis.CROSSMATCH if is_typed else MatchBasis.BLOOD_GROUPS
    else:
        if len(listed) > MAX_MATCHES:
            raise _too_large(source, f"{MAX_MATCHES:,} matches")
        screening = Screening(donors, criteria, patients)
        objections = [screening.objections(patient) for patient in patients]
        is_broken = DonorGrid([each.blocked for each in objections], len(donors)).holds(listed.donor, listed.patient)
        broken_rows = np.flatnonzero(is_broken)
        doubts = DonorGrid([each.despite_list for each in objections], len(donors)).holds(listed.donor, listed.patient)
        table = replace(listed, needs_review=listed.needs_review | is_broken | doubts)
        own_donor_matches = _listed_with_own_donor(patients, donors, listed)
        basis = MatchBasis.LISTED
    from_reader = with_columns_in_use((each for each in warnings if not isinstance(each, Caution)), criteria.programme)
    pool = Pool(patients, donors, table, basis, source, from_reader, criteria, listed)
    if points := points_in_use(pool):
        table = replace(table, score=scores_by_points(pool, points))
    pool = with_own_matches(pool)
    return replace(pool, match_table=table, warnings=(*from_reader, *cautions(pool, own_donor_matches, broken_rows)))


def with_criteria(pool: Pool, criteria: Criteria) -> Pool:
    """The same people and the same file, as if they had been read with these criteria."""
    listed = (pool.listed or pool.match_table) if pool.basis is MatchBasis.LISTED else None
    rebuilt = build_pool(
        pool.patients, pool.donors, listed, criteria=criteria, source=pool.source, warnings=pool.warnings
    )
    return replace(rebuilt, steering=pool.steering)


def _work_out(
    patients: Sequence[Patient], donors: Sequence[Donor], criteria: Criteria, source: Source | None
) -> tuple[MatchTable, list[str]]:
    screening = Screening(donors, criteria, patients)
    own_donors = donors_by_key([donor.patient] for donor in donors)
    matched, doubtful, own_donor_matches = [], [], []
    everyone, count = (1 << len(donors)) - 1, 0
    for patient in patients:
        (blocked, review, _), as_own = screening.with_and_without_waived(patient)
        own = own_donors.get(patient.id, 0)
        if own & ~as_own.blocked:
            own_donor_matches.append(patient.id)
        matched.append(everyone & ~(blocked | own))
        doubtful.append(review)
        count += matched[-1].bit_count()
        if count > MAX_MATCHES:
            raise _too_large(source, f"{MAX_MATCHES:,} matches")
    donor, patient_at = DonorGrid(matched, len(donors)).members()
    needs_review = DonorGrid(doubtful, len(donors)).holds(donor, patient_at)
    return MatchTable(donor, patient_at, np.ones(count), needs_review), own_donor_matches


def _listed_with_own_donor(patients: Sequence[Patient], donors: Sequence[Donor], listed: MatchTable) -> list[str]:
    position: dict[str | None, int] = {patient.id: index for index, patient in enumerate(patients)}
    own_patient = np.array([position.get(donor.patient, -1) for donor in donors], np.int32)
    # Not np.unique, whose first use loads numpy.ma and takes as long as reading a pool of 500.
    with_own = set(listed.patient[own_patient[listed.donor] == listed.patient].tolist())
    return [patients[index].id for index in sorted(with_own)]


def _too_large(source: Source | None, limit: str) -> PoolError:
    message = f"The pool has more than {limit}, which is the limit. Clear a part of it at a time."
    return PoolError(source.file_name if source else "The pool", [Problem(Severity.ERROR, message)])
