"""Exporting a round as it now stands."""

from datetime import date
from functools import partial
from pathlib import Path

from kidneygui.ui.session.saving import Saver
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.choosing import PDF, WORKBOOK
from kidneygui.ui.widgets.tasks import Job


def export_round(session: Session, saver: Saver, number: int, kind: tuple[str, str] = WORKBOOK) -> None:
    """A second try may come after an undo has taken the round away."""
    if session.project is None or number > len(session.project.state.rounds):
        return
    project = session.project.state

    def write(path: Path, job: Job) -> None:
        if kind == PDF:
            from kidneygui.formats.pdf.rounds import export_round_report as export
        else:
            from kidneygui.formats.excel.round_workbook import export_round as export

        export(project, number, path, stop=job.stop)

    again = partial(export_round, session, saver, number, kind)
    saver.save("report" if kind == PDF else "round", f"Round {number} on {date.today()}", kind, write, again)
