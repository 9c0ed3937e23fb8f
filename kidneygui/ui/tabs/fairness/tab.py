"""What fairness costs in the open pool: three charts, and the rules side by side."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent, QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QPushButton

from kidneygui.analysis.frontier import Point, point_of
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import setting_rows
from kidneygui.formats.chart_file import CHART_KINDS
from kidneygui.policy.class_words import worded
from kidneygui.policy.settings import RuleName
from kidneygui.present.charts.canvas import Drawing, titled
from kidneygui.ui.people.view import View
from kidneygui.ui.session.exports import save_drawing
from kidneygui.ui.session.pictures import Compose, copy_picture, print_picture, share_chart
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.fairness.points import FrontierChart, PointPanel
from kidneygui.ui.tabs.fairness.policies import PolicyComparison
from kidneygui.ui.tabs.fairness.rule_table import RuleTable
from kidneygui.ui.tabs.fairness.work import (
    FRONTIER,
    POINT,
    RULES_COMPARED,
    SWEEP,
    ChartPage,
    FairnessWork,
    frontier_page,
    outcomes_page,
    settings_giving,
    sweep_page,
)
from kidneygui.ui.widgets.boxes import Segments, button, column, frame, row, stack
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.choosing import FileKind
from kidneygui.ui.widgets.notices import EmptyView, Notice
from kidneygui.ui.widgets.tasks import timer
from kidneygui.ui.widgets.text import OneLine, label, tooltip
from kidneygui.ui.widgets.theme import NARROW_VIEW, styled

TRADE_OFF, SETTING, PATIENTS = "Trade-off", "Setting", "Who is transplanted"
POLICIES = "Policies"

_SEARCHES = {TRADE_OFF: (FRONTIER, POINT), SETTING: (SWEEP,), PATIENTS: ()}
_ABOUT_POLICIES = "Transplants in all, by your classes and by blood group. Gains and losses are against your settings."
_NARROW_CARD_HEIGHT = 370
_PREFERRED = "Shades where a plan would have to lie for the hybrid rule to choose it instead of its own."
_SWEEP_NAME = "The price, and what the highly sensitized get, against the setting"


class FairnessTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.work = FairnessWork(session, self)
        self._chosen: Point | None = None
        """Clicked before its plan was worked out."""
        self._drawn_from: dict[str, object] = {}
        self._announced = ""
        self.title, self.caption, self.status = OneLine("heading"), label(role="caption", wrap=True), OneLine("caption")
        self.segments = Segments([*_SEARCHES, POLICIES], self._ask_for_work)
        self.save_button = styled(QPushButton("Save chart"), "segment")
        self.save_button.setMenu(menu := QMenu(self))
        for kind in CHART_KINDS:
            menu.addAction(f"As {kind[0]}…", partial(self.save, kind))
        menu.addSeparator()
        for words, share in (("Copy", copy_picture), ("Print…", print_picture)):
            menu.addAction(words, partial(self._share, share))
        self.frontier_chart = FrontierChart(session.tasks)
        self.charts = {
            TRADE_OFF: self.frontier_chart,
            SETTING: Chart(session.tasks, _SWEEP_NAME),
            PATIENTS: Chart(session.tasks, "Who gets transplanted"),
        }
        self.instead = label(role="caption", wrap=True)
        self.instead.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pictures = stack(self.instead, *self.charts.values())
        self.stop_button = button("", self._stop_or_go_on, "link")
        self.preferred = QCheckBox("Show what Hybrid would prefer")
        self.point_panel = PointPanel(session, self._choose_pointed)
        self.table, self.empty = RuleTable(self._use_rule), EmptyView()

        picture = column(self._pictures, row(self.stop_button, self.status, self.preferred), gap=2, grow=self._pictures)
        self._chart_page = frame(row(picture, self.point_panel, grow=picture))
        self.policies = PolicyComparison(session)
        self.policies.hide()
        body = column(self._chart_page, self.policies)
        heading = row(self.title, self.segments, 6, self.save_button)
        self._card = frame(column(heading, self.caption, body, gap=3, margins=(14, 8, 10, 8), grow=body), "card")
        self._answer = frame(column(self._card, self.table, grow=self._card))
        self.setLayout(column(self._answer, self.empty))
        self._redraw_soon = timer(self, 0, self.outdate)
        self.work.changed.connect(self._redraw_soon.start)
        self.preferred.toggled.connect(self.outdate)
        self.frontier_chart.pointed_at.connect(self._point_at)
        self.frontier_chart.chosen.connect(self._choose)

    def showEvent(self, event: QShowEvent) -> None:
        self._ask_for_work()
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self._chosen = None
        self.work.want()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A narrow chart has room for its labels only above and below the line."""
        self._card.setMinimumHeight(_NARROW_CARD_HEIGHT if self.width() < NARROW_VIEW else 0)

    def redraw(self) -> None:
        work, session, of_policies = self.work, self.session, self.segments.choice == POLICIES
        for each in (self._chart_page, self.table, self.save_button):
            each.setVisible(not of_policies)
        self.policies.setVisible(of_policies)
        if of_policies:
            self.empty.stand_in(self._answer, None)
            self.title.setText("What would another policy do?")
            self.caption.setText(_ABOUT_POLICIES)
            return
        notice = self._why_empty()
        if notice or self._chosen != work.pointed:
            self._chosen = None
        if self.empty.stand_in(self._answer, notice):
            return
        if self._chosen and (result := work.result_at(self._chosen)):
            self._use(result)
        elif not self._is_between_plans:
            self._show_page()
            self._show_point()
            in_use, is_searching = (
                session.settings.rule if work.in_use else None,
                work.is_searching or session.searching,
            )
            self.table.show_results(
                session.settings, session.display.pool, work.results, in_use, is_searching=is_searching
            )

    def save(self, kind: FileKind) -> None:
        if drawing := self._standing_alone():
            save_drawing(self.session, f"{self.segments.choice} {date.today()}", drawing, kind)

    def _share(self, share: Callable[[Session, Compose], None]) -> None:
        if drawing := self._standing_alone():
            share_chart(self.session, self.segments.choice, drawing, share)

    def _standing_alone(self) -> Drawing | None:
        """With its title, how far it is proven, and the settings."""
        page, rows = self._current_page(), setting_rows(self.session.settings)
        if self.session.pool and self.session.pool.steering:
            rows.append(("Holds, locks and other decisions", "Obeyed"))
        notes = [f"{page.caption} {page.status}", "; ".join(f"{name}: {value}" for name, value in rows)]
        return titled(page.drawing, page.title, notes) if page.drawing else None

    @property
    def _is_between_plans(self) -> bool:
        """A step of the slider is over in a moment, and everything would only flicker without its plan."""
        return self.session.searching and not self.session.slow_search and bool(self.work.results)

    @property
    def _can_be_stopped(self) -> bool:
        return self.work.is_searching or self._chosen is not None

    def _ask_for_work(self) -> None:
        self._chosen = None
        shown = self.segments.choice
        self.work.want(*(() if shown == POLICIES else (RULES_COMPARED, *_SEARCHES[shown])))

    def _why_empty(self) -> Notice | None:
        if self.work.refusal:
            return Notice("error", "The rules cannot be compared", self.work.refusal, "Try again", self.work.go_on)
        efficient = self.work.results.get("efficient")
        if efficient and not efficient.open_level and not efficient.plan.exchanges:
            advice = "The Plan tab says what stands in each patient's way, and what would help."
            title = "There is no exchange yet, so no rules to compare"
            return Notice("info", title, advice, "What would help", self._show_help)
        return None

    def _show_help(self) -> None:
        self.session.show_view("Plan")
        if not self.session.has_current_plan:
            self.session.planner.find_plan()

    def _current_page(self) -> ChartPage:
        settings, shown = self.session.settings, self.segments.choice
        if shown == TRADE_OFF:
            return frontier_page(self.work, settings, preferred=self.preferred.isChecked())
        return (sweep_page if shown == SETTING else outcomes_page)(self.work, settings)

    def _show_page(self) -> None:
        self.charts[SETTING].setAccessibleName(worded(_SWEEP_NAME, self.session.settings))
        work, page, shown = self.work, self._current_page(), self.segments.choice
        chart, has_region = self.charts[shown], self.session.settings.class_count == 2
        if page.drawn_from != self._drawn_from.get(shown):
            self._drawn_from[shown] = page.drawn_from
            chart.show_drawing(page.drawing, page.description)
        self._pictures.setCurrentWidget(chart if page.drawing else self.instead)
        self.title.setText(page.title)
        self.caption.setText(page.caption)
        self.instead.setText(page.instead)
        is_held_up = self.session.slow_search and not page.is_complete
        self.status.setText("Waiting until the plan itself is found." if is_held_up else page.status)
        self.save_button.setEnabled(page.drawing is not None)
        self.stop_button.setText("Stop" if self._can_be_stopped else "Continue")
        self.stop_button.setVisible(self._can_be_stopped or not (page.is_complete and work.has_every_rule))
        self.preferred.setVisible(shown == TRADE_OFF)
        self.preferred.setEnabled(has_region)
        self.preferred.setToolTip(tooltip(_PREFERRED if has_region else "It can be drawn only for two classes."))
        self.point_panel.setVisible(shown == TRADE_OFF)

    def _show_point(self) -> None:
        work, in_use = self.work, self.work.in_use
        point = work.pointed
        result = work.result_at(point) if point else None
        if result is None and point not in work.frontier.points:
            point, result = None, in_use
        if result:
            self.point_panel.show_result(result, in_use=result is in_use)
        elif point:
            self.point_panel.show_point(point, work.frontier, work.unit, is_chosen=point == self._chosen)
        else:
            self.point_panel.show_hint()
        self.frontier_chart.ring(point)
        self.frontier_chart.start = point_of(in_use.plan, work.frontier) if in_use else None
        if result and self.frontier_chart.hasFocus() and self.point_panel.text != self._announced:
            self._announced = self.point_panel.text
            QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(self.frontier_chart, self._announced))

    def _stop_or_go_on(self) -> None:
        if self._can_be_stopped:
            self.work.stop()
            return
        self.work.go_on()
        if (in_use := self.work.in_use) and in_use.open_level:
            self.session.planner.find_plan()

    def _point_at(self, point: Point) -> None:
        """A click that is waiting for its plan is not lost to the pointer's next move."""
        if self._chosen is None:
            self.work.point_at(point)

    def _choose(self, point: Point) -> None:
        if point in self.work.frontier.points or self.work.result_at(point):
            self._chosen = point
            self.work.point_at(point)
            self._redraw_soon.start()

    def _choose_pointed(self) -> None:
        if self.work.pointed:
            self._choose(self.work.pointed)

    def _use_rule(self, rule: RuleName) -> None:
        if result := self.work.results.get(rule):
            self._use(result)
        else:
            self.session.set_settings(replace(self.session.settings, rule=rule))
            self.session.planner.find_plan()

    def _use(self, result: Result) -> None:
        self._chosen = None
        if result is not self.work.in_use:
            self.session.set_settings(settings_giving(result, self.session.settings))
            if result.pool.steering.passed_over and self.session.settings.lottery is None:
                # A search would break ties toward the next best plan that was taken, and might name other people.
                self.session.planner.adopt(replace(result, settings=self.session.settings))
            else:
                self.session.planner.find_plan()
        self._redraw_soon.start()
