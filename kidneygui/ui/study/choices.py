"""Radio buttons, each with a sentence beneath it."""

from collections.abc import Iterable

from PySide6.QtWidgets import QButtonGroup, QRadioButton, QWidget

from kidneygui.ui.parts.boxes import column
from kidneygui.ui.parts.text import label

_INDENT = 22


class ExplainedChoices(QWidget):
    def __init__(self, choices: Iterable[tuple[str, str]]) -> None:
        super().__init__()
        self.group = QButtonGroup(self)
        layout = column(gap=10)
        for position, (name, sentence) in enumerate(choices):
            choice = QRadioButton(name)
            choice.setAccessibleDescription(sentence)
            choice.setChecked(position == 0)
            self.group.addButton(choice, position)
            explained = column(label(sentence, "caption", wrap=True), margins=(_INDENT, 0, 0, 0))
            layout.addLayout(column(choice, explained, gap=0))
        self.setLayout(layout)

    @property
    def position(self) -> int:
        return self.group.checkedId()
