"""A plain table for the project's dialogs."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView

from kidneygui.common.phrases import in_reading_order
from kidneygui.ui.widgets.text import tooltip
from kidneygui.ui.widgets.theme import styled

Index = QModelIndex | QPersistentModelIndex

_NO_PARENT = QModelIndex()


class Rows(QAbstractTableModel):
    def __init__(self, titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        super().__init__()
        self.titles, self.rows = titles, rows

    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.titles)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_title = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self.titles[section] if is_title else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        text = self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(text)
        return in_reading_order(text) if role == Qt.ItemDataRole.DisplayRole else None


def grid(model: Rows, name: str, widths: Sequence[int]) -> QTableView:
    view = styled(QTableView(showGrid=False, wordWrap=False), "people")
    model.setParent(view)
    view.setTabKeyNavigation(False)
    view.setModel(model)
    view.setAccessibleName(name)
    view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
    view.verticalHeader().hide()
    view.verticalHeader().setDefaultSectionSize(28)
    view.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    view.horizontalHeader().setStretchLastSection(True)
    for at, width in enumerate(widths):
        view.setColumnWidth(at, width)
    return view
