"""The offers and crossmatches that somebody has had, in every round."""

from collections.abc import Iterator
from typing import NamedTuple

from kidneygui.pool.fields import Owner
from kidneygui.project.register import PersonKey
from kidneygui.project.round import Dates, Offer, OfferAnswer, Place, RoundExchange, Stage
from kidneygui.project.rounds.schedule import DATE_NAMES
from kidneygui.project.state import State


class Episode(NamedTuple):
    title: str
    lines: list[str]


def past_of(state: State, person: PersonKey) -> list[Episode]:
    """The latest first. A patient's has their donors' too. It needs no plan to be unpacked."""
    noun, name = person
    return [
        _episode(Place(shown, exchange, leg))
        for shown in reversed(state.rounds)
        for exchange in reversed(shown.exchanges_to_search(name))
        for leg in sorted(exchange.legs, key=lambda leg: leg.patient != name)
        if name in ((leg.patient, leg.gives_for) if noun is Owner.PATIENT else (leg.donor,))
    ]


def answer_word(exchange: RoundExchange, offer: Offer) -> str:
    has_lapsed = offer.answer is OfferAnswer.AWAITED and offer not in exchange.awaited
    return "No answer" if has_lapsed else offer.answer.value


def offer_text(offer: Offer, is_awaited: bool = True) -> str:
    if offer.answer is OfferAnswer.AWAITED:
        return f"{offer.centre}: {f'to answer by {offer.deadline}' if is_awaited else 'no answer'}"
    return f"{offer.centre}: {offer.answer.lower()} on {offer.answered_on}" + f" ({offer.reason})" * bool(offer.reason)


def date_texts(dates: Dates) -> list[str]:
    """A planned day gives way to the actual one."""
    past = {"crossmatch_planned": dates.crossmatch, "surgery_planned": dates.surgery}
    names = DATE_NAMES | {"crossmatch": "Crossmatch negative on"}
    return [f"{name} {day}" for key, name in names.items() if (day := getattr(dates, key)) and not past.get(key)]


def _episode(place: Place) -> Episode:
    return Episode(f"{place.leg}, in {place.title}", list(_lines(place)))


def _lines(place: Place) -> Iterator[str]:
    leg, exchange = place.leg, place.exchange
    yield f"{'Offered' if exchange.offers else 'Planned'} on {place.round.planned_on(exchange)}"
    for offer in exchange.offers:
        if offer.answer is not OfferAnswer.REFUSED:
            yield offer_text(offer, offer in exchange.awaited)
        elif offer.centre != leg.refused_by:
            yield f"{offer.centre}: refused the exchange on {offer.answered_on}"
    yield from date_texts(leg.dates)
    if moved_to := place.round.moved_to(exchange, leg):
        yield f"Moved to {moved_to} by a repair"
    elif leg.stage is not Stage.NEGATIVE or not leg.dates.crossmatch:
        by, on = f" by {leg.refused_by}" * bool(leg.refused_by), f" on {leg.ended_on}" * bool(leg.ended_on)
        yield f"{leg.status}{by}{on}" + f": {leg.note}" * bool(leg.note)
    yield from (f"Corrected: {note}" for note in leg.corrections)
