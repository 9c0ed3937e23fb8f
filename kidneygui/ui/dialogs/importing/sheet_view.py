"""The sheets of the file, with a drop-down over each column that says what it was taken for."""

from functools import partial

from PySide6.QtCore import QSize, QStringListModel, Qt, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QListView, QTabBar, QTableView, QWidget

from kidneygui.formats.read import Reading
from kidneygui.formats.spreadsheet.grid import cell_position, column_letters
from kidneygui.formats.spreadsheet.layout.unused import concerned
from kidneygui.formats.spreadsheet.meanings import MEANINGS, Role
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.problems import Problem
from kidneygui.ui.dialogs.importing.sheet_model import SheetModel
from kidneygui.ui.widgets.boxes import Choices, column, row
from kidneygui.ui.widgets.text import label, without_mnemonics
from kidneygui.ui.widgets.theme import styled

NOT_USED = "Not used"

_UNDECIDED = "Choose…"
_CHOICES = (None, *MEANINGS)
_MOST_CHOICES = 300
_MOST_SPANS = 5000
_CHOICE_HEIGHT = 32
_NARROWEST, _WIDEST = 56, 230
_ARROW_ROOM = 46
_LIST_WIDTH = 330


class SteadyComboBox(Choices):
    def __init__(self, name: str) -> None:
        super().__init__(maxVisibleItems=18)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        styled(self, "field")


class SearchableList(QListView):
    """A drop-down's list, which whatever is typed narrows."""

    def __init__(self) -> None:
        super().__init__()
        self.search = styled(QLineEdit(self, placeholderText="Type to search", clearButtonEnabled=True), "field")
        self.search.setAccessibleName("Search the meanings")
        self.search.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.search.textChanged.connect(self._narrow)
        self.setViewportMargins(0, _CHOICE_HEIGHT + 4, 0, 0)
        self.setMinimumWidth(_LIST_WIDTH)

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self.search.setGeometry(4, 4, self.viewport().width() - 6, _CHOICE_HEIGHT - 4)

    def showEvent(self, event: QShowEvent) -> None:
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self.search.clear()
        super().hideEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Backspace or (event.text() and event.text().isprintable()):
            self.search.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _narrow(self, text: str) -> None:
        model, words = self.model(), text.casefold().split()
        fits = [all(word in model.index(at, 0).data().casefold() for word in words) for at in range(model.rowCount())]
        for at, is_shown in enumerate(fits):
            self.setRowHidden(at, not is_shown)
        if words:
            self.setCurrentIndex(model.index(fits.index(True) if any(fits) else -1, 0))


class _ChoiceHeader(QHeaderView):
    """Column letters, with each column's drop-down under its letter."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.choices: dict[int, SteadyComboBox] = {}
        self.setDefaultAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.sectionResized.connect(self.place_choices)
        self.geometriesChanged.connect(self.place_choices)

    def sizeHint(self) -> QSize:
        return super().sizeHint() + QSize(0, _CHOICE_HEIGHT - 4 if self.choices else 0)

    def place_choices(self) -> None:
        for section, choice in self.choices.items():
            left, width = self.sectionViewportPosition(section), self.sectionSize(section)
            choice.setGeometry(left + 2, self.height() - _CHOICE_HEIGHT, width - 4, _CHOICE_HEIGHT - 4)


class SheetView(QWidget):
    column_corrected = Signal(object, object, object)
    """The table, its column, and the meaning or None."""
    role_corrected = Signal(object, object)

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self._reading = reading
        self._names = QStringListModel([NOT_USED, *map(str, MEANINGS)], self)
        self.tabs = styled(QTabBar(expanding=False, drawBase=False), "views")
        self.tabs.setAccessibleName("Sheets")
        self.role = SteadyComboBox("What this table holds")
        self.role.addItems(list(Role))
        self.role.activated.connect(lambda at: self.role_corrected.emit(self.table, list(Role)[at]))
        self.model, self._header = SheetModel(self), _ChoiceHeader()
        self.grid = QTableView(wordWrap=False, cornerButtonEnabled=False)
        self.grid.setTabKeyNavigation(False)
        self.grid.setAccessibleName("The sheet")
        self.grid.setHorizontalHeader(self._header)
        self.grid.setModel(self.model)
        self.grid.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.grid.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.grid.verticalHeader().setDefaultSectionSize(26)
        self.grid.horizontalScrollBar().valueChanged.connect(self._header.place_choices)
        top = row(self.tabs, label("Read as", "caption"), self.role, grow=self.tabs)
        self.setLayout(column(top, self.grid, gap=4, grow=self.grid))
        self._name_tabs()
        self.tabs.setCurrentIndex(next((at for at, t in enumerate(reading.tables) if t.role is Role.PEOPLE), 0))
        self.tabs.currentChanged.connect(self._show_table)
        self.show_reading(reading)

    @property
    def table(self) -> Table:
        return self._reading.tables[self.tabs.currentIndex()]

    def choice_for(self, letters: str) -> SteadyComboBox:
        return next(c for at, c in self._header.choices.items() if column_letters(self.model.columns[at]) == letters)

    def show_reading(self, reading: Reading) -> None:
        self._reading = reading
        if reading.tables:
            self._name_tabs()
            self._show_table()

    def _name_tabs(self) -> None:
        tables = self._reading.tables
        self.tabs.blockSignals(True)
        while self.tabs.count() > len(tables):
            self.tabs.removeTab(self.tabs.count() - 1)
        for at, table in enumerate(tables):
            if at == self.tabs.count():
                self.tabs.addTab("")
            self.tabs.setTabText(at, without_mnemonics(self._tab_name(table)))
        self.tabs.blockSignals(False)

    def show_cell(self, problem: Problem) -> None:
        if problem.cell is None:
            return
        row_at, column_at = cell_position(problem.cell)

        def nearness(at: int) -> tuple[bool, bool, int]:
            table = self._reading.tables[at]
            return any(each.index == column_at for each in table.columns), table.header_row <= row_at, at

        on_sheet = [at for at, table in enumerate(self._reading.tables) if table.grid.name == (problem.sheet or "")]
        if on_sheet:
            self.tabs.setCurrentIndex(max(on_sheet, key=nearness))
            index = self.model.index_of(row_at, column_at)
            self.grid.setCurrentIndex(index)
            self.grid.scrollTo(index, QTableView.ScrollHint.PositionAtCenter)

    def _tab_name(self, table: Table) -> str:
        name = table.grid.name or self._reading.source.file_name
        if sum(other.grid is table.grid for other in self._reading.tables) > 1:
            name += f", from {column_letters(table.columns[0].index)}{table.header_row + 1}"
        return name + (" (not read)" if table.role is Role.UNUSED else "")

    def _show_table(self) -> None:
        table = self.table
        is_new = self.model.show_table(table, self._reading.found_tables, self._reading.problems)
        self.role.setCurrentIndex(list(Role).index(table.role))
        if is_new:
            self._lay_out_sheet(table)
        columns = () if table.role.is_matrix else table.columns[:_MOST_CHOICES]
        self._show_choices({self.model.index_of(0, each.index).column(): each for each in columns}, is_new=is_new)

    def _lay_out_sheet(self, table: Table) -> None:
        self.grid.clearSpans()
        for merge in table.grid.merges[:_MOST_SPANS]:
            top, left, height, width = self.model.span_of(merge)
            if height * width > 1 and self.grid.rowSpan(top, left) == self.grid.columnSpan(top, left) == 1:
                self.grid.setSpan(top, left, height, width)
        measure = self.grid.fontMetrics().horizontalAdvance
        for section, index in enumerate(self.model.columns[:_MOST_CHOICES]):
            rows = [row for row in (table.header_row, *table.rows[:20]) if len(table.grid.rows[row]) > 1]
            widths = [measure(table.grid.cell(row, index).text[:60]) * 11 // 10 + 24 for row in rows]
            self.grid.setColumnWidth(section, min(max([_NARROWEST, *widths]), _WIDEST))

    def _show_choices(self, columns: dict[int, Column], *, is_new: bool) -> None:
        choices = self._header.choices
        for section in [section for section in choices if is_new or section not in columns]:
            choices[section].hide()
            choices.pop(section).deleteLater()
        for section, each in columns.items():
            if section not in choices:
                choices[section] = self._new_choice(each)
            choice = choices[section]
            is_open = each.meaning is None and self.table.role is not Role.UNUSED and not each.is_set_apart
            choice.setCurrentIndex(-1 if is_open and concerned(self.table, each) else _CHOICES.index(each.meaning))
            needed = choice.fontMetrics().horizontalAdvance(choice.currentText() or _UNDECIDED) + _ARROW_ROOM
            self.grid.setColumnWidth(section, max(self.grid.columnWidth(section), needed))
        self.grid.updateGeometries()
        self._header.place_choices()

    def _new_choice(self, of: Column) -> SteadyComboBox:
        choice = SteadyComboBox(f"What column {column_letters(of.index)} holds")
        choice.setParent(self._header.viewport())
        choice.setModel(self._names)
        choice.setPlaceholderText(_UNDECIDED)
        choice.setView(SearchableList())
        choice.activated.connect(partial(self._correct, of))
        choice.show()
        return choice

    def _correct(self, of: Column, at: int) -> None:
        self.column_corrected.emit(self.table, of, _CHOICES[at])
