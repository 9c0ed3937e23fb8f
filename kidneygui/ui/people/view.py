"""The base of the views that draw the pool."""

from PySide6.QtCore import QEvent
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame

from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.theme import COLOURS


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
