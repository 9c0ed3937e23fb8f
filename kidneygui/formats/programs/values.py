"""The text, values and matches of another program's file, with a note of each that is wrong."""

import math
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kidneygui.common.phrases import some_of, visible
from kidneygui.formats.content import UnreadableFileError, decode, read_content, unpack_xz
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MAX_MATCHES
from kidneygui.pool.problems import MAX_PROBLEMS, Problem, Severity


class ValueReader:
    """Each method that reads a value returns None for one that is absent or wrong."""

    def __init__(self, encoding: str | None = None) -> None:
        self.encoding = encoding
        self.problems: list[Problem] = []

    def error(self, place: str, message: str) -> None:
        self.problems.append(Problem(Severity.ERROR, f"{place}: {message}"))
        if len(self.problems) >= MAX_PROBLEMS:
            raise UnreadableFileError(f"Reading stopped after {MAX_PROBLEMS} problems. There may be more.")

    def warn(self, message: str) -> None:
        self.problems.append(Problem(Severity.WARNING, message))

    def refuse(self, place: str, found: object, wanted: str) -> None:
        self.error(place, f"found {shown(found)}; expected {wanted}.")

    def number(self, place: str, value: object, highest: float) -> float | None:
        if value is None:
            return None
        number = as_number(value)
        if 0 <= number <= highest:
            return number
        self.refuse(place, value, f"a number from 0 to {highest:,.0f}")
        return None

    def flag(self, place: str, value: object) -> bool | None:
        if value is None:
            return None
        word = str(value).strip().lower().removesuffix(".0") if isinstance(value, str | int | float) else ""
        if word in ("true", "yes", "1", "false", "no", "0"):
            return word in ("true", "yes", "1")
        self.refuse(place, value, "true or false")
        return None

    def person_id(self, place: str, value: object) -> str | None:
        if isinstance(value, str) and (name := visible(value).strip()):
            return name
        if type(value) is int or (type(value) is float and value.is_integer() and abs(value) < 2**53):
            return str(int(value))
        self.refuse(place, value, "an ID: text or a whole number")
        return None

    def blood_group(self, place: str, value: object) -> BloodGroup | None:
        if value is None or value == "":
            return None
        word = str(value).strip().upper().rstrip("+-") if isinstance(value, str) else ""
        try:
            return BloodGroup("O" if word == "0" else word)
        except ValueError:
            self.refuse(place, value, "a blood group: O, A, B or AB")
            return None


def as_number(value: object) -> float:
    """NaN, which lies in no range, for whatever is not a number."""
    if isinstance(value, bool) or not isinstance(value, int | float | str) or (isinstance(value, str) and "_" in value):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def percentage(fraction: float) -> float:
    """In decimal, since 0.57 * 100 is 56.99999999999999 and would fall short of a threshold of 57."""
    return float(Decimal(repr(fraction)) * 100)


def shown(value: object) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a group of named values"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    text = text if len(text) <= 40 else text[:40] + "…"
    return f'"{text}"' if isinstance(value, str) else text


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise UnreadableFileError(f"The file has {count:,} {what}; the limit is {limit:,}.")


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
    chance: NDArray[np.float64] | None = None,
) -> MatchTable:
    """A match that is repeated exactly counts once; one with two scores is an error."""
    donors, patients, scores = np.asarray(donor, np.int64), np.asarray(patient, np.int64), np.asarray(score, float)
    require_within(len(donors), MAX_MATCHES, "matches")
    _, first, same_as = np.unique(donors << 32 | patients, return_index=True, return_inverse=True)
    exact_repeats = []
    for row in np.flatnonzero(first[same_as] != np.arange(len(donors))):
        name = f"donor {people[0][donors[row]].id} to patient {people[1][patients[row]].id}"
        earlier = scores[first[same_as[row]]]
        if chance is not None and not np.array_equal(chance[row], chance[first[same_as[row]]], equal_nan=True):
            findings.error(f"The match from {name}", "listed twice, with different chances.")
        elif earlier == scores[row]:
            exact_repeats.append(name)
        else:
            findings.error(f"The match from {name}", f"listed twice, with scores {earlier:g} and {scores[row]:g}.")
    if exact_repeats:
        findings.warn(f"These matches are listed more than once, and count once: {some_of(exact_repeats)}.")
    flags = np.zeros(len(first), np.bool_)
    flags[same_as[np.broadcast_to(np.asarray(needs_review, np.bool_), donors.shape)]] = True
    return MatchTable.of(
        donors[first], patients[first], scores[first], flags, None if chance is None else chance[first]
    )
