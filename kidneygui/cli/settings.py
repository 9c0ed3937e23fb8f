"""The flags that make a Settings."""

import argparse
from dataclasses import replace
from typing import Any

from kidneygui.cli.flag_values import cap, number, share, thresholds, whole_number
from kidneygui.policy.rules import PARAMETERS
from kidneygui.policy.settings import RULE_NAMES, Settings
from kidneygui.pool.problems import Problem, Severity


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings", argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--rule", type=str.lower, choices=RULE_NAMES, help="the fairness rule (default: hybrid)")
    add(
        "--alpha",
        type=share,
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
    add("--max-price", type=share, metavar="SHARE", help="price-cap: the highest price, as 5%% or 0.05 (default: 5%%)")
    add("--cycle-cap", type=whole_number, metavar="N", help="most transplants in a cycle; 0 for no cycles (default: 3)")
    add("--chain-cap", type=cap, metavar="N|none", help="most transplants in a chain; 0 for no chains (default: 3)")
    add("--success", type=share, metavar="SHARE", help="the chance that a match goes ahead (default: 1)")
    add("--weights", type=str.lower, choices=("score", "count"), help="what a transplant is worth (default: score)")
    add(
        "--threshold",
        dest="thresholds",
        type=thresholds,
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
        f"--{each.setting.replace('_', '-')} has no effect under the {settings.rule} rule. It belongs to --rule {rule}."
        for rule, each in PARAMETERS.items()
        if each.setting in given and rule != settings.rule
    ]
    if "delta" in given and settings.delta_unit == "utility" and 0 < settings.delta < 1:
        delta = settings.delta
        doubts.append(f"--delta {delta:g} is in utility. For a share of the most utility, write {delta * 100:g}%.")
    return settings, [Problem(Severity.WARNING, doubt) for doubt in doubts]


def _delta(text: str) -> tuple[float, str]:
    return (share(text), "share") if text.endswith("%") else (number(text), "utility")
