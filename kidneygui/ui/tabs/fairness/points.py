"""The frontier's points: the chart on which one is chosen, and the panel that says who gains and loses by it."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame

from kidneygui.analysis.comparison import rule_label
from kidneygui.analysis.frontier import Frontier, Point
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import unit_of
from kidneygui.common.phrases import counted, utility_text
from kidneygui.policy.class_words import worded
from kidneygui.policy.unit import Unit
from kidneygui.present.charts.frontier import Places
from kidneygui.present.figures import sensitized_count
from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.session.display import PersonId, PoolDisplay, cpra_text
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, scrolling
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import COLOURS, styled

_REACH = 14
_RING = 12
_WIDTH = 256


class FrontierChart(Chart):
    pointed_at = Signal(object)
    chosen = Signal(object)

    def __init__(self, tasks: TaskRunner) -> None:
        super().__init__(tasks, "The best trade-offs. The arrow keys move between plans, and Enter uses one.")
        self.places: Places = {}
        self.start: Point | None = None
        """Where the keys move from, until a point is ringed."""
        self._ringed: Point | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.drawn.connect(self._take_places)

    def ring(self, point: Point | None) -> None:
        self._ringed = point
        self.update()

    def position_of(self, point: Point) -> QPointF:
        across, down = self.places[point]
        return QPointF(across * self.width(), down * self.height())

    def _take_places(self, places: object) -> None:
        self.places = places if isinstance(places, dict) else {}

    def _point_near(self, position: QPointF) -> Point | None:
        distances = {point: QLineF(self.position_of(point), position).length() for point in self.places}
        return min(
            (point for point in distances if distances[point] <= _REACH), key=distances.__getitem__, default=None
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self._point_near(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if point else Qt.CursorShape.ArrowCursor)
        if point:
            self.pointed_at.emit(point)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (point := self._point_near(event.position())):
            self.chosen.emit(point)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        points, key, here = sorted(self.places), Qt.Key, self._ringed or self.start
        last, at = len(points) - 1, points.index(here) if here in points else None
        back, on = (0, 0) if at is None else (max(at - 1, 0), min(at + 1, last))
        moves = {key.Key_Left: back, key.Key_Up: back, key.Key_Right: on, key.Key_Down: on}
        moves |= {key.Key_Home: 0, key.Key_End: last}
        if points and event.key() in moves:
            self.ring(points[moves[key(event.key())]])
            self.pointed_at.emit(self._ringed)
        elif at is not None and event.key() in (key.Key_Return, key.Key_Enter, key.Key_Space):
            self.chosen.emit(points[at])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._ringed in self.places and self._ringed:
                painter.setPen(QPen(QColor(COLOURS.selection), 2.5))
                painter.drawEllipse(self.position_of(self._ringed), _RING, _RING)
            if self.hasFocus():
                painter.setPen(QPen(QColor(COLOURS.control_border), 1))
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)


class PointPanel(QFrame):
    def __init__(self, session: Session, use: Callable[[], object]) -> None:
        super().__init__()
        self._listed: object = None
        self.title, self.figures = label(role="strong", wrap=True), label(role="caption", wrap=True)
        self.remark = label(role="caption", wrap=True)
        self._session = session
        self.gainers, self.losers = PeopleList(session), PeopleList(session)
        self._changes = frame(column(self.gainers, self.losers, gap=6))
        self.use_button = button("", use)
        self._area = scrolling(frame(column(self.remark, self._changes, STRETCH, gap=4)))
        parts = (self.title, self.figures, self._area, self.use_button)
        self.setLayout(column(*parts, gap=4, margins=(10, 8, 10, 8), grow=self._area))
        self.setFixedWidth(_WIDTH)
        styled(self, "card")

    @property
    def text(self) -> str:
        """For a screen reader, which stays on the chart while the keys move between its points."""
        parts = [each.text() for each in (self.title, self.figures, self.remark)]
        for people in (self.gainers, self.losers) if self._changes.isVisibleTo(self) else ():
            parts.append(f"{people.list.accessibleName()}: {', '.join(line.name for line in people.lines) or 'nobody'}")
        return ". ".join(parts)

    def show_hint(self) -> None:
        hint = "Point at a plan, or use the arrow keys on the chart, to see who gains and who loses. Click to use it."
        self._show("Each point is a plan", "", hint)
        self.use_button.hide()

    def show_point(self, point: Point, frontier: Frontier, unit: Unit, *, is_chosen: bool) -> None:
        """While its plan is being worked out."""
        total = float(point.utility)
        who = worded("the highly sensitized", self._session.settings)
        figures = [f"{unit.amount(total)}, {utility_text(float(point.sensitized))} for {who}"]
        if not frontier.missing_ends:
            figures.append(f"Price: {unit.price(total, float(frontier.points[0].utility))}")
        self._show("Another plan", "\n".join(figures), "Finding who gains and who loses…")
        self._offer("Getting this plan…" if is_chosen else "Use this plan", enabled=not is_chosen)

    def show_result(self, result: Result, *, in_use: bool) -> None:
        plan, standing = result.plan, worded("highly sensitized", result.settings)
        figures = (
            f"{counted(len(plan.transplants), 'transplant')}\n"
            f"{plan.class_transplants[0]:,} of {sensitized_count(result):,} {standing}\n"
            f"Price: {unit_of(result).price(plan.utility, result.efficient_plan.utility)}"
        )
        differs = bool(result.gainers or result.losers)
        if differs:
            remark = "Beside the efficient plan:"
        elif plan == result.efficient_plan:
            remark = "This is the efficient plan, with which any other is compared."
        else:
            remark = "Nobody gains or loses a transplant: it has the efficient plan's patients, with other matches."
        title = rule_label(result.settings) + (": your plan" if in_use else "")
        self._show(title + (" (not proven)" if result.open_level else ""), figures, remark, with_people=differs)
        self._offer("In use" if in_use else "Use this plan", enabled=not in_use)
        listed = plan, result.efficient_plan, result.pool, COLOURS.surface
        if differs and self._listed != listed:
            self._listed = listed
            self._list_people(result)

    def _show(self, title: str, figures: str, remark: str, *, with_people: bool = False) -> None:
        self.title.setText(title)
        self.figures.setText(figures)
        self.figures.setVisible(bool(figures))
        self.remark.setText(remark)
        self._changes.setVisible(with_people)

    def _offer(self, text: str, *, enabled: bool) -> None:
        self.use_button.setText(text)
        self.use_button.setEnabled(enabled)
        self.use_button.show()

    def _list_people(self, result: Result) -> None:
        display = PoolDisplay(result.pool, result.settings, result)

        def describe(patient_id: str) -> PersonLine:
            person = PersonId("patient", patient_id)
            return PersonLine(person, display.mark(person), patient_id, cpra_text(result.pool.patient(patient_id)), "")

        self.gainers.show_people("Gain a transplant", result.gainers, describe)
        self.losers.show_people("Lose a transplant", result.losers, describe)
        self._area.verticalScrollBar().setValue(0)
