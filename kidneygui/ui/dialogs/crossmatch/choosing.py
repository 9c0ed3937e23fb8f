"""Whose crossmatch settings the dialog changes: the open project's, this computer's, or both."""

from functools import cached_property, partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.common.files import WriteError
from kidneygui.formats.criteria import load_criteria, save_criteria
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.project.edits.decisions import set_criteria
from kidneygui.ui.dialogs.crossmatch.dialog import CriteriaDialog
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.notices import Notice


class CriteriaChooser(QObject):
    noticed = Signal(object)

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session

    @cached_property
    def stored(self) -> Criteria:
        """This computer's, with which spreadsheets are opened and new projects start."""
        return load_criteria()

    @property
    def in_use(self) -> Criteria:
        return self._session.pool.criteria if self._session.pool else self.stored

    def edit(self) -> None:
        session = self._session
        is_apart = session.project_path is not None or session.is_made_up
        dialog = CriteriaDialog(session.pool, self.in_use, self._window)
        if is_apart:
            dialog.setWindowTitle(f"{dialog.windowTitle()}, for {session.project_name} only")
        dialog.accepted.connect(lambda: self._use(dialog.criteria(), store=not is_apart))
        show_dialog(dialog)

    def _use(self, criteria: Criteria, *, store: bool) -> None:
        self.noticed.emit(None)
        if store:
            self.stored = criteria
            try:
                save_criteria(criteria)
            except WriteError as error:
                title = "These settings will last only until KidneyGUI is closed"
                self.noticed.emit(Notice("warning", title, str(error)))
        self._session.change(partial(set_criteria, criteria=criteria), slow=True)
