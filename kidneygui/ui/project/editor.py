"""Makes every change that a view asks for."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.project.edit import Edit
from kidneygui.project.errors import ChangedElsewhereError, ProjectError
from kidneygui.project.project import Project
from kidneygui.ui.failures import explain
from kidneygui.ui.parts.notices import Notice
from kidneygui.ui.project.keeper import Keeper
from kidneygui.ui.project.question import ask, dialog_in_front
from kidneygui.ui.project.writer import Writer
from kidneygui.ui.state import Change, State

GO_AHEAD = "Go ahead anyway"
SAVE_FIRST = "Save as a project…"

_NOTHING_CHANGED = "Nothing was changed"
_WHY_A_FILE = (
    "This step is part of your programme's record, so it needs a project file. Choose where to keep it, and the step "
    "is then taken. From then on every change is saved as you make it."
)
_OVERTAKEN = (
    "Another window or command had just changed this project. You now see its changes. Check them, then make yours "
    "again if it is still needed."
)


class Editor(QObject):
    """An unsaved project changes at once. A saved one changes a moment later, when the change is in its file."""

    noticed = Signal(object)

    def __init__(self, window: QWidget, state: State, writer: Writer, keeper: Keeper) -> None:
        super().__init__(window)
        self._window, self._state, self._writer, self._keeper = window, state, writer, keeper
        state.change_asked.connect(self._queue)

    def undo(self) -> None:
        self._step(Project.undo, "Undone", lambda project: project.undo_name)

    def redo(self) -> None:
        self._step(Project.redo, "Done again", lambda project: project.redo_name)

    def _step(self, take: Callable[[Project], None], done: str, name: Callable[[Project], str | None]) -> None:
        def start() -> None:
            if (project := self._state.project) and (what := name(project)):
                tell = partial(self.noticed.emit, Notice("info", f"{done}: {what}"))
                self._write(project, partial(take, project), tell)

        self._writer.when_free(start)

    def _queue(self, change: Change) -> None:
        if project := self._state.project:
            self._writer.when_free(partial(self._work_out, project, change))

    def _work_out(self, project: Project, change: Change) -> None:
        if project is not self._state.project:
            return
        try:
            edit = change.edit(project.state)
        except ProjectError as error:
            self._refuse(str(error))
            return
        go_on = partial(self._find_file, project, edit, change)
        if edit.warnings and not change.warned:
            ask(self._window, f"{edit.name}?", edit.warnings, {GO_AHEAD: go_on})
        else:
            go_on()

    def _find_file(self, project: Project, edit: Edit, change: Change) -> None:
        def apply() -> None:
            self._write(project, partial(project.apply, edit), change.then)

        go_on = partial(self._writer.when_free, apply)
        if change.needs_file and project.path is None:
            answers = {SAVE_FIRST: partial(self._keeper.save_as, go_on)}
            ask(self._window, "Save the project first", [_WHY_A_FILE], answers, usual=SAVE_FIRST)
        else:
            go_on()

    def _write(self, project: Project, work: Callable[[], None], then: Callable[[], object]) -> None:
        def show(_: None) -> None:
            self._state.follow_project()
            then()

        def refuse(error: Exception) -> None:
            if isinstance(error, ChangedElsewhereError):
                self._keeper.reload(partial(self._refuse, _OVERTAKEN))
            else:
                self._refuse(explain(error, expected=(ProjectError,)))

        if project is not self._state.project:
            return
        if project.path:
            self._writer.start(work, show, refuse)
            return
        try:
            work()
        except ProjectError as error:
            refuse(error)
        else:
            show(None)

    def _refuse(self, cause: str) -> None:
        if dialog_in_front():
            ask(self._window, _NOTHING_CHANGED, [cause], {}, usual="Close", way_out="Close")
        else:
            self.noticed.emit(Notice("error", _NOTHING_CHANGED, cause))
