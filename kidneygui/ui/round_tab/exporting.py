"""Exporting a round as it now stands."""

from datetime import date
from functools import partial
from pathlib import Path

from kidneygui.ui.choosing import WORKBOOK
from kidneygui.ui.saving import Saver
from kidneygui.ui.state import State
from kidneygui.ui.tasks import Job


def export_round(state: State, saver: Saver, number: int) -> None:
    """A second try may come after an undo has taken the round away."""
    if state.project is None or number > len(state.project.state.rounds):
        return
    project = state.project.state

    def write(path: Path, job: Job) -> None:
        from kidneygui.files import round_workbook

        round_workbook.export_round(project, number, path, cancelled=job.cancelled)

    again = partial(export_round, state, saver, number)
    saver.save("round", f"Round {number} on {date.today()}", WORKBOOK, write, again)
