"""Every chain cap and rule of the grid, on one pool at one chance of success.

A rule's question is answered from earlier answers wherever they prove it, by exact geometry of utilities.
"""

import math
from bisect import insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from kidneygui.clearing.engine import Clearing, Explorer
from kidneygui.clearing.search.forms import TIE_TOLERANCE
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.policy.objectives import UTILITIES, Candidate, KnownPlans, Limit, Measure, Plans, exact
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.research.experiment.findings import TrialResult
from kidneygui.research.experiment.grid import STUDIED_RULES, StudyGrid, Trial


class HalfPlane(NamedTuple):
    """The points where `sensitized * u_H + others * u_L` is at least the floor, or above it if strict."""

    sensitized: int
    others: int
    floor: int
    strict: bool

    @classmethod
    def of(cls, limit: Limit) -> "HalfPlane":
        terms = (*limit.measure.weights(UTILITIES[:2]), limit.floor)
        scale = math.lcm(*(term.denominator for term in terms))
        sensitized, others, floor = (term.numerator * (scale // term.denominator) for term in terms)
        return cls(sensitized, others, floor, limit.strict)

    @property
    def opposite(self) -> "HalfPlane":
        return HalfPlane(-self.sensitized, -self.others, -self.floor, not self.strict)

    def tightened(self, unit: Fraction | None) -> "HalfPlane":
        """The least one that holds the same points, among those whose utilities are whole multiples of the unit."""
        if unit is None:
            return self
        step = math.gcd(self.sensitized, self.others) * unit.numerator
        floor = self.floor * unit.denominator
        steps = floor // step + 1 if self.strict else -(-floor // step)
        return HalfPlane(self.sensitized * unit.denominator, self.others * unit.denominator, steps * step, False)


Region = tuple[HalfPlane, ...]
"""The points in all of these, where neither utility is negative."""


def is_empty(region: Region) -> bool:
    """Eliminates u_L by Fourier and Motzkin's method, and sees whether any u_H is left."""
    from_below = [HalfPlane(0, 1, 0, False), *(side for side in region if side.others > 0)]
    bounds = [(side.sensitized, side.floor, side.strict) for side in region if side.others == 0]
    for a, b, floor, strict in region:
        if b < 0:
            bounds += [(a * d - b * c, floor * d - b * low, strict or is_open) for c, d, low, is_open in from_below]
    least, least_per, least_is_open = 0, 1, False
    for weight, floor, strict in bounds:
        if weight == 0 and (floor, strict) > (0, False):
            return True
        if weight > 0 and (floor * least_per, strict) > (least * weight, least_is_open):
            least, least_per, least_is_open = floor, weight, strict
    return any(
        weight < 0 and (floor * least_per, strict or least_is_open) > (least * weight, False)
        for weight, floor, strict in bounds
    )


def is_covered(region: Region, covers: Sequence[Region], unit: Fraction | None) -> bool:
    """True only if the covers leave no point of the region whose utilities are multiples of the unit."""
    left = [(tuple(side.tightened(unit) for side in region), 0)]
    while left:
        part, first = left.pop()
        if is_empty(part):
            continue
        met = next((i for i in range(first, len(covers)) if not is_empty(part + covers[i])), None)
        if met is None:
            return False
        cover = covers[met]
        left += [((*part, *cover[:i], side.opposite.tightened(unit)), met + 1) for i, side in enumerate(cover)]
    return True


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


def choose_hybrid(plans: Deduction, share: float) -> Candidate:
    """As the hybrid rule chooses, but starting from the plans already known, which spares many searches."""
    delta = exact(share) * plans.max_total
    sensitized, others = plans.classes
    lead = sensitized - others

    def rank(plan: Candidate) -> tuple[Fraction, bool, Fraction, Fraction]:
        """The value; a fair plan wins a tie."""
        total, is_fair = plans.total(plan), abs(lead(plan)) <= delta
        return max(total - delta, min(2 * sensitized(plan), total + delta)), is_fair, total, sensitized(plan)

    leader = max(plans.contenders, key=rank)
    if lead(plans.efficient) <= delta:
        value, is_fair, *_ = rank(leader)
        far_ahead = [lead.above(delta), Limit(plans.total, value - delta, strict=is_fair)]
        leader = max(leader, plans.best(plans.total_then_classes, far_ahead) or leader, key=rank)
    else:
        leader = plans.efficient
    fair = [lead.at_least(-delta), (others - sensitized).at_least(-delta), sensitized.at_least(rank(leader)[0] / 2)]
    return max(leader, plans.best(plans.classes, fair) or leader, key=rank)


def sweep(pool: Pool, grid: StudyGrid, success: float, time_limit: float | None = None) -> list[TrialResult]:
    """In the order of `grid.cells_at`. Each chain cap has the time limit to itself."""
    clearing, knowledge = Clearing(pool), Knowledge()
    outcomes: dict[Trial, TrialResult] = {}
    for chain_cap in reversed(grid.chain_caps):
        cells = [Trial(chain_cap, success, rule, p) for rule in STUDIED_RULES for p in _halving(grid.parameters(rule))]
        settings = [grid.settings(cell) for cell in cells]
        with clearing.exploring(replace(settings[0], time_limit=time_limit)) as explorer:
            outcomes.update(zip(cells, _outcomes(explorer, knowledge, settings), strict=True))
    return [outcomes[cell] for cell in grid.cells_at(success)]


def _outcomes(explorer: Explorer, knowledge: Knowledge, all_settings: Sequence[Settings]) -> Iterator[TrialResult]:
    deduction = Deduction(explorer, knowledge)
    audited: set[Candidate] = set()

    def outcome(plans: Plans, settings: Settings, unproven: str = "") -> TrialResult:
        efficient_utility, max_sensitized = plans.max_total, plans.max_sensitized
        if plans is deduction and settings.rule == "hybrid":
            chosen = choose_hybrid(deduction, settings.delta)
        else:
            chosen = RULES[settings.rule].choose(plans, settings)
        for plan in {chosen, plans.efficient} - audited:
            explorer.plan(plan)
            audited.add(plan)
        sensitized, others = map(float, chosen.utilities)
        return TrialResult(sensitized, others, float(efficient_utility), float(max_sensitized), unproven)

    for settings in all_settings:
        try:
            yield outcome(deduction, settings)
        except Unfinished as unfinished:
            yield outcome(KnownPlans(2, [*knowledge.plans, *explorer.model.plans]), settings, unfinished.cause)


def _halving(values: Sequence[float]) -> list[float]:
    """The ends and then the middles, since two values with one answer settle all between them."""
    order = [len(values) - 1, 0]
    spans = [(0, len(values) - 1)]
    for low, high in spans:
        if high - low > 1:
            order.append(middle := (low + high) // 2)
            spans += [(low, middle), (middle, high)]
    return [values[i] for i in dict.fromkeys(order)]
