"""The list of what needs doing, each line leading to where it is done."""

from collections.abc import Callable

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame

from kidneygui.pool.fields import Owner
from kidneygui.project.edits.choices import hold_choice
from kidneygui.project.edits.decisions import release_donor, release_patient
from kidneygui.project.overview.to_do import Chore, ChoreKind
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import decide
from kidneygui.ui.tabs.round.answers import AnswersDialog
from kidneygui.ui.tabs.round.days import open_dates
from kidneygui.ui.tabs.round.lines import ANSWERS, REPAIR, RoundLine
from kidneygui.ui.tabs.round.steps import StepButton
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, show_dialog
from kidneygui.ui.widgets.grid import PlainTable, Rows
from kidneygui.ui.widgets.text import label

TO_DO = "What needs doing"

_WORDS: dict[ChoreKind, tuple[str, str]] = {
    "repair": ("Repair", REPAIR),
    "owed": ("Owed a kidney", "Go to the plan"),
    "offer": ("Overdue offer", ANSWERS),
    "crossmatch": ("Crossmatch", "Go to the transplant"),
    "worklist": ("Crossmatch", "Go to the worklist"),
    "surgery": ("Surgery", "Go to the transplant"),
    "clash": ("Dates", "Change the dates…"),
    "hold": ("Hold", "Release"),
    "bridge": ("Bridge donor", "Go to the plan"),
}


class _Chores(Rows):
    def text(self, chore: Chore, column: int) -> str:
        return chore.text if column else _WORDS[chore.kind][0]


class ToDoList(QFrame):
    def __init__(self, session: Session, repair: Callable[[int], object], go_to: Callable[[RoundLine], object]) -> None:
        super().__init__()
        self._session, self._repair, self._go_to = session, repair, go_to
        self.shown = _Chores(["About", "What is the matter"])
        self.table = PlainTable(self.shown, TO_DO, 30, [130])
        self.table.setFrameShape(QFrame.Shape.NoFrame)
        self.table.setAlternatingRowColors(True)
        self.table.setWordWrap(True)
        self.table.horizontalHeader().setSectionsClickable(False)
        self.step_button = StepButton("", self._take_step, "primary")
        self.hold_button = button("Hold for longer…", self._hold_longer)
        head = row(label(TO_DO, "heading"), STRETCH, self.hold_button, self.step_button)
        self.setLayout(column(head, frame(column(self.table, margins=4), "card")))
        self.table.selectionModel().selectionChanged.connect(self._offer_step)
        self.table.opened.connect(self._take_step)

    def show_chores(self, chores: list[Chore]) -> None:
        at = self.table.currentIndex().row()
        self.shown.show_rows(chores)
        self.table.selectRow(max(0, min(at, len(chores) - 1)))
        self._fit_rows()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_rows()

    def _fit_rows(self) -> None:
        for at in range(len(self.shown.rows)):
            self.table.setRowHeight(at, max(30, self.table.sizeHintForRow(at) + 6))

    def _offer_step(self) -> None:
        chore = next(iter(self.table.selected), None)
        self.step_button.setText(_WORDS[chore.kind][1] if chore else "")
        self.step_button.setVisible(chore is not None)
        self.hold_button.setVisible(chore is not None and chore.kind == "hold")

    def _hold_longer(self) -> None:
        for chore in self.table.selected:
            decide(self._session, hold_choice(chore.person))

    def _take_step(self) -> None:
        session, chore = self._session, next(iter(self.table.selected), None)
        if chore is None:
            return
        if place := chore.place:
            line = RoundLine(session.state, place.round, place.exchange, place.leg)
            if chore.kind == "repair":
                self._repair(place.round.number)
            elif chore.kind == "offer":
                show_dialog(AnswersDialog(session, line))
            elif chore.kind == "clash":
                open_dates(session, line)
            else:
                self._go_to(line)
        elif chore.kind == "worklist":
            session.worklist_asked.emit()
        elif chore.kind == "hold":
            noun, name = chore.person
            session.change(lambda now: (release_patient if noun is Owner.PATIENT else release_donor)(now, name))
        else:
            session.select(PersonId(chore.person[0].value, chore.person[1]))
            session.show_view("Plan")
