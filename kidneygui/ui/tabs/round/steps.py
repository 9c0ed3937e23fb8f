"""Moving a transplant, or a whole exchange, along."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QPushButton, QWidget

from kidneygui.project.round import Offer, Stage
from kidneygui.project.rounds.steps import set_stage
from kidneygui.project.rounds.surgery import LastDonor, last_donor_choices, mark_done
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.lines import COURSE, RoundLine, still_pending
from kidneygui.ui.tabs.round.questions import FailDialog, LastDonorDialog, WithdrawDialog
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.theme import styled


class StepButton(QPushButton):
    def __init__(self, text: str, on_click: Callable[[], object], role: str = "") -> None:
        super().__init__(text)
        self.clicked.connect(lambda: on_click())
        styled(self, role)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first click has done all that was meant: a second could record a surgery that has not taken place."""


class Steps:
    def __init__(self, parent: QWidget, session: Session, repair: Callable[[int], object]) -> None:
        self._parent, self._session, self._repair = parent, session, repair

    def forward(self, line: RoundLine) -> None:
        if (stage := line.next_stage) is None:
            self._repair(line.round.number)
        elif stage is Stage.DONE:
            self.finish(line)
        else:
            self.move([each for each in line.pending if COURSE.index(each.stage) < COURSE.index(stage)], stage)

    def back(self, line: RoundLine) -> None:
        if stage := line.last_stage:
            self.move([each for each in line.pending if COURSE.index(each.stage) > COURSE.index(stage)], stage)

    def move(self, offers: Sequence[Offer], stage: Stage) -> None:
        self._session.change(lambda now: set_stage(now, still_pending(now, offers), stage))

    def finish(self, line: RoundLine) -> None:
        def record(last_donors: Sequence[LastDonor] = ()) -> None:
            self._session.change(lambda now: mark_done(now, still_pending(now, line.pending), last_donors))

        if choices := last_donor_choices(line.project, [offer.donor for offer in line.pending]):
            show_dialog(LastDonorDialog(self._parent, choices, record))
        else:
            record()

    def fail(self, offer: Offer, reason: str = "") -> None:
        show_dialog(FailDialog(self._parent, self._session, offer, reason))

    def withdraw(self, number: int, exchange_name: str | None = None) -> None:
        show_dialog(WithdrawDialog(self._parent, self._session, number, exchange_name))
