"""What has come between a round's plans and their transplants."""

from kidneygui.clearing.result import Exchange, Transplant
from kidneygui.common.phrases import some_of
from kidneygui.pool.assess import assess
from kidneygui.pool.matches import Verdict
from kidneygui.project.round import Place, Round, RoundExchange
from kidneygui.project.state import State


def review_reason(state: State, place: Place) -> str:
    """Why a pending transplant needs review, as a phrase. Empty if it needs none."""
    offer = place.offer
    if state.has_people_of(offer) and (today := assess(state.matched, *offer.match_id)).verdict is not Verdict.CLEAR:
        return "; ".join(today.reasons)
    if not offer.needs_review:
        return ""
    pool, planned = place.as_planned
    if planned.needs_review:
        return f"when it was planned, {'; '.join(assess(pool, planned.donor, planned.patient).reasons)}"
    return "the typing of the donor or the patient has changed since it was planned"


def troubles(state: State, exchange: RoundExchange) -> list[str]:
    """Empty unless the exchange needs repair."""
    return [found for offer in exchange.offers if (found := state.trouble(offer))]


def changes_since(state: State, shown: Round, decision: int) -> list[str]:
    """What has overtaken one of a round's plans, as sentences without their full stops. Progress is no change."""
    names = shown.decisions[decision].result.plan.named_exchanges
    planned = [offer for each in shown.exchanges if each.name in names for offer in each.offers]
    going = {offer.match_id for offer in shown.offers if offer.goes_ahead}
    pending = [place for place in state.open_places if place.round is shown and place.offer.is_pending]
    blocked = [place.offer for place in pending if state.trouble(place.offer)]
    doubted = [each.offer for each in pending if review_reason(state, each) and not each.as_planned[1].needs_review]
    lists = {
        "Called off since": [offer for offer in planned if offer.match_id not in going],
        "Cannot go ahead now": blocked,
        "Marked for review since": [offer for offer in doubted if offer not in blocked],
    }
    changes = [f"{label}: {some_of(offers, 4)}" for label, offers in lists.items() if offers]
    return changes + ["The round was repaired later"] * (decision < len(shown.decisions) - 1)


def remainder(state: State, exchange: RoundExchange) -> Exchange | None:
    """What is left of it to fall back on, in `state.pool_in_rounds`. None if it is over, or already needs repair."""
    kind, offers = exchange.kind, [offer for offer in exchange.offers if offer.is_pending]
    if troubles(state, exchange) or not offers:
        return None
    if exchange.has_begun:
        # What is left runs as a chain, from a donor whose patient has received, if it is still in one piece.
        starts = [place for place, each in enumerate(offers) if state.roster.donor(each.donor).patient is None]
        if len(starts) != 1:
            return None
        kind, offers = "chain", offers[starts[0] :] + offers[: starts[0]]
    return Exchange(kind, tuple(Transplant(*offer.match_id, 1, 1, 1, offer.needs_review) for offer in offers))
