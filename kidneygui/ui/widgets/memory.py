"""Choices that last from one run to the next. Never give it anything about a patient.

A view calls `recall("name", default)` and `remember("name", value)`, or passes `remembered_as` to its `Segments`.
"""

import contextlib
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeVar

from kidneygui.common.files import WriteError, user_folder, write_atomically
from kidneygui.policy.settings import Settings, SettingsError

VERSION = 1

Choice = TypeVar("Choice")

_FORMAT = "KidneyGUI preferences"
_MOST_BYTES = 1_000_000
_SETTINGS = "clearing"


def recall(name: str, default: Choice) -> Choice:
    """What was remembered, if it is of the default's type."""
    value: Choice = (_read() or {}).get(name, default)
    return value if type(value) is type(default) else default


def remember(name: str, value: object) -> None:
    """The value is anything that JSON holds."""
    # Read afresh, since another window may have stored choices of its own.
    choices = _read()
    if choices is None or choices.get(name) == value:
        return
    content = {"format": _FORMAT, "version": VERSION, "choices": choices | {name: value}}
    # A locked-down profile must not stop her work.
    with contextlib.suppress(WriteError):
        write_atomically(_store(), json.dumps(content, indent=2).encode() + b"\n", make_folder=True)


def recall_settings() -> Settings:
    stored: dict[str, Any] = recall(_SETTINGS, {})
    try:
        return Settings(**{field.name: stored[field.name] for field in fields(Settings) if field.name in stored})
    except (SettingsError, OverflowError):
        return Settings()


def remember_settings(settings: Settings) -> None:
    remember(_SETTINGS, asdict(settings) | {"thresholds": list(settings.thresholds)})


def _store() -> Path:
    return user_folder() / "preferences.json"


def _read() -> dict[str, Any] | None:
    """None when the file must be left alone: it is from a newer release, or cannot be opened just now."""
    try:
        with _store().open("rb") as stream:
            stored = json.loads(stream.read(_MOST_BYTES))
        if stored["version"] > VERSION:
            return None
        return dict(stored["choices"]) if stored["format"] == _FORMAT else {}
    except (FileNotFoundError, ValueError, KeyError, TypeError, RecursionError):
        return {}
    except OSError:
        return None
