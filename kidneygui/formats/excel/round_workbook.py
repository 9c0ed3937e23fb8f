"""The workbooks about a round: how it now stands, and the crossmatches that the laboratory has to do."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import some_of
from kidneygui.formats.excel.people_columns import PeopleColumns
from kidneygui.formats.excel.workbook import TEXT_FORMAT, Book, ExcelColumn, ExcelRow, new_workbook
from kidneygui.formats.overwriting import require_not_source
from kidneygui.pool.assess import assess
from kidneygui.pool.compatibility.hla.words import is_readable
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.present.lines import PLAIN, REVIEW, Line, Styled
from kidneygui.present.masking import Mask, has_identities, masked_state, people_of
from kidneygui.present.plan_record import has_centres
from kidneygui.present.round_record import (
    OFFER_HEADERS,
    offer_lines,
    people_in_round,
    planned_in,
    record_lines,
    round_transplants,
    standing_lines,
)
from kidneygui.project.register import key_of
from kidneygui.project.round import Round
from kidneygui.project.rounds.schedule import DATE_NAMES
from kidneygui.project.state import State

_IDS = (ExcelColumn("Donor ID", TEXT_FORMAT, max_width=24), ExcelColumn("Patient ID", TEXT_FORMAT, max_width=24))
_GROUPS = tuple(ExcelColumn(header, centred=True) for header in ("Donor blood group", "Patient blood group", "cPRA"))
_PROGRESS = (
    ExcelColumn("Donor gives for", TEXT_FORMAT, max_width=24),
    ExcelColumn("Stage"),
    ExcelColumn("Note", max_width=40),
    ExcelColumn("Last donor", min_width=14, max_width=28),
)
_ANTIBODIES = ExcelColumn("Patient antibodies", TEXT_FORMAT, max_width=28)
_REASONS = ExcelColumn("Reason for review", max_width=28)
_TYPING = (
    ExcelColumn("Donor HLA", TEXT_FORMAT, max_width=20),
    _ANTIBODIES,
    ExcelColumn("Virtual crossmatch", centred=True),
    _REASONS,
    ExcelColumn("Result", min_width=16),
)
_LINES_IN_A_ROW = 16


def export_round(state: State, number: int, path: Path, *, names: bool = False, stop: Stop = NEVER) -> None:
    require_not_source(state.matched, path)
    state = state if names else masked_state(state, number)
    shown = state.round(number)
    who = PeopleColumns(people_in_round(state, shown), state.criteria)
    columns = [ExcelColumn("Exchange"), ExcelColumn("Planned in"), *_IDS, *who.of_match, *_GROUPS, *_PROGRESS]
    dated = [key for key in DATE_NAMES if any(getattr(leg.dates, key) for leg in shown.legs)]
    columns += [date_column(DATE_NAMES[key]) for key in dated]
    title, *standing = standing_lines(state, shown)
    with new_workbook(path, heading=f"Round {number}, as it stood when exported", stop=stop) as book:
        book.add_page("Summary", (26, 72), [title, *who.notes, *standing, *record_lines(shown)])
        book.add_table("Transplants", columns, _transplant_rows(state, shown, who, dated))
        if offers := offer_lines(shown):
            add_lines_table(book, "Offers", OFFER_HEADERS, offers)


def date_column(header: str) -> ExcelColumn:
    return ExcelColumn(header, "yyyy-mm-dd", centred=True, min_width=13)


def add_lines_table(book: Book, title: str, headers: Sequence[str], lines: Sequence[Line]) -> None:
    """Each column is formatted for what it holds."""
    columns = [_column_for(header, cells) for header, *cells in zip(headers, *lines, strict=True)]
    book.add_table(title, columns, map(ExcelRow, lines))


def _column_for(header: Any, cells: Line) -> ExcelColumn:
    if any(isinstance(cell, date) for cell in cells):
        return date_column(header)
    is_prose = any(len(str(cell.value if isinstance(cell, Styled) else cell)) > 40 for cell in cells)
    return ExcelColumn(header, TEXT_FORMAT if header.endswith(" ID") else "General", max_width=40 if is_prose else 21)


def _transplant_rows(state: State, shown: Round, who: PeopleColumns, dated: Sequence[str]) -> Iterator[ExcelRow]:
    for exchange in shown.exchanges:
        for leg, donor, patient, look, stage, note, last_donor in round_transplants(state, shown, exchange):
            people = (*leg.match_id, *who.match_cells(donor, patient))
            facts = (donor.blood_group, patient.blood_group, patient.cpra, leg.gives_for)
            values: Line = [exchange.name, planned_in(exchange), *people, *facts, stage, note, last_donor]
            yield ExcelRow([*values, *(getattr(leg.dates, key) for key in dated)], look, leg is exchange.legs[0])


def export_worklist(
    pool: Pool, rows: Iterable[tuple[int | str, str, str, str, str]], path: Path, *, stop: Stop = NEVER
) -> list[str]:
    """Each row has a round, an exchange, a donor, a patient and any reason for review. The clear ones go last.

    It returns cautions. What was typed about the people on it is cleared of anybody who is not.
    """
    require_not_source(pool, path)
    people, rows = people_of(pool), list(rows)
    listed = {key for row in rows for key in ((Owner.DONOR, row[2]), (Owner.PATIENT, row[3]))}
    theirs = [each for each in people if key_of(each) in listed]
    without_others = Mask(each for each in people if key_of(each) not in listed).typed
    labels = [ExcelColumn(owner, max_width=24) for owner in ("Donor", "Patient")]
    labels *= has_identities(people) or has_centres(people)
    columns = [ExcelColumn("Round", centred=True), ExcelColumn("Exchange"), *_IDS, *labels, *_GROUPS, *_TYPING]
    matches = sorted(
        (_crossmatch(pool, without_others, *row, is_labelled=bool(labels)) for row in rows), key=lambda match: match[0]
    )
    heading = "Confidential: crossmatches to do" if has_identities(people) else "Crossmatches to do"
    with new_workbook(path, heading=heading, stop=stop) as book:
        book.add_table("Worklist", columns, chain.from_iterable(lines for _, lines in matches))
    lacking = [each.id for each in theirs if lacking_identifiers(each)] * has_identities(people)
    return [f"These people lack two identifiers, as the worklist says: {some_of(lacking)}."] * bool(lacking)


def _crossmatch(
    pool: Pool,
    scrubbed: Callable[[str], str],
    number: int | str,
    exchange: str,
    donor_id: str,
    patient_id: str,
    review: str,
    *,
    is_labelled: bool,
) -> tuple[bool, list[ExcelRow]]:
    """Whether it is clear, and its rows. The pool may have been edited since the plan, so it is judged again."""
    names: Line = [number, exchange, donor_id, patient_id]
    blank: Line = [None] * (6 if is_labelled else 4)
    facts, verdict, antibodies, reasons = blank, "Review", "", "the donor or the patient has left the pool"
    if donor_id in pool.donor_index and patient_id in pool.patient_index:
        donor, patient, today = pool.donor(donor_id), pool.patient(patient_id), assess(pool, donor_id, patient_id)
        labels = [_label(donor), _label(patient)] * is_labelled
        facts = [
            *labels,
            donor.blood_group,
            patient.blood_group,
            patient.cpra,
            ", ".join(_word(each, scrubbed) for each in donor.hla),
        ]
        antibodies = ", ".join(
            _antibody_text(replace(each, antigen=_word(each.antigen, scrubbed))) for each in patient.antibodies
        )
        verdict, reasons = today.verdict.capitalize(), "; ".join(today.reasons)
        if today.verdict is Verdict.CLEAR:
            verdict, reasons = "Review" if review else "Clear", review
    reasons = re.sub("“[^“”]*”", lambda quotation: scrubbed(quotation[0]), reasons)
    # What would be cut off in the tallest row runs on below, under the same IDs.
    first, *rest = zip_longest(_in_parts(antibodies, _ANTIBODIES), _in_parts(reasons, _REASONS))
    shown = verdict if verdict == "Clear" else Styled(verdict, REVIEW)
    return verdict == "Clear", [
        ExcelRow([*names, *facts, first[0], shown, first[1], None], starts_group=True),
        *(ExcelRow([*names, *blank, more, "(continued)", why, None]) for more, why in rest),
    ]


def lacking_identifiers(person: Patient | Donor) -> list[str]:
    has_second = isinstance(person.born, date) or person.record_number
    return ["no name"] * (not person.name) + ["no date of birth or record number"] * (not has_second)


def _label(person: Patient | Donor) -> Styled:
    """As on a sample's tube. In one cell, so that a crossmatch fits across a printed page."""
    born = person.born if isinstance(person.born, date) else None
    lacks = lacking_identifiers(person)
    lines = (
        person.name,
        born and f"Born {born}",
        person.record_number and f"Record {person.record_number}",
        person.centre,
        lacks and f"Lacks two identifiers: {', '.join(lacks)}",
    )
    return Styled("\n".join(str(line) for line in lines if line), REVIEW if lacks else PLAIN)


def _word(word: str, scrubbed: Callable[[str], str]) -> str:
    return word if is_readable(word) else scrubbed(word)


def _in_parts(text: str, column: ExcelColumn) -> list[str]:
    return textwrap.wrap(text, _LINES_IN_A_ROW * column.max_width, break_on_hyphens=False) or [""]


def _antibody_text(antibody: Antibody) -> str:
    return antibody.antigen if antibody.mfi is None else f"{antibody.antigen} (MFI {number_text(antibody.mfi)})"
