"""The shapes that tell how far a transplant, and a whole round, has come."""

from collections import Counter

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from kidneygui.project.round import COURSE, Round, Stage
from kidneygui.ui.people.marks import pen
from kidneygui.ui.widgets.theme import COLOURS

_RADIUS = 6.5


def stage_colour(stage: Stage) -> str:
    ends = {Stage.DONE: COLOURS.non_directed, Stage.FAILED: COLOURS.error, Stage.WITHDRAWN: COLOURS.secondary}
    return ends.get(stage, COLOURS.primary)


def draw_stage(painter: QPainter, stage: Stage, centre: QPointF) -> None:
    """A ring that fills by thirds and ends with a tick; a cross for a failure, and a dash for a withdrawal."""
    colour, ring = stage_colour(stage), QRectF(-_RADIUS, -_RADIUS, 2 * _RADIUS, 2 * _RADIUS)
    painter.save()
    painter.translate(centre)
    painter.setPen(pen(colour, 1.4 if stage in COURSE else 2.2))
    if stage is Stage.FAILED:
        painter.drawLine(QPointF(-5, -5), QPointF(5, 5))
        painter.drawLine(QPointF(-5, 5), QPointF(5, -5))
    elif stage is Stage.WITHDRAWN:
        painter.drawLine(QPointF(-5, 0), QPointF(5, 0))
    else:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(ring)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawPie(ring, 90 * 16, -120 * 16 * COURSE.index(stage))
    if stage is Stage.DONE:
        painter.setPen(pen(COLOURS.on_colour, 1.7))
        painter.drawPolyline([QPointF(-3.2, 0), QPointF(-1, 2.5), QPointF(3.2, -2.5)])
    painter.restore()


class ProgressBar(QWidget):
    """It repeats the words beside it: those done come first, and those only proposed last."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: Counter[Stage] = Counter()
        self.setFixedSize(150, 8)

    def show_round(self, shown: Round) -> None:
        self._counts = Counter(offer.stage for offer in shown.offers if offer.stage in COURSE)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = (COLOURS.control_border, COLOURS.match_cell, COLOURS.primary, stage_colour(Stage.DONE))
        left = total = self._counts.total()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(COLOURS.border))
            painter.drawRoundedRect(self.rect(), 4, 4)
            for stage, colour in zip(COURSE, colours, strict=True):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(QRectF(0, 0, self.width() * left / max(1, total), self.height()), 4, 4)
                left -= self._counts[stage]
