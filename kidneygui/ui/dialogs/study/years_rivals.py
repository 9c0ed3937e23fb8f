"""The further policies of a simulation: other rules, named and saved policies, and a sweep of one setting."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from kidneygui.common.phrases import counted, setting_percent
from kidneygui.formats import flag_values
from kidneygui.formats.policy_file import PolicyChoice, policies_over
from kidneygui.policy.rules import PARAMETERS, RULES
from kidneygui.policy.settings import RuleName, Settings
from kidneygui.research.simulation.scenario import Scenario, TriedPolicy, with_baseline
from kidneygui.ui.people.assumptions import NotedField
from kidneygui.ui.widgets.boxes import Choices, column
from kidneygui.ui.widgets.text import label, tooltip
from kidneygui.ui.widgets.theme import as_field


class _Sweep(NamedTuple):
    example: str
    policy: Callable[[str, Settings, int], TriedPolicy]
    """From one value as it was typed, the chosen settings and the months between runs."""


def _every(word: str, chosen: Settings, _: int) -> TriedPolicy:
    every = Scenario(every=flag_values.whole_number(word, "a whole number of months")).every
    return TriedPolicy("Every month" if every == 1 else f"Every {every} months", chosen, every)


def _cycles(word: str, chosen: Settings, every: int) -> TriedPolicy:
    cap = flag_values.whole_number(word)
    return TriedPolicy(f"Cycles of up to {cap}" if cap else "No cycles", replace(chosen, cycle_cap=cap), every)


def _chains(word: str, chosen: Settings, every: int) -> TriedPolicy:
    cap = flag_values.cap(word)
    name = "Chains of any length" if cap is None else f"Chains of up to {cap}" if cap else "No chains"
    return TriedPolicy(name, replace(chosen, chain_cap=cap), every)


def _share(word: str) -> float:
    return flag_values.share(word.removesuffix("%") + "%")


def _success(word: str, chosen: Settings, every: int) -> TriedPolicy:
    return TriedPolicy(f"Planning on {setting_percent(_share(word))}", replace(chosen, success=_share(word)), every)


def _dial(name: RuleName, word: str, chosen: Settings, every: int) -> TriedPolicy:
    rule = RULES[name]
    settings = rule.dialled(_share(word), replace(chosen, rule=name, delta_unit="share", delta=Settings.delta))
    return TriedPolicy(f"{rule.title}, {rule.parameter_text(settings)}", settings, every)


_SWEEPS = {
    "Months between match runs": _Sweep("1, 6, 12", _every),
    **{
        f"{RULES[name].title}: {each.short_label.lower()}, %": _Sweep(
            ", ".join(f"{each.usual_end * share:g}" for share in (10, 50, 100)), partial(_dial, name)
        )
        for name, each in PARAMETERS.items()
    },
    "Longest cycle": _Sweep("2, 4", _cycles),
    "Longest chain": _Sweep("0, 2, none", _chains),
    "Chance planned on, %": _Sweep("50, 80", _success),
}


class Rivals(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._chosen, self._choices = Settings(), list[PolicyChoice]()
        self.list = as_field(QListWidget(), "Also compare with")
        self.list.setFixedHeight(160)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setting = as_field(Choices(), "The setting to vary")
        self.setting.addItems(list(_SWEEPS))
        self.values = NotedField(as_field(QLineEdit(maxLength=200), "Its values"), title=self.setting)
        self.values.field.setFixedWidth(132)
        self.setting.setMinimumWidth(160)
        several = label("Try other values of one setting", "section")
        self.setLayout(column(label("Also compare with", "section"), self.list, 4, several, self.values, gap=3))
        for changed in (self.list.itemChanged, self.values.field.textChanged, self.setting.currentIndexChanged):
            changed.connect(self.changed)

    def offer(self, chosen: Settings) -> None:
        """Each is laid over the chosen settings. Those that were ticked stay so."""
        ticked = [(each.title, each.path) for each in self._ticked]
        rules = [
            PolicyChoice(f"{rule.title} rule", replace(chosen, rule=name))
            for name, rule in RULES.items()
            if name not in ("efficient", chosen.rule)
        ]
        self._chosen, self._choices = chosen, [*rules, *policies_over(chosen)]
        self.list.clear()
        for choice in self._choices:
            item = QListWidgetItem(choice.title if choice.settings else f"{choice.title} (cannot be read)")
            is_ticked = choice.settings and (choice.title, choice.path) in ticked
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
            if not choice.settings:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
                item.setToolTip(tooltip(choice.problem))
            self.list.addItem(item)

    @property
    def _ticked(self) -> list[PolicyChoice]:
        return [c for at, c in enumerate(self._choices) if self.list.item(at).checkState() == Qt.CheckState.Checked]

    def policies(self, every: int) -> tuple[TriedPolicy, ...] | None:
        """With the chosen one and its baseline. None while a value is wrong."""
        sweep = _SWEEPS[self.setting.currentText()]
        self.values.field.setPlaceholderText(f"such as {sweep.example}")
        words = dict.fromkeys(re.findall(r"[^\s,;]+", re.sub(r"\s+%", "%", self.values.field.text())))
        self.values.note.setText(f"That adds {counted(len(words), 'policy', 'policies')}." * bool(words))

        def read() -> tuple[TriedPolicy, ...]:
            further = [TriedPolicy(each.title, each.settings, every) for each in self._ticked if each.settings]
            further += (sweep.policy(word, self._chosen, every) for word in words)
            return with_baseline(self._chosen, every, further)

        return self.values.read(read)
