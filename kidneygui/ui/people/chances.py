"""What a pair could take part in and what would help, for a referral or for a patient in the pool."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFrame, QWidget

from kidneygui.analysis.what_if import words
from kidneygui.analysis.what_if.chances import PairChances, of_patient
from kidneygui.common.cancel import Stop
from kidneygui.pool.problems import PoolError
from kidneygui.ui.people.futures import once_loaded
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.text import for_screen, label
from kidneygui.ui.widgets.theme import MARGIN, styled

if TYPE_CHECKING:
    from kidneygui.ui.people.outlook import Subject

SEE_OUTLOOK = "What is their outlook?"

_LOOK = "look at a pair's chances"
_WHO, _EXCHANGES, _IN_THE_WAY, _HELP = "Matches", "Exchanges", "What stands in the way", "What would help most"


def show_outlook(parent: QWidget, tasks: TaskRunner, session: Session, subject: "Subject") -> None:
    """`tasks` is the runner that ends with the parent."""

    def show() -> None:
        from kidneygui.ui.people.outlook import OutlookDialog

        show_dialog(OutlookDialog(parent, session, subject))

    once_loaded(tasks, show)


class ChancesView(QFrame):
    def __init__(self, tasks: TaskRunner, on_outlook: Callable[[], object]) -> None:
        super().__init__()
        self._tasks = tasks
        self.chances: PairChances | None = None
        self.status, self.small_print = label(role="strong", wrap=True), label(role="caption", wrap=True)
        self.texts = {title: label(wrap=True) for title in (_WHO, _EXCHANGES, _IN_THE_WAY, _HELP)}
        self._parts = {title: frame(column(label(title, "heading"), text, gap=3)) for title, text in self.texts.items()}
        for text in self.texts.values():
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._answer = frame(column(*self._parts.values(), self.small_print, gap=12))
        self.area = scrolling(frame(column(self.status, self._answer, STRETCH)), "What this pair could take part in")
        self.outlook_button = button(SEE_OUTLOOK, on_outlook)
        self.outlook_button.setAutoDefault(False)
        self.setLayout(column(self.area, row(self.outlook_button, STRETCH), gap=6, margins=MARGIN - 2, grow=self.area))
        styled(self, "card")

    def say(self, text: str) -> None:
        """In place of any answer."""
        self._tasks.drop(_LOOK)
        self.chances = None
        self.status.setText(text)
        self.status.show()
        self._answer.hide()
        self.outlook_button.setEnabled(False)

    def outdate(self) -> None:
        """The answer stays, faded, so that it does not flicker with each key."""
        self._tasks.drop(_LOOK)
        self._answer.setEnabled(False)
        self.outlook_button.setEnabled(False)

    def work_out(self, work: Callable[[Stop], PairChances]) -> None:
        if self.chances is None:
            self.say("Working it out…")
        self._tasks.start(
            _LOOK,
            lambda job: work(job.stop),
            on_done=self._show,
            on_error=lambda error: self.say(explain(error, expected=(PoolError,))),
        )

    def _show(self, chances: PairChances) -> None:
        self.chances = chances
        ranked = [f"{rank}.  {words.remedy_text(each)}" for rank, each in enumerate(words.helpful(chances), 1)]
        lines = {
            _WHO: words.reach_sentences(chances),
            _EXCHANGES: [words.exchanges_sentence(chances), *(f"•  {words.exchange_text(e)}" for e in chances.best)],
            _IN_THE_WAY: list(chances.hindrances),
            _HELP: [*ranked, *filter(None, [words.no_help_sentence(chances)])],
        }
        for title, text in self.texts.items():
            text.setText("\n".join(lines[title]))
            self._parts[title].setVisible(bool(lines[title]))
        self.small_print.setText("\n\n".join(words.caveats(chances)))
        self.status.hide()
        self._answer.setEnabled(True)
        self._answer.show()
        self.outlook_button.setEnabled(True)


class ChancesDialog(QDialog):
    def __init__(self, session: Session, patient_id: str) -> None:
        super().__init__(session.window)
        self.setWindowTitle(for_screen(f"What would help patient {patient_id}?"))
        self.tasks = TaskRunner(self)
        self.view = ChancesView(self.tasks, lambda: show_outlook(self, self.tasks, session, patient_id))
        self.close_button = button("Close", self.accept)
        foot = row(label("Looking changes nothing in the pool.", "caption"), STRETCH, self.close_button)
        self.setLayout(column(self.view, foot, margins=MARGIN, grow=self.view))
        self.resize(660, 600)
        self.finished.connect(self.tasks.shutdown)
        self.view.work_out(partial(of_patient, session.display.pool, session.settings, patient_id))
