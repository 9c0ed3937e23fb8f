"""One patient's chance of a transplant in the months ahead, and what would add to it. It starts as it opens."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from kidneygui.analysis.what_if.changes import NO_CHANGE, PoolChange, remedies
from kidneygui.analysis.what_if.words import MADE_UP, list_caveat
from kidneygui.common.phrases import counted
from kidneygui.formats.simulation.population import population_of
from kidneygui.policy.settings import NoPlanError, Settings, SettingsError
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.present.simulation import outlook as outlook_words
from kidneygui.present.simulation.words import MODEL_NOTE, assumption_rows, policy_description
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.research.simulation.outlook import Outlooks, patient_outlooks
from kidneygui.research.simulation.population import Population
from kidneygui.research.simulation.question import Simulation
from kidneygui.research.simulation.scenario import Scenario, with_baseline
from kidneygui.research.simulation.summary import SimulationSummary
from kidneygui.ui.people.assumptions import Assumptions
from kidneygui.ui.people.futures import FuturesBar, Pacing
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, scrolling
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import Job
from kidneygui.ui.widgets.text import for_screen, label
from kidneygui.ui.widgets.theme import MARGIN

OUTLOOK = "a patient's outlook"

Subject = str | Callable[[Pool], PoolChange]
"""A patient's ID, or what makes a referral whose IDs nobody in a pool has."""

_USUAL = Scenario(months=24, futures=200)
_FIRST_LOOK = 10
"""So many futures are first run without the remedies, which gives a figure several times sooner."""
_AGAIN = "&Work it out again"


class _Told(NamedTuple):
    futures: int
    chance: str
    grounds: str
    remedies: list[str]
    small_print: list[str]


class OutlookDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, subject: Subject) -> None:
        super().__init__(parent)
        self._tasks, self._settings, self._subject = session.tasks, session.settings, subject
        self._population: Population | None = None
        self._asked: Scenario | None = None
        self._stopped_notice: Notice | None = None
        who = f"patient {subject}" if isinstance(subject, str) else "this referral"
        self.setWindowTitle(for_screen(f"The outlook for {who}"))
        self.progress, self.banner = FuturesBar(), Banner()
        self.chance, self.grounds = label(role="heading", wrap=True), label(wrap=True)
        self.remedies, self.small_print = label(wrap=True), label(role="caption", wrap=True)
        self._help = frame(column(label("What would add to it", "heading"), self.remedies, gap=3))
        self._answer = frame(column(column(self.chance, self.grounds, gap=3), self._help, self.small_print, gap=14))
        self._answer.hide()
        reading = scrolling(frame(column(self._answer, STRETCH)), "The outlook")
        self.assumptions = Assumptions(_USUAL, for_one_patient=True)
        self.assumptions.setEnabled(False)
        side = scrolling(
            frame(column(label("What it assumes", "section"), self.assumptions, STRETCH, margins=(0, 0, 6, 0)))
        )
        side.setFixedWidth(380)
        card = frame(column(reading, margins=MARGIN - 2), "card")
        left = column(self.progress, self.banner, card, grow=card)
        self.run_button, self.close_button = button("&Stop", self._run_or_stop), button("Close", self.accept)
        body = row(left, side, gap=MARGIN, grow=left)
        foot = row(label(MODEL_NOTE, "strong"), STRETCH, self.run_button, self.close_button)
        self.setLayout(column(body, foot, margins=MARGIN, grow=body))
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self.resize(1080, 620)
        self.assumptions.changed.connect(self._note_change)
        self.finished.connect(lambda: session.tasks.drop(OUTLOOK))
        self._pool, self._project = session.display.pool, session.project
        self._read_project()

    def _read_project(self) -> None:
        pool, project = self._pool, self._project

        def begin(population: Population) -> None:
            self._population = population
            if project:
                self.assumptions.show_population(population, project)
            if self._is_stopped:
                self._end(None)
            else:
                self._run()

        self._is_stopped = False
        self._show_running("Reading the project")
        self._tasks.start(OUTLOOK, lambda job: population_of(pool, project), on_done=begin, on_error=self._fail)

    def _run_or_stop(self) -> None:
        if self._tasks.is_running(OUTLOOK):
            self._is_stopped = True
            self._tasks.cancel(OUTLOOK)
        elif self._population:
            self._run()
        else:
            self._read_project()

    def _run(self) -> None:
        self._show_running(None)
        if not (self._population and (scenario := self.assumptions.scenario(insisting=True))):
            self.banner.show_notice(Notice("error", "Mend the marked field first"))
            return
        self._asked = scenario
        self._answer.hide()
        self._show_running("Living through the first future")
        work = partial(_work_out, self._population, scenario, self._settings, self._subject)
        self._tasks.start(OUTLOOK, work, on_done=self._end, on_error=self._fail, on_progress=self._show_so_far)

    def _show_running(self, stage: str | None) -> None:
        self.banner.show_notice(None)
        self.run_button.setText("&Stop" if stage else _AGAIN)
        self.run_button.setDefault(not stage)
        self.assumptions.setEnabled(not stage)
        if stage:
            self.run_button.setFocus()
            self.progress.show_progress(stage)
        else:
            self.progress.hide()

    def _show_so_far(self, told: _Told) -> None:
        total = self._asked.futures if self._asked else 0
        self.progress.show_progress(StudyProgress("Futures", told.futures, total), told.futures, total)
        self._show(told)

    def _show(self, told: _Told) -> None:
        self.chance.setText(told.chance)
        self.grounds.setText(told.grounds)
        self.remedies.setText("\n".join(f"•  {each}" for each in told.remedies))
        self._help.setVisible(bool(told.remedies))
        self.small_print.setText("\n\n".join(told.small_print))
        self._answer.show()

    def _end(self, told: _Told | None) -> None:
        self._show_running(None)
        if told:
            self._show(told)
        self._stopped_notice = None
        if not told:
            self._stopped_notice = Notice("info", "It was stopped before the first future was finished")
        elif self._asked and told.futures < self._asked.futures:
            self._stopped_notice = Notice("info", f"It was stopped after {counted(told.futures, 'future')}")
        self._note_change()

    def _fail(self, error: Exception) -> None:
        self._show_running(None)
        self._answer.hide()
        why = explain(error, expected=(SettingsError, NoPlanError))
        self.banner.show_notice(Notice("error", "The outlook could not be worked out", why))

    def _note_change(self) -> None:
        is_changed = self.assumptions.scenario() != self._asked and not self._answer.isHidden()
        earlier = Notice("warning", "These figures are from before your change", "Work it out again to see its effect.")
        self.banner.show_notice(earlier if is_changed else self._stopped_notice)


def _work_out(
    population: Population, scenario: Scenario, settings: Settings, subject: Subject, job: Job
) -> _Told | None:
    pool, pacing = population.present, Pacing()
    if isinstance(subject, str):
        if subject not in pool.patient_index:
            raise SettingsError("The patient is no longer in the pool.")
        joining, patient, donors = NO_CHANGE, pool.patient(subject), pool.donors_of(subject)
    else:
        joining = subject(population.everyone)
        patient, donors = joining.patients[0], joining.donors
    tried = list(remedies(pool, patient, [each for each in donors if each.patient == patient.id]))
    simulation = Simulation(population, scenario, with_baseline(settings, scenario.every))
    is_listed = pool.basis is MatchBasis.LISTED
    of_list = list_caveat(is_listed, is_listed and bool(joining.unlisted_patients or joining.unlisted_donors))
    caveats = [MADE_UP * any(each.is_made_up for each in tried), outlook_words.OUTLOOK_MEANING]

    def told(outlooks: Outlooks) -> _Told:
        so_far = SimulationSummary(simulation, outlooks.futures)
        assumed = [("Policy", policy_description(simulation.policies[0])), *assumption_rows(so_far)]
        unproven = f"In {counted(outlooks.unproven_runs, 'run')} the plan was not proven best."
        cautions = [*outlooks.warnings, unproven * bool(outlooks.unproven_runs)]
        return _Told(
            outlooks.futures,
            outlook_words.chance_sentence(outlooks, scenario.months),
            f"{outlook_words.grounds_sentence(outlooks, scenario.months)}\n\n{of_list}".strip(),
            outlook_words.remedy_lines(outlooks, tried),
            [*filter(None, (*caveats, *cautions)), "\n".join(f"{what}: {text}" for what, text in assumed)],
        )

    best = Outlooks(())

    def take(outlooks: Outlooks) -> None:
        nonlocal best
        if outlooks.futures >= best.futures:
            best = outlooks
            if pacing.is_due():
                job.report(told(outlooks))

    live = partial(patient_outlooks, population, joining=joining, stop=job.stop, on_future=take)
    if tried and scenario.futures > _FIRST_LOOK:
        live(replace(scenario, futures=_FIRST_LOOK), settings, patient.id)
        if best.futures:
            job.report(told(best))
    if not job.stop.requested:
        live(scenario, settings, patient.id, tried)
    return told(best) if best.futures else None
