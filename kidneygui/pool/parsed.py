"""What every reader hands back, before matches are worked out or checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool, Source
from kidneygui.pool.problems import PoolError, Problem, Severity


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
    donors_in_doubt: frozenset[str] = frozenset()
    """Those with no patient, of whom it is not settled that they are non-directed."""
    donor_dates: Mapping[tuple[str, str], date | None] = field(default_factory=dict)

    def built(self, criteria: Criteria, source: Source) -> tuple[Pool | None, tuple[Problem, ...]]:
        """The pool, unless there is an error, and every problem."""
        if any(problem.severity is Severity.ERROR for problem in self.problems):
            return None, self.problems
        source = replace(source, unnamed_donors=self.unnamed_donors, donor_dates=self.donor_dates)
        try:
            pool = build_pool(
                self.patients, self.donors, self.listed, criteria=criteria, source=source, warnings=self.problems
            )
        except PoolError as error:
            return None, tuple(dict.fromkeys((*error.problems, *self.problems)))
        return pool, pool.warnings
