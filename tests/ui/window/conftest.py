import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow

from kidneygui.clearing import engine
from kidneygui.clearing.result import OpenLevel
from kidneygui.ui import planner
from kidneygui.ui.driving import PresetChooser, click, settle
from kidneygui.ui.main_window import MainWindow


@pytest.fixture
def chooser(tmp_path):
    return PresetChooser(saved=tmp_path / "out.xlsx")


@pytest.fixture
def window(qtbot, chooser, monkeypatch):
    monkeypatch.setattr(planner, "_SLOW_MILLISECONDS", 10)
    window = MainWindow(chooser)
    qtbot.addWidget(window, before_close_func=lambda closing: closing.tasks.shutdown())
    with qtbot.waitActive(window):
        window.show()
    return window


@pytest.fixture
def show(window):
    """Puts a pool in the window as an import does, and with settings also finds its plan."""

    def show(pool, **settings):
        window.opener.take(pool)
        if settings:
            window.state.set_settings(replace(window.state.settings, **settings))
            click(window.workspace.panel.main_button)
        settle(window)
        return window.workspace

    return show


@pytest.fixture
def slow_search(monkeypatch):
    """A search that reports the real plan as unproven, and then goes on until it is stopped or let through."""

    class SlowClearing(engine.Clearing):
        made, asked, let_through = [], [], threading.Event()

        def __init__(self, pool):
            super().__init__(pool)
            self.made.append(self)

        def clear(self, settings, stop, on_progress):
            self.asked.append((settings, stop))
            proven = super().clear(settings)

            def unproven(cause):
                return replace(proven, open_level=OpenLevel("utility", 3, 4, cause))

            on_progress(engine.Progress("Searching", unproven("searching")))
            while not self.let_through.wait(0.002):
                if stop.requested:
                    return unproven("cancelled")
            return proven

    monkeypatch.setattr(engine, "Clearing", SlowClearing)
    return SlowClearing


@pytest.fixture
def stray_windows(qapp):
    """A widget that is shown before it has a parent flashes up as a window of its own."""
    strays = []

    class Watcher(QObject):
        def eventFilter(self, watched, event):
            is_shown_window = event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.isWindow()
            if is_shown_window and not isinstance(watched, QMainWindow | QDialog):
                strays.append(type(watched).__name__)
            return False

    watcher = Watcher()
    QApplication.instance().installEventFilter(watcher)
    yield strays
    QApplication.instance().removeEventFilter(watcher)
