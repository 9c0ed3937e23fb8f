"""Edits that record what each centre says to an exchange."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

from kidneygui.common.phrases import all_of
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.round import OTHER_REASON, REFUSAL_REASONS, Leg, Offer, OfferAnswer, Place, Stage, today
from kidneygui.project.rounds.schedule import require_ahead, require_past
from kidneygui.project.rounds.steps import with_legs
from kidneygui.project.state import State, centre_key


def legs_at(state: State, number: int, exchange_name: str, centre: str) -> list[Leg]:
    """The transplants that the centre could refuse: those of its patients, and then those of its donors."""
    shown = state.round(number)
    exchange = shown.exchange(exchange_name)
    legs = (leg for leg in exchange.legs if leg.is_pending or (leg.is_open and leg.refused_by))
    people = {leg: state.people_at(Place(shown, exchange, leg)) for leg in legs}
    theirs = (leg for side in (1, 0) for leg in people if centre_key(people[leg][side].centre) == centre_key(centre))
    return list(dict.fromkeys(theirs))


def accept_offers(
    state: State, number: int, exchange_name: str, centres: Collection[str], on: date | None = None
) -> Edit:
    day = _day_of_answer(state, number, exchange_name, on)
    after = _with_offers(state, number, exchange_name, centres, answer=OfferAnswer.ACCEPTED, answered_on=day, reason="")
    name = f"Record that {all_of(centres)} accepted {exchange_name}"
    return Edit(name, state, after, f"{exchange_name} of round {number}, on {day}")


def refuse_offer(
    state: State, match_id: MatchId, centre: str, reason: str, words: str = "", on: date | None = None
) -> Edit:
    """The centre refuses this transplant. The match is not proposed again until it is allowed."""
    places = (each for each in state.open_places if each.leg.match_id == match_id)
    # Another centre may have refused it already.
    if (place := next((each for each in places if each.leg.is_pending or each.leg.refused_by), None)) is None:
        raise EditError(f"{' to '.join(match_id)} is no longer pending.")
    leg, number, name, words = place.leg, place.round.number, place.exchange.name, words.strip()
    if reason not in (*REFUSAL_REASONS, OTHER_REASON) or (reason == OTHER_REASON and not words):
        raise EditError("Choose the reason for the refusal, or give it in your own words.")
    day, note = _day_of_answer(state, number, name, on), ": ".join(filter(None, [reason, words]))
    ended = replace(leg, stage=Stage.FAILED, note=note, awaits_repair=True, ended_on=day, refused_by=centre)
    after = _with_offers(state, number, name, [centre], answer=OfferAnswer.REFUSED, answered_on=day, reason=reason)
    refusal = Steering(refused={leg.match_id: f"Refused by {centre} in round {number}: {note}"})
    if leg.is_pending:
        after = with_legs(after, {leg: ended}).deciding(refusal | state.decisions)
    return Edit(f"Record that {centre} refused {leg}", state, after, f"{place.title}, on {day}: {note}")


def set_deadline(state: State, number: int, exchange_name: str, deadline: date) -> Edit:
    """For the centres that have yet to answer."""
    shown = state.round(number)
    exchange = shown.exchange(exchange_name)
    require_ahead("The deadline", deadline, shown.planned_on(exchange), "the offer was made")
    after = _with_offers(state, number, exchange_name, [each.centre for each in exchange.awaited], deadline=deadline)
    return Edit(f"Move the deadline of {exchange_name}", state, after, f"Round {number}: to {deadline}")


def _day_of_answer(state: State, number: int, exchange_name: str, on: date | None) -> date:
    shown, day = state.round(number), on or today()
    require_past("The answer", day)
    require_ahead("The answer", day, shown.planned_on(shown.exchange(exchange_name)), "the offer was made")
    return day


def _with_offers(state: State, number: int, exchange_name: str, centres: Collection[str], **changes: object) -> State:
    shown = state.round(number)
    exchange = shown.exchange(exchange_name)
    if not exchange.is_open:
        raise EditError(f"{exchange_name} of round {number} is over.")
    if not centres:
        raise EditError(f"No answer is awaited for {exchange_name} of round {number}.")
    if strangers := set(centres) - {each.centre for each in exchange.offers}:
        raise EditError(f"{exchange_name} of round {number} was not offered to {min(strangers)}.")

    def changed(offer: Offer) -> Offer:
        if offer.answer is OfferAnswer.REFUSED and changes.get("answer") is OfferAnswer.ACCEPTED:
            raise EditError(f"{offer.centre} has refused {exchange_name}. Undo that, or allow the match and repair it.")
        return replace(offer, **changes)  # type: ignore[arg-type]

    offers = tuple(changed(each) if each.centre in centres else each for each in exchange.offers)
    return (
        state if offers == exchange.offers else state.with_round(shown.with_exchange(replace(exchange, offers=offers)))
    )
