"""The page on which a repair is worked out, and weighed against clearing the round afresh."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from kidneygui.clearing.wording import rule_sentence
from kidneygui.common.phrases import some_of
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.project.edits.decisions import clear_demands
from kidneygui.project.errors import ProjectError
from kidneygui.project.rounds.repair import Repair, RepairOption, needs_repair, propose_repair
from kidneygui.project.state import State
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.outcome import OutcomeCard
from kidneygui.ui.widgets.boxes import button, column, frame, row
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, EmptyView, Notice
from kidneygui.ui.widgets.tasks import Job, TaskRunner
from kidneygui.ui.widgets.text import OneLine, label, tooltip

REPAIRING = "repair"

_REPAIRED = "Keeps every unaffected exchange, and matches the rest again with the pool."
_AFRESH = "Also gives up exchanges with no surgery done, so the rule has more choice."


class RepairPage(QFrame):
    opened_or_closed = Signal()

    def __init__(self, session: Session, tasks: TaskRunner) -> None:
        super().__init__()
        self._session, self._tasks = session, tasks
        self.number = 0
        """The round that is being repaired, or 0 while the page is closed."""
        self._basis: State | None = None
        self.title, self.cause, self._rule = label(role="heading"), OneLine(), label("", "caption", wrap=True)
        self.back_button = button("Back to the round", self.leave)
        self.waiting, self.outdated = EmptyView(), Banner()
        self.repaired = OutcomeCard("Repair", _REPAIRED, self._apply, "Apply the repair", "primary")
        self.afresh = OutcomeCard("Clear afresh", _AFRESH, self._apply, "Clear afresh instead")
        halves = row(self.repaired, self.afresh, grow=self.repaired)
        halves.setStretchFactor(self.afresh, 1)
        self._cards = frame(halves)
        head = column(row(self.title, self.cause, self.back_button), self._rule, gap=2)
        body = column(self.waiting, self._cards)
        self.setLayout(column(head, self.outdated, body, grow=body))
        session.project_changed.connect(self._follow_project)
        session.pool_opened.connect(self.leave)

    def start(self, number: int) -> None:
        if self._session.project is None:
            return
        self.number, basis = number, self._session.project.state
        self._basis = basis
        self.title.setText(f"Repair round {number}")
        self.cause.setText(some_of((why for each in needs_repair(basis, number).values() for why in each), 6))
        self._rule.setText("")
        self.outdated.show_notice(None)
        text = "Nothing changes until you apply it."
        self._wait(Notice("info", "Working out the repair…", text, "Stop, and show the best so far", self._stop))
        self.opened_or_closed.emit()
        self.back_button.setFocus()
        self._tasks.start(
            REPAIRING, lambda job: _propose(basis, number, job), on_done=self._show_repair, on_error=self._refuse
        )

    def leave(self) -> None:
        if self.number:
            self._tasks.drop(REPAIRING)
            self.number, self._basis = 0, None
            self.opened_or_closed.emit()

    def _stop(self) -> None:
        self._tasks.cancel(REPAIRING)
        self.back_button.setFocus()
        self._wait(Notice("info", "Stopping…"))

    def _wait(self, notice: Notice) -> None:
        self.waiting.show_notice(notice)
        self._cards.hide()
        self.waiting.show()

    def _show_repair(self, repair: Repair) -> None:
        self._rule.setText("Both keep to the round's own settings. Nothing changes until you apply one.")
        self._rule.setToolTip(tooltip(rule_sentence(repair.repaired.result.settings)))
        for card, outcome in ((self.repaired, repair.repaired), (self.afresh, repair.afresh)):
            card.show_outcome(outcome)
            card.apply_button.setEnabled(True)
        self.waiting.hide()
        self._cards.show()

    def _refuse(self, error: Exception) -> None:
        why = explain(error, expected=(NoPlanError, SettingsError, ProjectError))
        if isinstance(error, NoPlanError):
            step = "Drop every lock and requirement, and try again"
            self._wait(Notice("error", "No repair keeps to your decisions", why, step, self._drop_demands))
        else:
            self._wait(Notice("error", "The repair could not be worked out", why, "Try again", self._again))

    def _drop_demands(self) -> None:
        self._session.change(clear_demands, self._again)

    def _again(self) -> None:
        if self.number:
            self.start(self.number)

    def _apply(self, outcome: RepairOption) -> None:
        self._session.change(lambda _: outcome.edit, self.leave, warned=True)

    def _follow_project(self) -> None:
        project = self._session.project
        if not self.number or project is None or project.state is self._basis:
            return
        if self.number > len(project.state.rounds) or not needs_repair(project.state, self.number):
            self.leave()
        elif self._tasks.is_running(REPAIRING):
            self._again()
        else:
            text = "What is shown was worked out before that, and can no longer be applied."
            self.outdated.show_notice(
                Notice("warning", "The project has changed", text, "Work it out again", self._again)
            )
            for card in (self.repaired, self.afresh):
                card.apply_button.setEnabled(False)


def _propose(basis: State, number: int, job: Job) -> Repair:
    repair = propose_repair(basis, number, stop=job.stop)
    # They are remembered once worked out, which is best done here on the worker.
    _ = repair.repaired.edit.warnings, repair.afresh.edit.warnings
    return repair
