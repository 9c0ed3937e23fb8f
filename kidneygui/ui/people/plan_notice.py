"""What to say when the plan on show is not simply the proven plan for the pool and settings."""

from functools import partial

from kidneygui.clearing.result import OpenLevel, Result
from kidneygui.clearing.wording import status_sentence
from kidneygui.pool.steering import Steering
from kidneygui.project.edits.choices import demands
from kidneygui.ui.session.planner import Planner
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.notices import Banner, Notice

_REFUSED = "No plan could be made with these settings"
_MOST_CULPRITS_OFFERED = 5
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
        return _conflict(session, planner.conflict) if planner.conflict else Notice("error", _REFUSED, session.refusal)
    if result is None:
        return None
    if session.is_stale:
        cause = "The settings have" if result.pool is session.pool else "The pool has"
        text = f"{cause} changed since it was made. It cannot be exported."
        return Notice("warning", "This plan is out of date", text, "Update the plan", planner.find_plan)
    return _unproven(result, result.open_level, planner) if result.open_level else None


def _conflict(session: Session, culprits: Steering) -> Notice:
    offered = list(demands(session.display.pool.steering, culprits))[:_MOST_CULPRITS_OFFERED]
    steps = [(each.lifting, partial(session.change, each.lift)) for each in offered if each.lift]
    last_change = session.project.undo_name if session.project else None
    undo = [(f"Undo: {last_change}", session.undo)] if last_change else []
    return Notice("error", "No plan can keep to all your decisions", session.refusal, other_steps=(*steps, *undo))


def _while_searching(session: Session) -> Notice:
    result, planner = session.result, session.planner
    if result is None or not result.plan.exchanges:
        text = "A first plan will appear as soon as there is one."
    elif session.is_stale or result.open_level is None or result.open_level.cause != "searching":
        text = "The plan on show is the earlier one."
    else:
        title = "Working out the comparison…" if result.open_level.only_for_comparison else "The best plan so far"
        return Notice("info", title, status_sentence(result), "Stop and keep it", planner.cancel)
    return Notice("info", "Searching for the best plan…", text, "Cancel", planner.cancel)


def _unproven(result: Result, level: OpenLevel, planner: Planner) -> Notice:
    text, out_of_time = status_sentence(result), level.cause == "time limit"
    if level.only_for_comparison:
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
