"""The next best plans, side by side with the chosen one."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QPushButton, QWidget

from kidneygui.clearing.figures import percent_text, utility_text
from kidneygui.clearing.plan import Exchange, Plan
from kidneygui.clearing.result import Result
from kidneygui.clearing.settings import SettingsError
from kidneygui.pool.people import id_order
from kidneygui.pool.phrases import counted
from kidneygui.project.decisions import pass_over
from kidneygui.ui.failures import explain
from kidneygui.ui.parts.boxes import STRETCH, button, column, divider, frame, row, scrolling, show_dialog
from kidneygui.ui.parts.notices import Banner, Notice
from kidneygui.ui.parts.text import label
from kidneygui.ui.planner import Planner
from kidneygui.ui.state import State
from kidneygui.ui.tasks import Job
from kidneygui.ui.theme import MARGIN

NEXT_BEST = "next-best"

_AT_A_TIME = 3
_COLUMN_WIDTH = 215
_ROWS = (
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
_ABOUT = (
    "Each is what your rule chooses once the plans to its left are passed over. All are compared with the plan on "
    "show, and priced against its efficient plan. ◆ marks a highly sensitized patient."
)


def show_alternatives(parent: QWidget, state: State, planner: Planner) -> None:
    if state.result:
        show_dialog(AlternativesDialog(parent, state, planner, state.result))


class AlternativesDialog(QDialog):
    def __init__(self, parent: QWidget, state: State, planner: Planner, chosen: Result) -> None:
        super().__init__(parent.window())
        self.setWindowTitle("The next best plans")
        self._state, self._planner = state, planner
        self.results: list[Result] = []
        self.use_buttons: list[QPushButton] = []
        self._wanted = 0
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(5)
        for place, name in enumerate(_ROWS, 1):
            self._grid.addWidget(label(name, "section"), 2 * place, 0, Qt.AlignmentFlag.AlignTop)
        area = scrolling(frame(column(row(self._grid, STRETCH), STRETCH, margins=4)), "The plans side by side")
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        bar = area.horizontalScrollBar()
        bar.rangeChanged.connect(lambda _, end: bar.setValue(end))
        self.banner, self.progress = Banner(), label(role="caption")
        self.more_button = button("Find more", self._find_more)
        self.stop_button = button("Stop", self._stop)
        self.close_button = button("Close", self.reject)
        foot = row(self.more_button, self.stop_button, self.progress, STRETCH, self.close_button)
        self.setLayout(column(label(_ABOUT, wrap=True), self.banner, area, foot, margins=MARGIN, grow=area))
        self.close_button.setDefault(True)
        self.resize(1120, 620)
        self.finished.connect(lambda: planner.tasks.drop(NEXT_BEST))
        state.status_changed.connect(self._close_if_outdated)
        self._add(chosen)
        self._find_more()

    def _close_if_outdated(self) -> None:
        if self.isVisible() and (self._state.result is not self.results[0] or self._state.is_stale):
            self.reject()

    def _find_more(self) -> None:
        engine, last = self._planner.engine, self.results[-1]
        self._wanted = len(self.results) + _AT_A_TIME

        def work(job: Job) -> None:
            from kidneygui.clearing.alternatives import next_best

            clearing = engine.clearing().demanding(last.pool.steering) if engine else None
            for _, result in zip(range(_AT_A_TIME), next_best(last, job.stop, clearing), strict=False):
                job.report(result)

        self.banner.show_notice(None)
        self._planner.tasks.start(NEXT_BEST, work, on_done=self._end, on_error=self._fail, on_progress=self._add)
        self._show_progress("Searching…", working=True)

    def _stop(self) -> None:
        self._planner.tasks.drop(NEXT_BEST)
        self._show_progress("Stopped.")

    def _end(self, _: None) -> None:
        last = self.results[-1]
        if last.open_level and not last.plan.exchanges:
            self._show_progress("The search ended before it found another plan. Try a longer time limit.", more=False)
        elif len(self.results) < self._wanted or not last.plan.exchanges:
            self._show_progress("There is no other plan.", more=False)
        else:
            self._show_progress("")

    def _fail(self, error: Exception) -> None:
        self.banner.show_notice(Notice("error", "No further plan was found", explain(error, expected=(SettingsError,))))
        self._show_progress("")

    def _show_progress(self, text: str, *, working: bool = False, more: bool = True) -> None:
        self.progress.setText(text)
        self.stop_button.setVisible(working)
        self.more_button.setVisible(more and not working)

    def _add(self, result: Result) -> None:
        self.results.append(result)
        number = len(self.results)
        if not result.plan.exchanges:
            return
        heading = row(label("The plan on show" if number == 1 else f"Plan {number}", "strong"), STRETCH)
        if number > 1:
            use = button("Use this plan", lambda: self._use(number - 1))
            use.setAutoDefault(False)
            use.setAccessibleName(f"Use plan {number}")
            self.use_buttons.append(use)
            heading.addWidget(use)
        self._grid.addLayout(heading, 0, number)
        for place, text in enumerate(plan_facts(result, self.results[0]), 1):
            cell = label(text, wrap=True)
            cell.setFixedWidth(_COLUMN_WIDTH)
            cell.setAlignment(Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(divider(), 2 * place - 1, number)
            self._grid.addWidget(cell, 2 * place, number)

    def _use(self, position: int) -> None:
        earlier, wanted, planner = (
            [each.plan for each in self.results[:position]],
            self.results[position],
            self._planner,
        )
        self.accept()
        self._state.change(lambda now: pass_over(now, *earlier), lambda: planner.adopt(wanted))


def plan_facts(result: Result, chosen: Result) -> Iterator[str]:
    """One for each of the rows."""
    plan, base = result.plan, chosen.plan
    measured = replace(chosen, plan=plan)
    estimate = " (estimate)" if chosen.open_level else ""
    yield _beside(len(plan.transplants), len(base.transplants))
    yield _beside(plan.class_transplants[0], base.class_transplants[0])
    yield utility_text(plan.utility)
    yield percent_text(measured.price_of_fairness) + estimate
    yield percent_text(measured.fair_fraction) + estimate
    yield f"{sum(gift.needs_review for gift in plan.transplants):,}"
    if result.open_level and not result.open_level.only_for_comparison:
        yield "Not proven: a better one may exist"
    else:
        yield "Proven best" if result is chosen else "Proven best of the rest"
    if result is chosen:
        yield from ["–"] * 4
        return
    yield _only_in(plan, base, chosen)
    yield _only_in(base, plan, chosen)
    yield "\n".join(f"{name}: {_route(each)}" for name, each in _differing(base, plan)) or "None"
    added = (f"{each.kind.capitalize()}: {_route(each)}" for _, each in _differing(plan, base))
    kept = len(plan.exchanges) - len(_differing(plan, base))
    yield "\n".join([*added, f"({counted(kept, 'exchange stays', 'exchanges stay')} the same)"])


def _beside(count: int, base: int) -> str:
    return f"{count:,}" + (f" ({abs(count - base):,} {'more' if count > base else 'fewer'})" if count != base else "")


def _only_in(plan: Plan, other: Plan, chosen: Result) -> str:
    names = sorted(plan.exchange_of.keys() - other.exchange_of.keys(), key=id_order)
    is_sensitized = chosen.settings.is_highly_sensitized
    return ", ".join("◆\u00a0" * is_sensitized(chosen.pool.patient(name).cpra) + name for name in names) or "Nobody"


def _differing(plan: Plan, other: Plan) -> list[tuple[str, Exchange]]:
    def gifts(exchange: Exchange) -> frozenset[tuple[str, str]]:
        return frozenset((each.donor, each.patient) for each in exchange.transplants)

    shared = set(map(gifts, other.exchanges))
    return [(name, exchange) for name, exchange in plan.named_exchanges.items() if gifts(exchange) not in shared]


def _route(exchange: Exchange) -> str:
    start = [exchange.transplants[0].donor] if exchange.kind == "chain" else []
    return " → ".join(start + [each.patient for each in exchange.transplants])
