"""Edits to patients, donors and listed matches. Each raises EditError where it makes no sense."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from kidneygui.common.phrases import counted, some_of
from kidneygui.pool.compatibility.conditions import crossmatch
from kidneygui.pool.matches import MAX_SCORE, Verdict
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MAX_PATIENTS
from kidneygui.pool.problems import Severity
from kidneygui.pool.scoring import points_in_use
from kidneygui.pool.steering import MatchId
from kidneygui.project.changes import changed_fields
from kidneygui.project.edit import Edit
from kidneygui.project.edits.retyping import crossmatching_again, is_retyped
from kidneygui.project.edits.validation import FieldProblem, check_donor, check_patient
from kidneygui.project.errors import EditError
from kidneygui.project.listing import Listed
from kidneygui.project.renaming import Renaming, without_people
from kidneygui.project.state import State

_UNLISTED = "This pool's matches come from a list, so {} has none until you add them or import a newer list."
_RETYPED = "The listed matches of {} were made before this change. They are kept, and marked for review."


def add_patient(state: State, patient: Patient, donors: Sequence[Donor] = ()) -> Edit:
    """The donors are added in the same step, as the patient's."""
    donors = [replace(donor, patient=patient.id) for donor in donors]
    _require_valid(check_patient(state, patient))
    for donor in donors:
        _require_valid(check_donor(state, donor, new_patient=patient.id))
    if len({donor.id for donor in donors}) < len(donors):
        raise EditError("Two of the donors have the same ID.")
    if len(state.roster.patients) >= MAX_PATIENTS:
        raise EditError(f"The pool has {MAX_PATIENTS:,} patients, which is the limit.")
    roster = replace(state.roster, patients=(*state.roster.patients, patient), donors=(*state.roster.donors, *donors))
    everyone = (f"patient {patient.id}", *(f"donor {donor.id}" for donor in donors))
    detail = f"With {some_of(everyone[1:])}" if donors else ""
    cautions = tuple(map(_UNLISTED.format, everyone)) if roster.listing else ()
    after, retests = crossmatching_again(replace(state, roster=roster), {patient.id}, {donor.id for donor in donors})
    return Edit(f"Add patient {patient.id}", state, after, detail, (*cautions, *retests))


def add_donor(state: State, donor: Donor) -> Edit:
    _require_valid(check_donor(state, donor))
    roster = replace(state.roster, donors=(*state.roster.donors, donor))
    detail = f"For patient {donor.patient}" if donor.patient else str(donor.type)
    cautions = (_UNLISTED.format(f"donor {donor.id}"),) if roster.listing else ()
    after, retests = crossmatching_again(replace(state, roster=roster), set(), {donor.id})
    return Edit(f"Add donor {donor.id}", state, after, detail, (*cautions, *retests))


def edit_patient(state: State, patient_id: str, patient: Patient) -> Edit:
    """With another ID, the patient is renamed, and keeps their donors, matches, decisions and place in a round."""
    old = state.roster.patient(patient_id)
    _require_valid(check_patient(state, patient, patient_id))
    after = state if patient.id == patient_id else Renaming({patient_id: patient.id}, {}).of(state)
    roster = replace(
        after.roster, patients=tuple(patient if each.id == patient.id else each for each in after.roster.patients)
    )
    return _changing(state, replace(after, roster=roster), old, patient)


def edit_donor(state: State, donor_id: str, donor: Donor) -> Edit:
    """Start from `state.roster.donor(donor_id)`. With another ID, the donor is renamed."""
    old = state.roster.donor(donor_id)
    _require_valid(check_donor(state, donor, donor_id))
    after = state if donor.id == donor_id else Renaming({}, {donor_id: donor.id}).of(state)
    roster = after.roster.with_donor(donor)
    if donor.id in after.outcomes.bridges and not donor.is_bridge:
        bridges = {name: number for name, number in after.outcomes.bridges.items() if name != donor.id}
        after = replace(after, outcomes=replace(after.outcomes, bridges=bridges))
    return _changing(state, replace(after, roster=roster), old, donor)


def remove_patient(state: State, patient_id: str) -> Edit:
    """Their donors go with them."""
    state.roster.patient(patient_id)
    donors = [donor.id for donor in state.roster.donors_of(patient_id)]
    detail = f"With {'donor' if len(donors) == 1 else 'donors'} {some_of(donors)}" if donors else ""
    return Edit(f"Remove patient {patient_id}", state, without_people(state, [patient_id], donors), detail)


def remove_donor(state: State, donor_id: str) -> Edit:
    patient = state.roster.donor(donor_id).patient
    is_last = patient is not None and patient not in state.owed and len(state.roster.donors_of(patient)) == 1
    cautions = (f"Patient {patient} will have no donor, and is left out until one is added.",) if is_last else ()
    return Edit(f"Remove donor {donor_id}", state, without_people(state, [], [donor_id]), cautions=cautions)


def set_matches(state: State, changes: Mapping[MatchId, Listed | None]) -> Edit:
    """Adds, changes or, with None, takes out matches of a pool whose matches are listed."""
    if (listing := state.roster.listing) is None:
        raise EditError("This pool's matches are worked out from its typing. Edit the people, or refuse the match.")
    lines, cautions = [], []
    for (donor_id, patient_id), listed in changes.items():
        donor, patient = state.roster.donor(donor_id), state.roster.patient(patient_id)
        if listed is None:
            lines.append(f"{donor_id} to {patient_id}: taken out")
            continue
        if not 0 <= listed.score <= MAX_SCORE:
            raise EditError(f"The score of {donor_id} to {patient_id} must be from 0 to {MAX_SCORE:,.0f}.")
        lines.append(f"{donor_id} to {patient_id}: score {listed.score:g}{', for review' * listed.needs_review}")
        if (found := crossmatch(donor, patient, state.criteria)).verdict is Verdict.BLOCKED:
            cautions.append(f"{donor_id} to {patient_id} is marked for review, since {found.reasons[0]}.")
    if points_in_use(state.matched) and any(listed and listed.score != 1 for listed in changes.values()):
        cautions.append("Once any match has its own score, the table of priority points is no longer used.")
    roster = replace(state.roster, listing=replace(listing, changes={**listing.changes, **changes}))
    name = f"Change {counted(len(changes), 'listed match', 'listed matches')}"
    return Edit(name, state, replace(state, roster=roster) if changes else state, "\n".join(lines), tuple(cautions))


def _changing(state: State, after: State, old: Patient | Donor, new: Patient | Donor) -> Edit:
    noun, changes = old.noun, changed_fields(old, new)
    is_renaming = [change.field.key for change in changes] == ["id"]
    name = f"Rename {noun} {old.id} to {new.id}" if is_renaming else f"Edit {noun} {old.id}"
    cautions: list[str] = []
    if is_retyped(old, new):
        patients, donors = ({new.id}, set[str]()) if isinstance(new, Patient) else (set[str](), {new.id})
        after, cautions = crossmatching_again(after, patients, donors)
        if listing := after.roster.listing:
            after = replace(after, roster=replace(after.roster, listing=listing.retyped(patients, donors)))
            cautions.append(_RETYPED.format(f"{noun} {new.id}"))
    if isinstance(old, Donor) and isinstance(new, Donor) and old.patient and not new.patient:
        cautions.append(f"Donor {new.id} may now be asked to give without patient {old.patient} receiving.")
    return Edit(name, state, after if changes else state, "\n".join(map(str, changes)), tuple(cautions))


def _require_valid(problems: Iterable[FieldProblem]) -> None:
    if errors := [problem.message for problem in problems if problem.severity is Severity.ERROR]:
        raise EditError(" ".join(errors))
