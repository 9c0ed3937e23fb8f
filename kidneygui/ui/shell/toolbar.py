"""The row of buttons and the search box. In a narrow window the buttons give up their words."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLineEdit, QSizePolicy, QToolBar

from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, frame, row
from kidneygui.ui.widgets.theme import icon, styled


class Toolbar(QToolBar):
    def __init__(self, session: Session) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(16, 16))
        self._session = session
        self._width_with_words = 0
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.search = styled(QLineEdit(placeholderText="Search patient or donor", clearButtonEnabled=True), "field")
        self.search.setAccessibleName("Search patient or donor")
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setMinimumWidth(120)
        self.search.setMaximumWidth(244)
        self.search.setAcceptDrops(False)
        self.search.textChanged.connect(session.set_search)
        self.search.returnPressed.connect(session.select_found)
        session.search_changed.connect(self._show_search)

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
