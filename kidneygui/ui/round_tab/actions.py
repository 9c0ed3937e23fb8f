"""The Round menu."""

from typing import TYPE_CHECKING

from kidneygui.ui.action import Action
from kidneygui.ui.parts.boxes import show_dialog
from kidneygui.ui.round_tab.accepting import AcceptDialog

if TYPE_CHECKING:
    from kidneygui.ui.main_window import MainWindow


def _can_accept(window: "MainWindow") -> bool:
    state = window.state
    return state.has_current_plan and state.result is not None and bool(state.result.plan.exchanges)


def _accept(window: "MainWindow") -> None:
    if result := window.state.result:
        show_dialog(AcceptDialog(window, window.state, result))


ROUND_ACTIONS = [Action("accept", "&Accept the plan…", _accept, _can_accept)]
