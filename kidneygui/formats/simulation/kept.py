"""A simulation whose futures stay in memory, and reach the disk only if the user saves them."""

import pickle
import zlib
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

from kidneygui.common.cancel import Stop
from kidneygui.common.files import WriteError
from kidneygui.formats.simulation.folder import conduct_simulation, write_results
from kidneygui.formats.simulation.population import nameless_problems
from kidneygui.formats.simulation.progress import FuturesFile
from kidneygui.present.simulation.words import SIMULATION_TITLE
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.run import LivedFuture, run_simulation
from kidneygui.research.simulation.summary import SimulationSummary

EVENTS_NAME = "events.csv"


class KeptFutures:
    """Those of one question, with their events. They are packed, since each has thousands."""

    def __init__(self, simulation: Simulation) -> None:
        self.fingerprint = simulation.fingerprint
        self._packed: dict[str, bytes] = {}

    def has(self, key: str, with_events: bool) -> bool:
        return key in self._packed

    def get(self, key: str) -> LivedFuture:
        future: LivedFuture = pickle.loads(zlib.decompress(self._packed[key]))
        return future

    def put(self, key: str, future: LivedFuture) -> None:
        self._packed[key] = zlib.compress(pickle.dumps(future))

    def run(
        self, simulation: Simulation, stop: Stop, on_future: Callable[[SimulationSummary, StudyProgress], object]
    ) -> SimulationSummary:
        """Lives through those that it lacks."""
        return run_simulation(simulation, stop, on_future, store=self, on_events=lambda number, events: None)

    def save(self, summary: SimulationSummary, within: Path, stop: Stop) -> Path:
        """In a new folder, which is returned, so that no earlier answer is written over. Raises WriteError."""
        folder, simulation = _new_folder(within), summary.simulation
        progress = FuturesFile(folder)
        for key in list(self._packed):
            stop.check()
            progress.put(key, self.get(key))
        finished = replace(simulation, scenario=replace(simulation.asked, futures=summary.futures))
        conduct_simulation(finished, folder, folder / EVENTS_NAME, in_parallel=False)
        write_results(summary, folder, nameless_problems(simulation.population.present), stop)
        return folder


def _new_folder(within: Path) -> Path:
    name = f"{SIMULATION_TITLE} {date.today()}"
    folders = (within / (name if number == 1 else f"{name} ({number})") for number in count(1))
    try:
        (folder := next(each for each in folders if not each.exists())).mkdir()
    except OSError as error:
        raise WriteError(f"No folder could be made in {within}: {error.strerror}. Choose another.") from error
    return folder
