"""What the window holds once a pool is open: the clearing panel and the tabs."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from kidneygui.pool.phrases import counted
from kidneygui.ui.describe import joined
from kidneygui.ui.fairness_tab.tab import FairnessTab
from kidneygui.ui.graph_tab.tab import GraphTab
from kidneygui.ui.panel.panel import ClearingPanel
from kidneygui.ui.parts.boxes import column, divider, frame, row
from kidneygui.ui.parts.notices import Banner
from kidneygui.ui.parts.text import OneLine
from kidneygui.ui.plan_tab.tab import PlanTab
from kidneygui.ui.planner import Planner
from kidneygui.ui.pool_tab.tab import PoolTab
from kidneygui.ui.saving import Saver
from kidneygui.ui.state import State
from kidneygui.ui.tasks import TaskRunner
from kidneygui.ui.theme import MARGIN, styled


class Workspace(QWidget):
    def __init__(self, state: State, planner: Planner, tasks: TaskRunner, saver: Saver) -> None:
        super().__init__()
        self._state = state
        self.panel, self.banner = ClearingPanel(state, planner), Banner(closable=True)
        self.pool, self.graph = PoolTab(state, planner), GraphTab(state, planner)
        self.plan = PlanTab(state, planner, tasks)
        self.fairness = FairnessTab(state, planner, tasks, saver)
        self.views: dict[str, QWidget] = {
            "Pool": self.pool,
            "Graph": self.graph,
            "Plan": self.plan,
            "Fairness": self.fairness,
        }
        self.tabs, self._stack = styled(QTabBar(drawBase=False, expanding=False), "views"), QStackedWidget()
        self.tabs.setUsesScrollButtons(False)
        for name, view in self.views.items():
            self.tabs.addTab(name)
            self._stack.addWidget(view)
        self.tabs.currentChanged.connect(self._stack.setCurrentIndex)
        self.summary = OneLine("caption", Qt.AlignmentFlag.AlignRight)

        canvas = frame(column(self.banner, self._stack, margins=(MARGIN, 12, MARGIN, 12), grow=self._stack), "canvas")
        main = column(row(self.tabs, self.summary, margins=(8, 0, MARGIN, 0)), divider(), canvas, gap=0, grow=canvas)
        self.setLayout(row(self.panel, divider(upright=True), main, gap=0, grow=main))
        state.roster_changed.connect(self._summarize)
        planner.asked.connect(self._turn_to_plan)

    def show_view(self, name: str) -> None:
        self.tabs.setCurrentIndex(list(self.views).index(name))

    def _turn_to_plan(self) -> None:
        """Unless she is watching it change on another tab."""
        shown = self._stack.currentWidget()
        if not (shown is self.fairness or (shown is self.graph and self._state.result)):
            self.show_view("Plan")

    def _summarize(self) -> None:
        if (pool := self._state.pool) is None:
            return
        sensitized = sum(self._state.settings.is_highly_sensitized(patient.cpra) for patient in pool.patients)
        held = sum(donor.on_hold for donor in pool.donors)
        to_review = int(pool.match_table.needs_review.sum())
        self.summary.setText(
            joined(
                f"{counted(len(pool.patients), 'patient')}, {sensitized:,} highly sensitized",
                counted(len(pool.non_directed_donors), "non-directed donor"),
                f"{counted(held, 'donor')} on hold" if held else "",
                counted(len(pool.match_table), "match", "matches")
                + (f", {to_review:,} to review" if to_review else ""),
            )
        )
