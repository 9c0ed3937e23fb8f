"""Every decision in force, one by one, each with the way to lift it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from kidneygui.clearing.decisions import gift_text
from kidneygui.pool.people import id_order
from kidneygui.pool.phrases import counted
from kidneygui.pool.steering import Gift, Steering
from kidneygui.project import decisions, owed
from kidneygui.project.edit import Edit
from kidneygui.project.state import MISSING, State


@dataclass(frozen=True)
class Decision:
    kind: str
    about: str
    reason: str = ""
    lifting: str = ""
    """The words on a button that lifts it."""
    lift: Callable[[State], Edit] | None = None


def all_decisions(state: State) -> list[Decision]:
    steering = state.pool.steering
    return [*_owed(state), *demands(steering, steering), *_holds(state), *_refusals(state)]


def demands(steering: Steering, among: Steering) -> Iterator[Decision]:
    """The locks, requirements and plans passed over that `among` names. A chain's end goes with its last lock."""
    for gift in sorted(steering.locked, key=_gift_order):
        if gift in among.locked or gift[1] in among.locked_ends:
            name, end = gift_text(gift), "The chain ends here" if gift[1] in steering.locked_ends else ""
            lift = partial(decisions.unlock, donor_id=gift[0], patient_id=gift[1])
            yield Decision("Locked match", name, end, f"Unlock {name}", lift)
    for name in _in_order(among.required):
        lift = partial(decisions.unrequire, patient_id=name)
        yield Decision("Required patient", name, "", f"Stop requiring {name}", lift)
    if among.passed_over:
        plans = counted(len(steering.passed_over), "plan")
        yield Decision("Passed over", plans, "", "Bring back the plans passed over", decisions.restore_passed_over)


def lift_all(state: State, chosen: Sequence[Decision]) -> Edit:
    """As one step to undo."""
    edits: list[Edit] = []
    for lift in filter(None, (decision.lift for decision in chosen)):
        edits.append(lift(edits[-1].after if edits else state))
    if len(edits) == 1:
        return edits[0]
    detail, cautions = "\n".join(edit.name for edit in edits), tuple(each for edit in edits for each in edit.cautions)
    return Edit(f"Lift {len(edits):,} decisions", state, edits[-1].after, detail, cautions)


def _owed(state: State) -> Iterator[Decision]:
    for name in _in_order(state.owed):
        lift = partial(owed.unmark, patient_id=name) if owed.can_unmark(state, name) else None
        yield Decision("Owed a kidney", name, "Their donor has already given", f"Mark {name} as no longer owed", lift)


def _holds(state: State) -> Iterator[Decision]:
    roster = state.roster
    patients = dict.fromkeys(state.missing_patients, MISSING) | dict(state.decisions.held_patients)
    for name in sorted(patients.keys() & roster.patient_by_id.keys(), key=id_order):
        lift = partial(decisions.release_patient, patient_id=name)
        yield Decision("Patient on hold", name, patients[name], f"Release {name}", lift)
    donors = {donor.id: "In the spreadsheet" for donor in roster.donors if donor.on_hold}
    # Releasing a missing patient releases their missing donors too.
    donors |= {
        donor.id: MISSING
        for donor in roster.donors
        if donor.id in state.missing_donors and donor.patient not in state.missing_patients
    }
    donors |= state.decisions.held_donors
    for name in sorted(donors.keys() & roster.donor_by_id.keys(), key=id_order):
        yield Decision(
            "Donor on hold", name, donors[name], f"Release {name}", partial(decisions.release_donor, donor_id=name)
        )


def _refusals(state: State) -> Iterator[Decision]:
    refused = state.pool.steering.refused
    for gift in sorted(refused, key=_gift_order):
        name = gift_text(gift)
        if gift in state.outcomes.failed:
            yield Decision("Failed match", name, refused[gift])
        else:
            lift = partial(decisions.allow, donor_id=gift[0], patient_id=gift[1])
            yield Decision("Refused match", name, refused[gift], f"Allow {name} again", lift)


def _in_order(names: frozenset[str]) -> list[str]:
    return sorted(names, key=id_order)


def _gift_order(gift: Gift) -> tuple[object, ...]:
    return id_order(gift[1]), id_order(gift[0])
