"""The objectives in one list with the fairness rule: those above it come first, and those below settle ties."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QKeySequence, QShortcut
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from kidneygui.policy.readout import objective_aim, objective_title
from kidneygui.policy.settings import OBJECTIVE_NAMES, Settings, Stages
from kidneygui.ui.widgets.boxes import STRETCH, button, column, menu_button, row
from kidneygui.ui.widgets.text import label, tooltip
from kidneygui.ui.widgets.theme import COLOURS, as_field, font

_NAME = Qt.ItemDataRole.UserRole
_RULE = ""
_HINT = "Drag them into order. Those above the rule come before fairness, and those below settle its ties."


def listed_stages(settings: Settings) -> Stages:
    """An objective that comes first can settle no tie, so it is listed once."""
    first, ties = settings.stages
    return Stages(first, tuple(name for name in ties if name not in first))


class ObjectiveOrder(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._settings = Settings()
        self.list = as_field(QListWidget(), "Objectives, in order")
        self.list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setWordWrap(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.model().rowsMoved.connect(self._announce)
        self.list.currentRowChanged.connect(self._offer)
        self.add_button = menu_button("Add ")
        self.add_button.setAccessibleName("Add an objective")
        self.add_button.menu().aboutToShow.connect(self._fill_menu)
        self.up_button = button("Move up", lambda: self._move(-1), "segment")
        self.down_button = button("Move down", lambda: self._move(1), "segment")
        self.remove_button = button("Remove", self._remove, "segment")
        keys = {"Ctrl+Up": self.up_button, "Ctrl+Down": self.down_button, "Del": self.remove_button}
        for key, each in keys.items():
            QShortcut(QKeySequence(key), self.list, each.click, context=Qt.ShortcutContext.WidgetShortcut)
            each.setToolTip(tooltip(f"In the list: {key}"))
        buttons = row(self.add_button, STRETCH, *keys.values(), gap=4)
        heading = label("Objectives", "section"), label(_HINT, "caption", wrap=True)
        self.setLayout(column(*heading, self.list, buttons, gap=4, grow=self.list))

    @property
    def stages(self) -> Stages:
        names = self._names()
        at = names.index(_RULE)
        return Stages(names[:at], names[at + 1 :])

    def show_settings(self, settings: Settings) -> None:
        self._settings, (first, ties) = settings, listed_stages(settings)
        self.list.clear()
        for name in (*first, _RULE, *ties):
            self.list.addItem(self._item(name))
        self._offer()

    def _names(self) -> tuple[str, ...]:
        return tuple(self.list.item(at).data(_NAME) for at in range(self.list.count()))

    def _item(self, name: str) -> QListWidgetItem:
        item = QListWidgetItem(self._aim(name) if name else "— The fairness rule —")
        item.setData(_NAME, name)
        if name:
            item.setToolTip(tooltip(f"{objective_title(name, self._settings)}: {objective_aim(name, self._settings)}"))
        else:
            item.setFont(font(bold=True))
            item.setBackground(QColor(COLOURS.primary_tint))
        return item

    def _aim(self, name: str) -> str:
        aim = objective_aim(name, self._settings).removeprefix("the ")
        return aim[0].upper() + aim[1:]

    def _fill_menu(self) -> None:
        (menu := self.add_button.menu()).clear()
        for name in OBJECTIVE_NAMES:
            if name not in self._names():
                menu.addAction(self._aim(name), partial(self._add, name))

    def _add(self, name: str) -> None:
        self.list.addItem(self._item(name))
        self.list.setCurrentRow(self.list.count() - 1)
        self.list.setFocus()
        self._announce()

    def _move(self, step: int) -> None:
        at = self.list.currentRow()
        self.list.insertItem(at + step, self.list.takeItem(at))
        self.list.setCurrentRow(at + step)
        self._announce()

    def _remove(self) -> None:
        self.list.takeItem(self.list.currentRow())
        self._announce()

    def _announce(self) -> None:
        self._offer()
        self.changed.emit()

    def _offer(self) -> None:
        at, count = self.list.currentRow(), self.list.count()
        self.up_button.setEnabled(0 < at < count)
        self.down_button.setEnabled(0 <= at < count - 1)
        self.remove_button.setEnabled(0 <= at < count and self._names()[at] != _RULE)
        self.add_button.setEnabled(count <= len(OBJECTIVE_NAMES))
