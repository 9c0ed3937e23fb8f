"""Answers a rule's question from earlier answers wherever they prove it, and searches only where they do not.

Every answer is a plan and a proof that some region of the plane of utilities holds none. A known plan answers a new
question once those regions cover everything that would beat it. This one argument gives the monotonicity in α, the
convexity in γ and the bounds on the hybrid rule. The regions stay empty under a lower chain cap.
"""

from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from kidneygui.clearing.engine import Explorer
from kidneygui.clearing.objectives import UTILITIES, Candidate, Limit, Measure, Plans
from kidneygui.clearing.search.forms import TIE_TOLERANCE
from kidneygui.study.experiment.regions import HalfPlane, Region, is_covered


@dataclass
class Knowledge:
    """About one pool at one chance of success. It may pass to a lower chain cap, never to a higher one."""

    plans: list[Candidate] = field(default_factory=list)
    empty_regions: list[Region] = field(default_factory=list)


class Deduction(Plans):
    """For two classes."""

    def __init__(self, explorer: Explorer, knowledge: Knowledge) -> None:
        super().__init__(2)
        network = explorer.network
        knowledge.plans = [plan for plan in knowledge.plans if all(map(network.is_allowed, plan.routes))]
        self._explorer = explorer
        self._knowledge = knowledge
        self._unit = network.unit if network.whole else None
        self._tied_from = Fraction(1 if network.whole else 1 - TIE_TOLERANCE)

    @cached_property
    def efficient(self) -> Candidate:
        return super().efficient

    @cached_property
    def max_sensitized(self) -> Fraction:
        return super().max_sensitized

    @property
    def contenders(self) -> list[Candidate]:
        """The known plans, less those that the search counts as no better than the efficient one."""
        efficient = self.efficient
        return [efficient, *(p for p in self._knowledge.plans if self.sensitized(p) > self.sensitized(efficient))]

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        knowledge, levels = self._knowledge, _deciding(levels)
        known = self._best_known(levels, limits)
        if all(is_covered(part, knowledge.empty_regions, self._unit) for part in _beating(known, levels, limits)):
            return known
        found = self._explorer.best(levels, limits)
        if found and all(found.utilities != plan.utilities for plan in knowledge.plans):
            knowledge.plans.append(found)
        for part in _beating(found, levels, limits):
            # Those with few sides cover the most, and split a region into the fewest parts.
            insort(knowledge.empty_regions, part, key=len)
        return found

    def _best_known(self, levels: Sequence[Measure], limits: Sequence[Limit]) -> Candidate | None:
        tied = [plan for plan in self._knowledge.plans if all(limit.admits(plan) for limit in limits)]
        for level in levels:
            if len(tied) > 1:
                values = [level(plan) for plan in tied]
                least = max(values) * self._tied_from
                tied = [plan for plan, value in zip(tied, values, strict=True) if value >= least]
        return tied[0] if tied else None


def _deciding(levels: Sequence[Measure]) -> list[Measure]:
    """The first level, and the next that is not parallel to it. In a plane they leave no tie."""
    (a, b), *others = (level.weights(UTILITIES[:2]) for level in levels)
    return [levels[0], *[level for level, (c, d) in zip(levels[1:], others, strict=True) if c * b != d * a][:1]]


def _beating(plan: Candidate | None, levels: Sequence[Measure], limits: Sequence[Limit]) -> list[Region]:
    """Where a better answer than this one would lie."""
    within = tuple(map(HalfPlane.of, limits))
    if plan is None:
        return [within]
    as_good = [HalfPlane.of(level.at_least(level(plan))) for level in levels]
    return [(*within, *as_good[:i], side._replace(strict=True)) for i, side in enumerate(as_good)]
