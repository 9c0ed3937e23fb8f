"""The History tab: the list of changes, or the rounds."""

from kidneygui.ui.history_tab.changes import Changes
from kidneygui.ui.history_tab.past_rounds import PastRoundsView
from kidneygui.ui.parts.boxes import STRETCH, Segments, column, row
from kidneygui.ui.parts.view import View
from kidneygui.ui.saving import Saver
from kidneygui.ui.state import Session
from kidneygui.ui.tasks import TaskRunner

CHANGES, ROUNDS = "Changes", "Rounds"


class HistoryTab(View):
    def __init__(self, state: Session, tasks: TaskRunner, saver: Saver) -> None:
        super().__init__(state)
        self.layouts = Segments([CHANGES, ROUNDS], self.outdate)
        self.changes, self.rounds = Changes(), PastRoundsView(state, tasks, saver)
        body = column(self.changes, self.rounds)
        self.setLayout(column(row(self.layouts, STRETCH), body, gap=8, grow=body))
        state.project_changed.connect(self.outdate)
        state.search_changed.connect(self.outdate)
        state.pool_opened.connect(self.changes.search.clear)

    def redraw(self) -> None:
        project, choice = self.state.project, self.layouts.choice
        self.changes.setVisible(choice == CHANGES)
        self.rounds.setVisible(choice == ROUNDS)
        if project and choice == CHANGES:
            self.changes.show_history(project.history, self.state.search)
        elif project:
            self.rounds.show_project(project.state)

    def theme_changed(self) -> None:
        self.rounds.forget()
        super().theme_changed()
