"""The workbooks about a round: how it now stands, and the crossmatches that the laboratory has to do."""

import textwrap
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain, zip_longest
from pathlib import Path

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.formats.excel.people_columns import PeopleColumns
from kidneygui.formats.excel.workbook import TEXT_FORMAT, ExcelColumn, ExcelRow, new_workbook
from kidneygui.formats.overwriting import require_not_source
from kidneygui.pool.assess import assess
from kidneygui.pool.compatibility.points import number_text
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.present.lines import PLAIN, REVIEW, Line, Styled
from kidneygui.present.masking import has_identities, masked_state, people_of
from kidneygui.present.plan_record import has_centres
from kidneygui.present.round_record import people_in_round, planned_in, record_lines, round_transplants, standing_lines
from kidneygui.project.round import Round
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
    title, *standing = standing_lines(state, shown)
    with new_workbook(path, heading=f"Round {number}, as it stood when exported", stop=stop) as book:
        book.add_page("Summary", (26, 72), [title, *who.notes, *standing, *record_lines(shown)])
        book.add_table("Transplants", columns, _transplant_rows(state, shown, who))


def _transplant_rows(state: State, shown: Round, who: PeopleColumns) -> Iterator[ExcelRow]:
    for exchange in shown.exchanges:
        for leg, donor, patient, look, stage, note, last_donor in round_transplants(state, shown, exchange):
            people = (*leg.match_id, *who.match_cells(donor, patient))
            facts = (donor.blood_group, patient.blood_group, patient.cpra, leg.gives_for)
            values: Line = [exchange.name, planned_in(exchange), *people, *facts, stage, note, last_donor]
            yield ExcelRow(values, look, leg is exchange.legs[0])


def export_worklist(
    pool: Pool, rows: Iterable[tuple[int | str, str, str, str, str]], path: Path, *, stop: Stop = NEVER
) -> None:
    """Each row has a round, an exchange, a donor, a patient and any reason for review. The clear ones go last."""
    require_not_source(pool, path)
    people = people_of(pool)
    labels = [ExcelColumn(owner, max_width=24) for owner in ("Donor", "Patient")]
    labels *= has_identities(people) or has_centres(people)
    columns = [ExcelColumn("Round", centred=True), ExcelColumn("Exchange"), *_IDS, *labels, *_GROUPS, *_TYPING]
    matches = sorted((_crossmatch(pool, *row, is_labelled=bool(labels)) for row in rows), key=lambda match: match[0])
    heading = "Confidential: crossmatches to do" if has_identities(people) else "Crossmatches to do"
    with new_workbook(path, heading=heading, stop=stop) as book:
        book.add_table("Worklist", columns, chain.from_iterable(lines for _, lines in matches))


def _crossmatch(
    pool: Pool, number: int | str, exchange: str, donor_id: str, patient_id: str, review: str, *, is_labelled: bool
) -> tuple[bool, list[ExcelRow]]:
    """Whether it is clear, and its rows. The pool may have been edited since the plan, so it is judged again."""
    names: Line = [number, exchange, donor_id, patient_id]
    blank: Line = [None] * (6 if is_labelled else 4)
    facts, verdict, antibodies, reasons = blank, "Review", "", "the donor or the patient has left the pool"
    if donor_id in pool.donor_index and patient_id in pool.patient_index:
        donor, patient, today = pool.donor(donor_id), pool.patient(patient_id), assess(pool, donor_id, patient_id)
        labels = [_label(donor), _label(patient)] * is_labelled
        facts = [*labels, donor.blood_group, patient.blood_group, patient.cpra, ", ".join(donor.hla)]
        antibodies = ", ".join(map(_antibody_text, patient.antibodies))
        verdict, reasons = today.verdict.capitalize(), "; ".join(today.reasons)
        if today.verdict is Verdict.CLEAR:
            verdict, reasons = "Review" if review else "Clear", review
    # What would be cut off in the tallest row runs on below, under the same IDs.
    first, *rest = zip_longest(_in_parts(antibodies, _ANTIBODIES), _in_parts(reasons, _REASONS))
    shown = verdict if verdict == "Clear" else Styled(verdict, REVIEW)
    return verdict == "Clear", [
        ExcelRow([*names, *facts, first[0], shown, first[1], None], starts_group=True),
        *(ExcelRow([*names, *blank, more, "(continued)", why, None]) for more, why in rest),
    ]


def _label(person: Patient | Donor) -> Styled:
    """As on a sample's tube. In one cell, so that a crossmatch fits across a printed page."""
    born = person.born if isinstance(person.born, date) else None
    lacks = ["no name"] * (not person.name) + ["no date of birth or record number"] * (
        not (born or person.record_number)
    )
    lines = (
        person.name,
        born and f"Born {born}",
        person.record_number and f"Record {person.record_number}",
        person.centre,
        lacks and f"Lacks two identifiers: {', '.join(lacks)}",
    )
    return Styled("\n".join(str(line) for line in lines if line), REVIEW if lacks else PLAIN)


def _in_parts(text: str, column: ExcelColumn) -> list[str]:
    return textwrap.wrap(text, _LINES_IN_A_ROW * column.max_width, break_on_hyphens=False) or [""]


def _antibody_text(antibody: Antibody) -> str:
    return antibody.antigen if antibody.mfi is None else f"{antibody.antigen} (MFI {number_text(antibody.mfi)})"
