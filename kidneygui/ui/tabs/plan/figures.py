"""The four figures at the head of the plan."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import price_limit
from kidneygui.common.phrases import percent_text, utility_text
from kidneygui.ui.people.marks import class_mark, mark_picture
from kidneygui.ui.widgets.boxes import STRETCH, column, row
from kidneygui.ui.widgets.text import OneLine, label, tooltip
from kidneygui.ui.widgets.theme import COLOURS, styled


class _Meter(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.share = 0.0
        self.setFixedHeight(6)
        self.setMaximumWidth(100)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for colour, share in ((COLOURS.border, 1.0), (COLOURS.primary, self.share)):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(QRectF(0, 0, self.width() * share, self.height()), 3, 3)


class FigureTile(QFrame):
    def __init__(self, name: str, hint: str) -> None:
        super().__init__()
        title, self.value, self.caption = OneLine("section"), label(role="figure"), OneLine("caption")
        title.setText(name)
        self.remark, self._meter = label(role="pill"), _Meter()
        self.remark.setFixedHeight(20)
        middle = row(self.value, self.remark, STRETCH, self._meter)
        middle.setStretchFactor(self._meter, 100)
        self.heading = row(title, gap=4)
        self.setLayout(column(self.heading, middle, self.caption, gap=0, margins=(13, 8, 12, 8)))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setToolTip(tooltip(hint))
        styled(self, "card")

    def show_figure(self, value: str, caption: str, remark: str = "", share: float | None = None) -> None:
        self.value.setText(value)
        self.caption.setText(caption)
        self.remark.setText(remark)
        self.remark.setVisible(bool(remark))
        self._meter.share = min(1.0, share or 0.0)
        self._meter.setVisible(share is not None and not remark)
        self._meter.update()

    def show_count(self, count: int, efficient: int, beside: str) -> None:
        difference = f"{abs(count - efficient):,} {'more' if count > efficient else 'fewer'}"
        self.show_figure(f"{count:,}", f"{beside}: {efficient:,}", difference if count != efficient else "")


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.transplants = FigureTile("Transplants", "Patients who receive a kidney if every exchange goes ahead.")
        self.sensitized = FigureTile("Highly sensitized transplanted", "Those of them in the most sensitized class.")
        self._mark = QLabel()
        self.sensitized.heading.insertWidget(0, self._mark)
        self.price = FigureTile(
            "Price of fairness", "The share of the efficient plan's utility that this plan gives up."
        )
        self.fair_fraction = FigureTile(
            "Fair fraction",
            "The utility that the highly sensitized get, as a share of the most that any plan gives them.",
        )
        self.setLayout(row(self.transplants, self.sensitized, self.price, self.fair_fraction))

    def show_result(self, result: Result) -> None:
        plan, efficient = result.plan, result.efficient_plan
        self._mark.setPixmap(mark_picture(class_mark(0, 2), 14))
        beside = "Efficient plan so far" if result.open_level else "Efficient plan"
        self.transplants.show_count(len(plan.transplants), len(efficient.transplants), beside)
        self.sensitized.show_count(plan.class_transplants[0], efficient.class_transplants[0], beside)
        estimate = "estimate" if result.open_level else ""
        limit = price_limit(result)
        caption = f"Utility {utility_text(plan.utility)} of {utility_text(efficient.utility)}"
        if limit and limit < 1:
            caption += f" · limit {percent_text(limit)}"
        price = result.price_of_fairness
        self.price.show_figure(percent_text(price), caption, estimate, price / (limit or 1))
        fraction = result.fair_fraction
        self.fair_fraction.show_figure(percent_text(fraction), "Of the best for highly sensitized", estimate, fraction)
