"""Reads a row's cells into what is known of its patient and donor, and notices when two rows disagree."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from kidneygui.common.phrases import quoted, some_of
from kidneygui.formats.spreadsheet import cells
from kidneygui.formats.spreadsheet.antigens import parse_antibodies, parse_antigens
from kidneygui.formats.spreadsheet.findings import CellPlace, Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.kinds import Parser, parser_for
from kidneygui.formats.spreadsheet.layout.unused import kept_as
from kidneygui.formats.spreadsheet.meanings import HOLD_CONTENTS, PARTICULARS, Content, Known
from kidneygui.formats.spreadsheet.parse.antibody_rows import AntibodyRows, with_cutoff
from kidneygui.formats.spreadsheet.parse.entries import DITTO, read_cell
from kidneygui.formats.spreadsheet.particulars import date_order, settled_date
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.compatibility.hla.words import is_readable
from kidneygui.pool.compatibility.strength import strength_of
from kidneygui.pool.fields import AntigensKind, DateKind, IdKind, Owner, PercentKind
from kidneygui.pool.people import DonorType


class Fact(NamedTuple):
    value: Any
    text: str
    place: CellPlace


@dataclass(eq=False)
class PersonRecord:
    """A patient or donor, as far as they have been read."""

    owner: Owner
    id: str
    table: Table
    row: int
    place: CellPlace
    facts: dict[object, Fact] = field(default_factory=dict)
    """By content; what may differ from column to column is kept by table and column."""
    unreadable: set[Content] = field(default_factory=set)
    gathered: defaultdict[Content, dict[Any, None]] = field(default_factory=lambda: defaultdict(dict))
    """The antigens, which add up from cell to cell."""
    particulars: dict[str, Any] = field(default_factory=dict)
    """By their fields' keys."""
    cutoff: float = math.inf
    """From the patient's own row, for their antibodies on any sheet."""
    other_columns: dict[str, str] = field(default_factory=dict)
    on_hold: bool = False
    patient: str | None = None
    type: DonorType | None = None
    is_faulty: bool = False

    def values(self) -> dict[str, Any]:
        """By their fields' keys."""
        found = {content: fact.value for content, fact in self.facts.items() if isinstance(content, Content)}
        found |= {content: tuple(items) for content, items in self.gathered.items()}
        if Known.ANTIBODIES in found:
            found[Known.ANTIBODIES] = with_cutoff(found[Known.ANTIBODIES], self.cutoff)
        own = {each.field.key: value for each, value in found.items() if each.field and each.field.owner is self.owner}
        return own | self.particulars | {"id": self.id, "other_columns": tuple(self.other_columns.items())}


class FactReader:
    def __init__(self, table: Table, rows: list[int], findings: Findings) -> None:
        self._table, self._rows, self._findings = table, rows, findings
        self._columns = [column for column in table.columns if column.content not in PARTICULARS]
        self._parsers = {column.index: parser for column in self._columns if (parser := self._parser(column))}
        self._is_antibody_list = table.is_antibody_list
        self._antibody_rows = AntibodyRows(table, findings)
        self._kept_as = {column.index: kept_as(table, column) for column in table.columns_for(None)}

    def read(self, row: int, person: PersonRecord, donor_number: int = 0, *, is_alone: bool = False) -> None:
        """`is_alone` says that nobody else is on the row, so that columns of no one's are this person's."""
        for column in self._columns:
            owner = column.content.owner if column.content else column.owner
            keeper = Owner.DONOR if column.content else self._kept_as[column.index][0]
            is_theirs = owner is person.owner if owner else is_alone or person.owner is keeper
            if not is_theirs or (column.donor_number and column.donor_number != donor_number):
                continue
            if (
                owner is Owner.DONOR
                and donor_number > 1
                and not column.donor_number
                and column.content not in HOLD_CONTENTS
            ):
                continue
            cell = self._table.cell(row, column)
            if cell.text and not (person.owner is Owner.PATIENT and row != person.row and DITTO.fullmatch(cell.text)):
                self._read_cell(row, column, cell, person)

    def _read_cell(self, row: int, column: Column, cell: Cell, person: PersonRecord) -> None:
        content, place = column.content, self._table.place(row, column)
        if content is None:
            if not self._is_antibody_list:
                label = self._kept_as[column.index][1]
                known = person.other_columns.setdefault(label, cell.text)
                if f"; {cell.text}; " not in f"; {known}; ":
                    person.other_columns[label] = f"{known}; {cell.text}"
        elif content in (Known.GIVES_TO, Known.RECEIVES_FROM):
            person.facts[content, place] = Fact(cell, cell.text, place)
        elif content is Known.ANTIBODIES:
            self._read_antibodies(row, column, person)
        elif content is Known.ANTIGEN_MFI:
            person.gathered[Known.ANTIBODIES].update(dict.fromkeys(self._antibody_rows.in_panel(row, column)))
        elif content is Known.CUTOFF and not self._is_antibody_list:
            person.cutoff = min(person.cutoff, self._antibody_rows.cutoff_in(row, column))
        elif parse := self._parsers.get(column.index):
            try:
                value = parse(cell)
            except cells.CellError as error:
                person.unreadable.add(content)
                self._findings.error(place, str(error))
                return
            if value is not None:
                self._record(person, column, content, Fact(value, cell.text, place))

    def _record(self, person: PersonRecord, column: Column, content: Content, fact: Fact) -> None:
        if isinstance(content.kind, AntigensKind):
            self._warn_of_unreadable(person, fact.place, fact.value)
            if not self._table.describes(person.owner) or self._agrees(
                person, column, fact._replace(value=set(fact.value))
            ):
                person.gathered[content].update(dict.fromkeys(fact.value))
        elif content in HOLD_CONTENTS:
            person.on_hold |= self._agrees(person, column, fact) and fact.value
            if fact.value and self._table.grid.cell(*fact.place[1:]).may_be_empty:
                message = "This formula gives 0, as it does for an empty cell. It was read as On hold."
                self._findings.warn(fact.place, message)
        else:
            self._agrees(person, column, fact, key=content)

    def _agrees(self, person: PersonRecord, column: Column, fact: Fact, key: Content | None = None) -> bool:
        earlier = person.facts.setdefault(key or (self._table, column.index), fact)
        if earlier.value != fact.value:
            self._findings.error(
                fact.place,
                f"Found {quoted(fact.text)} for {person.owner} {person.id}, but "
                f"{earlier.place.seen_from(fact.place)} has {quoted(earlier.text)}. "
                f"Expected the same {column.label} in both.",
            )
        return bool(earlier.value == fact.value)

    def _read_antibodies(self, row: int, column: Column, person: PersonRecord) -> None:
        table, place = self._table, self._table.place(row, column)
        locus = (column.meaning and column.meaning.locus) or table.cell(row, table.column_for(Known.LOCUS)).text or None
        parse = partial(parse_antibodies, locus=locus, header=column.header)
        antibodies = read_cell(table, row, column, parse, self._findings)
        if antibodies is None:
            return
        self._warn_of_unreadable(person, place, [strength_of(antibody)[0] for antibody in antibodies])
        fact = Fact(set(antibodies), table.cell(row, column).text, place)
        if self._is_antibody_list or self._agrees(person, column, fact):
            person.gathered[Known.ANTIBODIES].update(
                dict.fromkeys(self._antibody_rows.measured(row, column, antibodies))
            )

    def _warn_of_unreadable(self, person: PersonRecord, place: CellPlace, words: list[str]) -> None:
        if unreadable := [quoted(word) for word in words if not is_readable(word)]:
            self._findings.warn(
                place,
                f"Could not read {some_of(unreadable, 5)} for {person.owner} {person.id}, so matches that may "
                "depend on it need review. Expected antigens or alleles, such as A2, B44 or DQB1*03:01.",
            )

    def _parser(self, column: Column) -> Parser | None:
        """Some kinds are read in the light of their header, or of the column's other cells."""
        if column.content in (Known.DONOR_STATUS, Known.PATIENT_STATUS):
            self._warn_of_unticked(column)
            return cells.parse_on_hold
        if column.content in HOLD_CONTENTS:
            return partial(cells.parse_on_hold, yes_means_hold=True)
        match kind := column.content.kind if column.content else None:
            case None | IdKind():
                return None
            case PercentKind():
                return partial(cells.parse_cpra, fractions=self._holds_fractions(column))
            case AntigensKind():
                return partial(parse_antigens, locus=column.meaning and column.meaning.locus, header=column.header)
            case DateKind():
                return self._date_parser(column)
        return parser_for(kind)

    def _cells(self, column: Column) -> dict[int, Cell]:
        return {row: self._table.cell(row, column) for row in self._rows}

    def _holds_fractions(self, column: Column) -> bool:
        column_cells = self._cells(column)
        plain = {row: number for row, cell in column_cells.items() if 0 < (number := cells.plain_number(cell)) <= 100}
        small = [row for row, number in plain.items() if number < 1]
        if not small:
            if plain and max(plain.values()) == 1:
                self._findings.warn(
                    self._table.place(next(iter(plain)), column), "A cPRA of 1 was read as 1%, not as 100%."
                )
            return False
        place = self._table.place(small[0], column)
        example, as_percent = column_cells[small[0]].text, f"{plain[small[0]] * 100:.10g}%"
        with_sign = sum(cell.text.endswith("%") for cell in column_cells.values())
        if max(plain.values()) <= 1 and len(small) < with_sign:
            self._findings.error(
                place, f"Found {example} among percentages. Expected {example}% or {as_percent}, to say which is meant."
            )
        elif max(plain.values()) <= 1:
            self._findings.warn(
                place, f"Every cPRA is at most 1, so they were read as fractions: {example} as {as_percent}."
            )
            return True
        elif 4 * len(small) > len(plain):
            self._findings.warn(
                place,
                f"Many cPRAs are below 1, but others are above it. {example} was read as {example}%, not {as_percent}.",
            )
        return False

    def _warn_of_unticked(self, column: Column) -> None:
        column_cells = self._cells(column)
        blank = [row for row, cell in column_cells.items() if not cell.text]
        if blank and {cells.as_flag(cell) for cell in column_cells.values() if cell.text} == {True}:
            self._findings.warn(
                self._table.place(blank[0], column),
                f"{column.label} is ticked on some rows and empty on others, which were read as active too: rows "
                f"{some_of(row + 1 for row in blank)}. Type No to put someone on hold.",
            )

    def _date_parser(self, column: Column) -> Parser:
        """01/02/2026 is read in the order that the column's other dates prove, and otherwise not at all."""
        order, unsettled = date_order(self._cells(column))
        if unsettled and not order:
            self._findings.warn(
                self._table.place(unsettled[0], column),
                f"{quoted(self._table.cell(unsettled[0], column).text)} could have the day or the month first, "
                f"so dates like it were not read (rows {some_of(row + 1 for row in unsettled)}). "
                "Expected a date such as 2026-01-31.",
            )
        return lambda cell: settled_date(cells.parse_dates(cell) or {}, order)
