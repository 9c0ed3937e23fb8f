"""The lines and arrows between the shapes of one layout, and the picture under the shapes that holds them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsView

from kidneygui.clearing.result import Transplant
from kidneygui.pool.matches import Match, Verdict
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.tabs.graph.layout import Area, Layout
from kidneygui.ui.tabs.loop import looped
from kidneygui.ui.widgets.marks import Arrow, brush
from kidneygui.ui.widgets.theme import COLOURS

Stroke = tuple[Callable[[QPainter], None], float]
"""Drawing of about an arrow's worth, in the scene's units, and its opacity."""
MOST_MATCHES_DRAWN = 20_000
MOST_MATCHES_SMOOTHED = 2_000
FADED = 0.3
LABELLED_HEIGHT = 50
"""Of a shape with its ID written under it."""

_MOST_BOLD_ARROWS = 30
_MOST_DARK_ARROWS = 50
_MOST_SELECTED_ARROWS = 300
_LINES_IN_A_STROKE = 80
_LABEL_DEPTH = 15


class Backdrop:
    """It is drawn a part at a time, so that a thousand arrows never stall the window."""

    def __init__(self, view: QGraphicsView, strokes: Callable[[], Iterator[Stroke]]) -> None:
        self._view, self._strokes = view, strokes
        self._drawn_for: object = None
        self._picture = QPixmap()
        self._to_come: Iterator[Stroke] = iter(())
        self._go_on = QTimer(view, singleShot=True, interval=1)
        self._go_on.timeout.connect(view.viewport().update)

    def outdate(self) -> None:
        self._drawn_for = None
        self._view.viewport().update()

    def paint(self, painter: QPainter, most_strokes: int) -> None:
        view = self._view
        transform, size, sharpness = view.viewportTransform(), view.viewport().size(), view.devicePixelRatio()
        if self._drawn_for != (transform, size, sharpness):
            self._drawn_for, self._to_come = (transform, size, sharpness), self._strokes()
            self._picture = QPixmap(size * sharpness)
            self._picture.setDevicePixelRatio(sharpness)
            self._picture.fill(QColor(COLOURS.surface))
        if strokes := list(islice(self._to_come, most_strokes)):
            with QPainter(self._picture) as adding:
                adding.setRenderHint(QPainter.RenderHint.Antialiasing)
                adding.setTransform(transform)
                for draw, opacity in strokes:
                    adding.setOpacity(opacity)
                    draw(adding)
        if len(strokes) == most_strokes:
            self._go_on.start()
        painter.save()
        painter.resetTransform()
        painter.drawPixmap(0, 0, self._picture)
        painter.restore()


class Links:
    def __init__(self, display: PoolDisplay, layout: Layout, places: dict[PersonId, QPointF], radius: float) -> None:
        self._display, self._layout, self._places, self._radius = display, layout, places, radius
        self._points = np.array([complex(at.x(), at.y()) for at in places.values()])
        self._bends: dict[tuple[complex, complex], float] = {}

    def strokes(self, selection: PersonId | None, zoom: float, *, all_matches: bool) -> Iterator[Stroke]:
        display, selected = self._display, self.matches_of(selection)
        arrow = partial(self._arrow, zoom)
        yield from self._decided(selection, zoom, all_matches=all_matches)
        if all_matches and not selected and len(display.pool.match_table) <= MOST_MATCHES_DRAWN:
            yield from self._matches()
        planned = display.transplant_from.values()
        # Hundreds of arrows across the grid would bury the shapes; in boxes of their own they do not.
        is_crowded = len(planned) > _MOST_DARK_ARROWS and not self._layout.boxes[0].title
        strength = max(0.15, (_MOST_DARK_ARROWS / len(planned)) ** 0.6) if is_crowded else 1
        for each in planned:
            yield arrow(each, each.needs_review).draw, strength * (FADED if selected else 1)
        width = 1.7 if len(selected) <= _MOST_BOLD_ARROWS else 1.0
        # Past some hundreds, fading the others tells who matches better than arrows would.
        for match in selected if len(selected) <= _MOST_SELECTED_ARROWS else ():
            plain, outgoing = (
                arrow(match, match.verdict is Verdict.REVIEW, width),
                display.giver(match.donor) == selection,
            )
            yield replace(plain, colour=COLOURS.selection, open_head=outgoing).draw, 1
        for each in planned:
            if selection in self.ends(each):
                yield arrow(each, each.needs_review, 2.4).draw, 1

    def ends(self, match: Match | Transplant) -> tuple[PersonId, PersonId]:
        return self._display.giver(match.donor), PersonId("patient", match.patient)

    def matches_of(self, person: PersonId | None) -> list[Match]:
        if person is None or person not in self._places:
            return []
        display = self._display
        gives = [match for donor in display.donors(person) for match in display.pool.matches_from(donor.id)]
        offers = display.pool.matches_to(person.id) if person.kind == "patient" else []
        return [match for match in filter(display.is_usable, gives + offers) if len(set(self.ends(match))) == 2]

    def _decided(self, selection: PersonId | None, zoom: float, *, all_matches: bool) -> Iterator[Stroke]:
        """Locked matches while there is no plan to show them, and refused ones, faintly, where matches are drawn."""
        display, pool = self._display, self._display.pool
        for match_id in sorted({*pool.steering.refused, *(() if display.result else pool.steering.locked)}):
            match = pool.match(*match_id)
            if match is None or len(set(self.ends(match))) == 1:
                continue
            if display.is_usable(match):
                yield self._arrow(zoom, match, match.verdict is Verdict.REVIEW).draw, 1
            elif selection in self.ends(match) or (selection is None and all_matches):
                yield replace(self._arrow(zoom, match, False, 1.0), colour=COLOURS.disabled).draw, 1

    def _matches(self) -> Iterator[Stroke]:
        display, table = self._display, self._display.pool.match_table
        starts = [self._places[PersonId.giving(donor)] for donor in display.pool.donors]
        ends = [self._places[PersonId("patient", patient.id)] for patient in display.pool.patients]
        opacity = min(0.45, max(0.03, 2.6 / (len(table) + 1) ** 0.5))

        def draw(pairs: list[list[int]], line: QPen, painter: QPainter) -> None:
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(table) <= MOST_MATCHES_SMOOTHED)
            painter.setPen(line)
            painter.drawLines([QLineF(starts[donor], ends[patient]) for donor, patient in pairs])
            painter.restore()

        for kind, style in ((~table.needs_review, Qt.PenStyle.SolidLine), (table.needs_review, Qt.PenStyle.DashLine)):
            pairs, line = np.c_[table.donor, table.patient][kind & display.usable], QPen(brush(COLOURS.match), 0, style)
            for first in range(0, len(pairs), _LINES_IN_A_STROKE):
                yield partial(draw, pairs[first : first + _LINES_IN_A_STROKE].tolist(), line), opacity

    def _arrow(self, zoom: float, match: Match | Transplant, needs_review: bool, width: float = 1.5) -> Arrow:
        start, end = (self._places[person] for person in self.ends(match))
        width *= max(1, (0.7 / zoom) ** 0.5)
        if start == end:
            return looped(Arrow(start, end, False, width=width, badge=self._display.match_badge(match)), self._radius)
        ends = complex(start.x(), start.y()), complex(end.x(), end.y())
        if ends not in self._bends:
            opposite = self._bends.get(ends[::-1])
            self._bends[ends] = best_bend(*ends, self._points, self._radius, self._layout.grid, opposite)
        if not self._display.has_short_ids:
            start, end = _below_label(start, end), _below_label(end, start)
        return Arrow(
            start,
            end,
            needs_review,
            width=width,
            bend=self._bends[ends],
            clearance=min(self._radius * 1.2 + 1, QLineF(start, end).length() * 0.4),
            badge=self._display.match_badge(match),
            badge_place=self._clearest,
        )

    def _clearest(self, places: list[QPointF]) -> QPointF:
        """Beside a shape, a match's badge would seem to be that person's."""
        return max(places, key=lambda at: min(abs(self._points - complex(at.x(), at.y())).min(), 2.2 * self._radius))


def _below_label(place: QPointF, other_end: QPointF) -> QPointF:
    """An arrow from below ends under the ID that is written there, which would otherwise hide its head."""
    along = other_end - place
    is_from_below = along.y() > max(LABELLED_HEIGHT, 0.8 * abs(along.x()))
    return place + QPointF(0, _LABEL_DEPTH * (1 + 0.6 * abs(along.x()) / along.y())) if is_from_below else place


_MOST_SHAPES = 150
"""Past this there is no way between them, and looking for one is slow."""
_SWINGS = np.array([0.15, *(side * step / 20 for step in (1, 2, 4, 5, 6, 8, 10, 13) for side in (1, -1)), -0.15])
_STEPS = np.linspace(0, 1, 36)


def best_bend(
    start: complex, end: complex, shapes: NDArray[np.complex128], radius: float, room: Area, taken: float | None
) -> float:
    """Points are x + iy. The bend is that of `Arrow`; `taken` is the bend of an arrow that runs the other way."""
    along = end - start
    if len(shapes) > _MOST_SHAPES:
        return min(0.2, 45 / abs(along))
    controls = ((start + end) / 2 - 1j * along * _SWINGS)[:, None]
    curves = (1 - _STEPS) ** 2 * start + 2 * _STEPS * (1 - _STEPS) * controls + _STEPS**2 * end
    others = shapes[(shapes != start) & (shapes != end)]
    gaps = np.abs(curves[:, :, None] - others).min(axis=1)
    # A shape near either end hides which way the arrow goes, and so counts for more.
    near_an_end = np.minimum(np.abs(others - start), np.abs(others - end)) < 4 * radius
    crossings = (np.clip(1.45 - gaps / radius, 0, 1) * (1 + near_an_end)).sum(axis=1)
    x, y = curves.real - room.x, curves.imag - room.y
    outside = ((x < 0) | (x > room.width) | (y < 0) | (y > room.height)).any(axis=1)
    overlaps = np.abs(_SWINGS + taken) < 0.08 if taken is not None else 0
    cost = crossings + 10 * (outside | overlaps) + 0.8 * np.abs(_SWINGS - 0.15)
    return float(_SWINGS[cost.argmin()])
