"""What is asked when a transplant fails, an exchange is withdrawn, or a chain ends."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QButtonGroup, QCheckBox, QComboBox, QDialog, QLineEdit, QRadioButton, QWidget

from kidneygui.project.round import Offer
from kidneygui.project.rounds.steps import FAILURE_REASONS, fail, withdraw
from kidneygui.project.rounds.surgery import LastDonor
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.lines import still_pending
from kidneygui.ui.widgets.boxes import STRETCH, Item, button, column, frame, row
from kidneygui.ui.widgets.text import label, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, styled

_WIDTH = 540


class StepDialog(QDialog):
    """It has closed by the time that `go_ahead` runs, which may ask another."""

    def __init__(self, parent: QWidget, title: str, answer: str, go_ahead: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._heading = label(title, "heading", wrap=True)
        self.cancel_button = button("Cancel", self.reject)
        self.go_button = button(answer, self.accept, "primary")
        self.accepted.connect(go_ahead)

    def lay_out(self, *items: Item) -> None:
        buttons = row(STRETCH, self.cancel_button, self.go_button)
        self.setLayout(column(self._heading, *items, STRETCH, buttons, gap=12, margins=MARGIN))
        self.go_button.setDefault(True)
        self.fit()

    def fit(self) -> None:
        self.resize(_WIDTH, self.heightForWidth(_WIDTH))


_OTHER = "Another reason"
_LONGEST_REASON = 500


class FailDialog(StepDialog):
    def __init__(self, parent: QWidget, session: Session, offer: Offer, reason: str = "") -> None:
        def record() -> None:
            why, donor, patient = self.reason, self.hold_donor.isChecked(), self.hold_patient.isChecked()
            session.change(
                lambda now: fail(now, still_pending(now, [offer])[0], why, hold_donor=donor, hold_patient=patient)
            )

        super().__init__(parent, f"Why did {offer} fail?", "Mark as failed", record)
        self.reasons = {each: QRadioButton(each) for each in (*FAILURE_REASONS, _OTHER)}
        self.words = _reason_field("In your own words")
        self.hold_donor = QCheckBox(without_mnemonics(f"Put donor {offer.donor} on hold"))
        self.hold_patient = QCheckBox(without_mnemonics(f"Put patient {offer.patient} on hold"))
        meaning = (
            "This match will never be proposed again. The exchange then waits for you to repair or withdraw it. "
            "Unless you put them on hold, the repair may give both people other matches."
        )
        holds = column(self.hold_donor, self.hold_patient, gap=6)
        self.lay_out(column(*self.reasons.values(), gap=6), self.words, holds, label(meaning, "caption", wrap=True))
        self.words.textChanged.connect(self._check)
        for each in self.reasons.values():
            each.toggled.connect(self._suggest_holds)
        if reason:
            self.reasons[reason].setChecked(True)
            self.words.setFocus()
        self._check()

    @property
    def reason(self) -> str:
        return ": ".join(filter(None, [self._usual_reason, self.words.text().strip()]))

    @property
    def _usual_reason(self) -> str:
        return next((each for each in FAILURE_REASONS if self.reasons[each].isChecked()), "")

    def _suggest_holds(self) -> None:
        self.hold_donor.setChecked(self._usual_reason.startswith("Donor"))
        self.hold_patient.setChecked(self._usual_reason.startswith("Patient"))
        self._check()

    def _check(self) -> None:
        self.go_button.setEnabled(bool(self.reason))


class WithdrawDialog(StepDialog):
    def __init__(self, parent: QWidget, session: Session, number: int, exchange_name: str | None) -> None:
        def record() -> None:
            reason = self.words.text().strip()
            session.change(lambda now: withdraw(now, number, exchange_name, reason))

        what = f"{exchange_name} of round {number}" if exchange_name else f"all that is open in round {number}"
        super().__init__(parent, f"Withdraw {what}?", "Withdraw", record)
        self.words = _reason_field("The reason, for the record")
        meaning = (
            "The transplants that are not yet done are called off, and their people go back into the pool. "
            "Their matches can be proposed again, except any that failed."
        )
        self.lay_out(label(meaning, wrap=True), self.words)


class LastDonorChoice(QWidget):
    """Neither answer is chosen for her."""

    def __init__(self, patient: str, donors: tuple[str, ...]) -> None:
        super().__init__()
        self.donors = styled(QComboBox(), "field")
        self.donors.setAccessibleName(f"Which donor of patient {patient}")
        self.donors.addItems(donors)
        who = without_mnemonics(f"Donor {donors[0]}") if len(donors) == 1 else "This donor"
        self.waiting_list = QRadioButton(f"{who} gives to the waiting list, and leaves the pool")
        self.bridge = QRadioButton(f"{who} stays as a bridge donor, to start a later chain")
        self.answers = QButtonGroup(self)
        for each in (self.waiting_list, self.bridge):
            self.answers.addButton(each)
        opening = f"The chain ends at patient {patient}."
        if len(donors) > 1:
            opening += " Choose one of their donors. The others leave the pool."
        choices = column(label(opening, wrap=True), self.donors, self.waiting_list, self.bridge, margins=12)
        self.setLayout(column(frame(choices, "card")))
        self.donors.setVisible(len(donors) > 1)


class LastDonorDialog(StepDialog):
    def __init__(
        self, parent: QWidget, choices: Mapping[str, tuple[str, ...]], answer: Callable[[list[LastDonor]], object]
    ) -> None:
        def record() -> None:
            answer([LastDonor(each.donors.currentText(), each.bridge.isChecked()) for each in self.choices])

        super().__init__(parent, "What becomes of the last donor?", "Mark as done", record)
        self.choices = [LastDonorChoice(patient, donors) for patient, donors in choices.items()]
        for each in self.choices:
            each.answers.buttonToggled.connect(self._check)
        self.lay_out(*self.choices)
        self._check()

    def _check(self) -> None:
        self.go_button.setEnabled(all(each.answers.checkedButton() for each in self.choices))


def _reason_field(name: str) -> QLineEdit:
    field = styled(QLineEdit(placeholderText=name, maxLength=_LONGEST_REASON), "field")
    field.setAccessibleName(name)
    return field
