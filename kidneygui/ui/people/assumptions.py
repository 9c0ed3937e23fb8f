"""The fields of what a simulation assumes, each with where its figure came from, or else what is wrong with it."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from kidneygui.formats import flag_values
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.compatibility.points import CriteriaError
from kidneygui.project.errors import EditError
from kidneygui.project.project import Project
from kidneygui.research.simulation.population import Population
from kidneygui.research.simulation.rates import OfferedRate, offered_rates
from kidneygui.research.simulation.scenario import Scenario
from kidneygui.ui.steering.asking import DayField
from kidneygui.ui.widgets.boxes import Fold, column, frame, row
from kidneygui.ui.widgets.inputs import NumberField
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import as_field

Value = TypeVar("Value")

_NUMBERS = {
    "months": "Months ahead",
    "every": "Months between match runs",
    "pairs_per_month": "Pairs who join in a month",
    "non_directed_per_month": "Non-directed donors in a month",
    "leave": "Leave the list in a month, %",
    "real_success": "Matches that really go ahead, %",
    "retries": "Further tries after a failure",
    "futures": "Futures to live through",
    "seed": "Seed",
}
_NOTES = {
    "leave": "Assumed. It does not count transplants.",
    "real_success": "If empty, as many as your settings assume.",
    "futures": "More futures make the intervals narrower.",
    "seed": "The same seed gives the same futures.",
}
_RATES = ("pairs_per_month", "non_directed_per_month")
_PERCENTS = ("leave", "real_success")
_ABOUT_THE_PROGRAMME = ("every", *_RATES, *_PERCENTS)
_TYPED: WeakKeyDictionary[Project, dict[str, str]] = WeakKeyDictionary()
"""What was typed about a programme serves each of its simulations and outlooks while it is open."""


class NotedField(QWidget):
    """A field with a note under it, which gives way to whatever is wrong with it."""

    def __init__(self, field: QLineEdit, note: str = "", title: QWidget | None = None) -> None:
        super().__init__()
        self.field, self.note, self.problem = field, label(note, "caption", wrap=True), label(wrap=True)
        self._strip = frame(column(self.problem, margins=(8, 4, 8, 4)), "error")
        title = title or label(field.accessibleName(), wrap=True)
        self.setLayout(column(row(title, field, grow=title), self.note, self._strip, gap=1))
        self.show_problem("")

    def read(self, reader: Callable[[], Value]) -> Value | None:
        """None if the reader refuses what was typed."""
        try:
            value = reader()
        except (SettingsError, CriteriaError, ArgumentTypeError, EditError) as error:
            self.show_problem("Mend this: " + str(error).removeprefix(f"{self.field.accessibleName()}: "))
            return None
        self.show_problem("")
        return value

    def show_problem(self, text: str) -> None:
        self.problem.setText(text)
        self.field.setAccessibleDescription(text or self.note.text())
        self._strip.setVisible(bool(text))
        self.note.setVisible(bool(self.note.text()) and not text)


class Assumptions(QWidget):
    """For one patient it starts from today's pool, and assumes the rates that the project cannot tell."""

    changed = Signal()

    def __init__(self, usual: Scenario, *, for_one_patient: bool = False) -> None:
        super().__init__()
        self._is_for_one = for_one_patient
        self._offered: dict[str, tuple[OfferedRate, str]] = {}
        self._typed: dict[str, str] = {}
        self._numbers = {name: NumberField(title) for name, title in _NUMBERS.items()}
        self.fields = {name: NotedField(field, _NOTES.get(name, "")) for name, field in self._numbers.items()}
        self._usual = usual
        self._show_usual()
        bands = as_field(QLineEdit(placeholderText="0:95%, 80:50%", maxLength=200), "The same, from each cPRA")
        bands.setFixedWidth(150)
        self.fields["real_success_by_cpra"] = NotedField(bands)
        self.bridge = QCheckBox("A chain's last donor stays as a bridge donor")
        self.empty = QCheckBox("Start with nobody waiting")
        self.replay = QCheckBox("Replay who really came and went")
        self._day = DayField("Replay from")
        self.fields["replay"] = NotedField(self._day, "People come and go by their dates Listed on and Left on.")
        fields = self.fields
        rare = [fields[name] for name in ("real_success", "real_success_by_cpra", "retries", "futures", "seed")]
        self._rare = column(*rare, self.bridge, self.empty, self.replay, fields["replay"], gap=5)
        self.more = Fold("More assumptions", self._rare, "The years ahead")
        self.more.set_open(False)
        for each in (self.empty, self.replay):
            each.setHidden(for_one_patient)
        self.setLayout(column(*(fields[name] for name in ("months", "every", *_RATES, "leave")), self.more, gap=5))
        for name, noted in fields.items():
            noted.field.textChanged.connect(self.changed)
            noted.field.textEdited.connect(partial(self._keep_typed, name))
        for box in (self.bridge, self.empty, self.replay):
            box.toggled.connect(self.changed)
        self.replay.toggled.connect(self._follow_replay)
        self._follow_replay()

    def _show_usual(self) -> None:
        for name, field in self._numbers.items():
            if (value := getattr(self._usual, name)) is None:
                field.clear()
            else:
                field.set_number(round(value * 100, 9) if name in _PERCENTS else value)

    def show_population(self, population: Population, project: Project) -> None:
        self._typed = _TYPED.setdefault(project, {})
        for name, rate in zip(_RATES, offered_rates(population, may_assume=self._is_for_one), strict=True):
            text = "" if rate.per_month is None else f"{rate.per_month:.2f}".rstrip("0").rstrip(".")
            self._offered[name] = rate, text
            self._numbers[name].setText(self._typed.get(name, text))
        for name, text in self._typed.items():
            self._numbers[name].setText(text)
        if not self._day.text() and (first := min(filter(None, (s.joined for s in population.stays)), default=None)):
            self._day.setText(str(max(first, date.min + timedelta(1)) - timedelta(1)))

    def _keep_typed(self, name: str, text: str) -> None:
        checked = self.fields[name].read(partial(self._checked, name)) if name in _ABOUT_THE_PROGRAMME else None
        if checked:
            self._typed[name] = text
        else:
            self._typed.pop(name, None)

    def _follow_replay(self) -> None:
        self.fields["replay"].setVisible(self.replay.isChecked())
        for name in (*_RATES, "leave"):
            self.fields[name].setEnabled(not self.replay.isChecked())

    def scenario(self, *, insisting: bool = False) -> Scenario | None:
        """None while a field is wrong, or still to be filled in. Insisting marks those too, and goes to the first."""
        values: dict[str, Any] = {}
        is_replay, wrong = self.replay.isChecked(), []
        for name, noted in self.fields.items():
            self._show_source(name)
            is_unused = not is_replay if name == "replay" else is_replay and name in (*_RATES, "leave")
            is_asked_for = name == _RATES[0] and not noted.field.text().strip() and not insisting
            if is_unused or (is_asked_for and not (name in self._offered and self._offered[name][1])):
                noted.show_problem("")
                wrong += [noted] * (not is_unused)
            elif name == "replay" and not insisting:
                # Half a date is no mistake yet, and reading one takes the focus.
                noted.show_problem("")
            elif (read := noted.read(partial(self._checked, name))) is None:
                wrong.append(noted)
            else:
                values |= read
        if wrong and insisting:
            if self._rare.indexOf(wrong[0]) >= 0:
                self.more.set_open(True)
            wrong[0].field.setFocus()
        if wrong:
            return None
        start, chain_end = ("pool", "empty")[self.empty.isChecked()], ("list", "bridge")[self.bridge.isChecked()]
        values.update(start=start, chain_end=chain_end, replay=is_replay)
        return Scenario(**values)

    @property
    def replay_text(self) -> str:
        return self._day.text() if self.replay.isChecked() else ""

    def replay_day(self) -> date | None:
        """Once `scenario` has insisted."""
        return self._day.given_day() if self.replay.isChecked() else None

    def _checked(self, name: str) -> dict[str, Any]:
        text = self.fields[name].field.text().strip()
        value: Any
        if name == "replay":
            self._day.given_day()
            return {}
        if not text and name.startswith("real_success"):
            return {}
        if name == "real_success_by_cpra":
            value = tuple(flag_values.bands(text))
        elif name in self._offered and text and text == self._offered[name][1]:
            rate = self._offered[name][0]
            value = None if rate.is_the_projects else rate.per_month
        else:
            value = self._numbers[name].number()
            value = float(Decimal(str(value)) / 100) if name in _PERCENTS else value
        replace(self._usual, **{name: value})
        return {name: value}

    def _show_source(self, name: str) -> None:
        noted = self.fields[name]
        if name in self._offered:
            rate, offered = self._offered[name]
            own = "Your own figure." + f" The project's is {offered}." * rate.is_the_projects
            noted.note.setText(rate.source if noted.field.text().strip() in ("", offered) else own)
        elif name == "leave":
            noted.note.setText("Your own figure." if name in self._typed else _NOTES[name])
