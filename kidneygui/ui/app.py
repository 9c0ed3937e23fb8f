"""Starting the window."""

import signal
from pathlib import Path

from PySide6.QtWidgets import QApplication

from kidneygui.ui.choosing import FileChooser
from kidneygui.ui.error_log import crashes_logged
from kidneygui.ui.failures import uncaught_errors_told
from kidneygui.ui.main_window import PLACE, MainWindow
from kidneygui.ui.memory import recall
from kidneygui.ui.placement import show_in_place
from kidneygui.ui.theme import SYSTEM, apply_theme, set_style_sheet
from kidneygui.version import VERSION

_SLOW_TO_BUILD_LATER = ("Graph", "Plan")


def application() -> QApplication:
    running = QApplication.instance()
    app = running if isinstance(running, QApplication) else QApplication(["kidneygui"])
    app.setApplicationName("KidneyGUI")
    app.setApplicationVersion(VERSION)
    if not app.styleSheet():
        apply_theme(app, recall("theme", SYSTEM))
    return app


def build_window(chooser: FileChooser | None = None) -> MainWindow:
    """Under a style sheet, Qt restyles a widget whenever it is put inside another, which is six times slower."""
    style_sheet = application().styleSheet()
    set_style_sheet("")
    window = MainWindow(chooser)
    for name in _SLOW_TO_BUILD_LATER:
        window.workspace.view(name)
    set_style_sheet(style_sheet)
    return window


def run_window(path: Path | None, sample: bool) -> int:
    # Python's own handler would wait, unheard, for Qt's event loop to return.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with crashes_logged():
        app = application()
        window = build_window()
        with uncaught_errors_told(window.show_fault):
            show_in_place(window, PLACE)
            if path is not None:
                window.opener.open_file(path)
            elif sample:
                window.opener.open_sample()
            status = app.exec()
            window.tasks.shutdown()
    return status
