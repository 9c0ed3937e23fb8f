"""F1 in a dialog, which keeps keys from the window's menus and clicks from the window's own copy of the guide."""

from functools import partial

from PySide6.QtCore import QObject, Slot
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from kidneygui.ui.dialogs.help.pages import INDEX
from kidneygui.ui.dialogs.help.viewer import HelpViewer

_PAGE_OF_PACKAGE = {
    "crossmatch": "spreadsheet.md",
    "importing": "spreadsheet.md",
    "person": "keeping-a-project.md",
    "question": "keeping-a-project.md",
    "round": "running-a-round.md",
    "steering": "steering-a-plan.md",
    "study": "choosing-a-rule.md",
}
_KEY_NAME = "guide key"


class DialogHelp(QObject):
    """Gives each of the window's dialogs the key when it first takes the focus."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._equip)

    @Slot(QWidget, QWidget)
    def _equip(self, _: QWidget | None, focused: QWidget | None) -> None:
        dialog = focused.window() if focused else None
        if isinstance(dialog, QDialog) and not dialog.property(_KEY_NAME):
            dialog.setProperty(_KEY_NAME, True)
            QShortcut(QKeySequence("F1"), dialog).activated.connect(partial(_show_guide, dialog))


def _show_guide(dialog: QDialog) -> None:
    packages = type(dialog).__module__.split(".")
    page = next((_PAGE_OF_PACKAGE[name] for name in packages if name in _PAGE_OF_PACKAGE), INDEX)
    (dialog.findChild(HelpViewer) or HelpViewer(dialog)).open_at(page)
