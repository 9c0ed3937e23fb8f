"""What the rest of a table says of an antibody: its MFI, the laboratory's own cut-off and the bead's result."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cache, partial

from kidneygui.formats.spreadsheet import cells
from kidneygui.formats.spreadsheet.antigens import antigen_in_header, is_antigen, stated_cutoff
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.meanings import Content, Known
from kidneygui.formats.spreadsheet.parse.entries import read_cell
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.compatibility.hla.words import GAP, split_words
from kidneygui.pool.compatibility.strength import FAILED, NEGATIVE, POSITIVE, UNSURE, Mfi, Strength, strength_of
from kidneygui.pool.people import Antibody

_SAYS_NOTHING = re.compile(r"(?i)ok|pass(ed)?|valid|final|complete(d)?|tested|self")
_LINES_ABOVE = 10
_FEWEST_BEADS = 50


class AntibodyRows:
    def __init__(self, table: Table, findings: Findings) -> None:
        self._table, self._read = table, partial(read_cell, table, findings=findings)
        self._beside = cache(self._columns_beside)
        self._stated = cache(self._stated_cutoff)

    def measured(self, row: int, column: Column, antibodies: Iterable[Antibody]) -> Iterator[Antibody]:
        """The antibodies of one cell, each with what its row says of it."""
        ticks = self._table.column_for(Known.UNACCEPTABLE)
        if ticks and self._read(row, ticks, cells.parse_flag):
            return (Antibody(strength_of(antibody)[0]) for antibody in antibodies)
        in_row = [self._read(row, each, _parse_strength) for each in self._beside(column, Known.MFI)]
        return (
            found
            for antigen, own in map(strength_of, antibodies)
            for found in self._combined(row, column, antigen, [own, *filter(None, in_row)])
        )

    def in_panel(self, row: int, column: Column) -> Iterator[Antibody]:
        """A column for each antigen holds its MFI, its result or a tick."""
        cell, antigen = self._table.cell(row, column), antigen_in_header(column.header)
        if cells.as_flag(cell) is False or cells.is_nothing(cell):
            if not any(self._results(row, column)):
                return
            strength: Strength | None = Strength(Mfi(0))
        else:
            strength = Strength() if cells.as_flag(cell) else self._read(row, column, _parse_strength)
        for word in [antigen] if antigen else split_words(column.header):
            yield from self._combined(row, column, word, [strength] if strength else [])

    def cutoff_in(self, row: int, column: Column) -> float:
        mfi = self._read(row, column, cells.parse_mfi)
        return mfi.value if mfi and mfi.value else math.inf

    def _combined(self, row: int, column: Column, antigen: str, said: list[Strength]) -> Iterator[Antibody]:
        """Of several MFIs the highest is kept, and any bound that could be higher."""
        cutoffs = [self.cutoff_in(row, each) for each in self._beside(column, Known.CUTOFF)]
        mfis = [each.mfi for each in said if each.mfi]
        results = [*(each.result for each in said if each.result), *self._results(row, column)]
        if not (mfis or results) or GAP.fullmatch(antigen):
            yield Antibody(antigen)
            return
        cutoff = min([self._stated(column), *cutoffs, *(each.cutoff for each in said)])
        exact = [mfi for mfi in mfis if mfi == Mfi(mfi.value)]
        kept: list[Mfi | None] = [*sorted(exact)[-1:], *(mfi for mfi in mfis if mfi not in exact)]
        for mfi in kept or [None]:
            yield from (Strength(mfi, cutoff, result).of(antigen) for result in results or [""])

    def _results(self, row: int, column: Column) -> Iterator[str]:
        for each in self._beside(column, Known.BEAD_RESULT):
            cell = self._table.cell(row, each)
            if (flag := cells.as_flag(cell)) is not None:
                yield from [] if cell.may_be_empty else ["Positive" if flag else "Negative"]
            elif cell.text and not _SAYS_NOTHING.fullmatch(cell.text):
                yield cell.text[:60]
        for each in self._beside(column, None) if column.content is Known.ANTIBODIES else ():
            # Under any header, a word of failure or a positive is heeded.
            text, flag = (cell := self._table.cell(row, each)).text, cells.as_flag(cell)
            if re.search("(?i)bead.?count", each.header) and cells.plain_number(cell) < _FEWEST_BEADS:
                text = f"low bead count of {text}"
            elif flag is not None:
                text = each.header if flag else "Failed" * bool(re.search(r"(?i)\b(valid|pass|qc|ok)", each.header))
            if FAILED.search(text) or UNSURE.search(text) or POSITIVE.fullmatch(text):
                yield text[:60]

    def _columns_beside(self, antibodies: Column, content: Content | None) -> list[Column]:
        """With several columns of antibodies, each has those that follow it."""
        table = self._table
        columns = [each for each in table.columns_for(content) if table.is_antibody_list and not each.is_set_apart]
        if antibodies.content is Known.ANTIGEN_MFI:
            return [c for c in columns if antigen_in_header(c.header) in (None, antigen_in_header(antibodies.header))]
        lists = table.columns_for(Known.ANTIBODIES)
        if len(lists) == 1 or (content is not Known.MFI and len(columns) < len(lists)):
            return columns
        end = min((other.index for other in lists if other.index > antibodies.index), default=math.inf)
        return [column for column in columns if antibodies.index < column.index < end]

    def _stated_cutoff(self, antibodies: Column) -> float:
        """In a header, in a line above the table or in a remark under it."""
        table = self._table
        above = (table.grid.rows.get(table.header_row - up, {}) for up in range(1, _LINES_ABOVE))
        lines = [line for line in above if len(line) <= 4]
        lines += [line for row in table.rows[-_LINES_ABOVE:] if len(line := table.grid.rows[row]) <= 2]
        lines = [line for line in lines if not any(is_antigen(c.text.partition("(")[0]) for c in line.values())]
        texts = [" ".join(cell.text for cell in line.values()) for line in lines]
        texts = [text for text in texts if re.search("(?i)cut.?off|threshold|mfi|positive", text)]
        columns = [
            each
            for content in (Known.MFI, Known.CUTOFF, Known.BEAD_RESULT)
            for each in self._beside(antibodies, content)
        ]
        return min(map(stated_cutoff, [*texts, *(each.header for each in (antibodies, *columns))]))


def with_cutoff(antibodies: Iterable[Antibody], cutoff: float) -> tuple[Antibody, ...]:
    if cutoff == math.inf:
        return tuple(antibodies)
    said = map(strength_of, antibodies)
    return tuple(dict.fromkeys(own._replace(cutoff=min(cutoff, own.cutoff)).of(antigen) for antigen, own in said))


def _parse_strength(cell: Cell) -> Strength:
    """Where an MFI belongs, a laboratory may write a result instead."""
    text = cell.text
    if cell.may_be_empty:
        return Strength(Mfi(0), result="a formula's 0 may be an empty cell")
    if text.isdecimal():
        return Strength(cells.parse_mfi(cell))
    is_result = POSITIVE.fullmatch(text) or FAILED.search(text) or UNSURE.search(text)
    if cell.kind is Kind.TEXT and (is_result or (NEGATIVE.fullmatch(text) and not cells.is_nothing(cell))):
        return Strength(result=text[:60])
    return Strength(cells.parse_mfi(cell))
