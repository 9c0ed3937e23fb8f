"""One patient's chance of a transplant by the horizon, and what each remedy would add to it in the same futures."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kidneygui.analysis.what_if.changes import NO_CHANGE, PoolChange
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.research.simulation.cast import Cast
from kidneygui.research.simulation.future import Course
from kidneygui.research.simulation.population import Originals, Population
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.run import as_finished
from kidneygui.research.simulation.scenario import Scenario, TriedPolicy, with_baseline
from kidneygui.research.simulation.summary import Interval, Moments

_NO_TRANSPLANT = -1


@dataclass(frozen=True, eq=False)
class Outlooks:
    """Case 0 is the patient as they are, and each remedy follows in its order."""

    warnings: tuple[str, ...]
    futures: int = 0
    unproven_runs: int = 0
    by_month: Moments = field(default_factory=Moments)
    """Whether they have been transplanted, by case and month."""
    gains: Moments = field(default_factory=Moments)

    def plus(self, transplanted: NDArray[np.bool_], unproven_runs: int) -> "Outlooks":
        by_month, gains = self.by_month.plus(transplanted), self.gains.plus(1.0 * transplanted - transplanted[0])
        return Outlooks(self.warnings, self.futures + 1, self.unproven_runs + unproven_runs, by_month, gains)

    def chance(self, case: int = 0, month: int = -1) -> Interval:
        """With Wilson's interval, which stays honest where the patient was always or never transplanted."""
        share, weight = float(self.by_month.mean[case, month]), 1.96**2 / self.futures
        margin = (weight * share * (1 - share) + weight**2 / 4) ** 0.5
        low, high = ((share + weight / 2 + side * margin) / (1 + weight) for side in (-1, 1))
        return Interval(share, max(0.0, low), min(1.0, high))

    def gain(self, case: int, month: int = -1) -> Interval:
        return self.gains.at(case, month)


def patient_outlooks(
    population: Population,
    scenario: Scenario,
    settings: Settings,
    patient_id: str,
    remedies: Sequence[PoolChange] = (),
    *,
    joining: PoolChange = NO_CHANGE,
    stop: Stop = NEVER,
    on_future: Callable[[Outlooks], object] = lambda so_far: None,
    in_parallel: bool = True,
) -> Outlooks:
    """`joining` is a referral, whose IDs nobody in `population.everyone` may have. No newcomer is a copy of it.

    A remedy changes this patient alone, and not their copies. After a stop, gives the futures that were finished.
    """
    scenario = replace(scenario, start="pool", replay=False)
    simulation = Simulation(population, scenario, with_baseline(settings, scenario.every))
    changes = [joining, *map(joining.then, remedies)]
    cases = [simulation.originals if each is NO_CHANGE else Originals(population, each) for each in changes]
    if not any(each.patient == case.position_of(patient_id) >= 0 for case in cases for each in case.at_start):
        raise SettingsError("The patient is not active in the pool, and so has no outlook.")
    outlooks, months = Outlooks(simulation.warnings), np.arange(scenario.months + 1)
    work = partial(_fates, cases, simulation.scenario, simulation.policies[0], patient_id)
    with closing(as_finished(work, range(scenario.futures), stop, in_parallel)) as futures:
        # In the order of their numbers, since those with an early transplant finish first.
        ahead: dict[int, list[tuple[int, int]]] = {}
        for number, fates in futures:
            ahead[number] = fates
            while outlooks.futures in ahead:
                when, unproven = np.array(ahead.pop(outlooks.futures)).T[..., np.newaxis]
                outlooks = outlooks.plus((when != _NO_TRANSPLANT) & (when <= months), int(unproven.sum()))
                on_future(outlooks)
    return outlooks


def _fates(
    cases: Sequence[Originals],
    scenario: Scenario,
    policy: TriedPolicy,
    patient_id: str,
    number: int,
    stop: Stop = NEVER,
) -> list[tuple[int, int]]:
    """For each case the month of the transplant, and the unproven runs. A future is followed only while they wait."""
    fates = []
    for originals in cases:
        course, position = (
            Course(Cast(originals, scenario, number), policy, policy.settings, stop),
            originals.position_of(patient_id),
        )
        starting = (each for each in course.cast.members if each.patient and not each.arrives)
        member = next((each for each in starting if each.party.patient == position), None)
        for _ in course.months() if member else ():
            stop.check()
            if member in course.ends:
                break
        end = course.ends.get(member) if member else None
        fates.append((end.month if end and end.event == "transplant" else _NO_TRANSPLANT, course.totals["unproven"]))
    return fates
