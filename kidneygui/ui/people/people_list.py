"""A titled list of people for a side panel. A click selects the person everywhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter
from PySide6.QtWidgets import QFrame, QListWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from kidneygui.pool.steering import MatchId
from kidneygui.ui.session.display import PersonId, joined, name_of
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ContextMenu, Subject
from kidneygui.ui.widgets.boxes import button, column, row
from kidneygui.ui.widgets.marks import BADGE_NAMES, Badge, Mark, draw_badge, draw_mark, draw_review_badge
from kidneygui.ui.widgets.text import VEIL, OneLine, draw_text, for_screen, label, text_width, tooltip
from kidneygui.ui.widgets.theme import BODY_SIZE, CAPTION_SIZE, COLOURS, SIDE_PANEL_WIDTH, font

_ROW_HEIGHT = 23
_NOTE_WIDTH = SIDE_PANEL_WIDTH - 64
_WRAPPED = Qt.TextFlag.TextWordWrap
_SHOWN_AT_FIRST = 6
_SHOWN_NEXT = 200


@dataclass(frozen=True)
class PersonLine:
    person: PersonId
    mark: Mark
    name: str
    detail: str
    remark: str
    review_reason: str = ""
    match_id: MatchId | None = None
    """Where the line is about a match."""
    badge: Badge | None = None
    note: str = ""
    """Beneath it, on as many lines as it takes."""

    @cached_property
    def height(self) -> int:
        if not self.note:
            return _ROW_HEIGHT
        room = QFontMetrics(font(CAPTION_SIZE)).boundingRect(0, 0, _NOTE_WIDTH, 0, _WRAPPED, for_screen(self.note))
        return _ROW_HEIGHT + room.height() + 4


class PeopleList(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.lines: list[PersonLine] = []
        self._items: Sequence[Any] = ()
        self._describe: Callable[[Any], PersonLine] | None = None
        self._title, self._count = OneLine("strong"), label(role="strong")
        self.list = QListWidget()
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setMouseTracking(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setItemDelegate(_PersonPainter(self, session))
        self.list.clicked.connect(self._choose)
        self.list.activated.connect(self._choose)
        self.more_button = button("", lambda: self._fill(min(len(self._items), len(self.lines) + _SHOWN_NEXT)), "link")
        self.setLayout(column(row(self._title, self._count), self.list, self.more_button, gap=3))
        session.selection_changed.connect(self.list.viewport().update)
        ContextMenu(self.list, session, self._subject_at)

    def show_people(self, title: str, items: Sequence[Any], describe: Callable[[Any], PersonLine]) -> None:
        """Only the items on show are described: a donor can have thousands of matches."""
        self._title.setText(title)
        self.list.setAccessibleName(title)
        self._count.setText(f"{len(items):,}" if items else "Nobody")
        self._items, self._describe = items, describe
        self._fill(len(items) if len(items) <= _SHOWN_AT_FIRST + 1 else _SHOWN_AT_FIRST)

    def _fill(self, count: int) -> None:
        self.lines = list(map(self._describe, self._items[:count])) if self._describe else []
        self.list.clear()
        display = self._session.display
        for position, line in enumerate(self.lines):
            text = joined(line.name, line.detail, line.remark, BADGE_NAMES[line.badge] if line.badge else "")
            name = name_of(display.record_of(line.person)) if display.includes(line.person) else ""
            self.list.addItem(VEIL.over(joined(text, line.note)))
            self.list.item(position).setToolTip(
                tooltip("\n".join(filter(None, [text, name, line.note, line.review_reason])))
            )
        self.list.setFixedHeight(sum(line.height for line in self.lines))
        is_last = len(self._items) <= count + _SHOWN_NEXT
        self.more_button.setText(f"Show all {len(self._items):,}" if is_last else f"Show {_SHOWN_NEXT} more")
        self.more_button.setVisible(count < len(self._items))

    def _subject_at(self, point: QPoint | None) -> Subject | None:
        index = self.list.currentIndex() if point is None else self.list.indexAt(point)
        if not index.isValid():
            return None
        line = self.lines[index.row()]
        return Subject(line.person, line.match_id, self.list.visualRect(index).center())

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid() and index.row() < len(self.lines):
            person, display = self.lines[index.row()].person, self._session.display
            if display.includes(person):
                self._session.select(person)


class _PersonPainter(QStyledItemDelegate):
    def __init__(self, owner: PeopleList, session: Session) -> None:
        super().__init__(owner)
        self._owner, self._session = owner, session

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(0, self._owner.lines[index.row()].height)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        line, box = self._owner.lines[index.row()], QRectF(option.rect)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if line.person == self._session.selection:
            painter.fillRect(box, QColor(COLOURS.selection_tint))
        elif option.state & (QStyle.StateFlag.State_MouseOver | QStyle.StateFlag.State_HasFocus):
            painter.fillRect(box, QColor(COLOURS.canvas))
        left, right = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
        painter.setFont(font(CAPTION_SIZE))
        painter.setPen(QColor(COLOURS.secondary))
        painter.drawText(box.adjusted(21, _ROW_HEIGHT - 2, 0, 0), _WRAPPED, for_screen(line.note))
        box.setHeight(_ROW_HEIGHT)
        draw_mark(painter, line.mark, QPointF(box.left() + 8, box.center().y()), 5.3)
        box.adjust(21, 0, -1, 0)
        if line.badge:
            draw_badge(painter, line.badge, QPointF(box.right() - 7, box.center().y()))
            box.adjust(0, 0, -18, 0)
        name_room = min(text_width(line.name, BODY_SIZE) + 1, box.width() * 0.55)
        if line.review_reason:
            taken = draw_review_badge(painter, box.right(), box.center().y())
        else:
            rest = box.adjusted(name_room + 8, 0, 0, 0)
            taken = draw_text(painter, rest, line.remark, colour=COLOURS.secondary, align=right)
        box.setRight(box.right() - taken - 6)
        box.setLeft(box.left() + max(36, draw_text(painter, box, line.name, size=BODY_SIZE, align=left)) + 8)
        if text_width(line.detail) <= box.width():
            draw_text(painter, box, line.detail, colour=COLOURS.secondary, align=left)
        painter.restore()
