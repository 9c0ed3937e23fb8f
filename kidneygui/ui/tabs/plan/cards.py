"""All the cards, flowing in rows. One widget paints them, so a plan of hundreds costs only what is on show."""

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QToolTip, QWidget

from kidneygui.common.phrases import utility_text
from kidneygui.ui.people.view import announce, step_of, walk
from kidneygui.ui.session.display import PoolDisplay, id_with_name
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ContextMenu, Subject, decide, show_fallbacks, show_menu
from kidneygui.ui.tabs.plan.card import FOOT_HEIGHT, Card, Foot, Part, Station
from kidneygui.ui.widgets.marks import Badge, pen
from kidneygui.ui.widgets.text import draw_text, tooltip
from kidneygui.ui.widgets.theme import BODY_SIZE, COLOURS, GAP, RADIUS


class Cards(QWidget):
    wants_shown = Signal(QRectF, QPointF)
    """The selected person's card, and their place in it."""

    def __init__(self, session: Session, *, read_only: bool = False) -> None:
        """Read-only cards have no buttons and no menu."""
        super().__init__()
        self._session, self._read_only = session, read_only
        self._display = session.display
        self._all: list[Card] = []
        self.shown: list[Card] = []
        self.feet: dict[Card, Foot] = {}
        self.setAccessibleName("Diagrams of the cycles and chains. The table has the same in words.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        session.search_changed.connect(self._flow)
        session.selection_changed.connect(self._reveal_selection)
        self.setMouseTracking(True)
        if not read_only:
            ContextMenu(self, session, self._subject_at)

    def show_plan(self, display: PoolDisplay) -> None:
        exchanges = display.result.plan.named_exchanges if display.result else {}
        self._display = display
        self._all = [Card(name, exchange, display) for name, exchange in exchanges.items()]
        self.feet = {} if self._read_only else {card: Foot(card, display) for card in self._all}
        # One width for all, so that the cards stand in columns.
        widest = max((card.stop_width for card in self._all), default=0)
        for card in self._all:
            card.stop_width = widest
        self._flow()

    @property
    def badges(self) -> set[Badge | None]:
        """Those that the cards show."""
        display = self._display
        on_people = (display.badges.get(stop.person, ()) for card in self._all for stop in card.stops)
        return set(map(display.match_badge, display.transplant_from.values())).union(*on_people)

    def _reveal_selection(self) -> None:
        self.update()
        for card in self.shown:
            for stop in card.stops:
                if stop.person == self._session.selection:
                    self.wants_shown.emit(card.box, card.box.topLeft() + stop.centre)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._flow()

    def _flow(self) -> None:
        display, search, room = self._display, self._session.search.strip(), self.width() + GAP
        self.shown = [
            card
            for card in self._all
            if not search or any(display.is_found(stop.person, search) for stop in card.stops)
        ]
        top = 0.0
        for line in _lines(self.shown, room):
            spare, left = _spare_width(line, room), 0.0
            for card in line:
                right = left + card.least_width + spare
                card.lay_out(QPointF(round(left), top), round(right) - round(left))
                left = right + GAP
            height = max(card.box.height() for card in line) + (0 if self._read_only else FOOT_HEIGHT - 5)
            for card in line:
                card.box.setHeight(height)
            top += height + GAP
        self.setFixedHeight(max(80, round(top) - GAP))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            session = self._session
            for card in self.shown:
                if card.box.intersects(QRectF(event.rect())):
                    card.draw(painter, session.selection)
                    if foot := self.feet.get(card):
                        foot.draw(painter)
            if self.shown and self.hasFocus():
                self._draw_focus(painter)
            if not self.shown:
                wanted = session.search.strip()
                words = f"Nobody in the plan has “{wanted}” in an ID, name or record number. Empty the search box."
                draw_text(painter, QRectF(self.rect()), words, size=BODY_SIZE, colour=COLOURS.secondary)

    def _draw_focus(self, painter: QPainter) -> None:
        chosen = (card for card in self.shown if any(stop.person == self._session.selection for stop in card.stops))
        painter.setPen(pen(COLOURS.primary, 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(next(chosen, self.shown[0]).box.adjusted(1, 1, -1, -1), RADIUS, RADIUS)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        display = self._session.display
        if step := step_of(event):
            stops = {stop.person: (card, stop) for card in self.shown for stop in card.stops}
            places = {
                person: card.box.topLeft() + stop.centre
                for person, (card, stop) in stops.items()
                if display.includes(person)
            }
            if person := walk(places, self._session.selection, step):
                self._session.select(person)
                card, stop = stops[person]
                fallbacks = f" {self.feet[card].wordings[0]}." if card in self.feet else ""
                announce(self, f"{card.name}. {self._about(stop)}{fallbacks}")
        elif event.key() == Qt.Key.Key_Escape:
            self._session.select(None)
        else:
            super().keyPressEvent(event)

    def _stop_at(self, point: QPointF) -> Station | None:
        return next((card.stop_at(point) for card in self.shown if card.box.contains(point)), None)

    def _foot_at(self, point: QPointF) -> tuple[Card, Part] | None:
        card = next((card for card in self.shown if card.box.contains(point)), None)
        part = self.feet[card].part_at(point) if card and card in self.feet else None
        return (card, part) if card and part else None

    def _subject_at(self, point: QPoint | None) -> Subject | None:
        """Away from the shapes, a card stands for its selected person, or else its first."""
        for card in self.shown:
            selected = next((stop for stop in card.stops if stop.person == self._session.selection), None)
            if selected if point is None else card.box.contains(QPointF(point)):
                stop = (point and card.stop_at(QPointF(point))) or selected or card.stops[0]
                return Subject(stop.person, None, (card.box.topLeft() + stop.centre).toPoint())
        return None

    def _press_foot(self, card: Card, part: Part) -> None:
        box = self.feet[card].boxes[part]
        if part == "more":
            if subject := self._subject_at(box.center().toPoint()):
                show_menu(self._session, subject, self.mapToGlobal(box.bottomLeft().toPoint()))
            return
        display, drawn = self._session.display, self._display
        # Between a decision and the plan that follows it, this card may no longer be that person's exchange.
        if display.result is drawn.result:
            if part == "lock":
                decide(self._session, self.feet[card].lock)
            else:
                show_fallbacks(self._session, card.stops[0].person)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        over = self._foot_at(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if over else Qt.CursorShape.ArrowCursor)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first click has done all that was meant: a second would unlock again."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (pressed := self._foot_at(event.position())):
            self._press_foot(*pressed)
            return
        stop, display = self._stop_at(event.position()), self._session.display
        self._session.select(stop.person if stop and display.includes(stop.person) else None)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            stop, foot = self._stop_at(QPointF(event.pos())), self._foot_at(QPointF(event.pos()))
            words = self._about(stop) if stop else self.feet[foot[0]].about(foot[1]) if foot else ""
            QToolTip.showText(event.globalPos(), tooltip(words), self)
            return True
        return super().event(event)

    def _about(self, stop: Station) -> str:
        who = id_with_name(self._display.record_of(stop.person))
        lines = [f"{stop.person.kind.capitalize()} {who}", *self._display.badge_texts(stop.person)]
        if given := stop.transplant:
            locked = " That is locked." * (self._display.match_badge(given) == "locked")
            lines.append(
                f"{given.donor} gives to {given.patient}, with a score of {utility_text(given.score)}.{locked}"
            )
        elif stop.person.id not in self._display.pool.steering.owed:
            lines.append("Their donor is left over, for the waiting list or a later round.")
        return "\n".join(lines)


def _lines(cards: list[Card], room: float) -> list[list[Card]]:
    lines: list[list[Card]] = []
    used = room
    for card in cards:
        if used + card.least_width + GAP > room or card.exchange.label != lines[-1][0].exchange.label:
            lines.append([])
            used = 0
        lines[-1].append(card)
        used += card.least_width + GAP
    return lines


def _spare_width(line: list[Card], room: float) -> float:
    """For each card. A short line leaves the places empty that more of its narrowest card would take."""
    widths = [card.least_width + GAP for card in line]
    empty_places, spare = divmod(room - sum(widths), min(widths)) if sum(widths) < room else (0, room - sum(widths))
    return spare / (len(line) + empty_places)
