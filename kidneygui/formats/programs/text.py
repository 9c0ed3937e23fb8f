"""The text of another program's file, the second file that some formats have, and its list of matches."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from kidneygui.common.phrases import some_of
from kidneygui.formats.content import UnreadableFileError, decode, read_content, unpack_xz
from kidneygui.formats.programs.values import ValueReader, require_within
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MAX_MATCHES

_SUFFIX_BESIDE = {".wmd": ".dat", ".input": ".ndds"}


def read_text(path: Path, findings: ValueReader) -> str:
    """With every line ending as a line feed."""
    try:
        content = read_content(path)
        text, _ = decode(unpack_xz(content) if path.suffix.lower() == ".xz" else content, findings.encoding)
    except UnreadableFileError as error:
        raise UnreadableFileError(f"{path.name}: {error}") from error
    # Old Windows tools end a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text:
        raise UnreadableFileError(
            f"{path.name} holds a NUL byte, so it is damaged or is not text. Save it again as UTF-8."
        )
    if not text.strip():
        raise UnreadableFileError(f"{path.name} is empty.")
    return text


def file_beside(path: Path) -> Path | None:
    """The .dat of a .wmd, or the .ndds of an .input, in either letter case."""
    if (suffix := _SUFFIX_BESIDE.get(path.suffix.lower())) is None:
        return None
    candidates = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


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
