"""Choices that last from one run to the next. Never give it anything about a patient.

A view calls `recall("name", default)` and `remember("name", value)`, or passes `remembered_as` to its `Segments`.
"""

import contextlib
import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, TypeVar

from kidneygui.common.files import WriteError
from kidneygui.common.store import DamagedFileError, JsonStore, StoreError
from kidneygui.policy.settings import Settings, SettingsError

Choice = TypeVar("Choice")

_SETTINGS = "clearing"


@dataclass(frozen=True)
class _Preferences:
    choices: dict[str, Any]


_STORE = JsonStore("KidneyGUI preferences", _Preferences, "preferences.json")


def recall(name: str, default: Choice) -> Choice:
    """What was remembered, if it is of the default's type."""
    with contextlib.suppress(StoreError):
        value: Choice = _choices().get(name, default)
        return value if type(value) is type(default) else default
    return default


def remember(name: str, value: object) -> None:
    """The value is anything that JSON holds. A locked-down profile or a newer release's file stops nobody's work."""
    with contextlib.suppress(StoreError, WriteError):
        # Read afresh, since another window may have stored choices of its own.
        if (choices := _choices()).get(name) != value:
            _STORE.write(_Preferences(choices | {name: value}))


def recall_settings() -> Settings:
    stored: dict[str, Any] = recall(_SETTINGS, {})
    try:
        return Settings(**{field.name: stored[field.name] for field in fields(Settings) if field.name in stored})
    except (SettingsError, OverflowError):
        return Settings()


def remember_settings(settings: Settings) -> None:
    """Without the seed of a draw, which belongs to one project."""
    # Tuples become lists, or unchanged settings would never equal those stored.
    remember(_SETTINGS, json.loads(json.dumps(asdict(replace(settings, lottery=None)))))


def _choices() -> dict[str, Any]:
    with contextlib.suppress(DamagedFileError):
        if stored := _STORE.load():
            return stored.choices
    return {}
