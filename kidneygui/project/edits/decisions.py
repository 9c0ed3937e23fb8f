"""Edits that steer the plan, and the choice of criteria. Each raises EditError where it makes no sense."""

from collections.abc import Mapping, Set
from dataclasses import replace
from datetime import date
from typing import TypeVar

from kidneygui.clearing.result import Exchange, Plan
from kidneygui.common.phrases import counted, some_of
from kidneygui.pool.compatibility.criteria import Criteria, criteria_rows
from kidneygui.pool.fields import Owner, YesNo
from kidneygui.pool.pairs import may_be_marked
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.register import PersonKey
from kidneygui.project.round import Stage, today
from kidneygui.project.rounds.schedule import require_ahead
from kidneygui.project.state import State

_Key = TypeVar("_Key")


def hold_patient(state: State, patient_id: str, reason: str = "", until: date | None = None) -> Edit:
    state.roster.patient(patient_id)
    decisions = Steering(held_patients={patient_id: reason}) | state.decisions
    return _holding((Owner.PATIENT, patient_id), state, decisions, reason, until)


def hold_donor(state: State, donor_id: str, reason: str = "", until: date | None = None) -> Edit:
    state.roster.donor(donor_id)
    decisions = Steering(held_donors={donor_id: reason}) | state.decisions
    return _holding((Owner.DONOR, donor_id), state, decisions, reason, until)


def _holding(key: PersonKey, state: State, decisions: Steering, reason: str, until: date | None) -> Edit:
    if until:
        require_ahead("The end of the hold", until, today(), "today")
    register = state.register.with_hold_end(key, until)
    is_same = decisions == state.decisions and register is state.register
    after = state if is_same else replace(state, decisions=decisions, register=register)
    return Edit(
        f"Hold {key[0]} {key[1]}", state, after, "\n".join(filter(None, [reason, f"Until {until}" if until else ""]))
    )


def release_patient(state: State, patient_id: str) -> Edit:
    """Lifts a hold that was made by hand or by an import. Only its round can free somebody in an open exchange."""
    held = state.decisions.held_patients
    if not state.is_patient_held(patient_id):
        raise _not_held(f"Patient {patient_id}", state.pool.steering.held_patients.get(patient_id))
    after = state.deciding(replace(state.decisions, held_patients=_without(held, patient_id)))
    missing_donors = state.missing_donors
    if patient_id in state.missing_patients:
        missing_donors -= {donor.id for donor in state.roster.donors_of(patient_id)}
    after = replace(after, missing_patients=state.missing_patients - {patient_id}, missing_donors=missing_donors)
    after = replace(after, register=state.register.with_hold_end((Owner.PATIENT, patient_id), None))
    return Edit(f"Release patient {patient_id}", state, after)


def release_donor(state: State, donor_id: str) -> Edit:
    """Also lifts a hold that came from the spreadsheet's Status column."""
    donor, held = state.roster.donor(donor_id), state.decisions.held_donors
    if not state.is_donor_held(donor_id):
        steering = state.pool.steering
        if donor.patient in steering.held_patients:
            where = "in a round" if donor.patient in steering.patients_in_rounds else "on hold"
            raise EditError(f"Donor {donor_id} rests because patient {donor.patient} is {where}.")
        raise _not_held(f"Donor {donor_id}", steering.held_donors.get(donor_id))
    after = replace(
        state,
        roster=state.roster.with_donor(replace(donor, on_hold=False)) if donor.on_hold else state.roster,
        decisions=replace(state.decisions, held_donors=_without(held, donor_id)),
        missing_donors=state.missing_donors - {donor_id},
        register=state.register.with_hold_end((Owner.DONOR, donor_id), None),
    )
    return Edit(f"Release donor {donor_id}", state, after)


def refuse(state: State, donor_id: str, patient_id: str, reason: str = "") -> Edit:
    """A locked match is unlocked by it."""
    state.roster.donor(donor_id)
    state.roster.patient(patient_id)
    match_id = donor_id, patient_id
    decisions = Steering(refused={match_id: reason}) | _unlocked(state.decisions, {match_id})
    return _deciding(f"Refuse {donor_id} to {patient_id}", state, decisions, reason)


def allow(state: State, donor_id: str, patient_id: str) -> Edit:
    match_id = donor_id, patient_id
    if failure := state.outcomes.failed.get(match_id):
        raise EditError(f"{donor_id} to {patient_id} is never proposed again. {failure}.")
    decisions = replace(state.decisions, refused=_without(state.decisions.refused, match_id))
    return _deciding(f"Allow {donor_id} to {patient_id}", state, decisions)


def lock(state: State, donor_id: str, patient_id: str) -> Edit:
    _require_lockable(state, match_id := (donor_id, patient_id))
    return _deciding(
        f"Lock {donor_id} to {patient_id}", state, state.decisions | Steering(locked=frozenset([match_id]))
    )


def unlock(state: State, donor_id: str, patient_id: str) -> Edit:
    return _deciding(f"Unlock {donor_id} to {patient_id}", state, _unlocked(state.decisions, {(donor_id, patient_id)}))


def lock_exchange(state: State, exchange: Exchange) -> Edit:
    return _locking(f"Lock a {_noun(exchange)}", state, exchange)


def lock_efficient_side(state: State, *exchanges: Exchange) -> Edit:
    return _locking("Take the efficient side of a trade", state, *exchanges)


def locks_on(*exchanges: Exchange) -> Steering:
    """A chain that is locked whole is not made longer either."""
    return Steering(
        locked=frozenset(match_id for each in exchanges for match_id in each.match_ids),
        locked_ends=frozenset(each.transplants[-1].patient for each in exchanges if each.kind == "chain"),
    )


def _locking(name: str, state: State, *exchanges: Exchange) -> Edit:
    locks = locks_on(*exchanges)
    for match_id in sorted(locks.locked):
        _require_lockable(state, match_id)
    return _deciding(name, state, state.decisions | locks, "; ".join(map(_in_words, exchanges)))


def unlock_exchange(state: State, exchange: Exchange) -> Edit:
    decisions = _unlocked(state.decisions, exchange.match_ids)
    return _deciding(f"Unlock a {_noun(exchange)}", state, decisions, _in_words(exchange))


def require(state: State, patient_id: str) -> Edit:
    state.roster.patient(patient_id)
    decisions = state.decisions | Steering(required=frozenset([patient_id]))
    return _deciding(f"Require patient {patient_id}", state, decisions)


def unrequire(state: State, patient_id: str) -> Edit:
    decisions = replace(state.decisions, required=state.decisions.required - {patient_id})
    return _deciding(f"Stop requiring patient {patient_id}", state, decisions)


def mark_compatible(state: State, patient_id: str, marked: bool = True) -> Edit:
    changed = replace(state.roster.patient(patient_id), compatible_pair=YesNo.YES if marked else None)
    if marked and not may_be_marked(state.matched, patient_id):
        raise EditError(f"No donor of their own can give to {patient_id}, so they are not a compatible pair.")
    patients = tuple(changed if each.id == patient_id else each for each in state.roster.patients)
    after = replace(state, roster=replace(state.roster, patients=patients))
    return Edit(f"{'Mark' if marked else 'Unmark'} {patient_id} as a compatible pair", state, after)


def pass_over(state: State, *plans: Plan) -> Edit:
    detail = "\n".join("; ".join(map(_in_words, plan.exchanges)) for plan in plans)
    decisions = state.decisions | Steering(passed_over=frozenset(plan.match_ids for plan in plans))
    return _deciding(f"Pass over {counted(len(plans), 'plan')}", state, decisions, detail)


def restore_passed_over(state: State) -> Edit:
    return _deciding("Bring back the plans passed over", state, replace(state.decisions, passed_over=frozenset()))


def clear_demands(state: State) -> Edit:
    return _deciding("Drop every lock and requirement", state, state.decisions.without_demands)


def set_criteria(state: State, criteria: Criteria) -> Edit:
    """Every match is worked out again, so ask for `after.pool` on a worker before applying it."""
    earlier = criteria_rows(state.criteria)
    detail = "\n".join(f"{label}: {text}" for label, text in criteria_rows(criteria) if (label, text) not in earlier)
    after = state if criteria == state.matched.criteria else state.with_criteria(criteria)
    return Edit("Change the crossmatch settings", state, after, detail)


def _deciding(name: str, state: State, decisions: Steering, detail: str = "") -> Edit:
    return Edit(name, state, state if decisions == state.decisions else state.deciding(decisions), detail)


def _unlocked(decisions: Steering, match_ids: Set[MatchId]) -> Steering:
    ends = decisions.locked_ends - {patient for _, patient in decisions.locked & match_ids}
    return replace(decisions, locked=decisions.locked - match_ids, locked_ends=ends)


def _require_lockable(state: State, match_id: MatchId) -> None:
    donor, patient = state.roster.donor(match_id[0]), state.roster.patient(match_id[1])
    if state.matched.match(*match_id) is None:
        raise EditError(f"{donor.id} to {patient.id} is not a match, so it cannot be locked.")
    if match_id in state.pool.steering.refused:
        raise EditError(f"{donor.id} to {patient.id} is refused, so it cannot be locked.")


def _not_held(who: str, reason: str | None) -> EditError:
    if reason:
        return EditError(f"{who} is not on hold, but is {reason[0].lower()}{reason[1:]}. Withdraw that exchange first.")
    return EditError(f"{who} is not on hold.")


def _without(reasons: Mapping[_Key, str], key: _Key) -> dict[_Key, str]:
    return {other: reason for other, reason in reasons.items() if other != key}


def _noun(exchange: Exchange) -> str:
    return "direct transplant" if exchange.direct else exchange.kind


def _in_words(exchange: Exchange) -> str:
    return ", ".join(f"{each.donor} to {each.patient}" for each in exchange.transplants)


def can_mark(state: State, patient_id: str) -> bool:
    return patient_id not in state.owed and not _is_in_open_exchange(state, patient_id)


def can_unmark(state: State, patient_id: str) -> bool:
    """Not against a round's record, or a second donor could be asked to give for the same patient."""
    done = (leg for each in state.rounds for leg in each.legs if leg.stage is Stage.DONE)
    is_on_record = any(leg.gives_for == patient_id for leg in done)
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
    return any(patient_id in (place.leg.patient, place.leg.gives_for) for place in state.open_places)


def _donors(state: State, patient_id: str) -> str:
    state.roster.patient(patient_id)
    names = [donor.id for donor in state.roster.donors_of(patient_id)]
    return f"{'donor' if len(names) == 1 else 'donors'} {some_of(names, len(names))}" if names else ""
