"""The line at the window's foot: what is going on or how far the plan is proven, and whether the work is saved."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QStatusBar

from kidneygui.clearing.wording import status_sentence
from kidneygui.common.phrases import some_of
from kidneygui.pool.people import id_order
from kidneygui.project.state import State
from kidneygui.ui.session.keeper import Keeper
from kidneygui.ui.session.planner import SEARCH, Planner
from kidneygui.ui.session.save_status import SaveStatus
from kidneygui.ui.session.saving import SAVE
from kidneygui.ui.session.session import Session
from kidneygui.ui.session.writer import WORK_OUT
from kidneygui.ui.shell.opening import READ, Opener
from kidneygui.ui.tabs.round.lines import done_text
from kidneygui.ui.widgets.boxes import button, frame, row
from kidneygui.ui.widgets.tasks import TaskRunner
from kidneygui.ui.widgets.text import OneLine, label, tooltip, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN

_FILE_WORK = {SAVE: "Exporting…", READ: "Reading the pool…", WORK_OUT: "Working out the matches again…"}
_WIDEST_STANDING = 300


class StatusBar(QStatusBar):
    def __init__(self, session: Session, tasks: TaskRunner, planner: Planner, opener: Opener, keeper: Keeper) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session, self._tasks, self._planner, self._opener = session, tasks, planner, opener
        self._stage = ""
        self.message = OneLine()
        self.progress = QProgressBar(maximum=0, textVisible=False)
        self.progress.setAccessibleName("Working")
        self.progress.setFixedSize(120, 6)
        self.cancel_button = button("Cancel", self._cancel, "link")
        self.standing = label(role="strong")
        self.save_button = button("", keeper.save, "link")
        self.save_button.hide()
        self.back_button = button("", opener.go_back, "link")
        self.back_button.hide()
        parts = (self.progress, self.cancel_button, self.message, self.back_button, self.standing, self.save_button)
        line = frame(row(*parts, margins=(MARGIN - 2, 0, MARGIN, 0)))
        line.setFixedHeight(21)
        self.addWidget(line, 1)
        session.status_changed.connect(self._refresh)
        session.project_changed.connect(self._refresh)
        tasks.changed.connect(self._refresh)
        planner.stage_changed.connect(self._show_stage)
        self._refresh()

    def show_standing(self, standing: SaveStatus) -> None:
        self.standing.setText(self._shortened(standing.words))
        self.standing.setToolTip(tooltip(str(self._session.project_path or "")))
        self.save_button.setText(standing.step)
        self.save_button.setVisible(bool(standing.step))
        way_back = self._opener.way_back
        self.back_button.setText(without_mnemonics(self._shortened(f"Back to {way_back.name}")) if way_back else "")
        self.back_button.setVisible(way_back is not None)

    def _shortened(self, words: str) -> str:
        return self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideMiddle, _WIDEST_STANDING)

    def _file_work(self) -> str | None:
        return next((name for name in _FILE_WORK if self._tasks.is_running(name)), None)

    def _show_stage(self, stage: str) -> None:
        self._stage = stage
        self._refresh()

    def _refresh(self) -> None:
        busy = self._file_work() is not None or self._session.slow_search
        self.progress.setVisible(busy)
        self.cancel_button.setVisible(busy and self._file_work() != WORK_OUT)
        self.message.setText(self._sentence())

    def _sentence(self) -> str:
        session, work = self._session, self._file_work()
        if not session.searching:
            self._stage = ""
        if self._tasks.is_stopping(work or SEARCH):
            return "Stopping…"
        if work:
            return _FILE_WORK[work]
        if session.searching:
            return f"{self._stage if session.slow_search and self._stage else 'Searching for the best plan'}…"
        if session.refusal:
            return f"No plan could be made. {session.refusal}"
        if session.result is None:
            return _without_a_plan(session.project.state) if session.project else ""
        if session.is_stale:
            return "The plan is out of date. Update it before exporting."
        return ("" if session.result.open_level else "✓  ") + status_sentence(session.result)

    def _cancel(self) -> None:
        work = self._file_work()
        if work == SAVE:
            self._tasks.cancel(SAVE)
        elif work:
            self._opener.cancel()
        else:
            self._planner.cancel()
        self._refresh()


def _without_a_plan(project: State) -> str:
    rounds = [f"Round {each.number} is open: {done_text(each)}." for each in project.rounds if each.is_open]
    owed = [f"Owed a kidney: {some_of(sorted(project.owed, key=id_order))}."] if project.owed else []
    if rounds:
        return " ".join([*owed, *rounds])
    if not project.roster.patients:
        return "There are no patients in this pool."
    opening = f"Round {len(project.rounds)} is finished." if project.rounds else "No plan yet."
    return " ".join([*owed, opening, "Choose a rule, then press Find the plan."])
