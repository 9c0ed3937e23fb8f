"""The picture under a view's items. It is drawn a part at a time, so that a thousand arrows never stall the window."""

from collections.abc import Callable, Iterator
from itertools import islice

from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QGraphicsView

from kidneygui.ui.widgets.theme import COLOURS

Stroke = tuple[Callable[[QPainter], None], float]
"""Drawing of about an arrow's worth, in the scene's units, and its opacity."""


class Backdrop:
    def __init__(self, view: QGraphicsView, strokes: Callable[[], Iterator[Stroke]]) -> None:
        self._view, self._strokes = view, strokes
        self._drawn_for: object = None
        self._picture = QPixmap()
        self._to_come: Iterator[Stroke] = iter(())
        self._go_on = QTimer(view, singleShot=True, interval=1)
        self._go_on.timeout.connect(view.viewport().update)

    def outdate(self) -> None:
        self._drawn_for = None
        self._view.viewport().update()

    def paint(self, painter: QPainter, most_strokes: int) -> None:
        view = self._view
        transform, size, sharpness = view.viewportTransform(), view.viewport().size(), view.devicePixelRatio()
        if self._drawn_for != (transform, size, sharpness):
            self._drawn_for, self._to_come = (transform, size, sharpness), self._strokes()
            self._picture = QPixmap(size * sharpness)
            self._picture.setDevicePixelRatio(sharpness)
            self._picture.fill(QColor(COLOURS.surface))
        if strokes := list(islice(self._to_come, most_strokes)):
            with QPainter(self._picture) as adding:
                adding.setRenderHint(QPainter.RenderHint.Antialiasing)
                adding.setTransform(transform)
                for draw, opacity in strokes:
                    adding.setOpacity(opacity)
                    draw(adding)
        if len(strokes) == most_strokes:
            self._go_on.start()
        painter.save()
        painter.resetTransform()
        painter.drawPixmap(0, 0, self._picture)
        painter.restore()
