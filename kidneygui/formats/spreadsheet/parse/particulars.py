"""Reads people's particulars, a column at a time. What cannot be read is kept as it is written, with a warning."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, cast

from kidneygui.common.cancel import Stop
from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet.cells import plain_number
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.headers import squash
from kidneygui.formats.spreadsheet.layout.particulars import adds_particulars
from kidneygui.formats.spreadsheet.meanings import ID_CONTENTS, PARTICULARS, Known, Meaning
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
        self._rows_read: list[tuple[Table, Column, dict[str, dict[PersonRecord, int]]]] = []
        """By key, on which row each column was the first to say something of a person."""
        self._texts = defaultdict[tuple[PersonRecord, str], list[_Said]](list)

    def read(self, table: Table, seats: list[Seat], stop: Stop) -> None:
        """A donor whose number is -1 is one of several, and takes only what is said of the pair."""

        @cache
        def seats_of(owner: Owner | None, donor_number: int) -> tuple[list[Seat], list[int]]:
            """With the rows on which it cannot be told who is meant."""
            if owner is None:
                return seats, []
            numbers = (donor_number,) if donor_number > 1 else (0, 1)
            own = [seat for seat in seats if seat.person.owner is owner]
            unplaced = [seat.row for seat in own if seat.donor_number < 0] if own else [seat.row for seat in seats]
            return [seat for seat in own if owner is Owner.PATIENT or seat.donor_number in numbers], unplaced

        has_units_row = bool(seats) and seats[0].row != table.rows[0]
        for column in table.columns:
            if (meaning := column.meaning) and meaning.content in PARTICULARS:
                stop.check()
                theirs, unplaced = seats_of(owner := meaning.content.owner, column.donor_number)
                self._read_column(
                    table, column, meaning, theirs, table.cell(table.rows[0], column).text if has_units_row else ""
                )
                if rows := [row for row in unplaced if table.cell(row, column).text]:
                    message = f"{quoted(column.label)} was NOT used on rows that do not say which {owner} it is about"
                    self._findings.warn(table.place(rows[0], column), f"{message}: {some_of(row + 1 for row in rows)}.")

    def _read_column(self, table: Table, column: Column, meaning: Meaning, seats: list[Seat], unit: str) -> None:
        field, cells = cast(Field, meaning.content.field), _cells(table, column, seats)
        parse = cache(ColumnParser(f"{column.header} {unit}", meaning, field, cells))
        self._rows_read.append((table, column, rows := defaultdict[str, dict[PersonRecord, int]](dict)))
        for row, person, _ in seats:
            cell = cells.get(row)
            if cell is None or (row != person.row and person.owner is Owner.PATIENT and DITTO.fullmatch(cell.text)):
                continue
            values, fault = parse(cell)
            if fault:
                self._findings.warn(table.place(row, column), _about(person, field, fault))
            for key, value in values.items():
                if type(value) is str:
                    self._texts[person, key].append(_Said(value, table, row, column))
                elif key not in person.particulars:
                    person.particulars[key], rows[key][person] = value, row
                elif person.particulars[key] != value:
                    self._reconcile(person, key, _Said(value, table, row, column))

    def _reconcile(self, person: PersonRecord, key: str, said: _Said) -> None:
        known = person.particulars[key]
        first = next(
            _Said(known, table, rows[key][person], column)
            for table, column, rows in self._rows_read
            if person in rows[key]
        )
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
        for person in (person for _, _, rows in self._rows_read for person in rows["age"]):
            if isinstance(age := person.particulars["age"], Unreadable):
                person.other_columns[UNREAD_AGE], person.particulars["age"] = age.text, None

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
    may_decide = field.bears_on_match and field.key != "compatible_pair" and field is not FIELDS[Owner.PATIENT]["born"]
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
