"""Finds the tables on a sheet: under titles, with headers of several rows, stacked or side by side."""

import re
from bisect import bisect_left
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from kidneygui.formats.spreadsheet.grid import Grid, Kind
from kidneygui.formats.spreadsheet.headers import ID_TOPICS, Topic, name_header, owners_named
from kidneygui.formats.spreadsheet.layout.columns import Heading, name_columns
from kidneygui.formats.spreadsheet.meanings import Known
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.fields import Owner

_ID_TOPICS = (*ID_TOPICS, Known.PAIR_ID)
_MOST_GROUP_ROWS = 2
_MOST_HEADER_CELLS = 200
_TITLE_REACH = 3
FIRST_ROWS = 30


def find_tables(grid: Grid) -> list[Table]:
    """Where no header is recognised, the likeliest row stands in, so that the user can name its columns."""
    filled, headers = grid.filled_rows, _header_rows(grid)
    if not filled:
        return []
    if not headers:
        widest = max(len(grid.rows[row]) for row in filled[:FIRST_ROWS])
        headers = [[next(row for row in filled if 2 * len(grid.rows[row]) > widest)]]
    sections: list[tuple[list[int], list[int]]] = []
    for header, end in zip(headers, [*(later[0] for later in headers[1:]), filled[-1] + 1], strict=True):
        rows = filled[bisect_left(filled, header[-1] + 1) : bisect_left(filled, end)]
        if (
            sections
            and grid.rows[header[-1]] == grid.rows[sections[-1][0][-1]]
            and _same_groups(grid, header, sections[-1][0])
        ):
            sections[-1][1].extend(rows)
        else:
            sections.append((header, rows))
    return [table for header, rows in sections for table in _tables_under(grid, header, rows)]


def _same_groups(grid: Grid, header: list[int], earlier: list[int]) -> bool:
    """A header is repeated on each printed page, but "Donors" over the same words starts another table."""
    title, earlier_title = _title(grid, header[0]), _title(grid, earlier[0])
    owners, earlier_owners = owners_named(title), owners_named(earlier_title)
    return not (len(owners) == len(earlier_owners) == 1 and owners != earlier_owners)


def _header_rows(grid: Grid) -> list[list[int]]:
    """Each header's rows, the outermost groups first."""
    headers: list[list[int]] = []
    for row in grid.filled_rows:
        if headers and headers[-1][-1] == row - 1 and _continues_header(grid, row):
            headers[-1].append(row)
        elif _is_header(grid, row, is_first=not headers):
            header, taken = [row], headers[-1][-1] if headers else -1
            while len(header) <= _MOST_GROUP_ROWS and header[0] - 1 > taken and _is_group_row(grid, header[0] - 1, row):
                header.insert(0, header[0] - 1)
            headers.append(header)
    return headers


@lru_cache(maxsize=65_536)
def _marks_header(text: str) -> bool:
    name = None if re.search(r"\d\d(?!.*\))", text) else name_header(text)
    return bool(name and name.marks_header)


def _is_header(grid: Grid, row: int, *, is_first: bool) -> bool:
    cells = grid.rows[row].values()
    marks = [cell.text for cell in cells if cell.kind is Kind.TEXT and _marks_header(cell.text)]
    if len(marks) not in (1, 2):
        return bool(marks)
    named = [name for cell in list(cells)[:_MOST_HEADER_CELLS] if (name := name_header(cell.text))]
    if len(marks) == 2:
        return is_first or 2 * len(named) >= len(cells)
    has_id = any(name.topic in _ID_TOPICS and name.marks_header for name in named)
    return is_first and has_id and len(named) >= 2 and all(cell.kind is Kind.TEXT for cell in cells)


def _continues_header(grid: Grid, row: int) -> bool:
    cells, above = grid.rows[row], grid.rows[row - 1]
    if _is_header(grid, row, is_first=False):
        return True
    under_an_id = any(
        (name := name_header(above[column].text)) and name.topic in (Topic.ID, Known.PAIR_ID)
        for column in cells.keys() & above.keys()
    )
    are_names = all(
        name_header(cell.text) or re.fullmatch(r"(?i)(class )?([12]|ii?)", cell.text) for cell in cells.values()
    )
    return are_names and len(cells) >= 2 and not under_an_id and bool(cells.keys() - above.keys())


def _is_group_row(grid: Grid, row: int, header_row: int) -> bool:
    cells, header = grid.rows.get(row, {}), grid.rows[header_row]
    if len(cells) == 1 and min(cells) <= min(header):
        merge = grid.merge_at(row, min(cells))
        if merge is None or merge.right >= max(header):
            return False
    groups = [
        cell
        for cell in cells.values()
        if _marks_header(cell.text)
        or re.match("(?i)hla", cell.text)
        or (owners_named(cell.text) and len(cell.text) < 40)
    ]
    return bool(groups) and 2 * len(groups) >= len(cells) and all(cell.kind is Kind.TEXT for cell in cells.values())


def _title(grid: Grid, first_header_row: int) -> str:
    for row in range(first_header_row - 1, first_header_row - 1 - _TITLE_REACH, -1):
        if cells := grid.rows.get(row):
            return next(iter(cells.values())).text if len(cells) == 1 else ""
    return ""


def _tables_under(grid: Grid, header: list[int], rows: list[int]) -> list[Table]:
    used = set[int]().union(*(grid.rows[row].keys() for row in [*header, *rows]))
    headings = [_heading(grid, header, column) for column in sorted(used)]
    blocks = _side_by_side(headings)
    tables = []
    for block in blocks:
        indexes = {heading.index for heading in block}
        own_rows = rows if len(blocks) == 1 else [row for row in rows if not indexes.isdisjoint(grid.rows[row])]
        table = Table(grid, header[-1], tuple(own_rows), (), _title(grid, header[0]))
        tables.append(replace(table, columns=name_columns(table, block)))
    return tables


def _heading(grid: Grid, header: list[int], column: int) -> Heading:
    """A group's name reaches to the right as far as its merge or, with no merge, up to the next name."""
    parts: list[str] = []
    for row in header:
        text = grid.cell(row, column).text
        if not text and row != header[-1] and grid.cell(header[-1], column).text:
            left = max((other for other in grid.rows[row] if other < column), default=None)
            if left is not None and not grid.merge_at(row, left) and _is_one_group(grid, header[-1], left, column):
                text = grid.rows[row][left].text
        if text and text not in parts:
            parts.append(text)
    return Heading(column, tuple(parts))


def _is_one_group(grid: Grid, row: int, left: int, column: int) -> bool:
    """A group with no merge to show its end stops where another person's ID comes."""
    between = (name_header(cell.text) for at, cell in grid.rows[row].items() if left < at <= column)
    return left in grid.rows[row] and not any(name and name.owner and name.topic in _ID_TOPICS for name in between)


def _side_by_side(headings: list[Heading]) -> list[list[Heading]]:
    """An empty column parts two tables only if both name the same kind of person; otherwise it is just a spacer."""
    blocks = [[headings[0]]]
    for previous, heading in pairwise(headings):
        if heading.index > previous.index + 1:
            blocks.append([])
        blocks[-1].append(heading)
    tables = [blocks[0]]
    for block in blocks[1:]:
        if _people_named(block) & _people_named(tables[-1]):
            tables.append(block)
        else:
            tables[-1].extend(block)
    return tables


def _people_named(headings: list[Heading]) -> set[tuple[Owner, int]]:
    names = (heading.name for heading in headings)
    return {(name.owner, name.donor_number) for name in names if name and name.owner and name.topic is Topic.ID}
