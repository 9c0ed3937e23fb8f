"""The base of the views that draw the pool."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame

from kidneygui.ui.state import State


class View(QFrame):
    """Redraws only while it is on show, so that a slider's step costs one view's time and not every view's."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self._outdated = True
        state.roster_changed.connect(self.outdate)

    def redraw(self) -> None:
        raise NotImplementedError

    def outdate(self) -> None:
        self._outdated = not self.isVisible()
        if not self._outdated:
            self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self.outdate()
