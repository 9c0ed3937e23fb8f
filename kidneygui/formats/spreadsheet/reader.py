"""From a workbook's tables to its people and matches."""

from dataclasses import dataclass

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import some_of
from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.spreadsheet.corrections import Corrections, ResultQuestion
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Grid
from kidneygui.formats.spreadsheet.layout.particulars import with_particulars
from kidneygui.formats.spreadsheet.layout.roles import assign_roles
from kidneygui.formats.spreadsheet.meanings import Known, Role
from kidneygui.formats.spreadsheet.parse.donor_dates import donor_dates
from kidneygui.formats.spreadsheet.parse.entries import Question
from kidneygui.formats.spreadsheet.parse.identities import give_codes
from kidneygui.formats.spreadsheet.parse.listing import Results
from kidneygui.formats.spreadsheet.parse.matches import read_matches
from kidneygui.formats.spreadsheet.parse.particulars import read_particulars
from kidneygui.formats.spreadsheet.parse.people import People
from kidneygui.formats.spreadsheet.parse.unread import report_unread
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.compatibility.criteria import DEFAULT_CRITERIA, Criteria
from kidneygui.pool.fields import Owner
from kidneygui.pool.parsed import ParsedPool
from kidneygui.pool.pool import MAX_PATIENTS

_PLAN_SHEETS = {"Summary", "Transplants", "Exchanges"}


@dataclass(frozen=True, eq=False)
class SheetReading:
    parsed: ParsedPool
    tables: tuple[Table, ...] = ()
    """Empty for another program's format."""
    questions: tuple[Question, ...] = ()
    result_questions: tuple[tuple[ResultQuestion, bool | None], ...] = ()
    """Each with the answer that was used, if any."""


def refuse_exported_plan(grids: list[Grid]) -> None:
    names = {grid.name for grid in grids}
    if names >= _PLAN_SHEETS and "Pairs" not in names:
        raise UnreadableFileError(
            "This is an exported plan, not a pool. Open the workbook of patients and donors that it was made from."
        )


def read_tables(
    found: list[Table], corrections: Corrections, stop: Stop = NEVER, criteria: Criteria = DEFAULT_CRITERIA
) -> SheetReading:
    findings = Findings(table.grid.name for table in found)
    tables = assign_roles([corrections.apply_to_columns(table) for table in found], corrections, findings)
    tables = [with_particulars(table) for table in tables]
    of_people = [table for table in tables if table.role is Role.PEOPLE]
    if not _can_be_read(of_people, tables, findings):
        return SheetReading(ParsedPool(problems=findings.problems), tuple(tables))
    people = People(of_people, corrections.answers, findings)
    if not _has_a_fit_size(people, tables, of_people, findings):
        return SheetReading(ParsedPool(problems=findings.problems), tuple(tables))
    people.read_facts(stop)
    read_particulars(tables, people, findings, stop)
    give_codes(people, findings)
    results = Results(findings, criteria.mfi_cutoff, corrections.replies)
    listed = read_matches(tables, people, results, criteria, stop)
    has_unread_matches = report_unread(
        tables, people, findings, criteria.programme, has_listed_matches=listed is not None
    )
    if listed is None and not has_unread_matches and not _report_empty_table(tables, of_people, findings):
        people.require_blood_groups()
    unnamed = frozenset(people.unnamed_donors)
    in_doubt = frozenset(donor.id for donor in people.of[Owner.DONOR].values() if donor.type is None)
    parsed = ParsedPool(
        people.patients(), people.donors(), listed, findings.problems, unnamed, in_doubt, donor_dates(people)
    )
    return SheetReading(parsed, tuple(tables), tuple(people.questions), tuple(results.questions.items()))


def _can_be_read(of_people: list[Table], tables: list[Table], findings: Findings) -> bool:
    if not tables:
        findings.error(None, "The file is empty.")
        return False
    nameless = [t for t in of_people if t.describes(Owner.PATIENT) and not t.has(Known.PATIENT_ID, Known.PAIR_ID)]
    for table in nameless:
        findings.error(table.place(), "No column was taken for Patient ID. Expected one with that header.")
    doubled = [
        (table, columns[1])
        for table in tables
        for content in (Known.PATIENT_ID, Known.DONOR_ID)
        if table.role in (Role.PEOPLE, Role.MATCH_LIST)
        and len(columns := [column for column in table.columns_for(content) if column.donor_number < 2]) > 1
    ]
    for table, column in doubled:
        findings.error(
            table.place(None, column),
            f"This is a second column for {column.content}. Expected only one; for several donors on a row, "
            "number the headers: Donor 1 ID, Donor 1 blood group, Donor 2 ID and so on.",
        )
    if not of_people:
        findings.error(
            max(tables, key=lambda table: len(table.rows)).place(),
            "Found no table of patients and donors. Expected a row of headers such as Patient ID, Patient blood group, "
            "cPRA, Donor ID and Donor blood group, or say what each column holds in the window's import preview.",
        )
    return bool(of_people) and not nameless and not doubled


def _report_empty_table(tables: list[Table], of_people: list[Table], findings: Findings) -> bool:
    """Where the only table that could give the patients' or donors' blood groups has headers and nobody under them."""
    for owner in Owner:
        empty = [table for table in tables if table.describes(owner) and not table.rows]
        if empty and not any(table.describes(owner) and table.rows for table in of_people):
            findings.error(
                empty[0].place(), f"This table has headers but no {owner}s. Expected a row for each {owner}."
            )
            return True
    return False


def _has_a_fit_size(people: People, tables: list[Table], of_people: list[Table], findings: Findings) -> bool:
    patients = people.of[Owner.PATIENT]
    missing = [owner for owner in Owner if not people.of[owner]]
    if missing and not _report_empty_table(tables, of_people, findings):
        message = f"Found no {missing[0]}s. Expected a row for each donor, with their patient's ID."
        findings.error(of_people[0].place(), message)
    if len(patients) > MAX_PATIENTS:
        findings.error(None, f"The file has {len(patients):,} patients. The limit is {MAX_PATIENTS:,}.")
    if len(sheets := dict.fromkeys(person.table.grid.name for person in patients.values())) > 1:
        findings.warn(None, f"The patients on these sheets were all read into one pool: {some_of(sheets)}.")
    return not missing and len(patients) <= MAX_PATIENTS
