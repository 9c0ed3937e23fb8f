"""The most highly sensitized patients that any plan transplants, by heads, whatever the scores, chances and `first`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import unit_of
from kidneygui.common.cancel import Stop
from kidneygui.policy.objectives import SENSITIZED
from kidneygui.policy.settings import SettingsError

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing


def known_most_sensitized(result: Result) -> int | None:
    """Where every match counts 1 and is sure, the clearing has proven it already."""
    is_known = result.open_level is None and unit_of(result).is_count
    return round(result.max_sensitized_before_first or result.max_sensitized_utility) if is_known else None


def find_most_sensitized(result: Result, clearing: "Clearing", seconds: float, stop: Stop) -> int | None:
    """None unless it is proven in time."""
    from kidneygui.clearing.search.watch import Unfinished

    if (known := known_most_sensitized(result)) is not None or seconds <= 0:
        return known
    try:
        with clearing.exploring(replace(result.settings, time_limit=seconds), stop) as plans:
            return round(plans.under(replace(result.settings, first=())).choose([SENSITIZED.level]).value(SENSITIZED))
    except (Unfinished, SettingsError):
        return None
