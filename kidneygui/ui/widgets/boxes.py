"""Layouts, frames, buttons and dialogs, each made in one line."""

from collections.abc import Callable, Sequence
from typing import cast

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QComboBox,
    QDialog,
    QFrame,
    QLayout,
    QMenu,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from kidneygui.ui.widgets.memory import recall, remember
from kidneygui.ui.widgets.placement import room_for
from kidneygui.ui.widgets.theme import GAP, icon, styled

STRETCH = None

Item = QWidget | QLayout | int | None
"""A number is a space of that many pixels."""
Margins = int | tuple[int, int, int, int]


def row(*items: Item, gap: int = GAP, margins: Margins = 0, grow: Item = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.LeftToRight, items, gap, margins, grow)


def column(*items: Item, gap: int = GAP, margins: Margins = 0, grow: Item = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, gap, margins, grow)


def _box(direction: QBoxLayout.Direction, items: Sequence[Item], gap: int, margins: Margins, grow: Item) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setSpacing(gap)
    box.setContentsMargins(*((margins, margins, margins, margins) if isinstance(margins, int) else margins))
    for item in items:
        if item is STRETCH:
            box.addStretch(1)
        elif isinstance(item, int):
            box.addSpacing(item)
        elif isinstance(item, QLayout):
            box.addLayout(item, int(item is grow))
        else:
            box.addWidget(item, int(item is grow))
    return box


def frame(layout: QLayout, role: str = "") -> QFrame:
    made = styled(QFrame(), role)
    made.setLayout(layout)
    return made


def stack(*pages: QWidget) -> QStackedWidget:
    made = QStackedWidget()
    for page in pages:
        made.addWidget(page)
    return made


def halves(left: QWidget | QLayout, right: QWidget | QLayout, shares: tuple[int, int] = (1, 1)) -> QBoxLayout:
    both = row(left, right)
    for place, share in enumerate(shares):
        both.setStretch(place, share)
    return both


def divider(*, upright: bool = False) -> QFrame:
    line = styled(QFrame(), "rule")
    (line.setFixedWidth if upright else line.setFixedHeight)(1)
    return line


def scrolling(content: QWidget, name: str = "") -> QScrollArea:
    """Name it if it holds only words: it then takes the focus, so that the keys can scroll it."""
    area = styled(QScrollArea(widgetResizable=True), "reading" if name else "")
    area.setAccessibleName(name)
    area.setFocusPolicy(Qt.FocusPolicy.TabFocus if name else Qt.FocusPolicy.NoFocus)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    area.viewport().setAutoFillBackground(False)
    content.setAutoFillBackground(False)
    return area


class _Squeezable(QVBoxLayout):
    """A scroll area would give wrapped text's neighbours all the height that they like, and scroll needlessly."""

    def hasHeightForWidth(self) -> bool:
        return False


def overflowing(content: QWidget, within: QStackedWidget | None = None) -> QScrollArea:
    """Scrolls either way, but only on a screen too small for the content's least size."""
    layout = _Squeezable()
    layout.setContentsMargins(0, 0, 0, 0)
    area = scrolling(frame(layout))
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
    if within is not None:
        within.addWidget(area)
    # Last, since Qt restyles all that a widget holds whenever it is put inside another.
    layout.addWidget(content)
    return area


def button(text: str, on_click: Callable[[], object], role: str = "") -> QPushButton:
    made = styled(QPushButton(text), role)
    made.clicked.connect(lambda: on_click())
    if role == "link":
        made.setCursor(Qt.CursorShape.PointingHandCursor)
    return made


def menu_button(text: str) -> QPushButton:
    made = styled(QPushButton(text), "segment")
    made.setMenu(QMenu(made))
    return made


def icon_button(icon_name: str, name: str, on_click: Callable[[], object]) -> QToolButton:
    made = QToolButton(autoRaise=True)
    made.setIcon(icon(icon_name))
    made.setToolTip(name)
    made.setAccessibleName(name)
    made.clicked.connect(lambda: on_click())
    return made


def show_dialog(dialog: QDialog) -> None:
    """Modal, but with no event loop of its own, inside which background work would be delivered out of turn."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    fit_to_screen(dialog)
    EnterPresses(dialog)
    dialog.open()


def is_enter(event: QKeyEvent) -> bool:
    """Not one that repeats because the key is held down."""
    return event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not event.isAutoRepeat()


class EnterPresses(QObject):
    """Makes Enter press a window's focused button. Qt would do nothing, or press a dialog's default button instead."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        window.installEventFilter(self)

    def eventFilter(self, window: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and is_enter(event)):
            return False
        focused = cast(QWidget, window).focusWidget()
        # A choice that has been made is confirmed, as with a radio button.
        if not isinstance(focused, QPushButton | QToolButton) or (focused.isChecked() and focused.group()):
            return False
        focused.click()
        return True


def fit_to_screen(window: QWidget) -> None:
    """Shrinks it, and lets it scroll if that is not enough."""
    room, layout = room_for(window), window.layout()
    least = window.minimumSizeHint()
    if layout and least.boundedTo(room) != least and not isinstance(window, QMessageBox):
        content = overflowing(frame(layout))
        window.setLayout(column(content))
        window.resize(least.expandedTo(window.size()).boundedTo(room))
    elif window.testAttribute(Qt.WidgetAttribute.WA_Resized):
        window.resize(window.size().boundedTo(room))


class Choices(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling a form must not change an answer on the way."""
        event.ignore()


class Fold(QWidget):
    """A heading that shows or hides what is under it."""

    def __init__(self, title: str, content: QLayout, about: str) -> None:
        super().__init__()
        self._title, self._content = title, frame(content)
        self.button = button("", lambda: self.set_open(self._content.isHidden()), "link")
        self.button.setAccessibleName(f"{about}: {title}")
        self.button.setCheckable(True)
        self.setLayout(column(self.button, self._content, gap=2))

    def set_open(self, is_open: bool) -> None:
        self._content.setVisible(is_open)
        self.button.setChecked(is_open)
        self.button.setText(("\N{MINUS SIGN} " if is_open else "+ ") + self._title)


class Segments(QWidget):
    """A row of buttons of which one is always down."""

    def __init__(self, names: Sequence[str], on_choice: Callable[[], object], *, remembered_as: str = "") -> None:
        super().__init__()
        self.buttons = {name: styled(QPushButton(name), "segment") for name in names}
        self.group = QButtonGroup(self)
        for each in self.buttons.values():
            each.setCheckable(True)
            self.group.addButton(each)
        first = recall(remembered_as, "") if remembered_as else ""
        self.buttons[first if first in names else names[0]].setChecked(True)
        if remembered_as:
            self.group.buttonToggled.connect(lambda _, down: remember(remembered_as, self.choice) if down else None)
        self.group.buttonToggled.connect(lambda _, down: down and on_choice())
        self.setLayout(row(*self.buttons.values(), gap=4))

    @property
    def choice(self) -> str:
        return next(name for name, each in self.buttons.items() if each.isChecked())
