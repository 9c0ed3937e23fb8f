"""Each round exactly as it was decided, beside how it turned out."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QFrame, QTextBrowser

from kidneygui.clearing.lottery import chance_groups
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import decision_rows, headline, notes, rule_sentence, setting_rows, status_sentence
from kidneygui.common.phrases import utility_text
from kidneygui.pool.people import Patient
from kidneygui.present.plan_record import objective_table, pool_rows
from kidneygui.project.errors import ProjectError
from kidneygui.project.round import AcceptedPlan, Round, decision_title
from kidneygui.project.state import State
from kidneygui.ui.people.table import PeopleTable, TableColumn
from kidneygui.ui.session.display import PersonId, PoolDisplay, id_with_group, joined, percent
from kidneygui.ui.session.exports import save_decision, save_round
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.plan.cards import Cards
from kidneygui.ui.tabs.plan.figures import Figures
from kidneygui.ui.tabs.plan.tables import PlanRow, plan_columns, plan_rows
from kidneygui.ui.tabs.round.days import open_dates
from kidneygui.ui.tabs.round.lines import done_text, lines_of, progress_text, when_text
from kidneygui.ui.tabs.round.table import RoundTable
from kidneygui.ui.widgets.boxes import STRETCH, Segments, button, column, frame, row, scrolling, stack
from kidneygui.ui.widgets.choosing import PDF, WORKBOOK, FileKind
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import EmptyView, Notice
from kidneygui.ui.widgets.tasks import procedure
from kidneygui.ui.widgets.text import OneLine, escape
from kidneygui.ui.widgets.theme import COLOURS, as_field

Sections = dict[str, list[tuple[str, int | str]]]
_UNPACKING = "past round"
_TABLE_WIDTH = 470
_ABOUT_A_REPAIR = "This plan is for those who were free at the time."


def record_of(decision: AcceptedPlan) -> Sections:
    """For a worker, since it unpacks the decision."""
    result = decision.result
    source = result.pool.source
    objectives = [
        (title, "; in the policy's own plan ".join(map(utility_text, values)))
        for title, values in objective_table(result).rows
    ]
    return {
        "The decision": [
            ("The plan", headline(result)),
            ("Accepted", f"{decision.when:%Y-%m-%d %H:%M (UTC%z)}"),
            ("By", decision.who),
            ("KidneyGUI version", decision.version),
            ("Proof", status_sentence(result)),
            *(("Note", note) for note in notes(result)),
        ],
        "Settings": [("The rule", rule_sentence(result.settings, result.pool)), *setting_rows(result.settings)],
        **({"Objectives": [*objectives]} if objectives else {}),
        **({"Chances in the draw": [*chance_groups(result.lottery_chances)]} if result.lottery_chances else {}),
        "Holds, refusals and locks": [*decision_rows(result.pool)] or [("None", "")],
        "The pool": [*pool_rows(result.pool), *([("Source file", source.file_name)] if source else [])],
    }


def as_html(sections: Sections) -> str:
    lines = []
    for title, rows in sections.items():
        lines.append(f"<tr><td colspan=2 style='padding-top: 8px'><b>{title}</b></td></tr>")
        lines += [
            f"<tr><td width=38% style='color: {COLOURS.secondary}'>{escape(name)}</td><td>{escape(str(text))}</td></tr>"
            for name, text in rows
        ]
    return f"<table width=100% cellpadding=2>{''.join(lines)}</table>"


class PastRoundsView(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._tasks = session, session.tasks
        self._state = State()
        self._places: list[tuple[int, int]] = []
        """A round's number and one of its decisions, for each line of the list."""
        self._wanted: AcceptedPlan | None = None
        self.choices = as_field(
            QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents), "The round on show"
        )
        self.workbook_button = button("Plan to Excel…", partial(self._export, "plan", WORKBOOK))
        self.report_button = button("Committee's report…", partial(self._export, "report", PDF))
        self.pool_button = button("Pool to Excel…", partial(self._export, "pool", WORKBOOK))
        self.about, self.figures, self.decided = OneLine("caption"), Figures(), Decided(session)
        self.turned_out, self.table = OneLine("strong"), RoundTable("How it turned out", has_steps=False)
        self.round_button = button("Round to Excel…", lambda: save_round(session, self._chosen()[0].number))
        self.round_button.setFixedHeight(self.decided.layouts.sizeHint().height())
        self.correct_button = button("Correct…", lambda: open_dates(session, self.table.line))
        self.correct_button.setFixedHeight(self.round_button.maximumHeight())
        self.table.chosen.connect(self._offer_correction)
        self.table.opened.connect(self.correct_button.click)
        table_head = row(self.turned_out, self.correct_button, self.round_button)
        beside = frame(column(table_head, frame(column(self.table, margins=4), "card"), gap=6))
        beside.setFixedWidth(_TABLE_WIDTH)
        both = row(self.decided, beside, grow=self.decided)
        self._body, self.empty = frame(column(self.about, self.figures, both, gap=8, grow=both)), EmptyView()
        self._head = frame(row(self.choices, STRETCH, self.workbook_button, self.report_button, self.pool_button))
        below = column(self._body, self.empty)
        self.setLayout(column(self._head, below, gap=6, grow=below))
        self.choices.activated.connect(lambda: self._show_choice())

    def show_state(self, state: State) -> None:
        chosen = self._places[self.choices.currentIndex()] if self._places else None
        places = [(each.number, place) for each in reversed(state.rounds) for place in range(len(each.decisions))]
        keeps_choice = chosen in places and len(state.rounds) == len(self._state.rounds)
        self._state, self._places = state, places
        self.choices.clear()
        self.choices.addItems([_choice_text(state.round(number), place) for number, place in places])
        self._head.setVisible(bool(places))
        if places:
            self.choices.setCurrentIndex(places.index(chosen) if chosen and keeps_choice else 0)
            self._show_choice()
        else:
            self.forget()
            self._tell(Notice("info", "No round yet", "Each plan that you accept is kept here as it was decided."))

    def forget(self) -> None:
        self._wanted = None
        self._tasks.drop(_UNPACKING)

    def _chosen(self) -> tuple[Round, int]:
        number, place = self._places[self.choices.currentIndex()]
        return self._state.round(number), place

    def _offer_correction(self) -> None:
        self.correct_button.setEnabled(self.table.line is not None and self.table.line.is_done)

    def _tell(self, notice: Notice) -> None:
        self.empty.stand_in(self._body, notice)

    @procedure
    async def _show_choice(self) -> None:
        shown, place = self._chosen()
        self.turned_out.setText(f"{'So far' if shown.is_open else 'How it turned out'}: {progress_text(shown)}")
        self.table.show_lines(list(lines_of(self._state, [shown], self._session.search)))
        self._offer_correction()
        if (decision := shown.decisions[place]) is self._wanted:
            return
        self._wanted = decision
        self._tell(Notice("info", f"Opening {decision_title(shown.number, place).lower()}…"))
        try:
            sections = await self._tasks.run(_UNPACKING, lambda _: record_of(decision))
        except Exception as error:
            self._wanted = None
            self._tell(Notice("error", "The round could not be opened", explain(error, expected=(ProjectError,))))
            return
        result = decision.result
        accepted = f"Accepted {decision.when:%Y-%m-%d %H:%M} by {decision.who}, with KidneyGUI {decision.version}"
        proof = "Proven best" if result.is_plan_proven else "NOT PROVEN BEST"
        self.about.setText(joined(proof, accepted, _ABOUT_A_REPAIR if place else ""))
        self.figures.show_result(result)
        self.empty.stand_in(self._body, None)
        self.decided.show_result(result, sections)

    def _export(self, what: str, kind: FileKind) -> None:
        save_decision(self._session, what, kind, self._state, *self._chosen())


def _choice_text(shown: Round, place: int) -> str:
    if place:
        return f"{decision_title(shown.number, place)} of {shown.decisions[place].when:%Y-%m-%d}"
    return f"Round {shown.number} of {when_text(shown)}: {done_text(shown)}"


class Decided(QFrame):
    """An accepted plan's diagrams, table, pool and record."""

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
        for each in (self.table, self.pool):
            each.opened.connect(each.show_in_full)
        self.record = as_field(QTextBrowser(), "The settings, decisions and version")
        self.record.setTabChangesFocus(True)
        area = scrolling(frame(column(self.cards, STRETCH)))
        self.cards.wants_shown.connect(lambda _, stop: area.ensureVisible(0, round(stop.y()), 0, 70))
        tables = (frame(column(each, margins=4), "card") for each in (self.table, self.pool))
        self._pages = stack(area, *tables, self.record)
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
