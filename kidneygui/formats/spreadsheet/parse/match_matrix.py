"""Reads what the cells of a matrix of matches say."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache

from kidneygui.common.phrases import some_of
from kidneygui.formats.spreadsheet.cells import (
    CellError,
    as_flag,
    as_result,
    as_verdict,
    decimal_comma_in,
    is_nothing,
    parse_score,
    plain_number,
    refuse,
)
from kidneygui.formats.spreadsheet.findings import CellPlace
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.headers import name_header
from kidneygui.formats.spreadsheet.layout.results import is_of_dsa
from kidneygui.formats.spreadsheet.layout.rows import FOOTER
from kidneygui.formats.spreadsheet.meanings import Role
from kidneygui.formats.spreadsheet.parse.facts import PersonRecord
from kidneygui.formats.spreadsheet.parse.listing import MatchCollector
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.fields import Owner
from kidneygui.pool.matches import MAX_SCORE, Verdict


def read_matrix(listing: MatchCollector, table: Table) -> None:
    down = Owner.DONOR if table.role is Role.DONOR_ROWS else Owner.PATIENT
    label, grid = table.columns[0], table.grid
    across = {c.index: p for c in table.columns[1:] if (p := listing.person(down.other, table, table.header_row, c))}
    lines = {row: person for row in _matrix_rows(table) if (person := listing.person(down, table, row, label))}
    if table.holds_results:
        _read_results(listing, table, across, lines)
        return
    marks, blanks, own_columns = Counter[Cell](), 0, _own_columns(across)
    for row, person in lines.items():
        others = across.keys() - own_columns.get(person.patient if down is Owner.DONOR else person.id, set())
        filled = [cell for column, cell in grid.rows[row].items() if column in others]
        marks.update(filled)
        blanks += len(others) - len(filled)
    if not marks and not any(across.keys() & grid.rows[row].keys() for row in lines):
        listing.findings.error(table.place(), "This matrix of matches is empty. Fill it in, or delete the sheet.")
    listing.is_listed = True
    meaning = _Marks(marks, blanks)
    read = cache(meaning.read)
    zeros: list[CellPlace] = []
    for row, person in lines.items():
        listing.stop.check()
        own = own_columns.get(person.patient if down is Owner.DONOR else person.id, set())
        for column, cell in grid.rows[row].items():
            if column not in across or (
                column in own and cell.kind is Kind.TEXT and cell not in marks and not cell.text[0].isdigit()
            ):
                continue
            try:
                match = read(cell)
            except CellError as error:
                listing.findings.error(CellPlace(grid.name, row, column), str(error))
                continue
            if match:
                (score, verdict), place = match, CellPlace(grid.name, row, column)
                donor, patient = (person, across[column]) if down is Owner.DONOR else (across[column], person)
                listing.add(donor, patient, score, place, verdict)
                if score == 0 and not zeros:
                    zeros.append(place)
    _report_zeros(listing, zeros, meaning)
    _warn_of_absent(listing, table, {*across.values(), *lines.values()})


def _read_results(
    listing: MatchCollector, table: Table, across: dict[int, PersonRecord], lines: dict[int, PersonRecord]
) -> None:
    def filled() -> Iterator[tuple[PersonRecord, PersonRecord, Cell, CellPlace]]:
        for row, person in lines.items():
            listing.stop.check()
            for column, other in across.items():
                donor, patient = (person, other) if person.owner is Owner.DONOR else (other, person)
                if (cell := table.grid.cell(row, column)).text:
                    yield donor, patient, cell, CellPlace(table.grid.name, row, column)

    places: dict[Cell, CellPlace] = {}
    for donor, patient, cell, place in filled():
        if donor.patient != patient.id:
            places.setdefault(cell, place)
    read, record = listing.results.reader(table, None, places), listing.recorder(table)
    are_scores = not is_of_dsa(listing.results.names(table))
    listing.is_listed = True
    for donor, patient, cell, place in filled():
        verdict = read(cell)
        # People put anything where a donor meets their own patient, so only a word makes that a match.
        if verdict and (donor.patient != patient.id or verdict is Verdict.BLOCKED or as_result(cell.text)):
            score = plain_number(cell)
            record(donor, patient, score if are_scores and 0 < score <= MAX_SCORE else 1.0, place, verdict)
            if verdict is not Verdict.CLEAR and cell.kind is Kind.TEXT:
                listing.note_dsa(patient, [cell])


def _report_zeros(listing: MatchCollector, zeros: list[CellPlace], meaning: "_Marks") -> None:
    if zeros and meaning.zero_is_unclear:
        listing.findings.error(
            zeros[0],
            "This matrix has 1s, 0s and blanks, so 0 could be no match or a match that scores nothing. "
            "Expected either 0 or a blank for every donor and patient who do not match.",
        )
    elif zeros:
        listing.findings.warn(
            zeros[0], "This matrix has blanks for no match, so each 0 was read as a match that scores 0."
        )


def _warn_of_absent(listing: MatchCollector, table: Table, present: set[PersonRecord]) -> None:
    if absent := [person.id for person in listing.everyone if person not in present]:
        listing.findings.warn(
            table.place(), f"These people are not in the matrix, so it gives them no match: {some_of(absent)}."
        )


def _own_columns(across: dict[int, PersonRecord]) -> dict[str | None, set[int]]:
    """By patient, the columns of that patient or of their donors."""
    columns: dict[str | None, set[int]] = {}
    for index, person in across.items():
        if patient := person.id if person.owner is Owner.PATIENT else person.patient:
            columns.setdefault(patient, set()).add(index)
    return columns


class _Marks:
    """What a matrix's marks mean, which for 0 and x depends on the other marks that it has."""

    def __init__(self, marks: Counter[Cell], blanks: int) -> None:
        """The counts leave out each donor's own patient, where people put anything."""
        numbers = {number for cell in marks if not math.isnan(number := plain_number(cell))}
        ticks = {cell.text.casefold() for cell in marks if as_flag(cell) and math.isnan(plain_number(cell))}
        self._decimal_comma = decimal_comma_in(marks)
        self._x_is_a_cross = bool(ticks - {"x"})
        self._x_is_unclear = bool(numbers - {0})
        self.zero_is_a_match = 0 in numbers and blanks > 0
        self.zero_is_unclear = self.zero_is_a_match and numbers <= {0, 1}

    def read(self, cell: Cell) -> tuple[float, Verdict] | None:
        """None where the cell says that there is no match."""
        if verdict := as_verdict(cell.text):
            return None if verdict is Verdict.BLOCKED else (1.0, verdict)
        score = self._score(cell)
        return None if score is None else (score, Verdict.CLEAR)

    def _score(self, cell: Cell) -> float | None:
        text = cell.text.casefold()
        if text.startswith("neg"):
            raise refuse(cell, "a score or Yes for a match: “negative” could mean a negative crossmatch or no match")
        if is_nothing(cell) or cell.may_be_empty or (text == "x" and self._x_is_a_cross):
            return None
        if text == "x" and self._x_is_unclear:
            raise refuse(cell, "a score for a match, and a blank or - for none: among scores, x could mean either")
        if math.isnan(plain_number(cell)) and (flag := as_flag(cell)) is not None:
            return 1.0 if flag else None
        if cell.kind is Kind.TEXT and not re.search(r"\d", text):
            raise refuse(cell, "a score or Yes for a match, and a blank, - or No for none")
        return parse_score(cell, decimal_comma=self._decimal_comma) or (0.0 if self.zero_is_a_match else None)


def _matrix_rows(table: Table) -> Iterator[int]:
    """Leaves out totals, remarks, and rows such as "Blood group" that only describe the columns."""
    indexes = {column.index for column in table.columns[1:]}
    for row in table.rows:
        label = table.cell(row, table.columns[0]).text
        has_marks = not indexes.isdisjoint(table.grid.rows[row])
        is_description = (name := name_header(label)) and name.marks_header
        if not (FOOTER.match(label) or is_description or (not has_marks and (not label or " " in label))):
            yield row
