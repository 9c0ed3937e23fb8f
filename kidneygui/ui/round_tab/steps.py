"""Moving a transplant, or a whole exchange, along."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from kidneygui.project.round import Offer, Stage
from kidneygui.project.rounds import set_stage
from kidneygui.project.surgery import LastDonor, last_donor_choices, mark_done
from kidneygui.ui.parts.boxes import show_dialog
from kidneygui.ui.round_tab.lines import COURSE, RoundLine, still_pending
from kidneygui.ui.round_tab.questions import FailDialog, LastDonorDialog, WithdrawDialog
from kidneygui.ui.state import Session


class Steps:
    def __init__(self, parent: QWidget, state: Session, repair: Callable[[int], object]) -> None:
        self._parent, self._state, self._repair = parent, state, repair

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
        self._state.change(lambda now: set_stage(now, still_pending(now, offers), stage))

    def finish(self, line: RoundLine) -> None:
        def record(last_donors: Sequence[LastDonor] = ()) -> None:
            self._state.change(lambda now: mark_done(now, still_pending(now, line.pending), last_donors))

        if choices := last_donor_choices(line.project, [offer.donor for offer in line.pending]):
            show_dialog(LastDonorDialog(self._parent, choices, record))
        else:
            record()

    def fail(self, offer: Offer, reason: str = "") -> None:
        show_dialog(FailDialog(self._parent, self._state, offer, reason))

    def withdraw(self, number: int, exchange_name: str | None = None) -> None:
        show_dialog(WithdrawDialog(self._parent, self._state, number, exchange_name))
