"""What to say when the plan on show is not simply the proven plan for the pool and settings."""

from kidneygui.clearing.wording import status_sentence
from kidneygui.ui.parts.notices import Notice
from kidneygui.ui.planner import Planner
from kidneygui.ui.state import State


def plan_notice(state: State, planner: Planner) -> Notice | None:
    result = state.result
    if state.slow_search:
        if result is None or not result.plan.exchanges:
            text = "A first plan will appear here as soon as there is one."
        elif state.is_stale or result.open_level is None or result.open_level.cause != "searching":
            text = "The plan on show is the earlier one."
        else:
            return Notice("info", "The best plan so far", status_sentence(result), "Stop and keep it", planner.cancel)
        return Notice("info", "Searching for the best plan…", text, "Cancel", planner.cancel)
    if state.searching:
        return None
    if state.refusal:
        return Notice("error", "No plan could be made with these settings", state.refusal)
    if result is None:
        return None
    if state.is_stale:
        cause = "The settings have" if result.pool is state.pool else "The pool's matches have"
        text = f"{cause} changed since it was made. It cannot be exported."
        return Notice("warning", "This plan is out of date", text, "Update the plan", planner.find_plan)
    if result.open_level is None:
        return None
    title, text = "A valid plan, but a better one may exist", status_sentence(result)
    if result.open_level.cause == "too large":
        return Notice("warning", title if result.plan.exchanges else "No plan could be made with these settings", text)
    out_of_time = result.open_level.cause == "time limit"
    if not result.plan.exchanges:
        title = "The search ended before it found a plan"
        text = "The time limit was reached." if out_of_time else "It was cancelled."
    return Notice("warning", title, text + " Try a longer time limit." * out_of_time, "Search again", planner.find_plan)
