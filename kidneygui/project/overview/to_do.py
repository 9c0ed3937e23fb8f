"""What needs doing on a given day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from kidneygui.common.phrases import all_of, counted
from kidneygui.pool.fields import Owner
from kidneygui.project.register import PersonKey, key_of
from kidneygui.project.round import Place, Stage
from kidneygui.project.rounds.schedule import clashes
from kidneygui.project.state import State

ChoreKind = Literal["repair", "owed", "offer", "crossmatch", "worklist", "surgery", "clash", "hold", "bridge"]

_SOON = timedelta(days=14)


@dataclass(frozen=True)
class Chore:
    kind: ChoreKind
    text: str
    place: Place | None = None
    person: PersonKey | None = None


def to_do(state: State, day: date) -> list[Chore]:
    """The most pressing first."""
    finders = (_repairs, _owed, _offers, _crossmatches, _operations, _holds, _bridges)
    return [chore for find in finders for chore in find(state, day)]


def _repairs(state: State, day: date) -> Iterator[Chore]:
    places = state.open_places if state.needs_repair else ()
    broken = {place.title: (place, why) for place in places[::-1] if (why := state.trouble(place.leg))}
    for title, (place, why) in reversed(broken.items()):
        yield Chore("repair", f"{title} needs repair: {why}.", place)


def _owed(state: State, day: date) -> Iterator[Chore]:
    for name, coming in state.owed_patients().items():
        if coming is None:
            text = f"Patient {name} is owed a kidney, and no transplant is on its way."
            yield Chore("owed", text, person=(Owner.PATIENT, name))


def _offers(state: State, day: date) -> Iterator[Chore]:
    for title, place in {place.title: place for place in state.open_places}.items():
        if late := [offer for offer in place.exchange.awaited if offer.deadline < day]:
            who = f"{all_of(offer.centre for offer in late)} {'has' if len(late) == 1 else 'have'}"
            yield Chore("offer", f"{who} not answered the offer of {title}, due by {late[0].deadline}.", place)


def _crossmatches(state: State, day: date) -> Iterator[Chore]:
    """None is missing on the day that its plan is accepted, nor before the day that it is planned for."""
    undated = 0
    for place in state.open_places:
        leg, dates = place.leg, place.leg.dates
        if leg.stage is not Stage.PROPOSED or (state.needs_repair and state.trouble(leg)):
            continue
        missing = f"{leg}, in {place.title}, has no crossmatch result"
        if dates.crossmatch_planned:
            if dates.crossmatch_planned < day:
                yield Chore("crossmatch", f"{missing}. It was planned for {dates.crossmatch_planned}.", place)
        elif dates.surgery_planned and dates.surgery_planned <= day + _SOON:
            yield Chore("crossmatch", f"{missing}, and its surgery is planned for {dates.surgery_planned}.", place)
        elif place.round.planned_on(place.exchange) < day:
            undated += 1
    if undated:
        yield Chore(
            "worklist", f"{counted(undated, 'crossmatch has', 'crossmatches have')} no result and no planned day."
        )


def _operations(state: State, day: date) -> Iterator[Chore]:
    for place in state.open_places:
        planned = place.leg.dates.surgery_planned
        if place.leg.is_pending and planned and planned < day and not state.trouble(place.leg):
            text = f"The surgery of {place.leg}, in {place.title}, was planned for {planned} and is not marked done."
            yield Chore("surgery", text, place)
    for text, place in clashes(state):
        if place.leg.is_pending:
            yield Chore("clash", text, place)


def _holds(state: State, day: date) -> Iterator[Chore]:
    for (noun, name), end in sorted(state.register.hold_ends.items(), key=lambda each: each[1]):
        if end < day:
            yield Chore("hold", f"The hold on {noun} {name} ran out on {end}.", person=(noun, name))


def _bridges(state: State, day: date) -> Iterator[Chore]:
    giving = {place.leg.donor for place in state.open_places}
    for donor in state.roster.donors:
        if not donor.is_bridge or donor.id in giving:
            continue
        since, words = state.register.added.get(key_of(donor)), "since"
        if since is None and (number := state.outcomes.bridges.get(donor.id)):
            since, words = state.round(number).decisions[0].when.date(), f"since round {number}, which began on"
        if since and (day - since).days > state.arrangements.longest_bridge_wait:
            group = f" (group {donor.blood_group})" if donor.blood_group else ""
            yield Chore("bridge", f"Bridge donor {donor.id}{group} has waited {words} {since}.", person=key_of(donor))
