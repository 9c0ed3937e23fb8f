"""Choosing one of the paper's worst-case pools."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog

from kidneygui.research.examples import EXAMPLES
from kidneygui.ui.dialogs.study.made_up import open_made_up
from kidneygui.ui.widgets.boxes import STRETCH, button, column, row
from kidneygui.ui.widgets.inputs import ExplainedChoices
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import MARGIN

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow

_WIDTH = 560
_ABOUT = (
    "Each of these small, made-up pools is built to be as bad as possible for one rule. "
    "Open one, then choose another rule to see what that does instead."
)


class ExampleDialog(QDialog):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.setWindowTitle("Examples of what fairness can cost")
        self.choices = ExplainedChoices((each.title, each.lesson) for each in EXAMPLES)
        self.open_button = button("&Open the example", self._open, "primary")
        buttons = row(STRETCH, button("Cancel", self.reject), self.open_button)
        self.setLayout(column(label(_ABOUT, wrap=True), self.choices, STRETCH, buttons, gap=14, margins=MARGIN))
        self.open_button.setDefault(True)
        self.resize(_WIDTH, self.heightForWidth(_WIDTH))

    def _open(self) -> None:
        example = EXAMPLES[self.choices.position]
        self.accept()
        open_made_up(self._window, example.pool(), f"Example: {example.title}", example.lesson, example.settings)
