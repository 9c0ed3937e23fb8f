"""What has come between a round's plans and their transplants."""

from kidneygui.clearing.result import Exchange, Transplant
from kidneygui.common.phrases import some_of
from kidneygui.pool.assess import assess
from kidneygui.pool.matches import Verdict
from kidneygui.project.round import Place, Round, RoundExchange
from kidneygui.project.state import State


def review_reason(state: State, place: Place) -> str:
    """Why a pending transplant needs review, as a phrase. Empty if it needs none."""
    leg = place.leg
    if state.has_people_of(leg) and (today := assess(state.matched, *leg.match_id)).verdict is not Verdict.CLEAR:
        return "; ".join(today.reasons)
    if not leg.needs_review:
        return ""
    pool, planned = place.as_planned
    if planned.needs_review:
        return f"when it was planned, {'; '.join(assess(pool, planned.donor, planned.patient).reasons)}"
    return "the typing of the donor or the patient has changed since it was planned"


def troubles(state: State, exchange: RoundExchange) -> list[str]:
    """Empty unless the exchange needs repair."""
    return [found for leg in exchange.legs if (found := state.trouble(leg))]


def changes_since(state: State, shown: Round, decision: int) -> list[str]:
    """What has overtaken one of a round's plans, as sentences without their full stops. Progress is no change."""
    names = shown.decisions[decision].result.plan.named_exchanges
    planned = [leg for each in shown.exchanges if each.name in names for leg in each.legs]
    going = {leg.match_id for leg in shown.legs if leg.goes_ahead}
    pending = [place for place in state.open_places if place.round is shown and place.leg.is_pending]
    blocked = [place.leg for place in pending if state.trouble(place.leg)]
    doubted = [each.leg for each in pending if review_reason(state, each) and not each.as_planned[1].needs_review]
    lists = {
        "Called off since": [leg for leg in planned if leg.match_id not in going],
        "Cannot go ahead now": blocked,
        "Marked for review since": [leg for leg in doubted if leg not in blocked],
    }
    changes = [f"{label}: {some_of(legs, 4)}" for label, legs in lists.items() if legs]
    return changes + ["The round was repaired later"] * (decision < len(shown.decisions) - 1)


def remainder(state: State, exchange: RoundExchange) -> Exchange | None:
    """What is left of it to fall back on, in `state.pool_in_rounds`. None if it is over, or already needs repair."""
    kind, legs = exchange.kind, [leg for leg in exchange.legs if leg.is_pending]
    if troubles(state, exchange) or not legs:
        return None
    if exchange.has_begun:
        # What is left runs as a chain, from a donor whose patient has received, if it is still in one piece.
        starts = [place for place, each in enumerate(legs) if state.roster.donor(each.donor).patient is None]
        if len(starts) != 1:
            return None
        kind, legs = "chain", legs[starts[0] :] + legs[: starts[0]]
    return Exchange(kind, tuple(Transplant(*leg.match_id, 1, 1, 1, leg.needs_review) for leg in legs))
