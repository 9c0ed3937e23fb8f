"""The answer first, then the exchanges; or, when there is no plan, why not and what to do."""

from collections import Counter

from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QLabel, QWidget

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import cautions, headline
from kidneygui.common.phrases import all_of, counted
from kidneygui.ui.dialogs.alternatives import show_alternatives
from kidneygui.ui.people.plan_notice import PlanBanner, empty_pool_notice, gave_way_notice, plan_notice
from kidneygui.ui.people.table import PeopleTable
from kidneygui.ui.people.view import View
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.plan.cards import Cards
from kidneygui.ui.tabs.plan.figures import Comparison, Figures
from kidneygui.ui.tabs.plan.no_exchange import NoExchange
from kidneygui.ui.tabs.plan.tables import LeftOutView, PlanRow, plan_columns, plan_rows
from kidneygui.ui.widgets.boxes import STRETCH, Segments, button, column, frame, row, scrolling, stack
from kidneygui.ui.widgets.marks import Legend, arrow_sample, badge_entries, people_entries
from kidneygui.ui.widgets.notices import EmptyView, Notice
from kidneygui.ui.widgets.tasks import timer
from kidneygui.ui.widgets.text import escape, label
from kidneygui.ui.widgets.theme import COLOURS, styled

_COPY = "Copy the table"
_LEAST_BODY_HEIGHT = 200
_OPACITY = 0.55


class PlanTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._drawn: PoolDisplay | None = None
        self._most: int | None = None
        self.banner, self.empty, self.figures = PlanBanner(session), EmptyView(), Figures()
        self.headline = label(role="strong", wrap=True)
        self.notes = Notes(session)
        self.layouts = Segments(["Diagrams", "Table", "Left out"], self._show_layout, remembered_as="plan-layout")
        self.next_best_button = button("Next best…", lambda: show_alternatives(session))
        self.next_best_button.setToolTip("See the next best different plans beside this one.")
        self.accept_button = button("Accept this plan…", session.accept_asked.emit, "primary")
        self.copy_button = button(_COPY, self._copy)
        self._copied = timer(self, 2000, lambda: self.copy_button.setText(_COPY))
        self.cards, self._legend = Cards(session), Legend()
        self.cards.wants_shown.connect(self._scroll_to)
        self.card_area = scrolling(frame(column(self.cards, STRETCH)))
        self.card_area.setMinimumHeight(_LEAST_BODY_HEIGHT)
        self._diagrams = frame(column(self.card_area, self._legend, gap=6))
        self.table = PeopleTable(session, "Plan", lambda record: record.person, PlanRow.is_found)
        self.table.offer_decisions(lambda record: (record.transplant.donor, record.transplant.patient))
        self._table_card = frame(column(self.table, row(STRETCH, self.copy_button), gap=4, margins=4), "card")
        self.left_out = LeftOutView(session)
        self._table_card.setMinimumHeight(_LEAST_BODY_HEIGHT)
        self.comparison = Comparison(session)

        words = column(self.headline, self.notes, gap=2)
        switches = column(row(self.next_best_button, self.accept_button, gap=4), self.layouts, STRETCH, gap=5)
        body = row(self._diagrams, self._table_card, self.left_out, self.comparison)
        answer = frame(column(self.figures, row(words, switches, grow=words), body, grow=body))
        self.veil = Veil(answer)
        self._plan_page = frame(column(self.banner, answer, grow=answer))
        self.no_exchange = NoExchange(session)
        self._pages = stack(self.empty, self._plan_page, self.no_exchange)
        self.setLayout(column(self._pages))
        session.pool_opened.connect(lambda: self.card_area.verticalScrollBar().setValue(0))
        session.status_changed.connect(self.outdate)
        session.planner.most_found.connect(self.outdate)
        self._show_layout()

    def redraw(self) -> None:
        result = self.session.result
        if result is None or not result.plan.exchanges:
            if notice := plan_notice(self.session) or self._why_empty(result):
                self.empty.show_notice(notice)
            elif result:
                self.no_exchange.show_result(result)
            self._pages.setCurrentWidget(self.empty if notice else self.no_exchange)
            return
        self.veil.setVisible(self.session.looks_stale)
        self.copy_button.setEnabled(self.session.has_current_plan)
        for each in (self.next_best_button, self.accept_button):
            each.setEnabled(self.session.has_exchanges)
        self._pages.setCurrentWidget(self._plan_page)
        most, is_new = self.session.planner.most_sensitized(), self._drawn is None or result is not self._drawn.result
        if is_new or most != self._most:
            self._most = most
            self.figures.show_result(result, most)
        if is_new:
            self._show_result(result)

    def theme_changed(self) -> None:
        self._drawn = None
        super().theme_changed()

    def _why_empty(self, result: Result | None) -> Notice | None:
        if self.session.searching:
            return Notice("info", "Searching for the best plan…")
        if notice := empty_pool_notice(self.session) or gave_way_notice(self.session):
            return notice
        text = "Choose a fairness rule on the left, then find the best cycles and chains for this pool."
        return None if result else Notice("info", "No plan yet", text, "Find the plan", self.session.planner.find_plan)

    def _show_result(self, result: Result) -> None:
        # The plan's own pool and classes, which a stale plan no longer shares with the other views.
        display = self._drawn = PoolDisplay(result.pool, result.settings, result)
        self.headline.setText(headline(result))
        self.notes.show_result(result)
        self.cards.show_plan(display)
        arrows = [(arrow_sample(), "Gives to"), (arrow_sample(needs_review=True), "Needs review")]
        groups = [(None, "O, A, B, AB: blood group")] * display.has_blood_groups
        self._legend.show_entries(
            [*people_entries(result.settings), *arrows, *badge_entries(self.cards.badges), *groups]
        )
        self._show_layout()
        self.comparison.show_result(result, display)

    def _show_layout(self) -> None:
        choice = self.layouts.choice
        pages = {
            self._diagrams: "Diagrams",
            self.comparison: "Diagrams",
            self._table_card: "Table",
            self.left_out: "Left out",
        }
        for widget, name in pages.items():
            widget.setVisible(name == choice)
        if choice == "Table" and self._drawn and self._drawn.result:
            self.table.show_records(plan_columns(self._drawn), plan_rows(self._drawn.result))

    def _copy(self) -> None:
        self.table.copy(everything=True)
        self.copy_button.setText("Copied")
        self._copied.start()

    def _scroll_to(self, card: QRectF, stop: QPointF) -> None:
        fits = card.height() <= self.card_area.viewport().height()
        middle, around = (card.center().y(), card.height() / 2) if fits else (stop.y(), 70)
        self.card_area.ensureVisible(0, round(middle), 0, round(around))


class Notes(QLabel):
    """The line under the headline: what the plan holds, and what must be known before acting on it."""

    def __init__(self, session: Session) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self._session = session
        self._to_review: list[PersonId] = []
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
        )
        self.linkActivated.connect(self._select_next_to_review)
        styled(self, "caption")

    def show_result(self, result: Result) -> None:
        self._to_review = [
            PersonId("patient", transplant.patient) for transplant in result.plan.transplants if transplant.needs_review
        ]
        kinds = Counter("direct transplant" if exchange.direct else exchange.kind for exchange in result.plan.exchanges)
        parts = [f"It has {all_of(counted(count, kind) for kind, count in kinds.items())}."]
        if warning := " ".join(cautions(result)):
            style = f"color: {COLOURS.review}; background: {COLOURS.review_tint}; font-weight: 600"
            parts.append(f'<span style="{style}">&nbsp;{escape(warning)}&nbsp;</span>')
        if self._to_review:
            parts.append('<a href="review">Show&nbsp;next&nbsp;match&nbsp;to&nbsp;review</a>')
        self.setText(" ".join(parts))

    def _select_next_to_review(self) -> None:
        people, selection = self._to_review, self._session.selection
        following = people.index(selection) + 1 if selection in people else 0
        self._session.set_search("")
        # Selecting is what scrolls to a card, so the only one must be selected afresh.
        self._session.select(None)
        self._session.select(people[following % len(people)])


class Veil(QWidget):
    """Fades a view that is out of date, and lets clicks through. QGraphicsOpacityEffect would paint lists black."""

    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        covered.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QResizeEvent):
            self.resize(event.size())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setOpacity(_OPACITY)
            painter.fillRect(event.rect(), QColor(COLOURS.canvas))
