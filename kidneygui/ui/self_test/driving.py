"""Using the window as a person does, for the self-test, the screenshots and the tests."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QDialog, QWidget

from kidneygui.ui.shell.main_window import MainWindow
from kidneygui.ui.shell.workspace import TABS
from kidneygui.ui.widgets.choosing import FileChooser, FileKind

_PATIENCE_SECONDS = 120


class SelfTestError(Exception):
    pass


class PresetChooser(FileChooser):
    """Answers in place of the system's file dialogs."""

    def __init__(self, opened: Path | None = None, saved: Path | None = None) -> None:
        super().__init__()
        self.opened, self.saved = opened, saved

    def to_open(self, parent: QWidget, suffixes: Iterable[str]) -> Path | None:
        return self.opened

    def to_save(self, parent: QWidget, title: str, name: str, kind: FileKind) -> Path | None:
        return self.saved


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise SelfTestError(otherwise)


def named(within: QWidget, name: str) -> QWidget:
    """What is on show under this accessible name, or the button with these words."""
    for widget in within.findChildren(QWidget):
        words = widget.text().replace("&", "").removesuffix("…") if isinstance(widget, QAbstractButton) else ""
        if widget.isVisible() and name in (widget.accessibleName(), words):
            return widget
    raise SelfTestError(f"Nothing on show is called “{name}”.")


def open_dialog(window: MainWindow) -> QDialog:
    settle(window)
    for dialog in reversed(window.findChildren(QDialog)):
        if dialog.isVisible():
            return dialog
    raise SelfTestError(f"No dialog opened. {news(window)}")


def news(window: MainWindow) -> str:
    notice = window.banner.notice
    return f"{notice.title}. {notice.text}" if notice else ""


def click(widget: QWidget, point: QPoint | None = None) -> None:
    if not (widget.isVisible() and widget.isEnabled()):
        raise SelfTestError(f"A {type(widget).__name__} that should be ready to click is hidden or disabled.")
    # A check box answers only on its words, which are at its left.
    usual = QPoint(8, widget.height() // 2) if isinstance(widget, QAbstractButton) else widget.rect().center()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point or usual)


def click_tab(window: MainWindow, name: str) -> None:
    tabs = window.workspace.tabs
    click(tabs, tabs.tabRect(list(TABS).index(name)).center())


def click_tool(window: MainWindow, name: str) -> None:
    click(window.toolbar.widgetForAction(window.commands.actions[name]))


def choose(window: MainWindow, name: str) -> None:
    """An entry of the menus, by the name of its Action."""
    action = window.commands.actions[name]
    require(action.isEnabled(), f"“{action.text().replace('&', '')}” cannot be chosen.")
    action.trigger()
    settle(window)


def wait_until(holds: Callable[[], object], what: str) -> None:
    """In a real event loop: QTest's own waiting keeps Python's lock from the workers."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        loop = QEventLoop()
        QTimer.singleShot(10, loop, loop.quit)
        loop.exec()
        if holds():
            return
        if time.monotonic() > deadline:
            raise SelfTestError(f"Gave up waiting for {what}.")


def settle(window: MainWindow) -> None:
    wait_until(lambda: window.session.tasks.idle and not window.session.searching, "the window to finish its work")
