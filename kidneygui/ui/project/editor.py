"""Makes every change that a view asks for."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.project.errors import ProjectError
from kidneygui.ui.parts.notices import Notice
from kidneygui.ui.state import Change, State


class Editor(QObject):
    noticed = Signal(object)

    def __init__(self, window: QWidget, state: State) -> None:
        super().__init__(window)
        self._state = state
        state.change_asked.connect(self._make)

    def _make(self, change: Change) -> None:
        if (project := self._state.project) is None:
            return
        try:
            project.apply(change.edit(project.state))
        except ProjectError as error:
            self.noticed.emit(Notice("error", "Nothing was changed", str(error)))
            return
        self._state.follow_project()
        change.then()
