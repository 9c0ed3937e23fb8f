"""Why a patient is not in the plan, and what including them would cost."""

import time
from dataclasses import dataclass, replace
from math import isclose
from typing import Literal

from kidneygui.analysis.ties import NearMiss, named, near_miss
from kidneygui.clearing.audit_objectives import objective_values
from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.lottery import chance_text
from kidneygui.clearing.reasons import obstacle
from kidneygui.clearing.result import Plan, Result
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.clearing.wording import unit_of
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import counted, utility_text
from kidneygui.policy.class_words import worded
from kidneygui.policy.readout import objective_aim
from kidneygui.policy.settings import NoPlanError
from kidneygui.pool.people import id_order
from kidneygui.pool.steering import Steering

_NOT_WORKED_OUT = "What including them would cost was not worked out in the time allowed."
_DRAWN_AFRESH = "That is the closest such plan. A requirement changes the chances, so the draw would be made afresh."
_TIE_NOT_KNOWN = "Whether they only lost a tie was not worked out in the time allowed."
_UNPROVEN = "The search is unfinished, so what including them would cost is not known."


@dataclass(frozen=True)
class Explanation:
    reason: Literal["in-plan", "on-hold", "no-match", "no-exchange", "outcompeted"]
    message: str
    utility_if_required: float | None = None
    """Of the same rule's proven plan with the patient required. None if there is none, or it was not worked out."""
    displaced: tuple[str, ...] = ()
    """Those in this plan and not in that one."""
    is_complete: bool = True
    """False if the plan with the patient required was not worked out."""
    paper_message: str = ""
    """In the paper's terms, as scripts are promised it, where that differs."""
    is_tie: bool = False
    """They are left out, and an equally best plan has them."""


def explain(result: Result, patient_id: str, stop: Stop = NEVER, clearing: Clearing | None = None) -> Explanation:
    """Give the Clearing that made the result, if it is at hand, to spare some of the work."""
    return _explain(clearing or Clearing(result.pool), result, patient_id, stop, result.settings.time_limit)


def explain_left_out(result: Result, seconds: float, stop: Stop = NEVER) -> dict[str, Explanation]:
    """Each outcompeted patient takes a clearing, the most sensitized first, for as long as the seconds last."""
    clearing, deadline = Clearing(result.pool), time.monotonic() + seconds
    in_turn = sorted(
        result.left_out, key=lambda patient: (-(result.pool.patient(patient).cpra or 0), id_order(patient))
    )
    found = {patient: _explain(clearing, result, patient, stop, deadline - time.monotonic()) for patient in in_turn}
    return {patient: found[patient] for patient in result.left_out}


def _explain(clearing: Clearing, result: Result, patient: str, stop: Stop, seconds: float | None) -> Explanation:
    if exchange := result.plan.exchange_of.get(patient):
        donor = next(donor for donor, receiver in result.plan.match_ids if receiver == patient)
        known = Explanation("in-plan", f"The patient is in {exchange}, and receives from {donor}.")
        if (chance := result.lottery_chances.get(patient, 1)) < 1:
            known = replace(known, message=f"{known.message} The draw gave them a chance of {chance_text(chance)}.")
    else:
        reason = result.left_out[patient].reason
        known = Explanation(reason, obstacle(clearing.reasons(result.settings), patient, result.left_out[patient]))
        if reason != "outcompeted":
            return known

    def adding(sentence: str) -> Explanation:
        return known if exchange else replace(known, message=f"{known.message} {sentence}")

    if not result.is_plan_proven:
        return replace(adding(_UNPROVEN), is_complete=False)
    if (seconds is not None and seconds <= 0) or stop.requested:
        return replace(adding(_NOT_WORKED_OUT), is_complete=False)
    is_drawn, deadline = result.settings.lottery is not None, seconds and time.monotonic() + seconds
    try:
        requiring = clearing.demanding(Steering(required=frozenset([patient])))
        settings = replace(result.settings, time_limit=seconds, lottery=None)
        plan = requiring.chosen_plan(settings, stop, result.plan if is_drawn else None)
    except NoPlanError as conflict:
        return adding(str(conflict))
    except Unfinished:
        return replace(adding(_NOT_WORKED_OUT), is_complete=False)
    displaced = result.plan.patients_not_in(plan)
    miss, is_complete = NearMiss(), True
    try:
        if not exchange:
            miss = near_miss(clearing, result, patient, plan, deadline and max(deadline - time.monotonic(), 1e-3), stop)
    except Unfinished:
        miss, is_complete = NearMiss(sentence=_TIE_NOT_KNOWN), False
    costs = (_cost(result, plan, patient, displaced, worth) for worth in _worth(result, plan))
    plain, paper = (adding(" ".join(filter(None, [miss.sentence, cost, _DRAWN_AFRESH * is_drawn]))) for cost in costs)
    return Explanation(known.reason, plain.message, plan.utility, displaced, is_complete, paper.message, miss.is_tie)


def _worth(result: Result, plan: Plan) -> tuple[str, str]:
    """In a reader's words, and in the paper's."""
    unit, instead = unit_of(result), f"instead of {utility_text(result.plan.utility)}"
    if isclose(plan.utility, result.plan.utility, rel_tol=1e-9):
        plain, paper = f" and as many {unit}", " and the same utility"
    else:
        plain, paper = (
            f" and {unit.amount(plan.utility)} {instead}",
            f" and a utility of {utility_text(plan.utility)} {instead}",
        )
    return "" if unit.is_count else plain, paper


def _cost(result: Result, plan: Plan, patient: str, displaced: tuple[str, ...], worth: str) -> str:
    now = result.plan
    extra = len(plan.transplants) - len(now.transplants)
    transplants = counted(abs(extra), "transplant") + (" more" if extra > 0 else " fewer") if extra else ""
    sentence = f"Requiring them would give {transplants or 'as many transplants'}{worth}."
    if sensitized := plan.class_transplants[0] - now.class_transplants[0]:
        direction = "more" if sensitized > 0 else "fewer"
        change = counted(abs(sensitized), f"{direction} transplant")
        sentence += " " + worded(f"The highly sensitized would get {change}.", result.settings)
    sentence += _loss_on_first(result, plan)
    sentence += f" {named(displaced) or 'Nobody'} would lose a transplant"
    others = [other for other in plan.patients_not_in(now) if other != patient]
    return sentence + (f", and {named(others)} would also gain one." if others else ".")


def _loss_on_first(result: Result, plan: Plan) -> str:
    for name, value in objective_values(result.pool, result.settings, plan, result.settings.stages.first).items():
        if not isclose(value, now := result.objectives.get(name, value), rel_tol=1e-9):
            aim = objective_aim(name, result.settings)
            return f" The policy first seeks {aim} ({name}), and those would go from {now:,.10g} to {value:,.10g}."
    return ""
