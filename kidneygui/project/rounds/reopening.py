"""Taking back operations that were marked done by mistake, when Undo would take later work with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kidneygui.common.phrases import some_of
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.listing import Listed
from kidneygui.project.register import Departure, Leaving, PersonKey, key_of
from kidneygui.project.roster import Roster
from kidneygui.project.round import Leg, Place, Stage
from kidneygui.project.state import State

_WITH_THE_PATIENT = (Leaving.BRIDGED, Leaving.GAVE_TO_LIST, Leaving.WITH_PATIENT)


def reopen(state: State, number: int, exchange_name: str, note: str) -> Edit:
    """All the finished transplants of the exchange are pending again, since each one's people hang on the others'."""
    shown = state.round(number)
    exchange = shown.exchange(exchange_name)
    if not (places := [Place(shown, exchange, leg) for leg in exchange.legs if leg.stage is Stage.DONE]):
        raise EditError(f"No transplant is marked done in {exchange_name} of round {number}.")
    if not (note := note.strip()):
        raise EditError("Say in a note what is corrected, and why.")
    title, legs = places[0].title, [place.leg for place in places]
    caused = [each for each in state.register.departures if each.round == number and _is_through(each, legs)]
    # The first departure of a bridge donor still has their patient.
    first = {key_of(each.person): each for each in reversed(caused)}
    if obstacle := next(_obstacles(state, places[0], caused, first), ""):
        raise EditError(f"{title} cannot be reopened, since {obstacle}.")
    again = {leg: _pending(leg, note) for leg in legs}
    reopened = shown.with_exchange(replace(exchange, legs=tuple(again.get(leg, leg) for leg in exchange.legs)))
    after = _with_people_back(state, places, caused, first).with_round(reopened)
    lines = [note, *(f"{leg} had its surgery on {leg.dates.surgery}" for leg in legs)]
    back = some_of(sorted(name for _, name in first), len(first))
    cautions = [f"These people will be in the pool as they were, but with no hold: {back}."]
    cautions += ["Their other listed matches return when you import the list again."] * bool(state.roster.listing)
    return Edit(f"Reopen {title}", state, after, "\n".join(lines), tuple(cautions))


def _is_through(departure: Departure, legs: Sequence[Leg]) -> bool:
    person = departure.person
    if isinstance(person, Patient):
        return departure.why is Leaving.TRANSPLANTED and any(leg.patient == person.id for leg in legs)
    if departure.why is Leaving.GAVE:
        return any(leg.donor == person.id for leg in legs)
    return departure.why in _WITH_THE_PATIENT and any(leg.patient == person.patient for leg in legs)


def _obstacles(
    state: State, place: Place, caused: Sequence[Departure], first: dict[PersonKey, Departure]
) -> Iterator[str]:
    legs, present = place.exchange.legs, set(map(key_of, state.roster.people))
    if not all(leg.goes_ahead for leg in legs):
        yield "a part of it has failed or been withdrawn"
    left = {each.person.id for each in caused if each.why in (Leaving.TRANSPLANTED, Leaving.GAVE)}
    if any(leg.stage is Stage.DONE and not left.issuperset(leg.match_id) for leg in legs):
        yield "it was marked done by an earlier release, which did not keep its people"
    elsewhere = {each.leg.donor: each.title for each in state.open_places if each.title != place.title}
    for key, departure in first.items():
        who, last, person = f"{key[0]} {key[1]}", state.register.last_departures[key], departure.person
        if last not in caused:
            yield f"{who} has given or left since"
        elif last.why is not Leaving.BRIDGED and key in present:
            yield f"there is another {who} in the pool"
        elif isinstance(person, Donor) and person.id in elsewhere:
            yield f"{who} is in {elsewhere[person.id]}. Withdraw that first"
        elif isinstance(person, Donor) and person.patient and not {(Patient.noun, person.patient)} & {*present, *first}:
            yield f"patient {person.patient} has left the pool"


def _pending(leg: Leg, note: str) -> Leg:
    stage = Stage.ACCEPTED if leg.dates.crossmatch else Stage.PROPOSED
    corrections = (*leg.corrections, note)
    return replace(leg, stage=stage, note="", dates=replace(leg.dates, surgery=None), corrections=corrections)


def _with_people_back(
    state: State, places: Sequence[Place], caused: Sequence[Departure], first: dict[PersonKey, Departure]
) -> State:
    old, register = state.outcomes, state.register
    latest = {key_of(each): each for each in (*(each.person for each in caused), *state.roster.people)}
    patients, donors = list[Patient](), dict[str, Donor]()
    for key, departure in reversed(first.items()):
        person, was = latest[key], departure.person
        if isinstance(person, Donor) and isinstance(was, Donor):
            donors[person.id] = replace(person, patient=was.patient, is_bridge=was.is_bridge)
        elif isinstance(person, Patient):
            patients.append(person)
    kept = tuple(each for each in register.departures if each not in caused)
    bridged = {each.person.id: each.round for each in kept if each.why is Leaving.BRIDGED and each.person.id in donors}
    added = {key: day for key, day in register.added.items() if key not in first}
    owed = state.decisions.owed.difference(place.leg.gives_for for place in places)
    for place in places:
        pool, planned = place.as_planned
        owed |= {place.leg.patient} if planned.patient in pool.steering.owed else set()
    return replace(
        state,
        roster=_roster(state.roster, patients, donors, places),
        decisions=replace(state.decisions, owed=owed),
        outcomes=replace(
            old,
            transplanted={name: at for name, at in old.transplanted.items() if (Patient.noun, name) not in first},
            gave={name: at for name, at in old.gave.items() if name not in donors},
            bridges={name: at for name, at in old.bridges.items() if name not in donors} | bridged,
        ),
        register=replace(
            register, added=added | {key: each.added for key, each in first.items() if each.added}, departures=kept
        ),
    )


def _roster(old: Roster, patients: Sequence[Patient], donors: dict[str, Donor], places: Sequence[Place]) -> Roster:
    """A list forgets whoever leaves, so the matches of these transplants are put back by hand."""
    if listing := old.listing:
        planned = {place.leg.match_id: place.as_planned[1] for place in places}
        matches = {match_id: Listed(each.score, each.needs_review) for match_id, each in planned.items()}
        listing = replace(listing, changes={**listing.changes, **matches})
    everyone = tuple((old.donor_by_id | donors).values())
    return replace(old, patients=(*old.patients, *patients), donors=everyone, listing=listing)
