"""Edits to the days of crossmatches and operations, and to how the programme runs its rounds."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date

from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.register import Leaving, Register, key_of
from kidneygui.project.round import Leg, Place, Stage
from kidneygui.project.rounds.schedule import date_changes, new_clashes, require_possible
from kidneygui.project.rounds.steps import naming, pending_places, typing_now, with_legs
from kidneygui.project.state import Arrangements, State

MOST_DAYS, MOST_OPERATIONS = 3650, 1000
Days = Mapping[str, date | None]
"""By the attributes of `Dates`. Those that are left out stay as they are."""


def set_dates(state: State, donor_ids: Collection[str], days: Days) -> Edit:
    """For pending transplants."""
    places, changed, lines = pending_places(state, donor_ids), {}, []
    for place in places:
        leg = place.leg
        dates = replace(leg.dates, **days)
        if dates.surgery or (dates.crossmatch and leg.stage is Stage.PROPOSED):
            raise EditError(f"Mark {leg} as {'done' if dates.surgery else 'crossmatch negative'} to give that day.")
        require_possible(place, dates)
        if dates != leg.dates:
            is_retested = dates.crossmatch != leg.dates.crossmatch
            changed[leg] = replace(leg, dates=dates, typing=typing_now(state, leg) if is_retested else leg.typing)
            lines.append(f"{leg} in {place.title}: {'; '.join(date_changes(leg.dates, dates))}")
    after = with_legs(state, changed)
    cautions = new_clashes(state, after, places[0].round.number)
    return Edit(f"Set the dates of {naming(places)}", state, after, "\n".join(lines), cautions)


def correct(state: State, number: int, exchange_name: str, donor_id: str, days: Days, note: str) -> Edit:
    """For a finished transplant. Its people's day of leaving follows the day of the surgery."""
    shown = state.round(number)
    exchange = shown.exchange(exchange_name)
    leg = next((each for each in exchange.legs if each.donor == donor_id and each.stage is Stage.DONE), None)
    if leg is None:
        raise EditError(f"Donor {donor_id} has no finished transplant in {exchange_name} of round {number}.")
    if not (note := note.strip()):
        raise EditError("Say in a note what is corrected, and why.")
    place, dates = Place(shown, exchange, leg), replace(leg.dates, **days)
    if leg.dates.surgery and not dates.surgery:
        raise EditError(f"The surgery of {leg} needs its day.")
    require_possible(place, dates)
    corrected = replace(leg, dates=dates, corrections=(*leg.corrections, note))
    legs = tuple(corrected if each is leg else each for each in exchange.legs)
    after = state.with_round(shown.with_exchange(replace(exchange, legs=legs)))
    if dates.surgery and dates.surgery != leg.dates.surgery:
        after = replace(after, register=_redated(state.register, number, leg, dates.surgery))
    detail = "\n".join([f"{place.title}: {note}", *date_changes(leg.dates, dates)])
    return Edit(f"Correct {leg}", state, after, detail, new_clashes(state, after, number))


def _redated(old: Register, number: int, leg: Leg, day: date) -> Register:
    departures, bridges = [], set()
    for each in old.departures:
        person, key = each.person, key_of(each.person)
        if each.why in (Leaving.TRANSPLANTED, Leaving.GAVE):
            is_of_it = person.id == (leg.donor if each.why is Leaving.GAVE else leg.patient)
        else:
            is_of_it = getattr(person, "patient", None) == leg.patient
        moved = replace(each, added=day) if key in bridges else each
        bridges.discard(key)
        if is_of_it and each.round == number:
            moved = replace(moved, left=day)
            bridges |= {key} if each.why is Leaving.BRIDGED else set()
        departures.append(moved)
    return replace(old, added={**old.added, **dict.fromkeys(bridges, day)}, departures=tuple(departures))


def set_arrangements(state: State, new: Arrangements) -> Edit:
    numbers = {
        "Days to answer an offer": new.days_to_answer,
        "Days that a bridge donor may wait": new.longest_bridge_wait,
    }
    limits = {f"Operations a day{f' at {name}' if name else ''}": most for name, most in new.operations_a_day.items()}
    for named, most in ((numbers, MOST_DAYS), (limits, MOST_OPERATIONS)):
        for name, number in named.items():
            if not (isinstance(number, int) and 1 <= number <= most):
                raise EditError(f"{name}: give a whole number from 1 to {most:,}.")
    after = state if new == state.arrangements else replace(state, arrangements=new)
    lines = [f"{name}: {number}" for name, number in (numbers | limits).items()]
    return Edit("Change the deadlines and theatres", state, after, "\n".join(lines), new_clashes(state, after, 0))
