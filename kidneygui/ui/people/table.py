"""A sortable table of people that shares the selection, obeys the search and copies into a spreadsheet."""

import csv
import html
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QMimeData, QModelIndex, QPersistentModelIndex, QPoint, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPixmap
from PySide6.QtWidgets import QApplication, QFrame, QTableView

from kidneygui.common.phrases import in_reading_order
from kidneygui.pool.people import id_order
from kidneygui.pool.steering import MatchId
from kidneygui.ui.people.marks import Mark, mark_picture, text_width
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ContextMenu, Subject
from kidneygui.ui.widgets.text import tooltip
from kidneygui.ui.widgets.theme import BODY_SIZE, styled

Index = QModelIndex | QPersistentModelIndex

_NO_PARENT = QModelIndex()
# Qt asks about thousands of cells and roles in each repaint, and its enumerations are slow to look up.
_ANSWERED = _TEXT, _ALIGNMENT, _TOOLTIP, _PICTURE = (
    Qt.ItemDataRole.DisplayRole,
    Qt.ItemDataRole.TextAlignmentRole,
    Qt.ItemDataRole.ToolTipRole,
    Qt.ItemDataRole.DecorationRole,
)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST_COLUMN = 260
_ROWS_MEASURED = 40


@dataclass(frozen=True)
class TableColumn:
    title: str
    value: Callable[[Any], str | float | None]
    number_text: Callable[[float], str] | None = None
    """Given for a column of numbers."""
    mark: Callable[[Any], Mark] | None = None

    def text(self, record: Any) -> str:
        value = self.value(record)
        if value is None:
            return ""
        return str(value) if isinstance(value, str) or not self.number_text else self.number_text(value)


class _Records(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.columns: Sequence[TableColumn] = ()
        self.records: Sequence[Any] = ()
        self._pictures: dict[Mark, QPixmap] = {}

    def show(self, columns: Sequence[TableColumn], records: Sequence[Any]) -> None:
        self.beginResetModel()
        self.columns, self.records, self._pictures = columns, records, {}
        self.endResetModel()

    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.records)

    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _TEXT) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        if role == _ALIGNMENT:
            return _alignment(self.columns[section])
        return self.columns[section].title if role == _TEXT else None

    def data(self, index: Index, role: int = _TEXT) -> Any:
        if role not in _ANSWERED:
            return None
        column, record = self.columns[index.column()], self.records[index.row()]
        if role == _TEXT:
            return in_reading_order(column.text(record))
        if role == _ALIGNMENT:
            return _alignment(column)
        if role == _TOOLTIP:
            return tooltip(column.text(record))
        if role == _PICTURE and column.mark:
            mark = column.mark(record)
            if mark not in self._pictures:
                self._pictures[mark] = mark_picture(mark)
            return self._pictures[mark]
        return None


def _alignment(column: TableColumn) -> Qt.AlignmentFlag:
    return _RIGHT if column.number_text else _LEFT


class PeopleTable(QTableView):
    def __init__(
        self, session: Session, name: str, person_of: Callable[[Any], PersonId], is_found: Callable[[Any, str], bool]
    ) -> None:
        super().__init__()
        self._session, self._person_of, self._is_found = session, person_of, is_found
        self._all: Sequence[Any] = ()
        self._following = False
        self.shown = _Records(self)
        self.setModel(self.shown)
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        styled(self, "people")
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(27)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._arrange)
        self.selectionModel().currentRowChanged.connect(self._choose)
        session.pool_opened.connect(self.scrollToTop)
        session.search_changed.connect(self._arrange)
        session.selection_changed.connect(self._follow_selection)

    def offer_decisions(self, match_id_of: Callable[[Any], MatchId | None] = lambda record: None) -> None:
        def subject_at(point: QPoint | None) -> Subject | None:
            index = self.currentIndex() if point is None else self.indexAt(point)
            if not index.isValid():
                return None
            record = self.shown.records[index.row()]
            return Subject(self._person_of(record), match_id_of(record), self.visualRect(index).center())

        ContextMenu(self, self._session, subject_at)

    def show_records(self, columns: Sequence[TableColumn], records: Sequence[Any]) -> None:
        titles, header = [column.title for column in columns], self.horizontalHeader()
        sorted_by = header.sortIndicatorSection()
        sorted_title = self.shown.columns[sorted_by].title if 0 <= sorted_by < len(self.shown.columns) else None
        self._all = records
        self.shown.show(columns, records)
        header.setSortIndicator(
            titles.index(sorted_title) if sorted_title in titles else -1, header.sortIndicatorOrder()
        )
        self._arrange()
        sample = records[:: max(1, len(records) // _ROWS_MEASURED)]
        for position, column in enumerate(columns):
            longest = sorted({column.text(record) for record in sample}, key=len)[-3:]
            cells = max((text_width(text, BODY_SIZE) for text in longest), default=0) + (26 if column.mark else 0)
            width = max(text_width(column.title, bold=True) + 20, min(cells + 24, _WIDEST_COLUMN))
            self.setColumnWidth(position, round(width))

    def copy(self, *, everything: bool = False) -> None:
        """The rows go as text and as an HTML table, from which Excel takes IDs such as 007 or =1 as they are."""
        chosen = sorted(index.row() for index in self.selectionModel().selectedRows())
        records = self._all if everything else [self.shown.records[position] for position in chosen]
        columns = self.shown.columns
        lines = [[column.title for column in columns]]
        lines += [[column.text(record) for column in columns] for record in records]
        plain = io.StringIO()
        csv.writer(plain, delimiter="\t", lineterminator="\n").writerows(lines)
        cells = ["<td>" if column.number_text else "<td style='mso-number-format:\"\\@\"'>" for column in columns]
        rows = (
            "".join(f"{cell}{html.escape(text)}</td>" for cell, text in zip(cells, line, strict=True)) for line in lines
        )
        content = QMimeData()
        content.setText(plain.getvalue())
        content.setHtml("<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>")
        QApplication.clipboard().setMimeData(content)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def _arrange(self) -> None:
        search, header = self._session.search.strip(), self.horizontalHeader()
        records = [record for record in self._all if not search or self._is_found(record, search)]
        if 0 <= header.sortIndicatorSection() < len(self.shown.columns):
            column = self.shown.columns[header.sortIndicatorSection()]
            records = _sorted(records, column, header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder)
        self.shown.show(self.shown.columns, records)
        self._follow_selection()

    def _choose(self, index: QModelIndex) -> None:
        # Taking the focus makes the first row current without selecting it; `selectionChanged` handles the rest.
        if index.isValid() and not self._following and self.selectionModel().hasSelection():
            person, display = self._person_of(self.shown.records[index.row()]), self._session.display
            # A plan that is out of date can name somebody who has since been removed.
            if display and display.includes(person):
                self._session.select(person)

    def selectionChanged(self, selected: Any, deselected: Any) -> None:
        super().selectionChanged(selected, deselected)
        self._choose(self.currentIndex())

    def _follow_selection(self) -> None:
        wanted, current = self._session.selection, self.currentIndex()
        people = list(map(self._person_of, self.shown.records))
        if current.isValid() and self.selectionModel().hasSelection() and people[current.row()] == wanted:
            return
        self._following = True
        self.clearSelection()
        if wanted is not None and wanted in people:
            self.selectRow(people.index(wanted))
        self._following = False


def _sorted(records: list[Any], column: TableColumn, descending: bool) -> list[Any]:
    """Empty cells come last either way."""

    def order(record: Any) -> Any:
        value = column.value(record)
        return id_order(value) if isinstance(value, str) else value

    filled = [record for record in records if column.value(record) not in (None, "")]
    empty = [record for record in records if column.value(record) in (None, "")]
    return sorted(filled, key=order, reverse=descending) + empty
