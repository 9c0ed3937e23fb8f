"""The graph as shapes and arrows. Shapes are items; everything under them is one cached picture."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF, QPoint, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsView

from kidneygui.clearing.plan import Transplant
from kidneygui.pool.matches import Match, Verdict
from kidneygui.ui.describe import cpra_text, group_text, id_with_group, joined
from kidneygui.ui.graph_tab.canvas import Canvas
from kidneygui.ui.graph_tab.layout import GROUPS, Area, Layout, Size, group_of
from kidneygui.ui.graph_tab.routing import best_bend
from kidneygui.ui.parts.marks import Arrow, draw_badges, draw_id, draw_mark, draw_text, outline, outline_pen, text_width
from kidneygui.ui.parts.walking import announce, walk
from kidneygui.ui.roster import Person, Roster
from kidneygui.ui.state import State
from kidneygui.ui.theme import COLOURS

MOST_MATCHES_DRAWN = 20_000
MOST_MATCHES_SMOOTHED = 2_000

_SMALLEST_LETTERED_ZOOM = 0.55
_MOST_BOLD_ARROWS = 30
_MOST_DARK_ARROWS = 50
_MOST_SELECTED_ARROWS = 300
_FADED = 0.3
_LABEL_DEPTH = 15


class Network(Canvas):
    def __init__(self, state: State, name: str, arrange: Callable[[Roster, Size, Size], Layout]) -> None:
        super().__init__(state, name)
        self._arrange = arrange
        self._roster: Roster | None = None
        self._layout = Layout(Size(0, 0), 1)
        self._pitch, self._radius = Size(48, 46), 17.0
        self.places: dict[Person, QPointF] = {}
        self._shapes: dict[Person, QGraphicsPathItem] = {}
        self._lines: list[list[QLineF]] | None = None
        self._group_counts: Counter[tuple[str, str]] | None = None
        self._points = np.empty(0, np.complex128)
        self._bends: dict[tuple[complex, complex], float] = {}
        self._shows_matches = False
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheBackground)
        state.selection_changed.connect(self._follow_selection)
        state.search_changed.connect(self._fade_others)

    def show_matches(self, shown: bool) -> None:
        self._shows_matches = shown
        self._repaint()

    def build(self, room: Size) -> float:
        roster = self._roster = self.state.roster
        self._shapes, self.places, self._lines, self._group_counts = {}, {}, None, None
        self.scene().clear()
        if roster is None or not roster.people:
            return 1
        if roster.has_short_ids:
            self._pitch, self._radius = Size(48, 46), 14.5
        else:
            longest = max((person.id for person in roster.people), key=len)
            self._pitch, self._radius = Size(min(max(48, text_width(longest, 11) + 10), 130), 50), 11
        self._layout = self._arrange(roster, room, self._pitch)
        line_width = max(1.4, 0.6 * self._layout.lettering)
        lift = 0 if roster.has_short_ids else 6
        for person, (x, y) in self._layout.places.items():
            mark = roster.mark(person)
            fill = QColor(mark.colour if mark.filled else COLOURS.surface)
            shape = self.scene().addPath(outline(mark.shape, self._radius), outline_pen(mark, line_width), fill)
            self.places[person], self._shapes[person] = QPointF(x, y - lift), shape
            shape.setPos(self.places[person])
        self._points, self._bends = np.array([complex(at.x(), at.y()) for at in self.places.values()]), {}
        self.setSceneRect(0, 0, *self._layout.size)
        self._fade_others()
        return 1 / self._layout.lettering

    def focus_point(self) -> QPointF:
        place = self.places.get(self.state.selection) if self.state.selection else None
        return super().focus_point() if place is None else QPointF(self.mapFromScene(place))

    def person_at(self, point: QPoint) -> Person | None:
        at = self.mapToScene(point)
        nearest = min(self.places, key=lambda person: (self.places[person] - at).manhattanLength(), default=None)
        return nearest if nearest and QLineF(self.places[nearest], at).length() <= 24 else None

    def about(self, point: QPoint) -> str:
        return self._about(self.person_at(point))

    def _about(self, person: Person | None) -> str:
        roster = self._roster
        if person is None or roster is None:
            return ""
        lines = [f"Donor {id_with_group(donor)}" for donor in roster.donors(person)]
        if person.kind == "patient":
            patient = roster.pool.patient(person.id)
            lines.insert(0, joined(f"Patient {patient.id}", group_text(patient), cpra_text(patient)))
        return "\n".join([*lines, *roster.standing(person), roster.exchange_of(person) or ""]).strip()

    def walk(self, step: tuple[int, int]) -> None:
        in_lines = dict(sorted(self.places.items(), key=lambda item: (round(item[1].y()), item[1].x())))
        if person := walk(in_lines, self.state.selection, step):
            self.state.select(person)
            announce(self, self._about(person))

    def _repaint(self) -> None:
        self.resetCachedContent()
        self.viewport().update()

    def _follow_selection(self) -> None:
        if self.state.selection in self.places:
            self.ensureVisible(self._shapes[self.state.selection], 20, 20)
        self._fade_others()
        self._repaint()

    def _fade_others(self) -> None:
        """Brings forward those who are searched for, or else the selected person and their matches."""
        if (roster := self._roster) is None:
            return
        search, matches = self.state.search.strip(), self._selected_matches(roster)
        near = {end for match in matches for end in (roster.giver(match.donor), Person("patient", match.patient))}
        for person, shape in self._shapes.items():
            stands_out = roster.is_found(person, search) if search else not near or person in near
            shape.setOpacity(1 if stands_out or person == self.state.selection else _FADED)
        self.viewport().update()

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        painter.fillRect(rect, QColor(COLOURS.surface))
        if (roster := self._roster) is None or not self.places:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_boxes(painter)
        selected = self._selected_matches(roster)
        self._draw_decided(painter, roster)
        if self._shows_matches and not selected and len(roster.pool.match_table) <= MOST_MATCHES_DRAWN:
            self._draw_matches(painter, roster)
        planned = [(gift, self._arrow(roster, gift, gift.needs_review)) for gift in roster.gift_from.values()]
        # Hundreds of arrows across the grid would bury the shapes; in boxes of their own they do not.
        is_crowded = len(planned) > _MOST_DARK_ARROWS and not self._layout.boxes[0].title
        strength = max(0.15, (_MOST_DARK_ARROWS / len(planned)) ** 0.6) if is_crowded else 1
        painter.setOpacity(strength * (_FADED if selected else 1))
        for _, arrow in planned:
            arrow.draw(painter)
        painter.setOpacity(1)
        width = 1.7 if len(selected) <= _MOST_BOLD_ARROWS else 1.0
        # Past some hundreds, fading the others tells who matches better than arrows would.
        for match in selected if len(selected) <= _MOST_SELECTED_ARROWS else ():
            arrow = self._arrow(roster, match, match.verdict is Verdict.REVIEW, width)
            outgoing = roster.giver(match.donor) == self.state.selection
            replace(arrow, colour=COLOURS.selection, open_head=outgoing).draw(painter)
        for gift, arrow in planned:
            if self.state.selection in (roster.giver(gift.donor), Person("patient", gift.patient)):
                replace(arrow, width=arrow.width * 1.6).draw(painter)

    def _draw_decided(self, painter: QPainter, roster: Roster) -> None:
        """Locked matches while there is no plan to show them, and refused ones, faintly, where matches are drawn."""
        pool, selection = roster.pool, self.state.selection
        for gift in sorted({*pool.steering.refused, *(() if roster.result else pool.steering.locked)}):
            match, ends = pool.match(*gift), (roster.giver(gift[0]), Person("patient", gift[1]))
            if match is None or ends[0] == ends[1]:
                continue
            if roster.is_usable(match):
                self._arrow(roster, match, match.verdict is Verdict.REVIEW).draw(painter)
            elif selection in ends or (selection is None and self._shows_matches):
                replace(self._arrow(roster, match, False, 1.0), colour=COLOURS.disabled).draw(painter)

    def _draw_boxes(self, painter: QPainter) -> None:
        for box in self._layout.boxes:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(COLOURS.non_directed_tint if box.non_directed else COLOURS.canvas))
            painter.drawRoundedRect(QRectF(*box.area), 6, 6)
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

    def _draw_matches(self, painter: QPainter, roster: Roster) -> None:
        table = roster.pool.match_table
        if self._lines is None:
            starts = [self.places[Person.giving(donor)] for donor in roster.pool.donors]
            ends = [self.places[Person("patient", patient.id)] for patient in roster.pool.patients]
            self._lines = [
                [
                    QLineF(starts[donor], ends[patient])
                    for donor, patient in np.c_[table.donor, table.patient][kind].tolist()
                ]
                for kind in (~table.needs_review & roster.usable, table.needs_review & roster.usable)
            ]
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(table) <= MOST_MATCHES_SMOOTHED)
        painter.setOpacity(min(0.45, max(0.03, 2.6 / (len(table) + 1) ** 0.5)))
        for lines, style in zip(self._lines, (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine), strict=True):
            painter.setPen(QPen(QColor(COLOURS.match), 0, style))
            painter.drawLines(lines)
        painter.restore()

    def _selected_matches(self, roster: Roster) -> list[Match]:
        person = self.state.selection
        if person is None or person not in self.places:
            return []
        gifts = [match for donor in roster.donors(person) for match in roster.pool.matches_from(donor.id)]
        offers = roster.pool.matches_to(person.id) if person.kind == "patient" else []
        return [
            match
            for match in filter(roster.is_usable, gifts + offers)
            if roster.giver(match.donor) != Person("patient", match.patient)
        ]

    def _arrow(self, roster: Roster, match: Match | Transplant, needs_review: bool, width: float = 1.5) -> Arrow:
        start, end = self.places[roster.giver(match.donor)], self.places[Person("patient", match.patient)]
        ends = complex(start.x(), start.y()), complex(end.x(), end.y())
        if ends not in self._bends:
            self._bends[ends] = best_bend(
                *ends, self._points, self._radius, self._layout.grid, self._bends.get(ends[::-1])
            )
        if not roster.has_short_ids:
            start, end = self._below_label(start, end), self._below_label(end, start)
        clearance = min(self._radius * 1.2 + 1, QLineF(start, end).length() * 0.4)
        width *= max(1, (0.7 / self.zoom) ** 0.5)
        return Arrow(
            start,
            end,
            needs_review,
            width=width,
            bend=self._bends[ends],
            clearance=clearance,
            badge=roster.match_badge(match),
            badge_place=self._clearest,
        )

    def _clearest(self, places: list[QPointF]) -> QPointF:
        """Beside a shape, a match's badge would seem to be that person's."""
        return max(places, key=lambda at: min(abs(self._points - complex(at.x(), at.y())).min(), 2.2 * self._radius))

    def _below_label(self, place: QPointF, other_end: QPointF) -> QPointF:
        """An arrow from below ends under the ID that is written there, which would otherwise hide its head."""
        along = other_end - place
        is_from_below = along.y() > max(self._pitch.height, 0.8 * abs(along.x()))
        return place + QPointF(0, _LABEL_DEPTH * (1 + 0.6 * abs(along.x()) / along.y())) if is_from_below else place

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if (roster := self._roster) is None:
            return
        selection = self.state.selection
        if selection is not None and selection in self.places:
            radius = max(self._radius, 7 / self.zoom)
            draw_mark(painter, roster.mark(selection), self.places[selection], radius, selected=True)
        if self.zoom >= _SMALLEST_LETTERED_ZOOM:
            self._draw_ids(painter, roster, QRectF(rect).adjusted(-70, -40, 70, 40))
        for person in roster.badges.keys() & self.places.keys():
            draw_badges(painter, roster.mark(person), self.places[person], max(self._radius, 7 / self.zoom))
        if self._shows_matches and len(roster.pool.match_table) > MOST_MATCHES_DRAWN:
            counts = self._group_counts = self._group_counts or matches_by_group(roster)
            for box in self._layout.boxes:
                if box.groups:
                    self._draw_heading(painter, box.area, f"{counts[box.groups]:,}", on_plate=True)

    def _draw_ids(self, painter: QPainter, roster: Roster, exposed: QRectF) -> None:
        for person, place in self.places.items():
            if not exposed.contains(place):
                continue
            faded = self._shapes[person].opacity() < 1
            if roster.has_short_ids:
                draw_id(painter, roster.mark(person), place, self._radius, person.id, faded=faded)
            else:
                under = QRectF(place.x() - self._pitch.width / 2, place.y() + 15, self._pitch.width, 14)
                spare = max(0.0, under.width() - text_width(person.id, 11) - 2) / 2
                painter.fillRect(under.adjusted(spare, 1, -spare, -1), QColor(COLOURS.canvas))
                draw_text(painter, under, person.id, size=11, colour=COLOURS.disabled if faded else COLOURS.text)


def matches_by_group(roster: Roster) -> Counter[tuple[str, str]]:
    """Matches by the donor's blood group and the patient's."""
    pool = roster.pool
    donors = np.array([GROUPS.index(group_of(donor)) for donor in pool.donors], np.int8)
    patients = np.array([GROUPS.index(group_of(patient)) for patient in pool.patients], np.int8)
    totals = np.bincount(
        (donors[pool.match_table.donor] * len(GROUPS) + patients[pool.match_table.patient])[roster.usable]
    )
    return Counter({(GROUPS[key // len(GROUPS)], GROUPS[key % len(GROUPS)]): int(n) for key, n in enumerate(totals)})
