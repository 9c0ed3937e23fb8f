"""An open project: its state now, what can be undone, and the file that every change goes to first."""

import threading
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from kidneygui.common.phrases import counted
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError
from kidneygui.project.edit import Edit
from kidneygui.project.errors import EditError, PasswordError, ProjectError, ReadOnlyError
from kidneygui.project.forgetting import Forgetting
from kidneygui.project.history import HistoryEntry, with_entry, with_settings
from kidneygui.project.roster import Matching
from kidneygui.project.state import State
from kidneygui.project.storage import database
from kidneygui.project.storage.connection import damaged
from kidneygui.project.storage.packing import Packing
from kidneygui.project.storage.parts import Part
from kidneygui.project.storage.passwords import Key, key_for, salt_of
from kidneygui.project.storage.placing import copies_beside
from kidneygui.project.storage.values import UNREADABLE

MAX_UNDO = 100


class _Step(NamedTuple):
    name: str
    state: State | Part
    """What undoing or redoing leads to. In a saved project it stays packed until then."""
    as_of: date | None = None

    @classmethod
    def back_to(cls, name: str, state: State) -> "_Step":
        """With a copy that has not worked its pool out, since a hundred pools could fill the memory."""
        return cls(name, replace(state), state.as_of)


@dataclass(frozen=True)
class _Contents:
    state: State
    settings: Settings
    history: tuple[HistoryEntry, ...]
    undo: tuple[_Step, ...] = ()
    redo: tuple[_Step, ...] = ()


class Project:
    """Any thread may use it. A method that raises ProjectError has changed nothing. There is nothing to close."""

    def __init__(self, contents: _Contents, packing: Packing, saved: database.Saved | None = None) -> None:
        self._contents, self._packing, self._saved = contents, packing, saved
        self._key = saved.key if saved else None
        self._lock = threading.RLock()
        self._has_edits = False
        self.migration_backup: Path | None = None
        """Where the file was copied to, if opening it brought it up from an older format."""

    @classmethod
    def new(cls, pool: Pool | None = None, settings: Settings | None = None) -> "Project":
        """In memory until `save_as`. It costs next to nothing, and `state.pool` is the pool that was given."""
        state = State() if pool is None else State.of(pool)
        roster = state.roster
        what = f"Start the project from {roster.source.file_name}" if roster.source else "Start the project"
        size = f"{counted(len(roster.patients), 'patient')}, {counted(len(roster.donors), 'donor')}"
        return cls(_Contents(state, settings or Settings(), with_entry((), what, size)), Packing(state.matching))

    @classmethod
    def open(cls, path: Path, password: str | None = None, *, or_copy: bool = False) -> "Project":
        """For a worker. A read-only file raises ReadOnlyError, or with `or_copy` is opened as by `open_copy`."""
        key = key_for(path, password)
        saved = database.read(path := path.absolute(), key)
        try:
            if backup := database.prepare_for_writing(path, key):
                saved = database.read(path, key)
        except ReadOnlyError:
            if not or_copy:
                raise
            return cls._copy_of(saved)
        packing = Packing(Matching())
        project = cls(_ready(_unpack(saved, packing)), packing, saved)
        project.migration_backup = backup
        return project

    @classmethod
    def open_copy(cls, path: Path, password: str | None = None) -> "Project":
        """In memory, as if never saved. The file is not changed, and its pool is not worked out until asked for."""
        return cls._copy_of(database.read(path, key_for(path, password)))

    @classmethod
    def _copy_of(cls, saved: database.Saved) -> "Project":
        packing = Packing(Matching())
        project = cls(_unpack(saved, packing), packing)
        project._key = saved.key
        return project

    @property
    def state(self) -> State:
        return self._contents.state

    @property
    def settings(self) -> Settings:
        return self._contents.settings

    @property
    def history(self) -> tuple[HistoryEntry, ...]:
        """Oldest first."""
        return self._contents.history

    @property
    def path(self) -> Path | None:
        return self._saved.path if self._saved else None

    @property
    def has_password(self) -> bool:
        return self._key is not None

    @property
    def has_unsaved_work(self) -> bool:
        """Only a project in memory can. A change of settings alone does not count, but a draw does."""
        return self._saved is None and self._has_edits

    @property
    def undo_name(self) -> str | None:
        return next((step.name for step in self._contents.undo), None)

    @property
    def redo_name(self) -> str | None:
        return next((step.name for step in self._contents.redo), None)

    def apply(self, edit: Edit) -> None:
        """An edit that changes nothing leaves no trace."""
        with self._lock:
            old = self._contents
            if edit.before is not old.state:
                raise EditError(f"“{edit.name}” was not done, since the project has changed meanwhile. Try it again.")
            if edit.after is not old.state:
                undo = (_Step.back_to(edit.name, old.state), *old.undo)[:MAX_UNDO]
                detail = "\n".join(filter(None, [edit.detail, *(f"Warning: {each}" for each in edit.warnings)]))
                self._commit(_Contents(edit.after, old.settings, with_entry(old.history, edit.name, detail), undo))

    def undo(self) -> None:
        with self._lock:
            old = self._contents
            if not old.undo:
                raise EditError("There is nothing to undo.")
            self._go_to(old.undo[0], "Undo", old.undo[1:], (_Step.back_to(old.undo[0].name, old.state), *old.redo))

    def redo(self) -> None:
        with self._lock:
            old = self._contents
            if not old.redo:
                raise EditError("There is nothing to redo.")
            self._go_to(old.redo[0], "Redo", (_Step.back_to(old.redo[0].name, old.state), *old.undo), old.redo[1:])

    def state_after(self, *, undoing: bool) -> State:
        """What `undo` or `redo` would lead to, so that the user can be warned first. Nothing changes."""
        with self._lock:
            steps = self._contents.undo if undoing else self._contents.redo
            return self._state_of(steps[0]) if steps else self.state

    def departed(self) -> tuple[Patient | Donor, ...]:
        """For a worker. Whoever is only in a past round or a step to undo or redo, as they were last known."""
        contents = self._contents
        state, found = contents.state, dict[tuple[str, str], Patient | Donor]()
        for person in self._packing.people_in(self._states(contents)):
            is_patient = isinstance(person, Patient)
            renamed = state.outcomes.renamed_patients if is_patient else state.outcomes.renamed_donors
            present = state.roster.patient_by_id if is_patient else state.roster.donor_by_id
            if (name := renamed.get(person.id, person.id)) not in present and person.id not in present:
                found.setdefault((person.noun, name), replace(person, id=name))
        return tuple(found.values())

    def forgetting(self, person: Patient | Donor, *, replace_id: bool = False) -> Forgetting:
        """For a worker. What `forget` would do, so that the user can be asked first. Nothing changes."""
        contents = self._contents
        states = [contents.state, *map(self._state_of, (*contents.undo, *contents.redo))]
        coded = {each.code: each for state in states[::-1] for each in state.roster.people if each.code}
        versions = [*self._packing.people_in(self._states(contents))]
        # A code that was given on opening is not stored yet, and must not be given again.
        stored = {each.code for each in versions}
        versions += [each for code, each in coded.items() if code not in stored]
        return Forgetting(person, states, versions, replace_id=replace_id)

    def forget(self, person: Patient | Donor, agreed_on: State | None = None, *, replace_id: bool = False) -> str:
        """For good, in a file that is written anew. Returns their ID from now on.

        `agreed_on` is the state that the user saw. `replace_id` is for an ID that is not known to identify them.
        """
        with self._lock:
            old = self._contents
            if agreed_on not in (None, old.state):
                raise EditError("Nobody was forgotten, since the project has changed meanwhile. Try it again.")
            forgetting = self.forgetting(person, replace_id=replace_id)
            undo, redo = (
                tuple(_Step(forgetting.of_text(step.name), forgetting.of_state(self._state_of(step))) for step in steps)
                for steps in (old.undo, old.redo)
            )
            what = f"Forget who {person.noun} {forgetting.new_id} is"
            history = with_entry(tuple(map(forgetting.of_entry, old.history)), what, "This cannot be undone.")
            root = self._root(_Contents(forgetting.of_state(old.state), old.settings, history, undo, redo))
            # Read back, so that nothing that is kept in memory has the old states either.
            packing = Packing(Matching())
            contents = _unpack(database.Saved(self.path or Path(), "", root, {}, history), packing)
            contents = _ready(replace(contents, state=_counted_to(contents.state, old.state.as_of)))
            if self._saved:
                self._saved = database.rewrite(self._saved, self._key, root, history)
            self._contents, self._packing, self._has_edits = contents, packing, True
            return forgetting.new_id

    def set_settings(self, settings: Settings) -> None:
        """Saved, but no step to undo, and `state` stays the same object. Each call writes, so wait out a drag."""
        with self._lock:
            if settings != self.settings:
                history = with_settings(self.history, self.settings, settings)
                self._commit(replace(self._contents, settings=settings, history=history))

    def set_password(self, password: str, present: str = "") -> None:
        """An empty one removes it. It is no step to undo, and holds for every copy that is saved from now on."""
        with self._lock:
            if self._key and Key.of(present, self._key.salt) != self._key:
                raise PasswordError("That is not the project's present password.")
            what = "Remove the password" if not password else "Change the password" if self._key else "Set a password"
            contents = replace(self._contents, history=with_entry(self.history, what))
            key = Key.of(password) if password else None
            if self._saved:
                self._saved = database.rewrite(self._saved, key, self._root(contents), contents.history)
            self._contents, self._key = contents, key

    def copies(self, *, only_less_protected: bool = False) -> list[Path]:
        """Those that KidneyGUI has made beside the file by itself; or only those with no password, or another."""
        found = copies_beside(self.path) if self.path else []
        return [each for each in found if not (only_less_protected and self._key and salt_of(each) == self._key.salt)]

    def save_as(self, path: Path, *, replace: bool = False) -> None:
        """Later changes go to the new file. With `replace`, a project that is there is first backed up beside it."""
        with self._lock:
            if not self._is_own_file(path):
                self._saved = database.create(
                    path.absolute(), self._key, self._root(self._contents), self.history, replace=replace
                )

    def save_copy(self, path: Path, *, replace: bool = False) -> None:
        """A backup, with the history and all that can be undone. Later changes do not go to it."""
        with self._lock:
            if self._is_own_file(path):
                raise ProjectError(f"{path.name} is the project itself. Choose another name for the copy.")
            database.create(path, self._key, self._root(self._contents), self.history, replace=replace)

    def changed_elsewhere(self) -> bool:
        """Cheap, and never waits for a lock. False while the file is busy or out of reach."""
        if not self._lock.acquire(blocking=False):
            return False
        try:
            return self._saved is not None and database.has_changed(self._saved)
        finally:
            self._lock.release()

    def reload(self, password: str = "") -> None:
        """Takes up what others have saved. Only the new parts are read. Raises PasswordError if they set a password."""
        with self._lock:
            if self._saved:
                path = self._saved.path
                if not password and salt_of(path) not in (None, self._key and self._key.salt):
                    raise PasswordError(f"{path.name} has been given a new password in another window.")
                saved = database.read(path, key_for(path, password, self._key), self._saved.parts)
                contents = _unpack(saved, self._packing)
                contents = replace(contents, state=_counted_to(contents.state, self.state.as_of))
                self._contents, self._saved, self._key = _ready(contents), saved, saved.key

    def _state_of(self, step: _Step) -> State:
        state = self._packing.unpack(step.state) if isinstance(step.state, Part) else step.state
        return _counted_to(state, step.as_of)

    def _go_to(self, step: _Step, verb: str, undo: tuple[_Step, ...], redo: tuple[_Step, ...]) -> None:
        state = self._state_of(step)
        self._commit(_Contents(state, self.settings, with_entry(self.history, f"{verb}: {step.name}"), undo, redo))

    def _commit(self, contents: _Contents) -> None:
        _ready(contents)
        if self._saved:
            contents = replace(contents, undo=self._packed(contents.undo), redo=self._packed(contents.redo))
            self._saved = database.update(self._saved, self._root(contents), contents.history)
        self._has_edits |= contents.state is not self.state or contents.settings.lottery != self.settings.lottery
        self._contents = contents

    def _packed(self, steps: tuple[_Step, ...]) -> tuple[_Step, ...]:
        return tuple(
            step if isinstance(step.state, Part) else step._replace(state=self._packing.pack(step.state))
            for step in steps
        )

    def _states(self, contents: _Contents) -> list[Part]:
        states = (contents.state, *(step.state for step in (*contents.undo, *contents.redo)))
        return [each if isinstance(each, Part) else self._packing.pack(each) for each in states]

    def _root(self, contents: _Contents) -> Part:
        return Part.of(
            {
                "undo": [(step.name, step.state) for step in self._packed(contents.undo)],
                "redo": [(step.name, step.state) for step in self._packed(contents.redo)],
                "state": self._packing.pack(contents.state),
                "settings": asdict(contents.settings),
            }
        )

    def _is_own_file(self, path: Path) -> bool:
        try:
            return self.path is not None and path.samefile(self.path)
        except OSError:
            return False


def _unpack(saved: database.Saved, packing: Packing) -> _Contents:
    try:
        body = saved.root.value()
        undo, redo = (tuple(_Step(*step) for step in body[name]) for name in ("undo", "redo"))
        return _Contents(packing.unpack(body["state"]), Settings(**body["settings"]), saved.history, undo, redo)
    except UNREADABLE as error:
        raise damaged(saved.path) from error


def _counted_to(state: State, day: date | None) -> State:
    """The file does not hold the day, which lasts only while the project is open."""
    return state if state.as_of == day else replace(state, as_of=day)


def _ready(contents: _Contents) -> _Contents:
    """Works the pool out now, so that a state that has none is never saved."""
    try:
        _ = contents.state.pool
    except PoolError as error:
        raise EditError(" ".join(problem.message for problem in error.problems)) from error
    return contents
