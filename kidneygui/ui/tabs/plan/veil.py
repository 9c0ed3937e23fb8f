"""Fading a view that is out of date. QGraphicsOpacityEffect would paint the lists inside it black."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from kidneygui.ui.widgets.theme import COLOURS

_OPACITY = 0.55


class Veil(QWidget):
    """Hidden at first. What lies under it can still be scrolled and clicked."""

    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        covered.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QResizeEvent):
            self.resize(event.size())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setOpacity(_OPACITY)
            painter.fillRect(event.rect(), QColor(COLOURS.canvas))
