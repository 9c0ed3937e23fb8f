"""The matrix's headings, which stay in view: blood groups, IDs where there is room, and each class's colour."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.people.marks import brush, draw_badge, draw_text, text_width
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.tabs.graph.layout import Size, group_of
from kidneygui.ui.widgets.theme import COLOURS

_BAND = 20
_SPACE = 6
_SMALLEST_NAMED_CELL = 9


def heading_room(display: PoolDisplay) -> Size:
    """At the left and at the top."""
    pool = display.pool
    longest = [max((person.id for person in people), key=len) for people in (pool.donors, pool.patients)]
    return Size(*(_BAND + _badge_room(display) + min(text_width(name, 10) + 8, 120) for name in longest))


def _badge_room(display: PoolDisplay) -> int:
    return 6 * bool(display.badges)


@dataclass(frozen=True)
class Headings:
    """The patients' run across, and the donors' down. Lengths are in pixels, along them but for `depth`."""

    display: PoolDisplay
    people: Sequence[Patient] | Sequence[Donor]
    across: bool
    origin: float
    step: float
    start: float
    end: float
    depth: float

    def draw(self, painter: QPainter, in_view: range, search: str) -> None:
        self._draw_groups(painter)
        display, step, depth = self.display, self.step, self.depth
        for index in in_view[:: max(1, int(1 / step))]:
            one, along = self.people[index], self.origin + index * step
            person = PersonId.giving(one) if isinstance(one, Donor) else PersonId("patient", one.id)
            if along < self.start - 1 or (search and not display.is_found(person, search)):
                continue
            mark = display.mark(person)
            painter.fillRect(self._box(along, max(1, step), depth - 5, 3), brush(mark.colour))
            if step >= _SMALLEST_NAMED_CELL:
                box = self._box(along, step, _BAND, depth - _BAND - 6 - _badge_room(display))
                _write(painter, box, one.id, upright=self.across, size=10)
            if mark.badges and (isinstance(one, Patient) or one.on_hold):
                draw_badge(painter, mark.badges[0], self._box(along, step, depth - 11, 11).center(), 5)

    def _draw_groups(self, painter: QPainter) -> None:
        """From the last, since the rare groups come last and their names push the others back."""
        kind, position, free = "Patient" if self.across else "Donor", len(self.people), self.end
        for group, members in groupby(group_of(one) for one in self.people[::-1]):
            is_last, far = position == len(self.people), min(self.end, self.origin + position * self.step)
            position -= len(list(members))
            near = max(self.start, self.origin + position * self.step)
            if far > near:
                name = f"{kind} {group}" if self.display.has_blood_groups else f"{kind}s"
                name = name if text_width(name, bold=True) + _SPACE < min(far, free) - near else group
                length = text_width(name, bold=True)
                along = min((near + far - length) / 2, free - length)
                _write(painter, self._box(along, length, 0, _BAND), name, upright=not self.across, size=12, bold=True)
                free = along - _SPACE
                if not is_last:
                    painter.fillRect(self._box(far, 1, _BAND, 10_000), brush(COLOURS.match))

    def _box(self, along: float, length: float, out: float, thickness: float) -> QRectF:
        return QRectF(along, out, length, thickness) if self.across else QRectF(out, along, thickness, length)


def _write(painter: QPainter, box: QRectF, text: str, *, upright: bool, size: int, bold: bool = False) -> None:
    length = box.height() if upright else box.width()
    painter.save()
    painter.translate(box.center())
    painter.rotate(-90 if upright else 0)
    draw_text(painter, QRectF(-length / 2, -10, length, 20), text, size=size, bold=bold)
    painter.restore()
