"""One layout of shapes and arrows, and how each layer of it is drawn, on the screen or on paper."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from kidneygui.ui.session.display import PersonId, PoolDisplay, id_of
from kidneygui.ui.tabs.graph.layout import GROUPS, Area, Brief, Layout, Size, group_of
from kidneygui.ui.tabs.graph.links import FADED, LABELLED_HEIGHT, MOST_MATCHES_DRAWN, Links, Overlays, Stroke
from kidneygui.ui.widgets.marks import Mark, draw_badges, draw_id, draw_mark, draw_plate, outline, pen
from kidneygui.ui.widgets.text import draw_text, text_width
from kidneygui.ui.widgets.theme import COLOURS

_SMALLEST_LETTERED_ZOOM = 0.55
_REACH = 24


class GraphDrawing:
    def __init__(
        self,
        display: PoolDisplay,
        hidden: frozenset[PersonId],
        selection: PersonId | None,
        arrange: Callable[[Brief], Layout],
        room: Size,
    ) -> None:
        self.display = display
        self._ids = {person: id_of(display.record_of(person)) for person in display.people}
        longest = max(self._ids.values(), key=len)
        self._has_short_ids = len(longest) <= 4
        if self._has_short_ids:
            self._pitch, self.radius, lift = Size(48, 46), 14.5, 0
        else:
            width = min(max(48, text_width(longest, 11) + 10), 130)
            self._pitch, self.radius, lift = Size(width, LABELLED_HEIGHT), 11, 6
        layout = self.layout = arrange(Brief(display, hidden, selection, room, self._pitch))
        self.places = {person: QPointF(x, y - lift) for person, (x, y) in layout.places.items()}
        self.spots = [(person, QPointF(x, y - lift)) for person, (x, y) in layout.spots]
        self.hidden = {person for person in self.places if person in hidden and person != selection}
        """Those who are drawn, faintly, only to keep an exchange whole."""
        self.marks = {person: self._mark(person) for person in self.places}
        self._points = np.array([complex(at.x(), at.y()) for _, at in self.spots], complex)
        self.links = Links(display, layout, self.places, self._points, self.radius, lift)

    def _mark(self, person: PersonId) -> Mark:
        mark, change = self.display.mark(person), self.display.changes.get(person)
        return replace(mark, badges=(change, *mark.badges)) if change else mark

    def spots_in(self, exposed: QRectF) -> list[tuple[PersonId, QPointF]]:
        x, y, near = self._points.real, self._points.imag, exposed.adjusted(-70, -40, 70, 40)
        inside = (x >= near.left()) & (x <= near.right()) & (y >= near.top()) & (y <= near.bottom())
        return [self.spots[index] for index in np.flatnonzero(inside)]

    def person_at(self, at: QPointF) -> PersonId | None:
        gaps = np.abs(self._points - complex(at.x(), at.y()))
        return self.spots[gaps.argmin()][0] if len(gaps) and gaps.min() <= _REACH else None

    def exchange_at(self, at: QPointF) -> str | None:
        if person := self.person_at(at):
            return self.display.exchange_of(person)
        return next((box.exchange for box in self.layout.boxes if QRectF(*box.area).contains(at)), None)

    def strokes(self, selection: PersonId | None, overlays: Overlays, zoom: float, exposed: QRectF) -> Iterator[Stroke]:
        """All that lies under the shapes."""
        yield partial(self._draw_boxes, zoom, exposed), 1
        yield from self.links.strokes(selection, overlays, zoom, exposed)

    def _draw_boxes(self, zoom: float, exposed: QRectF, painter: QPainter) -> None:
        for box in self.layout.boxes:
            if (area := QRectF(*box.area)).intersects(exposed):
                draw_plate(painter, area, 6, COLOURS.non_directed_tint if box.non_directed else COLOURS.canvas)
                if box.title and zoom >= _SMALLEST_LETTERED_ZOOM:
                    title = QRectF(area.x(), area.y() + 2, area.width(), 18)
                    draw_text(painter, title, box.title, bold=True, colour=COLOURS.secondary)
        for heading, text in self.layout.headings:
            self._draw_heading(painter, heading, text)

    def _draw_heading(self, painter: QPainter, area: Area, text: str, *, on_plate: bool = False) -> None:
        unit = self.layout.lettering
        painter.save()
        painter.translate(area.x + area.width / 2, area.y + area.height / 2)
        painter.scale(unit, unit)
        if on_plate:
            width = text_width(text, bold=True) + 10
            painter.fillRect(QRectF(-width / 2, -9, width, 18), QColor(COLOURS.surface))
        draw_text(painter, QRectF(-area.width / unit / 2, -10, area.width / unit, 20), text, bold=True)
        painter.restore()

    def light(self, painter: QPainter, name: str, zoom: float, dimmed: QRectF | None) -> None:
        """One whole exchange of the plan: its arrows in bold, and a frame round its box or round each of its people.

        Where it has no box of its own, all else in `dimmed` is faded.
        """
        assert self.display.result
        box = next((box for box in self.layout.boxes if box.exchange == name), None)
        if box is None and self.layout.is_open:
            return
        if dimmed and box is None:
            painter.setOpacity(1 - FADED)
            painter.fillRect(dimmed, QColor(COLOURS.surface))
            painter.setOpacity(1)
        transplants = self.display.result.plan.named_exchanges[name].transplants
        for arrow in self.links.planned(transplants, zoom, 2.6):
            arrow.draw(painter)
        painter.setPen(pen(COLOURS.plan, 1.6 / zoom))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if box:
            painter.drawRoundedRect(QRectF(*box.area).adjusted(1, 1, -1, -1), 6, 6)
            return
        people = [end for each in transplants for end in self.display.ends(each) if end in self.places]
        for person in people:
            painter.drawPath(outline(self.marks[person].shape, self.radius + 4).translated(self.places[person]))
        for person in people if dimmed else ():
            draw_mark(painter, self.marks[person], self.places[person], self.radius)
            self._draw_id(painter, person, self.places[person], faded=False)
        if people:
            top, unit = min((self.places[person] for person in people), key=QPointF.y), self.layout.lettering
            above = Area(top.x() - 60 * unit, top.y() - self.radius - 26 * unit, 120 * unit, 20 * unit)
            self._draw_heading(painter, above, name, on_plate=True)

    def draw_top(
        self,
        painter: QPainter,
        selection: PersonId | None,
        faded: Collection[PersonId],
        overlays: Overlays,
        zoom: float,
        exposed: QRectF,
    ) -> None:
        """All that lies over the shapes."""
        radius = max(self.radius, 7 / zoom)
        for person, place in self.spots_in(exposed):
            mark = self.marks[person]
            if person == selection:
                draw_mark(painter, mark, place, radius, selected=True)
            if zoom >= _SMALLEST_LETTERED_ZOOM:
                self._draw_id(painter, person, place, faded=person in faded)
            if mark.badges:
                draw_badges(painter, mark, place, radius)
        if overlays.all_matches and len(self.display.pool.match_table) > MOST_MATCHES_DRAWN:
            for box in self.layout.boxes:
                if box.groups:
                    self._draw_heading(painter, box.area, f"{self._group_counts[box.groups]:,}", on_plate=True)

    @cached_property
    def _group_counts(self) -> Counter[tuple[str, str]]:
        return matches_by_group(self.display, self.links.between_the_shown)

    def _draw_id(self, painter: QPainter, person: PersonId, place: QPointF, *, faded: bool) -> None:
        text = self._ids[person]
        if self._has_short_ids:
            draw_id(painter, self.marks[person], place, self.radius, text, faded=faded)
            return
        under = QRectF(place.x() - self._pitch.width / 2, place.y() + 15, self._pitch.width, 14)
        spare = max(0.0, under.width() - text_width(text, 11) - 2) / 2
        painter.fillRect(under.adjusted(spare, 1, -spare, -1), QColor(COLOURS.canvas))
        draw_text(painter, under, text, size=11, colour=COLOURS.disabled if faded else COLOURS.text)


def matches_by_group(display: PoolDisplay, rows: NDArray[np.bool_]) -> Counter[tuple[str, str]]:
    """Of these rows of the match table, by the donor's blood group and the patient's."""
    pool = display.pool
    donors = np.array([GROUPS.index(group_of(donor)) for donor in pool.donors], np.int8)
    patients = np.array([GROUPS.index(group_of(patient)) for patient in pool.patients], np.int8)
    totals = np.bincount((donors[pool.match_table.donor] * len(GROUPS) + patients[pool.match_table.patient])[rows])
    return Counter({(GROUPS[key // len(GROUPS)], GROUPS[key % len(GROUPS)]): int(n) for key, n in enumerate(totals)})
