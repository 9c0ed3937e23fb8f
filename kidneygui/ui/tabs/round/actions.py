"""The Round menu."""

from collections.abc import Callable
from dataclasses import replace

from kidneygui.project.round import Round, Stage
from kidneygui.ui.dialogs.report import REPORT_ACTION
from kidneygui.ui.session.exports import EXPORT, save_decision, save_round
from kidneygui.ui.session.session import Action, Session, has_pool
from kidneygui.ui.tabs.round.days import ArrangementsDialog
from kidneygui.ui.tabs.round.papers import MEETING_ACTIONS, ask_for_worklist, has_hospitals, save_round_packets
from kidneygui.ui.tabs.round.steps import AcceptDialog, WithdrawDialog
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.choosing import PDF, WORKBOOK


def _accept(session: Session) -> None:
    if session.result:
        show_dialog(AcceptDialog(session, session.result))


def _has_open_round(session: Session) -> bool:
    return bool(session.state.open_places)


def _needs_repair(session: Session) -> bool:
    return session.state.needs_repair


def _can_export_worklist(session: Session) -> bool:
    has_crossmatches = any(place.leg.stage is Stage.PROPOSED for place in session.state.open_places)
    return has_crossmatches and not session.tasks.is_running(EXPORT)


def _on_the_tab(session: Session) -> Session:
    session.show_view("Round", with_focus=False)
    return session


def _withdraw(session: Session) -> None:
    shown, numbers = _on_the_tab(session).round_number, {place.round.number for place in session.state.open_places}
    show_dialog(WithdrawDialog(session, shown if shown in numbers else max(numbers), None))


def _round_at_hand(session: Session) -> Round | None:
    """The one on the Round tab while that is on show, or else the latest."""
    rounds, number = session.state.rounds, session.round_number if session.view == "Round" else 0
    return next((each for each in rounds if each.number == number), rounds[-1] if rounds else None)


def _export_action(
    what: str, text: str, export: Callable[[Session, Round], None], *, starts_group: bool = False
) -> Action:
    return Action(
        f"round-{what}",
        text.format("the round"),
        lambda s: export(s, shown) if (shown := _round_at_hand(s)) else None,
        lambda s: _round_at_hand(s) is not None and not s.tasks.is_running(EXPORT),
        starts_group=starts_group,
        text_now=lambda s: text.format(f"round {shown.number}" if (shown := _round_at_hand(s)) else "the round"),
    )


ROUND_ACTIONS = [
    Action("accept", "&Accept the plan…", _accept, lambda s: s.has_exchanges, needs="Find an up-to-date plan first."),
    Action(
        "repair",
        "&Repair…",
        lambda s: _on_the_tab(s).repair_asked.emit(),
        _needs_repair,
        needs="No exchange needs repair.",
    ),
    Action("withdraw-round", "&Withdraw the round…", _withdraw, _has_open_round),
    Action("arrangements", "&Deadlines and theatres…", lambda s: show_dialog(ArrangementsDialog(s)), has_pool),
    Action(
        "worklist",
        "The &laboratory's worklist",
        lambda s: _on_the_tab(s).worklist_asked.emit(),
        _has_open_round,
        starts_group=True,
    ),
    Action("export-worklist", "&Export the worklist to Excel…", ask_for_worklist, _can_export_worklist),
    _export_action(
        "workbook",
        "Export {} as it &now stands to Excel…",
        lambda s, shown: save_round(s, shown.number),
        starts_group=True,
    ),
    _export_action(
        "plan",
        "Export the accepted &plan of {} to Excel…",
        lambda s, shown: save_decision(s, "plan", WORKBOOK, s.state, shown, 0),
    ),
    _export_action(
        "report", "Export the &committee's report on {} as PDF…", lambda s, shown: save_round(s, shown.number, PDF)
    ),
    replace(
        _export_action(
            "packets", "Export each &hospital's packet of {}…", lambda s, shown: save_round_packets(s, shown.number)
        ),
        offered=lambda s: has_hospitals(s) or any(each.offers for shown in s.state.rounds for each in shown.exchanges),
    ),
    *MEETING_ACTIONS,
    REPORT_ACTION,
]
