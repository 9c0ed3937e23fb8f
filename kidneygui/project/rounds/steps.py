"""Edits that start a round and move its transplants along. Each raises EditError where it makes no sense."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from kidneygui.clearing.audit import AuditError, audit
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import rule_sentence, status_sentence
from kidneygui.common.phrases import all_of, counted, some_of
from kidneygui.pool.matches import Verdict
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId, Steering
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError
from kidneygui.project.round import (
    COURSE,
    PENDING,
    AcceptedPlan,
    Dates,
    Leg,
    Offer,
    Place,
    Round,
    RoundExchange,
    Stage,
    now,
    today,
    typing_mark,
    user_name,
)
from kidneygui.project.rounds.schedule import date_changes, require_ahead, require_past, require_possible
from kidneygui.project.state import State, centre_key
from kidneygui.version import VERSION


def accept(state: State, result: Result, deadline: date | None = None) -> Edit:
    """Starts a round. The result must be for `state.pool`, though it may have passed over more plans."""
    if not result.plan.exchanges:
        raise EditError("The plan has no transplants, so there is nothing to accept.")
    require_current(state, result)
    started = Round(len(state.rounds) + 1, (), ())
    if deadline:
        require_deadline(deadline)
    after = with_plan(state, started, result, {}, deadline)
    size = f"{counted(len(result.plan.transplants), 'transplant')} in {counted(len(result.plan.exchanges), 'exchange')}"
    detail = f"{size}. {rule_sentence(result.settings, result.pool)} {status_sentence(result)}"
    if offers := [offer for each in after.rounds[-1].exchanges for offer in each.offers]:
        detail += f"\nOffered to {all_of(sorted({each.centre for each in offers}))}, to answer by {offers[0].deadline}."
    return Edit(f"Start round {started.number}", state, after, detail, unproven_cautions(result))


def set_stage(
    state: State, donor_ids: Collection[str], stage: Stage, on: date | None = None, serum: date | None = None
) -> Edit:
    """Moves these donors' transplants, forwards or back, among proposed, crossmatch negative and accepted.

    A crossmatch that this makes negative is dated `on`, or else today.
    """
    if stage not in PENDING:
        raise ValueError("A transplant ends through mark_done, fail or withdraw.")
    places = pending_places(state, donor_ids)
    cautions = untested_cautions(places) if stage is Stage.ACCEPTED else ()
    changed, lines = {}, [placing(places)]
    for place in (each for each in places if each.leg.stage is not stage):
        leg = changed[place.leg] = replace(place.leg, stage=stage)
        if (place.leg.stage, stage) == (Stage.PROPOSED, Stage.NEGATIVE):
            require_possible(place, dates := replace(leg.dates, crossmatch=on or today(), serum=serum))
            changed[place.leg] = replace(leg, dates=dates, typing=typing_now(state, leg))
            lines += date_changes(leg.dates, dates)
    after = with_legs(state, changed) if changed else state
    return Edit(f"Mark {naming(places)} as {stage.lower()}", state, after, "\n".join(dict.fromkeys(lines)), cautions)


def fail(
    state: State,
    donor_id: str,
    reason: str,
    *,
    hold_donor: bool = False,
    hold_patient: bool = False,
    on: date | None = None,
) -> Edit:
    """It failed `on`, or today. The match is never proposed again. The exchange awaits repair or withdrawal."""
    (place,) = pending_places(state, [donor_id])
    if not (reason := reason.strip()):
        raise EditError("Give the reason why the transplant failed.")
    leg, roster = place.leg, state.roster
    if on:
        require_past(what := f"The failure of {leg}", on)
        require_ahead(what, on, place.round.planned_on(place.exchange), "it was planned")
        require_ahead(what, on, leg.dates.crossmatch or on, "its negative crossmatch")
    failure = replace(leg, stage=Stage.FAILED, note=reason, awaits_repair=True, ended_on=on or today(), typing="")
    after = with_legs(state, {leg: failure})
    holds = Steering(
        held_patients={leg.patient: reason} if hold_patient and leg.patient in roster.patient_by_id else {},
        held_donors={leg.donor: reason} if hold_donor and leg.donor in roster.donor_by_id else {},
    )
    failed = {**state.outcomes.failed, leg.match_id: f"Failed in round {place.round.number}: {reason}"}
    after = replace(after, decisions=holds | state.decisions, outcomes=replace(state.outcomes, failed=failed))
    held = "".join(f"\n{name} is put on hold" for name in (*holds.held_donors, *holds.held_patients))
    when = f", on {on}" if on and on != today() else ""
    return Edit(f"Mark {leg} as failed", state, after, f"{place.title}{when}: {reason}{held}")


def withdraw(state: State, round_number: int, exchange_name: str | None = None, reason: str = "") -> Edit:
    """Calls off what is not yet done of an exchange, or of the whole round, and returns its people to the pool."""
    title = f"{exchange_name} of round {round_number}" if exchange_name else f"round {round_number}"
    legs = [
        place.leg
        for place in state.open_places
        if place.round.number == round_number and exchange_name in (None, place.exchange.name)
    ]
    if not legs:
        raise EditError(f"Nothing is open in {title}.")
    return Edit(f"Withdraw {title}", state, released(state, legs, reason), reason)


def worklist(state: State) -> list[Place]:
    """The crossmatches to do, those that need review first. One that cannot go ahead anyway is left off.

    Each leg's `needs_review` is brought up to date, in case the typing has changed since the round began.
    """
    places = []
    for place in state.open_places:
        if place.leg.stage is Stage.PROPOSED and not state.trouble(place.leg):
            match = state.matched.match(*place.leg.match_id)
            is_doubtful = place.leg.needs_review or (match is not None and match.verdict is not Verdict.CLEAR)
            places.append(replace(place, leg=replace(place.leg, needs_review=is_doubtful)))
    return sorted(places, key=lambda place: not place.leg.needs_review)


def require_current(state: State, result: Result) -> None:
    if not _is_same_pool(state.pool, result.pool):
        raise EditError("The pool has changed since this plan was found. Wait for the new plan, and accept that.")
    try:
        audit(replace(result, pool=state.pool))
    except AuditError as error:
        raise EditError(str(error)) from error


def unproven_cautions(result: Result) -> tuple[str, ...]:
    if result.is_plan_proven:
        return ()
    return ("The search did not finish, so a better plan may exist. The record will say so.",)


def untested_cautions(places: Sequence[Place]) -> tuple[str, ...]:
    untested = [place.leg for place in places if place.leg.stage is Stage.PROPOSED]
    cautions = [f"No negative crossmatch is recorded for {some_of(untested)}."] if untested else []
    for title, awaited in {place.title: place.exchange.awaited for place in places}.items():
        if awaited:
            cautions.append(f"No answer from {all_of(each.centre for each in awaited)} is recorded for {title}.")
    return tuple(cautions)


def typing_now(state: State, leg: Leg) -> str:
    roster = state.roster
    return typing_mark(roster.donor(leg.donor), roster.patient(leg.patient)) if state.has_people_of(leg) else ""


def require_deadline(deadline: date) -> None:
    require_ahead("The deadline", deadline, today(), "the offers are made")


def usual_deadline(state: State) -> date | None:
    """None in a programme of one centre, which makes no offers."""
    return today() + timedelta(days=state.arrangements.days_to_answer) if len(state.centres) > 1 else None


def _offers(state: State, legs: Sequence[Leg], deadline: date | None) -> tuple[Offer, ...]:
    if (usual := usual_deadline(state)) is None:
        return ()
    people = (person for leg in legs for person in (state.roster.donor(leg.donor), state.roster.patient(leg.patient)))
    theirs = {centre_key(person.centre) for person in people}
    return tuple(Offer(centre, deadline or usual) for key, centre in state.centres.items() if key in theirs)


def with_plan(
    state: State, old: Round, result: Result, tested: Mapping[MatchId, Leg], deadline: date | None = None
) -> State:
    """Adds a decision to a round, and the exchanges whose names are new. Its locks and requirements are used up.

    A match that is `tested` keeps that leg's negative crossmatch.
    """
    known, added = {exchange.name for exchange in old.exchanges}, []
    for name, exchange in result.plan.named_exchanges.items():
        if name in known:
            continue
        legs = tuple(
            Leg(
                each.donor,
                each.patient,
                result.pool.donor(each.donor).patient,
                each.needs_review,
            )
            for each in exchange.transplants
        )
        legs = tuple(_as_tested(leg, tested[leg.match_id]) if leg.match_id in tested else leg for leg in legs)
        added.append(RoundExchange(name, exchange.kind, legs, len(old.decisions), _offers(state, legs, deadline)))
    decision = AcceptedPlan(now(), user_name(), VERSION, lambda: result)
    changed = Round(old.number, (*old.decisions, decision), (*old.exchanges, *added))
    return state.with_round(changed).deciding(state.decisions.without_demands)


def _as_tested(leg: Leg, earlier: Leg) -> Leg:
    dates = Dates(serum=earlier.dates.serum, crossmatch=earlier.dates.crossmatch)
    return replace(leg, stage=Stage.NEGATIVE, dates=dates, typing=earlier.typing)


def _untested(leg: Leg) -> Leg:
    return replace(leg, dates=replace(leg.dates, serum=None, crossmatch=None), typing="")


def released(state: State, legs: Collection[Leg], reason: str) -> State:
    changed = {
        leg: replace(leg, stage=Stage.WITHDRAWN, note=reason, ended_on=today())
        if leg.is_pending
        else replace(leg, awaits_repair=False)
        for leg in legs
    }
    return with_legs(state, changed)


def with_legs(state: State, changed: Mapping[Leg, Leg]) -> State:
    """The keys are open legs, no two of which are alike. One that goes back to proposed loses its crossmatch."""
    changed = {old: _untested(new) if new.stage is Stage.PROPOSED else new for old, new in changed.items()}
    places = [place for place in state.open_places if place.leg in changed]
    touched = {(place.round, place.exchange.name) for place in places}
    for old in {place.round for place in places}:
        exchanges = (
            replace(exchange, legs=tuple(changed.get(leg, leg) for leg in exchange.legs))
            if (old, exchange.name) in touched
            else exchange
            for exchange in old.exchanges
        )
        state = state.with_round(replace(old, exchanges=tuple(exchanges)))
    return state


def pending_places(state: State, donor_ids: Collection[str]) -> list[Place]:
    """In the order of their exchanges."""
    wanted = {donor_ids} if isinstance(donor_ids, str) else set(donor_ids)
    places = [place for place in state.open_places if place.leg.is_pending and place.leg.donor in wanted]
    if unknown := wanted - {place.leg.donor for place in places}:
        raise EditError(f"Donor {min(unknown)} has no transplant pending.")
    if not places:
        raise EditError("Choose a transplant first.")
    return places


def next_step(legs: Sequence[Leg]) -> tuple[Stage, list[Leg]]:
    """Of some pending transplants the slowest catch up first: where they go, and which they are."""
    slowest = min((leg.stage for leg in legs), key=COURSE.index)
    return COURSE[COURSE.index(slowest) + 1], [leg for leg in legs if leg.stage is slowest]


def step_back(legs: Sequence[Leg]) -> tuple[Stage, list[Leg]] | None:
    """The furthest go back first."""
    furthest = max((COURSE.index(leg.stage) for leg in legs), default=0)
    return (COURSE[furthest - 1], [leg for leg in legs if leg.stage is COURSE[furthest]]) if furthest else None


def still_pending(state: State, legs: Sequence[Leg]) -> list[str]:
    """Their donors' IDs. While a question was open, a repair elsewhere may have given a donor another patient."""
    pending = {place.leg.match_id for place in state.open_places if place.leg.is_pending}
    if gone := [leg for leg in legs if leg.match_id not in pending]:
        raise EditError(f"The round has changed meanwhile: {gone[0]} is no longer pending.")
    return [leg.donor for leg in legs]


def naming(places: Sequence[Place]) -> str:
    return str(places[0].leg) if len(places) == 1 else counted(len(places), "transplant")


def placing(places: Sequence[Place]) -> str:
    return "\n".join(f"{place.leg} in {place.title}" for place in places)


def _is_same_pool(current: Pool, cleared: Pool) -> bool:
    ours, theirs = current.match_table, cleared.match_table
    columns = ("donor", "patient", "score", "needs_review")
    return (
        (current.patients, current.donors, current.criteria) == (cleared.patients, cleared.donors, cleared.criteria)
        and current.direct_matches == cleared.direct_matches
        and current.steering | Steering(passed_over=cleared.steering.passed_over) == cleared.steering
        and (ours is theirs or all(np.array_equal(getattr(ours, name), getattr(theirs, name)) for name in columns))
    )
