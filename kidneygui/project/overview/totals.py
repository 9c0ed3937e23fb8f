"""What some patients, and the transplants that were offered to them, come to in a period."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import median
from typing import NamedTuple

from kidneygui.pool.people import Patient
from kidneygui.project.overview.spells import Spell
from kidneygui.project.register import Leaving
from kidneygui.project.round import Leg, Stage, today


class Period(NamedTuple):
    """Both days are in it."""

    first: date
    last: date

    def has(self, day: date | None) -> bool:
        return day is not None and self.first <= day <= self.last


class Offered(NamedTuple):
    """One transplant of an accepted plan."""

    leg: Leg
    patient: Patient
    on: date

    @property
    def ended_on(self) -> date:
        """Where that was never recorded, the day of the offer decides which period it is in."""
        return self.leg.ended_on or self.on


class Flow(NamedTuple):
    """The names are keys of the JSON."""

    waiting_at_start: int
    joined: int
    transplanted: int
    left: int
    waiting_at_end: int


class Waits(NamedTuple):
    """The names are keys of the JSON."""

    known: int
    unknown: int
    median_days: float | None
    longest_days: int | None

    @classmethod
    def of(cls, waits: Sequence[int | None]) -> "Waits":
        days = [each for each in waits if each is not None]
        return cls(len(days), len(waits) - len(days), median(days) if days else None, max(days, default=None))


@dataclass(frozen=True)
class Totals:
    flow: Flow
    left_because: Counter[str]
    offered: int
    refused_because: Counter[str]
    failed_because: Counter[str]
    called_off: int
    """Withdrawn, or lost with another transplant of their exchange."""
    wait_to_transplant: Waits
    wait_so_far: Waits


def is_waiting_at_end(spell: Spell, period: Period) -> bool:
    return (spell.joined or date.min) <= period.last and (spell.left is None or spell.left > period.last)


def is_in(spell: Spell, period: Period) -> bool:
    return is_waiting_at_end(spell, period) or period.has(spell.left)


def flow_of(spells: Iterable[Spell], period: Period) -> Flow:
    """Somebody whose day of joining is not known was there before any period."""
    there = [each for each in spells if is_in(each, period)]
    joined = sum(period.has(each.joined) for each in there)
    ends = [each.why for each in there if period.has(each.left)]
    transplanted = ends.count(Leaving.TRANSPLANTED)
    return Flow(len(there) - joined, joined, transplanted, len(ends) - transplanted, len(there) - len(ends))


def totals_of(spells: Sequence[Spell], offers: Sequence[Offered], period: Period) -> Totals:
    gone = [each for each in spells if period.has(each.left)]
    received = [each for each in gone if each.why is Leaving.TRANSPLANTED]
    ended = [each.leg for each in offers if not each.leg.goes_ahead and period.has(each.ended_on)]
    until = min(period.last, today())
    return Totals(
        flow_of(spells, period),
        Counter(str(each.why) for each in gone if each.why is not Leaving.TRANSPLANTED),
        sum(period.has(each.on) for each in offers),
        Counter(leg.cause for leg in ended if leg.refused_by),
        Counter(leg.cause for leg in ended if leg.stage is Stage.FAILED and not leg.refused_by),
        sum(leg.stage is Stage.WITHDRAWN for leg in ended),
        Waits.of([None if each.is_day_of_entry else _days(each.joined, each.left) for each in received]),
        Waits.of([_days(each.joined, until) for each in spells if is_waiting_at_end(each, period)]),
    )


def _days(first: date | None, last: date | None) -> int | None:
    return max(0, (last - first).days) if first and last else None
