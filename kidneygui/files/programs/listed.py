"""A file's own list of matches, checked for repeats."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from kidneygui.files.programs.findings import ValueReader, require_within
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.phrases import some_of
from kidneygui.pool.pool import MAX_MATCHES


def listed_matches(
    findings: ValueReader,
    people: tuple[Sequence[Donor], Sequence[Patient]],
    donor: ArrayLike,
    patient: ArrayLike,
    score: ArrayLike,
    needs_review: ArrayLike = False,
) -> MatchTable:
    """A match that is repeated exactly counts once; one with two scores is an error."""
    donors, patients, scores = np.asarray(donor, np.int64), np.asarray(patient, np.int64), np.asarray(score, float)
    require_within(len(donors), MAX_MATCHES, "matches")
    _, first, same_as = np.unique(donors << 32 | patients, return_index=True, return_inverse=True)
    exact_repeats = []
    for row in np.flatnonzero(first[same_as] != np.arange(len(donors))):
        name = f"donor {people[0][donors[row]].id} to patient {people[1][patients[row]].id}"
        earlier = scores[first[same_as[row]]]
        if earlier == scores[row]:
            exact_repeats.append(name)
        else:
            findings.error(f"The match from {name}", f"listed twice, with scores {earlier:g} and {scores[row]:g}.")
    if exact_repeats:
        findings.warn(f"These matches are listed more than once, and count once: {some_of(exact_repeats)}.")
    flags = np.zeros(len(first), np.bool_)
    flags[same_as[np.broadcast_to(np.asarray(needs_review, np.bool_), donors.shape)]] = True
    return MatchTable.of(donors[first], patients[first], scores[first], flags)
