"""Keeps the open project and its file in step, and sees that leaving it loses nothing."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.policy.settings import Settings
from kidneygui.project.errors import ChangedElsewhereError, ProjectError
from kidneygui.project.history import HistoryEntry
from kidneygui.project.project import Project
from kidneygui.ui.session.session import Session, nothing
from kidneygui.ui.session.writer import Writer
from kidneygui.ui.widgets.choosing import PROJECT, FileChooser
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import ask, tell
from kidneygui.ui.widgets.tasks import Job, TaskRunner

SAVE_AS = "Save as a project…"
DISCARD = "Discard the changes"
GO_ON_WITHOUT = "Go on without them"
CHANGED_ELSEWHERE = "Another window or command changed this project, and you now see its changes"

Step = Callable[[], object]

_WATCH = "watch the project"
_WATCH_MILLISECONDS = 3000
_SETTLE_MILLISECONDS = 1000
_PATIENCE_SECONDS = 1
_UNSAVED = "They are only in this window. Unless you save them as a project, they will be lost."
_SETTINGS_LOST = "The rule and the limits were not saved in the project"


class Keeper(QObject):
    noticed = Signal(object)
    saved_as = Signal(Path)

    def __init__(
        self, window: QWidget, session: Session, tasks: TaskRunner, writer: Writer, chooser: FileChooser
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._tasks, self._writer, self._chooser = window, session, tasks, writer, chooser
        self.news_count = 0
        """How many times a change from elsewhere has been taken up."""
        self._unreadable = ""
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._settling.timeout.connect(self.save_settings)
        self._watching = QTimer(self, interval=_WATCH_MILLISECONDS)
        self._watching.timeout.connect(self.look_for_changes)
        self._watching.start()
        session.settings_changed.connect(self._settling.start)

    def save(self) -> None:
        if path := self._session.project_path:
            done = Notice("info", f"Everything is saved in {path.name}", "Each change is saved as you make it.")
            self.save_settings(partial(self.noticed.emit, done))
        else:
            self.save_as()

    def save_as(self, then: Step = nothing, otherwise: Step = nothing) -> None:
        project = self._session.project
        path = project and self._chooser.to_save(self._window, "Save as a project", "Kidney exchange", PROJECT)
        if not (project and path):
            otherwise()
            return

        def confirm(_: None) -> None:
            self.saved_as.emit(path)
            self._session.follow_project()
            text = f"It is in {path.parent}. From now on each change is saved as you make it."
            self.noticed.emit(Notice("info", f"The project was saved as {path.name}", text))
            self.save_settings()
            then()

        def refuse(error: Exception) -> None:
            again = partial(self.save_as, then)
            self._tell(Notice("error", "The project was not saved", _cause(error), "Choose another place…", again))
            otherwise()

        self._write(partial(project.save_as, path, replace=True), confirm, refuse)

    def save_backup(self) -> None:
        project, own = self._session.project, self._session.project_path
        name = f"{own.stem if own else 'Kidney exchange'} backup {date.today()}"
        if not (project and (path := self._chooser.to_save(self._window, "Save a backup copy", name, PROJECT))):
            return
        text = f"It is in {path.parent}. Later changes do not go to it."
        done = Notice("info", f"A backup copy was saved as {path.name}", text)

        def refuse(error: Exception) -> None:
            self._tell(Notice("error", "The backup was not saved", _cause(error), "Try again…", self.save_backup))

        self.save_settings()
        self._write(partial(project.save_copy, path, replace=True), lambda _: self.noticed.emit(done), refuse)

    def save_settings(self, then: Step = nothing, on_error: Callable[[Exception], object] | None = None) -> None:
        def refuse(error: Exception) -> None:
            if isinstance(error, ChangedElsewhereError):
                self.reload(partial(self.save_settings, then, on_error), fail)
            else:
                fail(error)

        def warn(error: Exception) -> None:
            self.noticed.emit(Notice("warning", _SETTINGS_LOST, _cause(error), "Try again", self.save))

        def go_on(_: None = None) -> None:
            self._session.project_changed.emit()
            then()

        def start() -> None:
            self._settling.stop()
            project, settings = self._session.project, self._session.settings
            if project is None or project.settings == settings:
                then()
            elif project.path:
                self._writer.start(partial(project.set_settings, settings), go_on, refuse)
            else:
                project.set_settings(settings)
                go_on()

        fail = on_error or warn
        self._writer.when_free(start)

    def leave(self, then: Step) -> None:
        """Runs `then` once nothing would be lost by it, or she has agreed to the loss. At once if it can."""

        def ask_about_settings(error: Exception) -> None:
            ask(self._window, _SETTINGS_LOST, [_cause(error), "Everything else is saved."], {GO_ON_WITHOUT: then})

        def check() -> None:
            if self._session.project and self._session.project.has_unsaved_work:
                answers: dict[str, Step] = {SAVE_AS: partial(self.save_as, partial(self.leave, then)), DISCARD: then}
                title = f"Save your changes to {self._session.project_name}?"
                ask(self._window, title, [_UNSAVED], answers, usual=SAVE_AS)
            else:
                self.save_settings(then, ask_about_settings)

        self._writer.when_free(check)

    def stop(self) -> None:
        self._watching.stop()
        self._settling.stop()

    def look_for_changes(self) -> None:
        project = self._session.project
        if not (project and project.path) or self._writer.busy or self._tasks.is_running(_WATCH):
            return

        def follow(has_changed: bool) -> None:
            if has_changed and project is self._session.project:
                self.reload()

        self._tasks.start(_WATCH, partial(_has_changed, project), on_done=follow, on_error=self._cannot_reload)

    def reload(self, then: Step = nothing, on_error: Callable[[Exception], object] | None = None) -> None:
        def start() -> None:
            if project := self._session.project:
                show = partial(self._show_reloaded, project, project.settings, project.history[-1], then)
                self._writer.start(project.reload, show, on_error or self._cannot_reload)

        self._writer.when_free(start)

    def _show_reloaded(self, project: Project, settings: Settings, last: HistoryEntry, then: Step, _: None) -> None:
        self._unreadable = ""
        # Settings that she has only just chosen are not taken from under her.
        if self._session.settings == settings:
            self._session.set_settings(project.settings)
        self._session.follow_project()
        if project.history[-1] != last:
            self.news_count += 1
            self.noticed.emit(Notice("warning", CHANGED_ELSEWHERE, f"The latest: {project.history[-1].what}."))
        then()

    def _cannot_reload(self, error: Exception) -> None:
        """It is tried again every few seconds, and told once."""
        if self._unreadable != (cause := _cause(error)):
            self._unreadable = cause
            title = "The project was changed elsewhere, and what you see is out of date"
            self.noticed.emit(Notice("error", title, cause, SAVE_AS, self.save_as))

    def _write(
        self, work: Callable[[], None], on_done: Callable[[None], object], on_error: Callable[[Exception], object]
    ) -> None:
        self._writer.when_free(partial(self._writer.start, work, on_done, on_error))

    def _tell(self, notice: Notice) -> None:
        tell(self._window, notice, self.noticed.emit)


def _has_changed(project: Project, job: Job) -> bool:
    """Asked on a thread that can be left behind, since a dead share may not answer for a minute."""
    answer: Future[bool] = Future()

    def look() -> None:
        try:
            answer.set_result(project.changed_elsewhere())
        except Exception as error:
            answer.set_exception(error)

    looking = threading.Thread(target=look, name="kidneygui-look", daemon=True)
    looking.start()
    while looking.is_alive() and not job.stop.requested:
        looking.join(_PATIENCE_SECONDS)
    return answer.done() and answer.result()


def _cause(error: Exception) -> str:
    return explain(error, expected=(ProjectError,))
