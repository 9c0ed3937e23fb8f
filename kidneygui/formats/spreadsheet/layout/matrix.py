"""Finds a matrix of matches by the IDs along its edges."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from kidneygui.formats.spreadsheet.grid import Cell, Grid
from kidneygui.formats.spreadsheet.headers import loose_id, name_header, owners_named, squash
from kidneygui.formats.spreadsheet.layout.find import FIRST_ROWS
from kidneygui.formats.spreadsheet.layout.rows import FOOTER
from kidneygui.formats.spreadsheet.meanings import Role
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.fields import Owner

_LABEL_REACH = 40


class _Ids(NamedTuple):
    exact: set[str]
    loose: set[str]


class _Edges(NamedTuple):
    known_ids: int
    exact_ids: int
    row: int
    label: int
    role: Role


def find_matrix(tables: list[Table], patients: set[str], donors: set[str]) -> tuple[Table, bool] | None:
    """The matrix on the sheet that these tables are on, if any, and whether it is certain which way round it is."""
    grid = tables[0].grid
    known = {
        Owner.PATIENT: _Ids(patients, set(map(loose_id, patients))),
        Owner.DONOR: _Ids(donors, set(map(loose_id, donors))),
    }
    candidates: list[_Edges] = []
    for row, cells, is_in_table in _possible_headers(grid, tables):
        for role, down in ((Role.DONOR_ROWS, Owner.DONOR), (Role.PATIENT_ROWS, Owner.PATIENT)):
            across = known[down.other]
            heads = {column: cell.text for column, cell in cells.items() if loose_id(cell.text) in across.loose}
            fewest = max(min(2, len(across.loose)), (len(across.loose) + 1) // 2 if is_in_table else 1)
            is_all_ids = (
                len(heads) >= sum(column > min(heads) for column in cells.keys() - heads.keys()) if heads else False
            )
            if is_all_ids and len(set(heads.values())) >= max(fewest, 0.8 * len(heads)):
                candidates += _edges(grid, row, role, heads, across, known[down])
        if candidates:
            break
    if not candidates:
        return None
    best = max(candidates)
    is_tied = len(candidates) == 2 and abs(candidates[0].known_ids - candidates[1].known_ids) <= best.known_ids // 20
    stated = _stated_role(grid, best)
    if is_tied and stated:
        best = next(edges for edges in candidates if edges.role is stated)
    is_certain = not is_tied or bool(stated) or candidates[0][:2] != candidates[1][:2]
    return _matrix(
        grid, best, known[Owner.PATIENT if best.role is Role.DONOR_ROWS else Owner.DONOR].loose, tables
    ), is_certain


def _possible_headers(grid: Grid, tables: list[Table]) -> Iterator[tuple[int, dict[int, Cell], bool]]:
    """Rows that could head a matrix, less the cells that head something else, and whether a table has the row."""
    read = [table for table in tables if table.role is not Role.UNUSED]
    in_tables, headers = {row for table in read for row in table.rows}, {table.header_row for table in read}
    first_rows = set(grid.filled_rows[:FIRST_ROWS]) - in_tables
    for row in grid.filled_rows:
        if row in first_rows or row - 1 in headers or len(grid.rows.get(row - 1, ())) < 2:
            named = {c.index for table in read if table.header_row == row for c in table.columns if c.content}
            yield (
                row,
                {column: cell for column, cell in grid.rows[row].items() if column not in named},
                row in in_tables,
            )


def _edges(grid: Grid, row: int, role: Role, heads: dict[int, str], across: _Ids, down: _Ids) -> list[_Edges]:
    labels: dict[int, set[str]] = {}
    first = min(heads)
    for _, cells in grid.cells_below(row):
        for column, cell in islice(cells.items(), _LABEL_REACH):
            if column < first and loose_id(cell.text) in down.loose:
                labels.setdefault(column, set()).add(cell.text)
    label = max(labels, key=lambda column: (len(labels[column]), -column), default=None)
    if label is None or loose_id(grid.cell(row, label).text) in down.loose:
        return []
    exact = len(across.exact.intersection(heads.values())) + len(down.exact & labels[label])
    return [_Edges(len(heads) + len(labels[label]), exact, row, label, role)]


def _stated_role(grid: Grid, edges: _Edges) -> Role | None:
    """A corner such as "Donor \\ Patient" names the rows first; a word over the IDs names the columns."""
    corner = grid.cell(edges.row, edges.label).text
    down = owners_named(corner) or ([Owner.DONOR] if squash(corner).startswith("from") else [])
    over = [cell.text for column, cell in grid.rows.get(edges.row - 1, {}).items() if column > edges.label]
    across = owners_named(" ".join(over))
    owner = down[0] if down else across[0].other if len(across) == 1 else None
    return None if owner is None else Role.DONOR_ROWS if owner is Owner.DONOR else Role.PATIENT_ROWS


def _matrix(grid: Grid, edges: _Edges, across: set[str], tables: list[Table]) -> Table:
    header, rows = grid.rows[edges.row], [row for row, _ in grid.cells_below(edges.row)]
    understood = {c.index for table in tables if table.header_row == edges.row for c in table.columns if c.content}
    ids = [column for column, cell in header.items() if column > edges.label and loose_id(cell.text) in across]
    columns = [Column(edges.label, grid.cell(edges.row, edges.label).text)]
    for index in sorted(set(header).union(*(grid.rows[row] for row in rows))):
        text = grid.cell(edges.row, index).text
        is_aside = index in understood or name_header(text) or FOOTER.match(text) or (index < ids[0] and understood)
        if index in ids or (index > edges.label and not is_aside):
            columns.append(Column(index, text))
    return Table(grid, edges.row, tuple(rows), tuple(columns), role=edges.role)
