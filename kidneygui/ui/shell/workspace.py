"""What the window holds once a pool is open: the clearing panel and the tabs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QTabBar, QWidget

from kidneygui.common.phrases import counted
from kidneygui.policy.class_words import who_has_priority, worded
from kidneygui.present.trades import WHAT_CHANGED
from kidneygui.ui.people.departed import DepartedBanner
from kidneygui.ui.session.display import PoolDisplay, joined
from kidneygui.ui.session.session import CLEARING_PANEL, PANEL_KEYS, PERSON_PANEL, Session
from kidneygui.ui.shell.kept_columns import ColumnsOffer
from kidneygui.ui.shell.panel.panel import ClearingPanel
from kidneygui.ui.tabs.fairness.tab import FairnessTab
from kidneygui.ui.tabs.graph.tab import GraphTab
from kidneygui.ui.tabs.history.tab import HistoryTab
from kidneygui.ui.tabs.plan.tab import PlanTab
from kidneygui.ui.tabs.pool.tab import PoolTab
from kidneygui.ui.tabs.round.tab import RoundTab
from kidneygui.ui.widgets.boxes import button, column, divider, frame, overflowing, row
from kidneygui.ui.widgets.notices import Banner
from kidneygui.ui.widgets.text import OneLine
from kidneygui.ui.widgets.theme import MARGIN, styled


class Tab(NamedTuple):
    build: Callable[[Session], QWidget]
    """Called when the tab is first needed, so a view starts from the session as it then is."""
    guide_page: str
    follows_settings: bool = True
    has_person: bool = False


_NARROW = 1100

# A line here gives a view its tab, its place in the View menu with a shortcut, and its page for F1.
TABS = {
    "Pool": Tab(PoolTab, "spreadsheet.md", has_person=True),
    "Graph": Tab(GraphTab, "reading-the-graph.md", has_person=True),
    "Plan": Tab(PlanTab, "steering-a-plan.md", has_person=True),
    "Fairness": Tab(FairnessTab, "choosing-a-rule.md"),
    "Round": Tab(RoundTab, "running-a-round.md", follows_settings=False),
    "History": Tab(HistoryTab, "running-a-round.md", follows_settings=False),
}


class Workspace(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.panel, self.banner = ClearingPanel(session), Banner(closable=True)
        self.built: dict[str, QWidget] = {}
        self._pages: dict[str, QWidget] = {}
        self.tabs, self._stack = styled(QTabBar(drawBase=False, expanding=False), "views"), QStackedWidget()
        self.tabs.setAccessibleName("Views")
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setElideMode(Qt.TextElideMode.ElideRight)
        for name in TABS:
            self.tabs.addTab(name)
        self.tabs.currentChanged.connect(self._show_current)
        self.summary = OneLine("caption", Qt.AlignmentFlag.AlignRight)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

        self.offer, self.departed = ColumnsOffer(session), DepartedBanner(session)
        self._canvas = column(
            self.banner, self.offer, self.departed, self._stack, margins=(MARGIN, 12, MARGIN, 12), grow=self._stack
        )
        canvas = frame(self._canvas, "canvas")
        self.unfold = {
            panel: button(f"Show the {panel} ({key})", partial(session.switch_panel, panel), "link")
            for panel, key in PANEL_KEYS.items()
        }
        head = row(self.tabs, self.summary, *self.unfold.values(), margins=(8, 0, MARGIN, 0), grow=self.summary)
        main = column(head, divider(), canvas, gap=0, grow=canvas)
        self.setLayout(row(self.panel, divider(upright=True), main, gap=0, grow=main))
        session.display_changed.connect(self._summarize)
        session.panels_changed.connect(self._share_width)
        session.changes_asked.connect(self._show_changes)
        session.view_asked.connect(self.show_view)
        session.planner.asked.connect(self._turn_to_plan)
        self._show_current()

    @property
    def pool(self) -> PoolTab:
        return cast(PoolTab, self.view("Pool"))

    @property
    def graph(self) -> GraphTab:
        return cast(GraphTab, self.view("Graph"))

    @property
    def plan(self) -> PlanTab:
        return cast(PlanTab, self.view("Plan"))

    @property
    def fairness(self) -> FairnessTab:
        return cast(FairnessTab, self.view("Fairness"))

    @property
    def current_name(self) -> str:
        return list(TABS)[self.tabs.currentIndex()]

    def view(self, name: str) -> QWidget:
        if name not in self.built:
            self.built[name] = TABS[name].build(self.session)
            self._pages[name] = overflowing(self.built[name], within=self._stack)
            # It has missed any word that the plan is stale or unproven.
            self.session.status_changed.emit()
        return self.built[name]

    def show_view(self, name: str, with_focus: bool = False) -> None:
        self.tabs.setCurrentIndex(list(TABS).index(name))
        if with_focus:
            self.tabs.setFocus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _share_width(self) -> None:
        """On a small screen the panel makes room for a view that it has no bearing on."""
        is_wide, folded = self.width() >= _NARROW, self.session.folded
        self.panel.setVisible(CLEARING_PANEL not in folded and (TABS[self.current_name].follows_settings or is_wide))
        self.unfold[CLEARING_PANEL].setVisible(CLEARING_PANEL in folded)
        self.unfold[PERSON_PANEL].setVisible(PERSON_PANEL in folded and is_wide and TABS[self.current_name].has_person)

    def _show_current(self) -> None:
        self.session.view = self.current_name
        self._share_width()
        # Above a column of buttons, news that comes and goes would slide another of them under the pointer.
        self._canvas.removeWidget(self.banner)
        self._canvas.insertWidget(-1 if self.current_name == "Round" else 0, self.banner)
        self.view(self.current_name)
        self._stack.setCurrentWidget(self._pages[self.current_name])

    def _show_changes(self) -> None:
        self.show_view("Graph", with_focus=True)
        self.graph.changes.compared.setCurrentIndex(0)
        self.graph.choose_view(WHAT_CHANGED)

    def _turn_to_plan(self) -> None:
        """Unless the user is watching it change on another tab."""
        if not (self.current_name == "Fairness" or (self.current_name == "Graph" and self.session.result)):
            self.show_view("Plan")

    def _summarize(self) -> None:
        self.summary.setText(_summary(self.session.display))


def _summary(display: PoolDisplay) -> str:
    pool = display.pool
    sensitized = sum(display.class_of(patient.id) == 0 for patient in pool.patients)
    in_a_round = sum(person.kind == "patient" and display.is_in_a_round(person) for person in display.badges)
    held = sum(badges.count("hold") + badges.count("donor-hold") for badges in display.badges.values())
    bridges = sum(donor.is_bridge for donor in pool.non_directed_donors)
    to_review = int(pool.match_table.needs_review[display.usable].sum())
    standing = worded("highly sensitized", display.settings) + who_has_priority(display.settings)
    return joined(
        f"{counted(len(pool.patients), 'patient')}, {sensitized:,} {standing}"
        + (f", {in_a_round:,} in a round" if in_a_round else ""),
        counted(len(pool.non_directed_donors) - bridges, "non-directed donor"),
        counted(bridges, "bridge donor") if bridges else "",
        f"{held:,} on hold" if held else "",
        counted(int(display.usable.sum()), "match", "matches") + (f", {to_review:,} to review" if to_review else ""),
    )
