"""Compatible pairs: who may be marked as one, and the matches of a marked patient's own donors."""

import math
from dataclasses import replace

import numpy as np

from kidneygui.pool.assess import assess_own
from kidneygui.pool.compatibility.conditions import sets_a_condition
from kidneygui.pool.fields import YesNo
from kidneygui.pool.matches import Match, MatchTable, Verdict
from kidneygui.pool.pool import Pool
from kidneygui.pool.scoring import points_in_use, scores_by_points


def with_own_matches(pool: Pool) -> Pool:
    marked = {patient.id: at for at, patient in enumerate(pool.patients) if patient.compatible_pair is YesNo.YES}
    rows = [
        (index, marked[donor.patient], _listed_score(pool, index, marked[donor.patient]), verdict is Verdict.REVIEW)
        for index, donor in enumerate(pool.donors)
        if donor.patient in marked and (verdict := assess_own(pool, donor.id).verdict) is not Verdict.BLOCKED
    ]
    if not rows:
        return pool
    table = MatchTable.of(*zip(*rows, strict=True))
    if pool.match_table.chance is not None:
        places = zip(table.donor, table.patient, strict=True)
        chances = [pool.own_chance(pool.donors[donor].id, pool.patients[patient].id) for donor, patient in places]
        table = replace(table, chance=np.array(chances, np.float64))
    if points := points_in_use(pool):
        table = replace(table, score=scores_by_points(replace(pool, match_table=table), points))
    return replace(pool, own_matches=table)


def may_be_marked(pool: Pool, patient_id: str) -> bool:
    return any(assess_own(pool, donor.id).verdict is not Verdict.BLOCKED for donor in pool.donors_of(patient_id))


def _listed_score(pool: Pool, donor: int, patient: int) -> float:
    table = pool.listed
    return 1.0 if table is None or (row := table.row(donor, patient)) is None else float(table.score[row])


def harm_to_pair(pool: Pool, match: Match, *, is_as_likely: bool = True) -> str:
    """Why a compatible pair may not have the match, as a phrase. Empty if they may, or the patient is in none."""
    direct = pool.direct_matches.get(match.patient)
    if not direct or match in direct:
        return ""
    if match.verdict is not Verdict.CLEAR:
        return "that match needs review"
    if match.score < direct[0].score:
        return "that match scores less than their own donor's"
    return "" if is_as_likely else "that transplant is less likely to happen than their direct one"


def score_without_benefit(pool: Pool, patient_id: str) -> float:
    """At which another donor's kidney does nothing for a compatible pair. NaN if they set a condition, or are none."""
    direct = pool.direct_matches.get(patient_id)
    return direct[0].score if direct and not sets_a_condition(pool.patient(patient_id), pool.criteria) else math.nan
