"""Everyone whom the plan leaves out, beside the panel that says why."""

from kidneygui.clearing.wording import class_names
from kidneygui.common.phrases import counted
from kidneygui.ui.people.marks import BADGE_NAMES
from kidneygui.ui.people.panel import PersonPanel
from kidneygui.ui.people.table import PeopleTable, TableColumn
from kidneygui.ui.people.view import View
from kidneygui.ui.session.describe import joined, percent
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import column, frame, row
from kidneygui.ui.widgets.text import label

# The panel is short here, so it needs more width than elsewhere to show its explanation whole.
_WIDEST_PANEL = 400
_LEAST_HEIGHT = 340
_REASONS = {
    "outcompeted": "The plan prefers others",
    "no-exchange": "No cycle or chain within the limits",
    "no-match": "No donor matches",
    "on-hold": "No active donor",
}


class LeftOutView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = PeopleTable(session, "Patients left out")
        self.table.offer_decisions()
        self.count = label(role="caption", wrap=True)
        self.person = PersonPanel(session, details_first=False)
        card = frame(column(self.table, row(self.count, margins=(8, 0, 8, 3)), gap=4, margins=4), "card")
        self.person.setMaximumWidth(_WIDEST_PANEL)
        self.setMinimumHeight(_LEAST_HEIGHT)
        halves = row(card, self.person)
        halves.setStretchFactor(card, 5)
        halves.setStretchFactor(self.person, 3)
        self.setLayout(halves)

    def redraw(self) -> None:
        display = self.session.display
        # While the plan is being made again, the last list stays.
        if (result := display.result) is None:
            return
        pool, names = display.pool, class_names(display.settings)
        people = [person for person in display.people if person.kind == "patient" and person.id in result.left_out]
        people.sort(
            key=lambda one: (one.id not in pool.steering.owed, not display.takes_part(one), display.class_of(one.id))
        )

        def why(person: PersonId) -> str:
            texts, reason = display.badge_texts(person), _REASONS[result.left_out[person.id].reason]
            if person.id in pool.steering.owed:
                # In full it would crowd out the reason.
                texts[0] = BADGE_NAMES["owed"]
            return joined(*texts, reason if display.takes_part(person) or not texts else "")

        columns = [
            TableColumn("Patient", lambda person: person.id, mark=display.mark),
            *[TableColumn("Group", lambda person: pool.patient(person.id).blood_group)] * display.has_blood_groups,
            TableColumn("cPRA", lambda person: pool.patient(person.id).cpra, percent),
            TableColumn("Class", lambda person: names[display.class_of(person.id)]),
            TableColumn("Why", why),
        ]
        self.table.show_records(columns, people)
        some = f"{counted(len(people), 'patient is', 'patients are')} left out. Click one to see why."
        self.count.setText(some if people else "Nobody is left out.")
