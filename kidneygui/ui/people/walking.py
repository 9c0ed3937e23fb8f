"""Moving through a drawing with the arrow keys."""

from collections.abc import Mapping
from typing import TypeVar

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent, QKeyEvent
from PySide6.QtWidgets import QWidget

Thing = TypeVar("Thing")

_STEPS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


def step_of(event: QKeyEvent) -> tuple[int, int] | None:
    """Across and down. With Shift, an arrow is left to move the view."""
    return None if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else _STEPS.get(event.key())


def walk(places: Mapping[Thing, QPointF], start: Thing | None, step: tuple[int, int]) -> Thing | None:
    """Left and right go through everything in the order given; up and down go to the nearest on that side."""
    order, (across, down) = list(places), step
    if start is None or start not in places:
        return next(iter(order), None)
    if across:
        return order[max(0, min(order.index(start) + across, len(order) - 1))]
    offsets = {thing: place - places[start] for thing, place in places.items()}
    beyond = [thing for thing in order if offsets[thing].y() * down > 1]
    return min(beyond, key=lambda thing: abs(offsets[thing].y()) + 2 * abs(offsets[thing].x()), default=start)


def announce(widget: QWidget, text: str) -> None:
    """Has a screen reader say where she has got to."""
    widget.setAccessibleDescription(text)
    if QAccessible.isActive():
        QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(widget, text))
