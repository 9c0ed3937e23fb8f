"""The clearing panel's controls. Each stands for one setting, which it shows and changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QMouseEvent, QValidator
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QSlider, QWidget

from kidneygui.policy.class_words import class_rows
from kidneygui.policy.layers import reclassed
from kidneygui.policy.settings import MAX_CLASSES
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, icon_button, row
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import styled

_FIELD_SIZE = QSize(102, 29)
_HANDLE = 16
_USUAL_THRESHOLDS = (80, 50, 20)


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
        return f"{value:.{self.decimals()}f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        point = self.locale().decimalPoint()
        return super().validate(text.replace(",", point).replace(".", point), position)

    def show_value(self, value: float) -> None:
        """Leaves alone what is being typed, when it already means this."""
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


class Thresholds(QWidget):
    """The cPRAs that part patients into two to six classes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._count = 0
        self.fields = [SpinField(f"Class {rank} from cPRA", 0, 100, "%") for rank in range(1, MAX_CLASSES)]
        self._names = [label(wrap=True) for _ in self.fields]
        self.remove_buttons = [
            icon_button("close", "Remove this class", lambda position=position: self._remove(position))  # type: ignore[misc]
            for position in range(len(self.fields))
        ]
        self._rows = [
            frame(row(name, remove, field, gap=2, grow=name))
            for name, remove, field in zip(self._names, self.remove_buttons, self.fields, strict=True)
        ]
        for field in self.fields:
            # Half-typed numbers would reorder the rows under the user's hands.
            field.setKeyboardTracking(False)
            field.valueChanged.connect(self._enter)
        self.add_button = button("Add a priority class", self._add, "link")
        self.clash = label("Two classes cannot start at the same cPRA.", "caption", wrap=True)
        self.own_classes = label(wrap=True)
        self.setLayout(column(self.own_classes, *self._rows, self.clash, row(STRETCH, self.add_button), gap=3))
        session.settings_changed.connect(self._show_settings)
        self._show_settings()

    def finish_typing(self) -> None:
        """Menus and toolbars take no focus, so a threshold just typed would otherwise not count."""
        for field in self.fields:
            if field.hasFocus():
                field.interpretText()

    def _show_settings(self) -> None:
        settings = self._session.settings
        # A programme's own classes replace the thresholds, which would then do nothing.
        thresholds = () if settings.classes else settings.thresholds
        self._count = len(thresholds)
        self.own_classes.setText("\n".join(map(": ".join, class_rows(settings) if settings.classes else ())))
        self.own_classes.setVisible(bool(settings.classes))
        for position, each in enumerate(self._rows):
            each.setVisible(position < self._count)
            self.remove_buttons[position].setVisible(self._count > 1)
            self._names[position].setText(f"Class {position + 1} from" if position else "Highly sensitized from cPRA")
        for field, threshold in zip(self.fields, thresholds, strict=False):
            field.show_value(threshold)
        self.add_button.setVisible(0 < self._count < len(self.fields) and settings.rule != "rawlsian")
        self.clash.hide()

    def _enter(self) -> None:
        entered = tuple(field.value() for field in self.fields[: self._count])
        clash = len(set(entered)) < len(entered)
        if not clash:
            change(self._session, thresholds=entered)
        self._show_settings()
        self.clash.setVisible(clash)

    def _add(self) -> None:
        thresholds = self._session.settings.thresholds
        upper, lower = max(pairwise([100, *thresholds, 0]), key=lambda ends: ends[0] - ends[1])
        added = next((usual for usual in _USUAL_THRESHOLDS if usual < thresholds[-1]), round((upper + lower) / 2))
        self._reclass((*thresholds, added))

    def _remove(self, position: int) -> None:
        thresholds = self._session.settings.thresholds
        self._reclass(thresholds[:position] + thresholds[position + 1 :])

    def _reclass(self, thresholds: tuple[float, ...]) -> None:
        settings = self._session.settings
        self._session.set_settings(reclassed(settings, replace(settings, thresholds=thresholds)))
