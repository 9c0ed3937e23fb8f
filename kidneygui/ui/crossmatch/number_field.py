"""A field for a number. A spin box would drop the comma of 0,07 and take it for 7."""

import re
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from kidneygui.pool.points import CriteriaError
from kidneygui.ui.theme import styled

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
