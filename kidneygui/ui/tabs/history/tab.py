"""The History tab: who changed what and when, the newest first; or the rounds."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame, QLineEdit, QPlainTextEdit

from kidneygui.common.phrases import counted
from kidneygui.project.history import HistoryEntry
from kidneygui.ui.dialogs.report import ReportDialog
from kidneygui.ui.people.view import View
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.history.past_rounds import PastRoundsView
from kidneygui.ui.widgets.boxes import STRETCH, Segments, button, column, frame, row, show_dialog
from kidneygui.ui.widgets.grid import PlainTable, Rows
from kidneygui.ui.widgets.question import tell
from kidneygui.ui.widgets.text import OneLine, for_screen
from kidneygui.ui.widgets.theme import as_field

CHANGES, ROUNDS = "Changes", "Rounds"
_COLUMNS = {"When": 148, "Who": 90, "What": 350, "Details": 100}
_DETAIL_WIDTH = 290
_START_OF_DETAIL = 200


class HistoryTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.layouts = Segments([CHANGES, ROUNDS], self.outdate)
        self.changes, self.rounds = Changes(), PastRoundsView(session)
        body = column(self.changes, self.rounds)
        self.report_button = button("The programme's report…", lambda: show_dialog(ReportDialog(session)))
        self.setLayout(column(row(self.layouts, STRETCH, self.report_button), body, gap=8, grow=body))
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


class _Entries(Rows):
    def text(self, entry: HistoryEntry, column: int) -> str:
        return (_when(entry), entry.who, entry.what, entry.detail[:_START_OF_DETAIL].replace("\n", " · "))[column]


class Changes(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self._history: Sequence[HistoryEntry] = ()
        self._person = ""
        self.search = as_field(
            QLineEdit(placeholderText="Search the history", clearButtonEnabled=True), "Search the history"
        )
        self.search.setFixedWidth(260)
        self.summary = OneLine("caption")
        self.shown = _Entries(list(_COLUMNS))
        self.table = table = PlainTable(self.shown, "Changes, the newest first", 27, list(_COLUMNS.values()))
        table.setAlternatingRowColors(True)
        table.horizontalHeader().setSectionsClickable(False)
        self.detail = as_field(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "The selected change in full")
        self.detail.setFixedWidth(_DETAIL_WIDTH)
        body = row(frame(column(table, margins=4), "card"), self.detail)
        self.setLayout(column(row(self.search, self.summary), body, grow=body))
        self.search.textChanged.connect(self._list)
        table.selectionModel().selectionChanged.connect(self._show_detail)
        table.opened.connect(self._open)

    def show_history(self, history: Sequence[HistoryEntry], person: str) -> None:
        """`person` is the window's own search, which narrows this list as it does every other."""
        if history is not self._history or person != self._person:
            self._history, self._person = history, person
            self._list()

    def _list(self) -> None:
        search = f"{self._person} {self.search.text()}".strip()
        entries = list(reversed(self._history))
        for word in search.casefold().split():
            entries = [entry for entry in entries if word in _searchable(entry)]
        chosen = next(iter(self.table.selected), None) if self.table.currentIndex().row() > 0 else None
        self.shown.show_rows(entries)
        if entries:
            self.table.selectRow(next((place for place, entry in enumerate(entries) if entry is chosen), 0))
        self._show_detail()
        total = counted(len(self._history), "change")
        self.summary.setText(f"{len(entries):,} of {total} mention “{search}”" if search else total)

    def _open(self) -> None:
        for entry in self.table.selected:
            tell(self.window(), entry.what, list(filter(None, [f"{_when(entry)}, by {entry.who}", entry.detail])))

    def _show_detail(self) -> None:
        if entry := next(iter(self.table.selected), None):
            text = f"{entry.what}\n{_when(entry)} (UTC{entry.when:%z}), by {entry.who}\n\n{entry.detail}"
            self.detail.setPlainText(for_screen(text))
        else:
            self.detail.clear()


def _when(entry: HistoryEntry) -> str:
    return entry.when.isoformat(" ", "minutes")[:16]


def _searchable(entry: HistoryEntry) -> str:
    return f"{_when(entry)}\n{entry.who}\n{entry.what}\n{entry.detail}".casefold()
