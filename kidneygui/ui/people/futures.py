"""What the windows that live through futures share: loading the simulation, and showing how far it has got."""

import time
from collections.abc import Callable
from importlib import import_module

from PySide6.QtWidgets import QFrame, QProgressBar

from kidneygui.ui.widgets.boxes import column
from kidneygui.ui.widgets.tasks import Job, TaskRunner, procedure
from kidneygui.ui.widgets.text import label

_LOAD = "load the simulation"
_SLOW_TO_LOAD = ("formats.simulation.kept", "present.simulation.outlook")
_SECONDS_BETWEEN_FIGURES = 0.7


@procedure
async def once_loaded(tasks: TaskRunner, show: Callable[[], object]) -> None:
    """The simulation brings the solver with it, which would stall the window as it loads."""

    def load(job: Job) -> None:
        for name in _SLOW_TO_LOAD:
            import_module(f"kidneygui.{name}")

    await tasks.run(_LOAD, load)
    show()


class Pacing:
    """Figures that changed with every future could not be read, and drawing them would take a core."""

    def __init__(self) -> None:
        self._next = 0.0

    def is_due(self) -> bool:
        if is_due := time.monotonic() >= self._next:
            self._next = time.monotonic() + _SECONDS_BETWEEN_FIGURES
        return is_due


class FuturesBar(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.words, self._bar = label(wrap=True), QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Futures finished")
        self._bar.setFixedHeight(6)
        self.setLayout(column(self.words, self._bar, gap=4))
        self.hide()

    def show_progress(self, words: object, done: int = 0, total: int = 0) -> None:
        self.words.setText(f"{words}. The figures are still firming up." if done else f"{words}…")
        self._bar.setRange(0, total)
        self._bar.setValue(done)
        self.show()
