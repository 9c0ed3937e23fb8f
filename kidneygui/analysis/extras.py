"""What a reader of a plan asks next, as far as a few seconds allow: how many highly sensitized any plan reaches, the
other rules' plans, and why each patient is left out.

Every export shows the same answers, so the time that they may take is decided here.
"""

import contextlib
import time
from dataclasses import dataclass, replace

from kidneygui.analysis.comparison import RuleRow, compare_rules, setting_label
from kidneygui.analysis.explain import Explanation, explain_left_out
from kidneygui.analysis.most_sensitized import find_most_sensitized
from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.result import Result
from kidneygui.common.cancel import Stop
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.people import id_order

MOST_SECONDS = 10.0
NOT_WORKED_OUT = "Not worked out"

_SHARE_FOR_COUNT = 0.3
_SHARE_FOR_RULES = 0.6


@dataclass(frozen=True)
class ComparedRule:
    title: str
    setting: str
    is_chosen: bool
    row: RuleRow | None
    """None where it was not worked out."""


@dataclass(frozen=True)
class Extras:
    most_sensitized: int | None
    rules: list[ComparedRule]
    why_not: dict[str, Explanation]
    """In the order of the patients' IDs."""


def work_out_extras(result: Result, stop: Stop) -> Extras:
    """Each answer takes about as long as the plan did, so none is tried for a plan that was slow or is unproven."""
    seconds = min(MOST_SECONDS, result.settings.time_limit or MOST_SECONDS)
    if not result.is_plan_proven or result.seconds > seconds * _SHARE_FOR_RULES:
        seconds = 0
    stop.check()
    started, clearing = time.monotonic(), Clearing(result.pool)
    most = find_most_sensitized(result, clearing, seconds * _SHARE_FOR_COUNT, stop)
    rules = _rules(result, clearing, started + seconds * _SHARE_FOR_RULES, stop)
    stop.check()
    why_not = explain_left_out(result, started + seconds - time.monotonic(), stop)
    stop.check()
    return Extras(most, rules, {patient: why_not[patient] for patient in sorted(why_not, key=id_order)})


def _rules(result: Result, clearing: Clearing, deadline: float, cancel: Stop) -> list[ComparedRule]:
    found = {result.settings.rule: result}
    stop = Stop(lambda: cancel.requested or time.monotonic() >= deadline)
    if not stop.requested:
        # Raised when the stop comes before any plan obeys the locks.
        with contextlib.suppress(SettingsError):
            for other in compare_rules(clearing, result.settings, stop, known=[result]):
                found.setdefault(other.settings.rule, other)

    def compared(settings: Settings) -> ComparedRule:
        row = RuleRow.of(found[settings.rule]) if settings.rule in found else None
        return ComparedRule(RULES[settings.rule].title, setting_label(settings), settings == result.settings, row)

    return [compared(replace(result.settings, rule=rule)) for rule in result.settings.rule_names]
