"""What every fairness rule provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from kidneygui.common.phrases import setting_percent, setting_text
from kidneygui.policy.objectives import Candidate, Plans, exact
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit


@dataclass(frozen=True)
class Parameter:
    """A rule's one setting, as flags, sliders, charts and tables need it."""

    setting: str
    """Its field of Settings."""
    symbol: str
    label: str
    short_label: str
    hint: str
    usual_end: float = 1
    """Sliders and charts run from 0 to here, in the terms of `Rule.dial`."""
    highest: float = 1
    chart_steps: int = 50
    never_turns_back: bool = True
    """Then what the rule chooses at two values, it chooses at all those between."""


class Tradeoff(NamedTuple):
    """What each class gets, in the plan that a rule chose and in the efficient one."""

    chosen: tuple[float, ...]
    efficient: tuple[float, ...]
    is_efficient: bool
    fair_fraction: float


class Rule(ABC):
    title: str
    tagline: str
    parameter: Parameter | None = None

    @abstractmethod
    def choose(self, plans: Plans, settings: Settings) -> Candidate: ...

    @abstractmethod
    def sentence(self, settings: Settings, unit: Unit) -> str:
        """What it chooses."""

    @abstractmethod
    def guarantee(self, settings: Settings, unit: Unit) -> str: ...

    def dial_factor(self, settings: Settings) -> int:
        return 1

    def dial(self, settings: Settings) -> float:
        """The parameter as a reader sets and sees it, which for the hybrid rule is its guarantee."""
        assert self.parameter
        return float(exact(getattr(settings, self.parameter.setting)) * self.dial_factor(settings))

    def dialled(self, value: float, settings: Settings) -> Settings:
        assert self.parameter
        turned: dict[str, Any] = {self.parameter.setting: float(exact(value) / self.dial_factor(settings))}
        return replace(settings, **turned)

    def parameter_text(self, settings: Settings) -> str:
        return setting_percent(self.dial(settings)) if self.parameter else ""

    def paper_setting(self, settings: Settings) -> str:
        """The parameter as the paper and the command line have it."""
        return f"{self.parameter.symbol} = {setting_text(self.dial(settings))}" if self.parameter else ""

    def price_limit(self, settings: Settings, efficient_utility: float) -> float | None:
        """The highest price of fairness that it can charge."""
        return None

    def fair_fraction_floor(self, settings: Settings) -> float:
        return 0.0

    def remark(self, tradeoff: Tradeoff, settings: Settings) -> str | None:
        """What a reader needs to make sense of a proven plan."""
        return None

    def paper_remark(self, tradeoff: Tradeoff, settings: Settings) -> str | None:
        """The remark in the paper's terms, with its figures."""
        return None

    def caution(self, tradeoff: Tradeoff) -> str | None:
        """Where the rule has done what its user would not expect."""
        return None


class AllowanceRule(Rule):
    """Its parameter is Δ, as a share of the efficient utility or in utility."""

    def parameter_text(self, settings: Settings) -> str:
        most = self.dial(settings)
        return setting_percent(most) if settings.delta_unit == "share" else f"{setting_text(most)} in total"

    def paper_setting(self, settings: Settings) -> str:
        if settings.delta_unit == "share":
            return f"Δ = {setting_percent(settings.delta)} of the efficient utility"
        return f"Δ = {setting_text(settings.delta)} in utility"

    def price_limit(self, settings: Settings, efficient_utility: float) -> float:
        if efficient_utility == 0:
            return 0.0
        return min(1.0, self.dial_factor(settings) * allowance_of(settings, efficient_utility) / efficient_utility)


def allowance_of(settings: Settings, efficient_utility: float) -> float:
    return settings.delta * (efficient_utility if settings.delta_unit == "share" else 1)
