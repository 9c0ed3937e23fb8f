"""The part of the person panel that says what the plan does for them, or why it does nothing."""

from collections.abc import Iterator

from PySide6.QtWidgets import QFrame

from kidneygui.clearing.result import Result
from kidneygui.project.edits.choices import of_kind
from kidneygui.ui.session.describe import review_reason
from kidneygui.ui.session.display import PersonId, PoolDisplay
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.menu import ChoiceButton, exchange_choices, person_choices
from kidneygui.ui.widgets.boxes import button, column
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import styled


class OutcomeBox(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._explainer = session, session.explainer
        self.title, self.text = label(role="strong", wrap=True), label(wrap=True)
        self.stop_button = button("Working out the rest… Stop", session.explainer.stop, "link")
        self.again_button = button("Work it out again", self._ask_again, "link")
        self.step_button = ChoiceButton(session)
        parts = self.title, self.text, self.stop_button, self.again_button, self.step_button
        self.setLayout(column(*parts, gap=4, margins=10))
        styled(self, "selection")

    def show_person(self, display: PoolDisplay, person: PersonId) -> None:
        result, exchange = display.result, display.exchange_of(person)
        # The line above says it all of somebody on hold or in a round.
        is_resting = person in display.badges and not display.takes_part(person)
        self.setVisible(result is not None and not is_resting)
        if result is None or is_resting:
            return
        self.title.setText(f"In {exchange}" if exchange else f"Why not this {person.kind}?")
        is_left_out, answer = not exchange and person.kind == "patient", None
        if exchange:
            self.text.setText("\n".join(_part_in_plan(display, person)))
            self.step_button.offer(of_kind(exchange_choices(self._session, person), "lock", "unlock"))
        elif is_left_out:
            answer, known = self._explainer.ask(person.id), result.left_out[person.id]
            self.text.setText((answer or known).message)
            require = of_kind(person_choices(self._session, person), "require")
            self.step_button.offer(require if known.reason == "outcompeted" else None, "Require this patient")
        else:
            self.text.setText(_why_no_chain(display, result, person))
            self.step_button.offer(None)
        self.stop_button.setVisible(is_left_out and self._explainer.working_on == person.id)
        self.again_button.setVisible(answer is not None and not answer.is_complete and result.open_level is None)

    def _ask_again(self) -> None:
        if person := self._session.selection:
            self._explainer.ask_again(person.id)


def _why_no_chain(display: PoolDisplay, result: Result, donor: PersonId) -> str:
    if result.settings.chain_cap == 0:
        return "Chains are switched off."
    if not any(map(display.is_usable, display.pool.matches_from(donor.id))):
        return "This donor can give to no patient in the pool."
    return "This plan starts no chain with this donor."


def _part_in_plan(display: PoolDisplay, person: PersonId) -> Iterator[str]:
    match_ids = display.planned_matches(person)
    for donor, patient in match_ids:
        yield f"{donor} gives to {patient}{' (locked)' * ((donor, patient) in display.pool.steering.locked)}."
        if display.transplant_from[donor].needs_review:
            yield f"That needs review: {review_reason(display.pool, donor, patient)}."
    if person.kind == "patient" and len(match_ids) == 1:
        owed = person.id in display.pool.steering.owed
        yield "The chain ends here." if owed else "The chain ends here, with a donor left over."
