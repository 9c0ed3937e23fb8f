"""The window's shapes and arrows, on paper. Shape and dashes carry the meaning, so colour can be lost."""

import math
from typing import NamedTuple

from kidneygui.formats.pdf.drawing import Drawing, Outline, Point
from kidneygui.present.charts.colours import COLOURS

REACH = 1.24
"""How far the most pointed shape extends, in radii."""
_HEAD = 5.0


def _regular(corners: int, first_angle: float, reach: float) -> tuple[Point, ...]:
    angles = (math.radians(first_angle + 360 * corner / corners) for corner in range(corners))
    return tuple((reach * math.cos(angle), reach * math.sin(angle)) for angle in angles)


_DIAMOND, _CIRCLE = _regular(4, 90, REACH), _regular(48, 0, 1)
_BETWEEN = (
    _regular(6, 0, 1.12),
    _regular(5, 270, 1.14),
    ((-0.6, -0.8), (0.6, -0.8), (1.2, 0.8), (-1.2, 0.8)),
    ((-1.2, -0.8), (1.2, -0.8), (0.6, 0.8), (-0.6, 0.8)),
)


class PrintedMark(NamedTuple):
    corners: tuple[Point, ...]
    colour: str


NON_DIRECTED = PrintedMark(_regular(4, 45, 1.3), COLOURS.non_directed)


def class_mark(index: int, class_count: int) -> PrintedMark:
    corners = _DIAMOND if index == 0 else _CIRCLE if index == class_count - 1 else _BETWEEN[index - 1]
    return PrintedMark(corners, COLOURS.of_class(index, class_count))


def draw_mark(drawing: Drawing, mark: PrintedMark, centre: Point, radius: float) -> None:
    points = [(centre[0] + x * radius, centre[1] + y * radius) for x, y in mark.corners]
    drawing.outlines.append(Outline(points, mark.colour))
    drawing.height = max(drawing.height, centre[1] + radius * REACH)


def draw_arrow(
    drawing: Drawing, start: Point, end: Point, *, dashed: bool, bend: float = 0, clearance: float = 0
) -> None:
    """It bows to its left by `bend`, and keeps `clearance` away from both ends."""
    first, last = complex(*start), complex(*end)
    control = (first + last) / 2 - 1j * (last - first) * bend
    curve = ((1 - t) ** 2 * first + 2 * t * (1 - t) * control + t**2 * last for t in (i / 100 for i in range(101)))
    shown = [point for point in curve if min(abs(point - first), abs(point - last)) >= clearance]
    tip = shown[-1]
    shaft = [point for point in shown if abs(point - tip) >= _HEAD * 0.8]
    back = (shaft[-1] - tip) / abs(shaft[-1] - tip) * _HEAD
    line = [(point.real, point.imag) for point in (*shaft[: -1 : 6 if bend else len(shaft)], shaft[-1])]
    head = [(point.real, point.imag) for point in (tip, tip + back * (1 + 0.42j), tip + back * (1 - 0.42j))]
    drawing.outlines += [Outline(line, None, COLOURS.plan, 0.9, dashed), Outline(head, COLOURS.plan)]
