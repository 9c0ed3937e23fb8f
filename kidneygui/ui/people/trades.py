"""The plan on show beside the efficient plan or the one before it, and taking the efficient side of a trade."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSizeF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QDialog

from kidneygui.analysis.trades import Trade
from kidneygui.clearing.result import Result, renamed_plan
from kidneygui.common.phrases import all_of, counted, some_of
from kidneygui.policy.settings import NoPlanError, SettingsError
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool
from kidneygui.present.trades import WHAT_CHANGED, PlanPair
from kidneygui.project.edits.decisions import lock_efficient_side, locks_on
from kidneygui.project.state import Outcomes
from kidneygui.ui.people.trades_view import TAKE, TradesView
from kidneygui.ui.people.view import View
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ContextMenu, Subject
from kidneygui.ui.widgets.boxes import STRETCH, Choices, button, column, frame, row, show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import EmptyView, Notice
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN, as_field

_PREVIEW = "preview a side"
_COMPARED = ("the efficient plan", "the plan before the last change")


class ChangesView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.fairness = TradesView(session, lambda trade: show_dialog(TakeSideDialog(session, trade)))
        self.last_change, self.empty = TradesView(session), EmptyView()
        self.compared = as_field(Choices(), "Compare with")
        self.compared.addItems(_COMPARED)
        self.compared.currentIndexChanged.connect(lambda _: self.outdate())
        self.chooser = frame(row(label("Compare with", "caption"), self.compared, gap=6))
        """For the tab to place."""
        self._both = frame(column(self.fairness, self.last_change))
        self.setLayout(column(self.empty, self._both))
        for each in (self.fairness, self.last_change):
            # A right click has selected whoever is under it.
            ContextMenu(each.sheet, session, lambda _: Subject(session.selection) if session.selection else None)
        session.planner.most_found.connect(self.outdate)
        session.planner.replans.comparison_asked.connect(lambda: self.compared.setCurrentIndex(1))
        session.pool_opened.connect(lambda: self.compared.setCurrentIndex(0))

    @property
    def trades(self) -> TradesView:
        return self.last_change if self.compared.currentIndex() else self.fairness

    @property
    def title(self) -> str:
        return WHAT_CHANGED if self.trades is self.fairness else "What the last change did"

    def picture_size(self) -> QSizeF:
        return self.trades.picture_size()

    def paint_picture(self, painter: QPainter) -> None:
        self.trades.paint_picture(painter)

    def redraw(self) -> None:
        session, trades = self.session, self.trades
        result, earlier = session.result, session.previous_result
        for each in (self.fairness, self.last_change):
            each.setVisible(each is trades)
        self.setFocusProxy(trades)
        notice, trades.pair = None, None
        if result is None:
            text = "Once there is one, this shows who gains, who loses and what it costs."
            notice = Notice("info", "There is no plan yet", text, "Find the best plan", session.planner.find_plan)
        elif trades is self.fairness:
            trades.show_plans(PlanPair.of_fairness(result, session.planner.most_sensitized()))
        elif earlier:
            earlier = as_called_now(earlier, result.pool, session.state.outcomes)
            trades.show_plans(PlanPair.of(earlier, result, ("Before the change", "This plan"), "The last change"))
        else:
            text = "After an edit, a decision or a change of settings, this shows what it did to the plan."
            notice = Notice("info", "There is no earlier plan", text)
        self.empty.stand_in(self._both, notice)


def as_called_now(earlier: Result, pool: Pool, outcomes: Outcomes) -> Result:
    """Or a patient who was given another ID would seem to have lost their transplant to somebody new."""

    def followed(people: Sequence[Patient | Donor], renamed: Mapping[str, str], ids: Container[str]) -> dict[str, str]:
        # Whoever is forgotten goes by their code.
        return {p.id: now for p in people if p.id not in ids and (now := renamed.get(p.id, p.code)) in ids}

    patients = followed(earlier.pool.patients, outcomes.renamed_patients, pool.patient_index)
    donors = followed(earlier.pool.donors, outcomes.renamed_donors, pool.donor_index)
    return replace(earlier, plan=renamed_plan(earlier.plan, patients, donors))


class TakeSideDialog(QDialog):
    """The rule may spend the saving elsewhere, so the new plan is shown before anything changes."""

    def __init__(self, session: Session, trade: Trade) -> None:
        super().__init__(session.window)
        assert session.result
        self._session, self._trade, self._now = session, trade, session.result
        self._found: Result | None = None
        self.setWindowTitle(TAKE)
        locked = counted(len(trade.before), "exchange")
        about = f"This locks that side's {locked}, and clears the rest again by your rule. Edit > Undo takes it back."
        self.others, self.waiting, self.trades = label(role="strong", wrap=True), EmptyView(), TradesView(session)
        self.cancel_button = button("Cancel", self.reject)
        self.go_button = button("Lock it, and use this plan", self._apply, "primary")
        self.go_button.setEnabled(False)
        self.cancel_button.setDefault(True)
        body = column(self.waiting, self.trades)
        head = column(label(f"{TAKE}?", "heading"), label(about, "caption", wrap=True), self.others, gap=3)
        foot = row(STRETCH, self.cancel_button, self.go_button)
        self.setLayout(column(head, body, foot, margins=MARGIN, grow=body))
        self.resize(1120, 640)
        self.waiting.stand_in(self.trades, Notice("info", "Working out the new plan…", "Nothing has changed yet."))
        self.finished.connect(lambda: session.tasks.drop(_PREVIEW))
        session.status_changed.connect(self._close_if_outdated)
        engine, locks, settings = session.engine, locks_on(*trade.before.values()), self._now.settings
        session.tasks.start(
            _PREVIEW,
            lambda job: engine.clearing().demanding(locks).clear(settings, job.stop),
            on_done=self._show,
            on_error=self._fail,
        )

    def _close_if_outdated(self) -> None:
        if self.isVisible() and (self._session.result is not self._now or self._session.is_stale):
            self.reject()

    def _show(self, found: Result) -> None:
        self._found = found
        self.others.setText(_who_else(self._trade, self._now, found))
        self.trades.show_plans(
            PlanPair.of(self._now, found, ("The plan on show", "With that side locked"), "Locking it")
        )
        self.waiting.stand_in(self.trades, None)
        self.go_button.setEnabled(True)

    def _fail(self, error: Exception) -> None:
        why = explain(error, expected=(NoPlanError, SettingsError))
        self.waiting.stand_in(self.trades, Notice("error", "That side cannot be taken", why))

    def _apply(self) -> None:
        session, side, found = self._session, self._trade.before.values(), self._found
        assert found
        self.accept()
        session.change(lambda now: lock_efficient_side(now, *side), partial(session.planner.adopt, found))


def _who_else(trade: Trade, now: Result, found: Result) -> str:
    gainers, losers = found.plan.patients_not_in(now.plan), now.plan.patients_not_in(found.plan)
    changes = (
        ("gain", [each for each in gainers if each not in trade.losers]),
        ("lose", [each for each in losers if each not in trade.gainers]),
    )
    beyond = all_of(f"{some_of(patients)} would {verb} a transplant" for verb, patients in changes if patients)
    sentence = f"Beyond this trade, {beyond}." if beyond else "Nobody outside this trade would gain or lose."
    if kept := [each for each in trade.gainers if each not in losers]:
        return f"{sentence} {some_of(kept)} would still be transplanted, in another exchange."
    return sentence
