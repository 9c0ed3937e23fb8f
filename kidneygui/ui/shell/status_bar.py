"""The line at the window's foot: what is going on or how far the plan is proven, and whether the work is saved."""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QStatusBar

from kidneygui.clearing.wording import status_sentence
from kidneygui.common.phrases import some_of
from kidneygui.pool.people import id_order
from kidneygui.project.state import State
from kidneygui.ui.people.plan_notice import WhoChanged
from kidneygui.ui.session.exports import EXPORT
from kidneygui.ui.session.keeper import READ, WORK_OUT, WRITE
from kidneygui.ui.session.planner import SEARCH
from kidneygui.ui.session.session import Session
from kidneygui.ui.shell.opening import open_anew
from kidneygui.ui.tabs.round.lines import done_text
from kidneygui.ui.widgets.boxes import button, frame, row
from kidneygui.ui.widgets.text import OneLine, label, tooltip, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN

_FILE_WORK = {EXPORT: "Exporting…", READ: "Reading the pool…", WORK_OUT: "Working out the matches again…"}
_WIDEST_WORDS = 300


class SaveStatus(NamedTuple):
    brief: str = ""
    words: str = ""
    step: str = ""
    """What would save it."""


def save_status(session: Session) -> SaveStatus:
    project = session.project
    if project is None:
        return SaveStatus()
    if session.tasks.is_running(WRITE):
        return SaveStatus("saving", "Saving…")
    if project.path is None:
        words = "Changes not saved" if project.has_unsaved_work else "Not saved as a project"
        return SaveStatus(words.lower(), words, "Save as a project…")
    if project.settings != session.settings:
        return SaveStatus("settings not saved yet", "Settings not saved yet", "Save now")
    return SaveStatus("saved", f"Saved in {project.path.name}")


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session, self._tasks = session, session.tasks
        self._stage = ""
        self.message = OneLine()
        self.progress = QProgressBar(maximum=0, textVisible=False)
        self.progress.setAccessibleName("Working")
        self.progress.setFixedSize(120, 6)
        self.cancel_button = button("Cancel", self._cancel, "link")
        self.saving = label(role="strong")
        self.save_button = button("", session.keeper.save, "link")
        self.back_button = button("", self._go_back, "link")
        self.who_changed = WhoChanged(session)
        parts = (
            self.who_changed,
            self.progress,
            self.cancel_button,
            self.message,
            self.back_button,
            self.saving,
            self.save_button,
        )
        line = frame(layout := row(*parts, margins=(MARGIN - 2, 0, MARGIN, 0)))
        for part, share in ((self.who_changed, 5), (self.message, 1)):
            layout.setStretchFactor(part, share)
        line.setFixedHeight(21)
        self.addWidget(line, 1)
        for changed in (session.status_changed, session.project_changed, session.tasks.changed):
            changed.connect(self._refresh)
        session.planner.stage_changed.connect(self._show_stage)
        self._refresh()

    def _show_saving(self) -> None:
        status, keeper = save_status(self._session), self._session.keeper
        self.saving.setText(self._shortened(status.words))
        self.saving.setToolTip(tooltip(str(self._session.project_path or "")))
        self.save_button.setText(status.step)
        self.save_button.setVisible(bool(status.step))
        way_back = keeper.own_file if keeper.is_trial else None
        self.back_button.setText(without_mnemonics(self._shortened(f"Back to {way_back.name}")) if way_back else "")
        self.back_button.setVisible(way_back is not None)

    def _go_back(self) -> None:
        """To the file that was left in order to look at the sample or a made-up pool."""
        if path := self._session.keeper.own_file:
            open_anew(self._session, path)

    def _shortened(self, words: str) -> str:
        return self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideMiddle, _WIDEST_WORDS)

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
        self._show_saving()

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
            return _without_a_plan(session.state) if session.project else ""
        if session.is_stale:
            return "The plan is out of date. Update it before exporting."
        return ("" if session.result.open_level else "✓  ") + status_sentence(session.result)

    def _cancel(self) -> None:
        work = self._file_work()
        if work == EXPORT:
            self._tasks.cancel(EXPORT)
        elif work:
            self._tasks.drop(READ)
        else:
            self._session.planner.cancel()
        self._refresh()


def _without_a_plan(state: State) -> str:
    rounds = [f"Round {each.number} is open: {done_text(each)}." for each in state.rounds if each.is_open]
    owed = [f"Owed a kidney: {some_of(sorted(state.owed, key=id_order))}."] if state.owed else []
    if rounds:
        return " ".join([*owed, *rounds])
    if not state.roster.patients:
        return "There are no patients in this pool."
    opening = f"Round {len(state.rounds)} is finished." if state.rounds else "No plan yet."
    return " ".join([*owed, opening, "Choose a rule, then press Find the plan."])
