"""The plan beside the efficient one: the four figures at its head, and the panel at its side."""

from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names, price_limit, rule_remark
from kidneygui.common.phrases import counted, percent_text, utility_text
from kidneygui.present.charts.outcomes import draw_transplants_by_class
from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.session.display import PersonId, PoolDisplay, cpra_text
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, column, divider, frame, row, scrolling
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.marks import Bar, class_mark, mark_picture
from kidneygui.ui.widgets.text import OneLine, label, tooltip
from kidneygui.ui.widgets.theme import COLOURS, styled

_CHART_WIDTH = 208
_CLASS_HEIGHT = 54


class FigureTile(QFrame):
    def __init__(self, name: str, hint: str) -> None:
        super().__init__()
        title, self.value, self.caption = OneLine("section"), label(role="figure"), OneLine("caption")
        title.setText(name)
        self.remark, self._meter = label(role="pill"), Bar()
        self._meter.setFixedHeight(6)
        self._meter.setMaximumWidth(100)
        self._meter.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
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
        self._meter.show_shares((min(1.0, share or 0.0), COLOURS.primary))
        self._meter.setVisible(share is not None and not remark)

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
        direct = f"{plan.direct_transplants:,} direct · " * bool(plan.direct_transplants)
        self.transplants.show_count(len(plan.transplants), len(efficient.transplants), direct + beside)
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
        self.setFixedSize(_CHART_WIDTH, _CLASS_HEIGHT * result.settings.class_count)
        self.show_drawing(
            lambda figure, colours: draw_transplants_by_class(figure.add_axes((0, 0, 1, 1)), result, colours), figures
        )


_WIDTH = 244
"""Leaves room for four cycles side by side on a screen 1366 pixels wide."""


class Comparison(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.chart = ClassChart(session.tasks)
        self.gainers, self.losers = PeopleList(session), PeopleList(session)
        self._changes = frame(column(self.gainers, divider(), self.losers, divider(), gap=8))
        self._summary = label(role="caption", wrap=True)
        self.remark = label(role="caption", wrap=True)
        title = label("Beside the efficient plan", "strong")
        heading = column(title, label("Patients transplanted", "caption"), gap=1)
        parts = (heading, self.chart, divider(), self._changes, self._summary, self.remark, STRETCH)
        content = column(*parts, gap=8, margins=(12, 10, 10, 10))
        self.setLayout(column(scrolling(frame(content), title.text()), margins=1))
        self.setFixedWidth(_WIDTH)
        styled(self, "card")

    def show_result(self, result: Result, display: PoolDisplay) -> None:
        def describe(patient_id: str) -> PersonLine:
            person = PersonId("patient", patient_id)
            detail = cpra_text(result.pool.patient(patient_id))
            return PersonLine(person, display.mark(person), patient_id, detail, display.exchange_of(person) or "Waits")

        self.chart.show_result(result)
        self.gainers.show_people("Gain a transplant", result.gainers, describe)
        self.losers.show_people("Lose a transplant", result.losers, describe)
        differ = bool(result.gainers or result.losers)
        self._changes.setVisible(differ)
        shared = counted(len(result.plan.transplants) - len(result.gainers), "patient is", "patients are")
        same = "Nobody gains or loses a transplant: both plans have the same patients."
        self._summary.setText(f"{shared} transplanted in both plans." if differ else same)
        self.remark.setText(rule_remark(result))
