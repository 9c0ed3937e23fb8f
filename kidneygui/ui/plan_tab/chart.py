"""The chart of both plans by class."""

from kidneygui.charts.classes import draw_transplants_by_class
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names
from kidneygui.ui.parts.chart import Chart

_WIDTH = 208
_CLASS_HEIGHT = 54


class ClassChart(Chart):
    def show_result(self, result: Result) -> None:
        counts = (result.plan.class_transplants, result.efficient_plan.class_transplants)
        figures = "\n".join(
            f"{name}: {chosen:,} in this plan, {efficient:,} in the efficient plan"
            for name, chosen, efficient in zip(class_names(result.settings), *counts, strict=True)
        )
        if figures == self.accessibleName():
            return
        self.setAccessibleName(figures)
        self.setFixedSize(_WIDTH, _CLASS_HEIGHT * result.settings.class_count)
        self.show_drawing(
            lambda figure, colours: draw_transplants_by_class(figure.add_axes((0, 0, 1, 1)), result, colours), figures
        )
