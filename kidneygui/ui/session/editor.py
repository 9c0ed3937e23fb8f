"""Makes every change that a view asks for."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.pool.problems import PoolError
from kidneygui.project.edit import Edit, owed_warnings
from kidneygui.project.errors import ChangedElsewhereError, EditError, ProjectError
from kidneygui.project.project import Project
from kidneygui.ui.session.keeper import Keeper, Step
from kidneygui.ui.session.session import Change, Session, nothing
from kidneygui.ui.session.writer import WORK_OUT, Writer
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import ask, tell

GO_AHEAD = "Go ahead anyway"
NOTHING_CHANGED = "Nothing was changed"

_UNDOABLE = "Edit > Undo takes this back."
_OVERTAKEN = Notice(
    "error",
    NOTHING_CHANGED,
    "Another window or command had just changed this project. You now see its changes. Check them, then make yours "
    "again if it is still needed.",
)


class Editor(QObject):
    """An unsaved project changes at once. A saved one changes a moment later, when the change is in its file."""

    noticed = Signal(object)

    def __init__(self, window: QWidget, session: Session, writer: Writer, keeper: Keeper) -> None:
        super().__init__(window)
        self._window, self._session, self._writer, self._keeper = window, session, writer, keeper
        session.change_asked.connect(self._queue)
        session.undo_asked.connect(self.undo)

    def undo(self) -> None:
        self._writer.when_free(partial(self._consider_step, self._keeper.news_count, undoing=True))

    def redo(self) -> None:
        self._writer.when_free(partial(self._consider_step, self._keeper.news_count, undoing=False))

    def _consider_step(self, news_count: int, *, undoing: bool) -> None:
        project = self._session.project
        if not (project and (name := project.undo_name if undoing else project.redo_name)):
            return
        before = project.state
        done = partial(self.noticed.emit, Notice("info", f"{'Undone' if undoing else 'Done again'}: {name}"))

        def take() -> None:
            # The step at the top of the list may no longer be the one that she meant.
            if self._keeper.news_count != news_count or project.state is not before:
                tell(self._window, _OVERTAKEN, self.noticed.emit)
            else:
                self._write(project, project.undo if undoing else project.redo, done, nothing)

        def foresee() -> list[str]:
            return list(owed_warnings(before, project.state_after(undoing=undoing)))

        def confirm(warnings: list[str]) -> None:
            if warnings:
                title = f"{'Undo' if undoing else 'Redo'} “{name}”?"
                ask(self._window, title, warnings, {GO_AHEAD: partial(self._writer.carry_on, take)})
            else:
                take()

        if project.path:
            self._writer.start(foresee, confirm, partial(self._refuse, nothing))
        else:
            confirm(foresee())

    def _queue(self, change: Change) -> None:
        if project := self._session.project:
            self._writer.when_free(partial(self._work_out, project, change))

    def _work_out(self, project: Project, change: Change) -> None:
        if project is not self._session.project:
            return
        confirm, refuse = partial(self._confirm, project, change), partial(self._refuse, change.otherwise)
        if change.slow:
            self._writer.start(partial(_prepared, project, change), confirm, refuse, WORK_OUT)
            return
        try:
            edit = change.edit(project.state)
        except ProjectError as error:
            refuse(error)
        else:
            confirm(edit)

    def _confirm(self, project: Project, change: Change, edit: Edit) -> None:
        go_on = partial(self._find_file, project, change, edit)
        if change.confirmed_with:
            text = [*filter(None, [edit.detail and f"{edit.detail}."]), *edit.warnings, _UNDOABLE]
            ask(self._window, f"{edit.name}?", text, {change.confirmed_with: go_on}).rejected.connect(change.otherwise)
        elif not change.warned and edit.warnings:
            ask(self._window, f"{edit.name}?", edit.warnings, {GO_AHEAD: go_on}).rejected.connect(change.otherwise)
        else:
            go_on()

    def _find_file(self, project: Project, change: Change, edit: Edit) -> None:
        apply = partial(self._write, project, partial(project.apply, edit), change.then, change.otherwise)
        go_on = partial(self._writer.carry_on, apply)
        if change.needs_file and project.path is None:
            self._keeper.save_as(go_on, change.otherwise)
        else:
            go_on()

    def _write(self, project: Project, work: Callable[[], None], then: Step, otherwise: Step) -> None:
        def show(_: None = None) -> None:
            self._session.follow_project()
            then()

        if project is not self._session.project:
            return
        if project.path:
            self._writer.start(work, show, partial(self._refuse, otherwise))
            return
        try:
            work()
        except ProjectError as error:
            self._refuse(otherwise, error)
        else:
            show()

    def _refuse(self, otherwise: Step, error: Exception) -> None:
        def say(notice: Notice) -> None:
            otherwise()
            tell(self._window, notice, self.noticed.emit)

        cause = explain(error, expected=(ProjectError,))
        if isinstance(error, ChangedElsewhereError):
            self._keeper.reload(partial(say, _OVERTAKEN), partial(self._refuse, otherwise))
        elif isinstance(error, ProjectError) and not isinstance(error, EditError):
            text = f"{cause} Make the change again once that is put right, or save the project in another place."
            say(Notice("error", NOTHING_CHANGED, text, "Save it elsewhere…", self._keeper.save_as))
        else:
            say(Notice("error", NOTHING_CHANGED, cause))


def _prepared(project: Project, change: Change) -> Edit:
    """With its pool and warnings worked out. Applying it says why, if it has no pool."""
    edit = change.edit(project.state)
    with suppress(PoolError):
        _ = edit.after.pool, edit.warnings
    return edit
