"""Works a project's pool out, unless the same people, criteria and decisions have lately given one."""

import threading

from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import Steering
from kidneygui.project.roster import Roster

_REMEMBERED = 3
"""Enough that a preview which is thrown away does not push out the pool on show."""


class Matching:
    """Shared by all the states of one project, on any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._matched: list[tuple[Roster, Pool]] = []
        self._steered: list[tuple[Pool, Steering, Pool]] = []

    def remember(self, roster: Roster, pool: Pool) -> Pool:
        with self._lock:
            self._matched = [(roster, pool), *(each for each in self._matched if each[1] is not pool)][:_REMEMBERED]
        return pool

    def matched(self, roster: Roster, criteria: Criteria) -> Pool:
        for known, pool in self._matched:
            if known is roster and pool.criteria == criteria:
                return self.remember(roster, pool)
        listed = roster.listing.table_for(roster.patients, roster.donors) if roster.listing else None
        pool = build_pool(
            roster.patients, roster.donors, listed, criteria=criteria, source=roster.source, warnings=roster.warnings
        )
        return self.remember(roster, pool)

    def steered(self, matched: Pool, steering: Steering) -> Pool:
        for known, known_steering, pool in self._steered:
            if known is matched and known_steering == steering:
                return pool
        pool = matched.steered(steering)
        with self._lock:
            self._steered = [(matched, steering, pool), *self._steered][:_REMEMBERED]
        return pool
