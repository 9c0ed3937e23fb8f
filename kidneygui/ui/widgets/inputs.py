"""Controls that Qt lacks: a field for a number, and radio buttons with a sentence each."""

import re
from collections.abc import Iterable
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QLineEdit, QRadioButton, QWidget

from kidneygui.pool.compatibility.points import CriteriaError
from kidneygui.ui.widgets.boxes import column
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import styled

_NUMBER = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


class NumberField(QLineEdit):
    def __init__(self, name: str, value: float | None = None, *, width: int = 72) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setMaxLength(24)
        self.setFixedWidth(width)
        styled(self, "field")
        if value is not None:
            self.set_number(value)

    def set_number(self, value: float) -> None:
        text = format(Decimal(repr(float(value))).normalize(), "f")
        self.setText(text + "0" if _THOUSANDS_OR_DECIMALS.fullmatch(text) else text)

    def number(self) -> float:
        text, name = self.text().strip(), self.accessibleName()
        if not _NUMBER.fullmatch(text):
            raise CriteriaError(f"{name}: type a number, 0 or more" + (f", not “{text}”." if text else "."))
        if _THOUSANDS_OR_DECIMALS.fullmatch(text):
            whole = re.sub("[.,]", "", text)
            raise CriteriaError(f"{name}: “{text}” can be read two ways. Type {whole}, or {text}0 for a decimal.")
        value = float(text.replace(",", "."))
        return int(value) if value.is_integer() else value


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
