"""A simulation's answer in a sentence, with its table and charts, of as many futures as have finished."""

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QFrame, QTabBar

from kidneygui.present.simulation import words
from kidneygui.present.simulation.charts import SIMULATION_CHARTS, waiting_drawing
from kidneygui.research.simulation.scenario import BASELINE
from kidneygui.research.simulation.summary import Interval, SimulationSummary
from kidneygui.ui.widgets.boxes import STRETCH, column, divider, frame, scrolling, stack
from kidneygui.ui.widgets.chart import Chart
from kidneygui.ui.widgets.grid import PlainTable, Rows
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import styled

_CHARTS = SIMULATION_CHARTS[::-1]
_WAITING = [each.name for each in _CHARTS].index("waiting-time")
_ROW_HEIGHT, _TALL_ROW, _LEAST_ROOM, _WIDEST_NAME = 24, 36, 112, 180
_TERMS_ON_SHOW = ("Baseline", "In brackets", "Long-run price")


class WordedSummary(NamedTuple):
    """Made by a worker, since an interval takes SciPy."""

    summary: SimulationSummary
    answers: list[str]
    table: list[list[str]]
    people: list[list[list[str]]]
    """For each policy, a row for everyone, each class and each blood group."""
    assumptions: list[tuple[str, str]]
    cautions: list[str]

    @classmethod
    def of(cls, summary: SimulationSummary) -> "WordedSummary":
        policies, figures = summary.simulation.policies, range(len(words.FIGURE_NAMES))
        people = [
            [
                [who, *(_stacked(summary.figures.at(place, row, figure)) for figure in figures)]
                for row, who in words.rows_in_use(summary)
            ]
            for place in range(len(policies))
        ]
        described = [(f"“{each.name}”", words.policy_description(each)) for each in policies]
        return cls(
            summary,
            [words.answer_sentence(summary, place) for place in range(len(policies))],
            words.policy_table(summary),
            people,
            [*words.assumption_rows(summary), *described, *words.TERMS],
            summary.warnings,
        )


def _stacked(figure: Interval) -> str:
    return words.interval_text(figure.clipped()).replace(" (", "\n(")


def _headers(titles: Sequence[str], letters: int) -> list[str]:
    return [textwrap.fill(title, letters) for title in titles]


class YearsResults(QFrame):
    def __init__(self, tasks: TaskRunner) -> None:
        super().__init__()
        self.shown: WordedSummary | None = None
        self._policy = 0
        self.question, self.answer = label(role="caption", wrap=True), label(role="heading", wrap=True)
        self.rows, self.people = Rows(), Rows(_headers(["Who", *words.FIGURE_NAMES], letters=14))
        self.table = PlainTable(self.rows, "The policies side by side", _ROW_HEIGHT)
        self.table.selectionModel().currentRowChanged.connect(lambda now, _: self._choose(now.row()))
        key = " ".join(f"{term}: {text}" for term, text in words.TERMS if term in _TERMS_ON_SHOW)
        self.charts = [Chart(tasks, chart.title) for chart in _CHARTS]
        for chart in self.charts:
            chart.setMinimumHeight(200)
        pages = [
            frame(column(chart, label(about.note, "caption", wrap=True), gap=0, grow=chart))
            for chart, about in zip(self.charts, _CHARTS, strict=True)
        ]
        self._people_table = PlainTable(self.people, "By class and blood group", _TALL_ROW)
        for table in (self.table, self._people_table):
            table.horizontalHeader().setStretchLastSection(False)
        self._whose, self.assumptions = label(role="caption"), label(wrap=True)
        pages.append(frame(column(self._whose, self._people_table, gap=4, margins=(0, 6, 0, 0))))
        pages.append(scrolling(frame(column(self.assumptions, STRETCH, margins=6)), "Assumptions and cautions"))
        self.tabs, self._pages = styled(QTabBar(expanding=False, drawBase=False), "views"), stack(*pages)
        self.tabs.setAccessibleName("Results of the simulation")
        for title in (*(chart.title for chart in _CHARTS), "By group", "Assumptions"):
            self.tabs.addTab(title)
        self.tabs.currentChanged.connect(self._pages.setCurrentIndex)
        top = self.question, 4, self.answer, 4, self.table, 4, label(key, "caption", wrap=True)
        whole = column(*top, self.tabs, divider(), self._pages, gap=0, margins=(12, 10, 12, 6))
        whole.setStretchFactor(self.table, 3)
        whole.setStretchFactor(self._pages, 4)
        self.setLayout(whole)
        styled(self, "card")

    def clear(self) -> None:
        self.shown = None
        for chart in self.charts:
            chart.show_drawing(None)

    def show_summary(self, shown: WordedSummary) -> None:
        summary, table = shown.summary, self.table
        if self.shown is None:
            self._policy = words.featured(summary.simulation)
        self.shown, place = shown, self._policy
        self.question.setText(words.question_sentence(summary.simulation))
        self.rows.titles, scrolled = _headers(shown.table[0], letters=20), table.verticalScrollBar().value()
        unclear = f": {words.NO_CLEAR_DIFFERENCE}", f"\n{words.NO_CLEAR_DIFFERENCE}"
        self.rows.show_rows([[name, *(each.replace(*unclear) for each in rest)] for name, *rest in shown.table[1:]])
        for at, texts in enumerate(self.rows.rows):
            table.setRowHeight(at, _TALL_ROW if "\n" in "".join(texts) else _ROW_HEIGHT)
        table.resizeColumnsToContents()
        table.setColumnWidth(0, min(table.columnWidth(0) + 12, _WIDEST_NAME))
        # As if every row had two lines, so that the charts do not jump when a difference becomes clear.
        header, rows_height = table.horizontalHeader().sizeHint().height() + 2, _TALL_ROW * len(shown.answers)
        table.setMinimumHeight(header + min(_LEAST_ROOM, rows_height))
        table.setMaximumHeight(header + rows_height)
        table.selectRow(place)
        table.verticalScrollBar().setValue(scrolled)
        self._choose(place)
        for chart, about in zip(self.charts, _CHARTS, strict=True):
            if chart is not self.charts[_WAITING]:
                chart.show_drawing(partial(about.draw, summary), " ".join(shown.answers))
        lines = [*(("Caution", each) for each in shown.cautions), *shown.assumptions]
        self.assumptions.setText("\n\n".join(f"{what}: {text}" for what, text in lines))

    def _choose(self, place: int) -> None:
        if self.shown and place >= 0:
            self._policy = place
            told = words.featured(self.shown.summary.simulation) if place == BASELINE else place
            self.answer.setText(self.shown.answers[told])
            self.charts[_WAITING].show_drawing(waiting_drawing(self.shown.summary, told), self.shown.answers[told])
            self._whose.setText(f"Under “{self.shown.table[1 + place][0]}”. Choose another policy in the table above.")
            scroll = self._people_table.verticalScrollBar()
            scrolled = scroll.value()
            self.people.show_rows(self.shown.people[place])
            scroll.setValue(scrolled)
            self._people_table.resizeColumnsToContents()
