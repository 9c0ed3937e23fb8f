"""Everything that the coordinator chooses for one clearing."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from kidneygui.pool.steering import Steering

RuleName = Literal["efficient", "lexicographic", "weighted", "hybrid", "price-cap"]
RULE_NAMES: tuple[RuleName, ...] = get_args(RuleName)
MAX_CLASSES = 6


class SettingsError(ValueError):
    """A setting is out of range, or asks for more than can be solved. The message says what to change."""


class NoPlanError(ValueError):
    """No plan obeys the locks and requirements. The message names a few that conflict, and `culprits` holds them."""

    def __init__(self, message: str, culprits: Steering | None = None) -> None:
        super().__init__(message)
        self.culprits = culprits or Steering()


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Shares are fractions: 0.1 is 10%. Bad values are refused here, so a Settings that exists is valid."""

    rule: RuleName = "hybrid"
    alpha: float = 1.0
    gamma: float = 2.0
    delta: float = 0.1
    delta_unit: Literal["share", "utility"] = "share"
    max_price: float = 0.05
    cycle_cap: int = 3
    chain_cap: int | None = 3
    success: float = 1.0
    weights: Literal["score", "count"] = "score"
    thresholds: tuple[float, ...] = (80.0,)
    """The cPRA from which each class starts. Given in any order, kept highest first."""
    clear_only: bool = False
    time_limit: float | None = None

    def __post_init__(self) -> None:
        _require_choice("The rule", self.rule, RULE_NAMES)
        _require_choice("Weights", self.weights, ("score", "count"))
        _require_choice("The unit of delta", self.delta_unit, ("share", "utility"))
        _require(_within(self.alpha, 0, 1), "Alpha must be from 0 to 1", self.alpha)
        _require(_within(self.gamma, 0), "Gamma must be 0 or more", self.gamma)
        _require(_within(self.delta, 0), "Delta must be 0 or more", self.delta)
        _require(_within(self.max_price, 0, 1), "The highest price must be from 0 to 1 (100%)", self.max_price)
        _require(_is_count(self.cycle_cap), "The cycle cap must be a whole number, 0 or more", self.cycle_cap)
        _require(
            self.chain_cap is None or _is_count(self.chain_cap),
            "The chain cap must be a whole number, 0 or more, or none",
            self.chain_cap,
        )
        _require(
            _within(self.success, 0, 1) and self.success > 0,
            "The chance of success must be above 0 and at most 1",
            self.success,
        )
        _require(
            self.time_limit is None or (_within(self.time_limit, 0) and self.time_limit > 0),
            "The time limit must be a number of seconds above 0",
            self.time_limit,
        )
        _require(
            isinstance(self.thresholds, tuple | list) and 0 < len(self.thresholds) < MAX_CLASSES,
            f"There must be 1 to {MAX_CLASSES - 1} cPRA thresholds",
            self.thresholds,
        )
        for threshold in self.thresholds:
            _require(_within(threshold, 0, 100), "A cPRA threshold must be from 0 to 100", threshold)
        _require(len(set(self.thresholds)) == len(self.thresholds), "The cPRA thresholds must differ", self.thresholds)
        object.__setattr__(self, "thresholds", tuple(sorted(map(float, self.thresholds), reverse=True)))

    @property
    def class_count(self) -> int:
        return len(self.thresholds) + 1

    def class_of(self, cpra: float | None) -> int:
        """0 for the highly sensitized. A missing cPRA goes in the last class."""
        return sum(cpra is None or cpra < threshold for threshold in self.thresholds)

    def is_highly_sensitized(self, cpra: float | None) -> bool:
        return self.class_of(cpra) == 0


def _within(value: object, lowest: float, highest: float = math.inf) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and math.isfinite(number := float(value)) and lowest <= number <= highest  # type: ignore[arg-type]


def _is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def _require(holds: bool, demand: str, found: object) -> None:
    if not holds:
        raise SettingsError(f"{demand}, not {found!r}.")


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    _require(value in choices, f"{name} must be one of {', '.join(choices)}", value)
