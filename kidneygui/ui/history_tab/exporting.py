"""Exporting a round's plan, report or pool as it was decided."""

from functools import partial
from pathlib import Path

from kidneygui.pool.phrases import some_of
from kidneygui.project.round import Round, decision_title
from kidneygui.ui.round_tab.lines import COURSE
from kidneygui.ui.saving import Saver
from kidneygui.ui.tasks import Job


def export_decision(saver: Saver, what: str, kind: tuple[str, str], shown: Round, place: int) -> None:
    """A plan that events have overtaken says so in the file, where somebody else may read it."""
    decision, title = shown.decisions[place], decision_title(shown.number, place)

    def write(path: Path, job: Job) -> list[str]:
        from kidneygui.files.plan_export import export_plan
        from kidneygui.files.pool_export import export_pool

        if what == "pool":
            return export_pool(decision.result.pool, path, cancelled=job.cancelled)
        heading = f"{title}, accepted {decision.when:%Y-%m-%d} by {decision.who} with KidneyGUI {decision.version}"
        changes = _changes_since(shown, place)
        export_plan(decision.result, path, cancelled=job.cancelled, title=". ".join([heading, *changes]))
        return [f"It shows the plan as it was accepted. {'. '.join(changes)}."] if changes else []

    saver.save(what, f"{title} {what}", kind, write, partial(export_decision, saver, what, kind, shown, place))


def _changes_since(shown: Round, place: int) -> list[str]:
    going_ahead = {offer.gift for offer in shown.offers if offer.stage in COURSE}
    planned = shown.decisions[place].result.plan.transplants
    off = [f"{each.donor} to {each.patient}" for each in planned if (each.donor, each.patient) not in going_ahead]
    changes = [f"Called off since: {some_of(off, 4)}"] if off else []
    return changes + ["The round was repaired later"] * (place < len(shown.decisions) - 1)
