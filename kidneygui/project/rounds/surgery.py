"""Recording finished transplants: who leaves the pool, who stays to give, and who is owed a kidney."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from kidneygui.common.phrases import some_of
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.renaming import without_people
from kidneygui.project.round import Place, Stage
from kidneygui.project.rounds.steps import naming, pending_places, placing, untested_cautions, with_legs
from kidneygui.project.state import State


@dataclass(frozen=True)
class LastDonor:
    """What becomes of the donor who is left at the end of a chain. The patient's other donors leave the pool."""

    donor: str
    stays_as_bridge: bool
    """Otherwise they give to the waiting list, and leave."""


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


def mark_done(state: State, donor_ids: Collection[str], last_donors: Collection[LastDonor] = ()) -> Edit:
    """Give every donor of a cycle at once, so that nobody is owed in between.

    `last_donors` needs one donor for each patient in `last_donor_choices`. Only where the next transplant has
    failed can it be left out: that transplant's donor then stays as a bridge donor.
    """
    places = pending_places(state, donor_ids)
    ends = _chain_ends(state, places, last_donors)
    after = _transplanted(state, places, ends)
    lines = [placing(places), *map(_fate, ends.values())]
    midway = after.outcomes.bridges.keys() - state.outcomes.bridges.keys() - {last.donor for last in ends.values()}
    lines += [f"Donor {name} is a bridge donor until they have given" for name in sorted(midway)]
    if spare := sorted(state.roster.donor_by_id.keys() - after.roster.donor_by_id.keys() - after.outcomes.gave.keys()):
        lines.append(f"No longer needed, and taken out of the pool: {some_of(spare, len(spare))}")
    cautions = untested_cautions(places)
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
                    "gives to the waiting list or stays as a bridge donor."
                )
            ends[patient] = LastDonor(committed, stays_as_bridge=True)
    return ends


def _transplanted(state: State, places: list[Place], ends: dict[str, LastDonor]) -> State:
    staying: dict[str, int] = {}
    received, gave, done = {}, {}, {}
    for place in places:
        leg, number, last = place.leg, place.round.number, ends.get(place.leg.patient)
        received[leg.patient] = gave[leg.donor] = number
        done[leg] = replace(leg, stage=Stage.DONE, note=_fate(last) if last else "")
        if last:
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
    after = replace(
        with_legs(state, done),
        roster=replace(state.roster, donors=tuple(donors)),
        decisions=replace(state.decisions, owed=owed.difference(outcomes.transplanted)),
        outcomes=outcomes,
    )
    return without_people(after, received.keys(), {*gave, *theirs} - bridges.keys())


def _next_donor(place: Place, *, pending_only: bool) -> str | None:
    """Who was to give in this exchange for the patient who receives here."""
    following = (leg for leg in place.exchange.legs if leg.gives_for == place.leg.patient)
    return next((leg.donor for leg in following if leg.is_pending or not pending_only), None)


def _fate(last: LastDonor) -> str:
    return f"Donor {last.donor} {'stays as a bridge donor' if last.stays_as_bridge else 'gives to the waiting list'}"
