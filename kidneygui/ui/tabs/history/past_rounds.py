"""Each round as it was decided, beside how it turned out."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QFrame

from kidneygui.project.errors import ProjectError
from kidneygui.project.round import AcceptedPlan, Round, decision_title
from kidneygui.project.state import State
from kidneygui.ui.session.describe import joined
from kidneygui.ui.session.exports import save_decision, save_round
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.history.decided import Decided
from kidneygui.ui.tabs.history.record import Sections, record_of
from kidneygui.ui.tabs.plan.figures import Figures
from kidneygui.ui.tabs.round.lines import done_text, lines_of, progress_text, when_text
from kidneygui.ui.tabs.round.table import RoundTable
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row
from kidneygui.ui.widgets.choosing import PDF, WORKBOOK, FileKind
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import EmptyView, Notice
from kidneygui.ui.widgets.text import OneLine
from kidneygui.ui.widgets.theme import as_field

_UNPACKING = "past round"
_TABLE_WIDTH = 470
_ABOUT_A_REPAIR = "This plan is for those who were free at the time."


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
        self.report_button = button("Report as PDF…", partial(self._export, "report", PDF))
        self.pool_button = button("Pool to Excel…", partial(self._export, "pool", WORKBOOK))
        self.about, self.figures, self.decided = OneLine("caption"), Figures(), Decided(session)
        self.turned_out, self.table = OneLine("strong"), RoundTable("How it turned out", has_steps=False)
        self.round_button = button("Round to Excel…", lambda: save_round(session, self._chosen()[0].number))
        self.round_button.setFixedHeight(self.decided.layouts.sizeHint().height())
        table_head = row(self.turned_out, self.round_button)
        beside = frame(column(table_head, frame(column(self.table, margins=4), "card"), gap=6))
        beside.setFixedWidth(_TABLE_WIDTH)
        halves = row(self.decided, beside, grow=self.decided)
        self._body, self.empty = frame(column(self.about, self.figures, halves, gap=8, grow=halves)), EmptyView()
        self._head = frame(row(self.choices, STRETCH, self.workbook_button, self.report_button, self.pool_button))
        below = column(self._body, self.empty)
        self.setLayout(column(self._head, below, gap=6, grow=below))
        self.choices.activated.connect(self._show_choice)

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

    def _tell(self, notice: Notice) -> None:
        self.empty.stand_in(self._body, notice)

    def _show_choice(self) -> None:
        shown, place = self._chosen()
        self.turned_out.setText(f"{'So far' if shown.is_open else 'How it turned out'}: {progress_text(shown)}")
        self.table.show_lines(list(lines_of(self._state, [shown], self._session.search)))
        if (decision := shown.decisions[place]) is self._wanted:
            return
        self._wanted = decision
        self._tell(Notice("info", f"Opening {decision_title(shown.number, place).lower()}…"))
        show = partial(self._show_decision, decision, is_repair=place > 0)
        self._tasks.start(_UNPACKING, lambda _: record_of(decision), on_done=show, on_error=self._refuse)

    def _refuse(self, error: Exception) -> None:
        self._wanted = None
        self._tell(Notice("error", "The round could not be opened", explain(error, expected=(ProjectError,))))

    def _show_decision(self, decision: AcceptedPlan, sections: Sections, *, is_repair: bool) -> None:
        result = decision.result
        accepted = f"Accepted {decision.when:%Y-%m-%d %H:%M} by {decision.who}, with KidneyGUI {decision.version}"
        proof = "Proven best" if result.is_plan_proven else "NOT PROVEN BEST"
        self.about.setText(joined(proof, accepted, _ABOUT_A_REPAIR if is_repair else ""))
        self.figures.show_result(result)
        self.empty.stand_in(self._body, None)
        self.decided.show_result(result, sections)

    def _export(self, what: str, kind: FileKind) -> None:
        save_decision(self._session, what, kind, self._state, *self._chosen())


def _choice_text(shown: Round, place: int) -> str:
    if place:
        return f"{decision_title(shown.number, place)} of {shown.decisions[place].when:%Y-%m-%d}"
    return f"Round {shown.number} of {when_text(shown)}: {done_text(shown)}"
