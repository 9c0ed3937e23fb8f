"""The History tab: the list of changes, or the rounds."""

from kidneygui.ui.people.view import View
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.history.changes import Changes
from kidneygui.ui.tabs.history.past_rounds import PastRoundsView
from kidneygui.ui.widgets.boxes import STRETCH, Segments, column, row

CHANGES, ROUNDS = "Changes", "Rounds"


class HistoryTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.layouts = Segments([CHANGES, ROUNDS], self.outdate)
        self.changes, self.rounds = Changes(), PastRoundsView(session)
        body = column(self.changes, self.rounds)
        self.setLayout(column(row(self.layouts, STRETCH), body, gap=8, grow=body))
        session.project_changed.connect(self.outdate)
        session.search_changed.connect(self.outdate)
        session.pool_opened.connect(self.changes.search.clear)

    def redraw(self) -> None:
        project, choice = self.session.project, self.layouts.choice
        self.changes.setVisible(choice == CHANGES)
        self.rounds.setVisible(choice == ROUNDS)
        if project and choice == CHANGES:
            self.changes.show_history(project.history, self.session.search)
        elif project:
            self.rounds.show_state(project.state)

    def theme_changed(self) -> None:
        self.rounds.forget()
        super().theme_changed()
