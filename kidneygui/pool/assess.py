"""The verdict on one donor and one patient of a pool, with its reasons."""

from kidneygui.pool.compatibility.conditions import Assessment, crossmatch, findings
from kidneygui.pool.matches import Verdict
from kidneygui.pool.pool import MatchBasis, Pool


def assess(pool: Pool, donor_id: str, patient_id: str) -> Assessment:
    """For any donor and patient, whether or not they are a match. A patient's own donor is judged like any other."""
    donor, patient = pool.donor(donor_id), pool.patient(patient_id)
    crossmatched = crossmatch(donor, patient, pool.criteria)
    if pool.basis is not MatchBasis.LISTED:
        return crossmatched
    broken = crossmatched.reasons if crossmatched.verdict is Verdict.BLOCKED else ()
    match = pool.match(donor_id, patient_id)
    if match is None:
        return Assessment(Verdict.BLOCKED, ("not in the file's list of matches", *broken))
    if match.verdict is Verdict.CLEAR:
        return Assessment(Verdict.CLEAR, ("in the file's list of matches",))
    doubts = (each.despite_list for each in findings(donor, patient, pool.criteria) if each.despite_list)
    reasons = tuple(f"listed in the file, but {reason}" for reason in dict.fromkeys((*broken, *doubts)))
    return Assessment(Verdict.REVIEW, reasons or ("marked for review in the file's list of matches",))
