"""Who changed what and when, the newest first."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtWidgets import QFrame, QLineEdit, QPlainTextEdit, QTableView

from kidneygui.common.phrases import counted, in_reading_order
from kidneygui.project.history import HistoryEntry
from kidneygui.ui.people.table import Index
from kidneygui.ui.widgets.boxes import column, frame, row
from kidneygui.ui.widgets.text import OneLine
from kidneygui.ui.widgets.theme import styled

_COLUMNS = {"When": 132, "Who": 90, "What": 350, "Details": 100}
_NO_PARENT = QModelIndex()
_DETAIL_WIDTH = 290
_START_OF_DETAIL = 200


class _Entries(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.entries: Sequence[HistoryEntry] = ()

    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_title = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return list(_COLUMNS)[section] if is_title else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        entry = self.entries[index.row()]
        texts = _when(entry), entry.who, entry.what, entry.detail[:_START_OF_DETAIL].replace("\n", " · ")
        return in_reading_order(texts[index.column()])


class Changes(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._history: Sequence[HistoryEntry] = ()
        self._person = ""
        self.search = styled(QLineEdit(placeholderText="Search the history", clearButtonEnabled=True), "field")
        self.search.setAccessibleName("Search the history")
        self.search.setFixedWidth(260)
        self.summary = OneLine("caption")
        self.table = table = styled(QTableView(showGrid=False, wordWrap=False), "people")
        self.shown = _Entries(table)
        table.setModel(self.shown)
        table.setAccessibleName("Changes, the newest first")
        table.setAlternatingRowColors(True)
        table.setTabKeyNavigation(False)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(27)
        header = table.horizontalHeader()
        header.setSectionsClickable(False)
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        for place, width in enumerate(_COLUMNS.values()):
            table.setColumnWidth(place, width)
        self.detail = styled(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "field")
        self.detail.setAccessibleName("The selected change in full")
        self.detail.setFixedWidth(_DETAIL_WIDTH)
        body = row(frame(column(table, margins=4), "card"), self.detail)
        self.setLayout(column(row(self.search, self.summary), body, grow=body))
        self.search.textChanged.connect(self._list)
        table.selectionModel().selectionChanged.connect(self._show_detail)

    def show_history(self, history: Sequence[HistoryEntry], person: str) -> None:
        """`person` is the window's own search, which narrows this list as it does every other."""
        if history is not self._history or person != self._person:
            self._history, self._person = history, person
            self._list()

    def _chosen(self) -> HistoryEntry | None:
        rows = self.table.selectionModel().selectedRows()
        return self.shown.entries[rows[0].row()] if rows else None

    def _list(self) -> None:
        search = f"{self._person} {self.search.text()}".strip()
        entries = list(reversed(self._history))
        for word in search.casefold().split():
            entries = [entry for entry in entries if word in _searchable(entry)]
        chosen = self._chosen() if self.table.currentIndex().row() > 0 else None
        self.shown.beginResetModel()
        self.shown.entries = entries
        self.shown.endResetModel()
        if entries:
            self.table.selectRow(next((place for place, entry in enumerate(entries) if entry is chosen), 0))
        self._show_detail()
        total = counted(len(self._history), "change")
        self.summary.setText(f"{len(entries):,} of {total} mention “{search}”" if search else total)

    def _show_detail(self) -> None:
        if entry := self._chosen():
            text = f"{entry.what}\n{_when(entry)} (UTC{entry.when:%z}), by {entry.who}\n\n{entry.detail}"
            self.detail.setPlainText(in_reading_order(text))
        else:
            self.detail.clear()


def _when(entry: HistoryEntry) -> str:
    return entry.when.isoformat(" ", "minutes")[:16]


def _searchable(entry: HistoryEntry) -> str:
    return f"{_when(entry)}\n{entry.who}\n{entry.what}\n{entry.detail}".casefold()
