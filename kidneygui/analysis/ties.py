"""Whether a patient who is left out lost a tie, or only an objective that settles ties, and to whom."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from typing import NamedTuple

from kidneygui.clearing.audit_objectives import objective_values
from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.lottery import follows_the_draw, is_drawn
from kidneygui.clearing.result import Plan, Result
from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import all_of, some_of
from kidneygui.policy.readout import objective_aim
from kidneygui.policy.settings import Settings

_MOST_NAMED = 12


class NearMiss(NamedTuple):
    is_tie: bool = False
    sentence: str = ""


def near_miss(
    clearing: Clearing, result: Result, patient: str, required: Plan, seconds: float | None, stop: Stop
) -> NearMiss:
    """`required` is the plan with the patient required. Raises Unfinished."""
    ties, steering = result.settings.stages.ties, result.pool.steering
    if not steering.has_demands and _are_equal(result, required, ties):
        return _tie(result, required)
    with clearing.exploring(replace(result.settings, time_limit=seconds), stop) as explorer:

        def best_for_them(tie_count: int) -> Plan:
            return explorer.plan(explorer.with_ties(tie_count).heaviest({patient: 1}))

        if patient not in (rival := best_for_them(0)).exchange_of:
            return NearMiss()
        for count, name in enumerate(ties, 1):
            if patient not in (best := best_for_them(count)).exchange_of:
                return NearMiss(False, _lost_on(name, result.settings))
            rival = best
        if _are_equal(result, required, ties, rival):
            return _tie(result, required)
        kept = dict.fromkeys(result.plan.exchange_of, 1)
        return _tie(result, explorer.plan(explorer.heaviest(kept | {patient: len(kept) + 1})))


def _are_equal(result: Result, plan: Plan, ties: tuple[str, ...], other: Plan | None = None) -> bool:
    names = (*result.settings.first, *ties)
    ours, theirs = (
        (*each.class_utilities, *objective_values(result.pool, result.settings, each, names).values())
        for each in (plan, other or result.plan)
    )
    return all(isclose(a, b, rel_tol=1e-12) for a, b in zip(ours, theirs, strict=True))


def _lost_on(name: str, settings: Settings) -> str:
    return (
        f"A plan with them is as good for the rule, but the settings then seek {objective_aim(name, settings)} "
        f"({name}), and there it loses. That is no tie."
    )


def _tie(result: Result, rival: Plan) -> NearMiss:
    means = "the order of IDs"
    if is_drawn(result) and not follows_the_draw(result):
        means = f"the draw with seed {result.settings.lottery}"
    elif is_drawn(result):
        means = f"keeping close to the draw with seed {result.settings.lottery}"
    elif result.pool.steering.has_demands:
        means = "keeping close to the plan without your decisions, and then by the order of IDs"
    winners = result.plan.patients_not_in(rival)
    outcome = f"{named(winners)} won the tie" if winners else "The tie was settled"
    return NearMiss(True, f"An equally good plan has them. {outcome} by {means}.")


def named(patients: Sequence[str]) -> str:
    return all_of(patients) if len(patients) <= _MOST_NAMED else some_of(patients, _MOST_NAMED)
