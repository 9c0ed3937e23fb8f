"""The shapes, arrows and badges that stand for people, matches and decisions in every view, and the key to them."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Literal

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPixmap,
    QPolygonF,
    QResizeEvent,
)
from PySide6.QtWidgets import QWidget

from kidneygui.clearing.wording import class_names
from kidneygui.policy.settings import Settings
from kidneygui.present.charts.shapes import CORNERS, Shape, class_shape
from kidneygui.ui.widgets.text import draw_text, text_width
from kidneygui.ui.widgets.theme import COLOURS

Badge = Literal["owed", "round", "hold", "donor-hold", "required", "locked", "refused", "gains", "loses"]

BADGE_NAMES: dict[Badge, str] = {
    "owed": "Owed a kidney",
    "round": "In a round",
    "hold": "On hold",
    "donor-hold": "One donor on hold",
    "required": "Required",
    "locked": "Locked",
    "refused": "Refused",
    "gains": "Gains by fairness",
    "loses": "Loses by fairness",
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
    "gains": [(-3, 0, 3, 0), (0, -3, 0, 3)],
    "loses": [(-3, 0, 3, 0)],
}


def draw_badge(painter: QPainter, badge: Badge, centre: QPointF, radius: float = 6.5) -> None:
    alarming, resting = badge in ("owed", "refused"), badge in ("hold", "donor-hold")
    colour = QColor(COLOURS.error if alarming else COLOURS.secondary if resting else COLOURS.primary)
    colour, surface = QColor(COLOURS.text) if badge in ("gains", "loses") else colour, QColor(COLOURS.surface)
    ground, ink = (surface, colour) if badge in ("donor-hold", "refused", "loses") else (colour, surface)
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


_HEAD = 8.0
_SMALLEST_WITH_SHOULDERS = 9


@dataclass(frozen=True)
class Mark:
    shape: Shape
    colour: str
    filled: bool = True
    badges: tuple[Badge, ...] = ()

    def hollow(self) -> "Mark":
        return Mark(self.shape, self.colour, False, self.badges)

    def on_hold(self) -> "Mark":
        return Mark(self.shape, COLOURS.disabled, False, self.badges)


def non_directed_mark() -> Mark:
    return Mark("square", COLOURS.non_directed)


def class_mark(index: int, class_count: int) -> Mark:
    return Mark(class_shape(index, class_count), COLOURS.of_class(index, class_count))


@cache
def outline(shape: Shape, radius: float) -> QPainterPath:
    """Centred on the origin."""
    path = QPainterPath()
    if shape == "circle":
        path.addEllipse(QPointF(), radius, radius)
        return path
    path.addPolygon(QPolygonF([QPointF(x, y) * radius for x, y in CORNERS[shape]]))
    path.closeSubpath()
    return path


@lru_cache(maxsize=200)
def brush(colour: str) -> QBrush:
    return QBrush(QColor(colour))


@lru_cache(maxsize=200)
def pen(colour: str, width: float, *, dashed: bool = False) -> QPen:
    """Shared, so copy it to change it."""
    line = QPen(brush(colour), width)
    line.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if dashed:
        line.setDashPattern([2.5, 2.5])
    return line


def draw_mark(painter: QPainter, mark: Mark, centre: QPointF, radius: float, *, selected: bool = False) -> None:
    painter.save()
    painter.translate(centre)
    if selected:
        painter.setPen(pen(COLOURS.selection, 2.5))
        painter.setBrush(brush(COLOURS.selection_tint))
        painter.drawPath(outline(mark.shape, radius + 4))
    painter.setPen(outline_pen(mark))
    painter.setBrush(brush(mark.colour if mark.filled else COLOURS.surface))
    painter.drawPath(outline(mark.shape, radius))
    painter.restore()
    draw_badges(painter, mark, centre, radius)


def draw_badges(painter: QPainter, mark: Mark, centre: QPointF, radius: float) -> None:
    """On the shape's shoulders. A small shape has room only for the first."""
    if radius < _SMALLEST_WITH_SHOULDERS:
        for badge in mark.badges[:1]:
            draw_badge(painter, badge, centre + QPointF(3, -2.5), 5)
        return
    for badge, corner in zip(mark.badges, ((1, -1), (-1, -1), (-1, 1)), strict=False):
        draw_badge(painter, badge, centre + QPointF(*corner) * radius * 0.82, max(6, radius * 0.42))


def outline_pen(mark: Mark, width: float = 1.4) -> QPen:
    return pen(mark.colour, width, dashed=mark.colour == COLOURS.disabled)


def draw_id(painter: QPainter, mark: Mark, centre: QPointF, radius: float, text: str, *, faded: bool = False) -> None:
    """A short ID, inside its shape. White could not be read on a faded one."""
    fitting = (size for size in (12, 11, 10) if text_width(text, size, bold=mark.filled) <= radius * 1.8)
    box = QRectF(centre.x() - 2 * radius, centre.y() - radius, 4 * radius, 2 * radius)
    colour = COLOURS.secondary if faded else COLOURS.on_colour if mark.filled else COLOURS.text
    draw_text(painter, box, text, size=next(fitting, 9), bold=mark.filled, colour=colour)


def mark_picture(mark: Mark, size: int = 16) -> QPixmap:
    sharpness = 2
    picture = QPixmap(size * sharpness, size * sharpness)
    picture.setDevicePixelRatio(sharpness)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_mark(painter, mark, QPointF(size / 2, size / 2), size * 0.33)
    return picture


@dataclass(frozen=True)
class Arrow:
    """From a donor to a patient. It is dashed where the match needs review."""

    start: QPointF
    end: QPointF
    needs_review: bool = False
    colour: str = field(default_factory=lambda: COLOURS.plan)
    width: float = 1.5
    bend: float = 0.0
    """How far the middle swings to the left, as a share of the length."""
    clearance: float = 0.0
    """Left free at each end, for the shapes."""
    open_head: bool = False
    line: Literal["single", "double", "dotted"] = "single"
    badge: Badge | None = None
    badge_place: Callable[[list[QPointF]], QPointF] | None = None
    """Chooses among places on the arrow, the middle first."""

    @property
    def control(self) -> QPointF:
        along = self.end - self.start
        return (self.start + self.end) / 2 + QPointF(along.y(), -along.x()) * self.bend

    def draw(self, painter: QPainter) -> None:
        control = self.control
        head = _HEAD * (self.width / 1.5) ** 0.7
        curve = QPainterPath(self.start)
        curve.quadTo(control, self.end)
        length = curve.length()
        share_at = curve.percentAtLength if self.bend or not length else lambda distance: distance / length
        first, last, at_tip = (
            share_at(min(max(distance, 0), length))
            for distance in (self.clearance, length - self.clearance - head, length - self.clearance)
        )

        def blossom(one: float, other: float) -> QPointF:
            """A point of the curve where the two are equal; else the control point of the part between them."""
            weights = (1 - one) * (1 - other), one + other - 2 * one * other, one * other
            return self.start * weights[0] + control * weights[1] + self.end * weights[2]

        neck, tip = blossom(last, last), blossom(at_tip, at_tip)
        heading = _unit(tip - neck)
        wing = QPointF(heading.y(), -heading.x()) * head * 0.42
        shaft = QPainterPath(blossom(first, first))
        shaft.quadTo(blossom(first, last), neck)
        if self.line == "dotted":
            dots = QPen(brush(self.colour), self.width * 1.4, Qt.PenStyle.DotLine, Qt.PenCapStyle.RoundCap)
            dots.setDashPattern([0.1, 2])
            painter.strokePath(shaft, dots)
        elif self.line == "double":
            painter.strokePath(shaft, pen(self.colour, self.width * 2.2, dashed=self.needs_review))
            painter.strokePath(shaft, pen(COLOURS.surface, self.width))
        else:
            painter.strokePath(shaft, pen(self.colour, self.width, dashed=self.needs_review))
        painter.setPen(pen(self.colour, self.width * 0.7))
        painter.setBrush(brush(COLOURS.surface if self.open_head else self.colour))
        painter.drawPolygon(QPolygonF([tip, neck + wing, neck - wing]))
        if self.badge:
            shares = (first + (last - first) * share for share in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8))
            places = [blossom(share, share) for share in shares]
            draw_badge(painter, self.badge, self.badge_place(places) if self.badge_place else places[0])


def _unit(vector: QPointF) -> QPointF:
    return vector / (math.hypot(vector.x(), vector.y()) or 1)


def draw_plate(painter: QPainter, box: QRectF, radius: float, fill: str, edge: str = "") -> None:
    painter.setPen(pen(edge, 1) if edge else Qt.PenStyle.NoPen)
    painter.setBrush(brush(fill))
    painter.drawRoundedRect(box, radius, radius)


class Bar(QWidget):
    """Shares of its width, each in its colour and each over the one before."""

    def __init__(self) -> None:
        super().__init__()
        self._shares: Sequence[tuple[float, str]] = ()

    def show_shares(self, *shares: tuple[float, str]) -> None:
        self._shares = (1.0, COLOURS.border), *shares
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for share, colour in self._shares:
                draw_plate(painter, QRectF(0, 0, self.width() * share, self.height()), self.height() / 2, colour)


def draw_review_badge(painter: QPainter, right: float, middle: float) -> float:
    """Returns its width."""
    text = "Needs review"
    width = text_width(text, 11, bold=True) + 14
    badge = QRectF(right - width, middle - 9, width, 18)
    draw_plate(painter, badge, 9, COLOURS.review_tint)
    draw_text(painter, badge, text, size=11, bold=True, colour=COLOURS.review)
    return width


Sample = Mark | Arrow | Badge | None
Entry = tuple[Sample, str]

_LINE = 20
_ARROW_LENGTH = 24
_SPACE = 14


def people_entries(settings: Settings) -> list[Entry]:
    classes: list[Entry] = [
        (class_mark(index, settings.class_count), name) for index, name in enumerate(class_names(settings))
    ]
    return [*classes, (non_directed_mark(), "Non-directed donor")]


def badge_entries(in_use: Collection[Badge | None]) -> list[Entry]:
    return [(badge, name) for badge, name in BADGE_NAMES.items() if badge in in_use]


def arrow_sample(*, needs_review: bool = False) -> Arrow:
    return Arrow(QPointF(), QPointF(_ARROW_LENGTH, 0), needs_review)


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._entries: Sequence[Entry] = ()

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self._entries = entries
        self._flow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._flow()

    def _flow(self) -> None:
        self.setFixedHeight(legend_height(self._entries, self.width()))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_legend(painter, self._entries, self.width())


def _flowed(entries: Sequence[Entry], room: float) -> list[QPointF]:
    places, x, y = [], 0.0, 0
    for sample, name in entries:
        width = _indent(sample) + text_width(name)
        if x and x + width > room:
            x, y = 0, y + _LINE
        places.append(QPointF(x, y + _LINE / 2))
        x += width + _SPACE
    return places


def legend_height(entries: Sequence[Entry], width: float) -> int:
    return round(_flowed(entries, width)[-1].y() + _LINE / 2) if entries else 0


def draw_legend(painter: QPainter, entries: Sequence[Entry], width: float) -> None:
    for (sample, name), place in zip(entries, _flowed(entries, width), strict=True):
        painter.save()
        painter.translate(place)
        if isinstance(sample, Mark):
            draw_mark(painter, sample, QPointF(8, 0), 5.3)
        elif isinstance(sample, str):
            draw_badge(painter, sample, QPointF(8, 0))
        elif sample:
            sample.draw(painter)
        box = QRectF(_indent(sample), -_LINE / 2, width - _indent(sample), _LINE)
        draw_text(painter, box, name, colour=COLOURS.secondary, align=Qt.AlignmentFlag.AlignLeft)
        painter.restore()


def _indent(sample: Sample) -> int:
    return 20 if isinstance(sample, Mark | str) else _ARROW_LENGTH + 6 if sample else 0
