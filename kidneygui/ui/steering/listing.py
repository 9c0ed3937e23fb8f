"""Every decision in force, one by one, each with the way to lift it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from kidneygui.clearing.wording import match_text
from kidneygui.common.phrases import counted
from kidneygui.pool.people import id_order
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.edit import Edit
from kidneygui.project.edits import decisions
from kidneygui.project.edits import decisions as owed
from kidneygui.project.state import MISSING, State


@dataclass(frozen=True)
class DecisionInForce:
    kind: str
    about: str
    reason: str = ""
    lifting: str = ""
    """The words on a button that lifts it."""
    lift: Callable[[State], Edit] | None = None


def all_decisions(state: State) -> list[DecisionInForce]:
    steering = state.pool.steering
    return [*_owed(state), *demands(steering, steering), *_holds(state), *_refusals(state)]


def demands(steering: Steering, among: Steering) -> Iterator[DecisionInForce]:
    """The locks, requirements and plans passed over that `among` names. A chain's end goes with its last lock."""
    for match_id in sorted(steering.locked, key=_match_order):
        if match_id in among.locked or match_id[1] in among.locked_ends:
            name, end = match_text(match_id), "The chain ends here" if match_id[1] in steering.locked_ends else ""
            lift = partial(decisions.unlock, donor_id=match_id[0], patient_id=match_id[1])
            yield DecisionInForce("Locked match", name, end, f"Unlock {name}", lift)
    for name in _in_order(among.required):
        lift = partial(decisions.unrequire, patient_id=name)
        yield DecisionInForce("Required patient", name, "", f"Stop requiring {name}", lift)
    if among.passed_over:
        plans = counted(len(steering.passed_over), "plan")
        yield DecisionInForce(
            "Passed over", plans, "", "Bring back the plans passed over", decisions.restore_passed_over
        )


def lift_all(state: State, chosen: Sequence[DecisionInForce]) -> Edit:
    """As one step to undo."""
    edits: list[Edit] = []
    for lift in filter(None, (decision.lift for decision in chosen)):
        edits.append(lift(edits[-1].after if edits else state))
    if len(edits) == 1:
        return edits[0]
    detail, cautions = "\n".join(edit.name for edit in edits), tuple(each for edit in edits for each in edit.cautions)
    return Edit(f"Lift {len(edits):,} decisions", state, edits[-1].after, detail, cautions)


def _owed(state: State) -> Iterator[DecisionInForce]:
    for name in _in_order(state.owed):
        lift = partial(owed.unmark, patient_id=name) if owed.can_unmark(state, name) else None
        yield DecisionInForce(
            "Owed a kidney", name, "Their donor has already given", f"Mark {name} as no longer owed", lift
        )


def _holds(state: State) -> Iterator[DecisionInForce]:
    roster = state.roster
    patients = dict.fromkeys(state.missing_patients, MISSING) | dict(state.decisions.held_patients)
    for name in sorted(patients.keys() & roster.patient_by_id.keys(), key=id_order):
        lift = partial(decisions.release_patient, patient_id=name)
        yield DecisionInForce("Patient on hold", name, patients[name], f"Release {name}", lift)
    donors = {donor.id: "In the spreadsheet" for donor in roster.donors if donor.on_hold}
    # Releasing a missing patient releases their missing donors too.
    donors |= {
        donor.id: MISSING
        for donor in roster.donors
        if donor.id in state.missing_donors and donor.patient not in state.missing_patients
    }
    donors |= state.decisions.held_donors
    for name in sorted(donors.keys() & roster.donor_by_id.keys(), key=id_order):
        yield DecisionInForce(
            "Donor on hold", name, donors[name], f"Release {name}", partial(decisions.release_donor, donor_id=name)
        )


def _refusals(state: State) -> Iterator[DecisionInForce]:
    refused = state.pool.steering.refused
    for match_id in sorted(refused, key=_match_order):
        name = match_text(match_id)
        if match_id in state.outcomes.failed:
            yield DecisionInForce("Failed match", name, refused[match_id])
        else:
            lift = partial(decisions.allow, donor_id=match_id[0], patient_id=match_id[1])
            yield DecisionInForce("Refused match", name, refused[match_id], f"Allow {name} again", lift)


def _in_order(names: frozenset[str]) -> list[str]:
    return sorted(names, key=id_order)


def _match_order(match_id: MatchId) -> tuple[object, ...]:
    return id_order(match_id[1]), id_order(match_id[0])
