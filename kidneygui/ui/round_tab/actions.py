"""The Round menu."""

from typing import TYPE_CHECKING, cast

from kidneygui.project.round import Place, Stage
from kidneygui.project.troubles import trouble
from kidneygui.ui.action import Action
from kidneygui.ui.parts.boxes import show_dialog
from kidneygui.ui.round_tab.accepting import AcceptDialog
from kidneygui.ui.round_tab.tab import WORKLIST, RoundTab
from kidneygui.ui.round_tab.worklist import export_worklist
from kidneygui.ui.saving import SAVE

if TYPE_CHECKING:
    from kidneygui.ui.main_window import MainWindow


def _can_accept(window: "MainWindow") -> bool:
    state = window.state
    return state.has_current_plan and state.result is not None and bool(state.result.plan.exchanges)


def _accept(window: "MainWindow") -> None:
    if result := window.state.result:
        show_dialog(AcceptDialog(window, window.state, result))


def _open_places(window: "MainWindow") -> tuple[Place, ...]:
    return window.state.project.state.open_places if window.state.project else ()


def _has_open_round(window: "MainWindow") -> bool:
    return bool(_open_places(window))


def _needs_repair(window: "MainWindow") -> bool:
    project = window.state.project
    return project is not None and any(trouble(project.state, place.offer) for place in _open_places(window))


def _can_export_worklist(window: "MainWindow") -> bool:
    has_crossmatches = any(place.offer.stage is Stage.PROPOSED for place in _open_places(window))
    return has_crossmatches and not window.tasks.is_running(SAVE)


def _shown_tab(window: "MainWindow") -> RoundTab:
    window.workspace.show_view("Round")
    return cast(RoundTab, window.workspace.view("Round"))


def _withdraw(window: "MainWindow") -> None:
    tab, numbers = _shown_tab(window), {place.round.number for place in _open_places(window)}
    tab.steps.withdraw(tab.number if tab.number in numbers else max(numbers))


ROUND_ACTIONS = [
    Action("accept", "&Accept the plan…", _accept, _can_accept),
    Action("repair", "&Repair…", lambda w: _shown_tab(w).start_repair(), _needs_repair),
    Action("withdraw-round", "&Withdraw the round…", _withdraw, _has_open_round),
    Action(
        "worklist",
        "The &laboratory's worklist",
        lambda w: _shown_tab(w).show_layout(WORKLIST),
        _has_open_round,
        starts_group=True,
    ),
    Action(
        "export-worklist",
        "&Export the worklist to Excel…",
        lambda w: export_worklist(w.state, w.saver),
        _can_export_worklist,
    ),
]
