"""What can be wrong with a pool's data, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

MAX_PROBLEMS = 500
"""The most that a reader lists. A column taken for the wrong thing would otherwise give one for every row."""


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True)
class Problem:
    """An error stops the import; a warning does not. The message says what was found and what would be accepted."""

    severity: Severity
    message: str
    sheet: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.sheet and f"sheet {self.sheet}", self.cell and f"cell {self.cell}"]))
        return f"{place}: {self.message}" if place else self.message


class PoolError(ValueError):
    """A file could not be read as a pool. `problems` holds everything that was found, warnings too."""

    def __init__(self, file_name: str, problems: Iterable[Problem]) -> None:
        self.file_name = file_name
        self.problems = tuple(problems)
        errors = [problem for problem in self.problems if problem.severity is Severity.ERROR]
        super().__init__("\n".join(f"{file_name}: {error}" for error in errors))
