"""The graph as shapes and arrows. Shapes are items; everything under them is its backdrop."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
from PySide6.QtCore import QLineF, QPoint, QPointF, QRect, QRectF
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsPathItem

from kidneygui.ui.people.view import announce, walk
from kidneygui.ui.session.display import PersonId, PoolDisplay, cpra_text, group_text, id_with_group, joined, name_of
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.graph.canvas import Canvas
from kidneygui.ui.tabs.graph.layout import GROUPS, Area, Layout, Size, group_of
from kidneygui.ui.tabs.graph.links import FADED, LABELLED_HEIGHT, MOST_MATCHES_DRAWN, Backdrop, Links, Stroke
from kidneygui.ui.widgets.marks import (
    brush,
    draw_badges,
    draw_id,
    draw_mark,
    draw_plate,
    draw_text,
    outline,
    outline_pen,
    text_width,
)
from kidneygui.ui.widgets.theme import COLOURS

_SMALLEST_LETTERED_ZOOM = 0.55
_MOST_IN_A_SMALL_GRAPH = 150
_STROKES_AT_ONCE = 150
_LONG_STROKES_AT_ONCE = 40


class NetworkView(Canvas):
    def __init__(self, session: Session, name: str, arrange: Callable[[PoolDisplay, Size, Size], Layout]) -> None:
        super().__init__(session, name)
        self._arrange = arrange
        self._display = session.display
        self._layout = Layout(Size(0, 0), 1)
        self._pitch, self._radius = Size(48, 46), 17.0
        self.places: dict[PersonId, QPointF] = {}
        self._shapes: dict[PersonId, QGraphicsPathItem] = {}
        self._group_counts: Counter[tuple[str, str]] | None = None
        self._shows_matches = False
        self._links: Links | None = None
        self._backdrop = Backdrop(self, self._strokes)
        session.selection_changed.connect(self._follow_selection)
        session.search_changed.connect(self._fade_others)

    def show_matches(self, shown: bool) -> None:
        self._shows_matches = shown
        self._backdrop.outdate()

    def build(self, room: Size) -> float:
        display = self._display = self.session.display
        self._shapes, self.places, self._links, self._group_counts = {}, {}, None, None
        self._backdrop.outdate()
        self.scene().clear()
        if not display.people:
            return 1
        if display.has_short_ids:
            self._pitch, self._radius = Size(48, 46), 14.5
        else:
            longest = max((person.id for person in display.people), key=len)
            self._pitch, self._radius = Size(min(max(48, text_width(longest, 11) + 10), 130), LABELLED_HEIGHT), 11
        self._layout = self._arrange(display, room, self._pitch)
        line_width = max(1.4, 0.6 * self._layout.lettering)
        lift = 0 if display.has_short_ids else 6
        for person, (x, y) in self._layout.places.items():
            mark = display.mark(person)
            fill = brush(mark.colour if mark.filled else COLOURS.surface)
            shape = self.scene().addPath(outline(mark.shape, self._radius), outline_pen(mark, line_width), fill)
            self.places[person], self._shapes[person] = QPointF(x, y - lift), shape
            shape.setPos(self.places[person])
        self._links = Links(display, self._layout, self.places, self._radius)
        self.setSceneRect(0, 0, *self._layout.size)
        self._fade_others()
        return 1 / self._layout.lettering

    def focus_point(self) -> QPointF:
        place = self.places.get(self.session.selection) if self.session.selection else None
        return super().focus_point() if place is None else QPointF(self.mapFromScene(place))

    def person_at(self, point: QPoint) -> PersonId | None:
        at = self.mapToScene(point)
        nearest = min(self.places, key=lambda person: (self.places[person] - at).manhattanLength(), default=None)
        return nearest if nearest and QLineF(self.places[nearest], at).length() <= 24 else None

    def about(self, point: QPoint) -> str:
        return self._about(self.person_at(point))

    def _about(self, person: PersonId | None) -> str:
        display = self._display
        if person is None:
            return ""
        lines = [joined(f"Donor {id_with_group(donor)}", name_of(donor)) for donor in display.donors(person)]
        if person.kind == "patient":
            patient = display.pool.patient(person.id)
            lines.insert(0, joined(f"Patient {patient.id}", name_of(patient), group_text(patient), cpra_text(patient)))
        return "\n".join([*lines, *display.badge_texts(person), display.exchange_of(person) or ""]).strip()

    def walk(self, step: tuple[int, int]) -> None:
        in_lines = dict(sorted(self.places.items(), key=lambda item: (round(item[1].y()), item[1].x())))
        if person := walk(in_lines, self.session.selection, step):
            self.session.select(person)
            announce(self, self._about(person))

    def _follow_selection(self) -> None:
        if self.session.selection in self.places:
            self.ensureVisible(self._shapes[self.session.selection], 20, 20)
        self._fade_others()
        self._backdrop.outdate()

    def _fade_others(self) -> None:
        """Brings forward those who are searched for, or else the selected person and their matches."""
        if (links := self._links) is None:
            return
        display, search = self._display, self.session.search.strip()
        near = {end for match in links.matches_of(self.session.selection) for end in links.ends(match)}
        for person, shape in self._shapes.items():
            stands_out = display.is_found(person, search) if search else not near or person in near
            shape.setOpacity(1 if stands_out or person == self.session.selection else FADED)
        self.viewport().update()

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        is_large = len(self.places) > _MOST_IN_A_SMALL_GRAPH
        self._backdrop.paint(painter, _LONG_STROKES_AT_ONCE if is_large else _STROKES_AT_ONCE)

    def _strokes(self) -> Iterator[Stroke]:
        if self._links:
            yield self._draw_boxes, 1
            yield from self._links.strokes(self.session.selection, self.zoom, all_matches=self._shows_matches)

    def _draw_boxes(self, painter: QPainter) -> None:
        for box in self._layout.boxes:
            draw_plate(painter, QRectF(*box.area), 6, COLOURS.non_directed_tint if box.non_directed else COLOURS.canvas)
            if box.title and self.zoom >= _SMALLEST_LETTERED_ZOOM:
                title = QRectF(box.area.x, box.area.y + 2, box.area.width, 18)
                draw_text(painter, title, box.title, bold=True, colour=COLOURS.secondary)
        for area, text in self._layout.headings:
            self._draw_heading(painter, area, text)

    def _draw_heading(self, painter: QPainter, area: Area, text: str, *, on_plate: bool = False) -> None:
        unit = self._layout.lettering
        painter.save()
        painter.translate(area.x + area.width / 2, area.y + area.height / 2)
        painter.scale(unit, unit)
        if on_plate:
            width = text_width(text, bold=True) + 10
            painter.fillRect(QRectF(-width / 2, -9, width, 18), QColor(COLOURS.surface))
        draw_text(painter, QRectF(-area.width / unit / 2, -10, area.width / unit, 20), text, bold=True)
        painter.restore()

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        display, selection = self._display, self.session.selection
        if selection is not None and selection in self.places:
            radius = max(self._radius, 7 / self.zoom)
            draw_mark(painter, display.mark(selection), self.places[selection], radius, selected=True)
        if self.zoom >= _SMALLEST_LETTERED_ZOOM:
            self._draw_ids(painter, display, QRectF(rect).adjusted(-70, -40, 70, 40))
        for person in display.badges.keys() & self.places.keys():
            draw_badges(painter, display.mark(person), self.places[person], max(self._radius, 7 / self.zoom))
        if self._shows_matches and len(display.pool.match_table) > MOST_MATCHES_DRAWN:
            counts = self._group_counts = self._group_counts or matches_by_group(display)
            for box in self._layout.boxes:
                if box.groups:
                    self._draw_heading(painter, box.area, f"{counts[box.groups]:,}", on_plate=True)

    def _draw_ids(self, painter: QPainter, display: PoolDisplay, exposed: QRectF) -> None:
        for person, place in self.places.items():
            if not exposed.contains(place):
                continue
            faded = self._shapes[person].opacity() < 1
            if display.has_short_ids:
                draw_id(painter, display.mark(person), place, self._radius, person.id, faded=faded)
            else:
                under = QRectF(place.x() - self._pitch.width / 2, place.y() + 15, self._pitch.width, 14)
                spare = max(0.0, under.width() - text_width(person.id, 11) - 2) / 2
                painter.fillRect(under.adjusted(spare, 1, -spare, -1), QColor(COLOURS.canvas))
                draw_text(painter, under, person.id, size=11, colour=COLOURS.disabled if faded else COLOURS.text)


def matches_by_group(display: PoolDisplay) -> Counter[tuple[str, str]]:
    """Matches by the donor's blood group and the patient's."""
    pool = display.pool
    donors = np.array([GROUPS.index(group_of(donor)) for donor in pool.donors], np.int8)
    patients = np.array([GROUPS.index(group_of(patient)) for patient in pool.patients], np.int8)
    totals = np.bincount(
        (donors[pool.match_table.donor] * len(GROUPS) + patients[pool.match_table.patient])[display.usable]
    )
    return Counter({(GROUPS[key // len(GROUPS)], GROUPS[key % len(GROUPS)]): int(n) for key, n in enumerate(totals)})
