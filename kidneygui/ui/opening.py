"""Bringing a pool into the window. Until one has been read whole and accepted, the open pool stays as it is."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.files.criteria import load_criteria, save_criteria
from kidneygui.files.storage import WriteError
from kidneygui.pool.build import with_criteria
from kidneygui.pool.criteria import Criteria
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError
from kidneygui.ui.choosing import FileChooser
from kidneygui.ui.crossmatch.dialog import CriteriaDialog
from kidneygui.ui.failures import explain
from kidneygui.ui.parts.boxes import show_dialog
from kidneygui.ui.parts.notices import Notice
from kidneygui.ui.recent import RecentFiles
from kidneygui.ui.state import State
from kidneygui.ui.tasks import Job, TaskRunner

if TYPE_CHECKING:
    from kidneygui.files.read import Reading

READ = "read"
CROSSMATCH = "crossmatch"

_MOST_PROBLEMS_SHOWN = 5


class Opener(QObject):
    noticed = Signal(object)
    """A Notice, or None when the last one no longer applies."""

    def __init__(self, window: QWidget, state: State, tasks: TaskRunner, chooser: FileChooser) -> None:
        super().__init__(window)
        self._window, self._state, self._tasks, self._chooser = window, state, tasks, chooser
        self.recent = RecentFiles()
        if self.recent.paths:
            chooser.folder = self.recent.paths[0].parent

    @cached_property
    def criteria(self) -> Criteria:
        return load_criteria()

    def choose_file(self) -> None:
        from kidneygui.files.read import POOL_SUFFIXES

        if path := self._chooser.to_open(self._window, POOL_SUFFIXES):
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        criteria = self.criteria

        def read(job: Job) -> "Reading":
            from kidneygui.files.read import open_file

            return open_file(path, criteria=criteria, cancelled=job.cancelled)

        self.noticed.emit(None)
        self._tasks.start(
            READ,
            read,
            on_done=lambda reading: self._preview(reading, path),
            on_error=lambda error: self._refuse(path.name, error),
        )

    def open_sample(self) -> None:
        criteria = self.criteria

        def read(job: Job) -> Pool:
            from kidneygui.files.read import read_sample

            return read_sample(criteria=criteria)

        self.noticed.emit(None)
        self._tasks.start(READ, read, on_done=self.take, on_error=lambda error: self._refuse("The sample pool", error))

    def edit_criteria(self) -> None:
        dialog = CriteriaDialog(self._state.pool, self.criteria, self._window)
        dialog.accepted.connect(lambda: self._use_criteria(dialog.criteria()))
        show_dialog(dialog)

    def cancel(self) -> None:
        self._tasks.drop(READ)
        if self._tasks.is_running(CROSSMATCH):
            self._tasks.drop(CROSSMATCH)
            self._keep_matches("That was cancelled.")

    def _preview(self, reading: "Reading", path: Path) -> None:
        from kidneygui.ui.importing.preview import ImportPreview

        dialog = ImportPreview(reading, parent=self._window)
        dialog.accepted.connect(lambda: self.take(dialog.pool(), path))
        dialog.reopen_asked.connect(lambda: self.open_file(path))
        show_dialog(dialog)

    def take(self, pool: Pool, path: Path | None = None) -> None:
        if path:
            self.recent.add(path)
        self._tasks.drop(CROSSMATCH)
        self._state.open_pool(pool)

    def _refuse(self, name: str, error: Exception) -> None:
        lines = [line.removeprefix(f"{name}: ") for line in explain(error, expected=(PoolError,)).splitlines()]
        if (more := len(lines) - _MOST_PROBLEMS_SHOWN) > 0:
            lines[_MOST_PROBLEMS_SHOWN:] = [f"… and {more:,} more."]
        title = f"{name} could not be opened" + (". The open pool is unchanged." if self._state.pool else "")
        self.noticed.emit(Notice("error", title, "\n".join(lines), "Open another file…", self.choose_file))

    def _use_criteria(self, criteria: Criteria) -> None:
        self.criteria = criteria
        self.noticed.emit(None)
        try:
            save_criteria(criteria)
        except WriteError as error:
            self.noticed.emit(Notice("warning", "These settings will last only until KidneyGUI is closed", str(error)))
        self._crossmatch()

    def _crossmatch(self) -> None:
        pool, criteria = self._state.pool, self.criteria
        self._tasks.drop(CROSSMATCH)
        if pool is not None and pool.criteria != criteria:
            self._tasks.start(
                CROSSMATCH,
                lambda job: with_criteria(pool, criteria),
                on_done=self._state.revise_pool,
                on_error=lambda error: self._keep_matches(explain(error, expected=(PoolError,))),
            )

    def _keep_matches(self, cause: str) -> None:
        def try_again() -> None:
            self.noticed.emit(None)
            self._crossmatch()

        title = "The open pool's matches still follow the earlier crossmatch settings"
        self.noticed.emit(Notice("warning", title, cause, "Try again", try_again))
