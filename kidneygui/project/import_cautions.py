"""What a coordinator should know before an import is applied."""

from collections.abc import Iterator

from kidneygui.pool.phrases import some_of
from kidneygui.project.fields import changed_fields
from kidneygui.project.renaming import Renaming
from kidneygui.project.roster import Roster
from kidneygui.project.state import State


def about_former_ids(renaming: Renaming) -> Iterator[str]:
    if read_as := [f"{was} as {name}" for ids in (renaming.patients, renaming.donors) for was, name in ids.items()]:
        yield f"The file has IDs that were since changed in the project. It is read with {some_of(read_as)}."


def about_basis(old: Roster, sheet: Roster) -> Iterator[str]:
    if old.listing and not sheet.listing:
        yield "The file lists no matches. The project's list is dropped, and matches are worked out from the typing."
    elif sheet.listing and not old.listing and old.patients:
        yield "The file lists its matches. From now on only listed matches count, and none is worked out from typing."


def about_singles(sheet: Roster, patients: set[str], donors: set[str]) -> Iterator[str]:
    unlisted = " The file lists no matches for them, so any earlier ones are kept and marked for review."
    ending = unlisted if sheet.listing else ""
    if patients:
        yield f"Not in the file, but still active because their donor has given: {some_of(sorted(patients))}.{ending}"
    if donors:
        yield f"Not in the file, but kept as bridge donors: {some_of(sorted(donors))}.{ending}"


def about_open_exchanges(state: State, after: State) -> Iterator[str]:
    for place in state.open_places:
        for noun, name, was, now in (
            ("patient", place.offer.patient, state.roster.patient_by_id, after.roster.patient_by_id),
            ("donor", place.offer.donor, state.roster.donor_by_id, after.roster.donor_by_id),
        ):
            if name in was and (changes := changed_fields(was[name], now[name])):
                labels = ", ".join(change.label for change in changes)
                yield f"The file changes {noun} {name} ({labels}), who is in {place.title}."


def about_donors_left_single(old: Roster, new: Roster) -> Iterator[str]:
    if names := [each.id for each in old.donors if each.patient and not new.donor(each.id).patient]:
        yield f"No longer paired, so they may be asked to give without their patient receiving: {some_of(names)}."
