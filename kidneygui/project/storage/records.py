"""The stored form of a round's exchanges and of the register. Every name and order here is part of the file format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from datetime import date
from functools import cache, partial
from typing import Any

from kidneygui.pool.fields import Owner
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.register import Departure, Leaving, PersonKey, Register
from kidneygui.project.round import ClosedExchanges, Dates, Leg, Offer, OfferAnswer, RoundExchange, Stage


def _text(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def pack_exchange(exchange: RoundExchange) -> list[Any]:
    offers = [
        (each.centre, _text(each.deadline), each.answer.name, _text(each.answered_on), each.reason)
        for each in exchange.offers
    ]
    return [exchange.name, exchange.kind, list(map(_pack_leg, exchange.legs)), exchange.decision, offers]


def unpack_exchange(row: list[Any]) -> RoundExchange:
    name, kind, legs, decision, *later = row
    offers = tuple(
        Offer(centre, date.fromisoformat(deadline), OfferAnswer[answer], _day(answered_on), reason)
        for centre, deadline, answer, answered_on, reason in (later[0] if later else ())
    )
    return RoundExchange(name, kind, tuple(map(_unpack_leg, legs)), decision, offers)


def unpack_exchanges(rows: list[Any], read_again: Callable[[], list[Any]]) -> Sequence[RoundExchange]:
    """Of a round that is over, only those with a result are unpacked now."""
    eventful = tuple(unpack_exchange(row) for row in rows if not all(map(_came_to_nothing, row[2])))
    if any(each.is_open for each in eventful):
        return tuple(map(unpack_exchange, rows))
    return ClosedExchanges(partial(_unpack_some, cache(read_again)), eventful)


def _unpack_some(rows: Callable[[], list[Any]], person_id: str | None) -> tuple[RoundExchange, ...]:
    wanted = (row for row in rows() if person_id is None or any(person_id in leg[:3] for leg in row[2]))
    return tuple(map(unpack_exchange, wanted))


def _came_to_nothing(leg: list[Any]) -> bool:
    """Withdrawn with no crossmatch."""
    return leg[4] == "WITHDRAWN" and not any(leg[8:9])


def _pack_leg(leg: Leg) -> list[Any]:
    first = leg.donor, leg.patient, leg.gives_for, leg.needs_review, leg.stage.name, leg.note, leg.awaits_repair
    dates = list(map(_text, astuple(leg.dates)))
    return [*first, dates, leg.typing, _text(leg.ended_on), leg.refused_by, leg.corrections]


def _unpack_leg(row: list[Any]) -> Leg:
    donor, patient, gives_for, needs_review, stage, note, awaits_repair, *later = row
    dates, typing, ended_on, refused_by, corrections = later or ((), "", None, "", ())
    first = donor, patient, gives_for, needs_review, Stage[stage], note, awaits_repair
    return Leg(*first, Dates(*map(_day, dates)), typing, _day(ended_on), refused_by, tuple(corrections))


def pack_days(days: Mapping[PersonKey, date]) -> list[Any]:
    return [(noun, name, _text(day)) for (noun, name), day in days.items()]


def unpack_days(rows: list[Any]) -> dict[PersonKey, date]:
    return {(Owner(noun), name): date.fromisoformat(day) for noun, name, day in rows}


def pack_departures(register: Register) -> list[Any]:
    """Without their people."""
    return [(_text(each.added), _text(each.left), each.why.name, each.round) for each in register.departures]


def unpack_departures(rows: list[Any], people: Sequence[Patient | Donor]) -> tuple[Departure, ...]:
    return tuple(
        Departure(person, _day(added), date.fromisoformat(left), Leaving[why], number)
        for person, (added, left, why, number) in zip(people, rows, strict=True)
    )
