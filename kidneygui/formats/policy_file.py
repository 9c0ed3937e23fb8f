"""A policy as a file whose keys are the flags, and the folder of those that the user has saved."""

import argparse
import re
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from kidneygui.common.files import user_folder
from kidneygui.common.phrases import quoted
from kidneygui.common.store import JsonStore, StoreError
from kidneygui.formats.setting_flags import SETTING_FLAGS, changes_of, entry_of, read_entry
from kidneygui.policy.layers import NO_OBJECTIVES, Changes, named_changes, overridden, own_copy, own_name, policy_title
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.policy.settings import Settings, SettingsError

LONGEST_NAME = 80

_STORE: JsonStore[dict[str, Any]] = JsonStore("KidneyGUI policy", dict)


def policy_changes(name_or_path: str | PathLike[str]) -> Changes:
    """What a named policy or a file sets. Raises SettingsError."""
    if isinstance(name_or_path, str) and name_or_path.lower() in NAMED_POLICIES:
        return named_changes(name_or_path.lower())
    path = Path(name_or_path)
    try:
        return _changes(_STORE.read(path), path.stem)
    except StoreError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            names = ", ".join(NAMED_POLICIES)
            raise SettingsError(f"{path.name} is neither a named policy ({names}) nor a file that exists.") from None
        raise SettingsError(str(error)) from None
    except SettingsError as error:
        raise SettingsError(f"{path.name}: {error}") from None


def _changes(entries: dict[str, Any], stem: str) -> Changes:
    name = entries.pop("name", stem)
    if not isinstance(name, str):
        raise SettingsError(f'"name" must be text, not {name!r}.')
    values = {}
    for key, entry in entries.items():
        if key not in SETTING_FLAGS:
            close = get_close_matches(key.lower(), SETTING_FLAGS, 1, 0.7)
            hint = f'Perhaps "{close[0]}" is meant.' if close else f"The keys are name, {', '.join(SETTING_FLAGS)}."
            raise SettingsError(f"{quoted(key)} is not a key of a policy. {hint}")
        try:
            values[SETTING_FLAGS[key].setting] = read_entry(SETTING_FLAGS[key], entry)
        except argparse.ArgumentTypeError as error:
            raise SettingsError(f'"{key}": {error}') from None
    changes = {**NO_OBJECTIVES, **changes_of(values), "policy_name": own_name(name[:LONGEST_NAME])}
    overridden(Settings(), changes)
    return changes


def write_policy(settings: Settings, path: Path) -> None:
    """With every setting that decides the plan, but no seed. Raises WriteError."""
    settings = own_copy(settings)
    left_out = ("time-limit", "lottery", "threshold" if settings.classes else "class")
    entries = {key: entry_of(flag, settings) for key, flag in SETTING_FLAGS.items() if key not in left_out}
    _STORE.write({"name": settings.policy_name or path.stem, **entries}, path, make_folder=path.parent == _folder())


def _folder() -> Path:
    return user_folder() / "policies"


def saved_path(name: str) -> Path:
    """Several names can come to one path. The prefix keeps clear of Windows' reserved names."""
    plain = re.sub(r"\W+", "-", name.lower())[:50]
    return _folder() / f"policy-{plain}.json"


class PolicyChoice(NamedTuple):
    title: str
    settings: Settings | None
    problem: str = ""
    """Why there are no settings."""
    path: Path | None = None


def policies_over(settings: Settings) -> list[PolicyChoice]:
    """The named policies and then the saved ones, each laid over the settings."""
    named = [PolicyChoice(policy_title(name), overridden(settings, named_changes(name))) for name in NAMED_POLICIES]
    return named + [file_over(settings, path) for path in sorted(_folder().glob("*.json"))]


def file_over(settings: Settings, path: Path) -> PolicyChoice:
    try:
        laid = overridden(settings, policy_changes(path))
    except SettingsError as error:
        return PolicyChoice(path.name, None, str(error), path)
    return PolicyChoice(policy_title(laid.policy_name), laid, path=path)
