"""One thing that the user can ask the window to do, declared once for the menus, the toolbar and the keyboard."""

from collections.abc import Callable
from dataclasses import dataclass

from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.text import without_mnemonics

SELECTED = "the selected person"
"""In an action's text it gives way to their name, since whoever is selected may be out of sight on another tab."""


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    run: Callable[[Session], object]
    enabled: Callable[[Session], bool] = lambda session: True
    shortcut: str = ""
    toolbar_icon: str = ""
    starts_group: bool = False
    checked: Callable[[Session], bool] | None = None
    """Given for an action that shows a tick while it is in force."""
    text_now: Callable[[Session], str] | None = None
    """Given for an action whose words in the menu change. The toolbar keeps `text`, with these as its tip."""
    needs: str = ""
    """Its tip while it is disabled."""

    def words(self, session: Session) -> str:
        if (person := session.selection) and SELECTED in self.text:
            return self.text.replace(SELECTED, without_mnemonics(f"{person.kind} {person.id}"))
        return self.text_now(session) if self.text_now else self.text


def has_pool(session: Session) -> bool:
    return session.pool is not None
