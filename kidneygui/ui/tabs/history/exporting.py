"""Exporting a round's plan, report or pool as it was decided."""

from functools import partial
from pathlib import Path

from kidneygui.project.round import Round, decision_title
from kidneygui.project.state import State
from kidneygui.project.troubles import changes_since
from kidneygui.ui.session.saving import Saver
from kidneygui.ui.widgets.tasks import Job


def export_decision(saver: Saver, what: str, kind: tuple[str, str], project: State, shown: Round, place: int) -> None:
    """A plan that events have overtaken says so in the file, where somebody else may read it."""

    def write(path: Path, job: Job) -> list[str]:
        from kidneygui.formats.plan_export import export_plan
        from kidneygui.formats.pool_export import export_pool

        result = shown.decisions[place].result
        if what == "pool":
            return export_pool(result.pool, path, stop=job.stop)
        changes = changes_since(project, shown, place)
        since = f"It shows the plan as it was accepted. {'. '.join(changes)}." if changes else ""
        export_plan(result, path, stop=job.stop, title=shown.decided_title(place), since=since)
        return [since] if since else []

    again = partial(export_decision, saver, what, kind, project, shown, place)
    saver.save(what, f"{decision_title(shown.number, place)} {what}", kind, write, again)
