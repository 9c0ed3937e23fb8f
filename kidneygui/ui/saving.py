"""Writing the plan, the pool or the template in the background."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from kidneygui.files.storage import WriteCancelled, WriteError
from kidneygui.ui.choosing import WORKBOOK, FileChooser
from kidneygui.ui.failures import explain
from kidneygui.ui.parts.notices import Notice
from kidneygui.ui.state import State
from kidneygui.ui.tasks import Job, TaskRunner

SAVE = "save"


class Saver(QObject):
    """The writers are imported by the worker, since loading openpyxl would stall the window."""

    ended = Signal(bool)
    """Whether the file was written."""
    noticed = Signal(object)

    def __init__(self, window: QWidget, state: State, tasks: TaskRunner, chooser: FileChooser) -> None:
        super().__init__(window)
        self._window, self._state, self._tasks, self._chooser = window, state, tasks, chooser

    def export_plan(self) -> None:
        result = self._state.result
        if result is None or not self._state.has_current_plan:
            return

        def write(path: Path, job: Job) -> None:
            from kidneygui.files.plan_workbook import export_plan

            export_plan(result, path, cancelled=job.cancelled)

        self.save("plan", f"Plan {date.today()}", WORKBOOK, write, self.export_plan)

    def export_pool(self, kind: tuple[str, str]) -> None:
        if (pool := self._state.pool) is None:
            return

        def write(path: Path, job: Job) -> None:
            from kidneygui.files.pool_export import export_pool

            export_pool(pool, path, cancelled=job.cancelled)

        self.save("pool", f"Pool {date.today()}", kind, write, lambda: self.export_pool(kind))

    def save_template(self) -> None:
        def write(path: Path, job: Job) -> None:
            from kidneygui.files.overwriting import require_no_data
            from kidneygui.files.template import write_template

            require_no_data(path)
            write_template(path)

        self.save("template", "Pool template", WORKBOOK, write, self.save_template)

    def save(
        self, what: str, name: str, kind: tuple[str, str], write: Callable[[Path, Job], None], again: Callable[[], None]
    ) -> None:
        if self._tasks.is_running(SAVE):
            return
        path = self._chooser.to_save(self._window, f"Save the {what}", name, kind)
        if path is None:
            return

        def confirm(_: None) -> None:
            advice = " Fill it in with Excel, then open it here." if what == "template" else ""
            title, place = f"The {what} was saved as {path.name}", f"It is in {path.parent}.{advice}"
            step = "Open the workbook" if kind == WORKBOOK else ""
            self.noticed.emit(Notice("info", title, place, step, lambda: self._open_elsewhere(path)))
            self.ended.emit(True)

        def refuse(error: Exception) -> None:
            if isinstance(error, WriteCancelled):
                self.noticed.emit(Notice("info", str(error)))
            else:
                cause = explain(error, expected=(WriteError,))
                self.noticed.emit(Notice("error", f"The {what} was not saved", cause, "Try again…", again))
            self.ended.emit(False)

        self.noticed.emit(None)
        self._tasks.start(SAVE, lambda job: write(path, job), on_done=confirm, on_error=refuse)

    def _open_elsewhere(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute())):
            self.noticed.emit(Notice("warning", "No program on this computer would open it", f"The file is {path}."))
