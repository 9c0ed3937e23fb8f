"""What every fairness rule provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from kidneygui.common.phrases import setting_percent
from kidneygui.policy.objectives import Candidate, Plans
from kidneygui.policy.settings import Settings


@dataclass(frozen=True)
class Parameter:
    """A rule's one setting, as flags, sliders, charts and tables need it."""

    setting: str
    """Its field of Settings."""
    label: str
    short_label: str
    hint: str
    usual_end: float = 1
    """Sliders and charts run from 0 to here."""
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
    def sentence(self, settings: Settings) -> str:
        """What it chooses."""

    @abstractmethod
    def guarantee(self, settings: Settings) -> str: ...

    def parameter_text(self, settings: Settings) -> str:
        return setting_percent(getattr(settings, self.parameter.setting)) if self.parameter else ""

    def price_limit(self, settings: Settings, efficient_utility: float) -> float | None:
        """The highest price of fairness that it can charge."""
        return None

    def fair_fraction_floor(self, settings: Settings) -> float:
        return 0.0

    def remark(self, tradeoff: Tradeoff, settings: Settings) -> str | None:
        """What a reader needs to make sense of a proven plan."""
        return None

    def caution(self, tradeoff: Tradeoff) -> str | None:
        """Where the rule has done what its user would not expect."""
        return None
