"""Giving the project a file."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.project.errors import ProjectError
from kidneygui.ui.choosing import PROJECT, FileChooser
from kidneygui.ui.failures import explain
from kidneygui.ui.parts.notices import Notice
from kidneygui.ui.project.writer import Writer
from kidneygui.ui.state import State


class Keeper(QObject):
    noticed = Signal(object)

    def __init__(self, window: QWidget, state: State, writer: Writer, chooser: FileChooser) -> None:
        super().__init__(window)
        self._window, self._state, self._writer, self._chooser = window, state, writer, chooser

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        project = self._state.project
        if project and (path := self._chooser.to_save(self._window, "Save as a project", "Kidney exchange", PROJECT)):

            def confirm(_: None) -> None:
                self._state.follow_project()
                then()

            work = partial(project.save_as, path, replace=True)
            self._writer.when_free(partial(self._writer.start, work, confirm, self._refuse))

    def reload(self, then: Callable[[], object]) -> None:
        def show(_: None) -> None:
            self._state.follow_project()
            then()

        if project := self._state.project:
            self._writer.when_free(partial(self._writer.start, project.reload, show, self._refuse))

    def _refuse(self, error: Exception) -> None:
        self.noticed.emit(Notice("error", "The project was not saved", explain(error, expected=(ProjectError,))))
