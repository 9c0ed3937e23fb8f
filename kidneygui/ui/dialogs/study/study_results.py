"""A study's figures and problems."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QFrame, QPlainTextEdit, QStackedWidget, QTabBar

from kidneygui.common.phrases import in_reading_order
from kidneygui.present.charts.study import STUDY_FIGURES
from kidneygui.research.experiment.findings import StudyFindings, Trouble
from kidneygui.ui.widgets.boxes import column, divider, scrolling
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.notices import EmptyView, Notice
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.theme import styled

_PROBLEMS_TAB = len(STUDY_FIGURES)
_MOST_TROUBLES_SHOWN = 300
_NOTHING_YET = Notice(
    "info",
    "What would each fairness rule cost on your pools?",
    "A study finds the best plan for every pool under every setting, and shows the worst that each rule does: the most "
    "utility that it gives up (the price), and the least that it leaves the highly sensitized (the fair fraction).",
)


class StudyResults(QFrame):
    def __init__(self, tasks: TaskRunner) -> None:
        super().__init__()
        styled(self, "card")
        self._troubles: list[Trouble] = []
        self.tabs = styled(QTabBar(expanding=False, drawBase=False), "views")
        self.tabs.setAccessibleName("Results of the study")
        self.charts = [Chart(tasks, figure.title) for figure in STUDY_FIGURES]
        self.problems = QPlainTextEdit(readOnly=True, tabChangesFocus=True, placeholderText="No problems so far.")
        self.problems.setAccessibleName("Problems")
        self.problems.setFrameShape(QFrame.Shape.NoFrame)
        self._empty = styled(EmptyView(), "")
        self._empty.show_notice(_NOTHING_YET)
        self._pages = QStackedWidget()
        for figure, chart in zip(STUDY_FIGURES, self.charts, strict=True):
            self.tabs.addTab(figure.title)
            self._pages.addWidget(scrolling(chart, figure.title))
        self.tabs.addTab("")
        self._pages.addWidget(self.problems)
        self._pages.addWidget(self._empty)
        self.tabs.currentChanged.connect(self._turn)
        self.setLayout(column(self.tabs, divider(), self._pages, gap=0, margins=4, grow=self._pages))
        self.clear()

    def clear(self) -> None:
        for chart in self.charts:
            chart.show_drawing(None)
        self._list([])
        self._turn()

    def add_trouble(self, trouble: Trouble) -> None:
        self._troubles.append(trouble)
        if len(self._troubles) <= _MOST_TROUBLES_SHOWN:
            self.problems.appendPlainText(
                in_reading_order(f"{trouble.severity.capitalize()}: {trouble.source}: {trouble.message}")
            )
        elif len(self._troubles) == _MOST_TROUBLES_SHOWN + 1:
            self.problems.appendPlainText("… and more. The workbook lists them all.")
        self.tabs.setTabText(_PROBLEMS_TAB, f"Problems ({len(self._troubles):,})")

    def show_findings(self, findings: StudyFindings) -> None:
        for figure, chart in zip(STUDY_FIGURES, self.charts, strict=True):
            chart.setMinimumHeight(figure.size(findings.grid)[1])
            chart.show_drawing(partial(figure.draw, findings), "The workbook's sheet Worst cases has these figures.")
        self._list(findings.troubles)
        self._turn()

    def show_problems(self) -> None:
        if self._troubles:
            self.tabs.setCurrentIndex(_PROBLEMS_TAB)

    def _list(self, troubles: Sequence[Trouble]) -> None:
        self._troubles = []
        self.problems.clear()
        self.tabs.setTabText(_PROBLEMS_TAB, "Problems")
        for trouble in troubles:
            self.add_trouble(trouble)
        self.problems.verticalScrollBar().setValue(0)

    def _turn(self) -> None:
        tab = self.tabs.currentIndex()
        if tab == _PROBLEMS_TAB or self.charts[tab].drawing:
            self._pages.setCurrentIndex(tab)
        else:
            self._pages.setCurrentWidget(self._empty)
