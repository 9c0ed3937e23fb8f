"""The frontier: every pair of total utility and utility for the highly sensitized that no plan beats in both.

Each question depends only on the gap that it is asked about, so the threads' timing changes the order in which the
points arrive and nothing else.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

from kidneygui.clearing.result import Plan, Result
from kidneygui.clearing.search.watch import Cause, Unfinished
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.objectives import Candidate, Plans
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing, Explorer

_THREADS = 2
_WORTH_HALVING = Fraction(1, 8)
"""Halving a gap costs an extra question, so one narrower than this share of the frontier is walked from its left."""
_HEAD_START = 4
"""For the gaps that a weighted sum may fill, which the engine answers far sooner than a question with a limit."""


class Point(NamedTuple):
    """Proven: no plan has as much of one and more of the other."""

    sensitized: Fraction
    utility: Fraction


class Gap(NamedTuple):
    """Between two points, where more may lie. The highly sensitized get more than `after` there, and at most `upto`."""

    left: Point
    right: Point
    after: Fraction
    upto: Fraction
    may_bulge: bool = False
    """A point may lie above the straight line between the two."""

    @classmethod
    def between(cls, left: Point, right: Point, *, may_bulge: bool = False) -> "Gap":
        return cls(left, right, left.sensitized, right.sensitized, may_bulge)


End = Literal["efficient", "lexicographic"]


@dataclass(frozen=True)
class Frontier:
    """As far as it is known. Give it back to `find_frontier` to go on."""

    points: tuple[Point, ...] = ()
    """From the efficient plan to the one that is best for the highly sensitized."""
    missing_ends: tuple[End, ...] = ("efficient", "lexicographic")
    gaps: tuple[Gap, ...] = ()
    cause: Cause | None = None
    """Why the search ended before the frontier was complete."""

    @property
    def complete(self) -> bool:
        return not self.missing_ends and not self.gaps

    @property
    def stretches(self) -> list[tuple[Point, Point, bool]]:
        """Each two neighbours, and whether it is proven that no point lies between them."""
        across = [point.sensitized for point in self.points]
        still_open = {
            position
            for gap in self.gaps
            for position in range(bisect_right(across, gap.after) - 1, bisect_left(across, gap.upto))
        }
        return [(*ends, position not in still_open) for position, ends in enumerate(pairwise(self.points))]


class _Finding(NamedTuple):
    point: Point | None
    gaps: tuple[Gap, ...] = ()


def find_frontier(
    clearing: "Clearing",
    settings: Settings,
    stop: Stop = NEVER,
    on_progress: Callable[[Frontier], object] | None = None,
    start: Frontier | None = None,
) -> Frontier:
    """The ends first and then the widest gaps. After a stop or the time limit, returns the points proven so far.

    It is of the plans that a fairness rule chooses among, so a named policy is split as it is for one.
    """
    settings = replace(settings, rule="lexicographic")
    frontier = replace(start or Frontier(), cause=None)
    try:
        with clearing.exploring(settings, stop) as explorer, closing(_advances(explorer, frontier)) as advances:
            for advanced in advances:
                frontier = advanced
                if on_progress:
                    on_progress(frontier)
    except Unfinished as unfinished:
        return replace(frontier, cause=unfinished.cause)
    return frontier


def _advances(explorer: "Explorer", frontier: Frontier) -> Generator[Frontier, None, None]:
    """A gap that is too large to settle does not keep the others from being searched."""
    running: dict[Future[_Finding], End | Gap] = {}
    given_up: dict[End | Gap, Unfinished] = {}
    with ThreadPoolExecutor(_THREADS, "frontier") as threads:
        try:
            while not frontier.complete:
                taken = {*running.values(), *given_up}
                waiting = [] if explorer.watch.cause else [each for each in _by_urgency(frontier) if each not in taken]
                for task in waiting[: _THREADS - len(running)]:
                    running[threads.submit(_look, explorer.twin(), task, frontier)] = task
                if not running:
                    explorer.watch.check()
                    raise next(iter(given_up.values()))
                for answered in wait(running, return_when=FIRST_COMPLETED).done:
                    task = running.pop(answered)
                    try:
                        frontier = _with(frontier, task, answered.result())
                    except Unfinished as unfinished:
                        given_up[task] = unfinished
                yield frontier
        finally:
            explorer.watch.end()


def _by_urgency(frontier: Frontier) -> Iterable[End | Gap]:
    if frontier.missing_ends:
        return frontier.missing_ends
    return sorted(frontier.gaps, key=lambda gap: -_width(gap, frontier) * (_HEAD_START if gap.may_bulge else 1))


def _width(gap: Gap, frontier: Frontier) -> Fraction:
    """As a share of the whole frontier's, in whichever direction that is larger."""
    first, last = frontier.points[0], frontier.points[-1]
    across = (gap.upto - gap.after) / (last.sensitized - first.sensitized or 1)
    return max(across, (gap.left.utility - gap.right.utility) / (first.utility - last.utility or 1))


def _with(frontier: Frontier, task: End | Gap, finding: _Finding) -> Frontier:
    points = _unbeaten([*frontier.points, finding.point]) if finding.point else frontier.points
    if isinstance(task, Gap):
        return replace(frontier, points=points, gaps=(*(gap for gap in frontier.gaps if gap != task), *finding.gaps))
    missing = tuple(end for end in frontier.missing_ends if end != task)
    return Frontier(points, missing, tuple(Gap.between(*ends, may_bulge=True) for ends in pairwise(points)))


def _unbeaten(points: Iterable[Point]) -> tuple[Point, ...]:
    """Where values are not whole, a point can be beaten by one that is within the proof's tolerance of it."""
    kept: list[Point] = []
    for point in sorted(points, reverse=True):
        if not kept or point.utility > kept[-1].utility:
            kept.append(point)
    return tuple(reversed(kept))


def _look(plans: Plans, task: End | Gap, frontier: Frontier) -> _Finding:
    if not isinstance(task, Gap):
        return _Finding(_point(RULES[task].choose(plans, Settings(rule=task, alpha=1))))
    if task.may_bulge:
        return _look_above_the_line(plans, task)
    whole = frontier.points[-1].sensitized - frontier.points[0].sensitized
    is_wide = task.upto - task.after > _WORTH_HALVING * whole
    return _look_beyond(plans, task, (task.after + task.upto) / 2 if is_wide else task.after)


def _look_above_the_line(plans: Plans, gap: Gap) -> _Finding:
    left, right = gap.left, gap.right
    slope = (left.utility - right.utility) / (right.sensitized - left.sensitized)
    height = plans.total + slope * plans.sensitized
    line = left.utility + slope * left.sensitized
    best = plans.best([height, plans.total, plans.sensitized], [height.above(line)])
    point = _point(best) if best else None
    if point and _unbeaten([left, point, right]) == (left, point, right):
        return _Finding(point, (Gap.between(left, point, may_bulge=True), Gap.between(point, right, may_bulge=True)))
    return _Finding(None, (Gap.between(left, right),))


def _look_beyond(plans: Plans, gap: Gap, floor: Fraction) -> _Finding:
    """For the first point that gives the highly sensitized more than the floor."""
    best = plans.best(
        [plans.total, plans.sensitized], [plans.sensitized.above(floor), plans.total.above(gap.right.utility)]
    )
    point = _point(best) if best else None
    before = Gap(gap.left, point or gap.right, gap.after, floor)
    beyond = [Gap(point, gap.right, point.sensitized, gap.upto)] if point else []
    return _Finding(point, tuple(each for each in (before, *beyond) if each.after < each.upto))


def _point(candidate: Candidate) -> Point:
    return Point(candidate.utilities[0], sum(candidate.utilities, Fraction()))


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


def result_at(clearing: "Clearing", settings: Settings, frontier: Frontier, point: Point, stop: Stop = NEVER) -> Result:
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
        # A named policy's own plan need not be efficient among those that a fairness rule sees.
        yield replace(settings, rule="lexicographic", alpha=0.0)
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
