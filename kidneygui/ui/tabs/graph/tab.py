"""The three views of the graph, with their switches, their key and the selected person."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox

from kidneygui.ui.people.panel import PersonPanel
from kidneygui.ui.people.plan_notice import PlanBanner, empty_pool_notice
from kidneygui.ui.people.view import View
from kidneygui.ui.session.display import PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.graph.canvas import ZOOM_STEP, Canvas
from kidneygui.ui.tabs.graph.layout import blood_group_layout, exchange_layout
from kidneygui.ui.tabs.graph.links import MOST_MATCHES_DRAWN, MOST_MATCHES_SMOOTHED
from kidneygui.ui.tabs.graph.matrix import Matrix
from kidneygui.ui.tabs.graph.network import NetworkView
from kidneygui.ui.widgets.boxes import STRETCH, Segments, column, frame, icon_button, row, stack
from kidneygui.ui.widgets.marks import Entry, Legend, Mark, arrow_sample, badge_entries, people_entries
from kidneygui.ui.widgets.memory import recall
from kidneygui.ui.widgets.notices import EmptyView
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import COLOURS, NARROW_VIEW

BLOOD_GROUPS, EXCHANGES, MATRIX = "Blood groups", "Exchanges", "Matrix"

_MOST_IN_A_CLEAR_GRID = 150
_LAYOUT = "graph-layout"


class GraphTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._is_new = True
        self.empty = EmptyView()
        self.banner, self._legend = PlanBanner(session), Legend()
        self.blood_groups = NetworkView(session, "Pairs by blood group", blood_group_layout)
        self.exchanges = NetworkView(session, "The plan's cycles and chains", exchange_layout)
        self.matrix = Matrix(session)
        self._canvases = {BLOOD_GROUPS: self.blood_groups, EXCHANGES: self.exchanges, MATRIX: self.matrix}
        self._stack = stack(*self._canvases.values())
        self.views = Segments(list(self._canvases), self._show_view, remembered_as=_LAYOUT)
        self.all_matches = QCheckBox()
        self.all_matches.toggled.connect(self._show_matches)
        self.zoom_in = icon_button("zoom-in", "Zoom in", lambda: self.canvas.zoom_by(ZOOM_STEP))
        self.zoom_out = icon_button("zoom-out", "Zoom out", lambda: self.canvas.zoom_by(1 / ZOOM_STEP))
        self.zoom_fit = icon_button("zoom-fit", "Show everything", lambda: self.canvas.fit())
        self.caption = label(role="caption", wrap=True)
        self.person = PersonPanel(session, details_first=False)

        zoom = (self.zoom_out, self.zoom_in, self.zoom_fit)
        self._switches = frame(row(self.views, 8, STRETCH, self.all_matches, 8, *zoom, gap=2))
        parts = (self._stack, self._legend, self.caption)
        self._card_layout = column(*parts, gap=4, margins=(10, 6, 8, 8), grow=self._stack)
        card = frame(self._card_layout, "card")
        self._main = column(self.banner, self._switches, card, grow=card)
        body = row(self._main, self.person, grow=self._main)
        self._whole = column(body, grow=body)
        self._filled = frame(self._whole)
        self.setLayout(column(self.empty, self._filled))
        self._is_narrow = False
        session.pool_opened.connect(self._start_afresh)

    @property
    def canvas(self) -> Canvas:
        return self._canvases[self.views.choice]

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window the switches take the whole width, and the drawing takes the caption's room."""
        is_narrow = self.width() < NARROW_VIEW
        if is_narrow != self._is_narrow:
            self._is_narrow = is_narrow
            (self._main if is_narrow else self._whole).removeWidget(self._switches)
            (self._whole if is_narrow else self._main).insertWidget(0 if is_narrow else 1, self._switches)
            self.caption.setVisible(not is_narrow)

    def redraw(self) -> None:
        if self.empty.stand_in(self._filled, empty_pool_notice(self.session)):
            return
        display = self.session.display
        self.views.buttons[BLOOD_GROUPS].setEnabled(display.has_blood_groups)
        if self._is_new or (self.views.choice == BLOOD_GROUPS and not display.has_blood_groups):
            self._is_new = False
            with QSignalBlocker(self.views.group):
                self.views.buttons[_first_view(display)].setChecked(True)
            self.all_matches.setChecked(len(display.pool.match_table) <= MOST_MATCHES_SMOOTHED)
            for canvas in self._canvases.values():
                canvas.fit()
        self._show_view()

    def _start_afresh(self) -> None:
        """A decision or an edit, on the other hand, leaves the view and the zoom as they are."""
        self._is_new = True
        self.outdate()

    def _show_view(self) -> None:
        self._show_matches()
        # The key's height settles first, or the drawing would be built for two sizes.
        self._card_layout.activate()
        self._stack.setCurrentWidget(self.canvas)
        self.canvas.rebuild()

    def _show_matches(self) -> None:
        display = self.session.display
        count, view = len(display.pool.match_table), self.views.choice
        too_many = count > MOST_MATCHES_DRAWN
        self.all_matches.setText("Count matches" if too_many else "Show all matches")
        # Lines between the boxes of a plan would only hide it.
        offered = view == BLOOD_GROUPS or (view == EXCHANGES and not too_many and display.result is None)
        self.all_matches.setVisible(offered)
        if isinstance(canvas := self.canvas, NetworkView):
            canvas.show_matches(offered and self.all_matches.isChecked())
        self._legend.show_entries(_key(display, view))
        self.caption.setText(_caption(display, view, counting=too_many and self.all_matches.isChecked()))


def _first_view(display: PoolDisplay) -> str:
    if len(display.pool.match_table) > MOST_MATCHES_DRAWN:
        return MATRIX
    chosen = recall(_LAYOUT, "")
    if chosen in (EXCHANGES, MATRIX) or (chosen == BLOOD_GROUPS and display.has_blood_groups):
        return chosen
    return BLOOD_GROUPS if display.has_blood_groups and len(display.people) <= _MOST_IN_A_CLEAR_GRID else EXCHANGES


def _key(display: PoolDisplay, view: str) -> list[Entry]:
    decided = badge_entries(display.badges_in_use)
    if view == MATRIX:
        cells: list[Entry] = [
            (Mark("square", COLOURS.match_cell), "Clear match"),
            (Mark("square", COLOURS.review_mark), "Needs review"),
        ]
        return cells + [(Mark("circle", COLOURS.plan), "In the plan")] * (display.result is not None) + decided
    entries = people_entries(display.settings)
    if not all(map(display.takes_part, display.people)):
        entries.append((Mark("circle", COLOURS.patient).on_hold(), "Takes no part"))
    if display.result:
        entries += [(Mark("circle", COLOURS.patient).hollow(), "Hollow: left out"), (arrow_sample(), "In the plan")]
    return [
        *entries,
        (arrow_sample(needs_review=True), "Needs review"),
        (arrow_sample(colour=COLOURS.selection), "Can give to the selected"),
        (arrow_sample(colour=COLOURS.selection, open_head=True), "The selected can give"),
        *decided,
    ]


def _caption(display: PoolDisplay, view: str, *, counting: bool) -> str:
    if view == MATRIX:
        return "Highest cPRA first in each group. Zoom in for IDs. Double-click a cell for why, right-click to decide."
    if view == EXCHANGES and display.result is None:
        return "Find a plan to see its cycles and chains set apart here."
    if view == BLOOD_GROUPS and counting:
        return "Too many matches to draw: each figure counts those from that column's group to that row's."
    several = view == BLOOD_GROUPS and len(display.pool.donors) > len(display.people)
    placed = ", placed by their first donor" if several else ""
    return f"One shape for each patient with their donors{placed}. Scroll to zoom, drag to move, right-click to decide."
