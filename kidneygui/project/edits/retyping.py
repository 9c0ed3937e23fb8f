"""A change of typing, after which a listed match or a negative crossmatch may no longer hold."""

from dataclasses import replace

from kidneygui.pool.people import Donor, Patient
from kidneygui.project.changes import changed_fields
from kidneygui.project.round import Stage
from kidneygui.project.rounds.steps import with_offers
from kidneygui.project.state import State


def is_retyped(old: Patient | Donor, new: Patient | Donor) -> bool:
    changed = {change.field.key for change in changed_fields(old, new)}
    if isinstance(old, Patient) and isinstance(new, Patient):
        return bool(changed & {"blood_group", "antibodies"}) or (new.cpra or 0) > (old.cpra or 0)
    return bool(changed & {"blood_group", "hla"})


def crossmatching_again(state: State, patients: set[str], donors: set[str]) -> tuple[State, list[str]]:
    """Puts these people's pending transplants back on the worklist, for review, and says so."""
    changed, cautions = {}, []
    for place in state.open_places:
        if (offer := place.offer).is_pending and (offer.patient in patients or offer.donor in donors):
            changed[offer] = replace(offer, stage=Stage.PROPOSED, needs_review=True)
            result = "is marked for review" if offer.stage is Stage.PROPOSED else "goes back for a new crossmatch"
            cautions.append(f"{offer}, in {place.title}, {result}, since the typing is new.")
    return with_offers(state, changed), cautions
