"""Checks a patient or donor against the project, quickly enough to run at every key press."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from kidneygui.common.phrases import quoted, some_of
from kidneygui.pool.compatibility.criteria import MAX_MFI
from kidneygui.pool.compatibility.hla.words import is_readable
from kidneygui.pool.compatibility.strength import strength_of
from kidneygui.pool.fields import AntigensKind, Bound, DateKind, Field, LenientKind, NumberKind, Owner, Unreadable
from kidneygui.pool.people import AntibodiesKind, Donor, Patient, fields_of
from kidneygui.pool.problems import Severity
from kidneygui.pool.slips import slips_of
from kidneygui.project.state import State

MAX_ID_LENGTH = 100
UNCHOSEN = ""
"""A new donor's patient until somebody says, since None would have them give for nothing."""


class FieldProblem(NamedTuple):
    field: str
    """The name of the Patient's or Donor's attribute."""
    message: str
    severity: Severity = Severity.ERROR
    """An error stops the edit; a warning does not."""


def check_patient(state: State, patient: Patient, replacing: str | None = None) -> list[FieldProblem]:
    """`replacing` is the ID of the patient who is being edited, and None for a new one."""
    problems = list(_about_person(state, patient, replacing))
    if patient.cpra is None:
        problems.append(_warning("cpra", "With no cPRA, the patient cannot be given priority for it."))
    return problems


def check_donor(
    state: State, donor: Donor, replacing: str | None = None, *, new_patient: str | None = None
) -> list[FieldProblem]:
    """`new_patient` is the ID of a patient who is being added together with the donor."""
    problems = list(_about_person(state, donor, replacing))
    if donor.patient == UNCHOSEN and new_patient is None:
        problems.append(FieldProblem("patient", "Choose the patient whom this donor gives for, or nobody."))
    elif donor.patient not in (None, new_patient) and donor.patient not in state.roster.patient_by_id:
        problems.append(FieldProblem("patient", f"There is no patient {donor.patient} in the pool."))
    if donor.patient is not None and donor.is_bridge:
        problems.append(FieldProblem("patient", "A bridge donor gives for no patient in the pool."))
    return problems


def _about_person(state: State, person: Patient | Donor, replacing: str | None) -> Iterator[FieldProblem]:
    present = state.roster.patient_by_id if isinstance(person, Patient) else state.roster.donor_by_id
    if person.id != replacing:
        problems = list(_about_id(state, person.noun, person.id, present))
        yield from problems if problems or not replacing else _about_record(state, person.noun, person.id)
    if person.blood_group is None and state.roster.listing is None:
        old = present.get(replacing or "")
        severity = Severity.WARNING if old and old.blood_group is None else Severity.ERROR
        yield FieldProblem("blood_group", "The blood group is needed to work the matches out.", severity)
    for field in fields_of(person):
        yield from _about_value(field, field.of(person))
    yield from (_warning(*slip) for slip in slips_of(person, replace(state.criteria, as_of=state.as_of)))


def _about_value(field: Field, value: Any) -> Iterator[FieldProblem]:
    match field.kind:
        case LenientKind() if isinstance(value, Unreadable):
            yield _warning(field.key, f"{quoted(value.text)} counts as not known.")
        case LenientKind(NumberKind(highest)):
            yield from _outside(
                field.key, f"The {field.noun}", value.number if isinstance(value, Bound) else value, highest
            )
        case NumberKind(highest):
            yield from _outside(field.key, f"The {field.noun}", value, highest)
        case AntibodiesKind():
            for antibody in value:
                yield from _outside(field.key, f"The MFI of {antibody.antigen}", antibody.mfi, MAX_MFI)
            yield from _unreadable(field.key, (strength_of(antibody)[0] for antibody in value))
        case AntigensKind():
            yield from _unreadable(field.key, value)
        case DateKind() if value and value > date.today():
            yield _warning(field.key, "The date is in the future.")


def _about_id(state: State, noun: Owner, name: str, present: Mapping[str, object]) -> Iterator[FieldProblem]:
    outcomes = state.outcomes
    gone, verb = (outcomes.transplanted, "was transplanted") if noun is Owner.PATIENT else (outcomes.gave, "gave")
    if not name.strip():
        yield FieldProblem("id", f"The {noun} needs an ID.")
    elif name != " ".join(name.split()) or not name.isprintable():
        yield FieldProblem("id", "An ID cannot have stray spaces, line breaks or hidden characters.")
    elif len(name) > MAX_ID_LENGTH:
        yield FieldProblem("id", f"An ID can have at most {MAX_ID_LENGTH} characters.")
    elif name in present:
        yield FieldProblem("id", f"There is already a {noun} {name}.")
    elif name in gone:
        yield FieldProblem("id", f"{noun.capitalize()} {name} {verb} in round {gone[name]}. Use another ID.")
    elif alike := next((other for other in present if other.casefold() == name.casefold()), None):
        yield _warning("id", f"There is a {noun} {alike}, whose ID differs only in its capitals.")


def _about_record(state: State, noun: str, name: str) -> Iterator[FieldProblem]:
    """A new person may be the removed one come back, but a renamed one is somebody else."""
    match_ids = (
        *state.decisions.refused,
        *state.outcomes.failed,
        *(place.leg.match_id for place in state.open_places),
    )
    names = (
        {donor for donor, _ in match_ids} if noun == "donor" else state.decisions.owed.union(to for _, to in match_ids)
    )
    if name in names or (Owner(noun), name) in state.register.last_departures:
        yield FieldProblem("id", f"The project still has a record of a {noun} {name} who was removed. Use another ID.")


def _outside(field: str, name: str, value: float | None, highest: float) -> Iterator[FieldProblem]:
    if value is not None and not 0 <= value <= highest:
        yield FieldProblem(field, f"{name} must be from 0 to {highest:,}.")


def _unreadable(field: str, words: Iterable[str]) -> Iterator[FieldProblem]:
    if unknown := [quoted(word) for word in words if not is_readable(word)]:
        yield _warning(field, f"{some_of(unknown, 4)} cannot be read as an antigen or allele, such as A2 or B*44:02.")


def _warning(field: str, message: str) -> FieldProblem:
    return FieldProblem(field, message, Severity.WARNING)
