"""A sheet as it was saved, with its header and its problems marked."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt
from PySide6.QtGui import QColor

from kidneygui.formats.spreadsheet.grid import Merge, cell_position, column_letters
from kidneygui.formats.spreadsheet.layout.find import FIRST_ROWS
from kidneygui.formats.spreadsheet.meanings import Role
from kidneygui.formats.spreadsheet.table import Table
from kidneygui.pool.problems import Problem, Severity
from kidneygui.ui.widgets.grid import Index
from kidneygui.ui.widgets.text import tooltip
from kidneygui.ui.widgets.theme import COLOURS, font

_ROOT = QModelIndex()
_LONGEST_SHOWN = 300
_MARKS = {Severity.ERROR: "✕", Severity.WARNING: "!"}


class SheetModel(QAbstractTableModel):
    """Empty rows and columns are left out; the others keep their numbers and letters."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.table: Table | None = None
        self.rows: list[int] = []
        self.columns: list[int] = []
        self._problems: dict[tuple[int, int], list[Problem]] = {}
        self._read_columns: set[int] = set()

    def show_table(self, table: Table, neighbours: Iterable[Table], problems: Iterable[Problem]) -> bool:
        """Returns whether the sheet is another than before. If not, the view keeps its place."""
        grid = table.grid
        is_new = self.table is None or self.table.grid is not grid
        if is_new:
            self.beginResetModel()
            self.rows = grid.filled_rows
            in_tables = {column.index for other in neighbours if other.grid is grid for column in other.columns}
            self.columns = sorted(in_tables.union(*(grid.rows[row] for row in self.rows[:FIRST_ROWS])))
        self.table, self._problems = table, {}
        used = [column for column in table.columns if column.content or table.role.is_matrix]
        self._read_columns = {column.index for column in used if table.role is not Role.UNUSED}
        for problem in problems:
            if problem.cell and (problem.sheet or "") == grid.name:
                self._problems.setdefault(cell_position(problem.cell), []).append(problem)
        if is_new:
            self.endResetModel()
        else:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, len(self.columns) - 1))
        return is_new

    def index_of(self, row: int, column: int) -> QModelIndex:
        return self.index(
            min(bisect_left(self.rows, row), len(self.rows) - 1),
            min(bisect_left(self.columns, column), len(self.columns) - 1),
        )

    def span_of(self, merge: Merge) -> tuple[int, int, int, int]:
        """First row, first column, height and width, among the rows and columns that are shown."""
        top, left = bisect_left(self.rows, merge.top), bisect_left(self.columns, merge.left)
        return top, left, bisect_right(self.rows, merge.bottom) - top, bisect_right(self.columns, merge.right) - left

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return column_letters(self.columns[section])
        return str(self.rows[section] + 1)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if self.table is None:
            return None
        row, column = self.rows[index.row()], self.columns[index.column()]
        problems = self._problems.get((row, column), [])
        match role:
            case Qt.ItemDataRole.DisplayRole:
                text = self.table.grid.cell(row, column).text[:_LONGEST_SHOWN]
                return f"{_MARKS[problems[0].severity]}  {text}" if problems else text
            case Qt.ItemDataRole.ToolTipRole:
                text = self.table.grid.cell(row, column).text[: 10 * _LONGEST_SHOWN]
                return tooltip("\n".join(problem.message for problem in problems) or text)
            case Qt.ItemDataRole.BackgroundRole if problems:
                return QColor(COLOURS.error_tint if problems[0].severity is Severity.ERROR else COLOURS.review_tint)
            case Qt.ItemDataRole.BackgroundRole if row == self.table.header_row:
                return QColor(COLOURS.primary_tint)
            case Qt.ItemDataRole.FontRole if row == self.table.header_row:
                return font(bold=True)
            case Qt.ItemDataRole.ForegroundRole if column not in self._read_columns:
                return QColor(COLOURS.secondary)
        return None
