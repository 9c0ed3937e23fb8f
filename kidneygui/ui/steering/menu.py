"""The one menu of decisions, and the buttons that stand for a choice in it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QAbstractScrollArea, QMenu, QPushButton, QWidget

from kidneygui.pool.steering import MatchId
from kidneygui.ui.session.display import PersonId
from kidneygui.ui.session.session import Session
from kidneygui.ui.steering.choices import Choice, exchange_choices, match_choices, owed_choices, person_choices
from kidneygui.ui.widgets.text import tooltip, without_mnemonics
from kidneygui.ui.widgets.theme import styled


class Subject(NamedTuple):
    person: PersonId
    match_id: MatchId | None = None
    """Without one, the menu is about the person's matches in the plan."""
    place: QPoint | None = None
    """Where the Menu key opens it."""


def show_menu(widget: QWidget, session: Session, subject: Subject, at: QPoint) -> None:
    """`at` is on the screen."""
    display, person = session.display, subject.person
    if display is None or not display.includes(person):
        return
    match_ids = [subject.match_id] if subject.match_id else display.planned_matches(person)
    own = (person.id, None) if person.kind == "donor" else (None, person.id)
    groups = [person_choices(session, person), exchange_choices(session, person)]
    matches = [match_choices(session, match_id) for match_id in match_ids]
    groups = matches + groups if subject.match_id else groups + matches
    groups.append(
        [
            Choice("other", "Check a match…", lambda _: session.why_not_asked.emit(*(subject.match_id or own))),
            *owed_choices(session, person),
            Choice("other", f"Edit {person.kind} {person.id}…", lambda _: session.edit_asked.emit(person)),
            Choice("other", f"Remove {person.kind} {person.id}…", lambda _: session.remove_asked.emit(person)),
        ]
    )
    window = widget.window()
    menu = QMenu(window)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for group in filter(None, groups):
        menu.addSeparator()
        for choice in group:
            action = menu.addAction(without_mnemonics(choice.text))
            action.setEnabled(choice.run is not None)
            if choice.run:
                action.triggered.connect(partial(_run, choice, window))
    menu.popup(at)


def _run(choice: Choice | None, widget: QWidget, *_: object) -> None:
    if choice and choice.run:
        choice.run(widget)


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
            show_menu(self._surface, self._session, subject, at)
        return True


class ChoiceButton(QPushButton):
    """It stays the same button from Lock to Unlock, and so keeps the focus."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self._choice: Choice | None = None
        self.setAutoDefault(False)
        self.clicked.connect(lambda: _run(self._choice, self))
        styled(self, role)

    def offer(self, choice: Choice | None, text: str = "") -> None:
        self._choice = choice
        if choice:
            self.setText(without_mnemonics(text or choice.text))
            self.setToolTip(tooltip(choice.text.removesuffix("…")))
        self.setVisible(choice is not None)
