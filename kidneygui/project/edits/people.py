"""Edits to patients, donors and listed matches, singly or as a form holds them. Each may raise EditError."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Generic

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import counted, some_of
from kidneygui.pool.compatibility.conditions import crossmatch
from kidneygui.pool.matches import MAX_SCORE, Verdict
from kidneygui.pool.people import Donor, Patient, Who
from kidneygui.pool.pool import MAX_PATIENTS
from kidneygui.pool.problems import Severity
from kidneygui.pool.scoring import points_in_use
from kidneygui.pool.steering import MatchId
from kidneygui.project.changes import changed_fields
from kidneygui.project.edit import Edit
from kidneygui.project.edits.validation import FieldProblem, check_donor, check_patient
from kidneygui.project.errors import EditError
from kidneygui.project.identity import coded
from kidneygui.project.listing import Listed
from kidneygui.project.register import REMOVAL_REASONS, Leaving, key_of
from kidneygui.project.renaming import Renaming, without_people
from kidneygui.project.round import Leg, Stage, today
from kidneygui.project.rounds.schedule import require_ahead, require_past
from kidneygui.project.rounds.steps import with_legs
from kidneygui.project.state import State

_UNLISTED = "This pool's matches come from a list, so {} has none until you add them or import a newer list."
_RETYPED = "The listed matches of {} were made before this change. They are kept, and marked for review."


def add_patient(state: State, patient: Patient) -> Edit:
    _require_valid(check_patient(state, patient))
    patient = coded(state, patient)
    if len(state.roster.patients) >= MAX_PATIENTS:
        raise EditError(f"The pool has {MAX_PATIENTS:,} patients, which is the limit.")
    roster = replace(state.roster, patients=(*state.roster.patients, patient))
    cautions = (_UNLISTED.format(f"patient {patient.id}"),) if roster.listing else ()
    after, retests = crossmatching_again(_joined(replace(state, roster=roster), patient), {patient.id}, set())
    return Edit(
        f"Add patient {patient.id}", state, after, cautions=(*cautions, *retests, *_left_before(state, patient))
    )


def add_donor(state: State, donor: Donor) -> Edit:
    _require_valid(check_donor(state, donor))
    donor = coded(state, donor)
    roster = replace(state.roster, donors=(*state.roster.donors, donor))
    detail = f"For patient {donor.patient}" if donor.patient else str(donor.type)
    cautions = (_UNLISTED.format(f"donor {donor.id}"),) if roster.listing else ()
    after, retests = crossmatching_again(_joined(replace(state, roster=roster), donor), set(), {donor.id})
    return Edit(f"Add donor {donor.id}", state, after, detail, (*cautions, *retests, *_left_before(state, donor)))


def _joined(state: State, person: Patient | Donor) -> State:
    return replace(state, register=state.register.joined_by([person], today()))


def _left_before(state: State, person: Patient | Donor) -> list[str]:
    earlier = state.register.last_departures.get(key_of(person))
    if earlier is None or earlier.why not in REMOVAL_REASONS[person.noun]:
        return []
    return [f"A {person.noun} {person.id} left on {earlier.left} ({earlier.why.lower()}), and is taken to be back."]


def edit_patient(state: State, patient_id: str, patient: Patient) -> Edit:
    """With another ID, the patient is renamed, and keeps their donors, matches, decisions and place in a round."""
    old = state.roster.patient(patient_id)
    _require_valid(check_patient(state, patient, patient_id))
    patient = coded(state, patient, old)
    after = state if patient.id == patient_id else Renaming({patient_id: patient.id}, {}).of(state)
    roster = replace(
        after.roster, patients=tuple(patient if each.id == patient.id else each for each in after.roster.patients)
    )
    return _changing(state, replace(after, roster=roster), old, patient)


def edit_donor(state: State, donor_id: str, donor: Donor) -> Edit:
    """Start from `state.roster.donor(donor_id)`. With another ID, the donor is renamed."""
    old = state.roster.donor(donor_id)
    _require_valid(check_donor(state, donor, donor_id))
    donor = coded(state, donor, old)
    after = state if donor.id == donor_id else Renaming({}, {donor_id: donor.id}).of(state)
    roster = after.roster.with_donor(donor)
    if donor.id in after.outcomes.bridges and not donor.is_bridge:
        bridges = {name: number for name, number in after.outcomes.bridges.items() if name != donor.id}
        after = replace(after, outcomes=replace(after.outcomes, bridges=bridges))
    return _changing(state, replace(after, roster=roster), old, donor)


def remove_patient(state: State, patient_id: str, why: Leaving = Leaving.UNKNOWN, on: date | None = None) -> Edit:
    """Their donors go with them."""
    patient, theirs = state.roster.patient(patient_id), state.roster.donors_of(patient_id)
    donors, day = [donor.id for donor in theirs], _day_of_leaving(state, patient, why, on)
    register = state.register.left_by([(patient, why), *((donor, Leaving.WITH_PATIENT) for donor in theirs)], day)
    after = without_people(replace(state, register=register), [patient_id], donors)
    detail = f"With {'donor' if len(donors) == 1 else 'donors'} {some_of(donors)}" if donors else ""
    return Edit(
        f"Remove patient {patient_id}", state, after, "\n".join(filter(None, [_why_and_when(why, day), detail]))
    )


def remove_donor(state: State, donor_id: str, why: Leaving = Leaving.UNKNOWN, on: date | None = None) -> Edit:
    donor = state.roster.donor(donor_id)
    patient, day = donor.patient, _day_of_leaving(state, donor, why, on)
    after = without_people(replace(state, register=state.register.left_by([(donor, why)], day)), [], [donor_id])
    is_last = patient is not None and patient not in state.owed and len(state.roster.donors_of(patient)) == 1
    cautions = (f"Patient {patient} will have no donor, and is left out until one is added.",) if is_last else ()
    return Edit(f"Remove donor {donor_id}", state, after, _why_and_when(why, day), cautions)


def _day_of_leaving(state: State, person: Patient | Donor, why: Leaving, on: date | None) -> date:
    if why not in (*REMOVAL_REASONS[person.noun], Leaving.UNKNOWN):
        raise EditError(f"“{why}” is no reason for removing a {person.noun}.")
    what, earlier = f"The leaving of {person.noun} {person.id}", state.register.last_departures.get(key_of(person))
    if on:
        require_past(what, on)
        if isinstance(person, Patient) and person.listed_on:
            require_ahead(what, on, min(person.listed_on, today()), "they were listed")
        if earlier:
            require_ahead(what, on, earlier.left, "their present time in the programme began")
    return on or today()


def _why_and_when(why: Leaving, day: date) -> str:
    return "" if why is Leaving.UNKNOWN else f"{why}, on {day}"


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
        if listed.chance is not None and not 0 <= listed.chance <= 1:
            raise EditError(f"The chance of {donor_id} to {patient_id} must be from 0 to 1.")
        details = (
            "" if listed.chance is None else f", chance {listed.chance:g}"
        ) + ", for review" * listed.needs_review
        lines.append(f"{donor_id} to {patient_id}: score {listed.score:g}{details}")
        if (found := crossmatch(donor, patient, state.matched.criteria)).verdict is Verdict.BLOCKED:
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
    after, reviews = reviewing_again(state, after)
    cautions += reviews
    if isinstance(old, Donor) and isinstance(new, Donor) and old.patient and not new.patient:
        cautions.append(f"Donor {new.id} may now be asked to give without patient {old.patient} receiving.")
    return Edit(name, state, after if changes else state, "\n".join(map(str, changes)), tuple(cautions))


def _require_valid(problems: Iterable[FieldProblem]) -> None:
    if errors := [problem.message for problem in problems if problem.severity is Severity.ERROR]:
        raise EditError(" ".join(errors))


def is_retyped(old: Patient | Donor, new: Patient | Donor) -> bool:
    """Whether a listed match or a negative crossmatch may no longer hold."""
    changed = {change.field.key for change in changed_fields(old, new)}
    if isinstance(old, Patient) and isinstance(new, Patient):
        return bool(changed & {"blood_group", "antibodies"}) or (new.cpra or 0) > (old.cpra or 0)
    return bool(changed & {"blood_group", "hla"})


def crossmatching_again(state: State, patients: set[str], donors: set[str]) -> tuple[State, list[str]]:
    """Puts these people's pending transplants back on the worklist, for review, and says so."""
    changed, cautions = {}, []
    for place in state.open_places:
        if (leg := place.leg).is_pending and (leg.patient in patients or leg.donor in donors):
            changed[leg] = replace(leg, stage=Stage.PROPOSED, needs_review=True)
            result = "is marked for review" if leg.stage is Stage.PROPOSED else "goes back for a new crossmatch"
            cautions.append(f"{leg}, in {place.title}, {result}, since the typing is new.")
    return with_legs(state, changed), cautions


def reviewing_again(before: State, after: State) -> tuple[State, list[str]]:
    """Marks the pending transplants that were clear and that a condition can no longer settle, and says so."""

    def verdict(state: State, leg: Leg) -> Verdict | None:
        match = state.matched.match(*leg.match_id) if state.has_people_of(leg) else None
        return match.verdict if match else None

    changed, cautions = {}, []
    for place in after.open_places:
        is_unmarked = (leg := place.leg).is_pending and not leg.needs_review
        if is_unmarked and verdict(after, leg) is Verdict.REVIEW and verdict(before, leg) is not Verdict.REVIEW:
            changed[leg] = replace(leg, needs_review=True)
            cautions.append(f"{leg}, in {place.title}, is marked for review.")
    return with_legs(after, changed) if changed else after, cautions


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
    state: State,
    patient: Draft[Patient] | None,
    donors: Sequence[Draft[Donor]],
    removed: Sequence[tuple[str, Leaving, date]],
) -> Edit:
    """Each donor who is `removed` comes with why and when they left."""
    steps: list[Edit] = []

    def latest() -> State:
        return steps[-1].after if steps else state

    def add(step: Edit, has_matches: bool) -> None:
        # Its only caution is that the newcomer has no listed matches.
        steps.append(replace(step, cautions=()) if has_matches else step)

    if patient and patient.was:
        changed = replace(state.roster.patient(patient.was.id), **patient.changes)
        steps.append(edit_patient(state, patient.was.id, changed))
    elif patient:
        add(add_patient(state, patient.now), any(patient.matches.values()))
    for donor in donors:
        if donor.was:
            changed_donor = replace(latest().roster.donor(donor.was.id), **donor.changes)
            steps.append(edit_donor(latest(), donor.was.id, changed_donor))
        else:
            add(add_donor(latest(), donor.now), any(donor.matches.values()))
    if matches := _matches(patient, donors):
        steps.append(set_matches(latest(), matches))
    for leaving in removed:
        steps.append(remove_donor(latest(), *leaving))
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
    verdicts = [crossmatch(*pair, state.matched.criteria).verdict for pair in pairs if not stop.requested]
    doubtful = verdicts.count(Verdict.REVIEW)
    ending = f", {doubtful:,} of them only after review." if doubtful else "."
    return f"Could {verb} {verdicts.count(Verdict.CLEAR) + doubtful:,} of {counted(len(pairs), others)}{ending}"


def listed_matches(state: State, person: Patient | Donor | None) -> dict[str, Listed]:
    """By the other person's ID, with the list's own scores and not those from priority points."""
    if person is None:
        return {}
    pool = state.matched
    table = pool.match_table if pool.listed is None else pool.listed
    if isinstance(person, Patient):
        rows = (table.patient == pool.patient_index[person.id]).nonzero()[0]
        others = [pool.donors[at].id for at in table.donor[rows]]
    else:
        rows = (table.donor == pool.donor_index[person.id]).nonzero()[0]
        others = [pool.patients[at].id for at in table.patient[rows]]
    listed = map(Listed, table.score[rows].tolist(), table.needs_review[rows].tolist(), map(table.chance_at, rows))
    return dict(zip(others, listed, strict=True))
