"""The rules side by side, each at its current setting."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import price_limit, unit_of
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import percent_text, setting_percent, utility_text
from kidneygui.policy.class_words import worded
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing

T = TypeVar("T")

COLUMNS = ("Rule", "Setting", "Transplants", "Highly sensitized", "Total", "Price of fairness", "Guarantee", "Status")
TOTAL = COLUMNS.index("Total")


def headings(unit: Unit) -> list[str]:
    return [unit.capitalize() if position == TOTAL else heading for position, heading in enumerate(COLUMNS)]


def worth_showing(cells: Sequence[T], unit: Unit) -> list[T]:
    """Without the total, where it only repeats the number of transplants."""
    return [cell for position, cell in enumerate(cells) if position != TOTAL or not unit.is_count]


class RuleRow(NamedTuple):
    """In the order of COLUMNS. The price is a share: 0.1 is 10%."""

    rule: str
    setting: str
    transplants: int
    sensitized_transplants: int
    utility: float
    price_of_fairness: float
    guarantee: str
    status: str

    @classmethod
    def of(cls, result: Result) -> "RuleRow":
        settings, plan = result.settings, result.plan
        return cls(
            rule_title(settings),
            setting_label(settings),
            len(plan.transplants),
            plan.class_transplants[0],
            plan.utility,
            result.price_of_fairness,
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
            self.guarantee,
            self.status,
        )


def compare_rules(
    clearing: "Clearing", settings: Settings, stop: Stop = NEVER, known: Iterable[Result] = ()
) -> Iterator[Result]:
    """Each of `rule_names`. A result in `known` stands for its own rule, so the plan in use is the one listed.

    A stop ends the list early. The time limit holds for each rule, and one that reaches it is given unproven.
    """
    in_hand = {result.settings: result for result in known}
    for rule in settings.rule_names:
        asked = replace(settings, rule=rule)
        # A draw changes none of the figures that are compared.
        undrawn = asked if rule == settings.rule else replace(asked, lottery=None)
        result = None if stop.requested else in_hand.get(asked) or in_hand.get(undrawn) or clearing.clear(undrawn, stop)
        if result is None or stop.requested:
            return
        yield result


def rule_title(settings: Settings) -> str:
    """A named policy's own plan is not the efficient plan that the fairness rules are priced against."""
    return "Policy's own" if settings.rule == "efficient" and settings.has_named_order else RULES[settings.rule].title


def rule_label(settings: Settings) -> str:
    """Such as "Hybrid 20%"."""
    return f"{rule_title(settings)} {RULES[settings.rule].parameter_text(settings)}".strip()


def setting_label(settings: Settings) -> str:
    """Such as "Limit 20%"."""
    rule = RULES[settings.rule]
    return f"{rule.parameter.short_label} {rule.parameter_text(settings)}" if rule.parameter else "None"


def _short_guarantee(result: Result) -> str:
    settings, limit, unit = result.settings, price_limit(result), unit_of(result)
    if settings.rule == "efficient":
        return "Best on what the policy puts first" if settings.first else f"The most {unit}"
    if limit is None:
        share = RULES[settings.rule].fair_fraction_floor(settings)
        most = "The most" if share == 1 else f"At least {setting_percent(share)} of the most"
        return worded(f"{most} {unit} possible for the highly sensitized", settings)
    return f"Never costs more than {percent_text(limit)} of the {unit}" if limit < 1 else "No limit on the price"
