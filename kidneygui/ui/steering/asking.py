"""Dialogs that ask for the particulars of an edit, and stay open with the cause if it cannot be made."""

from collections.abc import Callable
from datetime import date
from functools import partial

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QCalendarWidget, QFormLayout, QLineEdit, QMenu, QRadioButton, QWidget, QWidgetAction

from kidneygui.common.phrases import some_of
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import FIELDS, Donor, Patient
from kidneygui.project.edit import Edit
from kidneygui.project.edits.people import remove_donor, remove_patient
from kidneygui.project.errors import EditError
from kidneygui.project.register import REMOVAL_REASONS, Leaving
from kidneygui.project.round import today
from kidneygui.project.state import State
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import Item, column
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.question import StepDialog, dialog_in_front
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field, icon

LONGEST_REASON = 500
WorkOut = Callable[[State], Edit]


class DayField(QLineEdit):
    """It reads a date as a spreadsheet's cell is read."""

    def __init__(self, name: str, day: date | None = None) -> None:
        super().__init__(str(day or ""), placeholderText="Year-month-day", maxLength=30)
        as_field(self, name).setFixedWidth(150)
        calendar = self.addAction(icon("down"), QLineEdit.ActionPosition.TrailingPosition)
        calendar.setText("Choose from a calendar")
        calendar.triggered.connect(self._show_calendar)

    def day(self) -> date | None:
        # The window does not need the spreadsheet reader in order to open.
        from kidneygui.formats.spreadsheet.cells import CellError
        from kidneygui.formats.spreadsheet.kinds import read_text

        try:
            day: date | None = read_text(FIELDS[Owner.PATIENT]["listed_on"], self.text(), None)
        except CellError as error:
            self.setFocus()
            raise EditError(f"{self.accessibleName()}: {error}") from error
        return day

    def given_day(self) -> date:
        if (day := self.day()) is None:
            self.setFocus()
            raise EditError(f"{self.accessibleName()}: give a date.")
        return day

    def _show_calendar(self) -> None:
        menu, calendar = QMenu(self), QCalendarWidget()
        calendar.setVerticalHeaderFormat(QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader)
        calendar.setSelectedDate(QDate.fromString(self.text(), "yyyy-MM-dd"))
        for chosen in (calendar.clicked, calendar.activated):
            chosen.connect(lambda day: self.setText(day.toString("yyyy-MM-dd")))
            chosen.connect(menu.close)
        action = QWidgetAction(menu)
        action.setDefaultWidget(calendar)
        menu.addAction(action)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))


def labelled(*fields: QWidget) -> QFormLayout:
    """Each beside its accessible name."""
    form = QFormLayout()
    form.setHorizontalSpacing(12)
    for field in fields:
        form.addRow(label(field.accessibleName()), field)
    return form


def words_field(name: str) -> QLineEdit:
    return as_field(QLineEdit(placeholderText=name, maxLength=LONGEST_REASON), name)


class EditDialog(StepDialog):
    def __init__(self, session: Session, title: str, answer: str) -> None:
        super().__init__(dialog_in_front() or session.window, title, answer, lambda: self.make(self._answered))
        self.session, self.problem = session, Banner()

    def work_out(self) -> WorkOut:
        """From the fields as they are now. It must not read them later, when they are gone."""
        raise NotImplementedError

    def try_out(self, work_out: WorkOut) -> None:
        work_out(self.session.state)

    def make(self, work_out: WorkOut) -> None:
        self.session.change(work_out)

    def ask(self, *items: Item, width: int = 480) -> None:
        self.lay_out(*items, self.problem, width=width)

    def accept(self) -> None:
        try:
            self._answered = self.work_out()
            self.try_out(self._answered)
        except EditError as error:
            self.problem.show_notice(Notice("error", "That cannot be recorded", str(error)))
            self.fit(self.width())
        else:
            super().accept()


class RemovalDialog(EditDialog):
    """With `note_down`, the answer goes to a form, which removes them when it is saved."""

    def __init__(
        self, session: Session, person: Patient | Donor, note_down: Callable[[Leaving, date], object] | None = None
    ) -> None:
        super().__init__(session, f"Why is {person.noun} {person.id} leaving?", "Remove")
        self._person, left_on = person, person.left_on if isinstance(person, Patient) else None
        self._note_down = note_down
        self.reasons = {each: QRadioButton(each) for each in REMOVAL_REASONS[person.noun]}
        self.reasons[Leaving.UNKNOWN] = QRadioButton("None of these, or not known")
        self.left_on = DayField("Left on", left_on if isinstance(left_on, date) else today())
        donors = [each.id for each in session.state.roster.donors_of(person.id)] if isinstance(person, Patient) else []
        effect = f"Their {'donor leaves' if len(donors) == 1 else 'donors leave'} too: {some_of(donors)}. " * bool(
            donors
        )
        effect += "Once a reason is on record, importing an older list does not bring them back."
        self.ask(column(*self.reasons.values(), gap=6), labelled(self.left_on), label(effect, "caption", wrap=True))
        self.go_button.setEnabled(False)
        for each in self.reasons.values():
            each.toggled.connect(lambda: self.go_button.setEnabled(True))

    def work_out(self) -> WorkOut:
        why, on = next(why for why, each in self.reasons.items() if each.isChecked()), self.left_on.given_day()
        self._why_and_when = why, on
        if isinstance(self._person, Patient):
            return partial(remove_patient, patient_id=self._person.id, why=why, on=on)
        return partial(remove_donor, donor_id=self._person.id, why=why, on=on)

    def make(self, work_out: WorkOut) -> None:
        if self._note_down:
            self._note_down(*self._why_and_when)
        else:
            self.session.change(work_out, slow=True)
