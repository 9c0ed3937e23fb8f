"""A table on a sheet: its header, its rows, and what each column was taken for."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from kidneygui.formats.spreadsheet.findings import CellPlace
from kidneygui.formats.spreadsheet.grid import EMPTY, Cell, Grid, column_letters
from kidneygui.formats.spreadsheet.headers import owners_named, squash
from kidneygui.formats.spreadsheet.meanings import Content, Known, Meaning, Role
from kidneygui.pool.fields import Owner

Headers = dict[int, str | None]
"""By column, the letters and digits of its header, if it has one."""

OTHER_COLUMN = "Other column: "
"""Begins the header of an exported column that must not be taken for one of ours."""

SAMPLE_ROWS = 200
_KEY_FACTS = {Owner.PATIENT: {Known.PATIENT_BLOOD_GROUP, Known.CPRA}, Owner.DONOR: {Known.DONOR_BLOOD_GROUP}}


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    meaning: Meaning | None = None
    owner: Owner | None = None
    """Whose column it seems to be, even if its meaning is not known."""
    donor_number: int = 0
    doubt: str = ""
    """Why the meaning is only a guess."""
    corrected: bool = False
    parts: tuple[str, ...] = ()
    """The groups above it, and then its own header."""

    @property
    def content(self) -> Content | None:
        return self.meaning.content if self.meaning else None

    @property
    def is_set_apart(self) -> bool:
        """The user has said that it is not used."""
        is_said = self.header.startswith(OTHER_COLUMN) or squash(self.header).endswith("notused")
        return self.meaning is None and (self.corrected or is_said)

    @property
    def label(self) -> str:
        return self.header or f"Column {column_letters(self.index)}"


@dataclass(frozen=True, eq=False)
class Table:
    """In a matrix the first column names the rows, and each of the others is headed by an ID."""

    grid: Grid
    header_row: int
    rows: tuple[int, ...]
    columns: tuple[Column, ...]
    title: str = ""
    role: Role = Role.UNUSED
    role_corrected: bool = False
    holds_results: bool = False
    """It gives what crossmatches or DSA tests found, which is not the same as a list of matches."""
    part_of: "Table | None" = None
    """The table as it was found, if some of its columns have gone to a matrix."""

    @cached_property
    def headers_key(self) -> str:
        """The same for the same headers in any file. It is a hash because a matrix's headers are people's IDs."""
        return self.key_in_order(self.headers)

    @cached_property
    def headers(self) -> Headers:
        columns = (self.part_of or self).columns
        return {column.index: squash(column.header) if column.header else None for column in columns}

    @cached_property
    def role_key(self) -> str:
        return self.role_key_for(self.headers_key)

    def role_key_for(self, headers_key: str) -> str:
        return _digest([squash(self.grid.name), headers_key])

    def key_in_order(self, headers: Headers) -> str:
        return _digest([*self._owners, *(f"{at}:{header}" for at, header in headers.items() if header is not None)])

    def key_in_any_order(self, headers: Headers) -> tuple[str, list[int]]:
        """With the columns in an order that is the same however they are moved about.

        A column whose header is empty or repeated, like the second ABO, is known by the columns before it.
        """
        counts, names, name = Counter(headers.values()), dict[int, str](), ""
        for at, header in headers.items():
            names[at] = name = header if header and counts[header] == 1 else _digest([name, header or ""])
        return _digest(["in any order", *self._owners, *sorted(names.values())]), sorted(names, key=names.__getitem__)

    @cached_property
    def _owners(self) -> list[str]:
        return [owner.name for owner in owners_named(self.grid.name)]

    @cached_property
    def _by_content(self) -> dict[Content | None, list[Column]]:
        columns: dict[Content | None, list[Column]] = {}
        for column in self.columns:
            columns.setdefault(column.content, []).append(column)
        return columns

    def columns_for(self, *contents: Content | None) -> list[Column]:
        return [column for content in contents for column in self._by_content.get(content, ())]

    def column_for(self, *contents: Content) -> Column | None:
        return next(iter(self.columns_for(*contents)), None)

    def has(self, *contents: Content) -> bool:
        return any(content in self._by_content for content in contents)

    def describes(self, owner: Owner) -> bool:
        """It says who these people are, and does not only refer to them."""
        return self.has(*_KEY_FACTS[owner])

    @property
    def is_antibody_list(self) -> bool:
        """A patient may have many rows in it, which add up."""
        has_donors = self.has(Known.DONOR_ID, Known.DONOR_BLOOD_GROUP)
        is_long = self.has(Known.MFI) or not self.describes(Owner.PATIENT)
        return self.has(Known.ANTIBODIES, Known.ANTIGEN_MFI) and is_long and not has_donors

    def cell(self, row: int, column: Column | None) -> Cell:
        return self.grid.cell(row, column.index) if column else EMPTY

    def sample(self, index: int, rows: int = SAMPLE_ROWS) -> list[Cell]:
        """The filled cells in a column's first rows, by which to judge what it holds."""
        return [cell for row in self.rows[:rows] if (cell := self.grid.cell(row, index)).text]

    def place(self, row: int | None = None, column: Column | None = None) -> CellPlace:
        return CellPlace(self.grid.name, self.header_row if row is None else row, (column or self.columns[0]).index)


def _digest(parts: list[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]
