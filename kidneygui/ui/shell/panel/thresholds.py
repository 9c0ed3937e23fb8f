"""The cPRA thresholds that part patients into two to six classes."""

from itertools import pairwise

from PySide6.QtWidgets import QWidget

from kidneygui.policy.settings import MAX_CLASSES
from kidneygui.ui.session.session import Session
from kidneygui.ui.shell.panel.fields import SpinField, change
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, icon_button, row
from kidneygui.ui.widgets.text import label

_USUAL_THRESHOLDS = (80, 50, 20)


class Thresholds(QWidget):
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
            # Half-typed numbers would reorder the rows under her hands.
            field.setKeyboardTracking(False)
            field.valueChanged.connect(self._enter)
        self.add_button = button("Add a priority class", self._add, "link")
        self.clash = label("Two classes cannot start at the same cPRA.", "caption", wrap=True)
        self.setLayout(column(*self._rows, self.clash, row(STRETCH, self.add_button), gap=3))
        session.settings_changed.connect(self._show_settings)
        self._show_settings()

    def finish_typing(self) -> None:
        """Menus and toolbars take no focus, so a threshold just typed would otherwise not count."""
        for field in self.fields:
            if field.hasFocus():
                field.interpretText()

    def _show_settings(self) -> None:
        thresholds = self._session.settings.thresholds
        self._count = len(thresholds)
        for position, each in enumerate(self._rows):
            each.setVisible(position < self._count)
            self.remove_buttons[position].setVisible(self._count > 1)
            self._names[position].setText(f"Class {position + 1} from" if position else "Highly sensitized from cPRA")
        for field, threshold in zip(self.fields, thresholds, strict=False):
            field.show_value(threshold)
        self.add_button.setVisible(self._count < len(self.fields))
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
        change(self._session, thresholds=(*thresholds, added))

    def _remove(self, position: int) -> None:
        thresholds = self._session.settings.thresholds
        change(self._session, thresholds=thresholds[:position] + thresholds[position + 1 :])
