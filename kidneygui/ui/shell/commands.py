"""The menus and the toolbar, made from the actions."""

import re

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QIcon, QKeySequence, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QLineEdit, QMenu, QMenuBar, QSizePolicy, QToolBar

from kidneygui.ui.session.core import Step
from kidneygui.ui.session.session import Action, Session
from kidneygui.ui.shell.actions import MENUS
from kidneygui.ui.widgets.boxes import STRETCH, frame, row
from kidneygui.ui.widgets.text import tooltip
from kidneygui.ui.widgets.theme import as_field, icon

_FADED = 0.35


class Toolbar(QToolBar):
    """In a narrow window its buttons give up their words."""

    def __init__(self, session: Session) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(16, 16))
        self._session = session
        self._width_with_words = 0
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.search = as_field(
            QLineEdit(placeholderText="Search ID, name or record no.", clearButtonEnabled=True),
            "Search patient or donor",
        )
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setMinimumWidth(120)
        self.search.setMaximumWidth(244)
        self.search.setAcceptDrops(False)
        self.search.textChanged.connect(session.set_search)
        self.search.returnPressed.connect(session.select_found)
        session.search_changed.connect(self._show_search)
        session.search_asked.connect(self.search.setFocus)

    def add_search(self) -> None:
        """After the buttons."""
        line = row(STRETCH, self.search, margins=(0, 0, 6, 0))
        line.setStretchFactor(self.search, 100)
        holder = frame(line)
        holder.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(holder)

    def resizeEvent(self, event: QResizeEvent) -> None:
        style = Qt.ToolButtonStyle
        if self.toolButtonStyle() == style.ToolButtonTextBesideIcon:
            self._width_with_words = self.sizeHint().width()
        fits = self.width() >= self._width_with_words
        self.setToolButtonStyle(style.ToolButtonTextBesideIcon if fits else style.ToolButtonIconOnly)
        super().resizeEvent(event)

    def _show_search(self) -> None:
        if self.search.text() != self._session.search:
            self.search.setText(self._session.search)


def _fading_icon(name: str) -> QIcon:
    """Qt's own disabled icon is paler, which in the dark theme makes it the brighter one."""
    whole = icon(name).pixmap(48, 48)
    faded = QPixmap(whole)
    faded.fill(Qt.GlobalColor.transparent)
    with QPainter(faded) as painter:
        painter.setOpacity(_FADED)
        painter.drawPixmap(0, 0, whole)
    both = QIcon(whole)
    both.addPixmap(faded, QIcon.Mode.Disabled)
    return both


class Commands:
    def __init__(self, session: Session, bar: QMenuBar, toolbar: Toolbar, before_each: Step) -> None:
        self._session, self._before_each = session, before_each
        self.actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        for title, declared in MENUS.items():
            menu = self.menus[title] = bar.addMenu(title)
            menu.setToolTipsVisible(True)
            menu.aboutToShow.connect(self.refresh)
            for action in declared:
                if action.starts_group:
                    menu.addSeparator()
                made = self.actions[action.name] = QAction(action.text, session.window)
                made.setCheckable(action.checked is not None)
                made.setShortcut(QKeySequence(action.shortcut))
                made.triggered.connect(lambda _=False, action=action: self._run(action))
                menu.addAction(made)
                if action.toolbar_icon:
                    made.setIcon(_fading_icon(action.toolbar_icon))
                    # A style sheet cannot widen the gap after the icon.
                    made.setIconText(" " + action.text.replace("&", "").removesuffix("…"))
                    toolbar.addAction(made)
        toolbar.add_search()

    def refresh(self) -> None:
        for declared in MENUS.values():
            for action in declared:
                made = self.actions[action.name]
                made.setEnabled(action.enabled(self._session))
                made.setVisible(action.offered(self._session))
                if action.needs:
                    made.setToolTip("" if made.isEnabled() else action.needs)
                if (text := action.words(self._session)) != made.text():
                    made.setText(text)
                    if action.toolbar_icon:
                        made.setToolTip(tooltip(re.sub("&(.)", r"\1", text)))
                if action.checked:
                    made.setChecked(action.checked(self._session))

    def _run(self, action: Action) -> None:
        self._before_each()
        if action.enabled(self._session):
            action.run(self._session)
        if action.checked:
            self.refresh()
