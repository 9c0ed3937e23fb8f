"""One thing that she can ask the window to do, declared once for the menus, the toolbar and the keyboard."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kidneygui.ui.main_window import MainWindow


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


def has_pool(window: "MainWindow") -> bool:
    return window.state.pool is not None
