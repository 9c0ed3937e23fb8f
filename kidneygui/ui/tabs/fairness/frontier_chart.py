"""The frontier's chart, whose points can be pointed at and chosen."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen

from kidneygui.analysis.frontier import Point
from kidneygui.present.charts.frontier import Places
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.theme import COLOURS

_REACH = 14
_RING = 12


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
