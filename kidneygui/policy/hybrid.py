"""McElfresh and Dickerson's hybrid rule: strict priority while the classes fare alike, utility once they do not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import permutations

from kidneygui.common.phrases import setting_percent, setting_text, utility_text
from kidneygui.policy.objectives import Candidate, KnownPlans, Limit, Measure, Plans, exact
from kidneygui.policy.rule import AllowanceRule, Parameter, Tradeoff, allowance_of
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit


class Hybrid(AllowanceRule):
    title = "Hybrid"
    tagline = "priority with a limit"
    parameter = Parameter(
        "delta",
        "Δ",
        "Never costs more than",
        "Limit",
        "Δ, the allowance: how far apart the classes' utilities may be while priority holds. "
        "The price is at most 2Δ for each class after the first.",
        chart_steps=25,
        never_turns_back=False,
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        delta = exact(settings.delta) * (plans.max_total if settings.delta_unit == "share" else 1)
        chosen = _HighestValue(plans, delta).find()
        if settings.class_count == 2:
            return chosen
        # The value jumps where class 1 overtakes another class, which can withhold transplants that cost nobody.
        no_worse = [each.at_least(each(chosen)) for each in plans.classes]
        return plans.best(plans.total_then_classes, [*no_worse, plans.total.above(plans.total(chosen))]) or chosen

    def sentence(self, settings: Settings, unit: Unit) -> str:
        return (
            f"The plan that puts highly sensitized patients first while {_groups(settings)} get similar numbers of "
            f"{unit}, and otherwise seeks the most {unit} in all, with a bonus when the highly sensitized lead."
        )

    def guarantee(self, settings: Settings, unit: Unit) -> str:
        most = self.dial(settings)
        if settings.delta_unit == "share" and most >= 1:
            return "Favours highly sensitized patients. At 100% or more, there is no limit on the price."
        limit = f"{setting_percent(most)} of the" if settings.delta_unit == "share" else setting_text(most)
        counted_in = unit[:-1] if limit == "1" else unit
        return f"Favours highly sensitized patients, and never costs more than {limit} {counted_in}."

    def dial_factor(self, settings: Settings) -> int:
        return 2 * (settings.class_count - 1)

    def remark(self, tradeoff: Tradeoff, settings: Settings) -> str | None:
        groups = _groups(settings).capitalize()
        if _is_close(tradeoff, settings):
            return f"{groups} are close enough for strict priority, so the highly sensitized come first."
        apart = f"{groups} are too far apart for strict priority"
        if not tradeoff.is_efficient:
            return f"{apart}, so the total counts, with a bonus when the highly sensitized lead."
        advice = " To favour the highly sensitized, raise its limit or choose Price cap." * (tradeoff.fair_fraction < 1)
        return f"{apart}, so the rule keeps the efficient plan.{advice}"

    def paper_remark(self, tradeoff: Tradeoff, settings: Settings) -> str | None:
        allowance = allowance_of(settings, sum(tradeoff.efficient))
        spread = max(tradeoff.chosen) - min(tradeoff.chosen)
        who = "The highly sensitized and the others" if settings.class_count == 2 else "The priority classes"
        apart = f"{who} are {utility_text(spread)} apart in utility"
        if _is_close(tradeoff, settings):
            return (
                f"{apart}, within the allowance of {utility_text(allowance)} (the fair region), "
                "so the highly sensitized come first."
            )
        outside = f"{apart}, more than the allowance of {utility_text(allowance)} (the utilitarian region)"
        if not tradeoff.is_efficient:
            return f"{outside}, so total utility counts, with a bonus where the highly sensitized lead."
        advice = " To favour the highly sensitized, raise the allowance or choose Price cap."
        return f"{outside}, so the rule keeps the efficient plan.{advice if tradeoff.fair_fraction < 1 else ''}"

    def caution(self, tradeoff: Tradeoff) -> str | None:
        changes = zip(tradeoff.chosen, tradeoff.efficient, strict=True)
        ours, efficient = next(((a, b) for a, b in changes if not math.isclose(a, b, rel_tol=1e-6)), (0, 0))
        if ours >= efficient:
            return None
        return (
            "Here the hybrid rule gives a more sensitized class less than the efficient plan does, because it compares "
            "the classes' totals. Price cap never does that."
        )


def _is_close(tradeoff: Tradeoff, settings: Settings) -> bool:
    return max(tradeoff.chosen) - min(tradeoff.chosen) <= allowance_of(settings, sum(tradeoff.efficient)) * (1 + 1e-9)


def _groups(settings: Settings) -> str:
    return "the two groups" if settings.class_count == 2 else "the priority classes"


def preferred_corner(settings: Settings, utilities: Sequence[float], most: float) -> tuple[float, float, float]:
    """With two classes, the plans that the rule values above one with these utilities.

    They give the highly sensitized more than the first figure and have a total above the second, or else have a total
    above the third.
    """
    allowance, total = allowance_of(settings, most), sum(utilities)
    value = min(max(2 * utilities[0], total - allowance), total + allowance)
    return value / 2, value - allowance, value + allowance


@dataclass(frozen=True)
class _Region:
    """Plans on which class 1 compares with the classes in `signs` at least that well. It is hoped to lead the rest."""

    limits: tuple[Limit, ...] = ()
    signs: tuple[tuple[int, int], ...] = ()


class _HighestValue:
    """Searches each region on which the value is linear, for plans that could still beat or tie the leader."""

    def __init__(self, plans: Plans, delta: Fraction) -> None:
        self.plans = plans
        self.delta = delta
        self.differences = [one - other for one, other in permutations(plans.classes, 2)]
        self.leader = plans.efficient
        self._ends: list[tuple[Candidate, _Region]] = []

    def find(self) -> Candidate:
        plans = self.plans
        if isinstance(plans, KnownPlans):
            return max(plans.candidates, key=self._rank)
        apart = [difference.above(self.delta) for difference in self.differences]
        if len(plans.classes) == 2:
            # The value has no jump, and the efficient plan is the best of those in which class 1 is far behind.
            # The fair region's best usually leaves the other so little to hope for that it is quickly ruled out.
            self._search_fair_region()
            self._search(_Region((apart[0],)), plans.total_then_classes)
            return self.leader
        self._branch(_Region())
        self._search_fair_region()
        # A fair plan at the top of a region hides those that the region was searched for.
        for best, region in [end for end in self._ends if self._is_fair(end[0])]:
            for limit in sorted(apart, key=lambda limit: -limit.measure(best)):
                if self._contention(region).admits(best):
                    self._branch(replace(region, limits=(*region.limits, limit)))
        for best, region in self._ends:
            is_tied = self._value(best) == self._value(self.leader) and plans.total(best) == plans.total(self.leader)
            if is_tied and not self._is_fair(best) and not self._is_fair(self.leader):
                self._search(region, plans.total_then_classes)
        return self.leader

    def _search_fair_region(self) -> None:
        plans = self.plans
        contends = plans.sensitized.at_least(self._value(self.leader) / len(plans.classes))
        if contends.floor <= plans.max_sensitized:
            fair_region = [difference.at_least(-self.delta) for difference in self.differences]
            self._consider(plans.best(plans.classes, [*fair_region, contends]))

    def _branch(self, region: _Region, best: Candidate | None = None) -> None:
        """`best` is the region's plan of most utility, where that is known."""
        classes = self.plans.classes
        best = best or self._search(region, [self.plans.total])
        if best is None:
            return
        hoped = (other for other in range(1, len(classes)) if other not in dict(region.signs))
        not_led = next((other for other in hoped if best.utilities[other] >= best.utilities[0]), None)
        if not_led is None:
            self._ends.append((best, region))
            return
        lead = classes[0] - classes[not_led]
        for sign, demand in ((1, [lead.above(0)]), (-1, []), (0, [lead.at_least(0)])):
            part = _Region((*region.limits, *demand), (*region.signs, (not_led, sign)))
            if self._contention(part).admits(best):
                self._branch(part, best if all(limit.admits(best) for limit in demand) else None)

    def _contention(self, region: _Region) -> Limit:
        """The utility that a plan of the region needs to displace the leader."""
        bonus = self.delta * (len(self.plans.classes) - 1 + sum(sign - 1 for _, sign in region.signs))
        return Limit(self.plans.total, self._value(self.leader) - bonus, strict=self._is_fair(self.leader))

    def _search(self, region: _Region, levels: Sequence[Measure]) -> Candidate | None:
        """The region's best plan, if it could displace the leader."""
        plans, contends = self.plans, self._contention(region)
        can_only_tie = contends.floor == plans.max_total and self.leader == plans.efficient
        if can_only_tie or not contends.admits(plans.efficient):
            return None
        best = plans.best(levels, [*region.limits, contends])
        self._consider(best)
        return best

    def _consider(self, plan: Candidate | None) -> None:
        if plan is not None and self._rank(plan) > self._rank(self.leader):
            self.leader = plan

    def _rank(self, plan: Candidate) -> tuple[Fraction, bool, Fraction, tuple[Fraction, ...]]:
        is_fair = self._is_fair(plan)
        return self._value(plan), is_fair, Fraction() if is_fair else self.plans.total(plan), plan.utilities

    def _is_fair(self, plan: Candidate) -> bool:
        return max(plan.utilities) - min(plan.utilities) <= self.delta

    def _value(self, plan: Candidate) -> Fraction:
        first, *others = plan.utilities
        if self._is_fair(plan):
            return len(plan.utilities) * first
        return self.plans.total(plan) + self.delta * sum((first > other) - (first < other) for other in others)
