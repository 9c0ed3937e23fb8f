"""A policy's floors, classes and chances, each as lines that can be added and removed."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from kidneygui.policy.classes import ClassTest
from kidneygui.policy.layers import PUBLISHED_BANDS, Changes
from kidneygui.policy.readout import floor_side, objective_title
from kidneygui.policy.settings import MAX_CLASSES, OBJECTIVE_NAMES, Settings, SettingsError
from kidneygui.pool.blood import ABO
from kidneygui.ui.widgets.boxes import STRETCH, Choices, Item, button, column, frame, icon_button, row
from kidneygui.ui.widgets.inputs import NumberField
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field

_NUMBER_WIDTH = 62
_GROUP = "group="
_TESTS = {"cpra>=": "cPRA at least", "age<": "Age under", _GROUP: "Blood group", "waited>=": "Days waited, at least"}


def choices_of(name: str, texts: Mapping[Any, str], chosen: object = None) -> Choices:
    made = as_field(Choices(), name)
    for value, text in texts.items():
        made.addItem(text, value)
    made.setCurrentIndex(max(0, made.findData(chosen)))
    made.setMaxVisibleItems(len(texts))
    return made


def _number(name: str, value: float | None) -> NumberField:
    return NumberField(name, value, width=_NUMBER_WIDTH)


class PolicyPart(QWidget):
    """Each line is its controls. `changes` raises CriteriaError at a number that cannot be read."""

    changed = Signal()

    def __init__(self, title: str, hint: str, adding: str) -> None:
        super().__init__()
        self.lines: dict[QWidget, Sequence[Any]] = {}
        self.add_button = button(adding, self._add_blank, "link")
        self._box = column(gap=3)
        heading = row(label(title, "section"), STRETCH, self.add_button)
        self._whole = column(heading, label(hint, "caption", wrap=True), self._box, gap=3)
        self.setLayout(self._whole)

    def changes(self) -> Changes:
        raise NotImplementedError

    def show_settings(self, settings: Settings) -> None:
        raise NotImplementedError

    def add_line(self, *values: Any) -> None:
        raise NotImplementedError

    def show_lines(self, lines: Iterable[Sequence[Any]]) -> None:
        for line in list(self.lines):
            self._take(line)
        for values in lines:
            self.add_line(*values)

    def place(self, controls: Sequence[Choices | QLineEdit], *items: Item) -> None:
        """The items are the controls with the words between them."""
        remove = icon_button("close", "Remove this line", lambda: self._remove(line))
        line = frame(row(*items, STRETCH, remove, gap=5))
        self._box.addWidget(line)
        self.lines[line] = controls
        for each in controls:
            (each.textChanged if isinstance(each, QLineEdit) else each.currentIndexChanged).connect(self.changed)
        chain = (each for line in self.lines for each in line.children() if isinstance(each, QWidget))
        for earlier, later in pairwise([self.add_button, *(each for each in chain if each.focusPolicy().value)]):
            self.setTabOrder(earlier, later)

    def _add_blank(self) -> None:
        self.add_line()
        [*self.lines.values()][-1][0].setFocus()
        self.changed.emit()

    def _remove(self, line: QWidget) -> None:
        self.add_button.setFocus()
        self._take(line)
        self.changed.emit()

    def _take(self, line: QWidget) -> None:
        del self.lines[line]
        line.hide()
        line.deleteLater()


class FloorsPart(PolicyPart):
    def __init__(self) -> None:
        super().__init__("Floors", "What every plan must reach, whatever the rule.", "Add a floor")
        self._settings = Settings()

    def show_settings(self, settings: Settings) -> None:
        self._settings = settings
        self.show_lines(settings.at_least)

    def add_line(self, *values: Any) -> None:
        name, count = values or ("group-o", None)
        titles = {each: f"{objective_title(each, self._settings)}, {floor_side(each)}" for each in OBJECTIVE_NAMES}
        controls = choices_of("The floor's objective", titles, name), _number("The floor", count)
        self.place(controls, *controls)

    def changes(self) -> Changes:
        floors = [(name.currentData(), count.number()) for name, count in self.lines.values()]
        if len(dict(floors)) < len(floors):
            raise SettingsError("Two floors are on the same objective. Change or remove one.")
        return {"at_least": floors}


class ClassesPart(PolicyPart):
    def __init__(self) -> None:
        hint = "A patient is in the first class of which they pass any test. With no test, cPRA alone decides."
        super().__init__("Priority classes", hint, "Add a test")

    def show_settings(self, settings: Settings) -> None:
        classes = settings.class_tests if settings.classes else ()
        self.show_lines((rank, *test) for rank, tests in enumerate(classes, 1) for test in tests)

    def add_line(self, *values: Any) -> None:
        rank, kind, value = values or ((1, "age<", 18) if self.lines else (1, "cpra>=", 80))
        ranks = choices_of("The class", {each: f"Class {each}" for each in range(1, MAX_CLASSES)}, rank)
        kinds = choices_of("The test", _TESTS, kind)
        number = _number("The test's number", None if kind == _GROUP else value)
        groups = choices_of("The blood group", {str(each): str(each) for each in ABO}, value)
        self.place((ranks, kinds, number, groups), ranks, kinds, number, groups)

        def show_its_field() -> None:
            groups.setVisible(kinds.currentData() == _GROUP)
            number.setVisible(kinds.currentData() != _GROUP)

        kinds.currentIndexChanged.connect(show_its_field)
        show_its_field()

    def changes(self) -> Changes:
        classes: dict[int, list[str]] = {}
        for ranks, kinds, number, groups in self.lines.values():
            value = groups.currentData() if kinds.currentData() == _GROUP else number.number()
            classes.setdefault(ranks.currentData(), []).append(str(ClassTest(kinds.currentData(), value)))
        if missing := set(range(1, len(classes) + 1)) - set(classes):
            raise SettingsError(f"Class {min(missing)} has no test, though a later class has one.")
        return {"classes": [",".join(classes[rank]) for rank in sorted(classes)]}


class ChancesPart(PolicyPart):
    def __init__(self) -> None:
        hint = "A patient in no band has the chance that is set at the window's left."
        super().__init__("Chance that a match goes ahead", hint, "Add a band")
        self.preset_button = button("Use the published figures", self._use_preset, "link")
        self.days = _number("The days that a crossmatch holds", None)
        self.days.textChanged.connect(self.changed)
        self._whole.addLayout(row(self.preset_button, STRETCH))
        self._whole.addLayout(row(label("A negative crossmatch holds for"), self.days, label("days"), STRETCH, gap=5))

    def show_settings(self, settings: Settings) -> None:
        self.show_lines(settings.success_by_cpra)
        self.days.set_number(settings.crossmatch_days)

    def add_line(self, *values: Any) -> None:
        start, percent = (values[0], float(Decimal(str(values[1])) * 100)) if values else (None, None)
        controls = _number("The cPRA at which the band starts", start), _number("The band's chance", percent)
        self.place(controls, label("From cPRA"), controls[0], label("the chance is"), controls[1], label("%"))

    def changes(self) -> Changes:
        bands = [(start.number(), float(Decimal(str(chance.number())) / 100)) for start, chance in self.lines.values()]
        if any(chance > 1 for _, chance in bands):
            raise SettingsError("A band's chance cannot be over 100%.")
        return {"success_by_cpra": bands, "crossmatch_days": self.days.number()}

    def _use_preset(self) -> None:
        self.show_lines(PUBLISHED_BANDS)
        self.changed.emit()
