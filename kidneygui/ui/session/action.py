"""One thing that she can ask the window to do, declared once for the menus, the toolbar and the keyboard."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kidneygui.ui.widgets.text import without_mnemonics

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow

SELECTED = "the selected person"


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    run: Callable[["MainWindow"], object]
    enabled: Callable[["MainWindow"], bool] = lambda window: True
    shortcut: str = ""
    toolbar_icon: str = ""
    starts_group: bool = False
    checked: Callable[["MainWindow"], bool] | None = None
    """Given for an action that shows a tick while it is in force."""
    text_now: Callable[["MainWindow"], str] | None = None
    """Given for an action whose words in the menu change. The toolbar keeps `text`, with these as its tip."""
    needs: str = ""
    """Its tip while it is disabled."""


def naming_selection(text: str) -> Callable[["MainWindow"], str]:
    """For `text_now`: whoever is selected may be out of sight, on another tab."""

    def named(window: "MainWindow") -> str:
        person = window.session.selection
        return text.replace(SELECTED, without_mnemonics(f"{person.kind} {person.id}")) if person else text

    return named


def has_pool(window: "MainWindow") -> bool:
    return window.session.pool is not None
