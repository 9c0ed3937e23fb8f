"""The lines and arrows between the shapes of one layout, and the picture under the shapes that holds them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsView

from kidneygui.clearing.result import Transplant
from kidneygui.pool.matches import Match, Verdict
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.tabs.graph.layout import Arc, Area, Layout, Role
from kidneygui.ui.tabs.loop import looped
from kidneygui.ui.widgets.marks import Arrow, brush
from kidneygui.ui.widgets.tasks import timer
from kidneygui.ui.widgets.theme import COLOURS

Link = TypeVar("Link", bound=Match | Transplant)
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


class Overlays(NamedTuple):
    all_matches: bool = False
    efficient_plan: bool = False


def in_role(arrow: Arrow, role: Role) -> Arrow:
    """Each differs from the others in its line or its head, and not only in colour."""
    match role:
        case "ghost":
            return replace(arrow, colour=COLOURS.secondary, line="dotted", open_head=True)
        case "possible":
            return replace(arrow, colour=COLOURS.match, open_head=True, width=arrow.width * 0.8)
        case "incoming":
            return replace(arrow, colour=COLOURS.selection, open_head=True)
        case "outgoing":
            return replace(arrow, colour=COLOURS.non_directed, line="double", open_head=True)
    return arrow


class Backdrop:
    """It is drawn a part at a time, so that a thousand arrows never stall the window."""

    def __init__(self, view: QGraphicsView, strokes: Callable[[], Iterator[Stroke]]) -> None:
        self._view, self._strokes = view, strokes
        self._drawn_for: object = None
        self._picture = QPixmap()
        self._to_come: Iterator[Stroke] = iter(())
        self._go_on = timer(view, 1, view.viewport().update)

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
    def __init__(
        self,
        display: PoolDisplay,
        layout: Layout,
        places: dict[PersonId, QPointF],
        points: NDArray[np.complex128],
        radius: float,
        lift: float,
    ) -> None:
        """Shapes are lifted above their places in the layout where IDs are written under them."""
        self._display, self._layout, self._places = display, layout, places
        self._points, self._radius, self._lift = points, radius, lift
        self._bends: dict[tuple[complex, complex], float] = {}
        self._settled = {arc.match: arc for arc in layout.arcs if arc.role == "plan"}

    def strokes(self, selection: PersonId | None, overlays: Overlays, zoom: float, exposed: QRectF) -> Iterator[Stroke]:
        display, near = self._display, exposed.adjusted(-100, -100, 100, 100)
        if self._layout.is_complete:
            yield from ((self._along(arc, zoom, 1.7).draw, 1) for arc in self._layout.arcs)
            return
        selected = list(self._drawable(display.matches_of(selection))) if selection else []
        yield from self._decided(selection, zoom, all_matches=overlays.all_matches)
        if overlays.all_matches and not selected and len(display.pool.match_table) <= MOST_MATCHES_DRAWN:
            yield from self._matches()
        planned = list(self._drawable(display.transplant_from.values()))
        if self._layout.is_open:
            planned = [each for each in planned if near.contains(*self._settled[each].start)]
        # Hundreds of arrows across the grid would bury the shapes; in boxes of their own they do not.
        strength = 1 if self._layout.is_open else _strength(len(planned))
        for arrow in self.planned(planned, zoom, 1.5):
            yield arrow.draw, strength * (FADED if selected else 1)
        if overlays.efficient_plan and display.result:
            efficient = self._drawable(display.result.efficient_plan.transplants)
            ghosts = [each for each in efficient if (each.donor, each.patient) not in display.result.plan.match_ids]
            for each in ghosts:
                is_faded = selected and selection not in display.ends(each)
                yield self._arrow(each, "ghost", zoom).draw, _strength(len(ghosts)) * (FADED if is_faded else 1)
        width = 1.7 if len(selected) <= _MOST_BOLD_ARROWS else 1.0
        # Past some hundreds, fading the others tells who matches better than arrows would.
        for match in selected if len(selected) <= _MOST_SELECTED_ARROWS else ():
            if not display.is_planned(match):
                role: Role = "outgoing" if display.giver(match.donor) == selection else "incoming"
                yield self._arrow(match, role, zoom, width).draw, _strength(len(selected))
        if selection and (own := display.planned_exchange(selection)):
            yield from ((arrow.draw, 1) for arrow in self.planned(own[1].transplants, zoom, 1.5))

    def planned(self, transplants: Iterable[Transplant], zoom: float, width: float) -> Iterator[Arrow]:
        for each in self._drawable(transplants):
            arc = self._settled.get(each)
            yield self._along(arc, zoom, width) if arc else self._arrow(each, "plan", zoom, width)

    def _drawable(self, matches: Iterable[Link]) -> Iterator[Link]:
        return (match for match in matches if all(end in self._places for end in self._display.ends(match)))

    def _decided(self, selection: PersonId | None, zoom: float, *, all_matches: bool) -> Iterator[Stroke]:
        """Locked matches while there is no plan to show them, and refused ones, faintly, where matches are drawn."""
        display, pool = self._display, self._display.pool
        decided = sorted({*pool.steering.refused, *(() if display.result else pool.steering.locked)})
        for match in self._drawable(filter(None, (pool.match(*match_id) for match_id in decided))):
            if len(set(display.ends(match))) == 1:
                continue
            if display.is_usable(match):
                yield self._arrow(match, "plan", zoom).draw, 1
            elif selection in display.ends(match) or (selection is None and all_matches):
                plain = self._arrow(match, "plan", zoom, 1.0)
                yield replace(plain, colour=COLOURS.disabled, needs_review=False).draw, 1

    @cached_property
    def between_the_shown(self) -> NDArray[np.bool_]:
        """For each row of the match table, that it is usable and both its ends are drawn."""
        pool = self._display.pool
        donors = np.array([PersonId.giving(donor) in self._places for donor in pool.donors], bool)
        patients = np.array([PersonId("patient", patient.id) in self._places for patient in pool.patients], bool)
        rows: NDArray[np.bool_] = donors[pool.match_table.donor] & patients[pool.match_table.patient]
        return rows & self._display.usable

    def _matches(self) -> Iterator[Stroke]:
        display, table, nowhere = self._display, self._display.pool.match_table, QPointF()
        starts = [self._places.get(PersonId.giving(donor), nowhere) for donor in display.pool.donors]
        ends = [self._places.get(PersonId("patient", patient.id), nowhere) for patient in display.pool.patients]
        opacity = min(0.45, max(0.03, 2.6 / (self.between_the_shown.sum() + 1) ** 0.5))

        def draw(pairs: list[list[int]], line: QPen, painter: QPainter) -> None:
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(table) <= MOST_MATCHES_SMOOTHED)
            painter.setPen(line)
            painter.drawLines([QLineF(starts[donor], ends[patient]) for donor, patient in pairs])
            painter.restore()

        for kind, style in ((~table.needs_review, Qt.PenStyle.SolidLine), (table.needs_review, Qt.PenStyle.DashLine)):
            pairs = np.c_[table.donor, table.patient][kind & self.between_the_shown]
            line = QPen(brush(COLOURS.match), 0, style)
            for first in range(0, len(pairs), _LINES_IN_A_STROKE):
                yield partial(draw, pairs[first : first + _LINES_IN_A_STROKE].tolist(), line), opacity

    def _arrow(self, match: Match | Transplant, role: Role, zoom: float, width: float = 1.5) -> Arrow:
        """By the clearest way that can be found."""
        start, end = (self._layout.places[person] for person in self._display.ends(match))
        ends = complex(*start) - 1j * self._lift, complex(*end) - 1j * self._lift
        if start != end and ends not in self._bends:
            opposite = self._bends.get(ends[::-1])
            self._bends[ends] = best_bend(*ends, self._points, self._radius, self._layout.grid, opposite)
        return self._along(Arc(start, end, match, role, self._bends.get(ends, 0)), zoom, width)

    def _along(self, arc: Arc, zoom: float, width: float) -> Arrow:
        start, end = (QPointF(x, y - self._lift) for x, y in (arc.start, arc.end))
        match = arc.match
        if self._lift:
            start, end = _below_label(start, end), _below_label(end, start)
        arrow = Arrow(
            start,
            end,
            match.needs_review if isinstance(match, Transplant) else match.verdict is Verdict.REVIEW,
            width=width * max(1, (0.7 / zoom) ** 0.5),
            bend=arc.bend,
            clearance=min(self._radius * 1.2 + 1, QLineF(start, end).length() * 0.4),
            badge=None if arc.stands_for_many else self._display.match_badge(match),
            badge_place=self._clearest,
        )
        return in_role(looped(arrow, self._radius) if start == end else arrow, arc.role)

    def _clearest(self, places: list[QPointF]) -> QPointF:
        """Beside a shape, a match's badge would seem to be that person's."""
        return max(places, key=lambda at: min(abs(self._points - complex(at.x(), at.y())).min(), 2.2 * self._radius))


def _strength(count: int) -> float:
    return max(0.15, float((_MOST_DARK_ARROWS / count) ** 0.6)) if count > _MOST_DARK_ARROWS else 1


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
