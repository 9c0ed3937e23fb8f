"""What deserves a look while nobody is selected."""

import numpy as np
from PySide6.QtWidgets import QFrame

from kidneygui.ui.people.people_list import PeopleList, PersonLine
from kidneygui.ui.session.describe import cpra_text, group_text, review_reason
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, column
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import COLOURS


class PoolOverview(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._drawn: object = None
        hint = label("Click a patient or donor to see their details and who can give to whom.", "caption", wrap=True)
        self.owed, self.to_review, self.without_match = PeopleList(session), PeopleList(session), PeopleList(session)
        self.setLayout(column(hint, self.owed, self.to_review, self.without_match, STRETCH, margins=(13, 12, 12, 0)))

    def show_pool(self, display: PoolDisplay) -> None:
        if self._drawn == (display, COLOURS.surface):
            return
        self._drawn = display, COLOURS.surface
        pool, table = display.pool, display.pool.match_table

        def doubtful(rank: int) -> PersonLine:
            donor, patient = pool.donors[table.donor[rows[rank]]].id, pool.patients[table.patient[rows[rank]]].id
            person = PersonId("patient", patient)
            return PersonLine(
                person,
                display.mark(person),
                patient,
                f"from {donor}",
                "",
                review_reason(pool, donor, patient),
                (donor, patient),
            )

        def patient_line(index: int) -> PersonLine:
            patient = pool.patients[index]
            person = PersonId("patient", patient.id)
            return PersonLine(person, display.mark(person), patient.id, group_text(patient), cpra_text(patient))

        owed = sorted(pool.patient_index[name] for name in pool.steering.owed)
        self.owed.show_people("Owed a kidney", owed, patient_line)
        self.owed.setVisible(bool(owed))
        rows = np.flatnonzero(table.needs_review & display.usable)
        self.to_review.show_people("Matches to review", range(len(rows)), doubtful)
        self.to_review.setVisible(len(rows) > 0)
        offers = np.bincount(table.patient[display.usable], minlength=len(pool.patients))
        self.without_match.show_people("No donor can give to", np.flatnonzero(offers == 0).tolist(), patient_line)
        self.without_match.setVisible(bool((offers == 0).any()))
