"""The part of the session that its own planner and keeper work on: what is on show, and how to reach the user."""

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from kidneygui.clearing.result import Result
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.project.project import Project
from kidneygui.project.state import State
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.widgets.choosing import FileChooser
from kidneygui.ui.widgets.memory import recall, remember
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import CLOSE, ask, dialog_in_front
from kidneygui.ui.widgets.tasks import TaskRunner

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing


HIDE_NAMES = "hide names"

Step = Callable[[], object]


def nothing() -> None:
    pass


class PoolEngine:
    """One pool's Clearing, made by the first worker that needs it: loading OR-Tools would stall the window."""

    def __init__(self, pool: Pool, before: "PoolEngine | None" = None) -> None:
        self.pool = pool
        self._clearing: Clearing | None = None
        self._earlier: Clearing | None = (before._clearing or before._earlier) if before else None
        self._making = threading.Lock()

    def clearing(self) -> "Clearing":
        """For workers only."""
        with self._making:
            from kidneygui.clearing.engine import Clearing

            if self._clearing is None:
                self._clearing = self._earlier.followed_by(self.pool) if self._earlier else Clearing(self.pool)
                self._earlier = None
        return self._clearing


class SessionCore(QObject):
    display_changed = Signal()
    """The pool, the classes or the plan: whatever changes how people are drawn."""
    pool_opened = Signal()
    project_changed = Signal()
    """Anything in the project: people, decisions, rounds, history, or where it is saved."""
    changed_elsewhere = Signal()
    """The change that was just followed was another window's, or a command's."""
    settings_changed = Signal()
    status_changed = Signal()
    """Whether the plan is current, being searched for, or refused."""
    selection_changed = Signal()
    search_changed = Signal()
    names_switched = Signal()
    """Names were hidden or shown. `display_changed` and `project_changed` follow."""
    noticed = Signal(object)

    def __init__(self, window: QWidget, chooser: FileChooser) -> None:
        super().__init__(window)
        self.window = window
        """Only ever the parent of a dialog."""
        self.chooser, self.tasks = chooser, TaskRunner(self)
        self._no_project = State()
        self.project: Project | None = None
        self.pool: Pool | None = None
        self.settings = Settings()
        self.result: Result | None = None
        self.settled_result: Result | None = None
        """The last finished plan, but never one from the middle of a drag."""
        self.previous_result: Result | None = None
        """The last finished plan that was made for another pool or other settings."""
        self.display = PoolDisplay(self.state.pool, self.settings, None)
        self.engine = PoolEngine(self.state.pool)
        self.selection: PersonId | None = None
        self.search = ""
        self.hides_names = recall(HIDE_NAMES, False)
        self.searching = False
        self.slow_search = False
        """A search has gone on long enough to be worth announcing."""
        self.refusal = ""
        """Why the last search gave no plan."""
        self.is_from_a_pool = False
        """The project was started in this window, and not read from a project's file."""
        self._unsaved_name = ""
        self._settings_set_aside: Settings | None = None

    @property
    def state(self) -> State:
        """The project's, or an empty one while none is open."""
        return self.project.state if self.project else self._no_project

    @property
    def is_stale(self) -> bool:
        """There is a plan, and it was made for another pool or other settings."""
        return self.result is not None and not _is_for(self.result, self.pool, self.settings)

    @property
    def looks_stale(self) -> bool:
        """Not during a quick search, when fading the plan for a moment would only flicker."""
        return self.is_stale and (self.slow_search or not self.searching)

    @property
    def has_current_plan(self) -> bool:
        return _is_an_answer(self.result) and not self.is_stale and not self.searching

    @property
    def has_exchanges(self) -> bool:
        return self.has_current_plan and self.result is not None and bool(self.result.plan.exchanges)

    @property
    def project_path(self) -> Path | None:
        return self.project.path if self.project else None

    @property
    def project_name(self) -> str:
        return self.project_path.name if self.project_path else self._unsaved_name

    @property
    def is_made_up(self) -> bool:
        """An example or a random pool is open."""
        return self._settings_set_aside is not None

    @property
    def own_settings(self) -> Settings:
        """The user's, and never those used with a made-up pool. A draw belongs to one project."""
        return replace(self._settings_set_aside or self.settings, lottery=None)

    def notify(self, notice: Notice | None) -> None:
        """In the window's banner. None takes the last one away."""
        self.noticed.emit(notice)

    def tell(self, notice: Notice) -> None:
        """For what must be seen at once, even if a dialog hides the banner."""
        if dialog_in_front():
            answers = {notice.step: notice.take_step} if notice.take_step else {}
            ask(self.window, notice.title, [notice.text], answers, usual=CLOSE, way_out=CLOSE)
        else:
            self.notify(notice)

    def open_pool(self, pool: Pool, *, made_up: bool = False) -> None:
        """A newly opened file: nothing about the last one carries over but the user's own settings."""
        name = pool.source.file_name if pool.source else "Made-up pool" if made_up else "New project"
        self.open_project(Project.new(pool, self.own_settings), name, made_up=made_up, is_new=True)

    def open_project(
        self, project: Project, name: str = "New project", *, made_up: bool = False, is_new: bool = False
    ) -> None:
        """It goes by `name` while it has no file."""
        self._settings_set_aside = self.own_settings if made_up else None
        self.project, self.result, self._unsaved_name = project, None, name
        self.previous_result, self.is_from_a_pool = None, is_new
        self.select(None)
        self.set_search("")
        self.revise_pool(project.state.pool)
        self.set_settings(project.settings)
        self.project_changed.emit()
        self.pool_opened.emit()

    def follow_project(self) -> None:
        if self.project and self.state.pool is not self.pool:
            self.revise_pool(self.state.pool)
        self.project_changed.emit()

    def revise_pool(self, pool: Pool) -> None:
        """The same programme with other matches. The plan stays, stale."""
        if pool is not self.pool:
            self.engine = PoolEngine(pool, self.engine)
        self.pool, self.refusal = pool, ""
        self._redraw()

    def set_settings(self, settings: Settings) -> None:
        before, self.settings = self.settings, settings
        if settings == before:
            return
        self.refusal = ""
        self.settings_changed.emit()
        if (settings.thresholds, settings.classes) != (before.thresholds, before.classes):
            self._redraw()
        else:
            self.status_changed.emit()

    def set_result(self, result: Result) -> None:
        old, self.result = self.settled_result, result
        if old and old.plan.exchanges and not _is_for(old, result.pool, result.settings):
            self.previous_result = old
        self._redraw()

    def set_searching(self, searching: bool, *, slow: bool = False, refusal: str = "") -> None:
        self.searching, self.slow_search, self.refusal = searching, slow, refusal
        self.status_changed.emit()

    def select(self, person: PersonId | None) -> None:
        if person != self.selection:
            self.selection = person
            self.selection_changed.emit()

    def set_search(self, text: str) -> None:
        if text != self.search:
            self.search = text
            self.search_changed.emit()

    def hide_names(self, hidden: bool) -> None:
        remember(HIDE_NAMES, hidden)
        self.hides_names = hidden
        self.set_search("")
        self.names_switched.emit()
        self._redraw()
        self.project_changed.emit()

    def select_found(self) -> None:
        """Selects whoever has exactly the ID searched for, or else the first who is found."""
        display, wanted = self.display, self.search.strip().casefold()
        if not wanted:
            return
        found = [person for person in display.people if display.is_found(person, wanted)]
        exact = [person for person in found if person.id.casefold() == wanted] or [
            person for person in found if any(donor.id.casefold() == wanted for donor in display.donors(person))
        ]
        self.select(next(iter(exact or found), None))

    def _redraw(self) -> None:
        if self.pool is not None:
            drawable = (
                self.result if self.result and _is_an_answer(self.result) and self.result.pool is self.pool else None
            )
            self.display = PoolDisplay(self.pool, self.settings, drawable)
            if self.selection and not self.display.includes(self.selection):
                self.selection = None
        self.display_changed.emit()
        self.status_changed.emit()


def _is_for(result: Result, pool: Pool | None, settings: Settings) -> bool:
    made = result.settings
    return result.pool is pool and (made == settings or replace(made, time_limit=settings.time_limit) == settings)


def _is_an_answer(result: Result | None) -> bool:
    """An empty plan says that nobody can be transplanted only if the search ran to its end."""
    return result is not None and (bool(result.plan.exchanges) or result.open_level is None)
