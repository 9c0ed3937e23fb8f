"""Where a window opens: where it was left, and always on a screen that is there."""

from PySide6.QtCore import QMargins, QPoint, QRect, QSize
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from kidneygui.ui.widgets.memory import recall, remember

_TITLE_BAR = QMargins(0, 32, 0, 0)
_FARTHEST = 1_000_000


def room_for(window: QWidget) -> QSize:
    return window.screen().availableGeometry().marginsRemoved(_TITLE_BAR).size()


def remember_place(window: QWidget, name: str) -> None:
    box = window.normalGeometry()
    remember(f"{name}-box", [box.x(), box.y(), box.width(), box.height()])
    remember(f"{name}-maximized", window.isMaximized())


def show_in_place(window: QWidget, name: str) -> None:
    """The first time, at its own size, or filling a screen that is too small for that."""
    stored: list[int] = recall(f"{name}-box", [])
    if len(stored) == 4 and all(type(number) is int and abs(number) < _FARTHEST for number in stored):
        window.setGeometry(_on_screen(QRect(*stored)))
        maximized = recall(f"{name}-maximized", False)
    else:
        fitting = window.size().boundedTo(room_for(window))
        maximized = fitting != window.size()
        window.resize(fitting)
    (window.showMaximized if maximized else window.show)()


def _on_screen(box: QRect) -> QRect:
    screen = QGuiApplication.screenAt(box.center()) or QGuiApplication.primaryScreen()
    room = screen.availableGeometry().marginsRemoved(_TITLE_BAR)
    size = box.size().boundedTo(room.size())
    left = max(room.left(), min(box.left(), room.right() + 1 - size.width()))
    top = max(room.top(), min(box.top(), room.bottom() + 1 - size.height()))
    return QRect(QPoint(left, top), size)
