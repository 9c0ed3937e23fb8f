"""The key to the shapes and arrows."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from kidneygui.clearing.wording import class_names
from kidneygui.policy.settings import Settings
from kidneygui.ui.people.marks import (
    BADGE_NAMES,
    Arrow,
    Badge,
    Mark,
    class_mark,
    draw_badge,
    draw_mark,
    draw_text,
    non_directed_mark,
    text_width,
)
from kidneygui.ui.widgets.theme import COLOURS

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


def arrow_sample(*, needs_review: bool = False, colour: str = "", open_head: bool = False) -> Arrow:
    return Arrow(QPointF(), QPointF(_ARROW_LENGTH, 0), needs_review, colour or COLOURS.plan, open_head=open_head)


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._entries: Sequence[Entry] = ()
        self._places: list[QPointF] = []

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self._entries = entries
        self._flow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._flow()

    def _flow(self) -> None:
        self._places, x, y = [], 0.0, 0
        for sample, name in self._entries:
            width = _indent(sample) + text_width(name)
            if x and x + width > self.width():
                x, y = 0, y + _LINE
            self._places.append(QPointF(x, y + _LINE / 2))
            x += width + _SPACE
        self.setFixedHeight(y + _LINE)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (sample, name), place in zip(self._entries, self._places, strict=True):
                painter.resetTransform()
                painter.translate(place)
                if isinstance(sample, Mark):
                    draw_mark(painter, sample, QPointF(8, 0), 5.3)
                elif isinstance(sample, str):
                    draw_badge(painter, sample, QPointF(8, 0))
                elif sample:
                    sample.draw(painter)
                box = QRectF(_indent(sample), -_LINE / 2, self.width(), _LINE)
                draw_text(painter, box, name, colour=COLOURS.secondary, align=Qt.AlignmentFlag.AlignLeft)


def _indent(sample: Sample) -> int:
    return 20 if isinstance(sample, Mark | str) else _ARROW_LENGTH + 6 if sample else 0
