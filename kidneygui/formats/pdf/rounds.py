"""The committee's report on a round as it now stands."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.excel import workbook
from kidneygui.formats.excel.round_workbook import record_lines, standing_lines, transplant_rows
from kidneygui.formats.overwriting import require_exportable
from kidneygui.formats.pdf.blocks import (
    HEADING,
    PrintedCell,
    PrintedColumn,
    Row,
    heading,
    labelled,
    notice,
    paragraph,
    table,
)
from kidneygui.formats.pdf.diagram import Diagram
from kidneygui.formats.pdf.drawing import BODY, QUIET, REVIEW, SMALL, STRONG, Drawing
from kidneygui.formats.pdf.exchanges import legend
from kidneygui.formats.pdf.lettering import Style
from kidneygui.formats.pdf.pages import WIDTH, Block
from kidneygui.formats.pdf.people import cpra_text, group_text
from kidneygui.formats.pdf.report import framed_pages, report_pages, write_pages
from kidneygui.pool.people import id_order
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import export_rows
from kidneygui.project.round import Place, Round, RoundExchange
from kidneygui.project.state import State
from kidneygui.project.troubles import changes_since, review_reason

_HEADERS = ("Donor", "Gives for", "To patient", "Groups", "cPRA", "Stage", "Note")
_SHARES = (0.115, 0.115, 0.115, 0.095, 0.08, 0.13, 0.35)
_STYLES = {
    workbook.TITLE: Style(21, True, COLOURS.primary),
    workbook.HEADER: HEADING,
    workbook.STRONG: SMALL._replace(bold=True),
    workbook.QUIET: QUIET,
    workbook.REVIEW: REVIEW,
}


def export_round_report(state: State, number: int, path: Path, *, stop: Stop = NEVER) -> None:
    require_exportable(state.matched, path)
    write_pages(round_pages(state, number, stop), path, stop)


def round_pages(state: State, number: int, stop: Stop = NEVER) -> list[Drawing]:
    """While the accepted plan is still the plan, this is its report, with its figures and the lines to sign."""
    shown = state.round(number)
    if not (changes := changes_since(state, shown, 0)):
        return report_pages(shown.result, shown.decided_title(0), stop)
    corner = PrintedCell("As it stood when exported", QUIET)
    return framed_pages(_blocks(state, shown, changes), f"Round {number}", corner, export_rows(), stop)


def _blocks(state: State, shown: Round, changes: list[str]) -> Iterator[Block]:
    title, *standing = standing_lines(state, shown)
    yield from _page_blocks([title])
    yield from notice(
        f"This is the round as it now stands, which is no longer the plan as it was accepted. {'. '.join(changes)}. "
        "That plan and its figures are on the History tab.",
        BODY,
        gap=6,
    )
    yield from _page_blocks(standing)
    going_on = [each for each in shown.exchanges if any(offer.goes_ahead for offer in each.offers)]
    called_off = [each for each in shown.exchanges if each not in going_on]
    if going_on:
        yield heading("The exchanges")
        yield Block(legend(shown.result), gap=3, keeps_next=True)
    for exchange in going_on:
        yield from _exchange_blocks(state, shown, exchange)
    if called_off:
        yield heading("Exchanges that were called off")
    for exchange in called_off:
        yield from _exchange_blocks(state, shown, exchange)
    yield heading("Who is in the pool with no transplant in this round")
    columns = [PrintedColumn(header) for header in ("Patient", "Group", "cPRA", "Standing")]
    yield from table(columns, rows) if (rows := list(_left_out(state, shown))) else paragraph("Nobody.")
    yield from _page_blocks(record_lines(shown))


def _exchange_blocks(state: State, shown: Round, exchange: RoundExchange) -> Iterator[Block]:
    rows: list[Row] = []
    endings: list[str] = []
    for row in transplant_rows(state, shown, exchange):
        cells = (_cell(value, row.look) for value in row.values)
        _, origin, donor, patient, given, taken, cpra, gives_for, stage, note, last_donor = cells
        groups = given._replace(text=f"{given.text or '–'} → {taken.text or '–'}")
        endings += [f"Last donor: {last_donor.text}."] * bool(last_donor.text)
        rows.append([donor, gives_for, patient, groups, cpra._replace(text=cpra.text and f"{cpra.text}%"), stage, note])
    yield from paragraph(f"{exchange.name} · {origin.text}", STRONG, gap=11, keeps_next=True)
    yield from (Block(line, gap=6, keeps_next=True) for line in _diagram(state, shown, exchange))
    yield from table([PrintedColumn(header) for header in _HEADERS], rows, shares=_SHARES)
    for ending in endings:
        yield from paragraph(ending, SMALL)


def _diagram(state: State, shown: Round, exchange: RoundExchange) -> list[Drawing]:
    """Only of an exchange that goes ahead whole, under the IDs that it was planned with."""
    result = shown.decisions[exchange.decision].result
    planned, match_ids = result.plan.named_exchanges[exchange.name], []
    for offer, match_id in zip(exchange.offers, planned.transplants, strict=True):
        if not offer.goes_ahead or state.trouble(offer) or offer.match_id != (match_id.donor, match_id.patient):
            return []
        is_doubtful = offer.is_pending and bool(review_reason(state, Place(shown, exchange, offer)))
        match_ids.append(replace(match_id, needs_review=is_doubtful))
    return Diagram(result, replace(planned, transplants=tuple(match_ids))).drawn(WIDTH)


def _left_out(state: State, shown: Round) -> Iterator[Row]:
    receiving = {offer.patient for offer in shown.offers if offer.goes_ahead}
    lost = {offer.patient for offer in shown.offers} - receiving
    steering = state.pool.steering
    for name in sorted(state.roster.patient_by_id.keys() - receiving, key=id_order):
        patient, why = state.roster.patient(name), steering.held_patients.get(name)
        facts = (
            "Their transplant was called off" * (name in lost),
            "Owed a kidney" * (name in state.owed),
            why if name in steering.patients_in_rounds else why is not None and f"On hold: {why}".removesuffix(": "),
        )
        yield [name, group_text(patient), cpra_text(patient), ". ".join(each for each in facts if each) or "Waits"]


def _page_blocks(lines: Iterable[workbook.Line]) -> Iterator[Block]:
    """The lines of the workbook's summary, so that the two never disagree."""
    for width, group in groupby(lines, len):
        cells = [[_cell(value) for value in line] for line in group]
        if width > 1:
            yield from labelled([(name.text, value) for name, value in cells])
        elif width:
            for (cell,) in cells:
                yield from [heading(cell.text)] if cell.style is HEADING else paragraph(cell.text, cell.style)


def _cell(value: workbook.Value | workbook.Styled, look: workbook.Look = workbook.PLAIN) -> PrintedCell:
    if isinstance(value, workbook.Styled):
        return _cell(value.value, value.look)
    text = f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)
    return PrintedCell(text, _STYLES.get(look, SMALL))
