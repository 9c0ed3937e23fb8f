"""Shows a matplotlib drawing. A worker makes the picture, since loading matplotlib alone takes a second."""

from dataclasses import replace
from functools import partial
from itertools import count
from typing import NamedTuple

from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from kidneygui.present.charts.canvas import Drawing, blank_figure
from kidneygui.present.charts.colours import Colours
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.tasks import Job, TaskRunner, procedure
from kidneygui.ui.widgets.theme import COLOURS

_SMALLEST = 40
_CHANGES_OF_LOOK = (
    QEvent.Type.Show,
    QEvent.Type.Resize,
    QEvent.Type.PaletteChange,
    QEvent.Type.StyleChange,
    QEvent.Type.FontChange,
    QEvent.Type.DevicePixelRatioChange,
)
_numbers = count()


class _Order(NamedTuple):
    drawing: Drawing
    size: tuple[int, int]
    scale: float
    font: str
    colours: Colours


class Chart(QWidget):
    """Fills the room that it is given, and draws again when that, the screen's scaling or the theme changes.

    Nothing is drawn while it is hidden. Of the drawings that arrive while one is in hand, only the last is made.
    """

    drawn = Signal(object)
    """A new picture is on show. Carries what its drawing returned."""

    def __init__(self, tasks: TaskRunner, name: str = "") -> None:
        super().__init__()
        self._tasks, self._task = tasks, f"chart {next(_numbers)}"
        self.drawing: Drawing | None = None
        self._ordered: _Order | None = None
        self._pixmap = QPixmap()
        self._failure = ""
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(_SMALLEST, _SMALLEST)

    def show_drawing(self, drawing: Drawing | None, description: str = "") -> None:
        """The drawing runs on a worker, so it must not read a widget. The description is the chart in words."""
        self.drawing = drawing
        self.setAccessibleDescription(description)
        if drawing is None or not self.isVisible():
            self._tasks.drop(self._task)
            self._ordered, self._pixmap, self._failure = None, QPixmap(), ""
            self.drawn.emit(None)
            self.update()
        self._refresh()

    def pixmap(self) -> QPixmap:
        return self._pixmap

    def event(self, event: QEvent) -> bool:
        if event.type() in _CHANGES_OF_LOOK:
            self._refresh()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self._failure:
                painter.setPen(QColor(COLOURS.secondary))
                painter.drawText(self.rect(), Qt.TextFlag.TextWordWrap, self.accessibleDescription() or self._failure)
            elif self._fits():
                painter.drawPixmap(0, 0, self._pixmap)
            elif not self._pixmap.isNull():
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawPixmap(QRectF(self.rect()), self._pixmap, QRectF(self._pixmap.rect()))

    def _fits(self) -> bool:
        """Then it is painted dot for dot. Stretching it by a rounding error would blur it."""
        spare = self._pixmap.deviceIndependentSize() - self.size().toSizeF()
        return abs(spare.width()) <= 1 and abs(spare.height()) <= 1

    def _refresh(self) -> None:
        if self.drawing is None or not self.isVisible() or self._tasks.is_running(self._task):
            return
        order = _Order(
            self.drawing, self.size().toTuple(), self.devicePixelRatio(), self.font().family(), replace(COLOURS)
        )
        if order != self._ordered:
            self._draw(order)

    @procedure
    async def _draw(self, order: _Order) -> None:
        self._ordered = order
        try:
            picture = await self._tasks.run(self._task, partial(_render, order))
        except Exception as error:
            self._pixmap, self._failure, returned = QPixmap(), explain(error, expected=()), None
        else:
            pixels, (width, height), returned = picture
            image = QImage(pixels, width, height, QImage.Format.Format_RGBA8888).copy()
            image.setDevicePixelRatio(order.scale)
            self._pixmap, self._failure = QPixmap.fromImage(image), ""
        self.drawn.emit(returned)
        self.update()
        self._refresh()


def _render(order: _Order, job: Job) -> tuple[bytes, tuple[int, int], object]:
    """Its pixels, their number across and down, and what the drawing returned."""
    with blank_figure(order.size, order.colours, scale=order.scale, font=order.font) as figure:
        job.stop.check()
        returned = order.drawing(figure, order.colours)
        pixels, size = figure.canvas.print_to_buffer()  # type: ignore[attr-defined]
    return pixels, size, returned
