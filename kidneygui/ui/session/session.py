"""The one object that every action, tab and dialog is given. Views read it and listen to it, never to each other."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from kidneygui.formats.criteria import load_criteria
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.problems import PoolError
from kidneygui.project.edit import Edit, owed_warnings
from kidneygui.project.errors import ChangedElsewhereError, EditError, ProjectError
from kidneygui.project.state import State
from kidneygui.ui.session.core import SessionCore, Step, nothing
from kidneygui.ui.session.keeper import WORK_OUT, Keeper
from kidneygui.ui.session.planner import Explainer, Planner
from kidneygui.ui.widgets.choosing import FileChooser
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.memory import recall, remember
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import answer_to
from kidneygui.ui.widgets.tasks import procedure
from kidneygui.ui.widgets.text import without_mnemonics

GO_AHEAD = "Go ahead anyway"
NOTHING_CHANGED = "Nothing was changed"
_DEPARTED = "list who has left"
_UNDOABLE = "Edit > Undo takes this back."
_OVERTAKEN = Notice(
    "error",
    NOTHING_CHANGED,
    "Another window or command had just changed this project. You now see its changes. Check them, then make yours "
    "again if it is still needed.",
)
CLEARING_PANEL, PERSON_PANEL = "clearing panel", "person panel"
PANEL_KEYS = {CLEARING_PANEL: "F8", PERSON_PANEL: "F9"}
SELECTED = "the selected person"
"""In an action's text it gives way to their name, since whoever is selected may be out of sight on another tab."""


class Session(SessionCore):
    # A view asks by these for what lies in a layer above it.
    view_asked = Signal(str, bool)
    search_asked = Signal()
    changes_asked = Signal()
    """The view of what fairness changed."""
    repair_asked = Signal()
    worklist_asked = Signal()
    round_page_asked = Signal(str)
    """One of the Round tab's pages, by the words on its button."""
    accept_asked = Signal()
    """The plan on show is to start a round."""
    add_asked = Signal(str)
    """A "patient", a "donor" or a "non-directed donor"."""
    edit_asked = Signal(object)
    """A PersonId, whose form is to be opened."""
    remove_asked = Signal(object)
    """A PersonId."""
    forget_asked = Signal(object)
    """A Patient or a Donor, in the pool or not."""
    why_not_asked = Signal(object, object)
    """A donor's ID and a patient's; either may be None."""

    panels_changed = Signal()
    departed_listed = Signal()
    change_asked = Signal()
    export_ended = Signal(bool)
    """Whether the file was written."""

    def __init__(self, window: QWidget, chooser: FileChooser) -> None:
        super().__init__(window, chooser)
        self.explainer, self.planner, self.keeper = Explainer(self), Planner(self), Keeper(self)
        self.view = ""
        """The name of the tab on show."""
        self.folded = {panel for panel in PANEL_KEYS if recall(f"{panel} folded", False)}
        self.round_number = 0
        """Of the round on the Round tab."""
        self._departed: tuple[Patient | Donor, ...] = ()
        self._departed_from: State | None = None
        self.pool_opened.connect(self._drop_departed)

    @cached_property
    def stored_criteria(self) -> Criteria:
        """This computer's, with which spreadsheets are opened and new projects start."""
        return load_criteria()

    @property
    def criteria(self) -> Criteria:
        return self.pool.criteria if self.pool else self.stored_criteria

    def departed(self) -> tuple[Patient | Donor, ...]:
        """Those who have left, as far as is known yet. `departed_listed` says when there is more to know."""
        if (project := self.project) and project.state is not self._departed_from:
            self._departed_from = project.state
            self.tasks.start(
                _DEPARTED,
                lambda _: project.departed(),
                on_done=self._list_departed,
                on_error=lambda error: self.notify(
                    Notice("error", "Those who have left could not be listed", explain(error, expected=(ProjectError,)))
                ),
            )
        return self._departed

    def _drop_departed(self) -> None:
        self.tasks.drop(_DEPARTED)
        self._departed_from = None
        self._list_departed(())

    def _list_departed(self, people: tuple[Patient | Donor, ...]) -> None:
        self._departed = people
        self.departed_listed.emit()

    def show_view(self, name: str, *, with_focus: bool = True) -> None:
        """With the focus, Tab leads into the view and an arrow changes no setting."""
        self.view_asked.emit(name, with_focus)

    def switch_panel(self, panel: str) -> None:
        self.folded ^= {panel}
        remember(f"{panel} folded", panel in self.folded)
        self.panels_changed.emit()

    def ask_why_not(self) -> None:
        """About whoever is selected."""
        kind, person_id = self.selection or (None, None)
        self.why_not_asked.emit(person_id if kind == "donor" else None, person_id if kind == "patient" else None)

    @procedure
    async def change(
        self,
        work_out: Callable[[State], Edit],
        then: Step = nothing,
        *,
        otherwise: Step = nothing,
        slow: bool = False,
        warned: bool = False,
        confirmed_with: str = "",
        needs_file: bool = False,
    ) -> None:
        """Makes every change: at once in an unsaved project, and in a saved one when it is in the file.

        `then` runs once it is made, and `otherwise` if it is declined or fails. A `slow` edit is worked out on a
        worker, and must touch no widget. A `warned` user has seen its warnings already. With `confirmed_with`, the
        words of a button, they are asked even if there are none. `needs_file` has an unsaved project saved first.
        """
        self.change_asked.emit()
        project, keeper = self.project, self.keeper
        await keeper.turn()
        if project is None or project is not self.project:
            return
        try:
            if slow:
                edit = await keeper.run(lambda: _prepared(work_out(project.state)), WORK_OUT)
            else:
                edit = work_out(project.state)
            if not await self._is_agreed(edit, warned, confirmed_with):
                otherwise()
                return
            if needs_file and project.path is None:
                await keeper.saved_as(otherwise)
            await keeper.turn(first=True)
            if project is not self.project:
                return
            await keeper.work_on(project, partial(project.apply, edit))
        except Exception as error:
            refusal = await self._refusal(error)
            otherwise()
            self.tell(refusal)
        else:
            self.follow_project()
            then()

    def undo(self) -> None:
        self._retrace(undoing=True)

    def redo(self) -> None:
        self._retrace(undoing=False)

    @procedure
    async def _retrace(self, *, undoing: bool) -> None:
        keeper, news_count = self.keeper, self.keeper.news_count
        await keeper.turn()
        if not ((project := self.project) and (name := project.undo_name if undoing else project.redo_name)):
            return
        before, title = project.state, f"{'Undo' if undoing else 'Redo'} “{name}”?"
        try:
            warnings = await keeper.work_on(
                project, lambda: [*owed_warnings(before, project.state_after(undoing=undoing))]
            )
            if warnings and not await answer_to(self.window, title, warnings, GO_AHEAD):
                return
            await keeper.turn(first=True)
            # The step at the top of the list may no longer be the one that was meant.
            if keeper.news_count != news_count or self.state is not before:
                self.tell(_OVERTAKEN)
                return
            await keeper.work_on(project, project.undo if undoing else project.redo)
        except Exception as error:
            self.tell(await self._refusal(error))
        else:
            self.follow_project()
            self.notify(Notice("info", f"{'Undone' if undoing else 'Done again'}: {name}"))

    async def _is_agreed(self, edit: Edit, warned: bool, confirmed_with: str) -> bool:
        if confirmed_with:
            text = [*filter(None, [edit.detail and f"{edit.detail}."]), *edit.warnings, _UNDOABLE]
        elif warned or not (text := list(edit.warnings)):
            return True
        return bool(await answer_to(self.window, f"{edit.name}?", text, confirmed_with or GO_AHEAD))

    async def _refusal(self, error: Exception) -> Notice:
        if isinstance(error, ChangedElsewhereError):
            try:
                await self.keeper.reload()
            except Exception as second:
                return await self._refusal(second)
            return _OVERTAKEN
        if notice := self.keeper.locked_out(error):
            return notice
        cause = explain(error, expected=(ProjectError,))
        if isinstance(error, ProjectError) and not isinstance(error, EditError):
            text = f"{cause} Make the change again once that is put right, or save the project in another place."
            return Notice("error", NOTHING_CHANGED, text, "Save it elsewhere…", self.keeper.save_as)
        return Notice("error", NOTHING_CHANGED, cause)


def _prepared(edit: Edit) -> Edit:
    """With its pool and warnings worked out. Applying it says why, if it has no pool."""
    with suppress(PoolError):
        _ = edit.after.pool, edit.after.needs_repair, edit.warnings
    return edit


@dataclass(frozen=True)
class Action:
    """One thing that the user can ask for, declared once for the menus, the toolbar and the keyboard."""

    name: str
    text: str
    run: Callable[[Session], object]
    enabled: Callable[[Session], bool] = lambda session: True
    shortcut: str = ""
    toolbar_icon: str = ""
    starts_group: bool = False
    checked: Callable[[Session], bool] | None = None
    """Given for an action that shows a tick while it is in force."""
    text_now: Callable[[Session], str] | None = None
    """Given for an action whose words in the menu change. The toolbar keeps `text`, with these as its tip."""
    needs: str = ""
    """Its tip while it is disabled."""
    offered: Callable[[Session], bool] = lambda session: True
    """It is out of sight otherwise."""

    def words(self, session: Session) -> str:
        if (person := session.selection) and SELECTED in self.text:
            return self.text.replace(SELECTED, without_mnemonics(f"{person.kind} {person.id}"))
        return self.text_now(session) if self.text_now else self.text


def has_pool(session: Session) -> bool:
    return session.pool is not None
