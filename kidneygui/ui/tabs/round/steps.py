"""Starting a round and moving its transplants along, with what is asked on the way."""

from collections.abc import Callable, Sequence
from functools import partial
from textwrap import shorten

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QComboBox, QPushButton, QRadioButton, QWidget

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import cautions, rule_remark, rule_sentence, status_sentence
from kidneygui.common.phrases import counted, some_of
from kidneygui.policy.class_words import worded
from kidneygui.pool.people import Donor
from kidneygui.project.round import FAILURE_REASONS, OTHER_REASON, Leg, Stage, today
from kidneygui.project.rounds.schedule import DATE_NAMES
from kidneygui.project.rounds.steps import (
    accept,
    fail,
    next_step,
    require_deadline,
    set_stage,
    step_back,
    still_pending,
    usual_deadline,
    withdraw,
)
from kidneygui.project.rounds.surgery import LastDonor, last_donor_choices, mark_done
from kidneygui.ui.session.display import joined, review_reason
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.asking import DayField, EditDialog, WorkOut, labelled, words_field
from kidneygui.ui.tabs.round.answers import AnswersDialog
from kidneygui.ui.tabs.round.days import CrossmatchDialog, legs_text
from kidneygui.ui.tabs.round.lines import RoundLine
from kidneygui.ui.widgets.boxes import column, frame, show_dialog
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.question import StepDialog
from kidneygui.ui.widgets.text import for_screen, label, without_mnemonics
from kidneygui.ui.widgets.theme import as_field, styled

EXCHANGES = "Exchanges"

_MEANING = (
    "The plan goes on record as it is now, with its pool and settings. Its patients and donors are left out of new "
    "plans until their exchange is done, repaired or withdrawn. You follow each transplant on the Round tab."
)


class StepButton(QPushButton):
    def __init__(self, text: str, on_click: Callable[[], object], role: str = "") -> None:
        super().__init__(text)
        self.clicked.connect(lambda: on_click())
        styled(self, role)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first click has done all that was meant: a second could record a surgery that has not taken place."""


def go_forward(session: Session, line: RoundLine, repair: Callable[[int], object]) -> None:
    if line.awaits_answers:
        show_dialog(AnswersDialog(session, line))
    elif line.next_stage is None:
        repair(line.round.number)
    elif line.next_stage is Stage.DONE:
        finish(session, line)
    elif line.next_stage is Stage.NEGATIVE:
        show_dialog(CrossmatchDialog(session, next_step(line.pending)[1]))
    else:
        move(session, *next_step(line.pending))


def go_back(session: Session, line: RoundLine) -> None:
    if step := step_back(line.pending):
        move(session, *step)


def move(session: Session, stage: Stage, legs: Sequence[Leg]) -> None:
    session.change(lambda now: set_stage(now, still_pending(now, legs), stage))


def finish(session: Session, line: RoundLine) -> None:
    show_dialog(SurgeryDialog(session, line))


class AcceptDialog(EditDialog):
    def __init__(self, session: Session, result: Result) -> None:
        plan, number = result.plan, len(session.state.rounds) + 1
        super().__init__(session, f"Accept this plan and start round {number}?", f"Start round {number}")
        self._result, usual = result, usual_deadline(session.state)
        self.deadline = DayField("Each centre is to answer its offers by", usual) if usual else None
        size = f"{counted(len(plan.transplants), 'transplant')} in {counted(len(plan.exchanges), 'exchange')}"
        summary = worded(f"{size}, {plan.class_transplants[0]:,} for the highly sensitized.", result.settings)
        self.proof, self.cautions = Banner(), Banner()
        saving = label("A round is kept in a project file, so you will be asked where to save the project.", wrap=True)
        self.rule = label(f"{rule_sentence(result.settings, result.pool)} {rule_remark(result)}".strip(), wrap=True)
        words = column(label(summary, "strong", wrap=True), self.rule, gap=2)
        offers = [labelled(self.deadline)] if self.deadline else []
        self.lay_out(words, label(_MEANING, wrap=True), *offers, self.proof, self.cautions, saving, self.problem)
        saving.setVisible(session.project_path is None)
        if result.is_plan_proven:
            self.go_button.setFocus()
            self.proof.show_notice(Notice("info", status_sentence(result)))
        else:
            self.cancel_button.setFocus()
            self.proof.show_notice(Notice("warning", "A better plan may exist", status_sentence(result)))
        lines = cautions(result)
        if doubtful := [(each.donor, each.patient) for each in plan.transplants if each.needs_review]:
            reasons = (
                f"{' to '.join(match_id)} ({shorten(review_reason(result.pool, *match_id), 200)})"
                for match_id in doubtful
            )
            lines.append(f"First on the laboratory's worklist, for review: {some_of(reasons, 3)}.")
        if lines:
            self.cautions.show_notice(Notice("warning", "Before you accept", "\n".join(lines)))
        self.fit()

    def work_out(self) -> WorkOut:
        return partial(accept, result=self._result, deadline=self.deadline.given_day() if self.deadline else None)

    def try_out(self, work_out: WorkOut) -> None:
        """The plan's audit is left to a worker."""
        if self.deadline:
            require_deadline(self.deadline.given_day())

    def make(self, work_out: WorkOut) -> None:
        session = self.session

        def show() -> None:
            session.show_view("Round")
            session.round_page_asked.emit(EXCHANGES)

        session.change(work_out, show, needs_file=True, slow=True, warned=True)


class FailDialog(EditDialog):
    def __init__(self, session: Session, leg: Leg, reason: str = "") -> None:
        super().__init__(session, f"Why did {leg} fail?", "Mark as failed")
        self._leg = leg
        self.reasons = {each: QRadioButton(each) for each in (*FAILURE_REASONS, OTHER_REASON)}
        self.words = words_field("In your own words")
        self.failed_on = DayField("Day of the crossmatch or failure", today())
        self.hold_donor = QCheckBox(without_mnemonics(f"Put donor {leg.donor} on hold"))
        self.hold_patient = QCheckBox(without_mnemonics(f"Put patient {leg.patient} on hold"))
        meaning = (
            "This match will never be proposed again. The exchange then waits for you to repair or withdraw it. "
            "Unless you put them on hold, the repair may give both people other matches."
        )
        holds = column(self.hold_donor, self.hold_patient, gap=6)
        reasons = column(*self.reasons.values(), gap=6)
        self.ask(reasons, self.words, labelled(self.failed_on), holds, label(meaning, "caption", wrap=True))
        self.words.textChanged.connect(self._check)
        for each in self.reasons.values():
            each.toggled.connect(self._suggest_holds)
        if reason:
            self.reasons[reason].setChecked(True)
            self.words.setFocus()
        self._check()

    def work_out(self) -> WorkOut:
        leg, why, on = self._leg, self.reason, self.failed_on.given_day()
        donor, patient = self.hold_donor.isChecked(), self.hold_patient.isChecked()
        return lambda now: fail(now, still_pending(now, [leg])[0], why, hold_donor=donor, hold_patient=patient, on=on)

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
    def __init__(self, session: Session, number: int, exchange_name: str | None) -> None:
        def record() -> None:
            reason = self.words.text().strip()
            session.change(lambda now: withdraw(now, number, exchange_name, reason))

        what = f"{exchange_name} of round {number}" if exchange_name else f"all that is open in round {number}"
        super().__init__(session.window, f"Withdraw {what}?", "Withdraw", record)
        self.words = words_field("The reason, for the record")
        meaning = (
            "The transplants that are not yet done are called off, and their people go back into the pool. "
            "Their matches can be proposed again, except any that failed."
        )
        self.lay_out(label(meaning, wrap=True), self.words)


class LastDonorChoice(QWidget):
    """No answer is chosen beforehand."""

    def __init__(self, patient: str, donors: Sequence[Donor]) -> None:
        super().__init__()
        self.donors = as_field(QComboBox(), f"Which donor of patient {patient}")
        for donor in donors:
            self.donors.addItem(for_screen(_as_bridge(donor)), donor.id)
        self.waiting_list = QRadioButton("Gives to the waiting list, and leaves the pool")
        self.bridge = QRadioButton("Stays as a bridge donor, to start a later chain")
        self.not_giving = QRadioButton("Does not give, and leaves the pool")
        self.answers = QButtonGroup(self)
        for each in (self.waiting_list, self.bridge, self.not_giving):
            self.answers.addButton(each)
        opening = f"The chain ends at patient {patient}. What becomes of their donor?"
        opening += " Choose one. The others leave the pool." * (len(donors) > 1)
        self.only = label(_as_bridge(donors[0]), "strong", wrap=True)
        choices = column(label(opening, wrap=True), self.donors, self.only, *self.answers.buttons(), margins=12)
        self.setLayout(column(frame(choices, "card")))
        self.donors.setVisible(len(donors) > 1)
        self.only.setVisible(len(donors) == 1)

    @property
    def answer(self) -> LastDonor:
        return LastDonor(self.donors.currentData(), self.bridge.isChecked(), not self.not_giving.isChecked())


def _as_bridge(donor: Donor) -> str:
    group = f"group {donor.blood_group}" if donor.blood_group else "blood group not known"
    return joined(f"Donor {donor.id}", group, f"willing to bridge: {donor.willing_to_bridge or 'not known'}")


class SurgeryDialog(EditDialog):
    def __init__(self, session: Session, line: RoundLine) -> None:
        self._legs, roster = line.pending, line.state.roster
        super().__init__(session, f"Surgery of {legs_text(self._legs)}", "Mark as done")
        planned = {leg.dates.surgery_planned or today() for leg in self._legs}
        self.surgery = DayField(DATE_NAMES["surgery"], min(*planned, today()) if len(planned) == 1 else None)
        ends = last_donor_choices(line.state, [leg.donor for leg in self._legs])
        self.choices = [LastDonorChoice(patient, [*map(roster.donor, donors)]) for patient, donors in ends.items()]
        for each in self.choices:
            each.answers.buttonToggled.connect(self._check)
        self.ask(labelled(self.surgery), *self.choices, width=520 if ends else 420)
        self._check()

    def _check(self) -> None:
        self.go_button.setEnabled(all(each.answers.checkedButton() for each in self.choices))

    def work_out(self) -> WorkOut:
        legs, last_donors, on = self._legs, [each.answer for each in self.choices], self.surgery.given_day()
        return lambda now: mark_done(now, still_pending(now, legs), last_donors, on)
