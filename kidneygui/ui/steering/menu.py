"""The one menu of decisions, the buttons that stand for a choice in it, and the dialogs that it opens."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QAction, QContextMenuEvent
from PySide6.QtWidgets import QAbstractScrollArea, QComboBox, QDialog, QMenu, QPlainTextEdit, QPushButton, QWidget

from kidneygui.analysis.fallbacks import Fallback, fallbacks
from kidneygui.clearing.result import Exchange
from kidneygui.common.phrases import counted
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId
from kidneygui.project.edit import Edit
from kidneygui.project.edits.choices import (
    Choice,
    donor_choice,
    exchange_choice,
    match_choices,
    owed_choices,
    patient_choices,
)
from kidneygui.ui.session.core import Step
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.asking import DayField, EditDialog, WorkOut, labelled
from kidneygui.ui.widgets.boxes import STRETCH, Item, button, column, row, show_dialog
from kidneygui.ui.widgets.text import for_screen, label, tooltip, without_mnemonics
from kidneygui.ui.widgets.theme import MARGIN, as_field

_LONGEST_REASON = 200
_UNTIL = "This may stay empty. After that day you are reminded, and the hold stays until you release it."
_ABOUT = {
    "cycle": "If one transplant fails, the whole cycle does. A shorter one among its people may still go ahead.",
    "direct": "A compatible pair's own transplant depends on nobody else.",
    "chain": "What can still go ahead among the chain's own people, if one patient drops out.",
}
_NO_CYCLE = "There is no shorter cycle among these people. If one transplant fails, none of them can go ahead."
_REPAIR = "Once the plan is accepted, Repair on the Round tab also looks among everyone else in the pool."


class Subject(NamedTuple):
    person: PersonId
    match_id: MatchId | None = None
    """Without one, the menu is about the person's matches in the plan."""
    place: QPoint | None = None
    """Where the Menu key opens it."""


def person_choices(session: Session, person: PersonId) -> list[Choice]:
    state = session.state
    # A worker changes the state a moment before the display follows.
    saved = state.roster.patient_by_id if person.kind == "patient" else state.roster.donor_by_id
    if not (session.display.includes(person) and person.id in saved):
        return []
    return patient_choices(state, person.id) if person.kind == "patient" else [donor_choice(state, person.id)]


def exchange_choices(session: Session, person: PersonId) -> list[Choice]:
    """For the exchange that the person is in."""
    planned = session.display.planned_exchange(person)
    return [exchange_choice(session.display.pool.steering, *planned)] if planned else []


def decide(session: Session, choice: Choice | None) -> None:
    if choice is None or (edit := choice.edit) is None:
        return
    if choice.usual_reasons:
        show_dialog(ReasonDialog(session, choice, edit))
    else:
        session.change(edit, confirmed_with=choice.confirmed_with)


class ReasonDialog(EditDialog):
    def __init__(self, session: Session, choice: Choice, edit: Callable[..., Edit]) -> None:
        title, verb = choice.text.removesuffix("…"), choice.text.split()[0]
        super().__init__(session, title, verb)
        self._edit, self.until = edit, DayField("Until") if choice.kind == "hold" else None
        self.setWindowTitle(verb)
        self.reason = as_field(QComboBox(editable=True), "Reason")
        self.reason.addItems(choice.usual_reasons)
        self.reason.setCurrentIndex(-1)
        self.reason.setCompleter(None)  # type: ignore[arg-type]
        if typed := self.reason.lineEdit():
            typed.setMaxLength(_LONGEST_REASON)
            typed.setPlaceholderText("Choose one, or type your own")
        asked = column(label("Reason, for the record", "section"), self.reason, gap=3)
        ending: list[Item] = [labelled(self.until), label(_UNTIL, "caption", wrap=True)] if self.until else []
        self.ask(label(choice.effect, wrap=True), asked, *ending, width=420)
        self.setMinimumWidth(420)

    def work_out(self) -> WorkOut:
        ending = {"until": self.until.day()} if self.until else {}
        return partial(self._edit, reason=" ".join(self.reason.currentText().split()), **ending)


def show_menu(session: Session, subject: Subject, at: QPoint) -> None:
    """`at` is on the screen."""
    display, person = session.display, subject.person
    if not display.includes(person):
        return
    menu = QMenu(session.window)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def offer(text: str, run: Step) -> QAction:
        return menu.addAction(without_mnemonics(text), lambda: run())

    def offer_all(choices: list[Choice]) -> None:
        for choice in choices:
            offer(choice.text, partial(decide, session, choice)).setEnabled(choice.edit is not None)

    if subject.match_id:
        offer_all(match_choices(session.state, subject.match_id))
    menu.addSeparator()
    offer_all(person_choices(session, person))
    if planned := display.planned_exchange(person):
        menu.addSeparator()
        offer_all(exchange_choices(session, person))
        offer(f"Fallbacks of {planned[0]}…", partial(show_fallbacks, session, person))
    for match_id in () if subject.match_id else display.planned_matches(person):
        menu.addSeparator()
        offer_all(match_choices(session.state, match_id))
    menu.addSeparator()
    own = (person.id, None) if person.kind == "donor" else (None, person.id)
    offer("Check a match…", lambda: session.why_not_asked.emit(*(subject.match_id or own)))
    offer_all(owed_choices(session.state, person.id) if person.kind == "patient" else [])
    offer(f"Edit {person.kind} {person.id}…", lambda: session.edit_asked.emit(person))
    offer(f"Remove {person.kind} {person.id}…", lambda: session.remove_asked.emit(person))
    menu.popup(at)


class ContextMenu(QObject):
    """Gives a view the menu. `subject_at` gets the point of a right click, or None for the Menu key."""

    def __init__(self, view: QWidget, session: Session, subject_at: Callable[[QPoint | None], Subject | None]) -> None:
        super().__init__(view)
        self._session, self._subject_at = session, subject_at
        self._surface = view.viewport() if isinstance(view, QAbstractScrollArea) else view
        view.installEventFilter(self)
        self._surface.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QContextMenuEvent):
            return False
        by_key, at = event.reason() == QContextMenuEvent.Reason.Keyboard, event.globalPos()
        if subject := self._subject_at(None if by_key else self._surface.mapFromGlobal(at)):
            if by_key and subject.place is not None:
                at = self._surface.mapToGlobal(subject.place)
            show_menu(self._session, subject, at)
        return True


class ChoiceButton(QPushButton):
    """It stays the same button from Lock to Unlock, and so keeps the focus."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._choice: Choice | None = None
        self.setAutoDefault(False)
        self.clicked.connect(lambda: decide(session, self._choice))

    def offer(self, choice: Choice | None, text: str = "") -> None:
        self._choice = choice
        if choice:
            self.setText(without_mnemonics(text or choice.text))
            self.setToolTip(tooltip(choice.text.removesuffix("…")))
        self.setVisible(choice is not None)


def in_brief(pool: Pool, exchange: Exchange) -> list[str]:
    """Ways to say it, the longest first."""
    found = fallbacks(pool, exchange)
    count = counted(sum(bool(each.patients) for each in found), "fallback")
    alone = ", ".join(each.patients[0] for each in found if each.kind == "direct")
    found = [each for each in found if each.kind != "direct"]
    sizes = [len(each.patients) for each in found]
    if not any(sizes):
        return [f"Fallback: {alone} directly", count] if alone else ["No fallback"]
    if exchange.kind == "chain":
        span = f"{min(sizes)}" if min(sizes) == max(sizes) else f"{min(sizes)} to {max(sizes)}"
        return [f"If one patient drops out, {span} can go ahead", count]
    more = f" (or {counted(len(found) - 1, 'other cycle')})" if len(found) > 1 else ""
    return [f"Fallback: {', '.join(found[0].patients)}{more}", count]


def show_fallbacks(session: Session, person: PersonId) -> None:
    if planned := session.display.planned_exchange(person):
        show_dialog(FallbacksDialog(session.window, session.display.pool, *planned))


class FallbacksDialog(QDialog):
    def __init__(self, parent: QWidget, pool: Pool, name: str, exchange: Exchange) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Fallbacks of {name}")
        self.lines = as_field(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "Fallbacks")
        self.lines.setPlainText(for_screen(_in_full(fallbacks(pool, exchange))))
        self.close_button = button("Close", self.accept)
        words = label(self.windowTitle(), "heading"), label(_ABOUT[exchange.label.lower()], wrap=True)
        foot = label(_REPAIR, "caption", wrap=True), row(STRETCH, self.close_button)
        self.setLayout(column(*words, self.lines, *foot, margins=MARGIN, grow=self.lines))
        self.resize(600, 400)


def _in_full(found: Sequence[Fallback]) -> str:
    lines = (
        f"•  {each.text}" + (f": {' → '.join(each.patients)}" if each.kind == "chain" and each.patients else "")
        for each in found
    )
    return "\n".join(lines) or _NO_CYCLE
