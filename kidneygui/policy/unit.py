"""What a plan's utility is counted in, which is the word that a reader sees in its place."""

import math
from enum import StrEnum

from kidneygui.common.phrases import percent_text, utility_text
from kidneygui.policy.chances import every_match_is_sure
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool


class Unit(StrEnum):
    TRANSPLANTS = "transplants"
    EXPECTED_TRANSPLANTS = "expected transplants"
    POINTS = "points"
    EXPECTED_POINTS = "expected points"

    @classmethod
    def of(cls, settings: Settings, pool: Pool) -> "Unit":
        tables = filter(None, (pool.match_table, pool.own_matches))
        is_sure = every_match_is_sure(pool, settings)
        if settings.weights == "score" and any((table.score != 1).any() for table in tables):
            return cls.POINTS if is_sure else cls.EXPECTED_POINTS
        return cls.TRANSPLANTS if is_sure else cls.EXPECTED_TRANSPLANTS

    @property
    def is_count(self) -> bool:
        """Then a total says no more than the number of transplants, and is not shown beside it."""
        return self is Unit.TRANSPLANTS

    @property
    def is_expected(self) -> bool:
        """Whether some match may fail."""
        return "expected" in self

    @property
    def meaning(self) -> str:
        points = "Points are match scores." * ("points" in self)
        chances = " “Expected” weighs each transplant by its chance of going ahead." * self.is_expected
        return (points + chances).strip()

    def amount(self, utility: float) -> str:
        text = utility_text(utility)
        return f"{text} {self[:-1] if text == '1' else self}"

    def given_up(self, total: float, most: float) -> str:
        """Such as "4 of 32 transplants"."""
        return f"{utility_text(_shortfall(total, most))} of {self.amount(most)}"

    def price(self, total: float, most: float) -> str:
        """Such as "4 of 32 transplants (12.5%)"."""
        return f"{self.given_up(total, most)} ({percent_text(_shortfall(total, most) / (most or 1))})"


def _shortfall(total: float, most: float) -> float:
    return 0 if math.isclose(total, most) else max(0, most - total)
