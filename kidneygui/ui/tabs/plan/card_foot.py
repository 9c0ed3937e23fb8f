"""The line at a card's foot: its fallbacks in brief, and its buttons."""

from functools import cached_property
from typing import Literal

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from kidneygui.project.edits.choices import exchange_choice
from kidneygui.ui.people.marks import draw_text, pen, text_width
from kidneygui.ui.session.display import PoolDisplay
from kidneygui.ui.steering.fallbacks import in_brief
from kidneygui.ui.tabs.plan.card import Card
from kidneygui.ui.widgets.theme import COLOURS

Part = Literal["fallbacks", "lock", "more"]

FOOT_HEIGHT = 25
_SIZE = 11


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
            painter.setPen(pen(COLOURS.border, 1))
            painter.setBrush(QColor(COLOURS.surface))
            painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
            draw_text(painter, box, text, size=_SIZE, colour=COLOURS.primary)
