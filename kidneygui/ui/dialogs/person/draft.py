"""What a form holds, and the one undoable edit that it comes to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import counted
from kidneygui.pool.compatibility.conditions import crossmatch
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient, Who
from kidneygui.pool.steering import MatchId
from kidneygui.project.edit import Edit
from kidneygui.project.edits import people
from kidneygui.project.listing import Listed
from kidneygui.project.state import State


@dataclass(frozen=True)
class Draft(Generic[Who]):
    was: Who | None
    """None for somebody new."""
    now: Who
    changes: Mapping[str, Any]
    """Only these fields are written, so that another window's change to the others is kept."""
    matches: Mapping[str, Listed | None]
    """Changes to their listed matches, by the other person's ID when the form was opened."""


def edit_from(
    state: State, patient: Draft[Patient] | None, donors: Sequence[Draft[Donor]], removed: Sequence[str]
) -> Edit:
    steps: list[Edit] = []

    def latest() -> State:
        return steps[-1].after if steps else state

    def add(step: Edit, has_matches: bool) -> None:
        # Its only caution is that the newcomer has no listed matches.
        steps.append(replace(step, cautions=()) if has_matches else step)

    if patient and patient.was:
        changed = replace(state.roster.patient(patient.was.id), **patient.changes)
        steps.append(people.edit_patient(state, patient.was.id, changed))
    elif patient:
        add(people.add_patient(state, patient.now), any(patient.matches.values()))
    for donor in donors:
        if donor.was:
            changed_donor = replace(latest().roster.donor(donor.was.id), **donor.changes)
            steps.append(people.edit_donor(latest(), donor.was.id, changed_donor))
        else:
            add(people.add_donor(latest(), donor.now), any(donor.matches.values()))
    if matches := _matches(patient, donors):
        steps.append(people.set_matches(latest(), matches))
    for donor_id in removed:
        steps.append(people.remove_donor(latest(), donor_id))
    made = [step for step in steps if step.after is not step.before]
    if len(made) <= 1:
        return (made or steps)[0]
    noun, subject = ("patient", patient) if patient else ("donor", donors[0])
    name = f"{'Edit' if subject.was else 'Add'} {noun} {subject.now.id}"
    lines = (line for step in made for line in (step.name, step.detail) if line and line != name)
    return Edit(name, state, latest(), "\n".join(lines), tuple(each for step in made for each in step.cautions))


def _matches(patient: Draft[Patient] | None, donors: Sequence[Draft[Donor]]) -> dict[MatchId, Listed | None]:
    donor_ids = {each.was.id: each.now.id for each in donors if each.was}
    patient_ids = {patient.was.id: patient.now.id} if patient and patient.was else {}
    matches: dict[MatchId, Listed | None] = {}
    if patient:
        matches = {(donor_ids.get(other, other), patient.now.id): to for other, to in patient.matches.items()}
    for donor in donors:
        matches |= {(donor.now.id, patient_ids.get(other, other)): to for other, to in donor.matches.items()}
    return matches


def describe_matches(state: State, person: Patient | Donor, own_patient: str | None, stop: Stop) -> str:
    """For a worker. `own_patient` is the ID that their pair has in the pool now."""
    if isinstance(person, Patient):
        pairs = [(each, person) for each in state.roster.donors if own_patient is None or each.patient != own_patient]
        verb, others = "receive from", "donor"
    else:
        pairs = [(person, each) for each in state.roster.patients if each.id != own_patient]
        verb, others = "give to", "patient"
    if not pairs:
        return f"There is no other {others} in the pool yet."
    verdicts = [crossmatch(*pair, state.criteria).verdict for pair in pairs if not stop.requested]
    doubtful = verdicts.count(Verdict.REVIEW)
    ending = f", {doubtful:,} of them only after review." if doubtful else "."
    return f"Could {verb} {verdicts.count(Verdict.CLEAR) + doubtful:,} of {counted(len(pairs), others)}{ending}"
