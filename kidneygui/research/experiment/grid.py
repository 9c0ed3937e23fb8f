"""The settings that a study tries on every pool."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from kidneygui.common.phrases import setting_percent, setting_text
from kidneygui.policy.settings import RuleName, Settings, SettingsError

STUDIED_RULES: tuple[RuleName, ...] = ("lexicographic", "weighted", "hybrid")
PARAMETER_NAMES = {
    "lexicographic": "Lexicographic: guaranteed share",
    "weighted": "Weighted: extra weight",
    "hybrid": "Hybrid: fairness allowance",
}
MOST_VALUES = 101
"""Of one setting."""
MOST_PANELS = {"chain_caps": 8, "successes": 20}
"""The figures have a column for each chain cap, and a row for each chance of success."""
_TENTHS = tuple(tenth / 10 for tenth in range(11))
_NAMES = {
    "chain_caps": "chain caps",
    "successes": "chances of success",
    "alphas": "guaranteed shares (alpha)",
    "gammas": "extra weights (gamma)",
    "deltas": "fairness allowances (delta)",
}


class Trial(NamedTuple):
    chain_cap: int | None
    success: float
    rule: RuleName
    parameter: float

    @property
    def place(self) -> str:
        return f"chain cap {cap_text(self.chain_cap)}, chance {setting_percent(self.success)}"

    def __str__(self) -> str:
        return f"{self.rule} {parameter_text(self.rule, self.parameter)} ({self.place})"


def cap_text(chain_cap: int | None) -> str:
    return "none" if chain_cap is None else str(chain_cap)


def parameter_text(rule: RuleName, parameter: float) -> str:
    return setting_text(parameter) if rule == "weighted" else setting_percent(parameter)


@dataclass(frozen=True, kw_only=True)
class StudyGrid:
    """The paper's by default. Values are given in any order and kept rising. Deltas are shares of the most utility."""

    chain_caps: tuple[int | None, ...] = (0, 3, 10, 20)
    successes: tuple[float, ...] = _TENTHS[1:]
    alphas: tuple[float, ...] = _TENTHS
    gammas: tuple[float, ...] = tuple(range(0, 21, 2))
    deltas: tuple[float, ...] = _TENTHS
    cycle_cap: int = 3
    weights: Literal["score", "count"] = "score"
    threshold: float = 80.0

    def __post_init__(self) -> None:
        common = Settings(cycle_cap=self.cycle_cap, weights=self.weights, thresholds=(self.threshold,))
        object.__setattr__(self, "threshold", float(self.threshold))
        for name, words in _NAMES.items():
            values, most = set(getattr(self, name)), MOST_PANELS.get(name, MOST_VALUES)
            if not 0 < len(values) <= most:
                raise SettingsError(f"A study takes 1 to {most} {words}, not {len(values)}.")
            for value in values:
                replace(common, **{"success" if name == "successes" else name.removesuffix("s"): value})
            kept = values if name == "chain_caps" else map(float, values)
            object.__setattr__(self, name, tuple(sorted(kept, key=lambda each: math.inf if each is None else each)))

    def parameters(self, rule: RuleName) -> tuple[float, ...]:
        return {"lexicographic": self.alphas, "weighted": self.gammas, "hybrid": self.deltas}[rule]

    def mildest(self, rule: RuleName) -> float:
        """The smallest parameter above zero, if there is one."""
        return next((value for value in self.parameters(rule) if value > 0), 0.0)

    def cells_at(self, success: float) -> list[Trial]:
        return [
            Trial(chain_cap, success, rule, parameter)
            for chain_cap in self.chain_caps
            for rule in STUDIED_RULES
            for parameter in self.parameters(rule)
        ]

    @property
    def cells(self) -> list[Trial]:
        return [cell for success in self.successes for cell in self.cells_at(success)]

    def settings(self, cell: Trial) -> Settings:
        return Settings(
            rule=cell.rule,
            alpha=cell.parameter if cell.rule == "lexicographic" else 0,
            gamma=cell.parameter if cell.rule == "weighted" else 0,
            delta=cell.parameter if cell.rule == "hybrid" else 0,
            cycle_cap=self.cycle_cap,
            chain_cap=cell.chain_cap,
            success=cell.success,
            weights=self.weights,
            thresholds=(self.threshold,),
        )
