"""A whole simulation, from its question to its events file and the files in its folder."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import BinaryIO

from kidneygui.common.cancel import NEVER, Cancelled, Stop
from kidneygui.common.files import WriteError, atomic_write, require_writable
from kidneygui.formats.chart_file import save_chart
from kidneygui.formats.overwriting import require_not_source, require_own_folder
from kidneygui.formats.simulation.progress import FUTURES_NAME, FuturesFile
from kidneygui.pool.problems import Problem
from kidneygui.present.simulation.charts import SIMULATION_CHARTS
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.research.simulation.future import Happening
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.run import run_simulation
from kidneygui.research.simulation.summary import SimulationSummary

WORKBOOK_NAME = "simulation.xlsx"
PAGE_NAME = "simulation.pdf"
_OUTPUTS = (WORKBOOK_NAME, PAGE_NAME, *(f"{chart.name}.png" for chart in SIMULATION_CHARTS))
_LIKE_A_FORMULA = re.compile(r"[=@]|[+-](?!\w*(#\d+)+$)")


def conduct_simulation(
    simulation: Simulation,
    folder: Path | None = None,
    events: Path | None = None,
    stop: Stop = NEVER,
    on_future: Callable[[SimulationSummary, StudyProgress], object] = lambda summary, progress: None,
    *,
    in_parallel: bool = True,
) -> SimulationSummary:
    """Keeps each future in the folder, and takes from it those that it has. `write_results` then fills it.

    After a stop, gives the finished futures, or raises Cancelled if there are none.
    """
    outputs = [folder / name for name in _OUTPUTS] if folder else []
    for path in filter(None, [events, *outputs]):
        require_not_source(simulation.population.present, path)
    if folder and events and events.resolve() in [path.resolve() for path in (*outputs, folder / FUTURES_NAME)]:
        raise WriteError(f"{events.name} is the name of one of the results. Choose another for the events.")
    if folder:
        require_own_folder(folder, _OUTPUTS, FUTURES_NAME)
    store = FuturesFile(folder) if folder else None
    for path in outputs:
        require_writable(path)
    with ExitStack() as stack:
        on_events = None
        if events:
            stream = stack.enter_context(atomic_write(events, is_streamed=True))
            stream.write(b"policy,future,month,event,id,donor\r\n")
            on_events = partial(_write_events, stream)
        summary = run_simulation(simulation, stop, on_future, store=store, on_events=on_events, in_parallel=in_parallel)
        if not summary.futures:
            raise Cancelled
    return summary


def _write_events(stream: BinaryIO, future: int, of_policies: Sequence[Sequence[Happening]]) -> None:
    csv.writer(text := io.StringIO()).writerows(
        (policy, future, month, event, _as_text(person), _as_text(donor))
        for policy, events in enumerate(of_policies)
        for month, event, person, donor in events
    )
    stream.write(text.getvalue().encode(errors="backslashreplace"))


def _as_text(person_id: str) -> str:
    """A spreadsheet must not run an ID."""
    return f"'{person_id}" if _LIKE_A_FORMULA.match(person_id) else person_id


def write_results(
    summary: SimulationSummary, folder: Path, problems: Sequence[Problem] = (), stop: Stop = NEVER
) -> None:
    """The problems are the pool's, and must name nobody."""
    from kidneygui.formats.simulation.page import write_committee_page
    from kidneygui.formats.simulation.workbook import write_simulation_workbook

    write_simulation_workbook(summary, folder / WORKBOOK_NAME, problems, stop)
    write_committee_page(summary, folder / PAGE_NAME, stop)
    for chart in SIMULATION_CHARTS:
        stop.check()
        save_chart(chart.of(summary), folder / f"{chart.name}.png")
