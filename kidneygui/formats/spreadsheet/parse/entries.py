"""Who is on each row, and whom each donor gives for."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet.cells import (
    CellError,
    as_unpaired_type,
    is_nothing,
    parse_donor_type,
    parse_flag,
    parse_id,
)
from kidneygui.formats.spreadsheet.corrections import Answer
from kidneygui.formats.spreadsheet.findings import CellPlace, Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.layout.rows import Section, data_rows
from kidneygui.formats.spreadsheet.meanings import LATE_CONTENTS, Content, Known
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import DonorType

Value = TypeVar("Value")

DITTO = re.compile(
    r"""(?i)["“”〃]|''|ditto|same|(same )?as above|\(?((2nd|second|3rd|third|additional) donor|cont(inued|\.))\)?"""
)


@dataclass(frozen=True)
class Question:
    """Is the donor on this row non-directed, or another donor of the patient above?"""

    place: CellPlace
    donor: str
    patient_above: str | None
    answer: Answer | None


@dataclass(slots=True)
class Entry:
    """One donor on a row, or the row's patient where it has no donor."""

    row: int
    section: Section
    patient: str | None
    has_donor: bool = False
    donor: str | None = None
    donor_number: int = 0
    type: DonorType | None = None
    """None while nothing says whether a donor with no patient is non-directed."""
    is_faulty: bool = False
    """What is wrong with the row has been reported."""


def read_cell(
    table: Table, row: int, column: Column, parse: Callable[[Cell], Value], findings: Findings
) -> Value | None:
    try:
        return parse(table.cell(row, column))
    except CellError as error:
        findings.error(table.place(row, column), str(error))
        return None


def read_id(table: Table, row: int, column: Column | None, findings: Findings) -> str | None:
    """A faulty ID is reported and then used as it stands, so that one mistake gives one error."""
    cell = table.cell(row, column)
    try:
        return parse_id(cell)
    except CellError as error:
        findings.error(table.place(row, column), str(error))
        return cell.text


_PLAINLY_NON_DIRECTED = re.compile(r"(?i)altruis|ndd|non.?directed|bridge donor")
"""Enough in any cell of the row, unlike "Unspecified", which may be somebody's sex."""
_UNPAIRED = (DonorType.NON_DIRECTED, DonorType.BRIDGE)
_SECTION_TYPES = {Section.NON_DIRECTED: DonorType.NON_DIRECTED, Section.BRIDGE: DonorType.BRIDGE}


class EntryReader:
    def __init__(self, table: Table, findings: Findings, *, has_own_patients: bool) -> None:
        self._table, self._findings, self._has_own_patients = table, findings, has_own_patients
        self.patient_column = table.column_for(Known.PATIENT_ID, Known.PAIR_ID)
        owned = [(column, column.content.owner) for column in table.columns if column.content]
        owned = [(column, owner) for column, owner in owned if column.content not in LATE_CONTENTS]
        self._patient_facts = [c for c, owner in owned if owner is Owner.PATIENT and c.content is not Known.PATIENT_ID]
        donor_columns = [column for column, owner in owned if owner is Owner.DONOR]
        numbers = sorted({max(column.donor_number, 1) for column in donor_columns})
        self._donor_columns = {n: [c for c in donor_columns if max(c.donor_number, 1) == n] for n in numbers}
        self._patient_of_pair: dict[str, str] = {}
        self._continues_rows = False

    def donor_id_column(self, donor_number: int) -> Column | None:
        return next((c for c in self._donor_columns.get(donor_number, ()) if c.content is Known.DONOR_ID), None)

    def read(self, answers: Mapping[tuple[str, int], Answer], questions: list[Question]) -> list[Entry]:
        entries: list[Entry] = []
        is_over = False
        for row, section in data_rows(self._table, self._findings):
            # A title of non-directed donors holds only until the next patient.
            last = entries[-1] if entries else None
            is_over = section in _SECTION_TYPES and bool(
                last and (is_over or (last.patient and last.section is section))
            )
            entries += self._read_row(row, Section.ORDINARY if is_over else section, last.patient if last else None)
        if self.patient_column:
            place = partial(self._table.place, column=self.patient_column)
            questions += settle_by_position(
                entries, place, answers, self._findings, continues_rows=self._continues_rows
            )
        return entries

    def _read_row(self, row: int, section: Section, above: str | None) -> list[Entry]:
        table = self._table
        patient = read_id(table, row, self.patient_column, self._findings)
        word = as_unpaired_type(patient) if patient else None
        if word:
            patient = None
        elif above and (DITTO.fullmatch(patient) if patient else self._is_merged_upwards(row)):
            patient = above
        if (pair := table.cell(row, table.column_for(Known.PAIR_ID)).text) and not word:
            patient = patient or self._patient_of_pair.get(pair)
            if patient:
                self._patient_of_pair.setdefault(pair, patient)
        entries = [
            Entry(
                row, section, patient, True, read_id(table, row, self.donor_id_column(number), self._findings), number
            )
            for number, columns in self._donor_columns.items()
            if self._has_donor(row, columns)
        ]
        for entry in entries:
            self._settle_type(entry, word, above)
        if entries:
            return entries
        if patient is None and table.is_antibody_list:
            patient = above
        if patient is None:
            self._report_missing_id(row)
        return [Entry(row, section, patient)] if patient else []

    def _is_merged_upwards(self, row: int) -> bool:
        merges = (self._table.grid.merge_at(row, column.index) for column in self._patient_facts)
        return any(merge and merge.top < row for merge in merges)

    def _has_donor(self, row: int, columns: list[Column]) -> bool:
        telling = (Known.DONOR_ID, Known.DONOR_BLOOD_GROUP, Known.DONOR_HLA, Known.GIVES_TO)
        return any(column.content in telling and not is_nothing(self._table.cell(row, column)) for column in columns)

    def _has_patient_facts(self, row: int) -> bool:
        """A cPRA of 0 does not count: people fill it down the whole column."""
        telling = (Known.PATIENT_BLOOD_GROUP, Known.CPRA, Known.ANTIBODIES, Known.PATIENT_HLA)
        cells = ((column, self._table.cell(row, column)) for column in self._patient_facts if column.content in telling)
        return any(
            not (
                is_nothing(cell)
                or as_unpaired_type(cell.text)
                or (column.content is Known.CPRA and cell.text in ("0", "0%"))
            )
            for column, cell in cells
        )

    def _report_missing_id(self, row: int) -> None:
        column = self.patient_column or self.donor_id_column(1)
        self._findings.error(self._table.place(row, column), "This row has no ID. Expected one here, or an empty row.")

    def _declared_type(self, entry: Entry) -> tuple[DonorType | None, Column | None]:
        declared: dict[DonorType, Column] = {}
        for column in self._donor_columns[entry.donor_number]:
            if parse := _TYPE_PARSERS.get(column.content):
                try:
                    if kind := parse(self._table.cell(entry.row, column)):
                        declared[kind] = column
                except CellError as error:
                    entry.is_faulty = True
                    self._findings.error(self._table.place(entry.row, column), str(error))
        if declared.keys() == {DonorType.PAIRED, DonorType.NON_DIRECTED}:
            place = self._table.place(entry.row, declared[DonorType.NON_DIRECTED])
            self._findings.error(place, "This row says both that the donor is non-directed and that they are paired.")
        kind = next(
            (kind for kind in (DonorType.BRIDGE, DonorType.NON_DIRECTED, DonorType.PAIRED) if kind in declared), None
        )
        return kind, declared[kind] if kind else None

    def _settle_type(self, entry: Entry, word: DonorType | None, above: str | None) -> None:
        table, row = self._table, entry.row
        declared, column = self._declared_type(entry)
        by_section = _SECTION_TYPES.get(entry.section)
        if entry.patient:
            is_pair_number = self.patient_column is not None and self.patient_column.content is Known.PAIR_ID
            is_placeholder = entry.patient == entry.donor and not self._has_patient_facts(row)
            if is_pair_number and not declared and not self._has_patient_facts(row):
                declared = by_section
            if declared in _UNPAIRED and (is_pair_number or is_placeholder):
                entry.patient, entry.donor, entry.type = None, entry.donor or entry.patient, declared
                return
            if declared in _UNPAIRED:
                self._findings.error(
                    table.place(row, column),
                    f"Found a {declared.lower()} donor on the row of patient {entry.patient}. "
                    "Expected Paired here, or no patient on this row.",
                )
            entry.type = DonorType.PAIRED
        elif declared in _UNPAIRED or (word and not declared):
            entry.type = declared or word
            if self._has_patient_facts(row):
                message = (
                    f"This donor was read as {str(entry.type).lower()}, so the patient's cells here were not read."
                )
                self._findings.warn(table.place(row, self.patient_column), message)
        elif word:
            entry.is_faulty = True
            self._findings.error(
                table.place(row, column),
                "Found a paired donor with no patient. Expected Non-directed, or a patient's ID.",
            )
        elif self._has_patient_facts(row) and not (by_section and not declared):
            entry.is_faulty = True
            self._findings.error(
                table.place(row, self.patient_column),
                "This row describes a patient but has no patient's ID. Expected one.",
            )
        elif declared and self.patient_column:
            self._continue_patient(entry, above)
        elif not declared:
            texts = (cell.text for cell in table.grid.rows[row].values() if _PLAINLY_NON_DIRECTED.match(cell.text))
            entry.type = by_section or next(filter(None, map(as_unpaired_type, texts)), None)

    def _continue_patient(self, entry: Entry, above: str | None) -> None:
        if above and self._has_own_patients:
            entry.patient, entry.type, self._continues_rows = above, DonorType.PAIRED, True
        else:
            entry.is_faulty = True
            self._findings.error(
                self._table.place(entry.row, self.patient_column),
                "This donor is marked as paired but has no patient. Expected their patient's ID.",
            )


def _flagged_as(kind: DonorType, otherwise: DonorType | None) -> Callable[[Cell], DonorType | None]:
    def parse(cell: Cell) -> DonorType | None:
        if unpaired := as_unpaired_type(cell.text):
            return unpaired
        flag = parse_flag(cell)
        return None if flag is None or cell.may_be_empty else kind if flag else otherwise

    return parse


_TYPE_PARSERS: dict[Content | None, Callable[[Cell], DonorType | None]] = {
    Known.DONOR_TYPE: parse_donor_type,
    Known.NON_DIRECTED: _flagged_as(DonorType.NON_DIRECTED, DonorType.PAIRED),
    Known.BRIDGE: _flagged_as(DonorType.BRIDGE, None),
}


_ID_PARTS = re.compile(r"(?P<letters>\D*)0*(?P<number>\d+)(?P<rest>.*)")


def settle_by_position(
    entries: list[Entry],
    place_of: Callable[[int], CellPlace],
    answers: Mapping[tuple[str, int], Answer],
    findings: Findings,
    *,
    continues_rows: bool,
) -> list[Question]:
    """Settles the rows with a donor, no patient, and no word to say why.

    Such a donor may be a second donor of the patient above, who would give for nothing if taken for non-directed.
    `continues_rows` says that the table leaves the patient out on rows that are known to be of further donors.
    """
    questions: list[Question] = []
    paired = [index for index, entry in enumerate(entries) if entry.patient] or [len(entries)]
    open_rows = [i for i, entry in enumerate(entries) if entry.has_donor and not (entry.type or entry.is_faulty)]
    leaves_patients_blank = continues_rows or any(paired[0] < index < paired[-1] for index in open_rows)
    # A row between the last pair and donors who are called non-directed is not at the foot.
    last_settled = max((index for index, entry in enumerate(entries) if entry.type), default=0)
    by_position, above, previous = [], None, None
    open_set = set(open_rows)
    for index, entry in enumerate(entries):
        if index in open_set:
            place = place_of(entry.row)
            is_among_pairs = paired[0] < index < paired[-1]
            could_continue = above is not None and (
                leaves_patients_blank or index < last_settled or _resembles(entry.donor, previous)
            )
            if is_among_pairs or could_continue:
                questions.append(Question(place, entry.donor or "", above, answers.get(place[:2])))
                ask(questions[-1], entry, findings)
            else:
                entry.type = DonorType.NON_DIRECTED
                by_position.append(entry)
        if entry.patient or entry.type:
            above, previous = entry.patient, entry
    if by_position:
        findings.warn(
            place_of(by_position[0].row),
            "These donors have no patient and stand at the head or foot of the table, so they were read as "
            f"non-directed: {some_of(entry.donor or f'row {entry.row + 1}' for entry in by_position)}. "
            "If one of them gives for a patient, type that patient's ID on their row.",
        )
    return questions


def ask(question: Question, entry: Entry, findings: Findings) -> None:
    if question.answer is Answer.NON_DIRECTED:
        entry.type = DonorType.NON_DIRECTED
    elif question.answer and question.patient_above:
        entry.patient, entry.type = question.patient_above, DonorType.PAIRED
    else:
        entry.is_faulty = True
        other = f"another donor of patient {question.patient_above}" if question.patient_above else "paired"
        findings.error(
            question.place,
            f"{f'Donor {quoted(question.donor)}' if question.donor else 'This donor'} has no patient, and could be "
            f"non-directed or {other}. Expected their patient's ID, or the word Altruist.",
        )


def _resembles(donor: str | None, previous: Entry | None) -> bool:
    """D24b under D24, or 24-2 under patient 24, looks like a second donor."""
    if not (donor and previous and previous.patient):
        return False
    if previous.donor and re.match(rf"{re.escape(previous.donor)}\D", donor):
        return True
    ours, above, patient = (_ID_PARTS.match(text or "") for text in (donor, previous.donor, previous.patient))
    if not ours or ours["letters"] not in ("", above["letters"] if above else ""):
        return False
    # With nothing after its number, D24 under patient 24 may simply be the next in a run of donors.
    return any(other and other["number"] == ours["number"] for other in (above, patient if ours["rest"] else None))
