"""The plain table that every list of rows is made from."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QMetaMethod, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QTableView

from kidneygui.ui.widgets.boxes import is_enter
from kidneygui.ui.widgets.question import tell
from kidneygui.ui.widgets.text import for_screen, tooltip
from kidneygui.ui.widgets.theme import styled

Index = QModelIndex | QPersistentModelIndex

# Qt asks about thousands of cells and roles in each repaint, and its enumerations are slow to look up.
TEXT, TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_NO_PARENT = QModelIndex()


class Rows(QAbstractTableModel):
    """Each row is its texts, unless `text` is overridden."""

    def __init__(self, titles: Sequence[str] = (), rows: Sequence[Any] = ()) -> None:
        super().__init__()
        self.titles, self.rows = titles, rows

    def text(self, row: Any, column: int) -> str:
        return str(row[column])

    def show_rows(self, rows: Sequence[Any]) -> None:
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.titles)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = TEXT) -> Any:
        is_title = role == TEXT and orientation == Qt.Orientation.Horizontal and section < len(self.titles)
        return self.titles[section] if is_title else None

    def data(self, index: Index, role: int = TEXT) -> Any:
        if role not in (TEXT, TOOLTIP):
            return None
        text = self.text(self.rows[index.row()], index.column())
        return for_screen(text) if role == TEXT else tooltip(text)


class PlainTable(QTableView):
    opened = Signal()
    """Enter or a double click, on the selected row."""

    def __init__(self, model: Rows, name: str, row_height: int, widths: Sequence[int] = ()) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self._model = model
        model.setParent(styled(self, "people"))
        self.setModel(model)
        self.setAccessibleName(name)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(row_height)
        self.horizontalHeader().setDefaultAlignment(LEFT)
        self.horizontalHeader().setStretchLastSection(True)
        for at, width in enumerate(widths):
            self.setColumnWidth(at, width)
        self.doubleClicked.connect(self.open_at)

    def open_at(self, index: QModelIndex) -> None:
        self.opened.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """In a table whose rows do not open, Enter is left to the dialog."""
        if not (is_enter(event) and self.isSignalConnected(QMetaMethod.fromSignal(self.opened))):
            super().keyPressEvent(event)
        elif self.selectionModel().hasSelection():
            self.opened.emit()
        else:
            self.selectRow(max(0, self.currentIndex().row()))

    def show_in_full(self) -> None:
        """What opening does to a row that can only be read."""
        for row in self.selected[:1]:
            texts = ((title, self._model.text(row, at)) for at, title in enumerate(self._model.titles))
            tell(self.window(), self.accessibleName(), ["\n".join(f"{title}: {text}" for title, text in texts if text)])

    @property
    def selected(self) -> list[Any]:
        """The model's rows, from the top."""
        return [self._model.rows[at] for at in sorted(index.row() for index in self.selectionModel().selectedRows())]


def grid(model: Rows, name: str, widths: Sequence[int]) -> PlainTable:
    """For a dialog, in which a single cell can be chosen."""
    table = PlainTable(model, name, 28, widths)
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectItems)
    return table
