"""Who changed what, and when."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from kidneygui.clearing.wording import setting_rows
from kidneygui.policy.settings import Settings
from kidneygui.project.round import now, user_name

_SETTINGS = "Change the settings"
_ONE_SITTING = timedelta(minutes=10)


@dataclass(frozen=True)
class HistoryEntry:
    when: datetime
    """In the time zone of the computer that made the change."""
    who: str
    """The name that they were logged in with."""
    what: str
    detail: str = ""
    """It may have several lines."""


def with_entry(history: tuple[HistoryEntry, ...], what: str, detail: str = "") -> tuple[HistoryEntry, ...]:
    return (*history, HistoryEntry(now(), user_name(), what, detail))


def with_settings(history: tuple[HistoryEntry, ...], before: Settings, settings: Settings) -> tuple[HistoryEntry, ...]:
    """One person's run of changes is one entry, which has the settings that it ended on. Each draw has its own."""
    if settings.lottery != before.lottery:
        history = with_entry(history, *_about_a_draw(before.lottery, settings.lottery))
    if replace(before, lottery=settings.lottery) == settings:
        return history
    last = history[-1]
    if (last.what, last.who) == (_SETTINGS, user_name()) and now() - last.when < _ONE_SITTING:
        history = history[:-1]
    return with_entry(history, _SETTINGS, "\n".join(f"{label}: {text}" for label, text in setting_rows(settings)))


def _about_a_draw(old: int | None, new: int | None) -> tuple[str, str]:
    if new is None:
        return "Stop drawing lots", f"The seed was {old}."
    if old is None:
        return "Draw lots between equally good plans", f"Seed {new}."
    return "Draw lots again", f"Seed {new}, in place of {old}."
