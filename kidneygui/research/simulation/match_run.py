"""One match run: the pool of those who are waiting, and the policy's plan for it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.result import Plan
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.common.cancel import Stop
from kidneygui.policy.objectives import TRANSPLANTS
from kidneygui.policy.settings import NoPlanError, Settings
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.scoring import scores_by_points
from kidneygui.pool.steering import Steering
from kidneygui.research.simulation.population import NOBODY, Originals, Party

_SECONDS_TO_GATHER = 0.05
"""For the best of the plans that a search met before its time ran out."""


class Waiter(NamedTuple):
    """A patient with their donors, or a donor who can start a chain, as they are on the day."""

    party: Party
    patient: Patient | None
    donors: tuple[Donor, ...]


def pool_of_run(
    originals: Originals, waiting: Sequence[Waiter], day: date, tested: Mapping[str, Mapping[str, bool]]
) -> Pool:
    """`tested` has, by patient and then by donor, whether each match that has been tested passed."""
    pairs = [each for each in waiting if each.patient]
    givers = [*pairs, *(each for each in waiting if not each.patient)]
    patients = tuple(each.patient for each in pairs if each.patient)
    donors = tuple(donor for each in givers for donor in each.donors)
    takers = np.array([each.party.patient for each in pairs], np.intp)
    given = np.array([at for each in givers for at in each.party.donors], np.intp)
    own_patient = np.repeat(np.arange(len(givers)), [len(each.donors) for each in givers])
    rows = originals.row[given][:, takers]
    donor_at, passed = {donor.id: at for at, donor in enumerate(donors)}, []
    for at, patient in enumerate(patients):
        for name, has_passed in tested.get(patient.id, {}).items():
            if name in donor_at and has_passed:
                passed.append(donor_at[name] * len(patients) + at)
            elif name in donor_at:
                rows[donor_at[name], at] = NOBODY
    places = np.flatnonzero(rows != NOBODY)
    donor, patient_at = np.divmod(places, max(1, len(patients)))
    is_own = own_patient[donor] == patient_at
    kept = is_own | (originals.givers_family[given][donor] != originals.family[takers][patient_at])
    places, is_own = places[kept], is_own[kept]
    rows = rows.ravel()[places]
    chance = originals.chance[rows]
    chance[np.isin(places, passed)] = 1
    people = donor[kept].astype(np.int32), patient_at[kept].astype(np.int32)
    table = MatchTable(*people, originals.score[rows], originals.needs_review[rows], chance)
    owed = Steering(owed=frozenset(each.patient.id for each in pairs if each.patient and each.party.is_owed))
    pool = Pool(patients, donors, table, criteria=replace(originals.criteria, as_of=day), steering=owed)
    if originals.points:
        scores = scores_by_points(pool, replace(originals.points, no_mismatch=0)) + originals.bonus[rows]
        pool = replace(pool, match_table=(table := replace(table, score=scores.round(6))))
    return replace(pool, own_matches=MatchTable(*(each[is_own] for each in table.columns))) if is_own.any() else pool


class RunPlan(NamedTuple):
    plan: Plan
    efficient_transplants: int
    """Those of the efficient plan for the same pool."""
    is_proven: bool = True
    misses_a_floor: bool = False


def plan_of_run(pool: Pool, settings: Settings, stop: Stop) -> RunPlan:
    """A floor that no plan reaches must not end the future: the run comes as close to it as any plan does."""
    floors = dict(settings.at_least)
    while True:
        try:
            found = _planned(Clearing(pool), replace(settings, at_least=tuple(floors.items())), stop)
        except NoPlanError as conflict:
            if not conflict.floors:
                raise
            if floors.pop(name := conflict.floors[-1]) != conflict.reachable and conflict.reachable is not None:
                floors[name] = conflict.reachable
        else:
            return found._replace(misses_a_floor=floors != dict(settings.at_least))


def _planned(clearing: Clearing, settings: Settings, stop: Stop) -> RunPlan:
    with suppress(Unfinished):
        plan = clearing.chosen_plan(settings, stop)
        if settings.rule == "efficient":
            return RunPlan(plan, len(plan.transplants))
        with clearing.exploring(settings, stop) as explorer:
            efficient, network = explorer.efficient, explorer.network
            if tuple(map(float, efficient.utilities)) == plan.class_utilities:
                return RunPlan(plan, len(plan.transplants))
            if not (network.is_certain and settings.weights == "count"):
                efficient = explorer.untied(efficient)
            return RunPlan(plan, int(efficient.value(TRANSPLANTS)))
    stop.check()
    seconds = min(settings.time_limit or _SECONDS_TO_GATHER, _SECONDS_TO_GATHER)
    result = clearing.clear(replace(settings, time_limit=seconds), stop)
    return RunPlan(result.plan, len(result.efficient_plan.transplants), result.is_plan_proven)
