"""When each person joined, who has left and why, and when each hold is to end."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Any

from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Donor, Patient

PersonKey = tuple[Owner, str]


def key_of(person: Patient | Donor) -> PersonKey:
    return person.noun, person.id


class Leaving(StrEnum):
    """The names are stored."""

    ELSEWHERE = "Transplanted elsewhere"
    DECEASED_DONOR = "Deceased-donor kidney"
    DIED = "Died"
    TOO_ILL = "Too ill"
    WITHDREW = "Withdrew"
    MOVED = "Moved"
    UNKNOWN = "Not recorded"
    TRANSPLANTED = "Transplanted"
    GAVE = "Gave"
    GAVE_TO_LIST = "Gave to the waiting list"
    BRIDGED = "Became a bridge donor"
    """Their time as a bridge donor is a spell of its own."""
    WITH_PATIENT = "Left with their patient"


_ANYBODYS = (Leaving.DIED, Leaving.TOO_ILL, Leaving.WITHDREW, Leaving.MOVED)
REMOVAL_REASONS = {Owner.PATIENT: (Leaving.ELSEWHERE, Leaving.DECEASED_DONOR, *_ANYBODYS), Owner.DONOR: _ANYBODYS}


@dataclass(frozen=True)
class Departure:
    person: Patient | Donor
    """As they were last known."""
    added: date | None
    """None for somebody whom the project had before it kept a register."""
    left: date
    why: Leaving
    round: int = 0
    """The round through which they left, if one."""


@dataclass(frozen=True, eq=False)
class Register:
    added: Mapping[PersonKey, date] = field(default_factory=dict)
    """When each of those who are in the pool was imported or added, where that is known."""
    hold_ends: Mapping[PersonKey, date] = field(default_factory=dict)
    """The last day of a hold. It stays in force after that, until it is released."""
    departures: tuple[Departure, ...] = ()
    """Patients first, and otherwise in the order in which they were recorded."""

    @cached_property
    def last_departures(self) -> dict[PersonKey, Departure]:
        return {key_of(each.person): each for each in self.departures}

    def joined_by(self, people: Iterable[Patient | Donor], day: date) -> "Register":
        added = dict.fromkeys(map(key_of, people), day)
        return replace(self, added={**self.added, **added}) if added else self

    def left_by(self, people: Iterable[tuple[Patient | Donor, Leaving]], day: date, number: int = 0) -> "Register":
        """A bridge donor's hold goes on."""
        new = [Departure(person, self.added.get(key_of(person)), day, why, number) for person, why in people]
        gone = {key_of(each.person) for each in new if each.why is not Leaving.BRIDGED}
        return Register(
            {key: added for key, added in self.added.items() if key not in gone},
            {key: end for key, end in self.hold_ends.items() if key not in gone},
            tuple(sorted((*self.departures, *new), key=lambda each: each.person.noun is Owner.DONOR)),
        ).joined_by((each.person for each in new if each.why is Leaving.BRIDGED), day)

    def amended(self, key: PersonKey, why: Leaving, day: date, number: int) -> "Register":
        """For somebody who was removed before their operation was recorded, and must not count as leaving twice."""
        wrong = self.last_departures.get(key)
        put_right = (
            replace(each, why=why, left=day, round=number) if each is wrong else each for each in self.departures
        )
        return replace(self, departures=tuple(put_right))

    def with_hold_end(self, key: PersonKey, end: date | None) -> "Register":
        if self.hold_ends.get(key) == end:
            return self
        others = {other: day for other, day in self.hold_ends.items() if other != key}
        return replace(self, hold_ends=others | {key: end} if end else others)

    def with_people(self, change: Callable[[Any], Patient | Donor]) -> "Register":
        return replace(self, departures=tuple(replace(each, person=change(each.person)) for each in self.departures))
