"""What can be decided about a person, a match or an exchange just now, and each decision that is in force."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from kidneygui.clearing.result import Exchange
from kidneygui.clearing.wording import match_text
from kidneygui.common.phrases import counted
from kidneygui.pool.fields import Owner, YesNo
from kidneygui.pool.pairs import may_be_marked
from kidneygui.pool.people import id_order
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.edit import Edit
from kidneygui.project.edits import decisions
from kidneygui.project.register import PersonKey
from kidneygui.project.state import MISSING, State

Kind = Literal["hold", "release", "require", "unrequire", "refuse", "allow", "lock", "unlock", "other"]

_PATIENT_REASONS = ("Unwell", "Tests not finished", "Away", "Asked to wait", "Offered another kidney")
_DONOR_REASONS = ("Unwell", "Tests not finished", "Away", "Asked to wait")
_MATCH_REASONS = ("Positive crossmatch", "Surgeon declined", "Patient declined", "Size or age")


@dataclass(frozen=True)
class Choice:
    """Every menu entry and button that decides something is made from one."""

    kind: Kind
    text: str
    edit: Callable[..., Edit] | None = None
    """Given the state. None where the text only says why there is nothing to choose."""
    usual_reasons: tuple[str, ...] = ()
    """With these, a reason is asked for first, and `edit` is given it as `reason`."""
    effect: str = ""
    confirmed_with: str = ""
    """The button to press, where the user is asked even if there is no warning."""


def of_kind(choices: Iterable[Choice], *kinds: Kind | None) -> Choice | None:
    return next((choice for choice in choices if choice.kind in kinds and choice.edit), None)


def patient_choices(state: State, name: str) -> list[Choice]:
    """The patient's own hold first, and their donors' last."""
    if state.is_patient_held(name):
        found = [Choice("release", f"Release patient {name}", partial(decisions.release_patient, patient_id=name))]
    elif place := next((place for place in state.open_places if place.leg.patient == name), None):
        found = [Choice("other", f"{name} is in {place.title}: see the Round tab")]
    else:
        found = [hold_choice((Owner.PATIENT, name))]
    if name in state.decisions.required:
        found.append(Choice("unrequire", f"Stop requiring {name}", partial(decisions.unrequire, patient_id=name)))
    elif state.pool.takes_part(name):
        found.append(Choice("require", f"Require {name} in the plan", partial(decisions.require, patient_id=name)))
    found += pair_choices(state, name)
    rests = name in state.pool.steering.held_patients or name in state.owed
    donors = [donor_choice(state, donor.id) for donor in state.roster.donors_of(name)]
    return found + [replace(each, kind="other") for each in donors if each.kind == "release" or not rests]


def pair_choices(state: State, name: str) -> list[Choice]:
    if name in state.pool.steering.patients_in_rounds or name in state.owed:
        return []
    decide = partial(decisions.mark_compatible, patient_id=name)
    if state.roster.patient(name).compatible_pair is YesNo.YES:
        return [Choice("other", "Unmark as a compatible pair", partial(decide, marked=False))]
    return [Choice("other", "Mark as a compatible pair", decide)] if may_be_marked(state.matched, name) else []


def owed_choices(state: State, name: str) -> list[Choice]:
    if decisions.can_unmark(state, name):
        text, decide, answer = "no longer owed", decisions.unmark, "No longer owed"
    elif decisions.can_mark(state, name):
        text, decide, answer = "owed", decisions.mark, "Mark as owed"
    else:
        return []
    return [
        Choice("other", f"Mark {name} as {text} a kidney…", partial(decide, patient_id=name), confirmed_with=answer)
    ]


def donor_choice(state: State, name: str) -> Choice:
    if state.is_donor_held(name):
        return Choice("release", f"Release donor {name}", partial(decisions.release_donor, donor_id=name))
    if place := next((place for place in state.open_places if place.leg.donor == name), None):
        return Choice("other", f"{name} is in {place.title}: see the Round tab")
    return hold_choice((Owner.DONOR, name))


def hold_choice(key: PersonKey) -> Choice:
    """Its `edit` also takes `until`."""
    noun, name = key
    text, ending = f"Hold {noun} {name}…", "left out of every plan until you release them."
    if noun is Owner.DONOR:
        edit = partial(decisions.hold_donor, donor_id=name)
        return Choice("hold", text, edit, _DONOR_REASONS, f"The donor is {ending}")
    edit = partial(decisions.hold_patient, patient_id=name)
    return Choice("hold", text, edit, _PATIENT_REASONS, f"The patient and their donors are {ending}")


def match_choices(state: State, match_id: MatchId) -> list[Choice]:
    pool, name, (donor_id, patient_id) = state.pool, match_text(match_id), match_id
    if donor_id not in pool.donor_index or patient_id not in pool.patient_index:
        return []
    if match_id in state.outcomes.failed:
        return [Choice("other", f"{name} failed, and is never proposed again")]
    if match_id in pool.steering.refused:
        return [Choice("allow", f"Allow {name} again", _about(match_id, decisions.allow))]
    found, donor = [], pool.donor(donor_id)
    is_for_them = donor.patient != patient_id or pool.patient(patient_id).compatible_pair is YesNo.YES
    is_offered = is_for_them and pool.match(*match_id) is not None
    if match_id in pool.steering.locked:
        found.append(Choice("unlock", f"Unlock {name}", _about(match_id, decisions.unlock)))
    elif is_offered and not donor.on_hold and pool.takes_part(patient_id):
        found.append(Choice("lock", f"Lock {name}", _about(match_id, decisions.lock)))
    if is_offered:
        effect = "No plan uses this match until you allow it again."
        found.append(Choice("refuse", f"Refuse {name}…", _about(match_id, decisions.refuse), _MATCH_REASONS, effect))
    return found


def exchange_choice(steering: Steering, name: str, exchange: Exchange) -> Choice:
    is_closed = exchange.kind == "cycle" or exchange.transplants[-1].patient in steering.locked_ends
    if is_closed and exchange.match_ids <= steering.locked:
        return Choice("unlock", f"Unlock {name}", partial(decisions.unlock_exchange, exchange=exchange))
    return Choice("lock", f"Lock {name}", partial(decisions.lock_exchange, exchange=exchange))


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
            lift = _about(match_id, decisions.unlock)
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
        lift = partial(decisions.unmark, patient_id=name) if decisions.can_unmark(state, name) else None
        yield DecisionInForce(
            "Owed a kidney", name, "Their donor has already given", f"Mark {name} as no longer owed", lift
        )


def _holds(state: State) -> Iterator[DecisionInForce]:
    roster = state.roster
    patients = dict.fromkeys(state.missing_patients, MISSING) | dict(state.decisions.held_patients)
    for name in sorted(patients.keys() & roster.patient_by_id.keys(), key=id_order):
        lift = partial(decisions.release_patient, patient_id=name)
        yield DecisionInForce(
            "Patient on hold", name, _with_end(state, (Owner.PATIENT, name), patients[name]), f"Release {name}", lift
        )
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
            "Donor on hold",
            name,
            _with_end(state, (Owner.DONOR, name), donors[name]),
            f"Release {name}",
            partial(decisions.release_donor, donor_id=name),
        )


def _with_end(state: State, key: PersonKey, reason: str) -> str:
    end = state.register.hold_ends.get(key)
    return f"{reason} (until {end})".strip() if end else reason


def _refusals(state: State) -> Iterator[DecisionInForce]:
    refused = state.pool.steering.refused
    for match_id in sorted(refused, key=_match_order):
        name = match_text(match_id)
        if match_id in state.outcomes.failed:
            yield DecisionInForce("Failed match", name, refused[match_id])
        else:
            lift = _about(match_id, decisions.allow)
            yield DecisionInForce("Refused match", name, refused[match_id], f"Allow {name} again", lift)


def _about(match_id: MatchId, decide: Callable[..., Edit]) -> Callable[..., Edit]:
    return partial(decide, donor_id=match_id[0], patient_id=match_id[1])


def _in_order(names: frozenset[str]) -> list[str]:
    return sorted(names, key=id_order)


def _match_order(match_id: MatchId) -> tuple[object, ...]:
    return id_order(match_id[1]), id_order(match_id[0])
