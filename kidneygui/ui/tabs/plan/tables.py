"""The plan as plain tables: a row for each transplant, and everyone whom it leaves out."""

from functools import cache
from typing import NamedTuple

from kidneygui.clearing.result import Result, Transplant
from kidneygui.clearing.wording import class_names
from kidneygui.common.phrases import counted, percent_text, utility_text
from kidneygui.policy.chances import every_match_is_sure
from kidneygui.pool.people import Donor, Patient
from kidneygui.ui.people.panel import PersonPanel
from kidneygui.ui.people.table import PeopleTable, TableColumn
from kidneygui.ui.people.view import View
from kidneygui.ui.session.display import (
    PersonId,
    PoolDisplay,
    decided_text,
    groups_text,
    id_with_name,
    is_sought,
    joined,
    percent,
    review_reason,
)
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import column, frame, halves, row
from kidneygui.ui.widgets.marks import BADGE_NAMES
from kidneygui.ui.widgets.text import label

# The panel is short here, so it needs more width than elsewhere to show its explanation whole.
_WIDEST_PANEL = 400
_LEAST_HEIGHT = 340
_REASONS = {
    "outcompeted": "Others were chosen",
    "no-exchange": "No cycle or chain within the limits",
    "no-match": "No donor matches",
    "on-hold": "No active donor",
}


class PlanRow(NamedTuple):
    exchange: str
    step: int
    transplant: Transplant
    leftover_donors: tuple[str, ...]
    people: tuple[Donor, Patient]

    @property
    def person(self) -> PersonId:
        return PersonId("patient", self.transplant.patient)

    def is_found(self, search: str) -> bool:
        return any(is_sought(person, search) for person in self.people)


def plan_rows(result: Result) -> list[PlanRow]:
    return [
        PlanRow(
            name,
            step,
            transplant,
            exchange.leftover_donors if step == len(exchange.transplants) else (),
            (result.pool.donor(transplant.donor), result.pool.patient(transplant.patient)),
        )
        for name, exchange in result.plan.named_exchanges.items()
        for step, transplant in enumerate(exchange.transplants, 1)
    ]


def plan_columns(display: PoolDisplay) -> list[TableColumn]:
    may_fail = not every_match_is_sure(display.pool, display.settings)
    pool, names = display.pool, class_names(display.settings)

    @cache
    def crossmatch(transplant: Transplant) -> str:
        if transplant.needs_review:
            return f"Needs review: {review_reason(pool, transplant.donor, transplant.patient)}"
        return "Clear"

    def decided(row: PlanRow) -> str:
        return joined(
            decided_text(pool, (row.transplant.donor, row.transplant.patient)), *display.badge_texts(row.person)
        )

    groups = display.has_blood_groups
    centres = any(each.centre for each in pool.patients) or any(each.centre for each in pool.donors)
    return [
        TableColumn("Exchange", lambda row: row.exchange),
        TableColumn("Step", lambda row: row.step, str),
        TableColumn("Crossmatch", lambda row: crossmatch(row.transplant), wraps=True),
        TableColumn("Donor", lambda row: id_with_name(row.people[0])),
        TableColumn("Patient", lambda row: id_with_name(row.people[1]), mark=lambda row: display.mark(row.person)),
        *[TableColumn("Groups", lambda row: groups_text(*row.people))] * groups,
        TableColumn("cPRA", lambda row: pool.patient(row.transplant.patient).cpra, percent),
        *[TableColumn("Donor centre", lambda row: row.people[0].centre)] * centres,
        *[TableColumn("Patient centre", lambda row: row.people[1].centre)] * centres,
        TableColumn("Class", lambda row: names[display.class_of(row.transplant.patient)]),
        TableColumn("Score", lambda row: row.transplant.score, utility_text),
        *[TableColumn("Chance", lambda row: row.transplant.chance, percent_text)] * may_fail,
        *[TableColumn("Decisions", decided)] * bool(pool.steering),
        TableColumn("Left-over donor", lambda row: ", ".join(row.leftover_donors)),
    ]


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
        self.setLayout(halves(card, self.person, (5, 3)))

    def redraw(self) -> None:
        display = self.session.display
        # While the plan is being made again, the last list stays.
        if (result := display.result) is None:
            return
        pool = display.pool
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
            TableColumn("Patient", lambda person: id_with_name(pool.patient(person.id)), mark=display.mark),
            *[TableColumn("Group", lambda person: pool.patient(person.id).blood_group)] * display.has_blood_groups,
            TableColumn("cPRA", lambda person: pool.patient(person.id).cpra, percent),
            TableColumn("Why", why, wraps=True),
        ]
        self.table.show_records(columns, people)
        busy = sum(person.id in pool.steering.patients_in_rounds for person in people)
        some = f"{counted(len(people) - busy, 'patient is', 'patients are')} left out"
        some += f", and {counted(busy, 'other is', 'others are')} in a round" if busy else ""
        self.count.setText(f"{some}. Click one to see why." if people else "Nobody is left out.")
