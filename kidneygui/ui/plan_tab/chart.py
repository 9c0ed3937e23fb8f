"""The chart of both plans by class. It is drawn in the background, because loading matplotlib takes a second."""

import threading
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QLabel

from kidneygui.charts.classes import draw_transplants_by_class
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names
from kidneygui.ui.failures import explain
from kidneygui.ui.tasks import Job, TaskRunner
from kidneygui.ui.theme import COLOURS, styled

CHART = "chart"

_WIDTH = 208
_CLASS_HEIGHT = 54
_DOTS_PER_INCH = 100
_MATPLOTLIB = threading.Lock()
"""matplotlib is not safe in two threads at once."""


class _Picture(NamedTuple):
    pixels: bytes
    width: int
    height: int


class ClassChart(QLabel):
    def __init__(self, tasks: TaskRunner) -> None:
        super().__init__()
        self._tasks = tasks
        self._figures = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        styled(self, "caption")

    def show_result(self, result: Result) -> None:
        counts = (result.plan.class_transplants, result.efficient_plan.class_transplants)
        figures = "\n".join(
            f"{name}: {chosen:,} in this plan, {efficient:,} in the efficient plan"
            for name, chosen, efficient in zip(class_names(result.settings), *counts, strict=True)
        )
        if figures == self._figures:
            return
        self._figures = figures
        self.setAccessibleName(figures)
        self.setFixedSize(_WIDTH, _CLASS_HEIGHT * result.settings.class_count)
        size, ratio, family = self.size().toTuple(), self.devicePixelRatio(), self.font().family()
        self._tasks.start(
            CHART, lambda job: _render(job, result, size, ratio, family), on_done=self._show, on_error=self._fall_back
        )

    def _show(self, picture: _Picture | None) -> None:
        if picture:
            image = QImage(picture.pixels, picture.width, picture.height, QImage.Format.Format_RGBA8888).copy()
            image.setDevicePixelRatio(picture.width / _WIDTH)
            self.setPixmap(QPixmap.fromImage(image))

    def _fall_back(self, error: Exception) -> None:
        explain(error, expected=())
        self.setText(self._figures)


def _render(job: Job, result: Result, size: tuple[int, int], ratio: float, family: str) -> _Picture | None:
    with _MATPLOTLIB:
        if job.cancelled():
            return None
        from matplotlib import font_manager, rc_context
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        with rc_context({"font.family": family if family in font_manager.get_font_names() else "sans-serif"}):
            inches = (size[0] / _DOTS_PER_INCH, size[1] / _DOTS_PER_INCH)
            figure = Figure(inches, _DOTS_PER_INCH * ratio, facecolor=COLOURS.surface)
            draw_transplants_by_class(figure.add_axes((0, 0, 1, 1)), result)
            pixels, (width, height) = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
        return _Picture(pixels, width, height)
