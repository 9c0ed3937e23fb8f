"""From a workbook's tables to its people and matches."""

from dataclasses import dataclass

from kidneygui.files.parsed import ParsedPool
from kidneygui.files.sheets.corrections import Corrections
from kidneygui.files.sheets.entries import Question
from kidneygui.files.sheets.fields import Field, Owner, Role
from kidneygui.files.sheets.findings import Findings, some_of
from kidneygui.files.sheets.grid import Grid, UnreadableFileError
from kidneygui.files.sheets.matches import read_matches
from kidneygui.files.sheets.people import People
from kidneygui.files.sheets.roles import assign_roles
from kidneygui.files.sheets.table import Table
from kidneygui.files.sheets.unread import report_unread
from kidneygui.pool.people import DonorType
from kidneygui.pool.pool import MAX_PATIENTS

_PLAN_SHEETS = {"Summary", "Transplants", "Exchanges"}


@dataclass(frozen=True)
class SheetReading:
    parsed: ParsedPool
    tables: tuple[Table, ...]
    questions: tuple[Question, ...] = ()
    non_directed: tuple[str, ...] = ()
    """Unlike the donors in `parsed`, it leaves out those whose patient is still in doubt."""


def refuse_exported_plan(grids: list[Grid]) -> None:
    names = {grid.name for grid in grids}
    if names >= _PLAN_SHEETS and "Pairs" not in names:
        raise UnreadableFileError(
            "This is an exported plan, not a pool. Open the workbook of patients and donors that the plan was made from."
        )


def read_tables(found: list[Table], corrections: Corrections) -> SheetReading:
    findings = Findings(table.grid.name for table in found)
    tables = assign_roles([corrections.apply_to_columns(table) for table in found], corrections, findings)
    of_people = [table for table in tables if table.role is Role.PEOPLE]
    if not _can_be_read(of_people, tables, findings):
        return SheetReading(ParsedPool(problems=findings.problems), tuple(tables))
    people = People(of_people, corrections.answers, findings)
    if len(people.of[Owner.PATIENT]) > MAX_PATIENTS:
        findings.error(None, f"The file has {len(people.of[Owner.PATIENT]):,} patients. The limit is {MAX_PATIENTS:,}.")
        return SheetReading(ParsedPool(problems=findings.problems), tuple(tables))
    people.read_facts()
    listed = read_matches(tables, people, findings)
    has_unread_matches = report_unread(tables, people, findings)
    if listed is None and not has_unread_matches:
        people.require_blood_groups()
    _report_missing_people(people, of_people, findings)
    return SheetReading(
        ParsedPool(people.patients(), people.donors(), listed, findings.problems),
        tuple(tables),
        tuple(people.questions),
        tuple(donor.id for donor in people.of[Owner.DONOR].values() if donor.type not in (None, DonorType.PAIRED)),
    )


def _can_be_read(of_people: list[Table], tables: list[Table], findings: Findings) -> bool:
    if not tables:
        findings.error(None, "The file is empty.")
        return False
    nameless = [t for t in of_people if t.describes(Owner.PATIENT) and not t.has(Field.PATIENT_ID, Field.PAIR_ID)]
    for table in nameless:
        findings.error(table.place(), "No column was taken for Patient ID. Expected one with that header.")
    doubled = [
        (table, columns[1])
        for table in tables
        for field in (Field.PATIENT_ID, Field.DONOR_ID)
        if table.role in (Role.PEOPLE, Role.MATCH_LIST)
        and len(columns := [column for column in table.columns_for(field) if column.donor_number < 2]) > 1
    ]
    for table, column in doubled:
        findings.error(
            table.place(None, column),
            f"This is a second column for {column.field}. Expected only one; for several donors on a row, "
            "number the headers: Donor 1 ID, Donor 1 blood group, Donor 2 ID and so on.",
        )
    if not of_people:
        findings.error(
            max(tables, key=lambda table: len(table.rows)).place(),
            "Found no table of patients and donors. Expected a row of headers such as Patient ID, Patient blood group, "
            "cPRA, Donor ID and Donor blood group, or say what each column holds in the window's import preview.",
        )
    return bool(of_people) and not nameless and not doubled


def _report_missing_people(people: People, tables: list[Table], findings: Findings) -> None:
    for owner in Owner:
        if not people.of[owner]:
            findings.error(
                tables[0].place(), f"Found no {owner.value}s. Expected a row for each donor, with their patient."
            )
            return
    sheets = dict.fromkeys(person.table.grid.name for person in people.of[Owner.PATIENT].values())
    if len(sheets) > 1:
        findings.warn(None, f"The patients on these sheets were all read into one pool: {some_of(sheets)}.")
