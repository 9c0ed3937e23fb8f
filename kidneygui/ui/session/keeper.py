"""Keeps the open project and its file in step, and sees that leaving it loses nothing."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject

from kidneygui.pool.pool import Pool
from kidneygui.project.errors import ChangedElsewhereError, PasswordError, ProjectError
from kidneygui.project.project import Project
from kidneygui.ui.session.core import SessionCore, Step, nothing
from kidneygui.ui.session.recent import RecentFiles
from kidneygui.ui.session.unlocking import password_for
from kidneygui.ui.widgets.choosing import PROJECT
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import answer_to
from kidneygui.ui.widgets.tasks import Job, Later, Resume, procedure, timer

SAVE_AS = "Save as a project…"
DISCARD = "Discard the changes"
GO_ON_WITHOUT = "Go on without them"
CHANGED_ELSEWHERE = "Another window or command changed this project, and you now see its changes"


READ, WRITE, WORK_OUT = "read", "write the project", "work a change out"
Value = TypeVar("Value")

_WATCH = "watch the project"
_WATCH_MILLISECONDS = 3000
_SETTLE_MILLISECONDS = 1000
_PATIENCE_SECONDS = 1
_UNSAVED = "They are only in this window. Unless you save them as a project, they will be lost."
_SETTINGS_LOST = "The rule and the limits were not saved in the project"


class Keeper(QObject):
    """Work on the file is done one piece at a time and off the window's thread, since a share may be slow."""

    def __init__(self, session: SessionCore) -> None:
        super().__init__(session)
        self._session, self._tasks = session, session.tasks
        self.news_count = 0
        """How many times a change from elsewhere has been taken up."""
        self.is_trial = False
        """The sample or a made-up pool is open."""
        self.own_file: Path | None = None
        """The last of the user's files that was open in this window."""
        self._waiting: deque[Step] = deque()
        self._unreadable = ""
        self._settling = timer(self, _SETTLE_MILLISECONDS, self.save_settings)
        self._watching = timer(self, _WATCH_MILLISECONDS, self.look_for_changes, once=False)
        session.pool_opened.connect(self._watching.start)
        session.settings_changed.connect(self._settling.start)

    @cached_property
    def recent(self) -> RecentFiles:
        return RecentFiles()

    def turn(self, *, first: bool = False) -> Later[None]:
        """Comes at once if nothing is being written. `first` is for the rest of something that has had its turn."""

        def queue(resume: Resume, _: Resume) -> None:
            (self._waiting.appendleft if first else self._waiting.append)(resume)
            self._give_turns()

        return Later(queue)

    def run(self, work: Callable[[], Value], name: str = WRITE) -> Later[Value]:
        """Only for a procedure whose turn it is."""

        def end(resume: Resume, value: object) -> None:
            try:
                resume(value)
            finally:
                self._give_turns()

        return Later(
            lambda done, fail: self._tasks.start(
                name, lambda _: work(), on_done=partial(end, done), on_error=partial(end, fail)
            )
        )

    async def work_on(self, project: Project, work: Callable[[], Value]) -> Value:
        """A project that has no file needs no worker."""
        return await self.run(work) if project.path else work()

    @property
    def _is_busy(self) -> bool:
        return self._tasks.is_running(WRITE) or self._tasks.is_running(WORK_OUT)

    def _give_turns(self) -> None:
        while self._waiting and not self._is_busy:
            self._waiting.popleft()()

    def save(self) -> None:
        if path := self._session.project_path:
            done = Notice("info", f"Everything is saved in {path.name}", "Each change is saved as you make it.")
            self.save_settings(partial(self._session.notify, done))
        else:
            self.save_as()

    @procedure
    async def save_as(self, then: Step = nothing, otherwise: Step = nothing) -> None:
        session, project = self._session, self._session.project
        path = project and session.chooser.to_save(session.window, "Save as a project", "Kidney exchange", PROJECT)
        if not (project and path):
            otherwise()
            return
        await self.turn()
        try:
            await self.run(partial(project.save_as, path, replace=True))
        except Exception as error:
            again = partial(self.save_as, then)
            session.tell(Notice("error", "The project was not saved", _cause(error), "Choose another place…", again))
            otherwise()
            return
        self.note_own_file(path)
        session.follow_project()
        text = f"It is in {path.parent}. From now on each change is saved as you make it."
        session.notify(Notice("info", f"The project was saved as {path.name}", text))
        self.save_settings()
        then()

    def saved_as(self, otherwise: Step = nothing) -> Later[None]:
        """Comes only if the project gets a file, which may be at a second try."""
        return Later(lambda resume, _: self.save_as(resume, otherwise))

    @procedure
    async def save_backup(self) -> None:
        session, project, own = self._session, self._session.project, self._session.project_path
        name = f"{own.stem if own else 'Kidney exchange'} backup {date.today()}"
        if not (project and (path := session.chooser.to_save(session.window, "Save a backup copy", name, PROJECT))):
            return
        self.save_settings()
        await self.turn()
        try:
            await self.run(partial(project.save_copy, path, replace=True))
        except Exception as error:
            session.tell(Notice("error", "The backup was not saved", _cause(error), "Try again…", self.save_backup))
        else:
            text = f"It is in {path.parent}. Later changes do not go to it."
            session.notify(Notice("info", f"A backup copy was saved as {path.name}", text))

    @procedure
    async def save_settings(self, then: Step = nothing) -> None:
        try:
            await self._write_settings()
        except Exception as error:
            self._session.notify(Notice("warning", _SETTINGS_LOST, _cause(error), "Try again", self.save))
        else:
            then()

    async def _write_settings(self) -> None:
        await self.turn()
        self._settling.stop()
        project, settings = self._session.project, self._session.settings
        if project is None or project.settings == settings:
            return
        try:
            await self.work_on(project, partial(project.set_settings, settings))
        except ChangedElsewhereError:
            await self.reload()
            await self._write_settings()
        else:
            self._session.project_changed.emit()

    async def may_leave(self) -> bool:
        """Whether nothing would be lost, or the user has agreed to the loss. It waits only if it must."""
        session = self._session
        await self.turn()
        if session.project and session.project.has_unsaved_work:
            title = f"Save your changes to {session.project_name}?"
            answer = await answer_to(session.window, title, [_UNSAVED], SAVE_AS, DISCARD, usual=SAVE_AS)
            if answer != SAVE_AS:
                return answer == DISCARD
            await self.saved_as()
            return await self.may_leave()
        try:
            await self._write_settings()
        except Exception as error:
            text = [_cause(error), "Everything else is saved."]
            return bool(await answer_to(session.window, _SETTINGS_LOST, text, GO_ON_WITHOUT))
        return True

    async def take(self, pool: Pool, path: Path | None = None, *, made_up: bool = False) -> bool:
        """Opens the pool as a new project, unless the user keeps their unsaved work."""
        if not await self.may_leave():
            return False
        self.is_trial = path is None and bool(pool.patients)
        if path:
            self.note_own_file(path)
        self._session.notify(None)
        self._session.open_pool(pool, made_up=made_up)
        return True

    def note_own_file(self, path: Path) -> None:
        self.own_file, self.is_trial = path, False
        self.recent.add(path)

    def stop(self) -> None:
        self._watching.stop()
        self._settling.stop()

    @procedure
    async def look_for_changes(self) -> None:
        project = self._session.project
        if not (project and project.path) or self._is_busy or self._tasks.is_running(_WATCH):
            return
        try:
            if await self._tasks.run(_WATCH, partial(_has_changed, project)) and project is self._session.project:
                await self.reload()
        except Exception as error:
            # It is tried again every few seconds, and told once.
            if self._unreadable != (cause := _cause(error)):
                self._unreadable = cause
                title = "The project was changed elsewhere, and what you see is out of date"
                notice = self.locked_out(error) or Notice("error", title, cause, SAVE_AS, self.save_as)
                self._session.notify(notice)

    def locked_out(self, error: Exception) -> Notice | None:
        """What to say if the error is that another window has set or changed the password."""
        if not isinstance(error, PasswordError):
            return None
        text = f"{error} Until you give it, this window saves nothing and may be out of date."
        return Notice("error", "The project's password is needed", text, "Give the password…", self._unlock)

    @procedure
    async def _unlock(self, complaint: str = "") -> None:
        password = await password_for(self._session.window, self._session.project_name, complaint)
        try:
            await self.reload(password)
        except Exception as error:
            self._unlock(_cause(error))

    async def reload(self, password: str = "") -> None:
        await self.turn()
        session = self._session
        if (project := session.project) is None:
            return
        settings, last = project.settings, project.history[-1]
        await self.run(partial(project.reload, password))
        self._unreadable = ""
        # Settings that the user has only just chosen are not taken from under them.
        if session.settings == settings:
            session.set_settings(project.settings)
        session.follow_project()
        if project.history[-1] != last:
            self.news_count += 1
            session.changed_elsewhere.emit()
            session.notify(Notice("warning", CHANGED_ELSEWHERE, f"The latest: {project.history[-1].what}."))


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
