"""Puts to use the columns that people carry as text, where their headers are understood."""

from collections.abc import Sequence
from dataclasses import replace

from kidneygui.common.cancel import NEVER
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Grid, text_cell
from kidneygui.formats.spreadsheet.layout.particulars import with_particulars
from kidneygui.formats.spreadsheet.meanings import Content, Known, Meaning, Role
from kidneygui.formats.spreadsheet.parse.facts import PersonRecord
from kidneygui.formats.spreadsheet.parse.particulars import ParticularReader
from kidneygui.formats.spreadsheet.parse.people import Seat
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.compatibility.hla.words import gap
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import FIELDS, Donor, Patient, Who, other_headers, unused_codes
from kidneygui.pool.problems import Problem, Severity

_LEADING = {
    Owner.PATIENT: (Known.PATIENT_ID, Known.PATIENT_BLOOD_GROUP),
    Owner.DONOR: (Known.DONOR_ID, Known.DONOR_BLOOD_GROUP),
}


def put_to_use(
    patients: Sequence[Patient], donors: Sequence[Donor]
) -> tuple[tuple[Patient, ...], tuple[Donor, ...], tuple[Problem, ...]]:
    """The same people in the same order, and the warnings. What somebody has already been given is never replaced.

    The sheet is put together again, since a patient's column may have been kept with their donor, or the reverse.
    """
    by_id, served = {patient.id: patient for patient in patients}, {donor.patient for donor in donors}
    rows: list[list[Patient | Donor]] = [[*filter(None, [by_id.get(donor.patient or "")]), donor] for donor in donors]
    rows += [[patient] for patient in patients if patient.id not in served]
    headers = {Owner.PATIENT: other_headers(patients), Owner.DONOR: other_headers(donors)}
    layout: list[tuple[Owner, str, Content | None]] = []
    for owner in Owner:
        layout += [(owner, content.label, content) for content in _LEADING[owner]]
        layout += [(owner, header, None) for header in headers[owner]]
    index = {(owner, header): at for at, (owner, header, content) in enumerate(layout) if not content}
    cells = {
        row: {index[each.noun, header]: text_cell(text) for each in people for header, text in each.other_columns}
        for row, people in enumerate(rows)
    }
    columns = (
        Column(at, header, Meaning(content) if content else None) for at, (_, header, content) in enumerate(layout)
    )
    table = with_particulars(Table(Grid("", cells), -1, tuple(cells), tuple(columns), role=Role.PEOPLE))
    used = [column for column in table.columns if column.meaning and not layout[column.index][2]]

    records = {
        (each.noun, each.id): PersonRecord(each.noun, each.id, table, row, table.place(row))
        for row, people in reversed(list(enumerate(rows)))
        for each in people
    }
    reader = ParticularReader(findings := Findings([""]))
    seats = [Seat(row, records[each.noun, each.id]) for row, people in enumerate(rows) for each in people]
    reader.read(table, seats, NEVER)
    reader.settle()
    messages = [
        f"“{each.label}” was taken for {each.meaning}, but {each.doubt}. Check it." for each in used if each.doubt
    ]
    messages += [problem.message for problem in findings.problems]
    gone = {layout[column.index][:2] for column in used if column.donor_number < 2}
    gaps = {gap("unused column", header) for _, header in gone}
    taken = {text for people in rows for each in people for text in (each.id, each.code)}
    codes = {owner: unused_codes(owner, taken) for owner in Owner}

    def changed(person: Who) -> Who:
        values = {}
        for key, value in records[person.noun, person.id].particulars.items():
            field = FIELDS[person.noun][key]
            if field.of(person) == field.default:
                values[key] = value
            elif field.of(person) != value:
                messages.append(
                    f"{person.noun.capitalize()} {person.id} keeps the {field.noun} that they already have."
                )
        values["other_columns"] = tuple(each for each in person.other_columns if (person.noun, each[0]) not in gone)
        values["hla"] = tuple(word for word in person.hla if word not in gaps)
        if isinstance(person, Patient):
            values["antibodies"] = tuple(each for each in person.antibodies if each.antigen not in gaps)
        if not person.code and person.id in (values.get("name"), values.get("record_number")):
            values["code"] = next(codes[person.noun])
        return replace(person, **values)

    people = tuple(map(changed, patients)), tuple(map(changed, donors))
    return *people, tuple(Problem(Severity.WARNING, message) for message in messages)
