"""What the workbook and the report say of a round as it now stands, after its failures and repairs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from kidneygui.clearing.wording import rule_sentence, status_sentence
from kidneygui.common.phrases import counted
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.lines import PLAIN, QUIET, REVIEW, STRONG, TITLE, Line, Look, Styled, section_lines
from kidneygui.present.plan_record import DIRECT_MEANING, export_rows
from kidneygui.project.overview.past import answer_word
from kidneygui.project.round import Leg, Offer, Place, Round, RoundExchange, Stage, decision_title, today
from kidneygui.project.rounds.repair import needs_repair
from kidneygui.project.state import State
from kidneygui.project.troubles import review_reason

OFFER_HEADERS = ("Exchange", "Centre", "Offered on", "Answer by", "Answer", "Answered on", "Reason")

_ABOUT_A_PROOF = "A proof is of the plan as it was accepted, and says nothing of what has happened since."
_ABOUT_A_REPAIR = "A repair's proof is for the people who were free at the time, not for the round as a whole."
_ABOUT_MOVED = "A match that a repair moved to another exchange is listed in both, and counted once."
_ABOUT_PEOPLE = "Blood groups and cPRA are today's, or as they were planned for those who have left the pool."


class RoundTransplant(NamedTuple):
    leg: Leg
    donor: Donor
    patient: Patient
    look: Look
    stage: Styled
    note: Styled
    last_donor: str


def planned_in(exchange: RoundExchange) -> str:
    return f"Repair {exchange.decision}" if exchange.decision else "First plan"


def standing_lines(state: State, shown: Round) -> Iterator[Line]:
    counts = shown.stage_counts
    done = f"{counted(counts[Stage.DONE], 'transplant')} done"
    pending = sum(leg.is_pending for leg in shown.legs)
    yield [Styled(f"Kidney exchange round {shown.number}", TITLE)]
    yield [
        Styled(f"Open, with {done} and {pending:,} pending." if shown.is_open else f"Finished, with {done}.", STRONG)
    ]
    troubles = needs_repair(state, shown.number)
    broken: list[Line] = [[name, Styled("; ".join(why), REVIEW)] for name, why in troubles.items()]
    yield from section_lines("Needs repair", broken)
    yield from section_lines("Patients owed a kidney", list(_owed(state, shown)) or [["None"]])
    yield from section_lines("Transplants by stage", [[stage.value, counts[stage]] for stage in Stage])
    if direct := sum(leg.goes_ahead and leg.gives_for == leg.patient for leg in shown.legs):
        yield ["Direct transplants", f"{direct:,} of those done or pending, each {DIRECT_MEANING}"]
    if counts.total() < len(shown.legs):
        yield [Styled(_ABOUT_MOVED, QUIET)]


def offer_lines(shown: Round) -> list[Line]:
    """Under OFFER_HEADERS."""
    return [
        [each.name, offer.centre, shown.planned_on(each), offer.deadline, *answer_cells(each, offer)]
        for each in shown.exchanges
        for offer in each.offers
    ]


def answer_cells(exchange: RoundExchange, offer: Offer) -> Line:
    is_overdue = offer in exchange.awaited and offer.deadline < today()
    answer = answer_word(exchange, offer)
    return [Styled("Overdue", REVIEW) if is_overdue else answer, offer.answered_on, offer.reason]


def record_lines(shown: Round) -> Iterator[Line]:
    for place, decision in enumerate(shown.decisions):
        result = decision.result
        lines: list[Line] = [
            ["Repaired" if place else "Accepted", f"{decision.when:%Y-%m-%d %H:%M (UTC%z)}"],
            ["By", f"{decision.who}, with KidneyGUI {decision.version}"],
            ["Rule", rule_sentence(result.settings, result.pool)],
            ["Proof", Styled(status_sentence(result), PLAIN if result.is_plan_proven else REVIEW)],
            *[["Draw", f"Seed {result.settings.lottery}"]] * bool(result.lottery_chances),
        ]
        yield from section_lines(decision_title(shown.number, place), lines)
    yield [Styled(_ABOUT_A_PROOF, QUIET)]
    if len(shown.decisions) > 1:
        yield [Styled(_ABOUT_A_REPAIR, QUIET)]
    yield from section_lines("Record", [*export_rows(), [Styled(_ABOUT_PEOPLE, QUIET)]])


def _owed(state: State, shown: Round) -> Iterator[Line]:
    """Those whom this round has left owed, or was to transplant."""
    named = {name for leg in shown.legs for name in (leg.patient, leg.gives_for)}
    for patient, coming in state.owed_patients().items():
        if patient in named:
            stranded = Styled("No transplant is on its way.", REVIEW)
            yield [patient, f"Still to come: {coming.leg} in {coming.title}." if coming else stranded]


def round_transplants(state: State, shown: Round, exchange: RoundExchange) -> Iterator[RoundTransplant]:
    for leg in exchange.legs:
        place = Place(shown, exchange, leg)
        pool, planned = place.as_planned
        donor = state.roster.donor_by_id.get(leg.donor) or replace(pool.donor(planned.donor), id=leg.donor)
        patient = state.roster.patient_by_id.get(leg.patient) or replace(pool.patient(planned.patient), id=leg.patient)
        moved_to = shown.moved_to(exchange, leg)
        look = QUIET if leg.stage in (Stage.FAILED, Stage.WITHDRAWN) else PLAIN
        emphasis = REVIEW if leg.awaits_repair else STRONG if leg.stage is Stage.DONE else look
        stage = Styled("Moved" if moved_to else leg.status, emphasis)
        note = Styled(f"To {moved_to}, by a repair", look) if moved_to else _note(state, place, look)
        yield RoundTransplant(leg, donor, patient, look, stage, note, _last_donor(state, place))


def people_in_round(state: State, shown: Round) -> list[Patient | Donor]:
    transplants = [each for exchange in shown.exchanges for each in round_transplants(state, shown, exchange)]
    return [*(each.donor for each in transplants), *(each.patient for each in transplants)]


def _note(state: State, place: Place, look: Look) -> Styled:
    leg = place.leg
    if not leg.is_pending:
        corrections = ". ".join(f"Corrected: {note}" for note in leg.corrections)
        return Styled(corrections if leg.stage is Stage.DONE else leg.note, look)
    notes = [f"{leg.patient}'s donor has given"] if leg.patient in state.owed else []
    if found := state.trouble(leg):
        notes.append(f"Cannot go ahead: {found}")
    elif reason := review_reason(state, place):
        notes.append(f"{'Needs review' if leg.stage is Stage.PROPOSED else 'Was marked for review'}: {reason}")
    return Styled(". ".join(notes), REVIEW if notes else look)


def _last_donor(state: State, place: Place) -> str:
    """What becomes of the patient's donor, where the exchange ends or broke off at this transplant."""
    leg = place.leg
    following = next((each for each in place.exchange.legs if each.gives_for == leg.patient), None)
    if leg.stage is Stage.DONE and leg.note:
        return leg.note
    if leg.stage in (Stage.FAILED, Stage.WITHDRAWN) or leg.gives_for == leg.patient:
        return ""
    if following:
        broke_off = leg.stage is Stage.DONE and following.stage in (Stage.FAILED, Stage.WITHDRAWN)
        return _fate_of_bridge(state, following.donor) if broke_off else ""
    if leg.stage is Stage.DONE:
        return "None was left to give"
    donors = [] if leg.patient in state.owed else [donor.id for donor in state.roster.donors_of(leg.patient)]
    return f"Still to be decided for donor {' or '.join(donors)}" if donors else "None is left to give"


def _fate_of_bridge(state: State, donor: str) -> str:
    if number := state.outcomes.gave.get(donor):
        return f"Donor {donor} stayed as a bridge donor, and gave in round {number}"
    return f"Donor {donor} {'stays as a bridge donor' if donor in state.roster.donor_by_id else 'has left the pool'}"
