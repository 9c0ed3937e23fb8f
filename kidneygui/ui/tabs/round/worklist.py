"""The crossmatches that the laboratory has to do, in every open round."""

from functools import partial

from PySide6.QtWidgets import QFrame

from kidneygui.common.phrases import counted
from kidneygui.project.round import FAILURE_REASONS, Leg
from kidneygui.project.rounds.steps import worklist
from kidneygui.project.state import State
from kidneygui.ui.people.table import PeopleTable, TableColumn
from kidneygui.ui.session.display import PersonId, groups_text, id_with_name, percent
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.days import CrossmatchDialog
from kidneygui.ui.tabs.round.lines import RoundLine
from kidneygui.ui.tabs.round.papers import ask_for_worklist
from kidneygui.ui.tabs.round.steps import FailDialog
from kidneygui.ui.widgets.boxes import button, column, frame, row, show_dialog
from kidneygui.ui.widgets.text import OneLine


class Worklist(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.summary = OneLine("strong")
        self.table = PeopleTable(session, "Crossmatches to do", _patient_of, RoundLine.is_found)
        self.negative_button = button(
            "Mark negative…", lambda: show_dialog(CrossmatchDialog(session, self._chosen())), "primary"
        )
        self.positive_button = button(
            "Mark positive…", lambda: show_dialog(FailDialog(session, self._chosen()[0], FAILURE_REASONS[0]))
        )
        self.export_button = button("Worklist to Excel…", partial(ask_for_worklist, session))
        head = row(self.summary, self.negative_button, self.positive_button, self.export_button)
        self.setLayout(column(head, frame(column(self.table, margins=4), "card")))
        self.table.selectionModel().selectionChanged.connect(self._offer_results)
        self.table.opened.connect(self.negative_button.click)
        self.table.model().modelReset.connect(self._offer_results)

    def show_state(self, state: State) -> None:
        lines = [RoundLine(state, place.round, place.exchange, place.leg) for place in worklist(state)]
        had_focus = self.negative_button.hasFocus() or self.positive_button.hasFocus()
        scrolled, current = self.table.verticalScrollBar().value(), self.table.currentIndex().row()
        self.table.show_records(_columns(state), lines)
        if current >= 0 and not self._chosen():
            # The next line is at hand for the keys but not selected, so that a second press records nothing.
            model, selection = self.table.model(), self.table.selectionModel()
            selection.setCurrentIndex(
                model.index(min(current, model.rowCount() - 1), 0), selection.SelectionFlag.NoUpdate
            )
        self.table.updateGeometries()
        self.table.verticalScrollBar().setValue(scrolled)
        if self._chosen():
            # The selection may have come from another view, and the buttons must not act on a line out of sight.
            self.table.scrollTo(self.table.currentIndex())
        if had_focus:
            self.table.setFocus()
        doubtful = sum(bool(line.review) for line in lines)
        to_do = counted(len(lines), "crossmatch", "crossmatches") + " to do"
        to_do += f", {doubtful:,} needing review" if doubtful else ""
        self.summary.setText(f"{to_do}. Select one to record its result." if lines else "No crossmatch is left to do.")
        self.export_button.setEnabled(bool(lines))

    def _chosen(self) -> list[Leg]:
        return [line.leg for line in self.table.selected]

    def _offer_results(self) -> None:
        self.negative_button.setEnabled(bool(self._chosen()))
        self.positive_button.setEnabled(len(self._chosen()) == 1)


def _patient_of(line: RoundLine) -> PersonId:
    return PersonId("patient", line.pending[0].patient)


def _columns(state: State) -> list[TableColumn]:
    pool = state.matched
    groups = any(patient.blood_group for patient in pool.patients)
    return [
        TableColumn("Round", lambda line: line.round.number, str),
        TableColumn("Exchange", lambda line: line.exchange.name),
        TableColumn("Donor", lambda line: id_with_name(line.people[0])),
        TableColumn("Patient", lambda line: id_with_name(line.people[1])),
        *[TableColumn("Groups", lambda line: groups_text(*line.people))] * groups,
        TableColumn("cPRA", lambda line: pool.patient(line.leg.patient).cpra, percent),
        TableColumn(
            "Virtual crossmatch", lambda line: f"Needs review: {line.review}" if line.review else "Clear", wraps=True
        ),
    ]
