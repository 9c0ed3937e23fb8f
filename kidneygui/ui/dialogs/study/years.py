"""Simulating the years ahead on the open project, while the main window stays in use."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QShowEvent
from PySide6.QtWidgets import QApplication, QDialog, QPushButton

from kidneygui.common.cancel import Cancelled
from kidneygui.common.files import WriteError
from kidneygui.common.phrases import counted
from kidneygui.formats.simulation.kept import KeptFutures
from kidneygui.formats.simulation.population import population_of
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.pool.pool import Pool
from kidneygui.present.simulation.words import MODEL_NOTE, SIMULATION_TITLE, policy_description
from kidneygui.project.project import Project
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.research.simulation.population import Population
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.scenario import Scenario, TriedPolicy
from kidneygui.research.simulation.summary import SimulationSummary
from kidneygui.ui.dialogs.study.years_results import WordedSummary, YearsResults
from kidneygui.ui.dialogs.study.years_rivals import Rivals
from kidneygui.ui.people.assumptions import Assumptions
from kidneygui.ui.people.futures import FuturesBar, Pacing
from kidneygui.ui.session.exports import EXPORT
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, EnterPresses, button, column, fit_to_screen, frame, row, scrolling
from kidneygui.ui.widgets.choosing import FOLDER
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, EmptyView, Notice
from kidneygui.ui.widgets.tasks import Job, procedure
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN

YEARS = "the years ahead"

_READ = "read the population"
_RUN, _CONTINUE = "&Simulate", "&Continue"
_NOTHING_YET = Notice(
    "info",
    "What would your settings do over the years, and to whom?",
    "KidneyGUI lives through the coming months many times, with newcomers like your own patients. Each time is one "
    "future. It runs your settings in every future, and beside them the baseline: the same with the Efficient rule.",
)
_EARLIER = Notice(
    "warning",
    "These figures are from before a change to the pool, the settings or the assumptions",
    "Simulate again to bring them up to date.",
)


class _Asked(NamedTuple):
    pool: Pool | None
    scenario: Scenario
    policies: tuple[TriedPolicy, ...]
    replay_from: str

    def has_the_futures_of(self, other: "_Asked") -> bool:
        """However many of them."""
        scenario = replace(other.scenario, futures=self.scenario.futures)
        return self.pool is other.pool and self[1:] == (scenario, *other[2:])


def open_years(session: Session) -> None:
    """A project has one, which keeps its futures while it is closed."""
    dialog = session.window.findChild(YearsDialog) or YearsDialog(session)
    dialog.show()
    dialog.raise_()
    dialog.activateWindow()


class YearsDialog(QDialog):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window)
        self._session, self._tasks = session, session.tasks
        self._population: Population | None = None
        self._asked: _Asked | None = None
        self._kept: KeptFutures | None = None
        self.setWindowTitle(SIMULATION_TITLE)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.policy, self.assumptions, self.rivals = label(role="caption", wrap=True), Assumptions(Scenario()), Rivals()
        policy = column(label("Your settings, as in the main window", "section"), self.policy, gap=1)
        self._setup = frame(column(policy, self.assumptions, self.rivals, STRETCH, gap=8, margins=(0, 0, 6, 0)))
        self.run_button, self._area = button(_RUN, self._run_or_stop, "primary"), scrolling(self._setup)
        self.run_button.setMinimumHeight(38)
        left = frame(column(self._area, self.run_button, grow=self._area))
        left.setFixedWidth(380)

        self.progress, self.banner = FuturesBar(), Banner()
        self.results, self._empty = YearsResults(session.tasks), EmptyView()
        self.save_button = button("Sa&ve the results…", self._save)
        foot = row(label(MODEL_NOTE, "strong"), STRETCH, self.save_button, button("Close", self.close))
        body = column(self.results, self._empty)
        right = column(self.progress, self.banner, body, foot, gap=8, grow=body)
        self.setLayout(row(left, right, gap=MARGIN, margins=MARGIN, grow=right))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self._empty.stand_in(self.results, _NOTHING_YET)
        self.assumptions.changed.connect(self._refresh)
        self.rivals.changed.connect(self._refresh)
        session.settings_changed.connect(self._follow_settings)
        session.project_changed.connect(self._follow_project)
        session.pool_opened.connect(self._discard)
        self.finished.connect(lambda: session.tasks.cancel(YEARS))
        session.window.installEventFilter(self)
        self.resize(1320, 690)
        fit_to_screen(self)
        EnterPresses(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The main window hides as it closes. Minimizing it is a spontaneous hide, and must not stop the futures.
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self.close()
        return False

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self._follow_settings()
            self._follow_project()

    def _discard(self) -> None:
        """Nothing of one project may be taken for another's."""
        for work in (YEARS, _READ):
            self._tasks.drop(work)
        self.results.clear()
        self.close()
        self.setParent(None)
        self.deleteLater()

    def _follow_settings(self) -> None:
        if self.isVisible():
            self.rivals.offer(self._session.settings)
            self._refresh()

    def _follow_project(self) -> None:
        pool, project = self._session.pool, self._session.project
        if not (self.isVisible() and pool and project) or (self._population and self._population.present is pool):
            return

        def take(population: Population) -> None:
            self.assumptions.show_population(population, project)
            self._population = population
            self._refresh()

        self._population = None
        self._tasks.start(_READ, lambda job: population_of(pool, project), on_done=take, on_error=self._fail)
        self._refresh()

    def _ask(self, *, insisting: bool = False) -> _Asked | None:
        scenario = self.assumptions.scenario(insisting=insisting)
        policies = self.rivals.policies((scenario or Scenario()).every)
        if scenario and policies:
            return _Asked(self._session.pool, scenario, policies, self.assumptions.replay_text)
        if insisting:
            if scenario:
                self.rivals.values.field.setFocus()
            if focused := self.focusWidget():
                QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
                self._area.ensureWidgetVisible(focused, 0, 80)
        return None

    def _refresh(self) -> None:
        is_running, asked, shown = self._tasks.is_running(YEARS), self._ask(), self.results.shown
        every = asked.scenario.every if asked else Scenario.every
        self.policy.setText(policy_description(TriedPolicy.of(self._session.settings, every)))
        is_same = bool(asked and self._asked and asked.has_the_futures_of(self._asked))
        has_more = bool(is_same and asked and shown and shown.summary.futures < asked.scenario.futures)
        idle = "Reading the project…" if self._tasks.is_running(_READ) else _CONTINUE if has_more else _RUN
        self.run_button.setText("&Stop" if is_running else idle)
        self.run_button.setEnabled(is_running or self._population is not None)
        # A stray Enter must not stop it.
        self.run_button.setDefault(not is_running)
        self._setup.setEnabled(not is_running)
        self.save_button.setEnabled(bool(shown) and not is_running)
        self.progress.setVisible(is_running)
        if shown and not is_same and self._population:
            self.banner.show_notice(_EARLIER)
        else:
            self.banner.show_notice(self._news(shown.summary) if shown and not is_running else None)

    def _news(self, summary: SimulationSummary) -> Notice:
        cautions, done = list(summary.simulation.warnings), counted(summary.futures, "future")
        if summary.futures < (wanted := summary.simulation.scenario.futures):
            title = f"Stopped after {summary.futures:,} of {counted(wanted, 'future')}. Continue to firm the figures up"
        else:
            title, cautions = f"Finished: {done}", summary.warnings
        if not cautions:
            return Notice("info", title)
        step = f"Read the {counted(len(cautions), 'caution').removeprefix('1 ')}"
        last = self.results.tabs.count() - 1
        return Notice("warning", title, cautions[-1], step, partial(self.results.tabs.setCurrentIndex, last))

    def _run_or_stop(self) -> None:
        if self._tasks.is_running(YEARS):
            self._tasks.cancel(YEARS)
            return
        if not (self._population and (asked := self._ask(insisting=True))):
            return
        shown = self.results.shown
        goes_on = shown and self._asked and asked.has_the_futures_of(self._asked)
        done = shown.summary.futures if shown and goes_on and shown.summary.futures <= asked.scenario.futures else 0
        replay_day, project = self.assumptions.replay_day(), self._session.project
        work = partial(_simulate, self._population, project, replay_day, asked, self._kept, done)

        def hear(news: KeptFutures | StudyProgress | WordedSummary) -> None:
            if isinstance(news, KeptFutures):
                # Only now is the question known to be sound. A refused one leaves the last answer as it was.
                self._asked, self._kept = asked, news
                if not done:
                    self.results.clear()
                    self._empty.stand_in(self.results, _NOTHING_YET)
                self._refresh()
            elif isinstance(news, StudyProgress):
                self.progress.show_progress(news, news.done, news.total)
            else:
                self._show(news)

        self.run_button.setFocus()
        self.progress.show_progress("Living through the next future" if done else "Living through the first future")
        self._tasks.start(YEARS, work, on_done=self._finish, on_error=self._fail, on_progress=hear)
        self._refresh()

    def _show(self, shown: WordedSummary) -> None:
        self._empty.stand_in(self.results, None)
        self.results.show_summary(shown)

    def _finish(self, shown: WordedSummary | None) -> None:
        if shown:
            self._show(shown)
        self._refresh()
        if not shown:
            self.banner.show_notice(Notice("info", "It was stopped before the first future was finished"))

    def _fail(self, error: Exception) -> None:
        self._refresh()
        why = explain(error, expected=(SettingsError, NoPlanError))
        self.banner.show_notice(Notice("error", "That could not be simulated", why))

    @procedure
    async def _save(self) -> None:
        session, shown, kept, not_saved = self._session, self.results.shown, self._kept, "The results were not saved"
        if self._tasks.is_running(EXPORT):
            self.banner.show_notice(Notice("warning", not_saved, "Another file is still being saved."))
            return
        if not (shown and kept and (within := session.chooser.to_save(self, "Save the results in", "", FOLDER))):
            return
        project, is_saved = session.project, False
        self.banner.show_notice(Notice("info", "Saving…", "", "Cancel", partial(self._tasks.cancel, EXPORT)))
        try:
            folder = await self._tasks.run(EXPORT, lambda job: kept.save(shown.summary, within, job.stop))
        except Cancelled:
            notice = Notice("info", "Saving was cancelled")
        except Exception as error:
            notice = Notice("error", not_saved, explain(error, expected=(WriteError,)))
        else:
            text = f"The page for a committee, the workbook, the charts and the events are in {folder}."
            notice, is_saved = Notice("info", "Saved", text, "Open the folder", partial(_open, folder)), True
        (self.banner.show_notice if session.project is project and self.isVisible() else session.notify)(notice)
        session.export_ended.emit(is_saved)


def _open(folder: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(folder.absolute()))


def _simulate(
    population: Population,
    project: Project | None,
    replay_day: date | None,
    asked: _Asked,
    kept: KeptFutures | None,
    shown_already: int,
    job: Job,
) -> WordedSummary | None:
    if replay_day:
        population = population_of(population.present, project, replay_day)
    simulation, pacing = Simulation(population, asked.scenario, asked.policies), Pacing()
    if kept is None or kept.fingerprint != simulation.fingerprint:
        kept = KeptFutures(simulation)
    job.report(kept)

    def report(summary: SimulationSummary, progress: StudyProgress) -> None:
        if summary.futures >= shown_already:
            job.report(progress)
            if pacing.is_due():
                job.report(WordedSummary.of(summary))

    summary = kept.run(simulation, job.stop, report)
    return WordedSummary.of(summary) if summary.futures else None
