"""The views of the graph, with their one row of switches, their key and the selected person."""

from functools import partial
from typing import cast

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QKeySequence, QResizeEvent
from PySide6.QtWidgets import QSizePolicy

from kidneygui.clearing.wording import headline
from kidneygui.present.trades import WHAT_CHANGED, no_change_sentence
from kidneygui.ui.people.panel import PersonPanel
from kidneygui.ui.people.plan_notice import PlanBanner, empty_pool_notice
from kidneygui.ui.people.trades import ChangesView
from kidneygui.ui.people.view import View
from kidneygui.ui.session.display import PoolDisplay
from kidneygui.ui.session.pictures import copy_picture, plan_status, print_picture, save_picture
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.graph.canvas import ZOOM_STEP, Canvas
from kidneygui.ui.tabs.graph.filters import Filters
from kidneygui.ui.tabs.graph.layout import Role, blood_group_layout, exchange_layout
from kidneygui.ui.tabs.graph.links import MOST_MATCHES_DRAWN, MOST_MATCHES_SMOOTHED, Overlays, in_role
from kidneygui.ui.tabs.graph.matrix import Matrix
from kidneygui.ui.tabs.graph.neighbourhood import NeighbourhoodLayout
from kidneygui.ui.tabs.graph.network import NeighbourhoodView, NetworkView
from kidneygui.ui.widgets.boxes import STRETCH, Choices, Segments, column, frame, icon_button, menu_button, row, stack
from kidneygui.ui.widgets.choosing import PDF, PNG, SVG
from kidneygui.ui.widgets.marks import Entry, Legend, Mark, arrow_sample, badge_entries, people_entries
from kidneygui.ui.widgets.memory import recall
from kidneygui.ui.widgets.notices import EmptyView
from kidneygui.ui.widgets.paper import Paper
from kidneygui.ui.widgets.text import OneLine, label
from kidneygui.ui.widgets.theme import COLOURS, NARROW_VIEW, as_field

EXCHANGES, BLOOD_GROUPS, NEIGHBOURHOOD, MATRIX = "Exchanges", "Blood groups", "Neighbourhood", "Matrix"

_MOST_IN_A_CLEAR_GRID = 150
_LAYOUT = "graph-layout"
_NO_PLAN, _A_PLAN, _A_FAIRER_PLAN = range(3)


class GraphTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._stage: int | None = None
        """The furthest that this pool has come. Each step brings its own first view."""
        self.empty = EmptyView()
        self.banner, self.legend = PlanBanner(session), Legend()
        self.changes = ChangesView(session)
        self.exchanges = NetworkView(session, "The plan's cycles and chains", exchange_layout, scrolls=True)
        self.blood_groups = NetworkView(session, "Pairs by blood group", blood_group_layout, scrolls=False)
        self.neighbourhood = NeighbourhoodView(
            session, "The selected person's matches", NeighbourhoodLayout(), scrolls=True
        )
        self.matrix = Matrix(session)
        self._canvases: dict[str, Canvas] = {
            EXCHANGES: self.exchanges,
            BLOOD_GROUPS: self.blood_groups,
            NEIGHBOURHOOD: self.neighbourhood,
            MATRIX: self.matrix,
        }
        self._stack = stack(self.changes, *self._canvases.values())
        self.headline, self.caption = label(role="strong", wrap=True), label(role="caption", wrap=True)
        self._short_headline = OneLine("strong")
        self.person = PersonPanel(session, details_first=False)
        self._make_switches()

        parts = (self.headline, self._short_headline, self._stack, self.legend, self.caption)
        self._card_layout = column(*parts, gap=4, margins=(10, 8, 6, 6), grow=self._stack)
        card = frame(self._card_layout, "card")
        main = column(self.banner, card, grow=card)
        body = row(main, self.person, grow=main)
        self._filled = frame(column(self._switches, body, gap=8, grow=body))
        self.setLayout(column(self.empty, self._filled))
        session.pool_opened.connect(self._start_afresh)

    def _make_switches(self) -> None:
        names = [WHAT_CHANGED, *self._canvases]
        self.views = Segments(names, self._choose, remembered_as=_LAYOUT)
        self.views.group.buttonClicked.connect(lambda _: self._keep_choice())
        self.view_list = as_field(Choices(), "View")
        self.view_list.addItems(names)
        self.view_list.textActivated.connect(self.choose_view)
        self.changes.compared.currentIndexChanged.connect(lambda _: self.outdate())
        self.show_button = menu_button("Show")
        self.efficient_plan = self.show_button.menu().addAction("The efficient plan, as dotted arrows")
        self.all_matches = self.show_button.menu().addAction("")
        for action in (self.efficient_plan, self.all_matches):
            action.setCheckable(True)
            action.triggered.connect(lambda: self._show_view())
        self.filters = Filters(self.session, self.outdate)
        self.zoom_in = icon_button("zoom-in", "Zoom in", lambda: self.canvas.zoom_by(ZOOM_STEP))
        self.zoom_out = icon_button("zoom-out", "Zoom out", lambda: self.canvas.zoom_by(1 / ZOOM_STEP))
        self.zoom_fit = icon_button("zoom-fit", "Fit the window", lambda: self.canvas.fit())
        zoom = row(self.zoom_out, self.zoom_in, self.zoom_fit, gap=0)
        self._canvas_switches = frame(row(self.show_button, self.filters.button, zoom, gap=4))

        self.picture_button = menu_button("Picture")
        menu = self.picture_button.menu()
        for kind in (PNG, SVG, PDF):
            menu.addAction(f"Save as {kind[0]}…", partial(self._save, kind))
        menu.addSeparator()
        menu.addAction("Copy", QKeySequence("Ctrl+Shift+C"), lambda: copy_picture(self.session, self._paper))
        menu.addAction("Print…", QKeySequence("Ctrl+P"), lambda: print_picture(self.session, self._paper))
        at_the_right = (self.changes.chooser, self._canvas_switches, self.picture_button)
        self._switches = frame(row(self.views, self.view_list, STRETCH, *at_the_right, gap=6))
        self._switches.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    @property
    def canvas(self) -> Canvas:
        """The one on show, or the Exchanges while a view that is no canvas is."""
        return self._canvases.get(self.views.choice, self.exchanges)

    def choose_view(self, name: str) -> None:
        self._keep_choice()
        if self.views.buttons[name].isEnabled():
            self.views.buttons[name].setChecked(True)
        self.view_list.setCurrentText(self.views.choice)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window the views are chosen from a list."""
        widest = max(each.sizeHint().width() for each in (self.changes.chooser, self._canvas_switches))
        fits = self.width() >= self.views.sizeHint().width() + widest + self.picture_button.sizeHint().width() + 18
        self.views.setVisible(fits)
        self.view_list.setVisible(not fits)
        self._show_words()

    def redraw(self) -> None:
        if self.empty.stand_in(self._filled, empty_pool_notice(self.session)):
            return
        display = self.session.display
        self.views.buttons[BLOOD_GROUPS].setEnabled(display.has_blood_groups)
        is_new, stage = self._stage is None, _stage_of(display)
        if is_new:
            self.all_matches.setChecked(len(display.pool.match_table) <= MOST_MATCHES_SMOOTHED and not display.result)
            for canvas in self._canvases.values():
                canvas.fit()
        is_further = self._stage is None or stage > self._stage
        if is_further or not self.views.buttons[self.views.choice].isEnabled():
            self._stage = max(stage, self._stage or _NO_PLAN)
            with QSignalBlocker(self.views.group):
                self.views.buttons[_first_view(display)].setChecked(True)
        self._show_view()

    def _start_afresh(self) -> None:
        """A decision or an edit, on the other hand, leaves the view, the filters and the zoom as they are."""
        self._stage = None
        self.filters.clear()

    def _keep_choice(self) -> None:
        """One that is made with a plan on show stands for as long as the pool is open."""
        if self.session.display.result:
            self._stage = _A_FAIRER_PLAN

    def _choose(self) -> None:
        self._keep_choice()
        self._show_view()

    def _show_view(self) -> None:
        display, view = self.session.display, self.views.choice
        is_canvas, canvas = view in self._canvases, self.canvas
        canvas.rest()
        if is_canvas:
            self._stack.setCurrentWidget(canvas)
        elif self._stack.currentWidget() is not self.changes:
            cast(Canvas, self._stack.currentWidget()).rest()
        self.view_list.setCurrentText(view)
        self.changes.chooser.setVisible(not is_canvas)
        self._canvas_switches.setVisible(is_canvas)
        other = self.session.previous_result if self.changes.compared.currentIndex() else self.session.result
        self.picture_button.setEnabled(is_canvas or bool(self.session.result and other))
        self._offer_overlays(display, view)
        canvas.hidden = self.filters.hidden()
        self.legend.setVisible(is_canvas)
        self.legend.show_entries(self.key() if is_canvas else [])
        self._show_words()
        # The heights settle first, or the drawing would be built for several sizes.
        for layout in (self._filled.layout(), self._card_layout):
            assert layout
            layout.activate()
        self._stack.setCurrentWidget(canvas if is_canvas else self.changes)
        if isinstance(canvas, NetworkView):
            canvas.lay_over(self._overlays)
        canvas.rebuild()

    def _offer_overlays(self, display: PoolDisplay, view: str) -> None:
        too_many = len(display.pool.match_table) > MOST_MATCHES_DRAWN
        self.all_matches.setText("The number of matches between groups" if too_many else "All matches")
        # Lines between the boxes of a plan would only hide it.
        self.all_matches.setEnabled(view == BLOOD_GROUPS or (view == EXCHANGES and not too_many and not display.result))
        self.efficient_plan.setEnabled(view in (EXCHANGES, BLOOD_GROUPS) and _stage_of(display) == _A_FAIRER_PLAN)
        self.show_button.setEnabled(self.all_matches.isEnabled() or self.efficient_plan.isEnabled())

    @property
    def _overlays(self) -> Overlays:
        return Overlays(*(each.isEnabled() and each.isChecked() for each in (self.all_matches, self.efficient_plan)))

    def _show_words(self) -> None:
        """In a narrow window the drawing takes their room, and that of a panel about nobody."""
        result, is_canvas = self.session.display.result, self.views.choice in self._canvases
        is_wide = self.width() >= NARROW_VIEW
        for each, fits in ((self.headline, is_wide), (self._short_headline, not is_wide)):
            each.setText(f"{no_change_sentence(result)} {headline(result)}".lstrip() if result else "")
            each.setVisible(fits and is_canvas and result is not None)
        self.person.wait_for_somebody(not (is_canvas and is_wide))
        self.caption.setText(_caption(self.session.display, self.views.choice, self._overlays))
        self.caption.setVisible(bool(self.caption.text()) and is_wide)

    def key(self, *, on_paper: bool = False) -> list[Entry]:
        display, view, hidden = self.session.display, self.views.choice, self.canvas.hidden
        if view == WHAT_CHANGED:
            return []
        entries = _matrix_key(display) if view == MATRIX else _people_key(display)
        roles: dict[Role, str] = {}
        if view == NEIGHBOURHOOD:
            roles["possible"] = "Also possible"
        if self._overlays.efficient_plan or (view == NEIGHBOURHOOD and _stage_of(display) == _A_FAIRER_PLAN):
            roles["ghost"] = "In the efficient plan"
        if view != MATRIX and (self.session.selection or not on_paper):
            roles |= {"incoming": "Can give to the selected", "outgoing": "The selected can give"}
        entries += [(in_role(arrow_sample(), role), name) for role, name in roles.items()]
        entries += badge_entries(display.badges_in_use)
        if hidden:
            whole = ". An exchange stays whole, with the hidden faded." * (
                view in (EXCHANGES, NEIGHBOURHOOD) and bool(display.result)
            )
            entries.append((None, self.filters.sentence(hidden) + whole))
        return entries

    def _title(self) -> str:
        return self.changes.title if self.views.choice == WHAT_CHANGED else self.views.choice

    def _paper(self) -> Paper:
        session, is_canvas = self.session, self.views.choice in self._canvases
        sentences = [self.headline.text() * is_canvas, plan_status(session)]
        return Paper(self.canvas if is_canvas else self.changes, self._title(), sentences, self.key(on_paper=True))

    def _save(self, kind: tuple[str, str]) -> None:
        save_picture(self.session, self._title(), self._paper, kind)


def _stage_of(display: PoolDisplay) -> int:
    if (result := display.result) is None:
        return _NO_PLAN
    return _A_PLAN if result.plan == result.efficient_plan else _A_FAIRER_PLAN


def _first_view(display: PoolDisplay) -> str:
    if _stage_of(display) == _A_FAIRER_PLAN:
        return WHAT_CHANGED
    if len(display.pool.match_table) > MOST_MATCHES_DRAWN:
        return EXCHANGES if display.result else MATRIX
    chosen = recall(_LAYOUT, "")
    if chosen in (EXCHANGES, MATRIX) or (chosen == BLOOD_GROUPS and display.has_blood_groups and not display.result):
        return chosen
    is_clear = display.has_blood_groups and len(display.people) <= _MOST_IN_A_CLEAR_GRID
    return BLOOD_GROUPS if is_clear and not display.result else EXCHANGES


def _matrix_key(display: PoolDisplay) -> list[Entry]:
    cells: list[Entry] = [
        (Mark("square", COLOURS.match_cell), "Clear match"),
        (Mark("square", COLOURS.review_mark), "Needs review (with a stroke)"),
    ]
    return cells + [(Mark("circle", COLOURS.plan), "In the plan")] * (display.result is not None)


def _people_key(display: PoolDisplay) -> list[Entry]:
    entries = people_entries(display.settings)
    if not all(map(display.takes_part, display.people)):
        entries.append((Mark("circle", COLOURS.patient).on_hold(), "Takes no part"))
    if display.result:
        entries.append((Mark("circle", COLOURS.patient).hollow(), "Left out"))
        entries += [*badge_entries(set(display.changes.values())), (arrow_sample(), "In the plan")]
    return entries + [(arrow_sample(needs_review=True), "Needs review")] * bool(
        display.pool.match_table.needs_review.any()
    )


def _caption(display: PoolDisplay, view: str, overlays: Overlays) -> str:
    if view == MATRIX:
        return "Highest cPRA first in each group. Zoom in for IDs. Double-click a cell for why, right-click to decide."
    if view == EXCHANGES and display.result is None:
        return "Find a plan to see its cycles and chains set apart here."
    if view != BLOOD_GROUPS:
        return ""
    if overlays.all_matches and len(display.pool.match_table) > MOST_MATCHES_DRAWN:
        return "Too many matches to draw: each figure counts those from that column's group to that row's."
    placed = ", placed by their first donor" * (len(display.pool.donors) > len(display.people))
    return f"One shape for each patient with their donors{placed}. Scroll to zoom, drag to move, right-click to decide."
