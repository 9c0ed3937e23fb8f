"""In place of a plan, when there is no exchange at all: what stands in each patient's way, and what would help."""

from PySide6.QtWidgets import QFrame

from kidneygui.analysis.what_if import words
from kidneygui.analysis.what_if.chances import PoolChances, of_pool
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import headline
from kidneygui.common.phrases import counted
from kidneygui.pool.problems import PoolError
from kidneygui.ui.people.chances import ChancesDialog
from kidneygui.ui.people.table import PeopleTable, TableColumn
from kidneygui.ui.session.display import PersonId, id_with_name
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import button, column, frame, row, show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.text import label

_LOOK = "look for what would open an exchange"


class NoExchange(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._result: Result | None = None
        self._chances: PoolChances | None = None
        self.title, self.advice = label(role="heading", wrap=True), label(wrap=True)
        self.table, self.count = (
            PeopleTable(session, "What stands in each patient's way"),
            label(role="caption", wrap=True),
        )
        self.table.offer_decisions()
        self.more_button = button("What would help this patient?", self._show_patient)
        foot = row(self.count, self.more_button, margins=(8, 0, 4, 3), grow=self.count)
        card = frame(column(self.table, foot, gap=4, margins=4, grow=self.table), "card")
        self.setLayout(column(frame(column(self.title, self.advice, gap=4, margins=12), "info"), card, grow=card))
        session.selection_changed.connect(self._enable)

    def show_result(self, result: Result) -> None:
        if result is not self._result:
            self._result, self._chances = result, None
            self.title.setText(headline(result) if result.open_level else "There is no exchange yet.")
            self.advice.setText("Looking for what would help…")
            self._session.tasks.start(
                _LOOK,
                lambda job: of_pool(result.pool, result.settings, job.stop),
                on_done=self._take,
                on_error=lambda error: self.advice.setText(explain(error, expected=(PoolError,))),
            )
        self._fill()

    def _take(self, chances: PoolChances) -> None:
        self._chances = chances
        self.advice.setText("\n".join(words.pool_sentences(chances)))
        self._fill()

    def _fill(self) -> None:
        display, chances = self._session.display, self._chances
        pairs = chances.pairs if chances and self._result and self._result.pool is display.pool else ()
        said = {PersonId("patient", each.patient): words.in_brief(each) for each in pairs}
        columns = [
            TableColumn("Patient", lambda person: id_with_name(display.pool.patient(person.id)), mark=display.mark),
            TableColumn("What stands in the way, and what would help", said.__getitem__, wraps=True),
        ]
        self.table.show_records(columns, list(said))
        steering, unexamined = display.pool.steering, chances.unexamined if chances else 0
        resting, more = len(steering.held_patients), counted(unexamined, "more patient")
        notes = [f"{counted(resting, 'patient is', 'patients are')} on hold or in a round."] * bool(resting)
        notes += [f"For {more}, ask from their panel on the Pool tab."] * bool(unexamined)
        self.count.setText(" ".join(notes))
        self._enable()

    def _enable(self) -> None:
        self.more_button.setEnabled(bool((person := self._session.selection) and person.kind == "patient"))

    def _show_patient(self) -> None:
        if person := self._session.selection:
            show_dialog(ChancesDialog(self._session, person.id))
