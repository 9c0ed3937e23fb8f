"""Layouts, frames, buttons and dialogs, each made in one line."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QDialog,
    QFrame,
    QLayout,
    QPushButton,
    QScrollArea,
    QToolButton,
    QWidget,
)

from kidneygui.ui.theme import GAP, icon, styled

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


def divider(*, upright: bool = False) -> QFrame:
    line = styled(QFrame(), "rule")
    (line.setFixedWidth if upright else line.setFixedHeight)(1)
    return line


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    area.viewport().setAutoFillBackground(False)
    content.setAutoFillBackground(False)
    return area


def button(text: str, on_click: Callable[[], object], role: str = "") -> QPushButton:
    made = styled(QPushButton(text), role)
    made.clicked.connect(lambda: on_click())
    if role == "link":
        made.setCursor(Qt.CursorShape.PointingHandCursor)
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
    dialog.open()


class Segments(QWidget):
    """A row of buttons of which one is always down."""

    def __init__(self, names: Sequence[str], on_choice: Callable[[], object]) -> None:
        super().__init__()
        self.buttons = {name: styled(QPushButton(name), "segment") for name in names}
        self.group = QButtonGroup(self)
        for each in self.buttons.values():
            each.setCheckable(True)
            self.group.addButton(each)
        self.buttons[names[0]].setChecked(True)
        self.group.buttonToggled.connect(lambda _, down: down and on_choice())
        self.setLayout(row(*self.buttons.values(), gap=4))

    @property
    def choice(self) -> str:
        return next(name for name, each in self.buttons.items() if each.isChecked())
