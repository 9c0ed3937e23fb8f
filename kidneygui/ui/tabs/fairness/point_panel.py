"""Beside the frontier: the plan at a point, and who gains and loses by it."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame

from kidneygui.analysis.comparison import rule_label
from kidneygui.analysis.frontier import Frontier, Point
from kidneygui.clearing.result import Result
from kidneygui.common.phrases import counted, percent_text, utility_text
from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.session.describe import cpra_text
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, scrolling
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import COLOURS, styled

_WIDTH = 256


class PointPanel(QFrame):
    def __init__(self, session: Session, use: Callable[[], object]) -> None:
        super().__init__()
        self._listed: object = None
        self.title, self.figures = label(role="strong", wrap=True), label(role="caption", wrap=True)
        self.remark = label(role="caption", wrap=True)
        self.gainers, self.losers = PeopleList(session), PeopleList(session)
        self._changes = frame(column(self.gainers, self.losers, gap=6))
        self.use_button = button("", use)
        self._area = scrolling(frame(column(self.remark, self._changes, STRETCH, gap=4)))
        parts = (self.title, self.figures, self._area, self.use_button)
        self.setLayout(column(*parts, gap=4, margins=(10, 8, 10, 8), grow=self._area))
        self.setFixedWidth(_WIDTH)
        styled(self, "card")

    @property
    def text(self) -> str:
        """For a screen reader, which stays on the chart while the keys move between its points."""
        parts = [each.text() for each in (self.title, self.figures, self.remark)]
        for people in (self.gainers, self.losers) if self._changes.isVisibleTo(self) else ():
            parts.append(f"{people.list.accessibleName()}: {', '.join(line.name for line in people.lines) or 'nobody'}")
        return ". ".join(parts)

    def show_hint(self) -> None:
        hint = "Point at a plan, or use the arrow keys on the chart, to see who gains and who loses. Click to use it."
        self._show("Each point is a plan", "", hint)
        self.use_button.hide()

    def show_point(self, point: Point, frontier: Frontier, *, is_chosen: bool) -> None:
        """While its plan is being worked out."""
        shares = "" if frontier.missing_ends else _shares(frontier.price(point), frontier.fair_fraction(point))
        self._show(
            "Another plan",
            _utilities(float(point.utility), float(point.sensitized)) + shares,
            "Finding who gains and who loses…",
        )
        self._offer("Getting this plan…" if is_chosen else "Use this plan", enabled=not is_chosen)

    def show_result(self, result: Result, *, in_use: bool) -> None:
        plan = result.plan
        figures = (
            f"{counted(len(plan.transplants), 'transplant')}, {plan.class_transplants[0]:,} highly sensitized\n"
            + _utilities(plan.utility, plan.class_utilities[0])
            + _shares(result.price_of_fairness, result.fair_fraction)
        )
        differs = bool(result.gainers or result.losers)
        if differs:
            remark = "Beside the efficient plan:"
        elif plan == result.efficient_plan:
            remark = "This is the efficient plan. Point at another to see who gains and who loses."
        else:
            remark = "Nobody gains or loses a transplant: it has the efficient plan's patients, with other matches."
        title = rule_label(result.settings) + (": your plan" if in_use else "")
        self._show(title + (" (not proven)" if result.open_level else ""), figures, remark, with_people=differs)
        self._offer("In use" if in_use else "Use this plan", enabled=not in_use)
        listed = plan, result.efficient_plan, result.pool, COLOURS.surface
        if differs and self._listed != listed:
            self._listed = listed
            self._list_people(result)

    def _show(self, title: str, figures: str, remark: str, *, with_people: bool = False) -> None:
        self.title.setText(title)
        self.figures.setText(figures)
        self.figures.setVisible(bool(figures))
        self.remark.setText(remark)
        self._changes.setVisible(with_people)

    def _offer(self, text: str, *, enabled: bool) -> None:
        self.use_button.setText(text)
        self.use_button.setEnabled(enabled)
        self.use_button.show()

    def _list_people(self, result: Result) -> None:
        display = PoolDisplay(result.pool, result.settings, result)

        def describe(patient_id: str) -> PersonLine:
            person = PersonId("patient", patient_id)
            return PersonLine(person, display.mark(person), patient_id, cpra_text(result.pool.patient(patient_id)), "")

        self.gainers.show_people("Gain a transplant", result.gainers, describe)
        self.losers.show_people("Lose a transplant", result.losers, describe)
        self._area.verticalScrollBar().setValue(0)


def _utilities(total: float, sensitized: float) -> str:
    return f"Utility {utility_text(total)}, of which they get {utility_text(sensitized)}"


def _shares(price: float, fair_fraction: float) -> str:
    return f"\nPrice {percent_text(price)}, fair fraction {percent_text(fair_fraction)}"
