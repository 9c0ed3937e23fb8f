"""From a plan to its point on the frontier, and from a point to settings that give its plan."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from kidneygui.clearing.plan import Plan
from kidneygui.clearing.result import Result
from kidneygui.clearing.settings import Settings
from kidneygui.clearing.stop import Stop
from kidneygui.study.frontier import Frontier, Point

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing

SHARE_DECIMALS = 10
"""The most that a share is given, which is as many as a record of the settings shows."""

_WHOLE_PERCENT = 2
_DECIMALS_IN_THE_DARK = 5
"""Where points may still be missing, a round share would probably give one of those."""


def point_of(plan: Plan, frontier: Frontier) -> Point:
    """The frontier's own point, where the plan is on it."""
    sensitized, utility = plan.class_utilities[0], plan.utility
    for point in frontier.points:
        if math.isclose(point.sensitized, sensitized, rel_tol=1e-10) and math.isclose(
            point.utility, utility, rel_tol=1e-10
        ):
            return point
    return Point(Fraction(sensitized), Fraction(utility))


def result_at(
    clearing: "Clearing", settings: Settings, frontier: Frontier, point: Point, stop: Stop | None = None
) -> Result:
    """What an ordinary clearing gives under the simplest settings that reach the point, so anyone can repeat it."""
    for asked in _settings_for(settings, frontier, point):
        result = clearing.clear(asked, stop)
        if result.open_level or point_of(result.plan, frontier) == point:
            break
    return result


def _settings_for(settings: Settings, frontier: Frontier, point: Point) -> Iterator[Settings]:
    """A point is the lexicographic rule's plan at any share above its left neighbour's, and up to its own."""
    position = frontier.points.index(point)
    if position == 0 and "efficient" not in frontier.missing_ends:
        yield replace(settings, rule="efficient")
    elif point == frontier.points[-1]:
        yield replace(settings, rule="lexicographic", alpha=1.0)
    else:
        left, _, is_settled = frontier.stretches[position - 1]
        most, tried = frontier.points[-1].sensitized, left.sensitized
        for decimals in range(_WHOLE_PERCENT if is_settled else _DECIMALS_IN_THE_DARK, SHARE_DECIMALS + 1):
            share = Fraction(math.floor(point.sensitized / most * 10**decimals), 10**decimals)
            if share * most > tried or decimals == SHARE_DECIMALS:
                tried = share * most
                yield replace(settings, rule="lexicographic", alpha=float(share))
