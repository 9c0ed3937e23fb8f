"""Bringing a pool or a project into the window. Until one has been read whole and accepted, the open one stays."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.pool.build import build_pool
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError
from kidneygui.project.errors import ProjectError
from kidneygui.project.importing.merge import ImportPreview as Changes
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.importing.unnamed_donors import Answers
from kidneygui.project.project import Project
from kidneygui.ui.dialogs.crossmatch.choosing import CriteriaChooser
from kidneygui.ui.dialogs.importing.changes import ChangesDialog, Line, change_lines
from kidneygui.ui.session.keeper import Keeper, Step
from kidneygui.ui.session.loading import Loaded, load_project
from kidneygui.ui.session.recent import RecentFiles, is_project_name
from kidneygui.ui.session.session import Change, Session, nothing
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.choosing import PROJECT, FileChooser
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import ask
from kidneygui.ui.widgets.tasks import Job, TaskRunner

if TYPE_CHECKING:
    from kidneygui.formats.read import Reading

READ = "read"
UPDATE, SEPARATELY = "Update this project", "Open it separately"

_MOST_PROBLEMS_SHOWN = 5
_WHICH = (
    "Updating shows who is new, changed and gone before anything is applied, and keeps your holds, rounds and results.",
    "Opening it separately closes this project and starts from the file alone, with none of those.",
)


class Opener(QObject):
    noticed = Signal(object)
    """A Notice, or None when the last one no longer applies."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        tasks: TaskRunner,
        chooser: FileChooser,
        keeper: Keeper,
        criteria: CriteriaChooser,
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._tasks, self._chooser = window, session, tasks, chooser
        self._keeper, self._criteria = keeper, criteria
        self.recent = RecentFiles()
        self._own_file: Path | None = None
        """The last of her files that was open in this window."""
        self._is_trial = False
        """The sample or a made-up pool is open."""
        keeper.saved_as.connect(self._note_own_file)
        if self.recent.paths:
            chooser.folder = self.recent.paths[0].parent

    @property
    def way_back(self) -> Path | None:
        """The file that she left in order to look at the sample or a made-up pool."""
        return self._own_file if self._is_trial else None

    def go_back(self) -> None:
        if path := self.way_back:
            self._open(path)

    def choose_file(self) -> None:
        from kidneygui.formats.read import POOL_SUFFIXES

        if path := self._chooser.to_open(self._window, (PROJECT[1], *POOL_SUFFIXES)):
            self.open_file(path)

    def choose_newer_file(self) -> None:
        from kidneygui.formats.read import POOL_SUFFIXES

        if path := self._chooser.to_open(self._window, POOL_SUFFIXES):
            self.update_from(path)

    def open_file(self, path: Path) -> None:
        project = self._session.project
        is_hers = project and (project.path or (project.has_unsaved_work and not self._is_trial))
        if is_hers and not is_project_name(path):
            answers = {UPDATE: partial(self.update_from, path), SEPARATELY: partial(self._open, path)}
            ask(self._window, f"Update {self._session.project_name} from {path.name}?", _WHICH, answers, usual=UPDATE)
        else:
            self._open(path)

    def update_from(self, path: Path) -> None:
        criteria = self._criteria.in_use

        def read(job: Job) -> "Reading":
            from kidneygui.formats.read import open_file

            return open_file(path, criteria=criteria, stop=job.stop)

        again = partial(self.update_from, path)
        self.noticed.emit(None)
        self._tasks.start(
            READ,
            read,
            on_done=lambda reading: self._preview(reading, partial(self._compare, path), again),
            on_error=partial(self._refuse, path.name, another=self.choose_newer_file),
        )

    def open_sample(self) -> None:
        criteria = self._criteria.stored

        def read(job: Job) -> Pool:
            from kidneygui.formats.read import read_sample

            return read_sample(criteria=criteria)

        self.noticed.emit(None)
        self._tasks.start(READ, read, on_done=self.take, on_error=partial(self._refuse, "The sample pool"))

    def new_project(self) -> None:
        self.cancel()
        self.take(build_pool((), (), criteria=self._criteria.stored), then=self._keeper.save_as)

    def take(self, pool: Pool, path: Path | None = None, *, then: Step = nothing, made_up: bool = False) -> None:
        """`then` runs once the pool is open, which it never is if she keeps her unsaved work."""

        def show() -> None:
            last_project = None if self._own_file else self.recent.last_project
            self._is_trial = path is None and bool(pool.patients)
            if path:
                self._note_own_file(path)
            self.noticed.emit(None)
            self._session.open_pool(pool, made_up=made_up)
            if path and last_project:
                self._recall_project(last_project, path)
            then()

        self._keeper.leave(show)

    def cancel(self) -> None:
        self._tasks.drop(READ)

    def _note_own_file(self, path: Path) -> None:
        self._own_file, self._is_trial = path, False
        self.recent.add(path)

    def _recall_project(self, project: Path, spreadsheet: Path) -> None:
        """This week's spreadsheet on its own would offer failed matches, and people who are in a round."""
        text = f"The holds, rounds and failed matches in your last project, {project.name}, do not apply to it."
        update = partial(self._open, project, partial(self.update_from, spreadsheet))
        title = f"{spreadsheet.name} was opened on its own"
        self.noticed.emit(Notice("warning", title, text, "Update that project from it…", update))

    def _open(self, path: Path, then: Step = nothing) -> None:
        """`then` runs once a project is open."""
        criteria = self._criteria.stored

        def read(job: Job) -> "Reading | Loaded":
            from kidneygui.formats.read import is_meant_as_project, open_file

            if is_meant_as_project(path):
                return load_project(path)
            return open_file(path, criteria=criteria, stop=job.stop)

        def go_on(found: "Reading | Loaded") -> None:
            if isinstance(found, Loaded):
                self._keeper.leave(partial(self._show_project, found, path, then))
            else:
                self._preview(found, lambda pool: self.take(pool, path), partial(self._open, path))

        self.noticed.emit(None)
        self._tasks.start(READ, read, on_done=go_on, on_error=partial(self._refuse, path.name))

    def _show_project(self, loaded: Loaded, path: Path, then: Step) -> None:
        self._note_own_file(path)
        if loaded.project.path and loaded.project.path == self._session.project_path:
            self.noticed.emit(Notice("info", f"{path.name} is already open"))
            self._keeper.look_for_changes()
            return
        self._session.open_project(loaded.project, name=f"A copy of {path.name}")
        then()
        self.noticed.emit(loaded.notice)

    def _preview(self, reading: "Reading", use: Callable[[Pool], object], again: Step) -> None:
        from kidneygui.ui.dialogs.importing.preview import PreviewDialog

        dialog = PreviewDialog(reading, parent=self._window)
        dialog.accepted.connect(lambda: use(dialog.pool()))
        dialog.reopen_asked.connect(again)
        show_dialog(dialog)

    def _compare(self, path: Path, pool: Pool, answers: Answers | None = None) -> None:
        def compare(project: Project, job: Job) -> tuple[Changes, list[Line]]:
            changes = preview_import(project.state, pool, answers)
            _ = changes.edit.after.pool, changes.edit.warnings
            return changes, change_lines(changes)

        def show(found: tuple[Changes, list[Line]]) -> None:
            done = Notice("info", f"The project was updated from {path.name}", "\n".join(found[0].summary))
            change = Change(lambda _: found[0].edit, partial(self.noticed.emit, done), warned=True)
            dialog = ChangesDialog(*found, self._window)
            dialog.accepted.connect(lambda: self._session.change_asked.emit(change))
            dialog.answered.connect(partial(self._compare, path, pool))
            show_dialog(dialog)

        if project := self._session.project:
            refuse = partial(self._refuse, path.name, another=self.choose_newer_file)
            self._tasks.start(READ, partial(compare, project), on_done=show, on_error=refuse)

    def _refuse(self, name: str, error: Exception, another: Step | None = None) -> None:
        cause = explain(error, expected=(PoolError, ProjectError))
        lines = [line.removeprefix(f"{name}: ") for line in cause.splitlines()]
        if (more := len(lines) - _MOST_PROBLEMS_SHOWN) > 0:
            lines[_MOST_PROBLEMS_SHOWN:] = [f"… and {more:,} more."]
        title = f"{name} could not be opened" + (". The open pool is unchanged." if self._session.pool else "")
        self.noticed.emit(Notice("error", title, "\n".join(lines), "Open another file…", another or self.choose_file))
