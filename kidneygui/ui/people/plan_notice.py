"""What to say when the plan on show has changed, or is not simply the proven plan for the pool and settings."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QFrame

from kidneygui.clearing.lottery import DRAW
from kidneygui.clearing.result import OpenLevel, Result
from kidneygui.clearing.wording import status_sentence
from kidneygui.common.phrases import setting_text
from kidneygui.policy.readout import floor_side, objective_title
from kidneygui.policy.settings import NoPlanError
from kidneygui.present.who_changed import who_changed
from kidneygui.project.edits.choices import demands
from kidneygui.ui.people.trades import as_called_now
from kidneygui.ui.people.view import announce
from kidneygui.ui.session.display import id_of
from kidneygui.ui.session.keeper import WORK_OUT, WRITE
from kidneygui.ui.session.planner import Planner
from kidneygui.ui.session.replans import Replan
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, row
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.text import OneLine, tooltip
from kidneygui.ui.widgets.theme import styled

_REFUSED = "No plan could be made with these settings"
_MOST_CULPRITS_OFFERED = 5
_MOST_NAMED = 3
_GAVE_WAY = {
    "accepted": ("The plan was accepted", "Follow it on the Round tab. A new plan leaves its people out."),
    "round changed": (
        "The round has changed",
        "Follow it on the Round tab, or find a new plan for those who are now free.",
    ),
}


class PlanBanner(Banner):
    """For a view that shows something of the plan."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        session.status_changed.connect(lambda: self.show_notice(plan_notice(session)))


class WhoChanged(QFrame):
    """For the window's foot, where it comes and goes without moving anything. Its buttons lead, to stay in place."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._replans = session, session.planner.replans
        self.text = OneLine("strong")
        self.undo_button, self.compare_button = (
            button("Undo", self._undo, "link"),
            button("Compare", self._compare, "link"),
        )
        self.undo_button.setAccessibleName("Undo the change to the plan")
        self.compare_button.setToolTip("See this plan beside the one before the change.")
        self.setLayout(row(self.undo_button, self.compare_button, self.text, gap=10, margins=(8, 0, 8, 0)))
        self._replans.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        session, replan = self._session, self._replans.latest
        if replan is None or session.looks_stale or session.slow_search or session.refusal:
            self.hide()
            return
        self.undo_button.setEnabled(False)
        if session.result is not replan.after or not session.has_current_plan:
            # It is left for the moment that a quick search takes, so as not to flicker.
            self.setVisible(self.isVisible() and session.searching)
            return
        before, after = as_called_now(replan.before, replan.after.pool, session.state.outcomes), replan.after
        self.text.setText(who_changed(before, after, id_of, _MOST_NAMED))
        self.text.setToolTip(tooltip(who_changed(before, after, id_of)))
        can_undo, tip = self._undoing(replan)
        self.undo_button.setEnabled(can_undo)
        self.undo_button.setToolTip(tooltip(tip))
        self.compare_button.setEnabled(session.previous_result is replan.before)
        styled(self, "warning" if before.plan.patients_not_in(after.plan) else "info").show()
        if self.text.text() != self.accessibleDescription():
            announce(self, self.text.text())

    def _undoing(self, replan: Replan) -> tuple[bool, str]:
        project = self._session.project
        if len(replan.steps) > 1:
            return False, "There were several changes, or another window made one. Edit > Undo takes each back."
        if not (replan.steps and project):
            is_a_setting = replan.settings_before != self._session.settings
            return is_a_setting, "Put the settings back." if is_a_setting else "There is no change of yours to undo."
        return True, f"Undo: {project.undo_name}" if replan.steps == ("made",) else f"Do again: {project.redo_name}"

    def _undo(self) -> None:
        session, replan = self._session, self._replans.latest
        if replan is None or session.tasks.is_running(WRITE) or session.tasks.is_running(WORK_OUT):
            return
        if replan.steps:
            session.undo() if replan.steps == ("made",) else session.redo()
        session.set_settings(replan.settings_before)
        if session.is_stale and not session.searching:
            session.planner.update_plan()

    def _compare(self) -> None:
        self._session.changes_asked.emit()
        self._replans.comparison_asked.emit()


def empty_pool_notice(session: Session) -> Notice | None:
    if session.pool is None or session.pool.patients or session.pool.donors:
        return None
    text = "Add each patient with their donors, or import a spreadsheet (File menu)."
    add_donor = "Add a non-directed donor…", lambda: session.add_asked.emit("non-directed donor")
    return Notice(
        "info",
        "Nobody is in this pool yet",
        text,
        "Add a patient…",
        lambda: session.add_asked.emit("patient"),
        (add_donor,),
    )


def gave_way_notice(session: Session) -> Notice | None:
    planner = session.planner
    if planner.gave_way is None:
        return None
    title, text = _GAVE_WAY[planner.gave_way]
    again = "Find a plan for the others", planner.find_plan
    return Notice("info", title, text, "Show the round", partial(session.show_view, "Round"), (again,))


def plan_notice(session: Session) -> Notice | None:
    result, planner = session.result, session.planner
    if session.searching:
        return _while_searching(session) if session.slow_search else None
    if session.refusal:
        conflict = planner.conflict
        is_blamed = conflict and (conflict.culprits or conflict.floors)
        return _conflict(session, conflict) if conflict and is_blamed else Notice("error", _REFUSED, session.refusal)
    if result is None:
        return None
    if session.is_stale:
        cause = "The settings have" if result.pool is session.pool else "The pool has"
        text = f"{cause} changed since it was made. It cannot be exported."
        return Notice("warning", "This plan is out of date", text, "Update the plan", planner.find_plan)
    return _unproven(result, result.open_level, planner) if result.open_level else None


def _conflict(session: Session, conflict: NoPlanError) -> Notice:
    offered = list(demands(session.display.pool.steering, conflict.culprits))[:_MOST_CULPRITS_OFFERED]
    steps = [(each.lifting, partial(session.change, each.lift)) for each in offered if each.lift]
    last_change = session.project.undo_name if session.project else None
    undo = [(f"Undo: {last_change}", session.undo)] if last_change and conflict.culprits else []
    title = "No plan can keep to all your decisions" if conflict.culprits else "No plan can reach the policy's floors"
    return Notice("error", title, session.refusal, other_steps=(*steps, *_easing(session, conflict), *undo))


def _easing(session: Session, conflict: NoPlanError) -> Iterator[tuple[str, Callable[[], object]]]:
    settings, floors = session.settings, dict(session.settings.at_least)

    def ease(name: str, count: float | None) -> None:
        eased = ((each, n) for each, n in {**floors, name: count}.items() if n is not None)
        session.set_settings(replace(session.settings, at_least=tuple(eased)))
        session.planner.find_plan()

    for name in conflict.floors:
        yield f"Remove the floor: {objective_title(name, settings)}", partial(ease, name, None)
    if conflict.floors and (best := conflict.reachable):
        last = conflict.floors[-1]
        yield f"{objective_title(last, settings)}: {floor_side(last)} {setting_text(best)}", partial(ease, last, best)


def _while_searching(session: Session) -> Notice:
    result, planner = session.result, session.planner
    if result is None or not result.plan.exchanges:
        text = "A first plan will appear as soon as there is one."
    elif session.is_stale or result.open_level is None or result.open_level.cause != "searching":
        text = "The plan on show is the earlier one."
    else:
        if result.open_level.goal == DRAW:
            return Notice("info", "Drawing lots…", status_sentence(result), "Cancel the draw", planner.cancel)
        title = "Working out the comparison…" if result.open_level.only_for_comparison else "The best plan so far"
        return Notice("info", title, status_sentence(result), "Stop and keep it", planner.cancel)
    return Notice("info", "Searching for the best plan…", text, "Cancel", planner.cancel)


def _unproven(result: Result, level: OpenLevel, planner: Planner) -> Notice:
    text, out_of_time = status_sentence(result), level.cause == "time limit"
    if level.goal == DRAW:
        title = "The draw is unfinished"
    elif level.only_for_comparison:
        title = "The comparison with other plans is unfinished"
    elif result.plan.exchanges:
        title = "A valid plan, but a better one may exist"
    elif level.cause == "too large":
        title = _REFUSED
    else:
        title = "The search ended before it found a plan"
        text = "The time limit was reached." if out_of_time else "It was cancelled."
    step = "" if level.cause == "too large" else "Search again"
    return Notice("warning", title, text + " Try a longer time limit." * out_of_time, step, planner.find_plan)
