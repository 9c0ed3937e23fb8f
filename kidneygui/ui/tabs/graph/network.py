"""The graph as shapes and arrows, on the screen. Shapes are items; everything under them is its backdrop."""

import math
from collections.abc import Callable, Iterator

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QGraphicsPathItem

from kidneygui.clearing.result import Transplant
from kidneygui.pool.matches import Match
from kidneygui.ui.people.view import announce, walk
from kidneygui.ui.session.display import PersonId, cpra_text, group_text, id_with_group, joined, name_of
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.graph.canvas import Canvas
from kidneygui.ui.tabs.graph.diagram import GraphDrawing
from kidneygui.ui.tabs.graph.layout import Brief, Layout, Size
from kidneygui.ui.tabs.graph.links import FADED, Backdrop, Overlays, Stroke
from kidneygui.ui.widgets.marks import BADGE_NAMES, brush, draw_mark, outline, outline_pen, pen
from kidneygui.ui.widgets.theme import COLOURS

_MOST_IN_A_SMALL_GRAPH = 150
_STROKES_AT_ONCE = 150
_LONG_STROKES_AT_ONCE = 40
_PAPER = Size(1000, 620)


class NetworkView(Canvas):
    def __init__(self, session: Session, name: str, arrange: Callable[[Brief], Layout], *, scrolls: bool) -> None:
        super().__init__(session, name, scrolls=scrolls)
        self._arrange = arrange
        self.diagram: GraphDrawing | None = None
        self._on_paper: GraphDrawing | None = None
        self._shapes: list[QGraphicsPathItem] = []
        self._overlays = Overlays()
        self._faded: set[PersonId] = set()
        self._hovered: str | None = None
        self._backdrop = Backdrop(self, self._strokes)
        self.viewport().setMouseTracking(True)
        session.selection_changed.connect(self._follow_selection)
        session.search_changed.connect(self._fade_others)

    @property
    def places(self) -> dict[PersonId, QPointF]:
        return self.diagram.places if self.diagram else {}

    @property
    def lit(self) -> str | None:
        """The exchange under the pointer, or else the selected person's."""
        selection = self.session.selection
        return self._hovered or (self.diagram.display.exchange_of(selection) if self.diagram and selection else None)

    def lay_over(self, overlays: Overlays) -> None:
        self._overlays = overlays
        self._backdrop.outdate()

    def _diagram(self, room: Size) -> GraphDrawing:
        return GraphDrawing(self.session.display, self.hidden, self.session.selection, self._arrange, room)

    def build(self, room: Size) -> float:
        self._shapes, self.diagram, self._hovered = [], None, None
        self._backdrop.outdate()
        self.scene().clear()
        if not self.session.display.people:
            return 1
        diagram = self.diagram = self._diagram(room)
        line_width = max(1.4, 0.6 * diagram.layout.lettering)
        for person, place in diagram.spots:
            mark = diagram.marks[person]
            fill = brush(mark.colour if mark.filled else COLOURS.surface)
            shape = self.scene().addPath(outline(mark.shape, diagram.radius), outline_pen(mark, line_width), fill)
            shape.setPos(place)
            self._shapes.append(shape)
        self.setSceneRect(0, 0, *diagram.layout.size)
        self._fade_others()
        return 1 / diagram.layout.lettering

    def picture_size(self) -> QSizeF:
        self._on_paper = self._diagram(_PAPER._replace(height=math.inf) if self.scrolls else _PAPER)
        return QSizeF(*self._on_paper.layout.size)

    def paint_picture(self, painter: QPainter) -> None:
        """As it was laid out when its size was asked for."""
        diagram, selection = self._on_paper, self.session.selection
        assert diagram
        exposed = painter.clipBoundingRect() if painter.hasClipping() else QRectF(0, 0, *diagram.layout.size)
        for draw, opacity in diagram.strokes(selection, self._overlays, 1, exposed):
            painter.setOpacity(opacity)
            draw(painter)
        for person, place in diagram.spots_in(exposed):
            painter.setOpacity(FADED if person in diagram.hidden else 1)
            draw_mark(painter, diagram.marks[person], place, diagram.radius)
        painter.setOpacity(1)
        diagram.draw_top(painter, selection, diagram.hidden, self._overlays, 1, exposed)

    def focus_point(self) -> QPointF:
        place = self.places.get(self.session.selection) if self.session.selection else None
        return super().focus_point() if place is None else QPointF(self.mapFromScene(place))

    def person_at(self, point: QPoint) -> PersonId | None:
        return self.diagram.person_at(self.mapToScene(point)) if self.diagram else None

    def about(self, point: QPoint) -> str:
        return self._about(self.person_at(point))

    def _about(self, person: PersonId | None) -> str:
        if person is None or self.diagram is None:
            return ""
        display = self.diagram.display
        lines = [joined(f"Donor {id_with_group(donor)}", name_of(donor)) for donor in display.donors(person)]
        if person.kind == "patient":
            patient = display.pool.patient(person.id)
            lines.insert(0, joined(f"Patient {patient.id}", name_of(patient), group_text(patient), cpra_text(patient)))
        change = BADGE_NAMES[display.changes[person]] if person in display.changes else ""
        return "\n".join(
            [*lines, *display.badge_texts(person), joined(display.exchange_of(person) or "", change)]
        ).strip()

    def walk(self, step: tuple[int, int]) -> None:
        if person := walk(self.places, self.session.selection, step):
            self.session.select(person)
            announce(self, self._about(person))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self.diagram and not event.buttons():
            self._hover(self.diagram.exchange_at(self.mapToScene(event.position().toPoint())))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._fade_others()

    def _hover(self, exchange: str | None) -> None:
        if exchange != self._hovered:
            self._hovered = exchange
            self.viewport().update()

    def _follow_selection(self) -> None:
        if (selection := self.session.selection) in self.places and selection:
            self.ensureVisible(QRectF(self.places[selection], QSizeF(1, 1)), 40, 40)
        self._hovered = None
        self._fade_others()
        self._backdrop.outdate()

    def _near(self, diagram: GraphDrawing) -> set[PersonId]:
        """The selected person, their matches and their exchange."""
        display, selection = diagram.display, self.session.selection
        if selection is None or selection not in diagram.places:
            return set()
        planned = display.planned_exchange(selection)
        matches: list[Match | Transplant] = [
            *display.matches_of(selection),
            *(planned[1].transplants if planned else ()),
        ]
        return {selection, *(end for match in matches for end in display.ends(match))}

    def _fade_others(self) -> None:
        """Brings forward those who are searched for, and those who are near the selected person."""
        if (diagram := self.diagram) is None or diagram.display is not self.session.display or not self.isVisible():
            return
        search, near = self.session.search.strip(), self._near(diagram)
        others = diagram.places.keys() - near if search or len(near) > 1 else set()
        self._faded = {person for person in others if not (search and diagram.display.is_found(person, search))}
        self._faded |= diagram.hidden
        for (person, _), shape in zip(diagram.spots, self._shapes, strict=True):
            shape.setOpacity(FADED if person in self._faded else 1)
        self.viewport().update()

    def _exposed(self) -> QRectF:
        return self.mapToScene(self.viewport().rect()).boundingRect()

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        are_short = self.scrolls and self.session.selection is None and self._overlays == Overlays()
        is_quick = are_short or len(self.places) <= _MOST_IN_A_SMALL_GRAPH
        self._backdrop.paint(painter, _STROKES_AT_ONCE * (1 + are_short) if is_quick else _LONG_STROKES_AT_ONCE)

    def _strokes(self) -> Iterator[Stroke]:
        if self.diagram:
            yield from self.diagram.strokes(self.session.selection, self._overlays, self.zoom, self._exposed())

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if (diagram := self.diagram) and diagram.display is self.session.display:
            exposed = self._exposed()
            diagram.draw_top(painter, self.session.selection, self._faded, self._overlays, self.zoom, exposed)
            if lit := self.lit:
                diagram.light(painter, lit, self.zoom, exposed if self._hovered else None)


class NeighbourhoodView(NetworkView):
    """Selecting somebody draws it afresh, so the arrow keys only move a ring, and Enter selects."""

    _cursor: int | None = None

    def drawn_from(self) -> object:
        return super().drawn_from(), self.session.selection

    def build(self, room: Size) -> float:
        self._cursor = None
        return super().build(room)

    def _follow_selection(self) -> None:
        if self.isVisible():
            self.rebuild()
            self.verticalScrollBar().setValue(0)

    def _near(self, diagram: GraphDrawing) -> set[PersonId]:
        return set(diagram.places)

    def click_on(self, person: PersonId | None) -> None:
        if person:
            self.session.select(person)

    def walk(self, step: tuple[int, int]) -> None:
        spots = self.diagram.spots if self.diagram else []
        self._cursor = walk({index: place for index, (_, place) in enumerate(spots)}, self._cursor, step)
        if self._cursor is None:
            self.session.select(next(iter(self.session.display.people), None))
            return
        person, place = spots[self._cursor]
        self.ensureVisible(QRectF(place, QSizeF(1, 1)), 40, 40)
        announce(self, self._about(person))
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.diagram and self._cursor is not None:
            self.session.select(self.diagram.spots[self._cursor][0])
        else:
            super().keyPressEvent(event)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        super().drawForeground(painter, rect)
        if self.diagram and self._cursor is not None and self.hasFocus():
            reach = self.diagram.radius + 7
            painter.setPen(pen(COLOURS.text, 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(self.diagram.spots[self._cursor][1], reach, reach)
