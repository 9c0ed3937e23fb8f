"""The small signs that show a decision on a shape, an arrow or a cell."""

from typing import Literal

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from kidneygui.ui.theme import COLOURS

Badge = Literal["owed", "round", "hold", "donor-hold", "required", "locked", "refused"]

BADGE_NAMES: dict[Badge, str] = {
    "owed": "Owed a kidney",
    "round": "In a round",
    "hold": "On hold",
    "donor-hold": "One donor on hold",
    "required": "Required",
    "locked": "Locked",
    "refused": "Refused",
}

# Within a disc of radius 6.
_PAUSE = [(-1.6, -2.3, -1.6, 2.3), (1.6, -2.3, 1.6, 2.3)]
_STROKES: dict[Badge, list[tuple[float, float, float, float]]] = {
    "owed": [(0, -3.2, 0, 0.4), (0, 3.1, 0, 3.2)],
    "round": [(0, -3.2, 0, 0.3), (0, 0.3, 2.4, 1.6)],
    "hold": _PAUSE,
    "donor-hold": _PAUSE,
    "required": [(-2.8, 0.2, -0.8, 2.2), (-0.8, 2.2, 2.8, -2)],
    "refused": [(-2.2, -2.2, 2.2, 2.2), (-2.2, 2.2, 2.2, -2.2)],
}


def draw_badge(painter: QPainter, badge: Badge, centre: QPointF, radius: float = 6.5) -> None:
    alarming, resting = badge in ("owed", "refused"), badge in ("hold", "donor-hold")
    colour = QColor(COLOURS.error if alarming else COLOURS.secondary if resting else COLOURS.primary)
    surface = QColor(COLOURS.surface)
    ground, ink = (surface, colour) if badge in ("donor-hold", "refused") else (colour, surface)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(centre)
    painter.scale(radius / 6, radius / 6)
    painter.setPen(QPen(ink, 0.8))
    painter.setBrush(ground)
    painter.drawEllipse(QPointF(), 6, 6)
    if badge == "locked":
        painter.setPen(QPen(ink, 1))
        painter.drawRoundedRect(QRectF(-1.7, -3.7, 3.4, 5), 1.7, 1.7)
        painter.fillRect(QRectF(-2.9, -0.8, 5.8, 4.1), ink)
    else:
        painter.setPen(QPen(ink, 1.5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        painter.drawLines([QLineF(*stroke) for stroke in _STROKES[badge]])
    painter.restore()
