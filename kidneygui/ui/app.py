"""Starting the window."""

import contextlib
import faulthandler
import signal
from pathlib import Path

from PySide6.QtWidgets import QApplication

from kidneygui.ui.choosing import FileChooser
from kidneygui.ui.main_window import USUAL_SIZE, MainWindow
from kidneygui.ui.theme import apply_theme
from kidneygui.version import VERSION


def application() -> QApplication:
    running = QApplication.instance()
    app = running if isinstance(running, QApplication) else QApplication(["kidneygui"])
    app.setApplicationName("KidneyGUI")
    app.setApplicationVersion(VERSION)
    if not app.styleSheet():
        apply_theme(app)
    return app


def build_window(chooser: FileChooser | None = None) -> MainWindow:
    """Under a style sheet, Qt restyles a widget each time that it is put inside another, which doubles the wait."""
    app = application()
    style_sheet = app.styleSheet()
    app.setStyleSheet("")
    window = MainWindow(chooser)
    app.setStyleSheet(style_sheet)
    return window


def run_window(path: Path | None, sample: bool) -> int:
    # A program started with no console has no standard error to write to.
    with contextlib.suppress(RuntimeError, OSError, ValueError):
        faulthandler.enable()
    # Python's own handler would wait, unheard, for Qt's event loop to return.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    app = application()
    window = build_window()
    room = window.screen().availableSize()
    if room.width() > USUAL_SIZE.width() and room.height() > USUAL_SIZE.height() + 40:
        window.show()
    else:
        window.resize(USUAL_SIZE.boundedTo(room))
        window.showMaximized()
    if path is not None:
        window.opener.open_file(path)
    elif sample:
        window.opener.open_sample()
    status = app.exec()
    window.tasks.shutdown()
    return status
