"""Marking by hand that a patient's donor has given, where no round of this project recorded it."""

from dataclasses import replace

from kidneygui.pool.phrases import some_of
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.round import Stage
from kidneygui.project.state import State


def can_mark(state: State, patient_id: str) -> bool:
    return patient_id not in state.owed and not _is_in_open_exchange(state, patient_id)


def can_unmark(state: State, patient_id: str) -> bool:
    """Not against a round's record, or a second donor could be asked to give for the same patient."""
    done = (offer for each in state.rounds for offer in each.offers if offer.stage is Stage.DONE)
    is_on_record = any(offer.gives_for == patient_id for offer in done)
    return patient_id in state.owed and not is_on_record and not _is_in_open_exchange(state, patient_id)


def mark(state: State, patient_id: str) -> Edit:
    donors = _donors(state, patient_id)
    if not can_mark(state, patient_id):
        raise EditError(f"Patient {patient_id} is already owed a kidney, or is in an open exchange.")
    after = state.deciding(replace(state.decisions, owed=state.decisions.owed | {patient_id}))
    detail = "This records a donation that was made outside this project's rounds"
    cautions = (f"No plan will ask {donors} to give.",) if donors else ()
    return Edit(f"Mark patient {patient_id} as owed a kidney", state, after, detail, cautions)


def unmark(state: State, patient_id: str) -> Edit:
    if donors := _donors(state, patient_id):
        effect = f"Plans may again ask {donors} to give. Remove any donor who has already given."
    else:
        effect = f"Patient {patient_id} has no donor, and is left out of every plan until one is added."
    if not can_unmark(state, patient_id):
        raise EditError(f"Patient {patient_id} was not marked as owed by hand, or is in an open exchange.")
    after = state.deciding(replace(state.decisions, owed=state.decisions.owed - {patient_id}))
    instead = f"If {patient_id} has received a kidney elsewhere, remove the patient instead."
    return Edit(f"Mark patient {patient_id} as no longer owed a kidney", state, after, "", (effect, instead))


def _is_in_open_exchange(state: State, patient_id: str) -> bool:
    return any(patient_id in (place.offer.patient, place.offer.gives_for) for place in state.open_places)


def _donors(state: State, patient_id: str) -> str:
    state.roster.patient(patient_id)
    names = [donor.id for donor in state.roster.donors_of(patient_id)]
    return f"{'donor' if len(names) == 1 else 'donors'} {some_of(names, len(names))}" if names else ""
