"""The named and the saved policies beside the present settings, and who gains and loses under one of them."""

import textwrap
from dataclasses import replace

from PySide6.QtGui import QHideEvent, QShowEvent

from kidneygui.analysis.policies import clear_each, count_titles, transplant_counts
from kidneygui.clearing.result import Result
from kidneygui.formats.policy_file import PolicyChoice, policies_over
from kidneygui.policy.readout import policy_sentences
from kidneygui.policy.settings import Settings
from kidneygui.pool.pool import Pool
from kidneygui.present.trades import PlanPair
from kidneygui.ui.dialogs.policy.editor import use_policy
from kidneygui.ui.people.trades_view import TradesView
from kidneygui.ui.people.view import View
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, column, divider, row
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.grid import PlainTable, Rows
from kidneygui.ui.widgets.notices import EmptyView, Notice
from kidneygui.ui.widgets.tasks import Job, timer
from kidneygui.ui.widgets.text import OneLine, tooltip

POLICIES_COMPARED = "policies compared"

_PRESENT = "Your settings"
_ROW_HEIGHT, _MOST_ROWS, _HEADER_LETTERS, _WIDEST_NAME = 27, 6, 14, 180


class PolicyComparison(View):
    """It searches only while it is on show, and gives way to the plan's own search."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._pool: Pool | None = None
        self._outcomes: dict[Settings, Result | str] = {}
        self._choices: list[PolicyChoice] = []
        self._chosen = 1
        self._is_stopped = False
        self._drawn: tuple[Result, Result] | None = None
        self.rows = Rows()
        self.table = PlainTable(self.rows, "The policies side by side", _ROW_HEIGHT)
        self.table.selectionModel().currentRowChanged.connect(lambda now, _: self._choose(now.row()))
        self.words = OneLine("caption")
        self.stop_button = button("", self._stop_or_go_on, "link")
        self.use_button = button("Use this policy", self._use, "segment")
        self.trades, self.empty = TradesView(session), EmptyView()
        body = column(self.trades, self.empty)
        steps = row(self.words, self.stop_button, self.use_button)
        self.setLayout(column(self.table, steps, divider(), body, gap=5, grow=body))
        # The planner hears of a change at the same moment, and must be able to start first.
        self._soon = timer(self, 0, self.outdate)
        session.status_changed.connect(self._soon.start)

    def showEvent(self, event: QShowEvent) -> None:
        self.outdate()

    def hideEvent(self, event: QHideEvent) -> None:
        self.session.tasks.drop(POLICIES_COMPARED)

    def redraw(self) -> None:
        session, pool = self.session, self.session.pool
        choices = [PolicyChoice(_PRESENT, session.settings), *policies_over(session.settings)]
        if pool is not self._pool or choices != self._choices or session.searching:
            session.tasks.drop(POLICIES_COMPARED)
        if pool is not self._pool:
            self._pool, self._outcomes, self._is_stopped = pool, {}, False
        self._choices = choices
        if session.result and session.has_current_plan:
            self._outcomes[session.settings] = session.result
        if pool:
            self._search(pool)
            self._show_table(pool)

    @property
    def _missing(self) -> list[Settings]:
        wanted = dict.fromkeys(each.settings for each in self._choices)
        return [settings for settings in wanted if settings and settings not in self._outcomes]

    def _search(self, pool: Pool) -> None:
        tasks, missing = self.session.tasks, self._missing

        def work(job: Job) -> None:
            for found in clear_each(pool, missing, job.stop):
                job.report(found)

        def take(found: tuple[Settings, Result | str]) -> None:
            self._outcomes.setdefault(*found)
            self._soon.start()

        def fail(error: Exception) -> None:
            for settings in self._missing[:1]:
                take((settings, explain(error, expected=())))

        if missing and not (self._is_stopped or self.session.searching or tasks.is_running(POLICIES_COMPARED)):
            tasks.start(POLICIES_COMPARED, work, on_done=lambda _: self._soon.start(), on_error=fail, on_progress=take)

    def _outcome(self, position: int) -> Result | str | None:
        choice = self._choices[position]
        return self._outcomes.get(choice.settings) if choice.settings else choice.problem

    def _show_table(self, pool: Pool) -> None:
        counts = count_titles(pool, self.session.settings)
        titles = ["Policy", *counts, "Gain", "Lose", "Status"]
        self.rows.titles = ["\n".join(textwrap.wrap(title, _HEADER_LETTERS)) for title in titles]
        self.rows.show_rows([self._texts(position, len(counts)) for position in range(len(self._choices))])
        self.table.resizeColumnsToContents()
        self.table.setColumnWidth(0, min(self.table.columnWidth(0) + 12, _WIDEST_NAME))
        frame = self.table.horizontalHeader().sizeHint().height() + self.table.horizontalScrollBar().sizeHint().height()
        self.table.setFixedHeight(frame + _ROW_HEIGHT * min(len(self._choices), _MOST_ROWS) + 2)
        self.table.selectRow(min(self._chosen, len(self._choices) - 1))
        self.stop_button.setText("Continue" if self._is_stopped else "Stop")
        self.stop_button.setVisible(bool(self._missing))

    def _texts(self, position: int, figures: int) -> list[str]:
        title, outcome, present = self._choices[position].title, self._outcome(position), self._outcome(0)
        if not isinstance(outcome, Result):
            return [title, *[""] * (figures + 2), "No plan" if outcome else self._waiting]
        counts = [f"{count:,}" for count in transplant_counts(outcome, self.session.settings)]
        changes = ["", ""]
        if position and isinstance(present, Result):
            plans = outcome.plan, present.plan
            changes = [f"{len(one.patients_not_in(other)):,}" for one, other in (plans, plans[::-1])]
        return [title, *counts, *changes, "Proven best" if outcome.is_plan_proven else "Not proven"]

    @property
    def _waiting(self) -> str:
        return "Not worked out" if self._is_stopped else "Working it out…"

    def _choose(self, position: int) -> None:
        if position < 0:
            return
        self._chosen, choice = position, self._choices[position]
        outcome, present = self._outcome(position), self._outcome(0)
        sentences = " ".join(policy_sentences(choice.settings)) if choice.settings else ""
        self.words.setText(sentences)
        self.words.setToolTip(tooltip(sentences))
        is_in_use = choice.settings == self.session.settings
        self.use_button.setText("In use" if is_in_use else "Use this policy")
        self.use_button.setEnabled(not is_in_use and not isinstance(outcome, str))
        notice = None
        if isinstance(outcome, str):
            notice = Notice("error", f"{choice.title}: no plan", outcome)
        elif isinstance(present, str):
            notice = Notice("error", "Your settings give no plan to compare with", present)
        elif is_in_use:
            notice = Notice("info", "Choose another policy to see who would gain and lose")
        elif outcome is None or present is None:
            notice = Notice("info", self._waiting)
        elif not (self._drawn and self._drawn[0] is present and self._drawn[1] is outcome):
            self._drawn = present, outcome
            pair = PlanPair.of(present, outcome, (_PRESENT, choice.title), f"“{choice.title}”")
            self.trades.show_plans(replace(pair, settings=present.settings))
        self.empty.stand_in(self.trades, notice)

    def _stop_or_go_on(self) -> None:
        self._is_stopped = not self._is_stopped
        self.session.tasks.drop(POLICIES_COMPARED)
        self.outdate()

    def _use(self) -> None:
        if settings := self._choices[self._chosen].settings:
            use_policy(self.session, settings)
