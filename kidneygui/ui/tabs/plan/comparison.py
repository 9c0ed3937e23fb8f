"""The side panel that sets the plan beside the efficient one."""

from PySide6.QtWidgets import QFrame

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names, rule_remark
from kidneygui.common.phrases import counted
from kidneygui.present.charts.outcomes import draw_transplants_by_class
from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.session.describe import cpra_text
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, column, divider, frame, scrolling
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import styled

_CHART_WIDTH = 208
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
