"""A sortable table of people that shares the selection, obeys the search and copies into a spreadsheet."""

import csv
import html
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from PySide6.QtCore import QMimeData, QModelIndex, QPoint, QRect, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QTableView

from kidneygui.pool.people import id_order
from kidneygui.pool.steering import MatchId
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ContextMenu, Subject
from kidneygui.ui.widgets.grid import LEFT, TEXT, Index, PlainTable, Rows
from kidneygui.ui.widgets.marks import Mark, mark_picture
from kidneygui.ui.widgets.text import VEIL, for_screen, text_width
from kidneygui.ui.widgets.theme import BODY_SIZE

_ALIGNMENT, _PICTURE = Qt.ItemDataRole.TextAlignmentRole, Qt.ItemDataRole.DecorationRole
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST_COLUMN = 260
_ROWS_MEASURED = 40
_NARROWEST_SENTENCE = 190
_PADDING = 28


@dataclass(frozen=True)
class TableColumn:
    title: str
    value: Callable[[Any], str | float | None]
    number_text: Callable[[float], str] | None = None
    """Given for a column of numbers."""
    mark: Callable[[Any], Mark] | None = None
    wraps: bool = False
    """For one column of sentences. It takes the room that the others leave, and rows grow to show them whole."""

    def text(self, record: Any) -> str:
        value = self.value(record)
        if value is None:
            return ""
        return str(value) if isinstance(value, str) or not self.number_text else self.number_text(value)


class _Records(Rows):
    def __init__(self) -> None:
        super().__init__()
        self.columns: Sequence[TableColumn] = ()
        self._picture = cache(mark_picture)

    def show(self, columns: Sequence[TableColumn], records: Sequence[Any]) -> None:
        self.beginResetModel()
        self.columns, self.titles, self.rows = columns, [column.title for column in columns], records
        self._picture.cache_clear()
        self.endResetModel()

    def text(self, row: Any, column: int) -> str:
        return self.columns[column].text(row)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = TEXT) -> Any:
        if role == _ALIGNMENT and orientation == Qt.Orientation.Horizontal and section < len(self.columns):
            return _RIGHT if self.columns[section].number_text else LEFT
        return super().headerData(section, orientation, role)

    def data(self, index: Index, role: int = TEXT) -> Any:
        if role == _ALIGNMENT:
            return _RIGHT if self.columns[index.column()].number_text else LEFT
        if role == _PICTURE and (mark := self.columns[index.column()].mark):
            return self._picture(mark(self.rows[index.row()]))
        return super().data(index, role)


class PeopleTable(PlainTable):
    def __init__(
        self,
        session: Session,
        name: str,
        person_of: Callable[[Any], PersonId] = lambda person: person,
        is_found: Callable[[Any, str], bool] | None = None,
    ) -> None:
        """Without `is_found`, a search finds a record by its person or by one of their donors."""
        super().__init__(shown := _Records(), name, 27)
        self.shown, self._session, self._person_of = shown, session, person_of
        self._is_found = is_found or self._has_person
        self._all: Sequence[Any] = ()
        self._following = False
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAlternatingRowColors(True)
        self.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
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
            record = self.shown.rows[index.row()]
            return Subject(self._person_of(record), match_id_of(record), self.visualRect(index).center())

        ContextMenu(self, self._session, subject_at)
        self.opened.connect(self._edit)

    def _edit(self) -> None:
        if (person := self._session.selection) and person in map(self._person_of, self.selected):
            self._session.edit_asked.emit(person)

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
            longest = sorted({column.text(record) for record in sample}, key=len)[-8:]
            cells = max((text_width(text, BODY_SIZE) for text in longest), default=0) + (26 if column.mark else 0)
            width = max(text_width(column.title, bold=True) + 20, min(cells + _PADDING, _WIDEST_COLUMN))
            self.setColumnWidth(position, round(width))
        self._wrap()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._wrap()

    def _wrap(self) -> None:
        at = next((at for at, column in enumerate(self.shown.columns) if column.wraps), None)
        if at is None:
            return
        column, metrics = self.shown.columns[at], self.fontMetrics()
        texts = [for_screen(column.text(record)) for record in self.shown.rows]
        others = sum(self.columnWidth(each) for each in range(len(self.shown.columns)) if each != at)
        room = max(_NARROWEST_SENTENCE, self.viewport().width() - others)
        longest = max(text_width(text, BODY_SIZE) for text in {column.title, *texts})
        width = min(room, round(longest) + _PADDING)
        self.setWordWrap(True)
        self.setColumnWidth(at, width)
        box, usual = QRect(0, 0, width - _PADDING + 2, 0), self.verticalHeader().defaultSectionSize()
        heights = {text: metrics.boundingRect(box, Qt.TextFlag.TextWordWrap, text).height() for text in set(texts)}
        for row, text in enumerate(texts):
            self.setRowHeight(row, max(usual, heights[text] + 6))

    def copy(self, *, everything: bool = False) -> None:
        """The rows go as text and as an HTML table, from which Excel takes IDs such as 007 or =1 as they are."""
        records = self._all if everything else self.selected
        columns = self.shown.columns
        lines = [[column.title for column in columns]]
        lines += [[VEIL.over(column.text(record)) for column in columns] for record in records]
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

    def _has_person(self, record: Any, search: str) -> bool:
        person, display = self._person_of(record), self._session.display
        return display.includes(person) and display.is_found(person, search)

    def _arrange(self) -> None:
        search, header = self._session.search.strip(), self.horizontalHeader()
        records = [record for record in self._all if not search or self._is_found(record, search)]
        if 0 <= header.sortIndicatorSection() < len(self.shown.columns):
            column = self.shown.columns[header.sortIndicatorSection()]
            records = _sorted(records, column, header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder)
        self.shown.show(self.shown.columns, records)
        self._wrap()
        self._follow_selection()

    def _choose(self, index: QModelIndex) -> None:
        # Taking the focus makes the first row current without selecting it; `selectionChanged` handles the rest.
        if index.isValid() and not self._following and self.selectionModel().hasSelection():
            person, display = self._person_of(self.shown.rows[index.row()]), self._session.display
            # A plan that is out of date can name somebody who has since been removed.
            if display.includes(person):
                self._session.select(person)

    def selectionChanged(self, selected: Any, deselected: Any) -> None:
        super().selectionChanged(selected, deselected)
        self._choose(self.currentIndex())

    def _follow_selection(self) -> None:
        wanted, current = self._session.selection, self.currentIndex()
        people = list(map(self._person_of, self.shown.rows))
        if current.isValid() and self.selectionModel().hasSelection() and people[current.row()] == wanted:
            return
        self._following = True
        self.clearSelection()
        if wanted is not None and wanted in people:
            self.selectRow(people.index(wanted))
        self._following = False


def _sorted(records: list[Any], column: TableColumn, descending: bool) -> list[Any]:
    """Empty cells come last either way. Among numbers, words such as >90 count as the highest."""

    def order(record: Any) -> Any:
        value = column.value(record)
        return (True, id_order(value)) if isinstance(value, str) else (False, value)

    filled = [record for record in records if column.value(record) not in (None, "")]
    empty = [record for record in records if column.value(record) in (None, "")]
    return sorted(filled, key=order, reverse=descending) + empty
