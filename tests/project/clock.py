"""A clock that stands on a day of March 2025, and centres for a made-up pool."""

from dataclasses import replace
from datetime import UTC, date, datetime

from kidneygui.pool.build import build_pool


def march(day):
    return date(2025, 3, day)


class Clock:
    def __init__(self, monkeypatch):
        self.turn_to(1)
        for module in ("round", "history", "rounds.steps"):
            monkeypatch.setattr(f"kidneygui.project.{module}.now", lambda: self._now)

    def turn_to(self, day):
        self._now = datetime(2025, 3, day, 12, tzinfo=UTC)


def at_centres(pool, centres):
    """Pair 1 is at the first, and so on in turn. A non-directed donor is at the first too."""

    def placed(person):
        number = int(person.id[1]) - 1 if person.id[1:2].isdecimal() else 0
        return replace(person, centre=centres[number % len(centres)])

    patients, donors = map(placed, pool.patients), map(placed, pool.donors)
    return build_pool(list(patients), list(donors), pool.match_table, source=pool.source)
