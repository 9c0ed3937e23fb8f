"""Reads people's particulars, a column at a time. What cannot be read is kept as it is written, with a warning."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, cast

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import quoted
from kidneygui.formats.spreadsheet.cells import plain_number
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.headers import squash
from kidneygui.formats.spreadsheet.layout.particulars import adds_particulars
from kidneygui.formats.spreadsheet.meanings import ID_CONTENTS, PARTICULARS, Known
from kidneygui.formats.spreadsheet.parse.column import ColumnParser
from kidneygui.formats.spreadsheet.parse.entries import DITTO
from kidneygui.formats.spreadsheet.parse.facts import PersonRecord
from kidneygui.formats.spreadsheet.parse.people import People, Seat
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.fields import Field, Infection, Owner, Side, Unreadable
from kidneygui.pool.people import FIELDS, as_text

UNREAD_AGE = "Donor age (not read)"

_UNIT = re.compile("(?i)kgs?|lbs?|pounds|st|cm|m|in|inches")
_GIVEN_NAMES = ("first", "given", "fore", "christian", "vorname", "voornaam", "prenom", "nombre", "middle")


class _Said(NamedTuple):
    value: Any
    table: Table
    row: int
    column: Column


def read_particulars(tables: list[Table], people: People, findings: Findings, stop: Stop) -> None:
    reader, donors_of = ParticularReader(findings), defaultdict[str | None, list[PersonRecord]](list)
    for donor in people.of[Owner.DONOR].values():
        donors_of[donor.patient].append(donor)
    for table in tables:
        seats = list(_seats_by_id(table, people, findings)) if adds_particulars(table) else people.seats.get(table, [])
        if not any(seat.person.owner is Owner.DONOR for seat in seats):
            # What a patient's own row says of the pair, or of their only donor, is for that donor too.
            seats = seats + [
                Seat(row, donor, 0 if len(donors_of[patient.id]) == 1 else -1)
                for row, patient, _ in seats
                for donor in donors_of[patient.id]
            ]
        reader.read(table, seats, stop)
    reader.settle()


def _seats_by_id(table: Table, people: People, findings: Findings) -> Iterator[Seat]:
    column = table.column_for(*ID_CONTENTS)
    owner = Owner.DONOR if table.has(Known.DONOR_ID) else Owner.PATIENT
    for row in table.rows:
        text = table.cell(row, column).text
        if person_id := (table.has(Known.PAIR_ID) and people.patient_of_pair.find(text)) or people.index[owner].find(
            text
        ):
            yield Seat(row, people.of[owner][person_id])
        else:
            findings.warn(table.place(row, column), f"This is no {owner}'s ID, so the row was not read.")


class ParticularReader:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._first: dict[tuple[PersonRecord, str], _Said] = {}
        self._texts = defaultdict[tuple[PersonRecord, str], list[_Said]](list)

    def read(self, table: Table, seats: list[Seat], stop: Stop) -> None:
        """A donor whose number is -1 is one of several, and takes only what is said of the pair."""
        has_units_row = bool(seats) and seats[0].row != table.rows[0]
        for column in table.columns:
            if not column.meaning or column.content not in PARTICULARS:
                continue
            field = cast(Field, column.meaning.content.field)
            stop.check()
            owner = column.meaning.content.owner
            numbers = (column.donor_number,) if column.donor_number > 1 else (0, 1)
            theirs = [
                seat
                for seat in seats
                if owner is None
                or (seat.person.owner is owner and (owner is Owner.PATIENT or seat.donor_number in numbers))
            ]
            cells = _cells(table, column, theirs)
            self._report_unplaced(table, column, seats, cells)
            header = f"{column.header} {table.cell(table.rows[0], column).text if has_units_row else ''}"
            parse = cache(ColumnParser(header, column.meaning, field, cells))
            for row, person, _ in theirs:
                if row in cells:
                    values, fault = parse(cells[row])
                    if row != person.row and person.owner is Owner.PATIENT and DITTO.fullmatch(cells[row].text):
                        continue
                    if fault:
                        self._findings.warn(table.place(row, column), _about(person, field, fault))
                    for key, value in values.items():
                        self._record(person, key, _Said(value, table, row, column))

    def _report_unplaced(self, table: Table, column: Column, seats: list[Seat], read: dict[int, Cell]) -> None:
        owner = column.content and column.content.owner
        is_of_others = not any(seat.person.owner is owner for seat in seats)
        rows = (row for row, _, number in seats if (number == -1 or is_of_others) and row not in read)
        if owner and (row := next((row for row in rows if table.cell(row, column).text), None)) is not None:
            message = (
                f"{quoted(column.label)} was NOT used on rows such as this, which do not say which {owner} it is about."
            )
            self._findings.warn(table.place(row, column), message)

    def _record(self, person: PersonRecord, key: str, said: _Said) -> None:
        if type(said.value) is str:
            self._texts[person, key].append(said)
            return
        first = self._first.setdefault((person, key), said)
        known = person.particulars.setdefault(key, said.value)
        if known == said.value:
            return
        both, are_two_columns = {known, said.value}, first.column is not said.column and first.table is said.table
        if are_two_columns and Infection.POSITIVE in both:
            person.particulars[key] = Infection.POSITIVE
        elif are_two_columns and Side.EITHER in both and person.owner is Owner.PATIENT:
            (person.particulars[key],) = both - {Side.EITHER}
        else:
            person.particulars[key] = Unreadable(" or ".join(dict.fromkeys(map(as_text, (known, said.value)))))
            self._report_difference(person, key, first, said, "so it counts as not known")

    def _report_difference(self, person: PersonRecord, key: str, first: _Said, said: _Said, effect: str) -> None:
        place, earlier = (each.table.place(each.row, each.column) for each in (said, first))
        self._findings.warn(
            place,
            f"The {FIELDS[person.owner][key].noun} of {person.owner} {person.id} is not the same here as in "
            f"{earlier.seen_from(place)}, {effect}. Expected the same in both.",
        )

    def settle(self) -> None:
        for (person, key), said in self._texts.items():
            person.particulars[key] = said[0].value if len(said) == 1 else self._joined(person, key, said)
        for person, key in self._first:
            if key == "age" and isinstance(age := person.particulars[key], Unreadable):
                person.other_columns[UNREAD_AGE], person.particulars[key] = age.text, None

    def _joined(self, person: PersonRecord, key: str, said: list[_Said]) -> str:
        """A person's own centre outweighs their pair's, and the parts of a name make one."""
        if key == "centre":
            own = [each for each in said if each.column.content is not Known.CENTRE]
            said = own or [each for each in said if each.table is person.table] or said
        firsts: dict[tuple[Table, int], _Said] = {}
        for each in said:
            first = firsts.setdefault((each.table, each.column.index), each)
            if key != "notes" and squash(first.value) != squash(each.value):
                self._report_difference(
                    person, key, first, each, "so the first was kept" if key == "name" else "so both were kept"
                )
        if key != "name":
            return "; ".join({each.value.casefold(): each.value for each in said}.values())
        parts = [each for each in firsts.values() if each.table is said[0].table]
        parts = [each for each in parts if "initials" not in squash(each.column.header)] or parts
        parts.sort(key=lambda each: not any(word in squash(each.column.header) for word in _GIVEN_NAMES))
        texts = list(dict.fromkeys(each.value for each in parts))
        whole = max(texts, key=len)
        return (
            str(whole)
            if all(text in whole.replace(",", " ").split() for text in texts if text != whole)
            else " ".join(texts)
        )


def _about(person: PersonRecord, field: Field, fault: str) -> str:
    may_decide = field.key not in ("dialysis_start", "compatible_pair") and field is not FIELDS[Owner.PATIENT]["born"]
    effect = ", so matches that depend on it need review" * may_decide
    return f"{field.label} is not known for {person.owner} {person.id}{effect}. {fault}"


def _cells(table: Table, column: Column, seats: list[Seat]) -> dict[int, Cell]:
    """The filled ones by row, with the unit where the next column gives it."""
    cells = {row: cell for row, _, _ in seats if (cell := table.grid.cell(row, column.index)).text}
    if any(each.index == column.index + 1 and "unit" in each.header.casefold() for each in table.columns):
        for row, cell in cells.items():
            if _UNIT.fullmatch(unit := table.grid.cell(row, column.index + 1).text) and plain_number(cell) > 0:
                cells[row] = Cell(f"{cell.text} {unit}")
    return cells
