"""What a coordinator should know before an import is applied."""

import re
from collections.abc import Collection, Iterator, Sequence

from kidneygui.common.phrases import some_of
from kidneygui.pool.compatibility.programme import kept_header
from kidneygui.pool.fields import Field, Owner, YesNo
from kidneygui.pool.people import FIELDS, Donor, Patient, fields_of
from kidneygui.project.changes import changed_fields
from kidneygui.project.identity import other_identity, signs_of
from kidneygui.project.importing.unnamed_donors import Recognition, typing_of
from kidneygui.project.renaming import Renaming
from kidneygui.project.roster import Roster
from kidneygui.project.state import State

_ALL = 100
_DO_NOT_FOLLOW = (
    "Holds, refusals and results do not follow a person to another ID, so if it is the same person, correct the file "
    "or rename them in the project first."
)


def about_former_ids(renaming: Renaming) -> Iterator[str]:
    if read_as := [f"{was} as {name}" for ids in (renaming.patients, renaming.donors) for was, name in ids.items()]:
        yield f"The file has IDs that were since changed in the project. It is read with {some_of(read_as)}."


def about_removed(patients: Collection[str], donors: Collection[str]) -> Iterator[str]:
    if names := [*(f"patient {name}" for name in patients), *(f"donor {name}" for name in donors)]:
        yield (
            f"The file still has people who were removed, and they stay out: {some_of(names, _ALL)}. To bring somebody "
            "back, add them in the project, or give a patient a Listed on after the day that they left."
        )


def about_unnamed(recognition: Recognition) -> Iterator[str]:
    yield from (doubt.warning for doubt in recognition.doubts)
    if donors := recognition.doubtful:
        yield (
            "Donors who have no ID in the file are told apart by their other details. Check that these are the people "
            f"whom the project knows by these IDs: {some_of(donors)}. A Donor ID column with them would settle it."
        )


def about_lookalikes(state: State, after: State) -> Iterator[str]:
    """Such as 7 for 007, which a spreadsheet does by itself."""
    old, new, outcomes = state.roster, after.roster, state.outcomes
    found: dict[str, str] = {}
    for noun, was, now, gone in (
        ("patient", old.patient_by_id, new.patient_by_id, [*after.missing_patients, *outcomes.transplanted]),
        ("donor", old.donor_by_id, new.donor_by_id, [*after.missing_donors, *outcomes.gave]),
    ):
        alike = {_plain(name): name for name in sorted(gone)}
        found |= {f"{noun} {name}": alike[_plain(name)] for name in now if name not in was and _plain(name) in alike}
    absent = (each for each in old.donors if each.id in after.missing_donors or each.id in outcomes.bridges)
    twins = {(each.patient, typing_of(each)): each.id for each in absent if each.hla or each.patient}
    for donor in new.donors:
        if donor.id not in old.donor_by_id and (twin := twins.get((donor.patient, typing_of(donor)))):
            found.setdefault(f"donor {donor.id}", twin)
    if pairs := [f"{name} may be {other}" for name, other in found.items()]:
        yield f"Taken as new, but {some_of(pairs)}. {_DO_NOT_FOLLOW}"


def about_identities(state: State, everyone: Sequence[Patient | Donor], sheet: Roster) -> Iterator[str]:
    """Also of those who have left, whose IDs a sheet may give to somebody else."""
    known = {(each.noun, each.id): each for each in everyone}
    by_sign = {(each.noun, sign): each.id for each in everyone for sign in signs_of(each)}
    others, twins = [], []
    for person in sheet.people:
        if was := known.get((person.noun, person.id)):
            others += [f"{person.noun} {person.id} (another {what})"] if (what := other_identity(was, person)) else []
        elif twin := next((by_sign[key] for sign in signs_of(person) if (key := (person.noun, sign)) in by_sign), None):
            is_here = twin in (state.roster.patient_by_id if person.noun is Owner.PATIENT else state.roster.donor_by_id)
            twins.append(f"{person.noun} {person.id} may be {twin}{'' if is_here else ' (who has left)'}")
    if others:
        yield (
            f"The file may give a known ID to somebody else: {some_of(others, _ALL)}. Holds, refusals and results stay "
            "with the ID, so if it is another person, give them an ID of their own in the file."
        )
    if twins:
        yield (
            f"Taken as new, but going by the record number, or the name and date of birth, {some_of(twins, _ALL)}. "
            f"{_DO_NOT_FOLLOW}"
        )


def about_lost_facts(old: Roster, sheet: Roster, new: Roster) -> Iterator[str]:
    """A condition that is taken away lets through the very matches that it was there to stop."""
    lost: dict[Field, list[str]] = {}
    for was in old.people:
        now = new.patient(was.id) if was.noun is Owner.PATIENT else new.donor(was.id)
        for field in (change.field for change in changed_fields(was, now)):
            if field.has_column and field.key not in ("antibodies", "hla") and field.of(now) == field.default:
                lost.setdefault(field, []).append(was.id)
    absent = []
    for field, names in lost.items():
        if all(field.of(each) == field.default for each in sheet.people if each.noun is field.owner):
            absent.append(f"{field.header} ({some_of(names, 3)})")
        elif field.bears_on_match:
            yield f"The file takes away the entry under {field.header} for {some_of(names)}."
    if absent:
        yield f"The file lacks these columns, or has them empty, so what the project has is wiped: {'; '.join(absent)}."


def about_lost_limits(state: State, new: Roster) -> Iterator[str]:
    """Those of the programme's own conditions, which are among a patient's other columns."""
    for header in dict.fromkeys(condition.patient.text for condition in state.criteria.programme.conditions):
        had = (each.id for each in state.roster.patients if kept_header(each, header))
        if names := [name for name in had if not kept_header(new.patient(name), header)]:
            yield f"The file takes away the entry under {header} for {some_of(names)}."


def about_missing_centres(roster: Roster) -> Iterator[str]:
    """Format 1 kept a pair's centre with the donor alone, and the patient may be at another."""
    answers = (*(each.will_travel for each in roster.donors), *(each.accepts_shipped for each in roster.patients))
    if YesNo.NO in answers and not any(each.centre for each in roster.patients):
        yield (
            "The project has no centre for its patients, so matches that depend on travel need review. "
            "Import a spreadsheet that has the centres to settle them."
        )


def about_lost_typing(old: Roster, new: Roster) -> Iterator[str]:
    if names := [each.id for each in old.patients if each.antibodies and not new.patient(each.id).antibodies]:
        yield f"The file takes away every unacceptable antigen of {some_of(names)}."
    if names := [each.id for each in old.donors if each.hla and not new.donor(each.id).hla]:
        yield f"The file takes away the HLA typing of {some_of(names)}."


def about_bridges_paired_again(sheet: Roster, after: State) -> Iterator[str]:
    for donor in sheet.donors:
        if donor.id in after.outcomes.bridges and donor.patient in after.roster.patient_by_id:
            yield (
                f"The file has {donor.id} giving for patient {donor.patient}, but {donor.id} stays a bridge donor "
                "and can start a chain. To pair them, edit the donor in the project."
            )


def about_held_bridges(state: State, sheet: Roster, after: State) -> Iterator[str]:
    """A hold on a donor who could start a chain, now or once their patient has received, can cost a whole chain."""
    receiving = {place.leg.patient: place for place in state.open_places if place.leg.is_pending}
    for donor in sheet.donors:
        known = state.roster.donor_by_id.get(donor.id)
        if not (donor.on_hold and known) or known.on_hold:
            continue
        if not after.roster.donor(donor.id).on_hold:
            yield (
                f"The file has the pair of {donor.patient} and {donor.id} as transplanted or on hold. "
                f"{donor.patient} has received, so that does not put {'bridge ' * known.is_bridge}donor {donor.id} on "
                f"hold. If {donor.id} cannot give, put them on hold in the project."
            )
        elif known.is_bridge:
            yield f"The file puts bridge donor {donor.id} on hold, so they cannot start a chain."
        elif place := receiving.get(known.patient or ""):
            yield (
                f"The file puts donor {donor.id} on hold, while their patient has yet to receive in {place.title}. "
                "If that transplant has taken place, mark it done before you import."
            )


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
    """Only of what bears on the match, since anything else would bury a change of antibodies."""
    for place in state.open_places:
        patient = after.roster.patient_by_id.get(place.leg.patient)
        limits = [field for field in fields_of(patient) if field.of(patient) != field.default] if patient else []
        limited = {FIELDS[Owner.DONOR][field.limits] for field in limits if field.limits}
        for noun, name, was, now in (
            ("patient", place.leg.patient, state.roster.patient_by_id, after.roster.patient_by_id),
            ("donor", place.leg.donor, state.roster.donor_by_id, after.roster.donor_by_id),
        ):
            changed = [change.field for change in changed_fields(was[name], now[name])] if name in was else []
            if labels := ", ".join(field.label for field in changed if field.bears_on_match or field in limited):
                yield f"The file changes {noun} {name} ({labels}), who is in {place.title}."


def about_donors_left_single(old: Roster, new: Roster) -> Iterator[str]:
    if names := [each.id for each in old.donors if each.patient and not new.donor(each.id).patient]:
        yield f"No longer paired, so they may be asked to give without their patient receiving: {some_of(names)}."


def _plain(person_id: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|[\s_-]", "", person_id.casefold())
