"""What the window shows. Views read it and listen to it; they never talk to each other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from kidneygui.clearing.result import Result
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.project.edit import Edit
from kidneygui.project.project import Project
from kidneygui.project.state import State
from kidneygui.ui.session.display import PersonId, PoolDisplay


def nothing() -> None:
    pass


@dataclass(frozen=True)
class Change:
    edit: Callable[[State], Edit]
    then: Callable[[], object] = nothing
    needs_file: bool = False
    otherwise: Callable[[], object] = nothing
    """Runs if she declines it, or it fails."""
    slow: bool = False
    """`edit` is then called on a worker, and must touch no widget."""
    warned: bool = False
    """She has already been shown the edit's warnings."""
    confirmed_with: str = ""
    """The button to press, for a change that she is asked about even when it has no warnings."""


class Session(QObject):
    display_changed = Signal()
    """The pool, the classes or the plan: whatever changes how people are drawn."""
    pool_opened = Signal()
    project_changed = Signal()
    """Anything in the project: people, decisions, rounds, history, or where it is saved."""
    change_asked = Signal(object)
    undo_asked = Signal()
    view_asked = Signal(str)
    accept_asked = Signal()
    """She wants the plan on show to start a round."""
    add_asked = Signal(str)
    """Either "patient" or "donor"."""
    edit_asked = Signal(object)
    """A Person, whose form is to be opened."""
    remove_asked = Signal(object)
    """A Person."""
    settings_changed = Signal()
    status_changed = Signal()
    """Whether the plan is current, being searched for, or refused."""
    selection_changed = Signal()
    search_changed = Signal()
    why_not_asked = Signal(object, object)
    """A donor's ID and a patient's; either may be None."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project: Project | None = None
        self.pool: Pool | None = None
        self.settings = Settings()
        self.result: Result | None = None
        self.display: PoolDisplay | None = None
        self.selection: PersonId | None = None
        self.search = ""
        self.searching = False
        self.slow_search = False
        """A search has gone on long enough to be worth announcing."""
        self.refusal = ""
        """Why the last search gave no plan."""
        self._unsaved_name = ""
        self._settings_set_aside: Settings | None = None

    @property
    def is_stale(self) -> bool:
        """There is a plan, and it was made for another pool or other settings."""
        return self.result is not None and (
            self.result.pool is not self.pool
            or replace(self.result.settings, time_limit=None) != replace(self.settings, time_limit=None)
        )

    @property
    def looks_stale(self) -> bool:
        """Not during a quick search, when fading the plan for a moment would only flicker."""
        return self.is_stale and (self.slow_search or not self.searching)

    @property
    def has_current_plan(self) -> bool:
        return _is_an_answer(self.result) and not self.is_stale and not self.searching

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
        """Hers, and never those used with a made-up pool."""
        return self._settings_set_aside or self.settings

    def open_pool(self, pool: Pool, *, made_up: bool = False) -> None:
        """A newly opened file: nothing about the last one carries over but her own settings."""
        name = pool.source.file_name if pool.source else "Made-up pool" if made_up else "New project"
        self.open_project(Project.new(pool, self.own_settings), name, made_up=made_up)

    def open_project(self, project: Project, name: str = "New project", *, made_up: bool = False) -> None:
        """It goes by `name` while it has no file."""
        self._settings_set_aside = self.own_settings if made_up else None
        self.project, self.result, self._unsaved_name = project, None, name
        self.select(None)
        self.set_search("")
        self.revise_pool(project.state.pool)
        self.set_settings(project.settings)
        self.project_changed.emit()
        self.pool_opened.emit()

    def change(
        self,
        edit: Callable[[State], Edit],
        then: Callable[[], object] = nothing,
        *,
        otherwise: Callable[[], object] = nothing,
        needs_file: bool = False,
        slow: bool = False,
        warned: bool = False,
        confirmed_with: str = "",
    ) -> None:
        """Asks for a change. She sees its warnings first, and why if it fails; `then` runs only once it is made.

        With `needs_file`, a project that has not been saved must be saved first. A saved project is written
        on a worker, so the change shows a moment after this returns.
        """
        self.change_asked.emit(Change(edit, then, needs_file, otherwise, slow, warned, confirmed_with))

    def follow_project(self) -> None:
        if self.project and self.project.state.pool is not self.pool:
            self.revise_pool(self.project.state.pool)
        self.project_changed.emit()

    def revise_pool(self, pool: Pool) -> None:
        """The same programme with other matches. The plan stays, stale."""
        self.pool, self.refusal = pool, ""
        self._redraw()

    def set_settings(self, settings: Settings) -> None:
        before, self.settings = self.settings, settings
        if settings == before:
            return
        self.refusal = ""
        self.settings_changed.emit()
        if settings.thresholds != before.thresholds:
            self._redraw()
        else:
            self.status_changed.emit()

    def set_result(self, result: Result) -> None:
        self.result = result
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

    def select_found(self) -> None:
        """Selects whoever has exactly the ID searched for, or else the first who has it in part."""
        display, wanted = self.display, self.search.strip().casefold()
        if display is None or not wanted:
            return
        found = [person for person in display.people if display.is_found(person, wanted)]
        exact = [person for person in found if person.id.casefold() == wanted] or [
            person for person in found if any(donor.id.casefold() == wanted for donor in display.donors(person))
        ]
        self.select(next(iter(exact or found), None))

    def ask_why_not(self) -> None:
        """About whoever is selected."""
        kind, person_id = self.selection or (None, None)
        self.why_not_asked.emit(person_id if kind == "donor" else None, person_id if kind == "patient" else None)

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


def _is_an_answer(result: Result | None) -> bool:
    """An empty plan says that nobody can be transplanted only if the search ran to its end."""
    return result is not None and (bool(result.plan.exchanges) or result.open_level is None)
