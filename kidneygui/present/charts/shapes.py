"""The shapes that stand for people, in the window and in the reports."""

import math
from typing import Literal

Shape = Literal["diamond", "hexagon", "pentagon", "hill", "bowl", "circle", "square"]
Corners = tuple[tuple[float, float], ...]

REACH = 1.24
"""How far the most pointed shape extends, in radii."""
_BETWEEN_CLASSES: tuple[Shape, ...] = ("hexagon", "pentagon", "hill", "bowl")


def _regular(corners: int, first_angle: float, reach: float) -> Corners:
    angles = (math.radians(first_angle + 360 * corner / corners) for corner in range(corners))
    return tuple((reach * math.cos(angle), reach * math.sin(angle)) for angle in angles)


CORNERS: dict[Shape, Corners] = {
    "diamond": _regular(4, 90, REACH),
    "hexagon": _regular(6, 0, 1.12),
    "pentagon": _regular(5, 270, 1.14),
    "hill": ((-0.6, -0.8), (0.6, -0.8), (1.2, 0.8), (-1.2, 0.8)),
    "bowl": ((-1.2, -0.8), (1.2, -0.8), (0.6, 0.8), (-0.6, 0.8)),
    "circle": _regular(48, 0, 1),
    "square": _regular(4, 45, 1.3),
}
"""Each is sized to look as large as a circle of radius 1, with room for an ID across the middle."""


def class_shape(index: int, class_count: int) -> Shape:
    """Class 0 is the highly sensitized."""
    return "diamond" if index == 0 else "circle" if index == class_count - 1 else _BETWEEN_CLASSES[index - 1]
