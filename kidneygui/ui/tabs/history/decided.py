"""A plan exactly as it was accepted: its diagrams, its table, its pool and its record."""

from PySide6.QtWidgets import QFrame, QStackedWidget, QTextBrowser

from kidneygui.clearing.result import Result
from kidneygui.pool.people import Patient
from kidneygui.ui.people.table import PeopleTable, TableColumn
from kidneygui.ui.session.describe import id_with_group, percent
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.history.record import Sections, as_html
from kidneygui.ui.tabs.plan.cards import Cards
from kidneygui.ui.tabs.plan.columns import PlanRow, plan_columns, plan_rows
from kidneygui.ui.widgets.boxes import STRETCH, Segments, column, frame, row, scrolling
from kidneygui.ui.widgets.text import OneLine
from kidneygui.ui.widgets.theme import as_field


class Decided(QFrame):
    def __init__(self, present: Session) -> None:
        super().__init__()
        # A session of its own, with no project, so that nothing done to a past plan can reach today's pool.
        self.past = past = Session(self, present.chooser)
        past.set_search(present.search)
        present.search_changed.connect(lambda: past.set_search(present.search))
        self._sections: Sections = {}
        self.cards = Cards(past, read_only=True)
        self.table = PeopleTable(past, "The plan as it was decided", lambda record: record.person, PlanRow.is_found)
        self.pool = PeopleTable(past, "The pool as it was")
        self.record = as_field(QTextBrowser(), "The settings, decisions and version")
        self.record.setTabChangesFocus(True)
        area = scrolling(frame(column(self.cards, STRETCH)))
        self.cards.wants_shown.connect(lambda _, stop: area.ensureVisible(0, round(stop.y()), 0, 70))
        self._pages = QStackedWidget()
        for page in (area, *(frame(column(each, margins=4), "card") for each in (self.table, self.pool)), self.record):
            self._pages.addWidget(page)
        self.layouts = Segments(["Diagrams", "Table", "Pool", "Record"], self._fill)
        title = OneLine("strong")
        title.setText("As it was decided")
        self.setLayout(column(row(title, self.layouts), self._pages, gap=6, grow=self._pages))

    def show_result(self, result: Result, sections: Sections) -> None:
        past, self._sections = self.past, sections
        past.pool, past.settings = result.pool, result.settings
        past.select(None)
        past.set_result(result)
        self._fill()

    def _fill(self) -> None:
        display, choice = self.past.display, self.layouts.choice
        self._pages.setCurrentIndex(list(self.layouts.buttons).index(choice))
        if display.result is None:
            return
        if choice == "Diagrams":
            self.cards.show_plan(display)
        elif choice == "Table":
            self.table.show_records(plan_columns(display), plan_rows(display.result))
        elif choice == "Pool":
            self.pool.show_records(_pool_columns(display, display.result), display.people)
        else:
            self.record.setHtml(as_html(self._sections))


def _pool_columns(display: PoolDisplay, result: Result) -> list[TableColumn]:
    def patient(person: PersonId) -> Patient | None:
        return display.pool.patient(person.id) if person.kind == "patient" else None

    def place(person: PersonId) -> str:
        left_out = result.left_out.get(person.id) if patient(person) else None
        return display.exchange_of(person) or (left_out.message if left_out else "Not in the plan")

    return [
        TableColumn("Patient", lambda person: person.id if patient(person) else "None", mark=display.mark),
        *[TableColumn("Group", lambda person: each.blood_group if (each := patient(person)) else None)]
        * display.has_blood_groups,
        TableColumn("cPRA", lambda person: each.cpra if (each := patient(person)) else None, percent),
        TableColumn("Donors", lambda person: ", ".join(map(id_with_group, display.donors(person)))),
        TableColumn("In this plan", place),
    ]
