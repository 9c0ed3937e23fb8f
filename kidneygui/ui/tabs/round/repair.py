"""The page on which a repair is worked out, and weighed against clearing the round afresh."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QTextBrowser

from kidneygui.clearing.wording import rule_sentence, status_sentence
from kidneygui.common.phrases import counted, some_of
from kidneygui.policy.class_words import worded
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.present.trades import PlanPair
from kidneygui.project.edits.decisions import clear_demands
from kidneygui.project.errors import ProjectError
from kidneygui.project.round import Leg, Place
from kidneygui.project.rounds.repair import Repair, RepairOption, needs_repair, propose_repair
from kidneygui.project.state import State
from kidneygui.project.troubles import review_reason
from kidneygui.ui.people.trades_view import TradesView
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.repair_plans import COMPARISONS, repair_pairs
from kidneygui.ui.tabs.round.steps import StepButton
from kidneygui.ui.widgets.boxes import STRETCH, Segments, button, column, frame, halves, row
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, EmptyView, Notice
from kidneygui.ui.widgets.tasks import Job
from kidneygui.ui.widgets.text import OneLine, escape, label, tooltip
from kidneygui.ui.widgets.theme import as_field, styled

REPAIRING = "repair"

_LISTS = "Crossmatches and lists"
_REPAIRED = "Keeps every unaffected exchange, and matches the rest again with the pool."
_AFRESH = "Also gives up exchanges with no surgery done, so the rule has more choice."


class RepairPage(QFrame):
    opened_or_closed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._tasks = session, session.tasks
        self.number = 0
        """The round that is being repaired, or 0 while the page is closed."""
        self._basis: State | None = None
        self.title, self.cause, self._rule = label(role="heading"), OneLine(), label("", "caption", wrap=True)
        self.back_button = button("Back to the round", self.leave)
        self.waiting, self.outdated = EmptyView(), Banner()
        self.repaired = OptionCard("Repair", _REPAIRED, self._apply, "Apply the repair", "primary")
        self.afresh = OptionCard("Clear afresh", _AFRESH, self._apply, "Clear afresh instead")
        self._pairs: dict[str, PlanPair] = {}
        self.views, self.trades = Segments([*COMPARISONS, _LISTS], self._show_view), TradesView(session)
        parts = row(self.views, STRETCH), halves(self.repaired, self.afresh), self.trades
        self._cards = frame(column(*parts, gap=8, grow=self.trades))
        head = column(row(self.title, self.cause, self.back_button), self._rule, gap=2)
        body = column(self.waiting, self._cards)
        self.setLayout(column(head, self.outdated, body, grow=body))
        session.project_changed.connect(self._follow_project)
        session.pool_opened.connect(self.leave)

    def start(self, number: int) -> None:
        self.number, basis = number, self._session.state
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
        self.waiting.stand_in(self._cards, notice)

    def _show_view(self) -> None:
        pair = self._pairs.get(self.views.choice)
        self.trades.setVisible(pair is not None)
        for card in (self.repaired, self.afresh):
            card.changes.setVisible(pair is None)
        if pair:
            self.trades.show_plans(pair)

    def _show_repair(self, proposed: tuple[Repair, dict[str, PlanPair]]) -> None:
        repair, self._pairs = proposed
        self._show_view()
        self._rule.setText("Both keep to the round's own settings. Nothing changes until you apply one.")
        self._rule.setToolTip(tooltip(rule_sentence(repair.repaired.result.settings, repair.repaired.result.pool)))
        for card, option in ((self.repaired, repair.repaired), (self.afresh, repair.afresh)):
            card.show_option(option)
            card.apply_button.setEnabled(True)
        self.waiting.stand_in(self._cards, None)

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

    def _apply(self, option: RepairOption) -> None:
        self._session.change(lambda _: option.edit, self.leave, warned=True)

    def _follow_project(self) -> None:
        state = self._session.state
        if not self.number or state is self._basis:
            return
        if self.number > len(state.rounds) or not needs_repair(state, self.number):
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


def _propose(basis: State, number: int, job: Job) -> tuple[Repair, dict[str, PlanPair]]:
    repair = propose_repair(basis, number, stop=job.stop)
    # They are remembered once worked out, which is best done here on the worker.
    _ = repair.repaired.edit.warnings, repair.afresh.edit.warnings
    return repair, repair_pairs(repair)


class OptionCard(QFrame):
    def __init__(
        self, title: str, meaning: str, apply: Callable[[RepairOption], object], step: str, role: str = ""
    ) -> None:
        super().__init__()
        self.option: RepairOption | None = None
        self.figure, self.proof = label(role="strong", wrap=True), label(role="caption", wrap=True)
        self.changes = as_field(QTextBrowser(), f"{title}: what would change")
        self.changes.setTabChangesFocus(True)
        self.apply_button = StepButton(step, lambda: self.option and apply(self.option), role)
        self.cautions = Banner()
        top = row(label(title, "heading"), STRETCH, self.apply_button)
        head = column(top, label(meaning, "caption", wrap=True), self.figure, self.proof, gap=3)
        self.setLayout(column(head, self.cautions, self.changes, gap=6, margins=(12, 8, 12, 6), grow=self.changes))
        styled(self, "card")

    def show_option(self, option: RepairOption) -> None:
        self.option = option
        crossmatches = counted(len(option.added), "new crossmatch", "new crossmatches")
        self.figure.setText(f"{counted(option.transplants, 'transplant')} in the round, with {crossmatches}")
        self.proof.setText(("✓  " if option.result.is_plan_proven else "") + status_sentence(option.result))
        losers, gainers, added, kept = option.losers, option.gainers, option.added, option.kept
        sections = {
            f"Lose their transplant: {len(losers):,}": [_patients(option, losers)],
            f"Gain a transplant: {len(gainers):,}": [_patients(option, gainers)],
            f"Dropped: {len(option.dropped):,}": [", ".join(map(str, option.dropped))],
            f"New, each needing a crossmatch: {len(added):,}": _by_exchange(option, added),
            f"Kept: {len(kept):,}": _by_exchange(option, kept),
        }
        warnings = "\n".join(option.edit.warnings)
        self.cautions.show_notice(Notice("warning", "Before you choose", warnings) if warnings else None)
        self.changes.setHtml("".join(_paragraph(*section) for section in sections.items()))


def _paragraph(title: str, lines: Sequence[str]) -> str:
    body = "".join(f"<br>{escape(line)}" for line in lines if line)
    return f"<p style='margin: 0 0 8px 0'><b>{title}</b>{body}</p>"


def _patients(option: RepairOption, names: Sequence[str]) -> str:
    known, settings = option.edit.before.roster.patient_by_id, option.result.settings
    day = option.result.pool.criteria.day
    sensitized = {name for name in names if name in known and settings.class_of_patient(known[name], day) == 0}
    return ", ".join(
        f"{name} ({worded('highly sensitized', settings)})" if name in sensitized else name for name in names
    )


def _by_exchange(option: RepairOption, legs: Sequence[Leg]) -> list[str]:
    wanted, lines = set(legs), []
    for exchange in option.round.exchanges:
        if theirs := [leg for leg in exchange.legs if leg in wanted]:
            lines.append(f"{exchange.name}: {', '.join(map(str, theirs))}")
            for leg in theirs:
                if reason := review_reason(option.edit.after, Place(option.round, exchange, leg)):
                    lines.append(f"{leg} needs review: {reason}.")
    return lines
