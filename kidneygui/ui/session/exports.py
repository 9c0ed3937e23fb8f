"""Every file that the window exports, and the one way in which each is named, written and reported.

A writer is imported by the worker, since loading its library would stall the window.
"""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Concatenate, NamedTuple, ParamSpec
from weakref import WeakSet

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.common.file_names import file_stem
from kidneygui.common.files import WriteError
from kidneygui.formats.chart_file import save_chart
from kidneygui.pool.pool import Pool
from kidneygui.present.charts.canvas import Drawing
from kidneygui.present.masking import has_identities, masked_state, people_of
from kidneygui.present.papers.centres import laboratory_of
from kidneygui.project.round import Round, decision_title
from kidneygui.project.rounds.steps import worklist
from kidneygui.project.state import State
from kidneygui.project.troubles import changes_since, review_reason
from kidneygui.ui.session.core import Step
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.choosing import FOLDER, PDF, WORKBOOK, FileKind
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.tasks import procedure

EXPORT = "export"
Arguments = ParamSpec("Arguments")

_WITH_NAMES: WeakSet[Session] = WeakSet()
"""Never stored, so that names are off at each start."""
_HOLDS_NAMES = "It says who people are, so keep it confidential."
_OVERTAKEN = "The pool changed while you were choosing the file. Look at what changed, then export again."
_OPENING = {WORKBOOK[1]: "Open the workbook", PDF[1]: "Open the PDF", FOLDER[1]: "Open the folder"}


class Export(NamedTuple):
    what: str
    name: str
    """The one that is offered for the file."""
    kind: FileKind
    write: Callable[[Path, Stop], list[str] | None]
    """It may return cautions, which are shown once the file is saved."""
    advice: str = ""


def exported(
    declare: Callable[Concatenate[Session, Arguments], Export | None],
) -> Callable[Concatenate[Session, Arguments], None]:
    """A second try declares the export afresh, and may find that there is no longer anything to write."""

    def start(session: Session, /, *about: Arguments.args, **named: Arguments.kwargs) -> None:
        if export := declare(session, *about, **named):
            _save(session, export, lambda: start(session, *about, **named))

    return start


@procedure
async def _save(session: Session, export: Export, again: Step) -> None:
    pool, not_saved = session.pool, f"The {export.what} was not saved"
    if session.tasks.is_running(EXPORT):
        session.notify(Notice("warning", not_saved, "Another file is still being saved."))
        return
    if not (path := session.chooser.to_save(session.window, f"Save the {export.what}", export.name, export.kind)):
        return
    if session.pool is not pool:
        session.notify(Notice("warning", not_saved, _OVERTAKEN))
        return
    session.notify(None)
    try:
        cautions = await session.tasks.run(EXPORT, lambda job: export.write(path, job.stop))
    except Cancelled as cancelled:
        session.notify(Notice("info", str(cancelled)))
    except Exception as error:
        session.notify(Notice("error", not_saved, explain(error, expected=(WriteError,)), "Try again…", again))
    else:
        text = "\n".join([f"It is in {path.parent}. {export.advice}".strip(), *(cautions or ())])
        step = _OPENING.get(export.kind[1], ""), partial(_open_elsewhere, session, path)
        session.notify(
            Notice("warning" if cautions else "info", f"The {export.what} was saved as {path.name}", text, *step)
        )
        session.export_ended.emit(True)
        return
    session.export_ended.emit(False)


def _open_elsewhere(session: Session, path: Path) -> None:
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute())):
        session.notify(Notice("warning", "No program on this computer would open it", f"The file is {path}."))


def has_names(session: Session) -> bool:
    return session.pool is not None and has_identities(people_of(session.pool))


def wants_names(session: Session) -> bool:
    return session in _WITH_NAMES and has_names(session)


def switch_names(session: Session) -> None:
    (_WITH_NAMES.discard if session in _WITH_NAMES else _WITH_NAMES.add)(session)


def _names_and_advice(session: Session, kind: FileKind) -> tuple[bool, str]:
    if kind != WORKBOOK or not has_names(session):
        return False, ""
    if wants_names(session):
        return True, _HOLDS_NAMES
    return False, "It names nobody. For names, tick “Put names in exported plans” in the File menu."


@exported
def save_plan(session: Session, kind: FileKind = WORKBOOK) -> Export | None:
    if (result := session.result) is None or not session.has_current_plan:
        return None
    names, advice = _names_and_advice(session, kind)

    def write(path: Path, stop: Stop) -> None:
        from kidneygui.formats.plan_export import export_plan

        export_plan(result, path, names=names, stop=stop)

    return Export("report" if kind == PDF else "plan", f"Plan {date.today()}", kind, write, advice)


@exported
def save_pool(session: Session, kind: FileKind) -> Export:
    write = partial(_write_pool, session.display.pool)
    return Export("pool", f"Pool {date.today()}", kind, write, _HOLDS_NAMES * has_names(session))


def _write_pool(pool: Pool, path: Path, stop: Stop) -> list[str]:
    from kidneygui.formats.pool_export import export_pool

    return export_pool(pool, path, stop=stop)


@exported
def save_de_identified(session: Session) -> Export:
    pool = session.display.pool

    def write(path: Path, stop: Stop) -> list[str]:
        from kidneygui.formats.pool_export import export_de_identified

        return export_de_identified(pool, path, stop=stop)

    return Export("de-identified pool", "De-identified pool", WORKBOOK, write)


@exported
def save_template(session: Session) -> Export:
    def write(path: Path, stop: Stop) -> None:
        from kidneygui.formats.excel.template import write_template
        from kidneygui.formats.overwriting import require_no_data

        require_no_data(path)
        write_template(path)

    return Export("template", "Pool template", WORKBOOK, write, "Fill it in with Excel, then open it here.")


@exported
def save_random_pool(session: Session, name: str, make: Callable[[], Pool]) -> Export:
    def write(path: Path, stop: Stop) -> None:
        from kidneygui.formats.overwriting import require_no_data

        require_no_data(path)
        _write_pool(make(), path, stop)

    return Export("random pool", name, WORKBOOK, write)


@exported
def save_drawing(session: Session, name: str, drawing: Drawing, kind: FileKind) -> Export:
    return Export("chart", name, kind, lambda path, _: save_chart(drawing, path))


@exported
def save_round(session: Session, number: int, kind: FileKind = WORKBOOK) -> Export | None:
    """As it now stands."""
    if number > len((state := session.state).rounds):
        return None
    names, advice = _names_and_advice(session, kind)

    def write(path: Path, stop: Stop) -> None:
        if kind == PDF:
            from kidneygui.formats.pdf.rounds import export_round_report

            export_round_report(state, number, path, stop=stop)
        else:
            from kidneygui.formats.excel.round_workbook import export_round

            export_round(state, number, path, names=names, stop=stop)

    return Export("report" if kind == PDF else "round", f"Round {number} on {date.today()}", kind, write, advice)


@exported
def save_decision(session: Session, what: str, kind: FileKind, state: State, shown: Round, place: int) -> Export:
    """A round's plan, report or pool as it was decided. A plan that events have overtaken says so in the file."""
    names, advice = (False, "") if what == "pool" else _names_and_advice(session, kind)

    def write(path: Path, stop: Stop) -> list[str]:
        from kidneygui.formats.overwriting import require_not_source
        from kidneygui.formats.plan_export import export_plan

        result = shown.decisions[place].result
        if what == "pool":
            return _write_pool(result.pool, path, stop)
        require_not_source(result.pool, path)
        seen = state if names else masked_state(state, shown.number)
        changes = changes_since(seen, seen.round(shown.number), place)
        since = f"It shows the plan as it was accepted. {'. '.join(changes)}." if changes else ""
        result = seen.round(shown.number).decisions[place].result
        export_plan(result, path, names=names, stop=stop, title=shown.decided_title(place), since=since)
        return [since] if since else []

    return Export(what, f"{decision_title(shown.number, place)} {what}", kind, write, advice)


@exported
def save_worklist(session: Session, laboratory: str | None = None) -> Export:
    """For one centre's laboratory, or with every crossmatch."""
    state = session.state

    def write(path: Path, stop: Stop) -> list[str]:
        from kidneygui.formats.excel.round_workbook import export_worklist

        rows = [
            (each.round.number, each.exchange.name, *each.leg.match_id, review_reason(state, each))
            for each in worklist(state)
            if laboratory in (None, laboratory_of(state, each))
        ]
        return export_worklist(state.matched, rows, path, stop=stop)

    name = f"Crossmatches {date.today()}" + (f" {file_stem(laboratory)}" if laboratory else "")
    return Export("worklist", name, WORKBOOK, write, _HOLDS_NAMES * has_names(session))
