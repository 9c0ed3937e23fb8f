"""What the Round tab says above its table, or in place of it."""

from collections.abc import Callable
from functools import partial

from kidneygui.common.phrases import counted, some_of
from kidneygui.pool.steering import Steering
from kidneygui.project.round import Round, Stage
from kidneygui.project.rounds.repair import needs_repair
from kidneygui.project.state import State
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.notices import Notice

_MOST_LINES = 3


def no_round_notice(session: Session) -> Notice:
    text = "Accepting a plan starts a round. You then follow each transplant here, from crossmatch to surgery."
    if session.has_exchanges:
        return Notice("info", "No round yet", text, "Accept the plan…", session.accept_asked.emit)
    return Notice("info", "No round yet", text, "Go to the plan", partial(session.show_view, "Plan"))


def owed_notice(state: State) -> Notice | None:
    """Everyone is named, however many there are."""
    if not (owed := state.owed_patients()):
        return None
    stranded = [patient for patient, coming in owed.items() if coming is None]
    coming = [f"{place.offer} in {place.title}" for place in owed.values() if place]
    lines = [f"Still to come: {some_of(coming, _MOST_LINES)}."] if coming else []
    prospects = {patient: _prospect(state.pool.steering, patient) for patient in stranded}
    for prospect in dict.fromkeys(prospects.values()):
        patients = [patient for patient in stranded if prospects[patient] == prospect]
        lines.append(f"No transplant is on its way to {some_of(patients)}, who {prospect}.")
    title = f"Owed a kidney, since their donor has given: {', '.join(owed)}"
    return Notice("error" if stranded else "warning", title, " ".join(lines))


def _prospect(steering: Steering, patient: str) -> str:
    if patient in steering.patients_in_rounds:
        return "cannot be in a new plan until their exchange is repaired or withdrawn"
    return "cannot receive while on hold" if patient in steering.held_patients else "can end a chain in a later plan"


def round_notice(session: Session, state: State, shown: Round, repair: Callable[[int], object]) -> Notice | None:
    """A repair that is needed in any round, the one on show first; or else what follows a finished round."""
    for each in sorted((each for each in state.rounds if each.is_open), key=lambda each: each is not shown):
        if affected := needs_repair(state, each.number):
            text = some_of((f"{name}: {reasons[0]}" for name, reasons in affected.items()), _MOST_LINES)
            title = f"{counted(len(affected), 'exchange needs', 'exchanges need')} repair in round {each.number}"
            return Notice("error", title, text, "Repair…", partial(repair, each.number))
    if shown.is_open:
        return None
    done = counted(sum(offer.stage is Stage.DONE for offer in shown.offers), "transplant")
    bridges = [donor for donor in state.outcomes.bridges if donor in state.roster.donor_by_id]
    text = "Bring the pool up to date, then find the next plan. The History tab keeps this round."
    text += f" Bridge donors who can start a chain: {some_of(bridges)}." if bridges else ""
    title = f"Round {shown.number} is finished, with {done} done"
    return Notice("info", title, text, "Go to the plan", partial(session.show_view, "Plan"))
