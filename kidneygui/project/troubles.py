"""What stands in the way of an open exchange, and who is left waiting after their donor has given."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from kidneygui.common.phrases import some_of
from kidneygui.pool.compatibility.assess import assess, crossmatch
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.project.round import Offer, Place, Round, RoundExchange

if TYPE_CHECKING:
    from kidneygui.project.state import State


def trouble(state: "State", offer: Offer) -> str | None:
    """Why an open transplant cannot go ahead, as a phrase."""
    if offer.awaits_repair:
        return f"{offer} failed ({offer.note})"
    if not offer.is_pending:
        return None
    donor, decisions = state.roster.donor_by_id.get(offer.donor), state.decisions
    if donor is None or offer.patient not in state.roster.patient_by_id:
        return f"{f'patient {offer.patient}' if donor else f'donor {offer.donor}'} is no longer in the pool"
    if offer.patient in decisions.held_patients or offer.patient in state.missing_patients:
        return f"patient {offer.patient} is on hold"
    if donor.on_hold or donor.id in decisions.held_donors or donor.id in state.missing_donors:
        return f"donor {donor.id} is on hold"
    if donor.patient != (None if offer.gives_for in state.outcomes.transplanted else offer.gives_for):
        return f"donor {donor.id} no longer gives for the same patient"
    if offer.gives_for in state.decisions.owed:
        return f"another donor has already given for patient {offer.gives_for}"
    if offer.match_id in decisions.refused:
        return f"{offer} is refused"
    if state.matched.match(*offer.match_id) is None:
        return f"{offer} is no longer a match"
    if objections := new_objections(state, offer):
        return f"{offer} is listed, but {'; '.join(objections)}"
    return None


def new_objections(state: "State", offer: Offer) -> list[str]:
    """What rules out a pending match that a list keeps in the pool, and was not known when its plan was accepted."""
    match = state.matched.match(*offer.match_id) if _is_in_pool(state, offer) else None
    if match is None or match.verdict is Verdict.CLEAR or not (found := _objections(state.matched, *offer.match_id)):
        return []
    pool, planned = next(place for place in state.open_places if place.offer.match_id == offer.match_id).as_planned
    known = _objections(pool, planned.donor, planned.patient) if planned.needs_review else ()
    return [reason for reason in found if reason not in known]


def review_reason(state: "State", place: Place) -> str:
    """Why a pending transplant needs review, as a phrase. Empty if it needs none."""
    offer = place.offer
    if _is_in_pool(state, offer) and (today := assess(state.matched, *offer.match_id)).verdict is not Verdict.CLEAR:
        return "; ".join(today.reasons)
    if not offer.needs_review:
        return ""
    pool, planned = place.as_planned
    if planned.needs_review:
        return f"when it was planned, {'; '.join(assess(pool, planned.donor, planned.patient).reasons)}"
    return "the typing of the donor or the patient has changed since it was planned"


def troubles(state: "State", exchange: RoundExchange) -> list[str]:
    """Empty unless the exchange needs repair."""
    return [found for offer in exchange.offers if (found := trouble(state, offer))]


def changes_since(state: "State", shown: Round, decision: int) -> list[str]:
    """What has overtaken one of a round's plans, as sentences without their full stops. Progress is no change."""
    names = shown.decisions[decision].result.plan.named_exchanges
    planned = [offer for each in shown.exchanges if each.name in names for offer in each.offers]
    going = {offer.match_id for offer in shown.offers if offer.goes_ahead}
    pending = [place for place in state.open_places if place.round is shown and place.offer.is_pending]
    blocked = [place.offer for place in pending if trouble(state, place.offer)]
    doubted = [each.offer for each in pending if review_reason(state, each) and not each.as_planned[1].needs_review]
    lists = {
        "Called off since": [offer for offer in planned if offer.match_id not in going],
        "Cannot go ahead now": blocked,
        "Marked for review since": [offer for offer in doubted if offer not in blocked],
    }
    changes = [f"{label}: {some_of(offers, 4)}" for label, offers in lists.items() if offers]
    return changes + ["The round was repaired later"] * (decision < len(shown.decisions) - 1)


def route_to(state: "State", exchange: RoundExchange, patient_id: str) -> tuple[Offer, ...]:
    """The pending transplants that bring the patient a kidney from a donor who is free to give. Empty if broken."""
    offer_to = {offer.patient: offer for offer in exchange.offers}
    route: list[Offer] = []
    offer = offer_to.get(patient_id)
    while offer and offer.is_pending and offer not in route and not trouble(state, offer):
        route.insert(0, offer)
        if state.roster.donor(offer.donor).patient is None:
            return tuple(route)
        offer = offer_to.get(offer.gives_for or "")
    return ()


def owed_patients(state: "State") -> dict[str, Place | None]:
    """Everyone whose donor has given, with the transplant that is still on its way to them, if there is one."""
    coming = {
        place.offer.patient: place
        for place in state.open_places
        if place.offer.patient in state.owed and route_to(state, place.exchange, place.offer.patient)
    }
    return {patient: coming.get(patient) for patient in sorted(state.owed, key=id_order)}


def owed_warnings(before: "State", after: "State") -> Iterator[str]:
    """For each patient whom the step leaves, or leaves worse off, with their donor having given."""
    was, now = owed_patients(before), owed_patients(after)
    for patient, coming in now.items():
        opening = f"The donor of patient {patient} has given, and {patient} has not received."
        is_held = _is_held(after, patient)
        if patient not in was and coming:
            yield f"{opening} {patient} still depends on {coming.offer} in {coming.title}."
        elif is_held and not _is_held(before, patient):
            yield f"{opening} While on hold, {patient} cannot receive."
        elif coming is None and (patient not in was or was[patient] or _was_released(before, after, patient)):
            prospect = "is on hold and cannot receive" if is_held else "stays in the pool and can end a chain"
            yield f"{opening} No transplant is on its way to {patient}, who {prospect}."
    for patient in was:
        if patient in after.decisions.owed and patient not in now:
            yield f"The donor of patient {patient} has given, and {patient} would leave the pool without receiving."


def exchange_warnings(before: "State", after: "State") -> Iterator[str]:
    """For each open exchange that the step breaks without saying so."""
    facts = ("roster", "criteria", "decisions", "missing_patients", "missing_donors")
    if all(getattr(before, name) is getattr(after, name) for name in facts):
        return
    earlier = {place.offer.match_id: place.offer for place in before.open_places}
    for place in after.open_places:
        was = earlier.get(place.offer.match_id)
        if was and place.offer.is_pending and (found := trouble(after, place.offer)) and not trouble(before, was):
            yield f"{place.title} will need repair: {found}."


def bridge_warnings(before: "State", after: "State") -> Iterator[str]:
    """For each donor whose patient has received, and whom the step frees from the transplant that they were due in."""
    still_due = {place.offer.donor for place in after.open_places}
    for offer in (place.offer for place in before.open_places):
        is_bridge = offer.donor in after.outcomes.bridges and offer.donor in after.roster.donor_by_id
        if offer.gives_for and is_bridge and offer.donor not in still_due:
            yield (
                f"Patient {offer.gives_for} has received, so donor {offer.donor} stays as a bridge donor "
                "and may be asked to start a chain."
            )


def _is_in_pool(state: "State", offer: Offer) -> bool:
    return offer.donor in state.roster.donor_by_id and offer.patient in state.roster.patient_by_id


def _objections(pool: Pool, donor_id: str, patient_id: str) -> tuple[str, ...]:
    found = crossmatch(pool.donor(donor_id), pool.patient(patient_id), pool.criteria)
    return found.reasons if found.verdict is Verdict.BLOCKED else ()


def _is_held(state: "State", patient_id: str) -> bool:
    return patient_id in state.decisions.held_patients or patient_id in state.missing_patients


def _was_released(before: "State", after: "State", patient_id: str) -> bool:
    was_in, is_in = (any(place.offer.patient == patient_id for place in each.open_places) for each in (before, after))
    return was_in and not is_in
