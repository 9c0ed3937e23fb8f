"""Means and intervals over the futures so far. Its size does not depend on how many they are."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kidneygui.common.phrases import counted
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.scenario import BASELINE
from kidneygui.research.simulation.tally import (
    ARRIVED,
    LEFT,
    TRANSPLANTED,
    WAITED_BY_ALL,
    WAITED_BY_TRANSPLANTED,
    FutureTally,
)

SHARE_TRANSPLANTED = WAITED_BY_ALL + 1
"""A further column, after the tally's."""
EVERYONE = 0
"""The row of all patients. Class k has the row k + 1."""

_Array = NDArray[Any]


class Interval(NamedTuple):
    """A mean with its 95% interval, which one future does not give."""

    mean: float
    low: float | None = None
    high: float | None = None

    @property
    def is_clear(self) -> bool:
        """Of a difference: whether the interval leaves zero out."""
        return self.low is not None and self.high is not None and (self.low > 0 or self.high < 0)

    def clipped(self, most: float = math.inf) -> "Interval":
        """Of what can be neither below 0 nor above `most`."""
        return (
            self
            if self.low is None or self.high is None
            else Interval(self.mean, max(0, self.low), min(most, self.high))
        )

    def over(self, whole: float) -> "Interval":
        low, high = (None if end is None else end / whole if whole else 0.0 for end in (self.low, self.high))
        return Interval(self.mean / whole if whole else 0.0, low, high)


@dataclass(frozen=True, eq=False)
class Moments:
    """Of an array that each future gives. Where that has NaN, the future does not count."""

    count: Any = 0
    total: Any = 0.0
    squares: Any = 0.0

    def plus(self, values: ArrayLike) -> "Moments":
        known = np.nan_to_num(values := np.asarray(values, float))
        return Moments(self.count + ~np.isnan(values), self.total + known, self.squares + known**2)

    @cached_property
    def mean(self) -> _Array:
        return _ratio(self.total, self.count)

    @cached_property
    def margin(self) -> _Array:
        """Half the width of Student's interval. NaN under two futures."""
        from scipy.special import stdtrit

        spread = np.maximum(0, self.count * self.squares - self.total**2)
        variance_of_mean = _ratio(spread, self.count**2 * (self.count - 1.0))
        return np.asarray(stdtrit(np.maximum(1, self.count - 1), 0.975) * np.sqrt(variance_of_mean))

    def at(self, *place: int) -> Interval:
        """The mean is NaN if no future counts."""
        mean, margin = float(self.mean[place]), float(self.margin[place])
        return Interval(mean) if math.isnan(margin) else Interval(mean, mean - margin, mean + margin)


def _ratio(part: ArrayLike, whole: ArrayLike) -> _Array:
    return np.asarray(np.divide(part, np.where(np.equal(whole, 0), np.nan, whole)))


@dataclass(frozen=True, eq=False)
class SimulationSummary:
    """Never changed once made, so each can be handed to another thread. Policies are given by their places."""

    simulation: Simulation
    futures: int = 0
    figures: Moments = field(default_factory=Moments)
    """By policy, and by the tally's row and column. The months waited are means here."""
    gains: Moments = field(default_factory=Moments)
    """The same, less the baseline's in the same future."""
    transplanted_by_month: Moments = field(default_factory=Moments)
    """So far, by policy, row and month. The rows are everyone and the classes."""
    waiting_by_month: Moments = field(default_factory=Moments)
    by_wait: Any = 0
    lucky: Any = 0
    totals: Counter[tuple[int, str]] = field(default_factory=Counter)

    def plus(self, tallies: Sequence[FutureTally]) -> "SimulationSummary":
        """With one more future."""
        groups = np.array([each.groups for each in tallies], float)
        figures = np.concatenate([groups, _ratio(groups[..., [TRANSPLANTED]], groups[..., [ARRIVED]])], axis=-1)
        figures[..., WAITED_BY_TRANSPLANTED] = _ratio(groups[..., WAITED_BY_TRANSPLANTED], groups[..., TRANSPLANTED])
        figures[..., WAITED_BY_ALL] = _ratio(groups[..., WAITED_BY_ALL], groups[..., ARRIVED])
        months = np.array([each.by_month for each in tallies]).cumsum(axis=2)
        months = np.concatenate([months.sum(axis=1, keepdims=True), months], axis=1)
        totals = self.totals.copy()
        for place, each in enumerate(tallies):
            totals.update({(place, name): getattr(each, name) for name in FutureTally._fields[4:]})
        return SimulationSummary(
            self.simulation,
            self.futures + 1,
            self.figures.plus(figures),
            self.gains.plus(figures - figures[BASELINE]),
            self.transplanted_by_month.plus(months[..., TRANSPLANTED]),
            self.waiting_by_month.plus(months[..., ARRIVED] - months[..., TRANSPLANTED] - months[..., LEFT]),
            self.by_wait + np.array([each.by_wait for each in tallies]),
            self.lucky + np.array([each.lucky for each in tallies]),
            totals,
        )

    def price(self, policy: int) -> Interval:
        """The long-run price of fairness."""
        mean, low, high = self.gains.at(policy, EVERYONE, TRANSPLANTED)
        lost = Interval(0.0 - mean) if low is None or high is None else Interval(0.0 - mean, 0.0 - high, 0.0 - low)
        return lost.over(self.figures.at(BASELINE, EVERYONE, TRANSPLANTED).mean)

    def single_run_price(self, policy: int) -> float:
        efficient = self.totals[policy, "efficient"]
        return (efficient - self.totals[policy, "planned"]) / efficient if efficient else 0.0

    def outlook(self, policy: int) -> dict[str, float]:
        """Each present patient's chance of a transplant by the horizon."""
        return dict(zip(self.simulation.present_ids, (self.lucky[policy] / self.futures).tolist(), strict=True))

    def waiting_curve(self, policy: int, rank: int) -> _Array:
        """For each wait in months, the share of a class who are transplanted within it. NaN beyond what was seen.

        It is the estimate of Aalen and Johansen: those who leave are never transplanted, and those who still wait at
        the horizon count for as long as they have waited.
        """
        counts = self.by_wait[policy, rank]
        transplanted, left = (_ratio(counts[:, fate], counts[:, ARRIVED]) for fate in (TRANSPLANTED, LEFT))
        still_there = np.append(1, np.cumprod(1 - transplanted - left)[:-1])
        return np.asarray(np.cumsum(still_there * transplanted))

    def _total(self, name: str) -> int:
        """Over the runs that were held. Policies that are alike share theirs."""
        return sum(self.totals[place, name] for place in set(self.simulation.firsts_alike))

    @property
    def unproven_runs(self) -> int:
        return self._total("unproven")

    @property
    def warnings(self) -> list[str]:
        found = list(self.simulation.warnings)
        if self.futures < (wanted := self.simulation.scenario.futures):
            found.append(f"It was stopped after {self.futures:,} of {counted(wanted, 'future')}.")
        if self.unproven_runs:
            found.append(f"In {counted(self.unproven_runs, 'run')} the plan was the best found, and was not proven.")
        if missed := self._total("missed_floors"):
            found.append(f"In {counted(missed, 'run')} no plan met every floor, so the plan came as close as any.")
        return found
