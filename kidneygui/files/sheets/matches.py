"""The matches that a workbook lists: as a list, as a matrix, or in a column beside the people."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import product

import numpy as np

from kidneygui.files.sheets.cells import CellError, as_flag, is_nothing, parse_score, refuse, typed_text
from kidneygui.files.sheets.entries import read_cell, read_id
from kidneygui.files.sheets.facts import Person
from kidneygui.files.sheets.fields import Field, Owner, Role
from kidneygui.files.sheets.findings import Findings, Place, some_of
from kidneygui.files.sheets.grid import Cell, Kind, stop_if
from kidneygui.files.sheets.headers import squash
from kidneygui.files.sheets.matrix import MatrixCells, matrix_rows
from kidneygui.files.sheets.people import People, split_ids
from kidneygui.files.sheets.rows import data_rows
from kidneygui.files.sheets.table import Column, Table
from kidneygui.files.storage import Cancelled
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.pool import MAX_MATCHES

NO_MATCHES = "No matches"
"""Alone under the headers of a list, it says that nobody can give to anybody. An empty list says nothing."""


def read_matches(tables: list[Table], people: People, findings: Findings, cancelled: Cancelled) -> MatchTable | None:
    """None where the workbook does not list matches."""
    reader = _MatchReader(people, findings, cancelled)
    for table in tables:
        if table.role is Role.MATCH_LIST:
            reader.read_list(table)
        elif table.role.is_matrix:
            reader.read_matrix(table)
    reader.read_columns()
    return reader.finish()


def _decimal_comma(cells: Iterable[Cell]) -> bool | None:
    texts = {cell.text for cell in cells if cell.kind is Kind.TEXT}
    marks = {found[1] for text in texts if (found := re.search(r"([.,])(\d{1,2}|\d{4,})$", text))}
    return marks == {","} if len(marks) == 1 else None


def _parse_outcome(cell: Cell, *, is_crossmatch: bool) -> bool:
    """Whether a row of the list is a match."""
    word = squash(cell.text)
    if word in ("compatible", "match", "ok", "clear", "review", "needsreview"):
        return True
    if word in ("incompatible", "notcompatible", "nomatch", "blocked"):
        return False
    if is_crossmatch and word in ("neg", "negative", "pos", "positive"):
        return word.startswith("neg")
    if not is_crossmatch and (flag := as_flag(cell)) is not None and word != "x":
        return flag
    raise refuse(cell, "Negative or Positive" if is_crossmatch else "Yes or No")


class _MatchReader:
    def __init__(self, people: People, findings: Findings, cancelled: Cancelled) -> None:
        self._people, self._findings, self._cancelled = people, findings, cancelled
        self._position = {person: at for group in people.of.values() for at, person in enumerate(group.values())}
        self._donors, self._patients, self._scores = array("i"), array("i"), array("d")
        self._rows, self._columns, self._sheet_starts = array("i"), array("i"), list[tuple[int, str]]()
        self._is_listed = False

    def _add(self, donor: Person, patient: Person, score: float, sheet: str, row: int, column: int) -> None:
        if not self._sheet_starts or self._sheet_starts[-1][1] != sheet:
            self._sheet_starts.append((len(self._scores), sheet))
        self._donors.append(self._position[donor])
        self._patients.append(self._position[patient])
        self._scores.append(score)
        self._rows.append(row)
        self._columns.append(column)

    def _person(self, owner: Owner, table: Table, row: int, column: Column) -> Person | None:
        if person := self._people.of[owner].get(table.cell(row, column).text):
            return person
        if (text := read_id(table, row, column, self._findings)) is not None:
            return self._people.find(owner, text, table.place(row, column))
        self._findings.error(table.place(row, column), f"Found no ID. Expected a {owner}'s.")
        return None

    def read_list(self, table: Table) -> None:
        donors, patients = table.column_for(Field.DONOR_ID), table.column_for(Field.PATIENT_ID)
        if len(table.rows) == 1 and [squash(c.text) for c in table.grid.rows[table.rows[0]].values()] == [
            squash(NO_MATCHES)
        ]:
            self._is_listed = True
            return
        if not (donors and patients):
            self._is_listed = True
            self._findings.error(
                table.place(), "A list of matches needs one column for Donor ID and one for Patient ID."
            )
            return
        rows = [row for row, _ in data_rows(table, self._findings)]
        self._is_listed |= bool(rows)
        if not rows:
            self._findings.warn(table.place(), "This list of matches is empty, so it was not used.")
        scores, outcomes = table.column_for(Field.SCORE), table.columns_for(Field.COMPATIBLE, Field.CROSSMATCH)
        if scores is None and outcomes and any(table.cell(row, outcomes[0]).number not in (None, 0, 1) for row in rows):
            scores = outcomes.pop(0)
        decimal_comma = _decimal_comma(table.cell(row, scores) for row in rows)
        parse = cache(partial(parse_score, decimal_comma=decimal_comma))
        unscored = []
        for row, couples in self._couples(table, rows, donors, patients):
            stop_if(self._cancelled)
            score = read_cell(table, row, scores, parse, self._findings) if scores else 1.0
            if outcomes and False in [self._is_match(table, row, column) for column in outcomes]:
                continue
            if score is None and is_nothing(table.cell(row, scores)):
                unscored.append(row)
            for donor, patient in couples:
                self._add(donor, patient, 1.0 if score is None else score, table.grid.name, row, donors.index)
        if 0 < len(unscored) < len(rows):
            message = f"Matches with no score were given a score of 1: rows {some_of(row + 1 for row in unscored)}."
            self._findings.warn(table.place(unscored[0], scores), message)

    def _couples(
        self, table: Table, rows: list[int], donors: Column, patients: Column
    ) -> Iterator[tuple[int, Iterable[tuple[Person, Person]]]]:
        """The first of the two columns may be filled in only where it changes, and either may list several people."""
        giving, receiving = list[Person](), list[Person]()
        donors_lead = donors.index < patients.index
        for row in rows:
            if not (donors_lead and giving) or table.cell(row, donors).text:
                giving = self._everyone_in(Owner.DONOR, table, row, donors)
            if donors_lead or not receiving or table.cell(row, patients).text:
                receiving = self._everyone_in(Owner.PATIENT, table, row, patients)
            yield row, product(giving, receiving)

    def _everyone_in(self, owner: Owner, table: Table, row: int, column: Column) -> list[Person]:
        text = table.cell(row, column).text
        if person := self._people.of[owner].get(text):
            return [person]
        if re.search("[,;]", text):
            return list(
                filter(None, (self._people.find(owner, each, table.place(row, column)) for each in split_ids(text)))
            )
        return list(filter(None, [self._person(owner, table, row, column)]))

    def _is_match(self, table: Table, row: int, column: Column) -> bool:
        parse = partial(_parse_outcome, is_crossmatch=column.field is Field.CROSSMATCH)
        return bool(read_cell(table, row, column, parse, self._findings))

    def read_matrix(self, table: Table) -> None:
        down = Owner.DONOR if table.role is Role.DONOR_ROWS else Owner.PATIENT
        label, grid = table.columns[0], table.grid
        across = {c.index: p for c in table.columns[1:] if (p := self._person(down.other, table, table.header_row, c))}
        lines = {row: person for row in matrix_rows(table) if (person := self._person(down, table, row, label))}
        marks, blanks, own_columns = Counter[Cell](), 0, _own_columns(across)
        for row, person in lines.items():
            others = across.keys() - own_columns.get(person.patient if down is Owner.DONOR else person.id, set())
            filled = [cell for column, cell in grid.rows[row].items() if column in others]
            marks.update(filled)
            blanks += len(others) - len(filled)
        if not marks and not any(across.keys() & grid.rows[row].keys() for row in lines):
            self._findings.error(table.place(), "This matrix of matches is empty. Fill it in, or delete the sheet.")
        self._is_listed = True
        meaning = MatrixCells(marks, blanks, decimal_comma=_decimal_comma(marks))
        scores: dict[Cell, float | None] = {}
        zeros: list[Place] = []
        for row, person in lines.items():
            stop_if(self._cancelled)
            own = own_columns.get(person.patient if down is Owner.DONOR else person.id, set())
            for column, cell in grid.rows[row].items():
                if column not in across or (
                    column in own and cell.kind is Kind.TEXT and cell not in marks and not cell.text[0].isdigit()
                ):
                    continue
                if cell not in scores:
                    try:
                        scores[cell] = meaning.score(cell)
                    except CellError as error:
                        self._findings.error(Place(grid.name, row, column), str(error))
                        continue
                if (score := scores[cell]) is not None:
                    donor, patient = (person, across[column]) if down is Owner.DONOR else (across[column], person)
                    self._add(donor, patient, score, grid.name, row, column)
                    if score == 0 and not zeros:
                        zeros.append(Place(grid.name, row, column))
        self._report_zeros(zeros, meaning)
        self._warn_of_absent(table, {*across.values(), *lines.values()})

    def _report_zeros(self, zeros: list[Place], meaning: MatrixCells) -> None:
        if zeros and meaning.zero_is_unclear:
            self._findings.error(
                zeros[0],
                "This matrix has 1s, 0s and blanks, so 0 could be no match or a match that scores nothing. "
                "Expected either 0 or a blank for every donor and patient who do not match.",
            )
        elif zeros:
            self._findings.warn(
                zeros[0], "This matrix has blanks for no match, so each 0 was read as a match that scores 0."
            )

    def _warn_of_absent(self, table: Table, present: set[Person]) -> None:
        if absent := [person.id for person in self._position if person not in present]:
            self._findings.warn(
                table.place(), f"These people are not in the matrix, so it gives them no match: {some_of(absent)}."
            )

    def read_columns(self) -> None:
        for person in self._position:
            for fact in (fact for fact in person.facts.values() if isinstance(fact.value, Cell)):
                self._is_listed = True
                try:
                    text = "" if is_nothing(fact.value) else typed_text(fact.value, "a list of IDs")
                except CellError as error:
                    self._findings.error(fact.place, str(error))
                    continue
                owner = person.owner.other
                for each in [text] if text in self._people.of[owner] else split_ids(text):
                    if other := self._people.find(owner, each, fact.place):
                        donor, patient = (person, other) if owner is Owner.PATIENT else (other, person)
                        self._add(donor, patient, 1.0, *fact.place)

    def finish(self) -> MatchTable | None:
        if not self._is_listed:
            return None
        if len(self._scores) > MAX_MATCHES:
            self._findings.error(None, f"The file lists more than {MAX_MATCHES:,} matches, which is the limit.")
            return MatchTable.of([], [])
        donors, patients, scores = np.array(self._donors, np.int64), np.array(self._patients), np.array(self._scores)
        _, firsts, groups = np.unique(donors << 32 | patients, return_index=True, return_inverse=True)
        first_of = firsts[groups]
        repeats = np.flatnonzero(first_of != np.arange(len(scores)))
        conflicts = repeats[scores[repeats] != scores[first_of[repeats]]]
        for at in conflicts[:100]:
            place, earlier = self._place(at), self._place(first_of[at])
            self._findings.error(
                place,
                f"This match scores {scores[at]:g} here and {scores[first_of[at]]:g} in {earlier.seen_from(place)}. "
                "Expected each match once.",
            )
        if len(repeats) > len(conflicts):
            message = f"Matches that are listed again count once ({len(repeats) - len(conflicts):,} in all)."
            self._findings.warn(self._place(np.setdiff1d(repeats, conflicts)[0]), message)
        return MatchTable.of(donors[firsts], patients[firsts], scores[firsts])

    def _place(self, at: int) -> Place:
        sheet = next(name for start, name in reversed(self._sheet_starts) if start <= at)
        return Place(sheet, self._rows[at], self._columns[at])


def _own_columns(across: dict[int, Person]) -> dict[str | None, set[int]]:
    """By patient, the columns of that patient or of their donors."""
    columns: dict[str | None, set[int]] = {}
    for index, person in across.items():
        if patient := person.id if person.owner is Owner.PATIENT else person.patient:
            columns.setdefault(patient, set()).add(index)
    return columns
