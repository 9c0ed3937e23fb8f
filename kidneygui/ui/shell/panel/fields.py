"""The clearing panel's controls. Each stands for one setting, which it shows and changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QMouseEvent, QValidator
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QSlider, QWidget

from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.theme import styled

_FIELD_SIZE = QSize(102, 29)
_HANDLE = 16


def change(session: Session, **settings: Any) -> None:
    session.set_settings(replace(session.settings, **settings))


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False


def ignore_wheel(control: QWidget) -> None:
    """Scrolling the panel must not change whichever setting passes under the pointer."""
    control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    control.installEventFilter(_WheelGuard(control))


class Slider(QSlider):
    """Its handle jumps to a click, and can be dragged from there."""

    def __init__(self, steps: int) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(steps)
        ignore_wheel(self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        along, length = event.position().x() - _HANDLE / 2, self.width() - _HANDLE
        if abs(along - length * self.value() / self.maximum()) > _HANDLE / 2:
            self.setValue(round(along / length * self.maximum()))
        super().mousePressEvent(event)


class SpinField(QDoubleSpinBox):
    """Shows decimals only when there are some, and takes a decimal comma as well as a point."""

    def __init__(self, name: str, lowest: float, highest: float, suffix: str, step: float = 1) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setDecimals(3)
        self.setRange(lowest, highest)
        self.setSuffix(suffix)
        self.setSingleStep(step)
        self.setFixedSize(_FIELD_SIZE)
        self.setCorrectionMode(QDoubleSpinBox.CorrectionMode.CorrectToNearestValue)
        ignore_wheel(styled(self, "field"))

    def textFromValue(self, value: float) -> str:
        return f"{value:.3f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        point = self.locale().decimalPoint()
        return super().validate(text.replace(",", point).replace(".", point), position)

    def show_value(self, value: float) -> None:
        """Leaves alone what she is typing, when it already means this."""
        if abs(self.value() - value) > 1e-9:
            with QSignalBlocker(self):
                self.setValue(value)


class ChoiceField(QComboBox):
    def __init__(
        self, session: Session, setting: str, name: str, values: Sequence[Any], text: Callable[[Any], str]
    ) -> None:
        super().__init__()
        self._session, self._setting, self._values, self._text = session, setting, list(values), text
        self.setAccessibleName(name)
        self.addItems([text(value) for value in values])
        self.setMaxVisibleItems(16)
        self.setFixedSize(_FIELD_SIZE)
        ignore_wheel(styled(self, "field"))
        self._show_setting()
        self.currentIndexChanged.connect(lambda index: change(session, **{setting: self._values[index]}))
        session.settings_changed.connect(self._show_setting)

    def _show_setting(self) -> None:
        value = getattr(self._session.settings, self._setting)
        with QSignalBlocker(self):
            if value not in self._values:
                self._values.append(value)
                self.addItem(self._text(value))
            self.setCurrentIndex(self._values.index(value))
