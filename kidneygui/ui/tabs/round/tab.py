"""The Round tab: who is owed a kidney, what needs repair, and the open rounds or the laboratory's worklist."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy

from kidneygui.common.phrases import counted, some_of
from kidneygui.pool.steering import Steering
from kidneygui.project.overview.to_do import to_do
from kidneygui.project.round import Round, Stage, today
from kidneygui.project.rounds.repair import needs_repair
from kidneygui.project.state import State
from kidneygui.ui.people.view import View
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.exports import save_round
from kidneygui.ui.session.session import Session
from kidneygui.ui.tabs.round.days import open_dates
from kidneygui.ui.tabs.round.details import Details
from kidneygui.ui.tabs.round.lines import RoundLine, done_text, lines_of, progress_text, when_text
from kidneygui.ui.tabs.round.repair import RepairPage
from kidneygui.ui.tabs.round.steps import EXCHANGES, go_forward
from kidneygui.ui.tabs.round.table import RoundTable, stage_shares
from kidneygui.ui.tabs.round.to_do import TO_DO, ToDoList
from kidneygui.ui.tabs.round.worklist import Worklist
from kidneygui.ui.widgets.boxes import Segments, button, column, frame, row, stack
from kidneygui.ui.widgets.marks import Bar
from kidneygui.ui.widgets.notices import Banner, EmptyView, Notice
from kidneygui.ui.widgets.text import OneLine
from kidneygui.ui.widgets.theme import as_field

WORKLIST = "Worklist"
_MOST_LINES = 3


class RoundTab(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._round_count = 0
        self.owed, self.news, self.empty = Banner(), Banner(), EmptyView()
        self.repair = RepairPage(session)
        forward = partial(go_forward, session, repair=self.repair.start)
        self.rounds = as_field(
            QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents), "The round on show"
        )
        self._bar, self.progress = Bar(), OneLine("caption")
        self._bar.setFixedSize(60, 8)
        self.layouts = Segments([EXCHANGES, WORKLIST, TO_DO], self.outdate)
        self.export_button = button("Round to Excel…", lambda: save_round(session, session.round_number))
        self.table = RoundTable("Exchanges and their transplants")
        self.details = Details(session, forward, self.table.setFocus)
        self.worklist = Worklist(session)
        self.to_do = ToDoList(session, self.repair.start, self._go_to)

        self._exchanges = frame(row(frame(column(self.table, margins=4), "card"), self.details))
        body = column(self._exchanges, self.worklist, self.to_do)
        self._head = frame(row(self.rounds, self._bar, self.progress, self.export_button, self.layouts))
        # The notices are below the table, so that its buttons stay where they are when one comes or goes.
        self._round_page = frame(column(self._head, body, self.news, grow=body))
        self._pages = stack(self.empty, self._round_page, self.repair)
        self._pages.currentChanged.connect(self._fit_page)
        self._fit_page()
        self.setLayout(column(self._pages, self.owed, grow=self._pages))

        self.rounds.activated.connect(lambda: self._show_round(self.rounds.currentData()))
        self.table.step_asked.connect(forward)
        self.table.opened.connect(lambda: open_dates(session, self.table.line))
        self.table.chosen.connect(self._choose)
        self.repair.opened_or_closed.connect(self._turn_page)
        # Every change to the pool is a change to the project too, and one redraw is enough.
        session.display_changed.disconnect(self.outdate)
        session.project_changed.connect(self.outdate)
        session.status_changed.connect(self._offer_acceptance)
        session.search_changed.connect(self.outdate)
        session.selection_changed.connect(self._follow_selection)
        session.repair_asked.connect(self._start_repair)
        session.worklist_asked.connect(partial(self._show_page, WORKLIST))
        session.round_page_asked.connect(self._show_page)
        session.pool_opened.connect(lambda: self._show_round(0))

    def _start_repair(self) -> None:
        """Of the round on show, or else of the first that needs it."""
        numbers = sorted(
            (each.number for each in self.session.state.rounds), key=lambda number: number != self.session.round_number
        )
        if number := next((number for number in numbers if needs_repair(self.session.state, number)), None):
            self.repair.start(number)

    def _show_page(self, name: str) -> None:
        self.repair.leave()
        self.layouts.buttons[name].setChecked(True)

    def _go_to(self, line: RoundLine) -> None:
        self._show_page(EXCHANGES)
        self.session.set_search("")
        self._select(line)
        self.table.setFocus()

    def _list_chores(self, state: State) -> bool:
        """Says whether they are on show. With none, there is no such page."""
        chores, tab = to_do(state, today()), self.layouts.buttons[TO_DO]
        had_focus = self.to_do.isAncestorOf(self.focusWidget()) if self.focusWidget() else False
        wanted = TO_DO if chores and not state.rounds else self.layouts.choice
        self.layouts.group.blockSignals(True)
        self.layouts.buttons[EXCHANGES if wanted == TO_DO and not chores else wanted].setChecked(True)
        self.layouts.group.blockSignals(False)
        tab.setText(f"{TO_DO} ({len(chores):,})")
        tab.setVisible(bool(chores))
        if had_focus and not chores:
            self.layouts.buttons[EXCHANGES].setFocus()
        self.to_do.setVisible(is_shown := self.layouts.choice == TO_DO)
        self._exchanges.setVisible(self.layouts.choice == EXCHANGES)
        self.worklist.setVisible(self.layouts.choice == WORKLIST)
        if is_shown:
            self.to_do.show_chores(chores)
        return is_shown

    def redraw(self) -> None:
        state = self.session.state
        self.owed.show_notice(owed_notice(state))
        self._head.setVisible(bool(state.rounds))
        shows_chores = self._list_chores(state)
        if not state.rounds:
            self.news.show_notice(None)
            self._round_count = 0
            self._offer_acceptance()
            self._pages.setCurrentWidget(self._round_page if shows_chores else self.empty)
            return
        listed = self._list_rounds(state)
        shown, search = state.round(self.session.round_number), self.session.search.strip()
        if self.news.step_button.hasFocus():
            self.layouts.buttons[self.layouts.choice].setFocus()
        self.news.show_notice(round_notice(self.session, state, shown, self.repair.start))
        self._bar.show_shares(*stage_shares(shown))
        self.progress.setText(progress_text(shown))
        if self.layouts.choice == WORKLIST:
            self.worklist.show_state(state)
        elif not shows_chores:
            lines = list(lines_of(state, listed if search else [shown], search))
            self.table.show_lines(lines, names_rounds=bool(search) and len(listed) > 1)
            self.details.show_line(self.table.line)
            if not lines:
                self.progress.setText(f"Nobody in an open round has “{search}” in an ID, name or record number.")
        self._pages.setCurrentWidget(self.repair if self.repair.number else self._round_page)

    def showEvent(self, event: QShowEvent) -> None:
        is_new_round = len(self.session.state.rounds) != self._round_count
        super().showEvent(event)
        if not is_new_round:
            self._follow_selection()

    def _list_rounds(self, state: State) -> list[Round]:
        """The open ones, and the one on show, which stays there when its last transplant is done."""
        count = len(state.rounds)
        if not self.session.round_number or count != self._round_count:
            self.session.round_number = max((each.number for each in state.rounds if each.is_open), default=count)
            self.table.scrollToTop()
        self._round_count = count
        listed = [each for each in reversed(state.rounds) if each.is_open or each.number == self.session.round_number]
        self.rounds.clear()
        for each in listed:
            self.rounds.addItem(f"Round {each.number} of {when_text(each)}: {done_text(each)}", each.number)
        self.rounds.setCurrentIndex(self.rounds.findData(self.session.round_number))
        self.rounds.setMinimumWidth(self.rounds.sizeHint().width())
        return listed

    def _show_round(self, number: int) -> None:
        self.session.round_number = number
        self.table.scrollToTop()
        self.outdate()

    def _offer_acceptance(self) -> None:
        self.empty.show_notice(no_round_notice(self.session))

    def _fit_page(self) -> None:
        """Or the tallest page would make the others scroll on a small screen."""
        for page in (self.empty, self._round_page, self.repair):
            policy = QSizePolicy.Policy.Preferred if page is self._pages.currentWidget() else QSizePolicy.Policy.Ignored
            page.setSizePolicy(policy, policy)

    def _turn_page(self) -> None:
        self.outdate()
        if not self.repair.number and self.isVisible():
            self.table.setFocus()

    def _choose(self) -> None:
        line, display = self.table.line, self.session.display
        self.details.show_line(line)
        if line and not line.involves(self.session.selection):
            person = PersonId("patient", line.leg.patient) if line.leg else None
            self.session.select(person if person and display.includes(person) else None)

    def _follow_selection(self) -> None:
        person, line = self.session.selection, self.table.line
        if person is None or not self.isVisible() or (line and line.involves(person)):
            return
        state = self.session.state
        lines = (RoundLine(state, place.round, place.exchange, place.leg) for place in state.open_places)
        if (wanted := next((each for each in lines if each.involves(person)), None)) is None:
            self.table.clearSelection()
        else:
            self._select(wanted)

    def _select(self, wanted: RoundLine) -> None:
        if wanted.round.number != self.session.round_number:
            self._show_round(wanted.round.number)
        keys = [each.key for each in self.table.shown.rows]
        if wanted.key in keys:
            self.table.selectRow(keys.index(wanted.key))


def no_round_notice(session: Session) -> Notice:
    text = "Accepting a plan starts a round. You then follow each transplant here, from crossmatch to surgery."
    if session.has_exchanges:
        return Notice("info", "No round yet", text, "Accept the plan…", session.accept_asked.emit)
    return Notice("info", "No round yet", text, "Go to the plan", partial(session.show_view, "Plan"))


def owed_notice(state: State) -> Notice | None:
    """Everyone is named, however many there are."""
    if not (owed := state.owed_patients()):
        return None
    stranded = [patient for patient, coming in owed.items() if coming is None]
    coming = [f"{place.leg} in {place.title}" for place in owed.values() if place]
    lines = [f"Still to come: {some_of(coming, _MOST_LINES)}."] if coming else []
    prospects = {patient: _prospect(state.pool.steering, patient) for patient in stranded}
    for prospect in dict.fromkeys(prospects.values()):
        patients = [patient for patient in stranded if prospects[patient] == prospect]
        lines.append(f"No transplant is on its way to {some_of(patients)}, who {prospect}.")
    title = f"Owed a kidney, since their donor has given: {', '.join(owed)}"
    return Notice("error" if stranded else "warning", title, " ".join(lines))


def _prospect(steering: Steering, patient: str) -> str:
    if patient in steering.patients_in_rounds:
        return "cannot be in a new plan until their exchange is repaired or withdrawn"
    return "cannot receive while on hold" if patient in steering.held_patients else "can end a chain in a later plan"


def round_notice(session: Session, state: State, shown: Round, repair: Callable[[int], object]) -> Notice | None:
    """A repair that is needed in any round, the one on show first; or else what follows a finished round."""
    for each in sorted((each for each in state.rounds if each.is_open), key=lambda each: each is not shown):
        if affected := needs_repair(state, each.number):
            text = some_of((f"{name}: {reasons[0]}" for name, reasons in affected.items()), _MOST_LINES)
            title = f"{counted(len(affected), 'exchange needs', 'exchanges need')} repair in round {each.number}"
            return Notice("error", title, text, "Repair…", partial(repair, each.number))
    if shown.is_open:
        return None
    done = counted(sum(leg.stage is Stage.DONE for leg in shown.legs), "transplant")
    bridges = [donor for donor in state.outcomes.bridges if donor in state.roster.donor_by_id]
    text = "Bring the pool up to date, then find the next plan. The History tab keeps this round."
    text += f" Bridge donors who can start a chain: {some_of(bridges)}." if bridges else ""
    title = f"Round {shown.number} is finished, with {done} done"
    return Notice("info", title, text, "Go to the plan", partial(session.show_view, "Plan"))
