"""Who arrives in one future and when they would leave, whatever the policy.

Every random number is a hash of the seed, the future and what it decides, so none depends on the order of work.
"""

import hashlib
import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import accumulate
from typing import Any

from kidneygui.pool.people import Donor, Patient, Who
from kidneygui.research.simulation.population import NOBODY, Originals, Party, months_after
from kidneygui.research.simulation.scenario import MOST_MONTHS, Scenario

NEVER_LEAVES = MOST_MONTHS + 1


class Luck:
    def __init__(self, seed: int, future: int) -> None:
        self._future = seed, future

    def whole(self, *about: str | int) -> int:
        """Of 53 bits."""
        digest = hashlib.blake2b(ascii((*self._future, *about)).encode(), digest_size=8).digest()
        return int.from_bytes(digest) >> 11

    def share(self, *about: str | int) -> float:
        """From 0 to just under 1."""
        return self.whole(*about) / 2**53

    def poisson(self, mean: float, *about: str | int) -> int:
        return bisect_right(_poisson_steps(mean), self.share(*about)) if mean else 0


@lru_cache(maxsize=4)
def _poisson_steps(mean: float) -> list[float]:
    counts = range(round(mean + 10 * math.sqrt(mean)) + 20)
    return list(accumulate(math.exp(count * math.log(mean) - mean - math.lgamma(count + 1)) for count in counts))


class Member:
    """One copy of a patient with their donors, or of a donor who can start a chain."""

    def __init__(self, originals: Originals, party: Party, copy: int, arrives: int, listed_on: date | None) -> None:
        """With `listed_on` they keep their dates. Without, they arrive at the age that the original has in month 0."""
        self.party, self.arrives = party, arrives
        self.leaves = NEVER_LEAVES
        """The month at whose end they leave, if they still wait."""
        self.last_run = NEVER_LEAVES
        """The last month in whose run they can be."""
        self._ages_from = 0 if listed_on else arrives
        self.patient: Patient | None = None
        if party.patient != NOBODY:
            original, start = originals.patients[party.patient], originals.population.day
            dates: dict[str, Any] = {"listed_on": listed_on or months_after(start, arrives)}
            if not listed_on and isinstance(began := original.dialysis_start, date):
                ahead = dates["listed_on"].toordinal() - (original.listed_on or start).toordinal()
                dates["dialysis_start"] = date.fromordinal(min(began.toordinal() + ahead, date.max.toordinal()))
            self.patient = self._copied(originals, original, copy, **dates)
        gives_for = self.patient and self.patient.id
        self.donors = tuple(
            self._copied(originals, originals.donors[each], copy, patient=gives_for, is_bridge=party.is_bridge)
            for each in party.donors
        )
        self.id = (self.patient or self.donors[0]).id
        self._latest = 0, self.patient, self.donors

    def _copied(self, originals: Originals, original: Who, copy: int, **changes: Any) -> Who:
        if self._ages_from and isinstance(original.born, date):
            changes["born"] = months_after(original.born, self._ages_from)
        changes["id"] = f"{original.id}#{copy}"
        return type(original)(**originals.facts_of(original) | changes)

    def in_month(self, month: int) -> tuple[Patient | None, tuple[Donor, ...]]:
        """An age that was typed grows by whole years."""
        if (years := (month - self._ages_from) // 12) != self._latest[0]:
            donors = tuple(_older(each, years) for each in self.donors)
            self._latest = years, self.patient and _older(self.patient, years), donors
        return self._latest[1:]


def _older(person: Who, years: int) -> Who:
    return person if person.age is None or not years else replace(person, age=person.age + years)


class Cast:
    def __init__(self, originals: Originals, scenario: Scenario, future: int) -> None:
        self.originals, self.scenario, self.luck = originals, scenario, Luck(scenario.seed, future)
        self.days = [months_after(originals.population.day, month) for month in range(scenario.months + 1)]
        self._copies = Counter[tuple[bool, int]]()
        members = self._replayed() if scenario.replay else self._drawn()
        self.members = sorted(members, key=lambda each: each.arrives)

    def _member(self, party: Party, arrives: int, listed_on: date | None) -> Member:
        key = (True, party.donors[0]) if party.patient == NOBODY else (False, party.patient)
        self._copies[key] += arrives > 0
        return Member(self.originals, party, self._copies[key], arrives, listed_on)

    def _drawn(self) -> Iterator[Member]:
        originals, scenario, luck = self.originals, self.scenario, self.luck
        members = []
        for party in originals.at_start if scenario.start == "pool" else ():
            listed_on = None if party.patient == NOBODY else originals.patients[party.patient].listed_on
            members.append(self._member(party, 0, listed_on or self.days[0]))
        for month in range(1, scenario.months + 1):
            for kind, rate, parties in (
                ("pair", scenario.pairs_per_month, originals.pairs),
                ("non-directed", scenario.non_directed_per_month, originals.non_directed),
            ):
                for place in range(luck.poisson(rate or 0, "how many", kind, month)):
                    members.append(self._member(parties[luck.whole(kind, month, place) % len(parties)], month, None))
        staying = math.log1p(-scenario.leave) if scenario.leave < 1 else -math.inf
        for member in members:
            if staying:
                months = math.log1p(-luck.share("leaves", member.id, member.patient is None)) / staying
                member.leaves = max(1, member.arrives) + int(min(months, NEVER_LEAVES))
            yield member

    def _replayed(self) -> Iterator[Member]:
        """A date falls in the first month whose day is not before it. Nobody is in a run after they have left."""
        days, shown_id = self.days, self.originals.population.shown_id
        for person, joined, left, _ in sorted(
            self.originals.population.stays, key=lambda stay: (stay.joined or date.min, shown_id(stay.person))
        ):
            arrives, party = bisect_left(days, joined or days[0]), self.originals.party_of(person)
            is_absent = arrives == len(days) or (not arrives and self.scenario.start == "empty")
            if party is None or is_absent or (left and left <= days[0]):
                continue
            member = self._member(party, arrives, joined or days[0])
            if left and left <= days[-1]:
                member.leaves, member.last_run = max(arrives, bisect_left(days, left)), bisect_right(days, left) - 1
            yield member
