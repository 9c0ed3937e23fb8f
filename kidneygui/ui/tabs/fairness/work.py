"""The Fairness tab's searches, which run only while looked at and give way to the plan's own, and what they show."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, Signal

from kidneygui.analysis.comparison import compare_rules, rule_label
from kidneygui.analysis.frontier import Frontier, Point, find_frontier, point_of, result_at
from kidneygui.analysis.outcomes import outcomes, outcomes_text
from kidneygui.analysis.sweep import Sweep, find_sweep
from kidneygui.clearing.network import shape_of
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import blood_group_sentence
from kidneygui.common.phrases import counted, percent_text, setting_percent
from kidneygui.policy.class_words import worded
from kidneygui.policy.rules import PARAMETERS, RULES
from kidneygui.policy.settings import RULE_NAMES, NoPlanError, RuleName, Settings, SettingsError
from kidneygui.policy.unit import Unit
from kidneygui.present.charts.canvas import Drawing
from kidneygui.present.charts.frontier import draw_frontier
from kidneygui.present.charts.outcomes import draw_outcomes
from kidneygui.present.charts.sweep import draw_sweep
from kidneygui.present.frontier import cost_sentence, progress_sentence
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.tasks import Job, timer

if TYPE_CHECKING:
    from kidneygui.clearing.engine import Clearing

Found = TypeVar("Found")

FRONTIER, SWEEP, RULES_COMPARED, POINT = "frontier", "sweep", "rules compared", "frontier point"

_MILLISECONDS_BETWEEN_PICTURES = 600
_USEFUL_POINTS = 10
_HEAD_START_MILLISECONDS = 5000
"""The longest that the comparison of the rules waits for the frontier's first useful picture."""


class FairnessWork(QObject):
    """All that it has found holds for one pool and one set of limits, and is dropped with them."""

    changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._tasks = session, session.tasks
        self._subject: object = None
        self._settings = session.settings
        self._wanted: set[str] = set()
        self._forget()
        # The planner hears of a change at the same moment, and must be able to start first.
        self._soon = timer(self, 0, self._start_what_is_missing)
        self._news = timer(self, _MILLISECONDS_BETWEEN_PICTURES, self.changed.emit)
        self._head_start = timer(self, _HEAD_START_MILLISECONDS, self._start_what_is_missing)
        self._one_point_at_a_time = threading.Lock()
        for signal in (session.display_changed, session.settings_changed, session.status_changed):
            signal.connect(self._follow)

    def _forget(self) -> None:
        self.frontier = Frontier()
        self.stopped = False
        self.refusal = ""
        self.pointed: Point | None = None
        self._sweeps: dict[RuleName, Sweep] = {}
        self._by_rule: dict[RuleName, Result] = {}
        self._by_point: dict[Point, Result] = {}

    @property
    def sweep(self) -> Sweep | None:
        """The selected rule's, unless it has no setting."""
        rule = self._session.settings.rule
        return self._sweeps.get(rule, Sweep(rule)) if rule in PARAMETERS else None

    @property
    def unit(self) -> Unit:
        return Unit.of(self._session.settings, self._session.display.pool)

    @property
    def in_use(self) -> Result | None:
        session = self._session
        return session.result if session.has_current_plan else None

    @property
    def results(self) -> dict[RuleName, Result]:
        """Those known for the rules' present settings. The plan in use stands for its own rule."""
        settings, in_use = self._session.settings, self.in_use
        known = {
            rule: replace(result, settings=replace(settings, rule=rule))
            for rule, result in self._by_rule.items()
            if rule in settings.rule_names
            if RULES[rule].parameter_text(result.settings) == RULES[rule].parameter_text(settings)
        } | ({settings.rule: in_use} if in_use else {})
        return {rule: known[rule] for rule in RULE_NAMES if rule in known}

    @property
    def has_every_rule(self) -> bool:
        return sum(not result.open_level for result in self.results.values()) == len(self._session.settings.rule_names)

    @property
    def is_searching(self) -> bool:
        """Or about to be."""
        return bool(self._missing() - {POINT})

    def result_at(self, point: Point) -> Result | None:
        """The plan in use or a rule's choice, where one is there."""
        proven = [result for result in self.results.values() if not result.open_level]
        marked = ([self.in_use] if self.in_use else []) + proven
        there = (result for result in marked if point_of(result.plan, self.frontier) == point)
        return next(there, self._by_point.get(point))

    def want(self, *searches: str) -> None:
        self._wanted = set(searches)
        self._follow()

    def point_at(self, point: Point) -> None:
        if point != self.pointed:
            self.pointed = point
            self._tasks.drop(POINT)
            self._follow()

    def stop(self) -> None:
        self.stopped, self.pointed = True, None
        self._follow()

    def go_on(self) -> None:
        """Also tries again whatever ran out of time."""
        self.stopped, self.refusal, self.frontier = False, "", replace(self.frontier, cause=None)
        self._sweeps = {rule: replace(sweep, cause=None) for rule, sweep in self._sweeps.items()}
        self._by_rule = {rule: result for rule, result in self._by_rule.items() if not result.open_level}
        self._by_point = {point: result for point, result in self._by_point.items() if not result.open_level}
        self._follow()

    def _follow(self) -> None:
        session, before = self._session, self._settings
        subject, self._settings = (session.pool, shape_of(session.settings)), session.settings
        kept = set() if session.searching else self._missing()
        if subject != self._subject:
            self._subject, kept = subject, set()
            self._forget()
        elif before != session.settings:
            self.pointed, kept = None, kept & {FRONTIER}
        for name in {FRONTIER, SWEEP, RULES_COMPARED, POINT} - kept:
            self._tasks.drop(name)
        if (in_use := self.in_use) and not in_use.open_level:
            self._by_rule[in_use.settings.rule] = in_use
        self._soon.start()
        self.changed.emit()

    def _missing(self) -> set[str]:
        if self.refusal or not self._wanted:
            return set()
        frontier, sweep, pointed = self.frontier, self.sweep, self.pointed
        lacks = {
            FRONTIER: not (self.stopped or frontier.complete or frontier.cause),
            SWEEP: not (self.stopped or sweep is None or sweep.complete or sweep.cause),
            RULES_COMPARED: not self.stopped and len(self.results) < len(self._session.settings.rule_names),
            POINT: pointed is not None and pointed in frontier.points and self.result_at(pointed) is None,
        }
        return {name for name in self._wanted if lacks[name]}

    def _start_what_is_missing(self) -> None:
        settings, frontier, sweep = self._session.settings, self.frontier, self.sweep
        known = list(self.results.values())

        def compare(clearing: "Clearing", job: Job) -> None:
            for result in compare_rules(clearing, settings, job.stop, known):
                job.report(result)

        def extend_frontier(clearing: "Clearing", job: Job) -> Frontier:
            return find_frontier(clearing, settings, job.stop, job.report, frontier)

        def extend_sweep(clearing: "Clearing", job: Job) -> Sweep:
            return find_sweep(clearing, settings, job.stop, job.report, sweep)

        if not self._tasks.is_running(FRONTIER):
            self._head_start.start()
        self._start(FRONTIER, extend_frontier, self._take_frontier)
        is_early = self._head_start.isActive() and len(frontier.points) < _USEFUL_POINTS
        if not (is_early and self._tasks.is_running(FRONTIER)):
            self._head_start.stop()
            self._start(RULES_COMPARED, compare, self._take_result)
        self._start(SWEEP, extend_sweep, self._take_sweep)
        if self.pointed:
            self._start_point(self.pointed, settings, frontier)

    def _start_point(self, point: Point, settings: Settings, frontier: Frontier) -> None:
        def reach(clearing: "Clearing", job: Job) -> Result | None:
            # Points that the pointer has already left must not queue up in front of the plan's own search.
            with self._one_point_at_a_time:
                return None if job.stop.requested else result_at(clearing, settings, frontier, point, job.stop)

        self._start(POINT, reach, lambda result: self._by_point.update({point: result}))

    def _start(
        self, name: str, search: Callable[["Clearing", Job], Found | None], take: Callable[[Found], None]
    ) -> None:
        engine = self._session.engine
        if self._session.searching or self._tasks.is_running(name) or name not in self._missing():
            return

        def advance(found: Found) -> None:
            take(found)
            if not self._news.isActive():
                self._news.start()

        def finish(found: Found | None) -> None:
            if found is not None:
                take(found)
            self.changed.emit()

        self._tasks.start(
            name,
            lambda job: search(engine.clearing(), job),
            on_done=finish,
            on_error=self._refuse,
            on_progress=advance,
        )

    def _take_frontier(self, frontier: Frontier) -> None:
        self.frontier = frontier
        if self._head_start.isActive():
            self._start_what_is_missing()

    def _take_sweep(self, sweep: Sweep) -> None:
        self._sweeps[sweep.rule] = sweep

    def _take_result(self, result: Result) -> None:
        self._by_rule[result.settings.rule] = result

    def _refuse(self, error: Exception) -> None:
        self.refusal = explain(error, expected=(NoPlanError, SettingsError))
        self._follow()


def settings_giving(result: Result, settings: Settings) -> Settings:
    """The present settings with the result's rule, and that rule's parameter."""
    theirs = result.settings
    names = [PARAMETERS[theirs.rule].setting] if theirs.rule in PARAMETERS else []
    return replace(settings, rule=theirs.rule, **{name: getattr(theirs, name) for name in names})


@dataclass(frozen=True)
class ChartPage:
    title: str
    caption: str
    status: str = ""
    is_complete: bool = True
    drawing: Drawing | None = field(default=None, compare=False)
    drawn_from: object = None
    """The drawing is the same for as long as this is."""
    description: str = ""
    instead: str = "Searching…"
    """Shown while there is no drawing."""


def frontier_page(work: FairnessWork, settings: Settings, *, preferred: bool) -> ChartPage:
    frontier, in_use, results = work.frontier, work.in_use, list(work.results.values())
    unit = work.unit
    reading = "Higher is better for the whole pool, and further right for the highly sensitized."
    cause = frontier.cause or ("cancelled" if work.stopped else None)
    page = ChartPage(
        "What does fairness cost in this pool?",
        " ".join(filter(None, [cost_sentence(frontier, unit, settings) or worded(reading, settings), unit.meaning])),
        progress_sentence(replace(frontier, cause=cause)),
        frontier.complete,
        instead="No plan is proven yet." if cause else "Searching for the two ends…",
    )
    if not frontier.points:
        return page
    return replace(
        page,
        drawing=lambda figure, colours: draw_frontier(
            figure, frontier, settings, unit, results, in_use, colours, preferred=preferred
        ),
        drawn_from=(frontier.stretches, frontier.points, settings, results, in_use, preferred),
        description=page.caption,
    )


def sweep_page(work: FairnessWork, settings: Settings) -> ChartPage:
    sweep, rule, unit = work.sweep, RULES[settings.rule], work.unit
    if sweep is None:
        advice = "The efficient rule has no setting. Choose another rule to see what its setting does."
        return ChartPage("What does the setting do?", worded(rule.guarantee(settings, unit), settings), instead=advice)
    current, tried = work.results.get(settings.rule), counted(len(sweep.samples), "setting")
    cause = {None: "Still searching", "time limit": "The time limit was reached"}.get(
        sweep.cause or ("cancelled" if work.stopped else None), "Stopped before the end"
    )
    page = ChartPage(
        f"What does the {rule.title.lower()} rule's setting do?",
        f"The price is the share of the efficient plan's {unit} that is given up. The ring marks the present setting.",
        f"Complete: the rule's plan is proven at {tried}." if sweep.complete else f"{cause}: {tried} tried so far.",
        sweep.complete,
        instead="Searching…" if work.is_searching else "No plan is proven yet.",
    )
    if not sweep.samples:
        return page
    return replace(
        page,
        drawing=lambda figure, colours: draw_sweep(figure, sweep, settings, unit, current, colours),
        drawn_from=(sweep.samples, settings, current),
        description="\n".join(
            f"At {setting_percent(sweep.value(each.step))}: price {percent_text(each.price)}, "
            f"{unit.amount(float(each.utilities[0]))} for {worded('the highly sensitized', settings)}."
            for each in sweep.samples
        ),
    )


def outcomes_page(work: FairnessWork, settings: Settings) -> ChartPage:
    result = work.results.get(settings.rule)
    whose = f"Your plan ({rule_label(settings)})" if work.in_use else f"The plan of {rule_label(settings)}"
    page = ChartPage(
        "Who gets transplanted?",
        f"{whose} beside the efficient plan. Patients who sit this round out are not counted.",
        "Not proven: a better plan may exist." if result and result.open_level else "",
        result is not None and not result.open_level,
        instead="Searching…" if work.is_searching else "The plan has not been worked out.",
    )
    if result is None:
        return page
    breakdowns = outcomes(result)
    return replace(
        page,
        caption=f"{page.caption} {blood_group_sentence(result)}".strip(),
        drawing=lambda figure, colours: draw_outcomes(figure, breakdowns, colours),
        drawn_from=breakdowns,
        description=outcomes_text(breakdowns),
    )
