"""Bringing a pool or a project into the window. Until one has been read whole and accepted, the open one stays."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from PySide6.QtWidgets import QDialog

from kidneygui.common.store import load_library
from kidneygui.pool.build import build_pool
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import PoolError
from kidneygui.project.errors import ProjectError
from kidneygui.project.importing.merge import ImportPreview, preview_import
from kidneygui.project.importing.unnamed_donors import Answers
from kidneygui.project.project import Project
from kidneygui.project.storage.passwords import passwords_from
from kidneygui.ui.dialogs.importing.changes import ChangesDialog, Line, change_lines
from kidneygui.ui.session.core import Step, nothing
from kidneygui.ui.session.keeper import READ
from kidneygui.ui.session.recent import is_project_name
from kidneygui.ui.session.session import Session
from kidneygui.ui.session.unlocking import password_error, password_for
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.choosing import PROJECT
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import ask
from kidneygui.ui.widgets.tasks import Job, Later, Resume, procedure

if TYPE_CHECKING:
    from kidneygui.formats.read import Reading

UPDATE, SEPARATELY = "Update this project", "Open it separately"

Value = TypeVar("Value")

_MOST_PROBLEMS_SHOWN = 5
_WHICH = (
    "Updating shows who is new, changed and gone before anything is applied, and keeps your holds, rounds and results.",
    "Opening it separately closes this project and starts from the file alone, with none of those.",
)


class Loaded(NamedTuple):
    project: Project
    notice: Notice | None = None


def choose_file(session: Session) -> None:
    from kidneygui.formats.read import POOL_SUFFIXES

    if path := session.chooser.to_open(session.window, (PROJECT[1], *POOL_SUFFIXES)):
        open_path(session, path)


def choose_newer_file(session: Session) -> None:
    from kidneygui.formats.read import POOL_SUFFIXES

    if path := session.chooser.to_open(session.window, POOL_SUFFIXES):
        update_from(session, path)


def open_path(session: Session, path: Path) -> None:
    project = session.project
    is_own = project and (project.path or (project.has_unsaved_work and not session.keeper.is_trial))
    if is_own and not is_project_name(path):
        answers = {UPDATE: partial(update_from, session, path), SEPARATELY: partial(open_anew, session, path)}
        ask(session.window, f"Update {session.project_name} from {path.name}?", _WHICH, answers, usual=UPDATE)
    else:
        open_anew(session, path)


@procedure
async def open_anew(session: Session, path: Path, then: Step = nothing) -> None:
    """In place of the open project. `then` runs once a project's file is open."""
    criteria, keeper = session.stored_criteria, session.keeper

    def read(job: Job) -> "Reading | Loaded":
        from kidneygui.formats.read import is_meant_as_project, open_file

        return _load_project(path) if is_meant_as_project(path) else open_file(path, criteria=criteria, stop=job.stop)

    found = await _read(session, path.name, read, choose_file)
    if not isinstance(found, Loaded):
        pool = await _previewed(session, found, partial(open_anew, session, path))
        last_project = None if keeper.own_file else keeper.recent.last_project
        if await keeper.take(pool, path) and last_project:
            _recall_project(session, last_project, path)
    elif await keeper.may_leave():
        keeper.note_own_file(path)
        if found.project.path and found.project.path == session.project_path:
            session.notify(Notice("info", f"{path.name} is already open"))
            keeper.look_for_changes()
        else:
            session.open_project(found.project, name=f"A copy of {path.name}")
            then()
            session.notify(found.notice)


@procedure
async def update_from(session: Session, path: Path) -> None:
    criteria = session.criteria

    def read(job: Job) -> "Reading":
        from kidneygui.formats.read import open_file

        return open_file(path, criteria=criteria, stop=job.stop)

    reading = await _read(session, path.name, read, choose_newer_file)
    _compare(session, path, await _previewed(session, reading, partial(update_from, session, path)))


@procedure
async def _compare(session: Session, path: Path, pool: Pool, answers: Answers | None = None) -> None:
    state, project = session.state, session.project

    def compare(job: Job) -> tuple[ImportPreview, list[Line]]:
        found = preview_import(state, pool, answers, project.departed() if project else ())
        _ = found.edit.after.pool, found.edit.warnings
        return found, change_lines(found)

    compared = await _read(session, path.name, compare, choose_newer_file)
    dialog = ChangesDialog(*compared, session.window)
    dialog.answered.connect(partial(_compare, session, path, pool))
    await _accepted(dialog)
    done = Notice("info", f"The project was updated from {path.name}", "\n".join(compared[0].summary))
    session.change(lambda _: compared[0].edit, partial(session.notify, done), warned=True)


@procedure
async def open_sample(session: Session) -> None:
    criteria = session.stored_criteria

    def read(job: Job) -> Pool:
        from kidneygui.formats.read import read_sample

        return read_sample(criteria=criteria)

    await session.keeper.take(await _read(session, "The sample pool", read, choose_file))


@procedure
async def new_project(session: Session) -> None:
    session.tasks.drop(READ)
    if await session.keeper.take(build_pool((), (), criteria=session.stored_criteria)):
        session.keeper.save_as()


def _read(
    session: Session, name: str, work: Callable[[Job], Value], choose_another: Callable[[Session], None]
) -> Later[Value]:
    """Comes only if it could be read."""

    def start(resume: Resume, password: str = "") -> None:
        def unlocked(job: Job) -> Value:
            load_library()
            with passwords_from(lambda _: password):
                return work(job)

        session.tasks.start(READ, unlocked, on_done=resume, on_error=partial(refuse, resume, password))

    @procedure
    async def refuse(resume: Resume, password: str, error: Exception) -> None:
        if refusal := password_error(error):
            start(resume, await password_for(session.window, name, str(refusal) if password else ""))
            return
        cause = explain(error, expected=(PoolError, ProjectError))
        lines = [line.removeprefix(f"{name}: ") for line in cause.splitlines()]
        if (more := len(lines) - _MOST_PROBLEMS_SHOWN) > 0:
            lines[_MOST_PROBLEMS_SHOWN:] = [f"… and {more:,} more."]
        title = f"{name} could not be opened" + (". The open pool is unchanged." if session.pool else "")
        session.notify(Notice("error", title, "\n".join(lines), "Open another file…", partial(choose_another, session)))

    session.notify(None)
    return Later(lambda resume, _: start(resume))


async def _previewed(session: Session, reading: "Reading", again: Step) -> Pool:
    from kidneygui.ui.dialogs.importing.preview import PreviewDialog

    dialog = PreviewDialog(reading, parent=session.window)
    dialog.reopen_asked.connect(again)
    await _accepted(dialog)
    return dialog.pool()


def _accepted(dialog: QDialog) -> Later[None]:
    """Shows it, and comes only if it is accepted."""
    show_dialog(dialog)
    return Later(lambda resume, _: dialog.accepted.connect(lambda: resume()))


def _recall_project(session: Session, project: Path, spreadsheet: Path) -> None:
    """This week's spreadsheet on its own would offer failed matches, and people who are in a round."""
    text = f"The holds, rounds and failed matches in your last project, {project.name}, do not apply to it."
    update = partial(open_anew, session, project, partial(update_from, session, spreadsheet))
    title = f"{spreadsheet.name} was opened on its own"
    session.notify(Notice("warning", title, text, "Update that project from it…", update))


def _load_project(path: Path) -> Loaded:
    """For a worker. Raises ProjectError."""
    project = Project.open(path, or_copy=True)
    if project.path is None:
        _ = project.state.pool
        text = "Nothing that you do here goes to that file. To keep changes, choose File > Save as a project."
        return Loaded(project, Notice("warning", f"{path.name} is read-only, so a copy of it was opened", text))
    if backup := project.migration_backup:
        text = f"Older releases of KidneyGUI cannot open it now. The file as it was is kept as {backup}."
        return Loaded(project, Notice("info", f"{path.name} was brought up to this release's format", text))
    return Loaded(project)
