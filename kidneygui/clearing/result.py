"""What a clearing returns: the chosen plan, the efficient plan beside it, and how far both are proven."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from kidneygui.clearing.plan import Plan
from kidneygui.clearing.settings import Settings
from kidneygui.pool.pool import Pool

OpenCause = Literal["searching", "cancelled", "time limit", "too large"]


@dataclass(frozen=True)
class LeftOut:
    reason: Literal["on-hold", "no-match", "no-exchange", "outcompeted"]
    message: str


@dataclass(frozen=True)
class OpenLevel:
    """The first level of the search that was not proven."""

    goal: str
    """What it maximizes, such as "total utility"."""
    value: float
    bound: float
    """No plan does better at this level."""
    cause: OpenCause
    only_for_comparison: bool = False
    """The chosen plan is proven; the efficient plan or the best share of the highly sensitized is not."""

    @property
    def gap(self) -> float:
        return max(0.0, 1 - self.value / self.bound) if self.bound > 0 else 0.0


@dataclass(frozen=True)
class Result:
    pool: Pool
    settings: Settings
    plan: Plan
    efficient_plan: Plan
    max_sensitized_utility: float
    open_level: OpenLevel | None
    """None when everything is proven."""
    left_out: Mapping[str, LeftOut]
    """Why each patient who is not in the plan is not."""
    seconds: float
    """From the pool in memory to the chosen plan, before the figures that only serve the comparison."""

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """Unless optimal, the price of fairness and the fair fraction are estimates."""
        return "optimal" if self.open_level is None else "feasible"

    @property
    def is_plan_proven(self) -> bool:
        """It can be so while the figures beside it are still estimates."""
        return self.open_level is None or self.open_level.only_for_comparison

    @property
    def price_of_fairness(self) -> float:
        most = self.efficient_plan.utility
        return max(0.0, (most - self.plan.utility) / most) if most > 0 else 0.0

    @property
    def fair_fraction(self) -> float:
        most = self.max_sensitized_utility
        return min(1.0, self.plan.class_utilities[0] / most) if most > 0 else 1.0

    @property
    def gainers(self) -> tuple[str, ...]:
        """Patients transplanted in this plan and not in the efficient one."""
        return self.plan.patients_not_in(self.efficient_plan)

    @property
    def losers(self) -> tuple[str, ...]:
        """Patients transplanted in the efficient plan and not in this one."""
        return self.efficient_plan.patients_not_in(self.plan)
