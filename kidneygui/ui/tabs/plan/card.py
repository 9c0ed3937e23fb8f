"""One cycle or chain as a small diagram, with its fallbacks and buttons at its foot."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from kidneygui.clearing.result import Exchange, Transplant
from kidneygui.common.phrases import counted
from kidneygui.present.charts.shapes import REACH
from kidneygui.project.edits.choices import exchange_choice
from kidneygui.ui.session.display import (
    PersonId,
    PoolDisplay,
    cpra_text,
    group_text,
    id_with_group,
    joined,
    review_reason,
)
from kidneygui.ui.steering.menu import in_brief
from kidneygui.ui.tabs.loop import looped
from kidneygui.ui.widgets.marks import BADGE_NAMES, Arrow, draw_id, draw_mark, draw_plate, draw_review_badge
from kidneygui.ui.widgets.text import draw_text, for_screen, text_width
from kidneygui.ui.widgets.theme import BODY_SIZE, COLOURS, RADIUS, font

_PADDING = 4
_FOOT = 8
_HEADER = 32
_LINE = 14
_CAPTION_SIZE = 11
_WIDEST_STOP = 220
_NARROWEST_STOP = 88
_LONGEST_LINK = 170
_WRAPPED = Qt.TextFlag.TextWordWrap
Part = Literal["fallbacks", "lock", "more"]

FOOT_HEIGHT = 25
_SIZE = 11


class Caption(NamedTuple):
    text: str
    colour: str = ""
    bold: bool = False


@dataclass
class Station:
    """A shape, with the words about its patient and about the donor who gives next."""

    person: PersonId
    captions: list[Caption]
    transplant: Transplant | None
    centre: QPointF = field(default_factory=QPointF)
    captions_above: bool = False


class Card:
    """Call `lay_out` with a width of at least `least_width`, or whatever there is; then `draw`."""

    def __init__(self, name: str, exchange: Exchange, display: PoolDisplay) -> None:
        self.name, self.exchange, self._display = name, exchange, display
        self._radius = 18 if display.has_short_ids else 12
        self._reach = self._radius * REACH + 3
        self.stops = _stops(exchange, display)
        self.reviews = [
            f"{each.donor} to {each.patient}: {review_reason(display.pool, each.donor, each.patient)}"
            for each in exchange.transplants
            if each.needs_review
        ]
        captions = [caption for stop in self.stops for caption in stop.captions]
        widest = max(text_width(caption.text, _CAPTION_SIZE, bold=caption.bold) for caption in captions)
        self.stop_width = min(max(widest + 6, _NARROWEST_STOP), _WIDEST_STOP)
        self._caption_height = max(len(stop.captions) for stop in self.stops) * _LINE
        self.box = QRectF()
        self._arrows: list[Arrow] = []
        self._review_box = QRectF()

    @property
    def least_width(self) -> float:
        """To draw it without wrapping."""
        count = len(self.stops)
        across = math.ceil(count / 2) if self.exchange.kind == "cycle" else count
        return max(2, across) * self.stop_width + 2 * _PADDING

    def lay_out(self, corner: QPointF, width: float) -> None:
        is_ring = self.exchange.kind == "cycle" and width >= self.least_width - 1
        lay_out = self._lay_out_alone if self.exchange.direct else self._lay_out_ring if is_ring else self._lay_out_rows
        bottom = lay_out(width)
        if self.reviews:
            room = QRectF(12, bottom + 4, width - 20, 0)
            needed = QFontMetricsF(font(_CAPTION_SIZE)).boundingRect(
                room, _WRAPPED, for_screen("\n".join(self.reviews))
            )
            self._review_box = room.adjusted(0, 0, 0, needed.height() + 2)
            bottom = self._review_box.bottom()
        self.box = QRectF(corner.x(), corner.y(), width, math.ceil(bottom) + _FOOT)

    def _lay_out_alone(self, width: float) -> float:
        (stop,) = self.stops
        stop.centre = QPointF(width / 2, _HEADER + self._reach)
        self._arrows = [looped(self._arrow(stop, stop.centre, stop.centre), self._radius)]
        return stop.centre.y() + self._reach + self._caption_height

    def _lay_out_ring(self, width: float) -> float:
        """Clockwise: along the top, with captions above, and back along the bottom."""
        count = len(self.stops)
        on_top = count // 2
        top = _HEADER + self._caption_height + self._reach
        bottom = top + 2 * self._radius + 32
        pitch = min((width - 2 * _PADDING) / (count - on_top), self.stop_width + 16)
        for position, stop in enumerate(self.stops):
            stop.captions_above = position < on_top
            offset = position - (on_top - 1) / 2 if stop.captions_above else (count + on_top - 1) / 2 - position
            stop.centre = QPointF(width / 2 + offset * pitch, top if stop.captions_above else bottom)
        bend = 0.8 if count == 2 else 0.24 if count == 3 else 0.12
        following = self.stops[1:] + self.stops[:1]
        self._arrows = [
            self._arrow(stop, stop.centre, after.centre, bend)
            for stop, after in zip(self.stops, following, strict=True)
        ]
        return bottom + self._reach + self._caption_height

    def _lay_out_rows(self, width: float) -> float:
        """Left to right like lines of text. An arrow that leaves one line comes in again on the next."""
        count, is_cycle = len(self.stops), self.exchange.kind == "cycle"
        fitting = max(1, int((width - 2 * _PADDING + 1) // self.stop_width))
        across = math.ceil(count / math.ceil(count / fitting))
        pitch = min((width - 2 * _PADDING) / across, max(self.stop_width, _LONGEST_LINK))
        line_height = 2 * self._reach + self._caption_height + 8
        step = QPointF(pitch / 2 + self._reach - 6, 0)
        self._arrows = []
        for position, stop in enumerate(self.stops):
            line, place = divmod(position, across)
            stop.captions_above = False
            stop.centre = QPointF(_PADDING + (place + 0.5) * pitch, _HEADER + self._reach + line * line_height)
            if place == 0 and (position or is_cycle):
                self._arrows.append(self._arrow(self.stops[position - 1], stop.centre - step, stop.centre))
            if stop.transplant:
                ends_line = place == across - 1 or position == count - 1
                self._arrows.append(
                    self._arrow(stop, stop.centre, stop.centre + (step if ends_line else QPointF(pitch, 0)))
                )
        return self.stops[-1].centre.y() + self._reach + self._caption_height

    def _arrow(self, giver: Station, start: QPointF, end: QPointF, bend: float = 0) -> Arrow:
        badge = self._display.match_badge(giver.transplant) if giver.transplant else None
        needs_review = bool(giver.transplant and giver.transplant.needs_review)
        return Arrow(start, end, needs_review, bend=bend, clearance=self._reach, badge=badge)

    def _caption_box(self, stop: Station) -> QRectF:
        height = len(stop.captions) * _LINE
        top = stop.centre.y() + (-self._reach - height if stop.captions_above else self._reach)
        return QRectF(stop.centre.x() - self.stop_width / 2 + 3, top, self.stop_width - 6, height)

    def stop_at(self, point: QPointF) -> Station | None:
        inside = point - self.box.topLeft()
        for stop in self.stops:
            if (inside - stop.centre).manhattanLength() < self._reach * 1.2 or self._caption_box(stop).contains(inside):
                return stop
        return None

    def draw(self, painter: QPainter, selection: PersonId | None) -> None:
        chosen = any(stop.person == selection for stop in self.stops)
        edge = COLOURS.selection if chosen else COLOURS.border
        draw_plate(painter, self.box.adjusted(0.5, 0.5, -0.5, -0.5), RADIUS, COLOURS.surface, edge)
        painter.save()
        painter.translate(self.box.topLeft())
        self._draw_header(painter)
        for arrow in self._arrows:
            arrow.draw(painter)
        for stop in self.stops:
            mark = self._display.mark(stop.person)
            selected = stop.person == selection
            draw_mark(painter, mark, stop.centre, self._radius - 2 * selected, selected=selected)
            if self._display.has_short_ids:
                draw_id(painter, mark, stop.centre, self._radius, stop.person.id)
            line = self._caption_box(stop)
            line.setHeight(_LINE)
            for caption in stop.captions:
                draw_text(painter, line, caption.text, size=_CAPTION_SIZE, bold=caption.bold, colour=caption.colour)
                line.translate(0, _LINE)
        if self.reviews:
            painter.setFont(font(_CAPTION_SIZE))
            painter.setPen(QColor(COLOURS.review))
            painter.drawText(self._review_box, _WRAPPED, for_screen("\n".join(self.reviews)))
        painter.restore()

    def _draw_header(self, painter: QPainter) -> None:
        left = Qt.AlignmentFlag.AlignLeft
        line = QRectF(12, 8, self.box.width() - 22, 20)
        if self.reviews:
            line.setRight(line.right() - draw_review_badge(painter, line.right(), line.center().y()) - 4)
        line.setLeft(line.left() + draw_text(painter, line, self.name, size=BODY_SIZE, bold=True, align=left) + 7)
        size = "own donor" if self.exchange.direct else counted(len(self.exchange.transplants), "transplant")
        if text_width(size) <= line.width():
            draw_text(painter, line, size, colour=COLOURS.secondary, align=left)


def _stops(exchange: Exchange, display: PoolDisplay) -> list[Station]:
    pool, transplants = display.pool, exchange.transplants
    stops = []
    if exchange.kind == "chain":
        starter = pool.donor(transplants[0].donor)
        captions = [Caption(starter.type, COLOURS.secondary), Caption(f"{id_with_group(starter)} gives")]
        named = [] if display.has_short_ids else [Caption(starter.id, bold=True)]
        stops.append(Station(PersonId.giving(starter), named + captions, transplants[0]))
    onward: list[Transplant | None] = [*transplants[1:], transplants[0] if exchange.kind == "cycle" else None]
    for received, transplant in zip(transplants, onward, strict=True):
        patient = pool.patient(received.patient)
        colour = COLOURS.sensitized_text if display.class_of(patient.id) == 0 else COLOURS.secondary
        captions = [] if display.has_short_ids else [Caption(patient.id, bold=True)]
        captions.append(Caption(joined(group_text(patient).removeprefix("Group "), cpra_text(patient)), colour))
        if patient.id in pool.steering.owed:
            captions.append(Caption(BADGE_NAMES["owed"], COLOURS.error, bold=True))
        if transplant:
            captions.append(Caption(f"{id_with_group(pool.donor(transplant.donor))} gives"))
        else:
            captions += [Caption(f"{id_with_group(pool.donor(donor))} left over") for donor in exchange.leftover_donors]
        stops.append(Station(PersonId("patient", patient.id), captions, transplant))
    return stops


class Foot:
    def __init__(self, card: Card, display: PoolDisplay) -> None:
        self._card, self._display = card, display
        self.lock = exchange_choice(display.pool.steering, card.name, card.exchange)
        self.lock_text = self.lock.kind.capitalize()

    @cached_property
    def wordings(self) -> list[str]:
        """Worked out only for the cards that come on show."""
        return in_brief(self._display.pool, self._card.exchange)

    @property
    def boxes(self) -> dict[Part, QRectF]:
        card = self._card.box
        top = card.bottom() - FOOT_HEIGHT
        more = QRectF(card.right() - 31, top + 3, 24, 18)
        width = text_width(self.lock_text, _SIZE) + 14
        lock = QRectF(more.left() - 4 - width, top + 3, width, 18)
        return {
            "fallbacks": QRectF(card.left() + 10, top + 3, lock.left() - card.left() - 14, 18),
            "lock": lock,
            "more": more,
        }

    def part_at(self, point: QPointF) -> Part | None:
        return next((part for part, box in self.boxes.items() if box.adjusted(-2, -3, 2, 3).contains(point)), None)

    def about(self, part: Part) -> str:
        if part == "fallbacks":
            return f"{self.wordings[0]}\nClick to see what can go ahead if a part of it fails."
        if part == "more":
            return "Hold, refuse or require"
        return "Keep this exchange in every plan" if self.lock_text == "Lock" else "Let the plan change this exchange"

    def draw(self, painter: QPainter) -> None:
        boxes = self.boxes
        room = boxes["fallbacks"]
        brief = next((each for each in self.wordings if text_width(each, _SIZE) <= room.width()), self.wordings[-1])
        draw_text(painter, room, brief, size=_SIZE, colour=COLOURS.primary, align=Qt.AlignmentFlag.AlignLeft)
        for box, text in ((boxes["lock"], self.lock_text), (boxes["more"], "•••")):
            draw_plate(painter, box.adjusted(0.5, 0.5, -0.5, -0.5), 5, COLOURS.surface, COLOURS.border)
            draw_text(painter, box, text, size=_SIZE, colour=COLOURS.primary)
