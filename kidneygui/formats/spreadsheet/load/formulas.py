"""A formula that fetches an empty cell is saved as 0. This marks each 0 that may have come about in that way."""

import re
from functools import cache

from kidneygui.formats.spreadsheet.grid import MAX_ROWS, Grid, cell_position

Zeros = dict[tuple[Grid, int, int], tuple[str, int, int]]
"""For each cell whose formula gave 0: the formula, and the row and column for which it was written."""

_END = r"(\$?)([A-Z]{1,3})(?:(\$?)(\d{1,7}))?"
_TERM = re.compile(rf"""(?:'((?:[^']|'')+)'!|([\w.]+)!)?{_END}(?::{_END})?(?![\w(.])|"[^"]*"|[\w.]+\(?|\[""")
_HARMLESS = re.compile(r'(?!INDIRECT|OFFSET).*\(|".*|[\d.]+|TRUE|FALSE|of')
_MOST_RANGES = 500


def mark_zeros(grids: list[Grid], zeros: Zeros) -> None:
    """Formulas are not worked out: a 0 is trusted if every cell that its formula refers to is filled."""
    named = {grid.name: grid for grid in grids}

    def is_filled(grid: Grid, row: int, column: int) -> bool:
        return bool(grid.cell(row, column).text) and (grid, row, column) not in zeros

    @cache
    def is_full(grid: Grid, top: int, left: int, bottom: int, right: int) -> bool:
        if is_full.cache_info().currsize > _MOST_RANGES:
            return False
        rows = [row for row in grid.filled_rows if top <= row <= bottom]
        return bool(rows) and all(is_filled(grid, row, column) for row in rows for column in range(left, right + 1))

    def is_sound(term: re.Match[str], grid: Grid, down: int, across: int) -> bool:
        if not (term[6] or term[8]):
            return bool(_HARMLESS.fullmatch(term[0]))
        if not (source := named.get((term[1] or term[2] or grid.name).replace("''", "'"))):
            return False
        ends = []
        for at, whole_column in ((3, 0), (7, MAX_ROWS)):
            if term[at + 1]:
                row, column = cell_position(term[at + 1] + (term[at + 3] or "1"))
                row = row + down * (not term[at + 2]) if term[at + 3] else whole_column
                ends += [row, column + across * (not term[at])]
        return (
            is_full(source, *ends)
            if term[8] and ends[0] != ends[2]
            else all(is_filled(source, ends[0], column) for column in range(ends[1], ends[-1] + 1))
        )

    for (grid, row, column), (formula, top, left) in zeros.items():
        if not formula or not all(is_sound(term, grid, row - top, column - left) for term in _TERM.finditer(formula)):
            grid.rows[row][column] = grid.rows[row][column]._replace(may_be_empty=True)
