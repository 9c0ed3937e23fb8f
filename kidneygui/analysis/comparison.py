"""The five rules side by side, each at its current setting."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import price_limit
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import percent_text, setting_percent, utility_text
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import RULE_NAMES, Settings

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing

COLUMNS = (
    "Rule",
    "Setting",
    "Transplants",
    "Highly sensitized",
    "Utility",
    "Price of fairness",
    "Fair fraction",
    "Guarantee",
    "Status",
)


class RuleRow(NamedTuple):
    """In the order of COLUMNS. The price and the fair fraction are shares: 0.1 is 10%."""

    rule: str
    setting: str
    transplants: int
    sensitized_transplants: int
    utility: float
    price_of_fairness: float
    fair_fraction: float
    guarantee: str
    status: str

    @classmethod
    def of(cls, result: Result) -> "RuleRow":
        settings, plan = result.settings, result.plan
        return cls(
            RULES[settings.rule].title,
            setting_label(settings),
            len(plan.transplants),
            plan.class_transplants[0],
            plan.utility,
            result.price_of_fairness,
            result.fair_fraction,
            _short_guarantee(result),
            "Not proven" if result.open_level else "Proven best",
        )

    @property
    def texts(self) -> tuple[str, ...]:
        return (
            self.rule,
            self.setting,
            f"{self.transplants:,}",
            f"{self.sensitized_transplants:,}",
            utility_text(self.utility),
            percent_text(self.price_of_fairness),
            percent_text(self.fair_fraction),
            self.guarantee,
            self.status,
        )


def compare_rules(
    clearing: "Clearing", settings: Settings, stop: Stop = NEVER, known: Iterable[Result] = ()
) -> Iterator[Result]:
    """In the order of RULE_NAMES. A result in `known` stands for its own rule, so the plan in use is the one listed.

    A stop ends the list early. The time limit holds for each rule, and one that reaches it is given unproven.
    """
    in_hand = {result.settings: result for result in known}
    for rule in RULE_NAMES:
        asked = replace(settings, rule=rule)
        result = None if stop.requested else in_hand.get(asked) or clearing.clear(asked, stop)
        if result is None or stop.requested:
            return
        yield result


def rule_label(settings: Settings) -> str:
    """Such as "Hybrid 20%"."""
    rule = RULES[settings.rule]
    return f"{rule.title} {rule.parameter_text(settings)}".strip()


def setting_label(settings: Settings) -> str:
    """Such as "Limit 20%"."""
    rule = RULES[settings.rule]
    return f"{rule.parameter.short_label} {rule.parameter_text(settings)}" if rule.parameter else "None"


def _short_guarantee(result: Result) -> str:
    settings, limit = result.settings, price_limit(result)
    if settings.rule == "efficient":
        return "Highest total utility"
    if limit is None:
        return f"Fair fraction at least {setting_percent(RULES[settings.rule].fair_fraction_floor(settings))}"
    return f"Price at most {percent_text(limit)}" if limit < 1 else "No limit on the price"
