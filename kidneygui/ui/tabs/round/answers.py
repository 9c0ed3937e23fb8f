"""Recording what each centre says to the offer of an exchange."""

from functools import partial

from PySide6.QtWidgets import QWidget

from kidneygui.project.edit import in_one_step
from kidneygui.project.overview.past import offer_text
from kidneygui.project.round import OTHER_REASON, REFUSAL_REASONS, Offer, OfferAnswer, today
from kidneygui.project.rounds.offers import accept_offers, legs_at, refuse_offer, set_deadline
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.asking import DayField, EditDialog, WorkOut, labelled, words_field
from kidneygui.ui.tabs.round.lines import RoundLine
from kidneygui.ui.widgets.boxes import Choices, Segments, column, frame, row
from kidneygui.ui.widgets.text import for_screen, label
from kidneygui.ui.widgets.theme import as_field

_MEANING = "A refused match is not proposed again unless you select its line and allow it."


class CentreAnswer(QWidget):
    def __init__(self, line: RoundLine, offer: Offer, dialog: EditDialog) -> None:
        super().__init__()
        self.offer, self._dialog = offer, dialog
        self.legs = legs_at(line.state, line.round.number, line.exchange.name, offer.centre)
        self.answers = Segments(list(OfferAnswer), lambda: None)
        self.answers.buttons[offer.answer].setChecked(True)
        for answer, each in self.answers.buttons.items():
            each.setAccessibleName(for_screen(f"{offer.centre}: {answer.lower()}"))
            each.setAutoDefault(False)
            is_onward = list(OfferAnswer).index(OfferAnswer(answer)) >= list(OfferAnswer).index(offer.answer)
            each.setEnabled(is_onward and (bool(self.legs) or answer != OfferAnswer.REFUSED))
        self.leg, self.reason = as_field(Choices(), "Which transplant"), as_field(Choices(), "Reason")
        self.leg.addItems([for_screen(str(leg)) for leg in self.legs])
        self.reason.addItems([*REFUSAL_REASONS, OTHER_REASON])
        self.reason.setPlaceholderText("Choose one")
        self.reason.setCurrentIndex(-1)
        self.words = words_field("In your own words")
        self._refusal = frame(labelled(self.leg, self.reason, self.words))
        name = label(offer.centre if offer.answer is OfferAnswer.AWAITED else offer_text(offer), "strong", wrap=True)
        self.setLayout(column(frame(column(row(name, self.answers, grow=name), self._refusal, margins=8), "card")))
        self._refusal.hide()
        self.answers.group.buttonToggled.connect(self._ask_why)

    def is_newly(self, answer: OfferAnswer) -> bool:
        return self.answers.choice == answer != self.offer.answer

    def _ask_why(self) -> None:
        self._refusal.setVisible(self.is_newly(OfferAnswer.REFUSED))
        self._dialog.fit(self._dialog.width())


class AnswersDialog(EditDialog):
    def __init__(self, session: Session, line: RoundLine) -> None:
        super().__init__(session, f"Answers to the offer of {line.title}", "Record")
        self._line, awaited = line, line.exchange.awaited
        self.centres = {offer.centre: CentreAnswer(line, offer, self) for offer in line.exchange.offers}
        self.answered_on = DayField("Answered on", today())
        self._due = awaited[0].deadline if awaited else None
        self.deadline = DayField("Deadline for the others", self._due) if awaited else None
        days = labelled(self.answered_on, *filter(None, [self.deadline]))
        self.ask(column(*self.centres.values(), gap=6), days, label(_MEANING, "caption", wrap=True), width=560)

    def work_out(self) -> WorkOut:
        number, name, on = self._line.round.number, self._line.exchange.name, self.answered_on.given_day()
        steps: list[WorkOut] = []
        if self.deadline and (deadline := self.deadline.given_day()) != self._due:
            steps.append(partial(set_deadline, number=number, exchange_name=name, deadline=deadline))
        if agreed := [centre for centre, each in self.centres.items() if each.is_newly(OfferAnswer.ACCEPTED)]:
            steps.append(partial(accept_offers, number=number, exchange_name=name, centres=agreed, on=on))
        for centre, each in self.centres.items():
            if each.is_newly(OfferAnswer.REFUSED):
                why = each.reason.currentText(), each.words.text()
                refusal = partial(refuse_offer, centre=centre, reason=why[0], words=why[1], on=on)
                steps.append(partial(refusal, match_id=each.legs[each.leg.currentIndex()].match_id))
        return lambda now: in_one_step(f"Record the answers to {name}", now, steps)
