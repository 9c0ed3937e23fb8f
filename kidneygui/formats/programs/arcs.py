"""Lines of "from, to, weight", as PrefLib and kidney_solver write their matches."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kidneygui.formats.programs.values import ValueReader, as_number, require_within
from kidneygui.pool.matches import MAX_SCORE
from kidneygui.pool.pool import MAX_MATCHES


@dataclass(frozen=True)
class Arcs:
    source: NDArray[np.int64]
    target: NDArray[np.int64]
    weight: NDArray[np.float64]
    line: NDArray[np.int64]

    def where(self, keep: NDArray[np.bool_]) -> "Arcs":
        return Arcs(self.source[keep], self.target[keep], self.weight[keep], self.line[keep])

    def within(self, sources: range, targets: range, findings: ValueReader, prefix: str = "Line") -> "Arcs":
        """Reports and drops every arc with an end that does not exist."""
        keep = np.ones(len(self.line), np.bool_)
        for ends, known in ((self.source, sources), (self.target, targets)):
            unknown = (ends < known.start) | (ends >= known.stop)
            wanted = f"a number from {known.start} to {known.stop - 1}" if known else "no matches, as there is nobody"
            for row in np.flatnonzero(unknown):
                findings.refuse(f"{prefix} {self.line[row]}", int(ends[row]), wanted)
            keep &= ~unknown
        return self.where(keep)


def split_fields(line: str) -> list[str]:
    return re.findall(r'[^\s,;"]+', line)


def whole_numbers(line: str) -> list[int] | None:
    numbers = [as_number(field) for field in split_fields(line)]
    return [int(number) for number in numbers] if all(number.is_integer() for number in numbers) else None


def content_lines(lines: Sequence[str]) -> list[int]:
    """The positions of the lines that are neither blank nor comments."""
    return [row for row, line in enumerate(lines) if line.lstrip(' \t\xa0,;"')[:1] not in ("", "#")]


def read_arcs(lines: Sequence[str], rows: Sequence[int], findings: ValueReader, prefix: str = "Line") -> Arcs:
    require_within(len(rows), MAX_MATCHES, "matches")
    table = _read_table([lines[row] for row in rows])
    ends, weight = table[:, :2], table[:, 2]
    good_ends = ((ends == np.floor(ends)) & (np.abs(ends) < 2**31)).all(axis=1)
    good = good_ends & (weight >= 0) & (weight <= MAX_SCORE)
    for bad in np.flatnonzero(~good).tolist():
        wanted = f"two whole numbers and a score from 0 to {MAX_SCORE:,.0f}"
        findings.refuse(f"{prefix} {rows[bad] + 1}", lines[rows[bad]].strip(), wanted)
    source, target = ends[good].astype(np.int64).T
    return Arcs(source, target, weight[good], np.array(rows, np.int64)[good] + 1)


def _read_table(lines: list[str]) -> NDArray[np.float64]:
    """Three numbers for each line, with NaN where it does not hold them."""
    if lines:
        try:
            table = np.loadtxt(lines, delimiter="," if "," in lines[0] else None, comments=None, ndmin=2)
            if table.shape == (len(lines), 3):
                return table
        except ValueError:
            pass  # Line by line is slower, but finds every fault.
    table = np.full((len(lines), 3), np.nan)
    for row, line in enumerate(lines):
        if len(fields := split_fields(line)) == 3:
            table[row] = [as_number(field) for field in fields]
    return table
