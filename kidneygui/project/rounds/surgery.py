"""Recording finished transplants: who leaves the pool, who stays to give, and who is owed a kidney."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date

from kidneygui.common.phrases import some_of
from kidneygui.pool.fields import Owner, YesNo
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.register import Leaving, PersonKey, Register, key_of
from kidneygui.project.renaming import without_people
from kidneygui.project.round import Place, Stage, today
from kidneygui.project.rounds.schedule import new_clashes, require_possible
from kidneygui.project.rounds.steps import naming, pending_places, placing, untested_cautions, with_legs
from kidneygui.project.state import State


@dataclass(frozen=True)
class LastDonor:
    """What becomes of the donor who is left at the end of a chain. The patient's other donors leave the pool."""

    donor: str
    stays_as_bridge: bool
    gives: bool = True
    """Of one who does not stay: whether they give to the waiting list, or leave without giving."""


def last_donor_choices(state: State, donor_ids: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The patients at whom these transplants end a chain, each with the donors to choose among, active ones first."""
    choices = {}
    for place in pending_places(state, donor_ids):
        patient = place.leg.patient
        if patient not in state.owed and _next_donor(place, pending_only=True) is None:
            donors = sorted(state.roster.donors_of(patient), key=lambda donor: state.is_donor_held(donor.id))
            if donors:
                choices[patient] = tuple(donor.id for donor in donors)
    return choices


def mark_done(
    state: State, donor_ids: Collection[str], last_donors: Collection[LastDonor] = (), on: date | None = None
) -> Edit:
    """Give every donor of a cycle at once, so that nobody is owed in between. The surgery was `on`, or today.

    `last_donors` needs one donor for each patient in `last_donor_choices`. Only where the next transplant has
    failed can it be left out: that transplant's donor then stays as a bridge donor.
    """
    places = pending_places(state, donor_ids)
    ends = _chain_ends(state, places, last_donors)
    day = on or today()
    for place in places:
        require_possible(place, replace(place.leg.dates, surgery=day))
    after = _transplanted(state, places, ends, day)
    lines = [placing(places), f"Surgery on {day}", *map(_fate, ends.values())]
    midway = after.outcomes.bridges.keys() - state.outcomes.bridges.keys() - {last.donor for last in ends.values()}
    lines += [f"Donor {name} is a bridge donor until they have given" for name in sorted(midway)]
    if spare := sorted(state.roster.donor_by_id.keys() - after.roster.donor_by_id.keys() - after.outcomes.gave.keys()):
        lines.append(f"No longer needed, and taken out of the pool: {some_of(spare, len(spare))}")
    cautions = untested_cautions(places) + new_clashes(state, after, places[0].round.number)
    for last in ends.values():
        if last.stays_as_bridge and state.roster.donor(last.donor).willing_to_bridge is YesNo.NO:
            cautions += (f"Donor {last.donor} is recorded as not willing to be a bridge donor.",)
    for place in places:
        if found := state.trouble(place.leg):
            cautions += (f"{place.leg} was not expected to go ahead: {found}.",)
    for name in sorted(after.outcomes.bridges.keys() - state.outcomes.bridges.keys()):
        if after.is_donor_held(name):
            cautions += (f"Donor {name} stays as a bridge donor, but is on hold and cannot give until released.",)
    return Edit(f"Mark {naming(places)} as done", state, after, "\n".join(lines), cautions)


def _chain_ends(state: State, places: list[Place], last_donors: Collection[LastDonor]) -> dict[str, LastDonor]:
    choices = last_donor_choices(state, [place.leg.donor for place in places])
    ends = {state.roster.donor(last.donor).patient or "": last for last in last_donors}
    if len(ends) < len(last_donors) or ends.keys() - choices.keys():
        raise EditError("Choose one last donor for each chain that these transplants end, and no other.")
    for place in places:
        if (patient := place.leg.patient) in choices and patient not in ends:
            if (committed := _next_donor(place, pending_only=False)) not in choices[patient]:
                raise EditError(
                    f"The chain ends at patient {patient}. Say whether donor {' or '.join(choices[patient])} "
                    "gives to the waiting list, stays as a bridge donor or does not give."
                )
            ends[patient] = LastDonor(committed, stays_as_bridge=True)
    return ends


def _transplanted(state: State, places: list[Place], ends: dict[str, LastDonor], day: date) -> State:
    staying: dict[str, int] = {}
    received, gave, done = {}, {}, {}
    for place in places:
        leg, number, last = place.leg, place.round.number, ends.get(place.leg.patient)
        received[leg.patient] = gave[leg.donor] = number
        dates = replace(leg.dates, surgery=day)
        done[leg] = replace(leg, stage=Stage.DONE, note=_fate(last) if last else "", dates=dates)
        if last:
            if last.stays_as_bridge or last.gives:
                (staying if last.stays_as_bridge else gave)[last.donor] = number
        elif committed := _next_donor(place, pending_only=True):
            staying[committed] = number
    theirs = [donor.id for donor in state.roster.donors if donor.patient in received]
    bridges = {name: staying[name] for name in theirs if name in staying and name not in gave}
    donors = (
        replace(each, patient=None, is_bridge=True) if each.id in bridges else each for each in state.roster.donors
    )
    old = state.outcomes
    outcomes = replace(
        old,
        transplanted={**old.transplanted, **received},
        gave={**old.gave, **gave},
        bridges={name: number for name, number in old.bridges.items() if name not in gave} | bridges,
    )
    owed = state.decisions.owed.union(filter(None, (leg.gives_for for leg in done)))
    whys = dict.fromkeys(theirs, Leaving.WITH_PATIENT) | dict.fromkeys(gave, Leaving.GAVE_TO_LIST)
    whys |= dict.fromkeys(bridges, Leaving.BRIDGED) | {leg.donor: Leaving.GAVE for leg in done}
    leaving = {(Owner.PATIENT, name): (Leaving.TRANSPLANTED, number) for name, number in received.items()}
    for name, why in whys.items():
        leaving[Owner.DONOR, name] = why, gave.get(name) or received[state.roster.donor(name).patient or ""]
    after = replace(
        with_legs(state, done),
        register=_registered(state, leaving, day),
        roster=replace(state.roster, donors=tuple(donors)),
        decisions=replace(state.decisions, owed=owed.difference(outcomes.transplanted)),
        outcomes=outcomes,
    )
    return without_people(after, received.keys(), {*gave, *theirs} - bridges.keys())


def _registered(state: State, leaving: Mapping[PersonKey, tuple[Leaving, int]], day: date) -> Register:
    register, present = state.register, {key_of(person): person for person in state.roster.people}
    by_round: dict[int, list[tuple[Patient | Donor, Leaving]]] = {}
    for key, (why, number) in leaving.items():
        if key in present:
            by_round.setdefault(number, []).append((present[key], why))
        else:
            register = register.amended(key, why, day, number)
    for number, people in by_round.items():
        register = register.left_by(people, day, number)
    return register


def _next_donor(place: Place, *, pending_only: bool) -> str | None:
    """Who was to give in this exchange for the patient who receives here."""
    following = (leg for leg in place.exchange.legs if leg.gives_for == place.leg.patient)
    return next((leg.donor for leg in following if leg.is_pending or not pending_only), None)


def _fate(last: LastDonor) -> str:
    leaves = "gives to the waiting list" if last.gives else "does not give"
    return f"Donor {last.donor} {'stays as a bridge donor' if last.stays_as_bridge else leaves}"
