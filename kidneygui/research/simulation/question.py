"""A whole simulation as it is asked for: checked at once, with what the user should know before it starts."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from kidneygui.common.phrases import counted, some_of
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.people import Donor, Patient, fields_of, id_order, stored_values
from kidneygui.pool.pool import MAX_PATIENTS
from kidneygui.research.simulation.cast import Cast
from kidneygui.research.simulation.population import Originals, Population, months_after
from kidneygui.research.simulation.scenario import Scenario, TriedPolicy

_MOST_COPIES_UNWARNED = 3
_MOST_NAMED = 100


@dataclass(frozen=True, eq=False)
class Simulation:
    """Raises SettingsError. Its scenario has the population's own rates wherever none were given."""

    population: Population
    scenario: Scenario
    policies: tuple[TriedPolicy, ...]
    """As `with_baseline` gives them."""
    asked: Scenario = field(init=False)
    """As it was given."""

    def __post_init__(self) -> None:
        population, asked = self.population, self.scenario
        object.__setattr__(self, "asked", asked)
        if asked.replay:
            self._require_dates()
            object.__setattr__(self, "scenario", replace(asked, pairs_per_month=0, non_directed_per_month=0, leave=0))
            return
        pairs = population.pairs_per_month if asked.pairs_per_month is None else asked.pairs_per_month
        if pairs is None:
            cause = population.rates_note or "Only a project has rates of its own."
            raise SettingsError(f"Say how many pairs arrive in a month, with --pairs-per-month. {cause}")
        donors = asked.non_directed_per_month
        donors = population.non_directed_per_month if donors is None else donors
        object.__setattr__(self, "scenario", replace(asked, pairs_per_month=pairs, non_directed_per_month=donors))
        for rate, parties, who in (
            (pairs, self.originals.pairs, "patient"),
            (donors, self.originals.non_directed, "non-directed donor"),
        ):
            if rate and not parties:
                raise SettingsError(f"Newcomers are copies, and the pool has no {who} to copy. Set that rate to 0.")
        self._require_room(pairs + donors)

    def _require_dates(self) -> None:
        stays, shown_id = self.population.stays, self.population.shown_id
        lacking: dict[str, list[Patient | Donor]] = {
            "no date under Listed on": [s.person for s in stays if isinstance(s.person, Patient) and not s.joined],
            "no date under Left on that can be read": [s.person for s in stays if s.lacks_leaving_date],
        }
        if faults := [
            f"These have {what}: {some_of(sorted(set(map(shown_id, people)), key=id_order), _MOST_NAMED)}."
            for what, people in lacking.items()
            if people
        ]:
            raise SettingsError(f"A replay needs to know when everybody came and went. {' '.join(faults)}")

    def _require_room(self, arrivals: float) -> None:
        scenario = self.scenario
        most = waiting = float(len(self.originals.at_start) if scenario.start == "pool" else 0)
        for _ in range(scenario.months):
            most = max(most, waiting := waiting + arrivals)
            waiting *= 1 - scenario.leave
        if most > MAX_PATIENTS:
            raise SettingsError(
                f"At these rates about {most:,.0f} could come to wait at once, and the limit is {MAX_PATIENTS:,}. "
                "Lower the arrivals or the months, or raise the chance of leaving."
            )

    @cached_property
    def originals(self) -> Originals:
        return Originals(self.population)

    @cached_property
    def present_ids(self) -> list[str]:
        """Of the patients who are there at the start, in the order of every cast."""
        members = Cast(self.originals, replace(self.scenario, months=1), 0).members
        return [self.originals.patients[each.party.patient].id for each in members if each.patient and not each.arrives]

    @cached_property
    def firsts_alike(self) -> list[int]:
        """For each policy, the place of the first that differs from it in name at most. Only those are run."""
        kinds = [(each.settings, each.every) for each in self.policies]
        return [kinds.index(each) for each in kinds]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = [*self.population.warnings, *(self._of_replay() if self.scenario.replay else self._of_arrivals())]
        if self.population.present.steering.has_demands:
            found.append("Locks and requirements are not used in a simulation.")
        if idle := [each.name for each in self.policies if each.every > self.scenario.months]:
            found.append(f"No match run falls within {counted(self.scenario.months, 'month')} for: {some_of(idle)}.")
        return tuple(found)

    def _of_arrivals(self) -> Iterator[str]:
        rate, size = self.scenario.pairs_per_month or 0, len(self.originals.pairs)
        if self.asked.pairs_per_month is None:
            yield f"The project's own rate is {rate:,.2f} pairs a month. {self.population.rates_note}"
        if self.scenario.start == "pool" and (busy := self.population.present.steering.patients_in_rounds):
            yield (
                f"It starts without {counted(len(busy), 'patient')} in an open round. "
                "The transplants of that round are not counted."
            )
        if (arrivals := rate * self.scenario.months) > _MOST_COPIES_UNWARNED * size:
            yield (
                f"The population is small beside the arrivals: about {arrivals:,.0f} newcomers are copies of "
                f"{counted(size, 'patient')}. The results reflect those few, and are less sure than the intervals say."
            )

    def _of_replay(self) -> Iterator[str]:
        population, asked = self.population, self.asked
        if asked.pairs_per_month or asked.non_directed_per_month or asked.leave not in (0, Scenario.leave):
            yield "The rates of arrival and leaving have no effect in a replay."
        end = months_after(population.day, asked.months)
        listed = [each.joined for each in population.stays if each.joined and isinstance(each.person, Patient)]
        if listed and not any(population.day < day <= end for day in listed):
            yield (
                f"The replay runs from {population.day} to {end}, when no patient was listed. "
                f"The first was listed on {min(listed)}: start the replay on an earlier day (--as-of)."
            )
        undated = [population.shown_id(each.person) for each in population.stays if not each.joined]
        if undated and asked.start == "pool":
            yield f"These donors have no date of listing, and are there from the start: {some_of(undated)}."
        elif undated:
            yield f"These donors have no date of listing, and never arrive: {some_of(undated)}."
        if held := [each.person for each in population.stays if self.originals.party_of(each.person) is None]:
            yield f"These are on hold, and so are not in the replay: {some_of(map(population.shown_id, held))}."

    @cached_property
    def fingerprint(self) -> str:
        """Of all that decides a future but its number. Stored progress is found by it, so it must never change."""
        originals, population, scenario = self.originals, self.population, self.scenario
        stays = [(originals.party_of(each.person), *each[1:]) for each in population.stays if scenario.replay]
        people: list[Patient | Donor] = [*originals.patients, *originals.donors]
        question = [
            [stored_values(each, fields_of(each)) for each in people],
            [originals.at_start, originals.pairs, originals.non_directed, stays, population.day],
            sorted(originals.crossmatched(self.policies[0].settings.crossmatch_days)),
            [originals.points and _unusual(originals.points), _unusual(replace(scenario, futures=Scenario.futures))],
            [(_unusual(each.settings), each.every) for each in self.policies],
        ]
        digest = hashlib.sha256(json.dumps(question, sort_keys=True, default=str).encode())
        for column in originals.columns:
            digest.update(np.nan_to_num(column.astype("<f8"), nan=-1).tobytes())
        return digest.hexdigest()


def _unusual(chosen: Any) -> dict[str, object]:
    """So that a later release can add a field."""
    return {each.name: value for each in fields(chosen) if (value := getattr(chosen, each.name)) != each.default}
