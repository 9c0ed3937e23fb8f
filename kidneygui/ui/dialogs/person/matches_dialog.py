"""Ticking one person's matches, in a pool whose matches come from a laboratory's list."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QTableView, QWidget

from kidneygui.common.phrases import counted, setting_percent
from kidneygui.formats.spreadsheet.cells import CellError, parse_score
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.parse.chances import parse_chance
from kidneygui.pool.people import Donor, Patient, as_text, id_order
from kidneygui.project.listing import Listed
from kidneygui.project.state import State
from kidneygui.ui.session.display import id_with_name, is_sought
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row
from kidneygui.ui.widgets.grid import Index, Rows, grid
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, as_field

WHO, SCORE, REVIEW, CHANCE = 0, 2, 3, 4

_Role = Qt.ItemDataRole


class _Ticks(Rows):
    refused = Signal(str)

    def __init__(self, noun: str, people: Mapping[str, Patient | Donor], matches: Mapping[str, Listed]) -> None:
        order = sorted(people, key=lambda other: (other not in matches, id_order(other)))
        self._people = people
        self._everyone = [(other, as_text(people[other].blood_group), "", "", "") for other in order]
        super().__init__((noun, "Blood group", "Score", "Needs review", "Chance"), self._everyone)
        self.matches = dict(matches)

    def show_only(self, wanted: str) -> None:
        self.show_rows([each for each in self._everyone if is_sought(self._people[each[WHO]], wanted)])

    def text(self, row: Any, column: int) -> str:
        return id_with_name(self._people[row[WHO]]) if column == WHO else super().text(row, column)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags, is_listed = super().flags(index), self._listed(index) is not None
        if index.column() == WHO or (index.column() == REVIEW and is_listed):
            return flags | Qt.ItemFlag.ItemIsUserCheckable
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() in (SCORE, CHANCE) and is_listed else flags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        listed, at = self._listed(index), index.column()
        if role == _Role.CheckStateRole and (at == WHO or (at == REVIEW and listed)):
            return Qt.CheckState.Checked if listed and (at == WHO or listed.needs_review) else Qt.CheckState.Unchecked
        if role in (_Role.DisplayRole, _Role.EditRole) and at == SCORE and listed:
            return as_text(listed.score)
        if role in (_Role.DisplayRole, _Role.EditRole) and at == CHANCE and listed:
            return _chance_text(listed)
        return super().data(index, role)

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        other, listed = self.rows[index.row()][WHO], self._listed(index)
        if listed is None:
            self.matches[other] = Listed()
        elif index.column() == WHO:
            del self.matches[other]
        elif index.column() == REVIEW:
            self.matches[other] = listed._replace(needs_review=not listed.needs_review)
        elif index.column() == CHANCE:
            try:
                chance = listed.chance if value == _chance_text(listed) else parse_chance(Cell(value.strip()))
            except CellError as error:
                self.refused.emit(f"The chance with {other} is unchanged. {error}")
                return False
            self.matches[other] = listed._replace(chance=chance)
        elif value != as_text(listed.score):
            try:
                score = parse_score(Cell(value.strip()))
            except CellError as error:
                self.refused.emit(f"The score with {other} is unchanged. {error}")
                return False
            self.matches[other] = listed._replace(score=Listed().score if score is None else score)
        self.dataChanged.emit(self.index(index.row(), WHO), self.index(index.row(), CHANCE))
        return True

    def _listed(self, index: Index) -> Listed | None:
        return self.matches.get(self.rows[index.row()][WHO]) if index.isValid() else None


def _chance_text(listed: Listed) -> str:
    return "" if listed.chance is None else setting_percent(listed.chance)


class MatchesDialog(QDialog):
    def __init__(self, parent: QWidget, state: State, person: Patient | Donor, matches: Mapping[str, Listed]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Listed matches")
        is_patient = isinstance(person, Patient)
        others = state.roster.donors if is_patient else state.roster.patients
        self.ticks = _Ticks("Donor" if is_patient else "Patient", {each.id: each for each in others}, matches)
        self.table = grid(self.ticks, "Matches", (250, 100, 70, 110))
        self.table.setEditTriggers(QTableView.EditTrigger.AllEditTriggers & ~QTableView.EditTrigger.CurrentChanged)
        self.search = as_field(QLineEdit(placeholderText="Search by ID or name"), "Search by ID or name")
        self.search.textChanged.connect(self.ticks.show_only)
        self.banner, self._count = Banner(), label()
        self.ticks.refused.connect(self._refuse)
        self.ticks.dataChanged.connect(self._show_count)
        self.done_button, cancel = button("Done", self.accept, "primary"), button("Cancel", self.reject)
        self.done_button.setDefault(True)
        name = person.id or ("this patient" if is_patient else "this donor")
        title = f"Tick each donor who can give to {name}" if is_patient else f"Tick each patient {name} can give to"
        foot = row(self._count, STRETCH, cancel, self.done_button)
        heading = label(title, "heading", wrap=True)
        self.setLayout(column(heading, self.search, self.table, self.banner, foot, margins=MARGIN, grow=self.table))
        self.resize(680, 560)
        self._show_count()

    def _refuse(self, why: str) -> None:
        self.banner.show_notice(Notice("error", why))
        # A click on Done is what ends the typing of a score, and must not close the dialog over the refusal.
        self.done_button.setEnabled(False)
        QTimer.singleShot(0, self, lambda: self.done_button.setEnabled(True))

    def _show_count(self) -> None:
        self.banner.show_notice(None)
        self._count.setText(counted(len(self.ticks.matches), "match", "matches"))
