"""What a change of criteria would do to the open pool, in words."""

from kidneygui.pool.build import with_criteria
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.compatibility.strength import strength_of
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.scoring import has_own_scores, points_in_use


def describe_effect(pool: Pool, criteria: Criteria) -> str:
    changed = with_criteria(pool, criteria)
    now, then = pool.match_table, changed.match_table
    matches = _figure(len(then), len(now))
    reviews = _figure(int(then.needs_review.sum()), int(now.needs_review.sum()))
    origin = "listed in the file" if pool.basis is MatchBasis.LISTED else "in the open pool"
    sentences = [f"Matches {origin}: {matches}. Needing review: {reviews}."]
    if has_own_scores(changed):
        sentences.append("The file's own scores are used.")
    elif points_in_use(changed) and len(then):
        sentences.append(f"Scores: {number_text(then.score.min())} to {number_text(then.score.max())}.")
    if all(strength_of(antibody)[1].mfi is None for patient in pool.patients for antibody in patient.antibodies):
        sentences.append("This pool has no MFI values, so the cut-off changes nothing.")
    return " ".join(sentences)


def _figure(new: int, old: int) -> str:
    return f"{new:,}" if new == old else f"{new:,} (was {old:,})"
