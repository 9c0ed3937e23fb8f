"""What every fairness rule provides."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from kidneygui.clearing.measures import Candidate, Plans
from kidneygui.clearing.settings import Settings

if TYPE_CHECKING:
    from kidneygui.clearing.result import Result


class Rule(ABC):
    title: str
    tagline: str

    @abstractmethod
    def choose(self, plans: Plans, settings: Settings) -> Candidate: ...

    @abstractmethod
    def sentence(self, settings: Settings) -> str:
        """What it chooses."""

    @abstractmethod
    def guarantee(self, settings: Settings) -> str: ...

    def parameter(self, settings: Settings) -> tuple[str, str] | None:
        """The label and value of its one setting."""
        return None

    def price_limit(self, settings: Settings, efficient_utility: float) -> float | None:
        """The highest price of fairness that it can charge."""
        return None

    def fair_fraction_floor(self, settings: Settings) -> float:
        return 0.0

    def remark(self, result: "Result") -> str | None:
        """What a reader needs to make sense of this result."""
        return None

    def caution(self, result: "Result") -> str | None:
        """Where the rule has done what its user would not expect."""
        return None
