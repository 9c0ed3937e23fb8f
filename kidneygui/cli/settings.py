"""The flags that make a Settings."""

import argparse
import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from kidneygui.clearing.settings import RULE_NAMES, Settings
from kidneygui.pool.problems import Problem, Severity

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_RULE_OF_PARAMETER = {"alpha": "lexicographic", "gamma": "weighted", "delta": "hybrid", "max_price": "price-cap"}


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings", argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--rule", type=str.lower, choices=RULE_NAMES, help="the fairness rule (default: hybrid)")
    add(
        "--alpha",
        type=_share,
        metavar="SHARE",
        help="lexicographic: how much of their most the highly sensitized must get, as 0.9 or 90%% (default: 1)",
    )
    add("--gamma", type=number, metavar="N", help="weighted: the extra weight of the highly sensitized (default: 2)")
    add(
        "--delta",
        type=_delta,
        metavar="N[%]",
        help="hybrid: the allowance, as 10%% of the most utility or as 3 in utility (default: 10%%)",
    )
    add("--max-price", type=_share, metavar="SHARE", help="price-cap: the highest price, as 5%% or 0.05 (default: 5%%)")
    add("--cycle-cap", type=_count, metavar="N", help="most transplants in a cycle; 0 for no cycles (default: 3)")
    add("--chain-cap", type=_cap, metavar="N|none", help="most transplants in a chain; 0 for no chains (default: 3)")
    add("--success", type=_share, metavar="SHARE", help="the chance that a match goes ahead (default: 1)")
    add("--weights", type=str.lower, choices=("score", "count"), help="what a transplant is worth (default: score)")
    add(
        "--threshold",
        dest="thresholds",
        type=_thresholds,
        action="extend",
        metavar="CPRA[,CPRA...]",
        help="the cPRA from which each priority class starts (default: 80)",
    )
    add("--time-limit", type=number, metavar="SECONDS", help="stop then, with the best plan so far (default: none)")
    add("--clear-only", action="store_true", help="leave out the matches that need review")


def settings_from(arguments: argparse.Namespace, stored: Settings | None = None) -> tuple[Settings, list[Problem]]:
    """Flags override the stored settings. With a warning for each flag that may not do what was meant."""
    given: dict[str, Any] = {
        name: value for name, value in vars(arguments).items() if name in Settings.__dataclass_fields__
    }
    if "delta" in given:
        given["delta"], given["delta_unit"] = given["delta"]
    settings = replace(stored or Settings(), **given)
    doubts = [
        f"--{name.replace('_', '-')} has no effect under the {settings.rule} rule. It belongs to --rule {rule}."
        for name, rule in _RULE_OF_PARAMETER.items()
        if name in given and rule != settings.rule
    ]
    if "delta" in given and settings.delta_unit == "utility" and 0 < settings.delta < 1:
        delta = settings.delta
        doubts.append(f"--delta {delta:g} is in utility. For a share of the most utility, write {delta * 100:g}%.")
    return settings, [Problem(Severity.WARNING, doubt) for doubt in doubts]


def number(text: str) -> float:
    return float(_decimal(text))


def _decimal(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number. Write it with digits and a decimal point.")
    return Decimal(text.strip())


def _share(text: str) -> float:
    if text.endswith("%"):
        return float(_decimal(text[:-1]) / 100)
    value = _decimal(text)
    if 1 < value <= 100:
        raise argparse.ArgumentTypeError(f"{text} is more than the whole. Write {text}% or {value / 100}.")
    return float(value)


def _delta(text: str) -> tuple[float, str]:
    return (_share(text), "share") if text.endswith("%") else (number(text), "utility")


def _count(text: str, wanted: str = "a whole number, 0 or more") -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}.")
    return int(text)


def _cap(text: str) -> int | None:
    return None if text.lower() == "none" else _count(text, "a whole number, 0 or more, or none")


def _thresholds(text: str) -> list[float]:
    thresholds = []
    for word in text.split(","):
        value = _decimal(word.strip().removesuffix("%"))
        if 0 < value < 1 and "%" not in word:
            raise argparse.ArgumentTypeError(
                f"cPRA runs from 0 to 100. Write {float(value * 100):g}, or {word}% if that is really meant."
            )
        thresholds.append(float(value))
    return thresholds
