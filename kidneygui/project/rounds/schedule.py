"""Which dates cannot be, and which operations are badly placed."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import combinations
from typing import NamedTuple

from kidneygui.project.errors import EditError
from kidneygui.project.round import Dates, Place, today
from kidneygui.project.state import State, centre_key

DATE_NAMES = {
    "crossmatch_planned": "Crossmatch planned for",
    "serum": "Serum taken on",
    "crossmatch": "Crossmatch on",
    "surgery_planned": "Surgery planned for",
    "surgery": "Surgery on",
}
_EARLIEST, _FURTHEST = date(1950, 1, 1), timedelta(days=5 * 366)


def require_past(what: str, day: date) -> None:
    if day > today():
        raise EditError(f"{what} cannot be on {day}, which is still to come.")
    if day < _EARLIEST:
        raise EditError(f"{what} cannot be on {day}. Check the year.")


def require_ahead(what: str, day: date, earliest: date, when_that_is: str) -> None:
    if day < earliest:
        raise EditError(f"{what} cannot be on {day}, before {when_that_is} ({earliest}).")
    if day > today() + _FURTHEST:
        raise EditError(f"{what} cannot be on {day}, more than five years from now. Check the year.")


def require_possible(place: Place, new: Dates) -> None:
    """A planned day that has slipped by stands in the way of nothing."""
    old, of = place.leg.dates, f"of {place.leg}"
    events = [(noun, day) for noun in ("serum", "crossmatch", "surgery") if (day := getattr(new, noun))]
    for noun, day in events:
        if day != getattr(old, noun):
            require_past(f"The {'taking of the serum' if noun == 'serum' else noun} {of}", day)
    if new.serum and not new.crossmatch:
        raise EditError(f"Give the day of the crossmatch {of} as well as the serum's.")
    for (first, earlier), (second, later) in combinations(events, 2):
        if later < earlier:
            raise EditError(f"The {second} {of} ({later}) cannot come before its {first} ({earlier}).")
    start = place.round.decisions[0].when.date(), f"round {place.round.number} began"
    for key in ("crossmatch_planned", "surgery_planned", "surgery"):
        if (day := getattr(new, key)) and day != getattr(old, key):
            require_ahead(f"The {key.partition('_')[0]} {of}", day, *start)
    is_replanned = (new.crossmatch_planned, new.surgery_planned) != (old.crossmatch_planned, old.surgery_planned)
    tested = new.crossmatch or new.crossmatch_planned
    if is_replanned and tested and new.surgery_planned and new.surgery_planned < tested:
        raise EditError(f"The surgery {of} ({new.surgery_planned}) cannot come before its crossmatch ({tested}).")


def date_changes(old: Dates, new: Dates) -> list[str]:
    """For the history."""
    days = ((name, getattr(old, key), getattr(new, key)) for key, name in DATE_NAMES.items())
    return [f"{name} {now or 'no date'}" + (f" (was {was})" if was else "") for name, was, now in days if was != now]


class Clash(NamedTuple):
    text: str
    place: Place
    """One of the transplants whose day could be moved."""


def clashes(state: State, number: int = 0) -> list[Clash]:
    """In the open rounds and round `number`, among the operations that have a day."""
    dated = [
        (Place(each, exchange, leg), day)
        for each in state.rounds
        if each.is_open or each.number == number
        for exchange in each.exchanges
        for leg in exchange.legs
        if leg.goes_ahead and (day := leg.dates.operation)
    ]
    return [*_out_of_step(dated), *_too_many(state, {day: place for place, day in dated})]


def new_clashes(before: State, after: State, number: int) -> tuple[str, ...]:
    known = {each.text for each in clashes(before, number)}
    return tuple(each.text for each in clashes(after, number) if each.text not in known)


def _out_of_step(dated: list[tuple[Place, date]]) -> Iterator[Clash]:
    receives = {place.leg.patient: day for place, day in dated}
    cycles: dict[str, dict[date, Place]] = {}
    for place, day in dated:
        leg = place.leg
        if place.exchange.kind == "cycle":
            cycles.setdefault(place.title, {})[day] = place
        elif day < (later := receives.get(leg.gives_for or "", day)):
            text = f"In {place.title}, donor {leg.donor} gives on {day}, before their patient {leg.gives_for} receives"
            yield Clash(f"{text} on {later}.", place)
    for title, days in cycles.items():
        if len(days) > 1:
            listed = ", ".join(map(str, sorted(days)))
            yield Clash(f"The operations of {title} are not on one day: {listed}.", days[max(days)])


def _too_many(state: State, days: dict[date, Place]) -> Iterator[Clash]:
    """Each person's operation counts at their own centre."""
    if not (limits := state.arrangements.operations_a_day):
        return
    counts: Counter[tuple[str, date]] = Counter()
    places: dict[tuple[str, date], Place] = {}
    for place in (place for each in state.rounds for place in each.places_that_matter):
        if place.leg.goes_ahead and (day := place.leg.dates.operation) and day in days:
            for person in state.people_at(place):
                counts[key := (centre_key(person.centre), day)] += 1
                if place.leg.is_pending:
                    places[key] = place
    for centre, most in limits.items():
        for day in sorted(days):
            if (count := counts[key := (centre_key(centre), day)]) > most:
                text = f"{centre or 'The centre'} has {count} operations on {day}, and can do {most}."
                yield Clash(text, places.get(key, days[day]))
