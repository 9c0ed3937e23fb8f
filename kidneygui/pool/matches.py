"""Who can give to whom, held in arrays because a pool can have millions of matches."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_SCORE = 1e9
"""Keeps every sum of whole scores exact in floating point."""


class Verdict(StrEnum):
    CLEAR = "clear"
    REVIEW = "review"
    BLOCKED = "blocked"


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=list(Verdict).index)


class Match(NamedTuple):
    donor: str
    patient: str
    score: float = 1.0
    verdict: Verdict = Verdict.CLEAR


@dataclass(frozen=True, eq=False)
class MatchTable:
    """One entry for each match, sorted by donor and then patient. People are positions in the pool's tuples."""

    donor: NDArray[np.int32]
    patient: NDArray[np.int32]
    score: NDArray[np.float64]
    needs_review: NDArray[np.bool_]
    chance: NDArray[np.float64] | None = None
    """Each match's own chance of going ahead: NaN where it has none, and None where no match has one."""

    def __post_init__(self) -> None:
        if self.chance is not None and np.isnan(self.chance).all():
            object.__setattr__(self, "chance", None)
        for column in (self.donor, self.patient, self.score, self.needs_review, self.chance):
            if column is not None:
                column.flags.writeable = False

    @classmethod
    def of(
        cls,
        donor: ArrayLike,
        patient: ArrayLike,
        score: ArrayLike = 1.0,
        needs_review: ArrayLike = False,
        chance: ArrayLike | None = None,
    ) -> "MatchTable":
        """From columns in any order; a single score or flag stands for all."""
        donors, patients = np.asarray(donor, np.int32), np.asarray(patient, np.int32)
        keys = donors.astype(np.int64) << 32 | patients
        order = np.argsort(keys, kind="stable")
        if (np.diff(keys[order]) == 0).any():
            raise ValueError("A match is listed twice.")
        scores = np.broadcast_to(np.asarray(score, np.float64), donors.shape)[order]
        if not ((scores >= 0) & (scores <= MAX_SCORE)).all():
            raise ValueError(f"A match's score must be from 0 to {MAX_SCORE:,.0f}.")
        flags = np.broadcast_to(np.asarray(needs_review, np.bool_), donors.shape)[order]
        chances = None if chance is None else np.broadcast_to(np.asarray(chance, np.float64), donors.shape)[order]
        if chances is not None and ((chances < 0) | (chances > 1)).any():
            raise ValueError("A match's chance must be from 0 to 1.")
        return cls(donors[order], patients[order], scores, flags, chances)

    @property
    def chances(self) -> NDArray[np.float64]:
        """`chance` as a column, whether or not any match has one."""
        return np.broadcast_to(np.nan, len(self)) if self.chance is None else self.chance

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        """In the order that `of` takes them."""
        return self.donor, self.patient, self.score, self.needs_review, self.chances

    def chance_at(self, row: int) -> float | None:
        return None if self.chance is None or np.isnan(self.chance[row]) else float(self.chance[row])

    def __len__(self) -> int:
        return len(self.donor)

    def updated(self, other: "MatchTable") -> "MatchTable":
        """With the other's matches as well, and instead where both have one."""
        places = zip(other.donor.tolist(), other.patient.tolist(), strict=True)
        replaced = [row for place in places if (row := self.row(*place)) is not None]
        columns = zip(self.columns, other.columns, strict=True)
        return MatchTable.of(*(np.append(np.delete(ours, replaced), theirs) for ours, theirs in columns))

    def rows_from(self, donor: int) -> range:
        donors = self.donor.data
        return range(first := bisect_left(donors, donor), bisect_right(donors, donor, first))

    def rows_to(self, patient: int) -> list[int]:
        return [int(row) for row in np.flatnonzero(self.patient == patient)]

    def row(self, donor: int, patient: int) -> int | None:
        rows = self.rows_from(donor)
        row = bisect_left(patients := self.patient.data, patient, rows.start, rows.stop)
        return row if row < rows.stop and patients[row] == patient else None
