"""The next best plans."""

from collections.abc import Iterator

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.result import Result
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.pool.steering import Steering


def next_best(result: Result, stop: Stop = NEVER, clearing: Clearing | None = None) -> Iterator[Result]:
    """What the same rule chooses once this plan is passed over, then once that one is too, until none is left.

    Each result's pool holds the plans that were passed over, and its figures compare it with those that remain.
    """
    clearing = clearing or Clearing(result.pool)
    while result.plan.exchanges and not stop.requested:
        clearing = clearing.demanding(Steering(passed_over=frozenset([result.plan.match_ids])))
        try:
            result = clearing.clear(result.settings, stop)
        except NoPlanError:
            return
        except SettingsError:
            if stop.requested:
                return
            raise
        yield result
