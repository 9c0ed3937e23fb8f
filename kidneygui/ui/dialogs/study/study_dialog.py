"""Setting up, running and reading a study, while the main window stays in use."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QFrame,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QTabBar,
)

from kidneygui.common.files import WriteError
from kidneygui.common.phrases import in_reading_order
from kidneygui.formats.study.pools import Generated
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.pool.problems import Severity
from kidneygui.present.charts.study import STUDY_FIGURES
from kidneygui.project.storage.passwords import passwords_from
from kidneygui.research.experiment.findings import StudyFindings, Trouble
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.ui.dialogs.study.study_setup import GridFields, PoolList
from kidneygui.ui.session.session import Session
from kidneygui.ui.session.unlocking import passwords_of
from kidneygui.ui.widgets.boxes import (
    EnterPresses,
    button,
    column,
    divider,
    fit_to_screen,
    frame,
    row,
    scrolling,
    stack,
)
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.memory import recall, remember
from kidneygui.ui.widgets.notices import Banner, EmptyView, Notice
from kidneygui.ui.widgets.tasks import Job, TaskRunner, procedure
from kidneygui.ui.widgets.text import OneLine, label
from kidneygui.ui.widgets.theme import MARGIN, styled

STUDY = "study"

_SIZE = (1280, 690)
_SETUP_WIDTH = 440
_RUN, _RESUME = "&Run the study", "&Resume the study"
_PROBLEMS_TAB = len(STUDY_FIGURES)
_MOST_TROUBLES_SHOWN = 300
_NOTHING_YET = Notice(
    "info",
    "What would each fairness rule cost on your pools?",
    "A study finds the best plan for every pool under every setting, and shows the worst that each rule does: the most "
    "utility that it gives up (the price), and the least that it leaves the highly sensitized (the fair fraction).",
)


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
        EnterPresses(self)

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

    @procedure
    async def _run_or_stop(self) -> None:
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
        passwords = await passwords_of(self._session, [each for each in origins if isinstance(each, Path)])

        def work(job: Job) -> StudyFindings | None:
            from kidneygui.formats.read import open_file
            from kidneygui.formats.study.folder import Study, conduct

            def read(path: Path) -> Pool:
                return open_file(path, criteria=criteria, stop=job.stop).require_pool()

            with passwords_from(lambda path: passwords.get(path, "")):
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
        """So that it can be resumed another day. The open pool and its rounds must be added again."""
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


class StudyResults(QFrame):
    def __init__(self, tasks: TaskRunner) -> None:
        super().__init__()
        styled(self, "card")
        self._troubles: list[Trouble] = []
        self.tabs = styled(QTabBar(expanding=False, drawBase=False), "views")
        self.tabs.setAccessibleName("Results of the study")
        self.charts = [Chart(tasks, figure.title) for figure in STUDY_FIGURES]
        self.problems = QPlainTextEdit(readOnly=True, tabChangesFocus=True, placeholderText="No problems so far.")
        self.problems.setAccessibleName("Problems")
        self.problems.setFrameShape(QFrame.Shape.NoFrame)
        self._empty = styled(EmptyView(), "")
        self._empty.show_notice(_NOTHING_YET)
        self._pages = stack(
            *(scrolling(chart, chart.accessibleName()) for chart in self.charts), self.problems, self._empty
        )
        for title in (*(figure.title for figure in STUDY_FIGURES), ""):
            self.tabs.addTab(title)
        self.tabs.currentChanged.connect(self._turn)
        self.setLayout(column(self.tabs, divider(), self._pages, gap=0, margins=4, grow=self._pages))
        self.clear()

    def clear(self) -> None:
        for chart in self.charts:
            chart.show_drawing(None)
        self._list([])
        self._turn()

    def add_trouble(self, trouble: Trouble) -> None:
        self._troubles.append(trouble)
        if len(self._troubles) <= _MOST_TROUBLES_SHOWN:
            self.problems.appendPlainText(
                in_reading_order(f"{trouble.severity.capitalize()}: {trouble.source}: {trouble.message}")
            )
        elif len(self._troubles) == _MOST_TROUBLES_SHOWN + 1:
            self.problems.appendPlainText("… and more. The workbook lists them all.")
        self.tabs.setTabText(_PROBLEMS_TAB, f"Problems ({len(self._troubles):,})")

    def show_findings(self, findings: StudyFindings) -> None:
        for figure, chart in zip(STUDY_FIGURES, self.charts, strict=True):
            chart.setMinimumHeight(figure.size(findings.grid)[1])
            chart.show_drawing(partial(figure.draw, findings), "The workbook's sheet Worst cases has these figures.")
        self._list(findings.troubles)
        self._turn()

    def show_problems(self) -> None:
        if self._troubles:
            self.tabs.setCurrentIndex(_PROBLEMS_TAB)

    def _list(self, troubles: Sequence[Trouble]) -> None:
        self._troubles = []
        self.problems.clear()
        self.tabs.setTabText(_PROBLEMS_TAB, "Problems")
        for trouble in troubles:
            self.add_trouble(trouble)
        self.problems.verticalScrollBar().setValue(0)

    def _turn(self) -> None:
        tab = self.tabs.currentIndex()
        if tab == _PROBLEMS_TAB or self.charts[tab].drawing:
            self._pages.setCurrentIndex(tab)
        else:
            self._pages.setCurrentWidget(self._empty)
