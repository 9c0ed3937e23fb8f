"""Every window test runs offscreen and themed, and fails on a Qt warning or a leaked widget or thread.

Give each top-level widget to `qtbot.addWidget`, which closes and deletes it.

Qt is imported inside the fixtures, here and in the folders below: pytest loads the conftest of a folder named on its
command line before it can be told to skip that folder.
"""

import gc
import threading

import pytest

OFFSCREEN_NOISE = ("propagateSizeHints", "does not support raise", "does not support grabbing")


@pytest.fixture(scope="session")
def themed_app(qapp):
    """In a font that comes with matplotlib, so that no test depends on those of the machine."""
    from matplotlib import get_data_path
    from PySide6.QtGui import QFontDatabase

    from kidneygui.ui.widgets import theme

    for name in ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique"):
        assert QFontDatabase.addApplicationFont(f"{get_data_path()}/fonts/ttf/{name}.ttf") >= 0
    theme._PREFERRED_FONTS = ("DejaVu Sans",)
    theme.apply_theme(qapp)
    return qapp


@pytest.fixture(autouse=True)
def clean_qt(themed_app, qtlog):
    from PySide6.QtCore import QEvent, QtMsgType
    from PySide6.QtWidgets import QApplication

    threads_before = set(threading.enumerate())
    widgets_before = set(QApplication.topLevelWidgets())
    yield
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    if set(QApplication.topLevelWidgets()) - widgets_before:
        gc.collect()
    leaked = [widget for widget in QApplication.topLevelWidgets() if widget not in widgets_before]
    names = [type(widget).__name__ for widget in leaked]
    for widget in leaked:
        widget.deleteLater()
    warnings = [
        record.message
        for record in qtlog.records
        if record.type not in (QtMsgType.QtDebugMsg, QtMsgType.QtInfoMsg)
        and not any(noise in record.message for noise in OFFSCREEN_NOISE)
    ]
    assert not warnings, "Qt warned"
    assert not names, "widgets outlived the test"
    assert not [thread.name for thread in set(threading.enumerate()) - threads_before], "threads outlived the test"
