"""What one cell gave on one pool."""

from typing import NamedTuple

from kidneygui.clearing.rules import RULES
from kidneygui.clearing.settings import Settings

_TOLERANCE = 1e-6


class TrialResult(NamedTuple):
    sensitized: float
    others: float
    efficient_utility: float
    max_sensitized: float
    unproven: str = ""
    """Why the figures are only estimates, if they are."""

    @property
    def utility(self) -> float:
        return self.sensitized + self.others

    @property
    def price(self) -> float:
        most = self.efficient_utility
        # Without the rounding, floating point would charge the efficient plan itself 1e-16.
        return max(0.0, round(1 - self.utility / most, 12)) if most > 0 else 0.0

    @property
    def fair_fraction(self) -> float:
        return min(1.0, self.sensitized / self.max_sensitized) if self.max_sensitized > 0 else 1.0

    def keeps_guarantee(self, settings: Settings) -> bool:
        rule = RULES[settings.rule]
        price_limit = rule.price_limit(settings, self.efficient_utility)
        is_cheap_enough = price_limit is None or self.price <= price_limit + _TOLERANCE
        return is_cheap_enough and self.fair_fraction >= rule.fair_fraction_floor(settings) - _TOLERANCE
