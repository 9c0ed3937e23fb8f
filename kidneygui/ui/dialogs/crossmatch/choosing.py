"""Whose crossmatch settings the dialog changes: the open project's, this computer's, or both."""

from functools import cached_property, partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.common.files import WriteError
from kidneygui.formats.criteria import load_criteria, save_criteria
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.project.edits.decisions import set_criteria
from kidneygui.ui.dialogs.crossmatch.dialog import CriteriaDialog
from kidneygui.ui.session.session import Change, Session
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.notices import Notice


class CriteriaChooser(QObject):
    noticed = Signal(object)

    def __init__(self, window: QWidget, state: Session) -> None:
        super().__init__(window)
        self._window, self._state = window, state

    @cached_property
    def stored(self) -> Criteria:
        """This computer's, with which spreadsheets are opened and new projects start."""
        return load_criteria()

    @property
    def in_use(self) -> Criteria:
        return self._state.pool.criteria if self._state.pool else self.stored

    def edit(self) -> None:
        state = self._state
        is_apart = state.project_path is not None or state.is_made_up
        dialog = CriteriaDialog(state.pool, self.in_use, self._window)
        if is_apart:
            dialog.setWindowTitle(f"{dialog.windowTitle()}, for {state.project_name} only")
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
        self._state.change_asked.emit(Change(partial(set_criteria, criteria=criteria), slow=True))
