"""A button whose meaning moves on when it is pressed."""

from collections.abc import Callable

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QPushButton

from kidneygui.ui.theme import styled


class StepButton(QPushButton):
    def __init__(self, text: str, on_click: Callable[[], object], role: str = "") -> None:
        super().__init__(text)
        self.clicked.connect(lambda: on_click())
        styled(self, role)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first click has done all that was meant: a second could record a surgery that has not taken place."""
