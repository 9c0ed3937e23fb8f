"""Recording finished transplants: who leaves the pool, who stays to give, and who is owed a kidney."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from kidneygui.pool.phrases import some_of
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.renaming import without_people
from kidneygui.project.round import Place, Stage
from kidneygui.project.rounds import naming, pending_places, placing, with_offers
from kidneygui.project.state import State
from kidneygui.project.troubles import trouble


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
        patient = place.offer.patient
        if patient not in state.owed and _next_donor(place, pending_only=True) is None:
            resting = state.missing_donors.union(state.decisions.held_donors)
            donors = sorted(state.roster.donors_of(patient), key=lambda donor: donor.on_hold or donor.id in resting)
            if donors:
                choices[patient] = tuple(donor.id for donor in donors)
    return choices


def mark_done(state: State, donor_ids: Collection[str], last_donors: Collection[LastDonor] = ()) -> Edit:
    """Give every donor of a cycle at once, so that nobody is owed in between.

    `last_donors` needs one donor for each patient in `last_donor_choices`. Only where the next transplant has
    failed can it be left out: that transplant's donor then stays as a bridge donor.
    """
    places = pending_places(state, donor_ids)
    choices = last_donor_choices(state, donor_ids)
    chosen = {state.roster.donor(last.donor).patient: last for last in last_donors}
    if len(chosen) < len(last_donors) or chosen.keys() - choices.keys():
        raise EditError("Choose one last donor for each chain that these transplants end, and no other.")
    after, lines, cautions = state, [placing(places)], []
    for place in places:
        offer = place.offer
        last = chosen.get(offer.patient)
        if last is None and offer.patient in choices:
            if (committed := _next_donor(place, pending_only=False)) not in choices[offer.patient]:
                donors = " or ".join(choices[offer.patient])
                raise EditError(
                    f"The chain ends at patient {offer.patient}. Say whether donor {donors} "
                    "gives to the waiting list or stays as a bridge donor."
                )
            last = LastDonor(committed, stays_as_bridge=True)
        if found := trouble(state, offer):
            cautions.append(f"{offer} was not expected to go ahead: {found}.")
        if offer.stage is Stage.PROPOSED:
            cautions.append(f"No negative crossmatch is recorded for {offer}.")
        after = _transplanted(after, place, last)
        lines += filter(None, [_fate(last)])
    gone = state.roster.donor_by_id.keys() - after.roster.donor_by_id.keys() - after.outcomes.gave.keys()
    if gone:
        lines.append(f"No longer needed, and taken out of the pool: {some_of(sorted(gone))}")
    return Edit(f"Mark {naming(places)} as done", state, after, "\n".join(lines), tuple(cautions))


def _transplanted(state: State, place: Place, last: LastDonor | None) -> State:
    offer, number, outcomes = place.offer, place.round.number, state.outcomes
    state = with_offers(state, {offer: replace(offer, stage=Stage.DONE, note=_fate(last))})
    own = {donor.id: donor for donor in state.roster.donors_of(offer.patient)}
    gave, bridges = {**outcomes.gave, offer.donor: number}, dict(outcomes.bridges)
    bridges.pop(offer.donor, None)
    if last and not last.stays_as_bridge:
        gave[last.donor] = number
    elif staying := own.pop((last.donor if last else _next_donor(place, pending_only=True)) or "", None):
        bridges[staying.id] = number
        state = replace(state, roster=state.roster.with_donor(replace(staying, patient=None, is_bridge=True)))
    transplanted = {**outcomes.transplanted, offer.patient: number}
    owed = state.decisions.owed.union(filter(None, [offer.gives_for])).difference(transplanted)
    state = replace(
        state,
        decisions=replace(state.decisions, owed=owed),
        outcomes=replace(outcomes, transplanted=transplanted, gave=gave, bridges=bridges),
    )
    return without_people(state, [offer.patient], [offer.donor, *own])


def _next_donor(place: Place, *, pending_only: bool) -> str | None:
    """Who was to give in this exchange for the patient who receives here."""
    following = (offer for offer in place.exchange.offers if offer.gives_for == place.offer.patient)
    return next((offer.donor for offer in following if offer.is_pending or not pending_only), None)


def _fate(last: LastDonor | None) -> str:
    if last is None:
        return ""
    return f"Donor {last.donor} {'stays as a bridge donor' if last.stays_as_bridge else 'gives to the waiting list'}"
