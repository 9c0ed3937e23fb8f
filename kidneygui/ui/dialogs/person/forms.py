"""Answers every request to add, edit or remove somebody."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from kidneygui.project.edits.validation import UNCHOSEN
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.asking import RemovalDialog
from kidneygui.ui.widgets.boxes import show_dialog


class Forms(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        session.add_asked.connect(self._open)
        session.edit_asked.connect(lambda person: self._open(*person))
        session.remove_asked.connect(self._remove)

    def _open(self, kind: str, person_id: str | None = None) -> None:
        # It brings the spreadsheet reader with it, which the window does not need in order to open.
        from kidneygui.ui.dialogs.person.form import PersonForm

        if project := self._session.project:
            selected, patients = self._session.selection, project.state.roster.patient_by_id
            gives_for = selected.id if selected and selected.kind == "patient" and selected.id in patients else UNCHOSEN
            about = ("donor", None, None) if kind == "non-directed donor" else (kind, person_id, gives_for)
            show_dialog(PersonForm(self._window, self._session, project.state, *about))

    def _remove(self, person: PersonId) -> None:
        kind, person_id = person
        roster = self._session.state.roster
        if leaving := (roster.patient_by_id if kind == "patient" else roster.donor_by_id).get(person_id):
            show_dialog(RemovalDialog(self._session, leaving))
