"""Starting the window."""

from pathlib import Path

from PySide6.QtWidgets import QApplication

from kidneygui.common.files import tidy_end_on
from kidneygui.ui.shell.main_window import PLACE, MainWindow
from kidneygui.ui.shell.opening import open_path, open_sample
from kidneygui.ui.widgets.choosing import FileChooser
from kidneygui.ui.widgets.failures import crashes_logged, uncaught_errors_told
from kidneygui.ui.widgets.memory import recall
from kidneygui.ui.widgets.placement import show_in_place
from kidneygui.ui.widgets.tasks import timer
from kidneygui.ui.widgets.theme import SYSTEM, apply_theme, set_style_sheet
from kidneygui.version import VERSION

_SLOW_TO_BUILD_LATER = ("Graph", "Plan")
_MILLISECONDS_TO_HEAR_A_SIGNAL = 200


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
    with tidy_end_on("SIGINT"), crashes_logged():
        app = application()
        window = build_window()
        # Python hears a signal only while its own code runs, which in an idle window is never.
        timer(window, _MILLISECONDS_TO_HEAR_A_SIGNAL, lambda: None, once=False).start()
        with uncaught_errors_told(window.show_fault):
            show_in_place(window, PLACE)
            if path is not None:
                open_path(window.session, path)
            elif sample:
                open_sample(window.session)
            status = app.exec()
            window.session.tasks.shutdown()
    return status
