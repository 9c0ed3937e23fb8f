"""Writing any exported file in the background."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from kidneygui.common.cancel import Cancelled
from kidneygui.common.files import WriteError
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.choosing import PDF, WORKBOOK, FileChooser
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.tasks import Job, TaskRunner

SAVE = "save"

Write = Callable[[Path, Job], list[str] | None]
"""It may return cautions, which she is shown once the file is saved."""

_OVERTAKEN = "The pool changed while you were choosing the file. Look at what changed, then export again."
_OPENING = {WORKBOOK[1]: "Open the workbook", PDF[1]: "Open the PDF"}


class Saver(QObject):
    """The writers are imported by the worker, since loading openpyxl would stall the window."""

    ended = Signal(bool)
    """Whether the file was written."""
    noticed = Signal(object)

    def __init__(self, window: QWidget, session: Session, tasks: TaskRunner, chooser: FileChooser) -> None:
        super().__init__(window)
        self._window, self._session, self._tasks, self._chooser = window, session, tasks, chooser

    def export_plan(self, kind: tuple[str, str] = WORKBOOK) -> None:
        result = self._session.result
        if result is None or not self._session.has_current_plan:
            return

        def write(path: Path, job: Job) -> None:
            from kidneygui.formats.plan_export import export_plan

            export_plan(result, path, stop=job.stop)

        what = "report" if kind == PDF else "plan"
        self.save(what, f"Plan {date.today()}", kind, write, partial(self.export_plan, kind))

    def export_pool(self, kind: tuple[str, str]) -> None:
        if (pool := self._session.pool) is None:
            return

        def write(path: Path, job: Job) -> list[str]:
            from kidneygui.formats.pool_export import export_pool

            return export_pool(pool, path, stop=job.stop)

        self.save("pool", f"Pool {date.today()}", kind, write, lambda: self.export_pool(kind))

    def export_de_identified(self) -> None:
        if (pool := self._session.pool) is None:
            return

        def write(path: Path, job: Job) -> list[str]:
            from kidneygui.formats.pool_export import export_de_identified

            return export_de_identified(pool, path, stop=job.stop)

        self.save("de-identified pool", "De-identified pool", WORKBOOK, write, self.export_de_identified)

    def save_template(self) -> None:
        def write(path: Path, job: Job) -> None:
            from kidneygui.formats.excel.template import write_template
            from kidneygui.formats.overwriting import require_no_data

            require_no_data(path)
            write_template(path)

        self.save("template", "Pool template", WORKBOOK, write, self.save_template)

    def save(self, what: str, name: str, kind: tuple[str, str], write: Write, again: Callable[[], object]) -> None:
        """Asks where, and tells how it went. `kind` is a description and a suffix, such as `choosing.PDF`."""
        if self._tasks.is_running(SAVE):
            self.noticed.emit(Notice("warning", f"The {what} was not saved", "Another file is still being saved."))
            return
        pool = self._session.pool
        path = self._chooser.to_save(self._window, f"Save the {what}", name, kind)
        if path is None:
            return
        if self._session.pool is not pool:
            self.noticed.emit(Notice("warning", f"The {what} was not saved", _OVERTAKEN))
            return

        def confirm(cautions: list[str] | None) -> None:
            advice = " Fill it in with Excel, then open it here." if what == "template" else ""
            title, place = f"The {what} was saved as {path.name}", f"It is in {path.parent}.{advice}"
            text, step = "\n".join([place, *(cautions or ())]), _OPENING.get(kind[1], "")
            open_it = partial(self._open_elsewhere, path)
            self.noticed.emit(Notice("warning" if cautions else "info", title, text, step, open_it))
            self.ended.emit(True)

        def refuse(error: Exception) -> None:
            if isinstance(error, Cancelled):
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
