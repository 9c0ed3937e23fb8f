"""The weekly meeting's paper: each transplant that is to come, and what needs doing. It names nobody."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from kidneygui.clearing.result import Result
from kidneygui.common.phrases import all_of, counted, some_of
from kidneygui.pool.assess import as_sentence
from kidneygui.pool.compatibility.antibodies import weak_against
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.strength import Standing, strength_of
from kidneygui.pool.people import Donor, Patient, age_on, as_text
from kidneygui.pool.scoring import is_typed_for_mismatch, mismatches
from kidneygui.present.masking import Mask, codes_notes, people_known
from kidneygui.present.papers.proposals import (
    Proposal,
    ProposedMatch,
    proposals_of_plan,
    proposals_of_rounds,
)
from kidneygui.present.plan_record import travel_text
from kidneygui.project.overview.past import date_texts, offer_text
from kidneygui.project.overview.to_do import to_do
from kidneygui.project.round import Stage, today
from kidneygui.project.state import State

_MOST_ANTIBODIES = 12


class MeetingRow(NamedTuple):
    donor: str
    patient: str
    mismatches: str
    antibodies: str
    waiting: str
    to_check: str
    doubts: str
    """What must not be missed, for a line of its own."""


class MeetingExchange(NamedTuple):
    title: str
    offers: str
    rows: list[MeetingRow]


@dataclass(frozen=True)
class Meeting:
    title: str
    summary: str
    notices: list[str]
    notes: list[str]
    exchanges: list[MeetingExchange]
    chores: list[str]


def meeting_of(state: State, result: Result | None) -> Meeting:
    """Of the open rounds, or else of the plan, or else only of what needs doing."""
    rounds = [each for each in state.rounds if each.is_open]
    mask, day = Mask(people_known(state, rounds)), today()
    state = mask.state(state)
    chores = [each.text for each in to_do(state, day)]
    notes = codes_notes([*state.roster.people, *(one for each in state.open_places for one in state.people_at(each))])
    if rounds:
        shown = proposals_of_rounds(state, [each.number for each in rounds])
    elif result:
        shown = proposals_of_plan(mask.result(result))
    else:
        return Meeting(str(day), "No round is open, and there is no plan.", [], notes, [], chores)
    live = [each for each in shown.proposals if each.exchange.is_open]
    pending = sum(leg.is_pending for each in live for leg in each.exchange.legs)
    summary = f"{shown.title}: {counted(pending, 'transplant')} to come, in {counted(len(live), 'exchange')}."
    exchanges = [_exchange(each, shown.pool.criteria, state.as_of or day) for each in live]
    return Meeting(str(day), summary, shown.notices, notes, exchanges, chores)


def _exchange(proposal: Proposal, criteria: Criteria, day: date) -> MeetingExchange:
    exchange = proposal.exchange
    offers = "; ".join(offer_text(each, each in exchange.awaited) for each in exchange.offers)
    return MeetingExchange(proposal.title, offers, [_row(each, criteria, day) for each in proposal.matches])


def _row(match: ProposedMatch, criteria: Criteria, day: date) -> MeetingRow:
    donor, patient, leg = match.donor, match.patient, match.leg
    doubts = []
    if match.trouble:
        doubts.append(f"cannot go ahead: {match.trouble}")
    elif match.review:
        doubts.append(f"{'needs' if leg.stage is Stage.PROPOSED else 'was marked for'} review: {match.review}")
    doubts += weak_against(donor, patient, criteria) if leg.is_pending else []
    return MeetingRow(
        _person(donor, criteria),
        _person(patient, criteria),
        _mismatches(donor, patient, criteria),
        _antibodies(patient, criteria),
        _waiting(patient, leg.dates.surgery or day),
        "\n".join(map(as_sentence, _to_check(match, criteria))),
        f"{leg}. {' '.join(map(as_sentence, doubts))}" * bool(doubts),
    )


def _person(person: Patient | Donor, criteria: Criteria) -> str:
    age = age_on(person, criteria.day)
    facts = (
        "age not given" if age is None else f"aged {age:g}",
        person.blood_group and f"group {person.blood_group}",
    )
    return "\n".join(filter(None, [person.id, ", ".join(each for each in facts if each), person.centre]))


def _mismatches(donor: Donor, patient: Patient, criteria: Criteria) -> str:
    if counts := mismatches(donor, patient, criteria.facts):
        return "-".join(map(str, counts))
    untyped = (each.noun for each in (donor, patient) if not is_typed_for_mismatch(each.hla, criteria.facts))
    return f"{all_of(untyped).capitalize()} not typed"


def _antibodies(patient: Patient, criteria: Criteria) -> str:
    """The strongest first, after those that are listed with no strength."""
    listed = [(each, strength_of(each)[1]) for each in patient.antibodies]
    counting = [each for each in listed if each[1].standing(criteria.mfi_cutoff) is not Standing.TOO_WEAK]
    counting.sort(key=lambda each: -each[1].mfi.value if each[1].mfi else -float("inf"))
    texts = [some_of((as_text(each, 6) for each, _ in counting), _MOST_ANTIBODIES)]
    texts += [f"{weak:,} below the cut-off"] if (weak := len(listed) - len(counting)) else []
    cpra = "" if patient.cpra is None else f"cPRA {as_text(patient.cpra, 5)}%\n"
    return cpra + ("; ".join(filter(None, texts)) or "None listed")


def _waiting(patient: Patient, day: date) -> str:
    starts = (("Listed", patient.listed_on), ("Dialysis", patient.dialysis_start))
    spans = (f"{what} {_span(since, day)}" for what, since in starts if isinstance(since, date) and since <= day)
    return "\n".join(spans) or "Not recorded"


def _span(since: date, day: date) -> str:
    years, months = divmod((day.year - since.year) * 12 + day.month - since.month - (day.day < since.day), 12)
    return f"{years} y {months} mo" if years else f"{months} mo" if months else counted((day - since).days, "day")


def _to_check(match: ProposedMatch, criteria: Criteria) -> Iterator[str]:
    leg = match.leg
    if not leg.is_pending:
        yield f"done on {leg.dates.surgery}" if leg.dates.surgery else leg.status
        return
    if leg.stage is Stage.PROPOSED and not leg.dates.crossmatch_planned:
        yield "crossmatch to do"
    yield from date_texts(replace(leg.dates, serum=None))
    if leg.stage is Stage.NEGATIVE:
        yield "not yet marked accepted"
    if leg.stage is not Stage.PROPOSED and not leg.dates.surgery_planned:
        yield "no day for surgery yet"
    if (travel := travel_text(match.donor, match.patient, criteria)).startswith(("Not settled", "Travel not")):
        yield travel.replace("Not settled", "Travel not settled")
