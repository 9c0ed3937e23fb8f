"""The arrow of a direct transplant, on a card and in the graph."""

from dataclasses import replace

from PySide6.QtCore import QPointF

from kidneygui.ui.widgets.marks import Arrow


def looped(arrow: Arrow, radius: float) -> Arrow:
    """Out of the right of the shape at its start, and back."""
    start, end = (arrow.start + QPointF(0.95, side * 0.6) * radius for side in (-1, 1))
    return replace(arrow, start=start, end=end, bend=1.7, clearance=1)
