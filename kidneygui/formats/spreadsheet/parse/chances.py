"""Each listed match's own chance of going ahead."""

import re
from functools import cache, partial

from kidneygui.common.phrases import quoted
from kidneygui.formats.spreadsheet.cells import NOT_KNOWN, is_nothing, is_typed, plain_number, refuse
from kidneygui.formats.spreadsheet.findings import Findings
from kidneygui.formats.spreadsheet.grid import Cell, Kind
from kidneygui.formats.spreadsheet.meanings import CHANCE_CONTENTS, Known
from kidneygui.formats.spreadsheet.parse.entries import read_cell
from kidneygui.formats.spreadsheet.table import Table

_DECIMALS = 15


def parse_chance(cell: Cell, *, in_percent: bool = False) -> float | None:
    """`in_percent` says that the header has the percent sign for it."""
    if is_nothing(cell) or NOT_KNOWN.fullmatch(cell.text):
        return None
    has_sign = cell.text.endswith("%")
    number = plain_number(Cell(cell.text[:-1].strip()) if has_sign else cell)
    if cell.kind is Kind.PERCENT and cell.number is not None:
        number = cell.number
    elif has_sign or in_percent:
        number = round(number / 100, _DECIMALS)
    elif 1 < number <= 100:
        raise refuse(
            cell,
            f"a chance from 0 to 1. Without a percent sign it cannot be told whether this is one: if it is, "
            f"type {number:g}% or {number / 100:g}",
        )
    if cell.may_be_empty or not (is_typed(cell) and 0 <= number <= 1):
        raise refuse(cell, "a chance from 0 to 1, such as 0.8 or 80%")
    return abs(number)


def read_chances(table: Table, rows: list[int], findings: Findings) -> dict[int, float]:
    """Of success, by row."""
    if not (columns := table.columns_for(*CHANCE_CONTENTS)):
        return {}
    column, *others = columns
    place = table.place(None, column)
    for other in others:
        findings.error(table.place(None, other), "This is a second column of chances. Expected only one.")
    in_percent = bool(re.search("(?i)%|percent|pct|100", column.header))
    if in_percent:
        bare = [number for row in rows if (number := plain_number(table.cell(row, column))) > 0]
        if bare and max(bare) <= 1:
            in_percent = False
            findings.warn(
                place, f"No number under {quoted(column.label)} is above 1, so they were read as shares: 0.8 is 80%."
            )
    parse = cache(partial(parse_chance, in_percent=in_percent))
    chances = {row: chance for row in rows if (chance := read_cell(table, row, column, parse, findings)) is not None}
    if column.content is Known.CHANCE or not chances:
        return chances
    findings.warn(place, f"{quoted(column.label)} was read as the chance of failure: 20% there is 80% to go ahead.")
    return {row: round(1 - chance, _DECIMALS) for row, chance in chances.items()}
