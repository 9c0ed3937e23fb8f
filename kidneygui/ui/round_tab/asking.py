"""The frame of the questions that a round asks."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QWidget

from kidneygui.ui.parts.boxes import STRETCH, Item, button, column, row
from kidneygui.ui.parts.text import label
from kidneygui.ui.theme import MARGIN

_WIDTH = 540


class StepDialog(QDialog):
    """It has closed by the time that `go_ahead` runs, which may ask another."""

    def __init__(self, parent: QWidget, title: str, answer: str, go_ahead: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._heading = label(title, "heading", wrap=True)
        self.cancel_button = button("Cancel", self.reject)
        self.go_button = button(answer, self.accept, "primary")
        self.accepted.connect(go_ahead)

    def lay_out(self, *items: Item) -> None:
        buttons = row(STRETCH, self.cancel_button, self.go_button)
        self.setLayout(column(self._heading, *items, STRETCH, buttons, gap=12, margins=MARGIN))
        self.go_button.setDefault(True)
        self.fit()

    def fit(self) -> None:
        self.resize(_WIDTH, self.heightForWidth(_WIDTH))
