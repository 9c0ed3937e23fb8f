"""The Round menu."""

from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from kidneygui.project.round import Place, Round, Stage
from kidneygui.ui.people.plan_notice import has_exchanges
from kidneygui.ui.session.action import Action
from kidneygui.ui.session.saving import SAVE
from kidneygui.ui.tabs.history.exporting import export_decision
from kidneygui.ui.tabs.round.accepting import AcceptDialog
from kidneygui.ui.tabs.round.exporting import export_round
from kidneygui.ui.tabs.round.tab import WORKLIST, RoundTab
from kidneygui.ui.tabs.round.worklist import export_worklist
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.choosing import PDF, WORKBOOK

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow


def _accept(window: "MainWindow") -> None:
    if result := window.session.result:
        show_dialog(AcceptDialog(window, window.session, result))


def _open_places(window: "MainWindow") -> tuple[Place, ...]:
    return window.session.project.state.open_places if window.session.project else ()


def _has_open_round(window: "MainWindow") -> bool:
    return bool(_open_places(window))


def _needs_repair(window: "MainWindow") -> bool:
    project = window.session.project
    return project is not None and any(project.state.trouble(place.offer) for place in _open_places(window))


def _can_export_worklist(window: "MainWindow") -> bool:
    has_crossmatches = any(place.offer.stage is Stage.PROPOSED for place in _open_places(window))
    return has_crossmatches and not window.tasks.is_running(SAVE)


def _shown_tab(window: "MainWindow") -> RoundTab:
    window.workspace.show_view("Round")
    return cast(RoundTab, window.workspace.view("Round"))


def _withdraw(window: "MainWindow") -> None:
    tab, numbers = _shown_tab(window), {place.round.number for place in _open_places(window)}
    tab.steps.withdraw(tab.number if tab.number in numbers else max(numbers))


def _round_at_hand(window: "MainWindow") -> Round | None:
    """The one on the Round tab while that is on show, or else the latest."""
    rounds = window.session.project.state.rounds if window.session.project else ()
    number = cast(RoundTab, window.workspace.view("Round")).number if window.workspace.current_name == "Round" else 0
    return next((each for each in rounds if each.number == number), rounds[-1] if rounds else None)


def _export_plan(window: "MainWindow", shown: Round) -> None:
    if project := window.session.project:
        export_decision(window.saver, "plan", WORKBOOK, project.state, shown, 0)


def _export_action(
    what: str, text: str, export: Callable[["MainWindow", Round], None], *, starts_group: bool = False
) -> Action:
    def run(window: "MainWindow") -> None:
        if shown := _round_at_hand(window):
            export(window, shown)

    return Action(
        f"round-{what}",
        text.format("the round"),
        run,
        lambda w: _round_at_hand(w) is not None and not w.tasks.is_running(SAVE),
        starts_group=starts_group,
        text_now=lambda w: text.format(f"round {shown.number}" if (shown := _round_at_hand(w)) else "the round"),
    )


ROUND_ACTIONS = [
    Action(
        "accept",
        "&Accept the plan…",
        _accept,
        lambda w: has_exchanges(w.session),
        needs="Find an up-to-date plan first.",
    ),
    Action(
        "repair", "&Repair…", lambda w: _shown_tab(w).start_repair(), _needs_repair, needs="No exchange needs repair."
    ),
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
        lambda w: export_worklist(w.session, w.saver),
        _can_export_worklist,
    ),
    _export_action(
        "standing",
        "Export {} as it &now stands to Excel…",
        lambda w, shown: export_round(w.session, w.saver, shown.number),
        starts_group=True,
    ),
    _export_action(
        "plan",
        "Export the accepted &plan of {} to Excel…",
        _export_plan,
    ),
    _export_action(
        "report",
        "Export the &committee's report on {} as PDF…",
        lambda w, shown: export_round(w.session, w.saver, shown.number, PDF),
    ),
]
