"""Collects problems, each with its place, so that all are reported at once."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from kidneygui.formats.spreadsheet.grid import cell_name
from kidneygui.pool.problems import MAX_PROBLEMS, Problem, Severity


class CellPlace(NamedTuple):
    sheet: str
    row: int
    column: int

    def seen_from(self, other: "CellPlace") -> str:
        name = cell_name(self.row, self.column)
        return name if self.sheet == other.sheet else f"{name} of sheet {self.sheet}"


class Findings:
    def __init__(self, sheets: Iterable[str]) -> None:
        self._sheet_order = {name: at for at, name in enumerate(dict.fromkeys(sheets))}
        self._problems: dict[Problem, CellPlace | None] = {}
        self._counts = Counter[Severity]()

    def error(self, place: CellPlace | None, message: str) -> None:
        self._add(Severity.ERROR, place, message)

    def warn(self, place: CellPlace | None, message: str) -> None:
        self._add(Severity.WARNING, place, message)

    def mentions(self, sheet: str, column: int) -> bool:
        return any(place and (place.sheet, place.column) == (sheet, column) for place in self._problems.values())

    @property
    def problems(self) -> tuple[Problem, ...]:
        more = [
            Problem(severity, f"There are {count - MAX_PROBLEMS:,} more {severity}s, which are not listed.")
            for severity, count in self._counts.items()
            if count > MAX_PROBLEMS
        ]
        return tuple(sorted([*self._problems, *more], key=self._order))

    def _order(self, problem: Problem) -> tuple[bool, int, int, int]:
        """Errors first, and then as the workbook runs."""
        place = self._problems.get(problem)
        position = (
            (self._sheet_order[place.sheet], place.row, place.column) if place else (len(self._sheet_order), 0, 0)
        )
        return problem.severity is Severity.WARNING, *position

    def _add(self, severity: Severity, place: CellPlace | None, message: str) -> None:
        sheet, cell = (place.sheet or None, cell_name(place.row, place.column)) if place else (None, None)
        problem = Problem(severity, message, sheet, cell)
        if problem not in self._problems:
            self._counts[severity] += 1
            if self._counts[severity] <= MAX_PROBLEMS:
                self._problems[problem] = place
