"""What every reader hands back, before matches are worked out or checked."""

from dataclasses import dataclass

from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.problems import Problem


@dataclass(frozen=True)
class ParsedPool:
    """Where `problems` holds an error, the people are whatever could be read and must not be cleared."""

    patients: tuple[Patient, ...] = ()
    donors: tuple[Donor, ...] = ()
    listed: MatchTable | None = None
    """The file's own list of matches, which is then the authority."""
    problems: tuple[Problem, ...] = ()
    unnamed_donors: frozenset[str] = frozenset()
    """The IDs that were made up for donors who have none in the file."""
