"""Setting up, running and reading a study, while the main window stays in use."""

from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QFileDialog, QProgressBar, QPushButton

from kidneygui.common.files import WriteError
from kidneygui.formats.study.pools import Generated
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Severity
from kidneygui.research.experiment.findings import StudyFindings, Trouble
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.ui.dialogs.study.study_pools import PoolList
from kidneygui.ui.dialogs.study.study_results import StudyResults
from kidneygui.ui.dialogs.study.study_settings import GridFields
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, column, fit_to_screen, frame, row
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.memory import recall, remember
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import Job
from kidneygui.ui.widgets.text import OneLine, label
from kidneygui.ui.widgets.theme import MARGIN

STUDY = "study"

_SIZE = (1280, 690)
_SETUP_WIDTH = 440
_RUN, _RESUME = "&Run the study", "&Resume the study"


def open_study(session: Session) -> "StudyDialog":
    """A window has one, which keeps its pools and figures while it is closed."""
    dialog = session.window.findChild(StudyDialog) or StudyDialog(session)
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()
    return dialog


class StudyDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window)
        self._session = session
        self._folder: Path | None = None
        self.setWindowTitle("Fairness study")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.pools, self.settings = PoolList(session), GridFields()
        self._folder_name = OneLine()
        self.folder_button = button("&Choose…", self._choose_folder)
        folder = column(label("Folder for the results", "section"), row(self._folder_name, self.folder_button), gap=2)
        self._setup = frame(column(self.pools, self.settings, folder, gap=12, grow=self.pools))
        self.run_button = button(_RUN, self._run_or_stop, "primary")
        self.run_button.setMinimumHeight(38)
        left = frame(column(self._setup, self.run_button, gap=12, grow=self._setup))
        left.setFixedWidth(_SETUP_WIDTH)

        self.banner, self.results = Banner(), StudyResults(session.tasks)
        self.progress_text, self._bar = label(), QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress of the study")
        self._bar.setFixedHeight(6)
        self._progress = frame(column(self.progress_text, self._bar, gap=4))
        right = column(self._progress, self.banner, self.results, grow=self.results)
        self.setLayout(row(left, right, gap=MARGIN, margins=MARGIN, grow=right))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self.run_button.setDefault(True)
        self._recall()
        self._show_running(False)
        self.pools.changed.connect(self._note_change)
        self.settings.changed.connect(self._note_change)
        self.finished.connect(lambda: session.tasks.cancel(STUDY))
        session.window.installEventFilter(self)
        self.resize(*_SIZE)
        fit_to_screen(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The main window hides as it closes. Minimizing it is a spontaneous hide, and must not stop the study.
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self.close()
        return False

    def _choose_folder(self) -> None:
        start = self._folder or self._session.chooser.folder
        if name := QFileDialog.getExistingDirectory(self, "Folder for the results", str(start)):
            self._set_folder(Path(name))
            self._note_change()

    def _set_folder(self, folder: Path | None) -> None:
        self._folder = folder
        self._folder_name.setText(str(folder or "Not chosen yet"))

    def _note_change(self) -> None:
        self.run_button.setText(_RUN)
        earlier = Notice(
            "warning", "These figures are from before your change", "Run the study to bring them up to date."
        )
        self.banner.show_notice(earlier if self.results.charts[0].drawing else None)

    def _run_or_stop(self) -> None:
        if self._session.tasks.is_running(STUDY):
            self._session.tasks.cancel(STUDY)
            return
        try:
            if not self.pools.origins:
                raise SettingsError("Add at least one pool.")
            grid, time_limit = self.settings.grid(), self.settings.time_limit()
        except SettingsError as error:
            self.banner.show_notice(Notice("error", "The study cannot start", str(error)))
            return
        if self._folder is None:
            self._choose_folder()
        if (folder := self._folder) is None:
            return
        origins, criteria = list(self.pools.origins), self._session.criteria

        def work(job: Job) -> StudyFindings | None:
            from kidneygui.formats.read import open_file
            from kidneygui.formats.study.folder import Study, conduct

            def read(path: Path) -> Pool:
                return open_file(path, criteria=criteria, stop=job.stop).require_pool()

            return conduct(Study(origins, grid, folder, time_limit), read, job.stop, job.report)

        self._remember()
        self.banner.show_notice(None)
        self.results.clear()
        self._show_news(StudyProgress("Starting"))
        self._show_running(True)
        self._session.tasks.start(STUDY, work, on_done=self._finish, on_error=self._fail, on_progress=self._show_news)

    def _show_running(self, running: bool) -> None:
        if running:
            self.run_button.setFocus()
        self._setup.setEnabled(not running)
        self._progress.setVisible(running)
        self.run_button.setText("&Stop" if running else _RUN)
        # A stray Enter must not stop it.
        self.run_button.setDefault(not running)

    def _show_news(self, news: StudyProgress | Trouble) -> None:
        if isinstance(news, Trouble):
            self.results.add_trouble(news)
        else:
            self.progress_text.setText(str(news))
            self._bar.setRange(0, news.total)
            self._bar.setValue(news.done)

    def _finish(self, findings: StudyFindings | None) -> None:
        self._show_running(False)
        if findings is None:
            self.run_button.setText(_RESUME)
            kept = "What it had finished is kept in the folder, even if KidneyGUI is closed."
            self.banner.show_notice(Notice("info", "The study was stopped", kept))
            return
        self.results.show_findings(findings)
        has_faults = findings.unproven_count or any(each.severity is Severity.ERROR for each in findings.troubles)
        title = "The study is finished, with problems" if has_faults else "The study is finished"
        text = f"{findings.summary} The workbook and the figures are in the folder."
        step = "Open the folder", self._open_folder
        self.banner.show_notice(Notice("warning" if has_faults else "info", title, text, *step))

    def _fail(self, error: Exception) -> None:
        self._show_running(False)
        self.results.show_problems()
        why = explain(error, expected=(SettingsError, WriteError))
        self.banner.show_notice(Notice("error", "The study could not be finished", why))

    def _open_folder(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._folder)))

    def _remember(self) -> None:
        """So that it can be resumed another day. The open pool and its rounds are hers to add again."""
        origins = self.pools.origins
        files = [str(origin) for origin in origins if isinstance(origin, Path)]
        generated = [list(astuple(origin)) for origin in origins if isinstance(origin, Generated)]
        folder = str(self._folder)
        remember(STUDY, {"files": files, "generated": generated, "settings": self.settings.texts, "folder": folder})

    def _recall(self) -> None:
        stored: dict[str, Any] = recall(STUDY, {})
        self._set_folder(None)
        with suppress(KeyError, TypeError, AttributeError, ValueError):
            self.settings.show_texts(stored["settings"])
            for name in stored["files"]:
                self.pools.add(Path(name))
            for each in stored["generated"]:
                self.pools.add(Generated(*each))
            self._set_folder(Path(stored["folder"]))
