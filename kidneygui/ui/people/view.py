"""What the views that draw the pool share: redrawing only on show, and moving by the arrow keys."""

from collections.abc import Mapping
from typing import TypeVar

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent, QKeyEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QWidget

from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.theme import COLOURS

Thing = TypeVar("Thing")

_STEPS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class View(QFrame):
    """Redraws only while it is on show, so that a slider's step costs one view's time and not every view's."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._outdated = True
        self._surface = COLOURS.surface
        session.display_changed.connect(self.outdate)

    def redraw(self) -> None:
        raise NotImplementedError

    def outdate(self) -> None:
        self._outdated = not self.isVisible()
        if not self._outdated:
            self.redraw()

    def theme_changed(self) -> None:
        """A view whose `redraw` skips what it has drawn before forgets that here."""
        self.outdate()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        # Being styled changes a palette too, even before `__init__` has ended.
        if event.type() == QEvent.Type.PaletteChange and getattr(self, "_surface", COLOURS.surface) != COLOURS.surface:
            self._surface = COLOURS.surface
            self.theme_changed()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self.outdate()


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
    """Has a screen reader say where the user has got to."""
    widget.setAccessibleDescription(text)
    if QAccessible.isActive():
        QAccessible.updateAccessibility(QAccessibleAnnouncementEvent(widget, text))
