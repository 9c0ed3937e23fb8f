"""Each setting's flag, which is also its key in a policy's file."""

import argparse
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from kidneygui.formats import flag_values
from kidneygui.formats.flag_values import number, objectives, share, whole_number
from kidneygui.policy.layers import Changes
from kidneygui.policy.settings import OBJECTIVE_NAMES, RULE_NAMES, Settings, SettingsError


class SettingFlag(NamedTuple):
    setting: str
    """Its field of Settings."""
    read: Callable[[str], Any] | None
    """Raises ArgumentTypeError. None for a switch."""
    metavar: str | None
    help: str
    repeats: bool = False
    """Then `read` gives a list, and the lists are joined."""
    between: str = ","
    """What a file's pairs and inner lists are joined by, to be read as the flag's text."""
    choices: tuple[str, ...] | None = None
    write: Callable[[Settings], object] | None = None
    """For a file, where the field's value would not be read back as it is."""


def _delta_text(settings: Settings) -> object:
    return f"{Decimal(str(settings.delta)).scaleb(2):f}%" if settings.delta_unit == "share" else settings.delta


def _cpra_text(cpra: float) -> str:
    return f"{Decimal(str(cpra)).normalize():f}" + "%" * (0 < cpra < 1)


SETTING_FLAGS = {
    "rule": SettingFlag("rule", str.lower, None, "the fairness rule (default: hybrid)", choices=RULE_NAMES),
    "alpha": SettingFlag(
        "alpha",
        share,
        "SHARE",
        "lexicographic: how much of their most the highly sensitized must get, as 0.9 or 90% (default: 1)",
    ),
    "gamma": SettingFlag("gamma", number, "N", "weighted: the extra weight of the highly sensitized (default: 2)"),
    "delta": SettingFlag(
        "delta",
        flag_values.share_or_amount,
        "N[%]",
        "hybrid and rawlsian: the allowance, as 10% of the most utility or as 3 in utility; rawlsian never costs "
        "more than this, and hybrid than twice this for each class after the first (default: 10%)",
        write=_delta_text,
    ),
    "max-price": SettingFlag("max_price", share, "SHARE", "price-cap: the highest price, as 5% or 0.05 (default: 5%)"),
    "cycle-cap": SettingFlag(
        "cycle_cap", whole_number, "N", "most transplants in a cycle; 0 for no cycles (default: 3)"
    ),
    "chain-cap": SettingFlag(
        "chain_cap", flag_values.cap, "N|none", "most transplants in a chain; 0 for no chains (default: 3)"
    ),
    "success": SettingFlag("success", share, "SHARE", "the chance that a match goes ahead (default: 1)"),
    "success-by-cpra": SettingFlag(
        "success_by_cpra",
        flag_values.bands,
        "CPRA:SHARE[,...]",
        "that chance by the cPRA at which the patient's band starts, such as 0:0.95,25:0.8,50:0.65,75:0.5",
        repeats=True,
        between=":",
        write=lambda settings: {_cpra_text(start): chance for start, chance in settings.success_by_cpra},
    ),
    "crossmatch-days": SettingFlag(
        "crossmatch_days",
        whole_number,
        "DAYS",
        "for this long, a project's negative crossmatch gives its match the chance 1 (default: 30)",
    ),
    "weights": SettingFlag(
        "weights", str.lower, None, "what a transplant is worth (default: score)", choices=("score", "count")
    ),
    "threshold": SettingFlag(
        "thresholds",
        flag_values.thresholds,
        "CPRA[,CPRA...]",
        "the cPRA from which each priority class starts (default: 80)",
        repeats=True,
        write=lambda settings: ",".join(map(_cpra_text, settings.thresholds)),
    ),
    "class": SettingFlag(
        "classes",
        lambda tests: [tests],
        "TEST[,TEST...]",
        "in place of --threshold, a priority class: those who pass any of cpra>=N, age<N, group=G and waited>=DAYS; "
        "repeat it for up to five classes",
        repeats=True,
    ),
    "first": SettingFlag(
        "first",
        objectives,
        "A[,B...]",
        f"objectives that come before the rule, in order, out of {', '.join(OBJECTIVE_NAMES)} (default: none)",
        repeats=True,
    ),
    "ties": SettingFlag(
        "ties",
        objectives,
        "A[,B...]|none",
        f"objectives that settle the rule's ties, in order (default: {','.join(Settings.ties)})",
        repeats=True,
    ),
    "at-least": SettingFlag(
        "at_least",
        flag_values.floors,
        "A=N",
        "every plan must reach N on this objective, or not exceed it on a fewest- one; may be repeated",
        repeats=True,
        between="=",
        write=lambda settings: dict(settings.at_least),
    ),
    "lottery": SettingFlag(
        "lottery", flag_values.seed, "SEED", "draw lots among the equally best plans, with this seed (default: no draw)"
    ),
    "time-limit": SettingFlag("time_limit", number, "SECONDS", "stop then, with the best plan so far (default: none)"),
    "clear-only": SettingFlag("clear_only", None, None, "leave out the matches that need review"),
}


def changes_of(values: Mapping[str, Any]) -> Changes:
    """From what the flags have read, by their settings. Anything else in the mapping is passed over."""
    changes = {flag.setting: values[flag.setting] for flag in SETTING_FLAGS.values() if flag.setting in values}
    if "delta" in changes:
        changes["delta"], changes["delta_unit"] = changes["delta"]
    if changes.get("classes") and "thresholds" in changes:
        raise SettingsError("--class replaces --threshold. Give only one of them.")
    return changes


def read_entry(flag: SettingFlag, entry: object) -> Any:
    """From the flag's text, or from JSON that says the same. Raises ArgumentTypeError."""
    if flag.read is None:
        if not isinstance(entry, bool):
            raise argparse.ArgumentTypeError(f"write true or false, not {entry!r}.")
        return entry
    if entry is None and getattr(Settings, flag.setting) is None:
        return None
    if not flag.repeats:
        return flag.read(_text(entry))
    given = list(map(list, entry.items())) if isinstance(entry, dict) else entry if isinstance(entry, list) else [entry]
    texts = (flag.between.join(map(_text, each)) if isinstance(each, list) else _text(each) for each in given)
    return [value for text in texts for value in flag.read(text)]


def entry_of(flag: SettingFlag, settings: Settings) -> object:
    return flag.write(settings) if flag.write else getattr(settings, flag.setting)


def _text(entry: object) -> str:
    if isinstance(entry, list | dict):
        raise argparse.ArgumentTypeError("a number or text is needed here, not a list or an object.")
    return "none" if entry is None else str(entry)
