"""The next best plans, side by side with the chosen one."""

from functools import partial
from itertools import islice

from PySide6.QtWidgets import QBoxLayout, QDialog, QGridLayout, QPushButton

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import unit_of
from kidneygui.common.phrases import utility_text
from kidneygui.policy.class_words import worded
from kidneygui.policy.settings import SettingsError
from kidneygui.present.trades import PlanPair
from kidneygui.project.edits.decisions import pass_over
from kidneygui.ui.people.trades_view import TradesView
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, row, show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import Job
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN

NEXT_BEST = "next-best"

_AT_A_TIME = 3
_ABOUT = (
    "Each is what your rule chooses once the plans before it are passed over. All are compared with the plan on "
    "show, and priced against its efficient plan."
)


def show_alternatives(session: Session) -> None:
    if session.result:
        show_dialog(AlternativesDialog(session, session.result))


class AlternativesDialog(QDialog):
    def __init__(self, session: Session, chosen: Result) -> None:
        super().__init__(session.window)
        self.setWindowTitle("The next best plans")
        self._session = session
        self.results = [chosen]
        self.use_buttons: dict[int, QPushButton] = {}
        """Of the plans on show, by their place in `results`."""
        self.draw_buttons: dict[int, QPushButton] = {}
        self.trades = TradesView(session)
        self._drawn = 0
        self._first = 1
        self._is_working = self._is_complete = False
        self._figures = frame(column())
        self.banner, self.progress = Banner(), label(role="caption")
        self.earlier_button = button("Earlier plans", lambda: self._turn_to(self._first - _AT_A_TIME))
        self.more_button = button("Further plans", self._go_further)
        self.stop_button = button("Stop", self._stop)
        self.close_button = button("Close", self.reject)
        foot = row(self.earlier_button, self.more_button, self.stop_button, self.progress, STRETCH, self.close_button)
        parts = label(_ABOUT, "caption", wrap=True), self.banner, self._figures, divider(), self.trades, foot
        self.setLayout(column(*parts, gap=8, margins=MARGIN, grow=self.trades))
        self.close_button.setDefault(True)
        self.resize(1120, 690)
        self.finished.connect(lambda: session.tasks.drop(NEXT_BEST))
        session.status_changed.connect(self._close_if_outdated)
        self._turn_to(1)

    def _close_if_outdated(self) -> None:
        if self.isVisible() and (self._session.result is not self.results[0] or self._session.is_stale):
            self.reject()

    @property
    def _missing(self) -> int:
        return 0 if self._is_complete else max(0, self._first + _AT_A_TIME - len(self.results))

    def _go_further(self) -> None:
        self._turn_to(self._first if self._missing else self._first + _AT_A_TIME)

    def _turn_to(self, first: int) -> None:
        engine, last, self._first = self._session.engine, self.results[-1], first
        missing = self._missing

        def work(job: Job) -> None:
            from kidneygui.analysis.alternatives import next_best

            clearing = engine.clearing().demanding(last.pool.steering)
            for result in islice(next_best(last, job.stop, clearing), missing):
                job.report(result)

        if missing:
            self.banner.show_notice(None)
            self._session.tasks.start(NEXT_BEST, work, on_done=self._end, on_error=self._fail, on_progress=self._add)
            self._show_progress("Searching…", working=True)
        self._draw()

    def _stop(self) -> None:
        self._session.tasks.drop(NEXT_BEST)
        self._show_progress("Stopped.")

    def _add(self, result: Result) -> None:
        if result.plan.exchanges:
            self.results.append(result)
            self._draw()
        elif result.open_level:
            self._session.tasks.drop(NEXT_BEST)
            self._show_progress("The search ended before it found another plan. Try a longer time limit.")

    def _end(self, _: None) -> None:
        self._is_complete = self._missing > 0
        if self._first == len(self.results) > 1:
            self._turn_to(self._first - _AT_A_TIME)
        self._show_progress("There is no other plan." if self._is_complete else "")

    def _fail(self, error: Exception) -> None:
        self.banner.show_notice(Notice("error", "No further plan was found", explain(error, expected=(SettingsError,))))
        self._show_progress("")

    def _show_progress(self, text: str, *, working: bool = False) -> None:
        self._is_working = working
        self.progress.setText(text)
        self._offer()

    def _offer(self) -> None:
        has_more = not self._is_complete or len(self.results) > self._first + _AT_A_TIME
        self.stop_button.setVisible(self._is_working)
        self.earlier_button.setEnabled(self._first > 1 and not self._is_working)
        self.more_button.setEnabled(has_more and not self._is_working)

    def _draw(self) -> None:
        """A few at a time, so that the chosen plan always stands beside them."""
        grid, self.use_buttons, self.draw_buttons = QGridLayout(), {}, {}
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(3)
        for across, position in enumerate((0, *range(self._first, self._first + _AT_A_TIME)), 1):
            grid.setColumnStretch(across, 1)
            if position < len(self.results):
                grid.addLayout(self._heading(position), 0, across)
                for line, (name, text) in enumerate(plan_facts(self.results[position], self.results[0]).items(), 1):
                    grid.addWidget(label(text, wrap=True), line, across)
                    if not position:
                        grid.addWidget(label(name, "section"), line, 0)
        earlier, self._figures = self._figures, frame(grid)
        if layout := self.layout():
            layout.replaceWidget(earlier, self._figures)
        earlier.hide()
        earlier.deleteLater()
        if self.draw_buttons:
            self._compare(self._drawn if self._drawn in self.draw_buttons else self._first)
        self._offer()

    def _heading(self, position: int) -> QBoxLayout:
        if position == 0:
            return row(label("The plan on show", "strong"))
        draw = self.draw_buttons[position] = button(f"Plan {position + 1}", lambda: self._compare(position), "segment")
        draw.setCheckable(True)
        draw.setToolTip("Draw it beside the plan on show")
        use = self.use_buttons[position] = button("Use this plan", lambda: self._use(position))
        use.setAccessibleName(f"Use plan {position + 1}")
        for each in (draw, use):
            each.setAutoDefault(False)
        return row(draw, use, STRETCH, gap=6)

    def _compare(self, position: int) -> None:
        for place, each in self.draw_buttons.items():
            each.setChecked(place == position)
        if position != self._drawn:
            self._drawn, titles = position, ("The plan on show", f"Plan {position + 1}")
            self.trades.show_plans(PlanPair.of(self.results[0], self.results[position], titles))

    def _use(self, position: int) -> None:
        earlier = [each.plan for each in self.results[:position]]
        adopt = partial(self._session.planner.adopt, self.results[position])
        self.accept()
        self._session.change(lambda now: pass_over(now, *earlier), adopt)


def plan_facts(result: Result, chosen: Result) -> dict[str, str]:
    plan, base, unit = result.plan, chosen.plan, unit_of(chosen)
    price = unit.price(plan.utility, chosen.efficient_plan.utility)
    proof = "Proven best" if result is chosen else "Proven best of the rest"
    return {
        "Transplants": _beside(len(plan.transplants), len(base.transplants)),
        worded("Highly sensitized", chosen.settings): _beside(plan.class_transplants[0], base.class_transplants[0]),
        **({} if unit.is_count else {unit.capitalize(): utility_text(plan.utility)}),
        "Price of fairness": price + " (estimate)" * bool(chosen.open_level),
        "Matches to review": f"{sum(each.needs_review for each in plan.transplants):,}",
        "Proof": proof if result.is_plan_proven else "Not proven: a better one may exist",
    }


def _beside(count: int, base: int) -> str:
    return f"{count:,}" + (f" ({abs(count - base):,} {'more' if count > base else 'fewer'})" if count != base else "")
