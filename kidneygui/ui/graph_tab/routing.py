"""Bending an arrow so that it passes between the shapes, where it could not be taken for theirs."""

import numpy as np
from numpy.typing import NDArray

from kidneygui.ui.graph_tab.layout import Area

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
