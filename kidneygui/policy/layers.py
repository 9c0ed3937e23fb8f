"""Laying a policy over other settings, and taking it off again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings

Changes = Mapping[str, Any]
"""Values for some fields of Settings."""


def _usual(*names: str) -> Changes:
    return {name: getattr(Settings, name) for name in names}


NO_OBJECTIVES = _usual("first", "ties", "at_least")
"""Every policy starts from these, so that none inherits another's objectives or floors."""
NO_POLICY = {**NO_OBJECTIVES, **_usual("policy_name", "classes", "success_by_cpra", "crossmatch_days")}
"""All that only a policy sets in the window."""
PUBLISHED_BANDS = ((0.0, 0.95), (25.0, 0.8), (50.0, 0.65), (75.0, 0.5))


def named_changes(name: str) -> Changes:
    named = NAMED_POLICIES[name]
    caps = {"cycle_cap": named.cycle_cap, "chain_cap": named.chain_cap}
    return {**NO_OBJECTIVES, **caps, "policy_name": name, "first": named.first, "rule": "efficient", "weights": "count"}


def overridden(settings: Settings, *layers: Changes) -> Settings:
    """Each layer overrides those before it. Only the outcome has to be valid."""
    changes: dict[str, Any] = {}
    for layer in layers:
        if "thresholds" in layer:
            changes["classes"] = ()
        if "first" in layer and changes.get("policy_name", settings.policy_name) in NAMED_POLICIES:
            # Only a named policy's own order is split around a fairness rule.
            changes["policy_name"] = ""
        changes |= layer
    return replace(settings, **changes)


def reclassed(before: Settings, after: Settings) -> Settings:
    """In the window the hybrid rule is set by its guarantee, which another class must not loosen."""
    hybrid = RULES["hybrid"]
    return after if after.class_count == before.class_count else hybrid.dialled(hybrid.dial(before), after)


def has_policy(settings: Settings) -> bool:
    return any(getattr(settings, name) != usual for name, usual in NO_POLICY.items())


def without_policy(settings: Settings) -> Settings:
    """A named policy also takes with it the rule and the limits that it brought."""
    brought = named_changes(settings.policy_name) if settings.policy_name in NAMED_POLICIES else {}
    kept = [name for name, value in brought.items() if getattr(settings, name) == value]
    changes = {**_usual(*kept), **NO_POLICY}
    if settings.rule == "rawlsian" and len(settings.thresholds) > 1:
        changes["rule"] = Settings.rule
    return replace(settings, **changes)


def policy_title(name: str) -> str:
    return NAMED_POLICIES[name].title if name in NAMED_POLICIES else name or "Your own"


def own_name(name: str) -> str:
    """On one line, and never that of a named policy, for which it would be taken."""
    name = " ".join("".join(each if each.isprintable() else " " for each in name).split())
    return f"{name} (own)" if name in NAMED_POLICIES else name


def own_copy(settings: Settings) -> Settings:
    """It chooses the same plan, with a named policy's objectives written out where they now stand."""
    if settings.policy_name not in NAMED_POLICIES:
        return settings
    first, ties = settings.stages
    return replace(settings, first=first, ties=ties, policy_name=f"Copy of {policy_title(settings.policy_name)}")
