"""The committee's report on a round as it now stands."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.overwriting import require_exportable
from kidneygui.formats.pdf.diagram import Diagram, legend
from kidneygui.formats.pdf.drawing import Drawing
from kidneygui.formats.pdf.exchanges import MATCH_HEADERS, add_travel, cpra_text, group_text
from kidneygui.formats.pdf.lettering import QUIET, REVIEW, SMALL, STRONG, TITLE
from kidneygui.formats.pdf.pages import WIDTH, PageFiller, PrintedCell, Row
from kidneygui.formats.pdf.report import add_own_donors, report_pages, write_pages
from kidneygui.pool.people import id_order
from kidneygui.present import lines
from kidneygui.present.masking import codes_notes, masked_state, people_of
from kidneygui.present.plan_record import PLAN_TITLE, export_rows, has_centres
from kidneygui.present.round_record import (
    OFFER_HEADERS,
    offer_lines,
    people_in_round,
    planned_in,
    record_lines,
    round_transplants,
    standing_lines,
)
from kidneygui.project.round import Dates, Place, Round, RoundExchange
from kidneygui.project.rounds.schedule import DATE_NAMES
from kidneygui.project.state import State
from kidneygui.project.troubles import changes_since, review_reason

_SHARES = (0.115, 0.115, 0.115, 0.095, 0.08, 0.13, 0.35)
_STYLES = {lines.TITLE: TITLE, lines.STRONG: SMALL._replace(bold=True), lines.QUIET: QUIET, lines.REVIEW: REVIEW}


def export_round_report(state: State, number: int, path: Path, *, stop: Stop = NEVER) -> None:
    require_exportable(state.matched, path)
    write_pages(round_pages(state, number, stop), path, stop)


def round_pages(state: State, number: int, stop: Stop = NEVER) -> list[Drawing]:
    """While the accepted plan is still the plan, this is its report, with its figures and the lines to sign."""
    state = masked_state(state, number)
    shown = state.round(number)
    if not (changes := changes_since(state, shown, 0)):
        return report_pages(shown.result, shown.decided_title(0), stop, then=partial(_add_progress, shown=shown))
    paper = PageFiller(stop)
    title, *standing = standing_lines(state, shown)
    add_lines(paper, [title])
    paper.notice(
        f"This is the round as it now stands, which is no longer the plan as it was accepted. {'. '.join(changes)}. "
        "That plan and its figures are on the History tab.",
        gap=6,
    )
    for note in codes_notes([*people_of(state.matched), *people_in_round(state, shown)]):
        paper.paragraph(note, QUIET)
    add_lines(paper, standing)
    going_on = [each for each in shown.exchanges if any(leg.goes_ahead for leg in each.legs)]
    called_off = [each for each in shown.exchanges if each not in going_on]
    if going_on:
        paper.heading("The exchanges")
        paper.add(legend(shown.result, WIDTH), gap=3, keeps_next=True)
    for exchange in going_on:
        with paper.together():
            _add_exchange(paper, state, shown, exchange)
    if called_off:
        paper.heading("Exchanges that were called off")
    for exchange in called_off:
        _add_exchange(paper, state, shown, exchange)
    _add_progress(paper, shown)
    paper.heading("Who is in the pool with no transplant in this round")
    centres = has_centres(state.roster.patients)
    headers = ("Patient", *["Centre"] * centres, "Group", "cPRA", "Standing")
    paper.table(headers, list(_left_out(state, shown, centres)), if_empty="Nobody.")
    add_own_donors(paper, state.matched)
    add_lines(paper, record_lines(shown))
    corner = PrintedCell("As it stood when exported", QUIET)
    return paper.pages(f"{PLAN_TITLE} · Round {number}", corner, dict(export_rows()))


def _add_progress(paper: PageFiller, shown: Round) -> None:
    if offers := offer_lines(shown):
        paper.heading("Offers and answers")
        paper.table(OFFER_HEADERS, [list(map(printed_cell, line)) for line in offers])
    rows: list[Row] = [
        [each.name, str(leg), leg.status, *(str(getattr(leg.dates, key) or "–") for key in DATE_NAMES)]
        for each in shown.exchanges
        for leg in each.legs
        if leg.dates != Dates()
    ]
    if rows:
        paper.heading("Dates")
        paper.table(("Exchange", "Transplant", "Stage", *DATE_NAMES.values()), rows)


def _add_exchange(paper: PageFiller, state: State, shown: Round, exchange: RoundExchange) -> None:
    transplants = list(round_transplants(state, shown, exchange))
    rows: list[Row] = []
    for leg, donor, patient, look, stage, note, _ in transplants:
        groups, cpra = f"{group_text(donor)} → {group_text(patient)}", patient.cpra
        texts = (leg.donor, leg.gives_for, leg.patient, groups, "" if cpra is None else f"{cpra:g}%")
        rows.append(
            [*(printed_cell(lines.Styled(text, look)) for text in texts), printed_cell(stage), printed_cell(note)]
        )
    paper.paragraph(f"{exchange.name} · {planned_in(exchange)}", STRONG, gap=11, keeps_next=True)
    for line in _diagram(state, shown, exchange):
        paper.add(line, gap=6, keeps_next=True)
    paper.table((*MATCH_HEADERS, "Stage", "Note"), rows, shares=_SHARES)
    add_travel(paper, state.criteria, [(each.donor, each.patient) for each in transplants if each.leg.goes_ahead])
    for ending in filter(None, (each.last_donor for each in transplants)):
        paper.paragraph(f"Last donor: {ending}.", SMALL)


def _diagram(state: State, shown: Round, exchange: RoundExchange) -> list[Drawing]:
    """Only of an exchange that goes ahead whole, under the IDs that it was planned with."""
    result = shown.decisions[exchange.decision].result
    planned, transplants = result.plan.named_exchanges[exchange.name], []
    for leg, transplant in zip(exchange.legs, planned.transplants, strict=True):
        if not leg.goes_ahead or state.trouble(leg) or leg.match_id != (transplant.donor, transplant.patient):
            return []
        is_doubtful = leg.is_pending and bool(review_reason(state, Place(shown, exchange, leg)))
        transplants.append(replace(transplant, needs_review=is_doubtful))
    return Diagram(result, replace(planned, transplants=tuple(transplants))).drawn(WIDTH)


def _left_out(state: State, shown: Round, centres: bool) -> Iterator[Row]:
    receiving = {leg.patient for leg in shown.legs if leg.goes_ahead}
    lost = {leg.patient for leg in shown.legs} - receiving
    steering = state.pool.steering
    for name in sorted(state.roster.patient_by_id.keys() - receiving, key=id_order):
        patient, why = state.roster.patient(name), steering.held_patients.get(name)
        facts = (
            "Their transplant was called off" * (name in lost),
            "Owed a kidney" * (name in state.owed),
            why if name in steering.patients_in_rounds else why is not None and f"On hold: {why}".removesuffix(": "),
        )
        standing = ". ".join(each for each in facts if each) or "Waits"
        yield [name, *[patient.centre or "–"] * centres, group_text(patient), cpra_text(patient), standing]


def add_lines(paper: PageFiller, summary: Iterable[lines.Line]) -> None:
    for width, group in groupby(filter(None, summary), len):
        if width > 1:
            paper.labelled([(printed_cell(name).text, printed_cell(value)) for name, value in group])
            continue
        for (value,) in group:
            if isinstance(value, lines.Styled) and value.look == lines.HEADER:
                paper.heading(str(value.value))
            else:
                paper.paragraph(*printed_cell(value)[:2])


def printed_cell(given: lines.Value | lines.Styled) -> PrintedCell:
    value, look, _ = given if isinstance(given, lines.Styled) else lines.Styled(given)
    return PrintedCell("" if value is None else str(value), _STYLES.get(look, SMALL))
