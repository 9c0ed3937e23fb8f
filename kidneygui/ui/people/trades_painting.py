"""Paints the layout of two plans' trades, on the screen or into a picture."""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from kidneygui.present.trade_layout import SIGN_RADIUS, PlacedShape, Strip
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.widgets.marks import (
    Arrow,
    brush,
    class_mark,
    draw_badge,
    draw_id,
    draw_mark,
    draw_plate,
    non_directed_mark,
    pen,
)
from kidneygui.ui.widgets.text import draw_text, text_width
from kidneygui.ui.widgets.theme import COLOURS, RADIUS

_GAP = 8


def ruler(text: str, size: int, bold: bool) -> float:
    return text_width(text, size, bold=bold)


def person_of(shape: PlacedShape) -> PersonId:
    return PersonId("donor" if shape.rank is None else "patient", shape.id)


@dataclass
class TradesDrawing:
    """Strips one below another, some of them in frames."""

    width: float
    class_count: int

    def __post_init__(self) -> None:
        self.height = 0.0
        self.strips: list[tuple[float, Strip]] = []
        self.shapes: list[tuple[QPointF, PlacedShape]] = []
        """Of the people, and not of the key."""
        self._frames: list[QRectF] = []

    def add(self, strips: Sequence[Strip], *, framed: bool = False) -> float:
        """Returns their top."""
        top = self.height = round(self.height) + _GAP * bool(self.height)
        for strip in strips:
            self.strips.append((self.height, strip))
            self.shapes += [(QPointF(*each.centre) + QPointF(0, self.height), each) for each in strip.shapes if each.id]
            self.height += strip.height
        if framed:
            self._frames.append(QRectF(0.5, top + 0.5, self.width - 1, round(self.height - top) - 1))
        return top

    def paint(self, painter: QPainter, part: QRectF, marked: Container[PersonId | None] = ()) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        frames = [each for each in self._frames if each.intersects(part)]
        for each in frames:
            draw_plate(painter, each, RADIUS, COLOURS.surface, COLOURS.border)
        # Words beside the two sides run down past their own strip.
        highest = min([part.top(), *(each.top() - 1 for each in frames)])
        for top, strip in self.strips:
            if top <= part.bottom() and top + strip.height >= (part.top() if strip.shapes else highest):
                painter.save()
                painter.translate(0, top)
                self._paint_strip(painter, strip, marked)
                painter.restore()

    def _paint_strip(self, painter: QPainter, strip: Strip, marked: Container[PersonId | None]) -> None:
        for x in strip.rules:
            painter.fillRect(QRectF(round(x), 0, 1, strip.height + 0.5), brush(COLOURS.border))
        for corner, width, height, sign in strip.tints:
            tint = COLOURS.non_directed_tint if sign == "+" else COLOURS.error_tint
            draw_plate(painter, QRectF(*corner, width, height), 6, tint)
        for arrow in strip.arrows:
            points = [QPointF(*point) for point in arrow.points]
            painter.setPen(pen(COLOURS.plan, 1.3, dashed=arrow.needs_review))
            painter.drawPolyline(points[:-1])
            Arrow(points[-2], points[-1], arrow.needs_review, width=1.3).draw(painter)
        for shape in strip.shapes:
            mark = non_directed_mark() if shape.rank is None else class_mark(shape.rank, self.class_count)
            centre = QPointF(*shape.centre)
            draw_mark(painter, mark, centre, shape.radius, selected=person_of(shape) in marked)
            if shape.inside:
                draw_id(painter, mark, centre, shape.radius, shape.inside)
        for place, sign in strip.signs:
            draw_badge(painter, "gains" if sign == "+" else "loses", QPointF(*place), SIGN_RADIUS)
        for each in strip.texts:
            box, colour = QRectF(*each.at, self.width, each.height), getattr(COLOURS, each.ink)
            left = Qt.AlignmentFlag.AlignLeft
            draw_text(painter, box, each.text, size=each.size, bold=each.bold, colour=colour, align=left)
