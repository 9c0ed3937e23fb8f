"""The next best plans, side by side with the chosen one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QDialog, QGridLayout, QPushButton, QWidget

from kidneygui.clearing.result import Exchange, Plan, Result
from kidneygui.common.phrases import counted, percent_text, utility_text
from kidneygui.policy.settings import SettingsError
from kidneygui.project.edits.decisions import pass_over
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, divider, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import Job
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN

NEXT_BEST = "next-best"

_AT_A_TIME = 3
_ABOUT = (
    "Each is what your rule chooses once the plans before it are passed over. All are compared with the plan on "
    "show, and priced against its efficient plan. ◆ marks a highly sensitized patient."
)
FACTS = (
    "Transplants",
    "Highly sensitized",
    "Utility",
    "Price of fairness",
    "Fair fraction",
    "Matches to review",
    "Proof",
    "Gain a transplant",
    "Lose a transplant",
    "Exchanges dropped",
    "Exchanges added",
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
        self._first = 1
        self._is_working = self._is_complete = False
        self._area = scrolling(QWidget(), "The plans side by side")
        self.banner, self.progress = Banner(), label(role="caption")
        self.earlier_button = button("Earlier plans", lambda: self._turn_to(self._first - _AT_A_TIME))
        self.more_button = button("Further plans", self._go_further)
        self.stop_button = button("Stop", self._stop)
        self.close_button = button("Close", self.reject)
        foot = row(self.earlier_button, self.more_button, self.stop_button, self.progress, STRETCH, self.close_button)
        self.setLayout(column(label(_ABOUT, wrap=True), self.banner, self._area, foot, margins=MARGIN, grow=self._area))
        self.close_button.setDefault(True)
        self.resize(1120, 580)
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
        grid, self.use_buttons = QGridLayout(), {}
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(5)
        for line, name in enumerate(FACTS, 1):
            grid.addWidget(divider(), 2 * line - 1, 0, 1, _AT_A_TIME + 2)
            grid.addWidget(label(name, "section"), 2 * line, 0, Qt.AlignmentFlag.AlignTop)
        for across, position in enumerate((0, *range(self._first, self._first + _AT_A_TIME)), 1):
            grid.setColumnStretch(across, 3 if position else 2)
            if position < len(self.results):
                grid.addLayout(self._heading(position), 0, across)
                for line, text in enumerate(plan_facts(self.results[position], self.results[0]), 1):
                    cell = label(text, wrap=True)
                    cell.setAlignment(Qt.AlignmentFlag.AlignTop)
                    grid.addWidget(cell, 2 * line, across)
        content = frame(column(grid, STRETCH, margins=8))
        self._area.setWidget(content)
        content.setAutoFillBackground(False)
        self._offer()

    def _heading(self, position: int) -> QBoxLayout:
        if position == 0:
            return row(label("The plan on show", "strong"))
        use = self.use_buttons[position] = button("Use this plan", lambda: self._use(position))
        use.setAutoDefault(False)
        use.setAccessibleName(f"Use plan {position + 1}")
        return row(label(f"Plan {position + 1}", "strong"), use, STRETCH)

    def _use(self, position: int) -> None:
        earlier = [each.plan for each in self.results[:position]]
        adopt = partial(self._session.planner.adopt, self.results[position])
        self.accept()
        self._session.change(lambda now: pass_over(now, *earlier), adopt)


def plan_facts(result: Result, chosen: Result) -> Iterator[str]:
    """One for each of FACTS."""
    plan, base = result.plan, chosen.plan
    measured = replace(chosen, plan=plan)
    estimate = " (estimate)" if chosen.open_level else ""
    yield _beside(len(plan.transplants), len(base.transplants))
    yield _beside(plan.class_transplants[0], base.class_transplants[0])
    yield utility_text(plan.utility)
    yield percent_text(measured.price_of_fairness) + estimate
    yield percent_text(measured.fair_fraction) + estimate
    yield f"{sum(each.needs_review for each in plan.transplants):,}"
    if not result.is_plan_proven:
        yield "Not proven: a better one may exist"
    else:
        yield "Proven best" if result is chosen else "Proven best of the rest"
    if result is chosen:
        yield from ["–"] * 4
        return
    yield _only_in(plan, base, chosen)
    yield _only_in(base, plan, chosen)
    yield "\n".join(f"{name}: {_route(each)}" for name, each in _differing(base, plan)) or "None"
    added = [f"{each.kind.capitalize()}: {_route(each)}" for _, each in _differing(plan, base)]
    kept = len(plan.exchanges) - len(added)
    yield "\n".join([*added, f"({counted(kept, 'exchange stays', 'exchanges stay')} the same)"])


def _beside(count: int, base: int) -> str:
    return f"{count:,}" + (f" ({abs(count - base):,} {'more' if count > base else 'fewer'})" if count != base else "")


def _only_in(plan: Plan, other: Plan, chosen: Result) -> str:
    names = plan.patients_not_in(other)
    is_sensitized = chosen.settings.is_highly_sensitized
    return ", ".join("◆\u00a0" * is_sensitized(chosen.pool.patient(name).cpra) + name for name in names) or "Nobody"


def _differing(plan: Plan, other: Plan) -> list[tuple[str, Exchange]]:
    shared = {exchange.match_ids for exchange in other.exchanges}
    return [(name, exchange) for name, exchange in plan.named_exchanges.items() if exchange.match_ids not in shared]


def _route(exchange: Exchange) -> str:
    start = [exchange.transplants[0].donor] if exchange.kind == "chain" else []
    return " → ".join(start + [each.patient for each in exchange.transplants])
