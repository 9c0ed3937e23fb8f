"""One future under one policy, month by month."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from kidneygui.clearing.result import Exchange, Transplant
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.settings import Settings
from kidneygui.pool.fields import YesNo
from kidneygui.pool.pool import Pool
from kidneygui.research.simulation.cast import Cast, Member
from kidneygui.research.simulation.match_run import Waiter, plan_of_run, pool_of_run
from kidneygui.research.simulation.population import NOBODY, Party
from kidneygui.research.simulation.scenario import TriedPolicy

EventKind = Literal["arrive", "transplant", "fail", "leave"]


class Happening(NamedTuple):
    month: int
    event: EventKind
    id: str
    donor: str = ""


class Course:
    """`chosen` says how often matches really go ahead, unless the scenario does."""

    def __init__(self, cast: Cast, policy: TriedPolicy, chosen: Settings, stop: Stop = NEVER) -> None:
        self.cast, self._policy, self._chosen, self._stop = cast, policy, chosen, stop
        self.events: list[Happening] = []
        self.ends: dict[Member, Happening] = {}
        """Of each patient who no longer waits."""
        self.totals = Counter[str]()
        """Over its runs: planned, efficient, unproven and missed floors."""
        self._patients: dict[str, Member] = {}
        self._starters: dict[str, tuple[Member, int]] = {}
        """Each with their place among the member's donors."""
        self._tested: dict[str, dict[str, bool]] = {}
        for donor, patient in cast.originals.crossmatched(chosen.crossmatch_days):
            self._tested.setdefault(f"{patient}#0", {})[f"{donor}#0"] = True

    def lived(self) -> "Course":
        for _ in self.months():
            self._stop.check()
        return self

    def months(self) -> Iterator[int]:
        """Each as it ends."""
        scenario, arriving = self.cast.scenario, dict[int, list[Member]]()
        for member in self.cast.members:
            arriving.setdefault(member.arrives, []).append(member)
        for month in range(scenario.months + 1):
            for member in arriving.get(month, ()):
                if member.patient:
                    self._patients[member.id] = member
                else:
                    self._starters[member.id] = member, 0
                self.events.append(Happening(month, "arrive", member.id))
            for attempt in range(scenario.retries + 1 if month and not month % self._policy.every else 0):
                if not self._has_run_failed(month, attempt):
                    break
            self._see_off(month)
            yield month

    def _see_off(self, month: int) -> None:
        for member in [each for each in self._patients.values() if each.leaves == month]:
            self._end(member, Happening(month, "leave", member.id))
        for name in [name for name, (member, _) in self._starters.items() if self._starter_leaves(member, month)]:
            del self._starters[name]
            self.events.append(Happening(month, "leave", name))

    def _starter_leaves(self, member: Member, month: int) -> bool:
        """A bridge donor leaves when their patient would have, which is as likely in any month. Not so in a replay."""
        return member.leaves == month and not (member.patient and self.cast.scenario.replay)

    def _end(self, member: Member, event: Happening) -> None:
        del self._patients[member.id]
        self._tested.pop(member.id, None)
        self.ends[member] = event
        self.events.append(event)

    def _waiting(self, month: int) -> Iterator[Waiter]:
        for member in self._patients.values():
            if month <= member.last_run:
                yield Waiter(member.party, *member.in_month(month))
        for member, place in self._starters.values():
            donor, party = member.in_month(month)[1][place], Party(NOBODY, (member.party.donors[place],))
            if member.patient:
                yield Waiter(party, None, (replace(donor, patient=None, is_bridge=True),))
            elif month <= member.last_run:
                yield Waiter(party, None, (donor,))

    def _has_run_failed(self, month: int, attempt: int) -> bool:
        """Holds the run, and says whether any match failed."""
        cast, settings = self.cast, self._policy.settings
        pool = pool_of_run(cast.originals, list(self._waiting(month)), cast.days[month], self._tested)
        if not len(pool.match_table):
            return False
        if settings.lottery is not None:
            settings = replace(settings, lottery=cast.luck.whole("lottery", settings.lottery, month, attempt))
        run = plan_of_run(pool, settings, self._stop)
        self.totals.update(
            planned=len(run.plan.transplants),
            efficient=run.efficient_transplants,
            unproven=not run.is_proven,
            missed_floors=run.misses_a_floor and not attempt,
        )
        return sum(self._carry_out(pool, exchange, month) for exchange in run.plan.exchanges) > 0

    def _carry_out(self, pool: Pool, exchange: Exchange, month: int) -> int:
        """Returns how many of its matches failed."""
        legs = exchange.transplants
        failed = [step for step, each in enumerate(legs) if not self._passes(pool, each)]
        done = legs if not failed else legs[: failed[0]] if exchange.kind == "chain" else ()
        if done and exchange.kind == "chain":
            del self._starters[done[0].donor]
            if self.cast.scenario.chain_end == "bridge":
                self._keep_bridge(self._patients[done[-1].patient], legs[len(done)].donor if failed else None)
        for each in done:
            self._end(self._patients[each.patient], Happening(month, "transplant", each.patient, each.donor))
        self.events += [Happening(month, "fail", legs[step].patient, legs[step].donor) for step in failed]
        return len(failed)

    def _passes(self, pool: Pool, transplant: Transplant) -> bool:
        donor, patient, scenario = transplant.donor, transplant.patient, self.cast.scenario
        tested = self._tested.setdefault(patient, {})
        if donor not in tested:
            chance = None if scenario.sets_real_chances else pool.own_chance(donor, patient)
            if chance is None:
                chance = scenario.real_chance(pool.patient(patient).cpra, self._chosen)
            tested[donor] = self.cast.luck.share("passes", donor, patient) < chance
        return tested[donor]

    def _keep_bridge(self, member: Member, committed: str | None) -> None:
        """The one who was to give next, or else the one who matches most of the population, if they are willing."""

        def merit(place: int) -> tuple[bool, int]:
            matches = self.cast.originals.row[member.party.donors[place]] != NOBODY
            return member.donors[place].id == committed, int(np.count_nonzero(matches))

        willing = [place for place, each in enumerate(member.donors) if each.willing_to_bridge is not YesNo.NO]
        if willing:
            place = max(willing, key=merit)
            self._starters[member.donors[place].id] = member, place
