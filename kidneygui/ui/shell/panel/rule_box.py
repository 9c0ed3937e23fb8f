"""The five rules, the chosen one's slider, and what it guarantees."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QRadioButton, QWidget

from kidneygui.analysis.frontier import SHARE_DECIMALS
from kidneygui.clearing.wording import guarantee, rule_sentence
from kidneygui.policy.rule import Parameter
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import RULE_NAMES, Settings
from kidneygui.ui.session.session import Session
from kidneygui.ui.shell.panel.fields import Slider, SpinField, change
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row
from kidneygui.ui.widgets.text import OneLine, label, tooltip
from kidneygui.ui.widgets.theme import styled

_SLIDER_STEPS = 100
_NUMBER_WIDTH = 84
_NUMBER_TRIM = 36


@dataclass(frozen=True)
class _Range:
    setting: str
    slider_end: float
    highest: float
    scale: float = 100
    suffix: str = "%"


class _RuleRow(QFrame):
    """A click anywhere along it chooses the rule."""

    def __init__(self, choice: QRadioButton, tagline: str) -> None:
        super().__init__()
        self._choice = choice
        words = OneLine("caption", Qt.AlignmentFlag.AlignRight)
        words.setText(tagline)
        words.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setLayout(row(choice, words, gap=2, margins=(7, 4, 7, 4)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._choice.click()


class _ExactField(SpinField):
    """Keeps every decimal of a share that was chosen on the Fairness tab, and widens to show them."""

    def __init__(self) -> None:
        super().__init__("", 0, 100, "%")
        self.setDecimals(SHARE_DECIMALS - 2)
        self.textChanged.connect(self._fit)
        self._fit()

    def textFromValue(self, value: float) -> str:
        return f"{value:.{self.decimals()}f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())

    def show_value(self, value: float) -> None:
        super().show_value(value)
        self._fit()

    def _fit(self) -> None:
        self.setFixedWidth(max(_NUMBER_WIDTH, self.fontMetrics().horizontalAdvance(self.text()) + _NUMBER_TRIM))


class RuleBox(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._range: _Range | None = None
        self.rule_buttons = {name: QRadioButton(RULES[name].title) for name in RULE_NAMES}
        self._rule_rows = {name: _RuleRow(self.rule_buttons[name], RULES[name].tagline) for name in RULE_NAMES}
        self._group = QButtonGroup(self)
        for position, choice in enumerate(self.rule_buttons.values()):
            self._group.addButton(choice, position)
        self._group.idClicked.connect(lambda position: change(session, rule=RULE_NAMES[position]))

        self._parameter_name = label(role="section")
        self.unit_button = button("", self._switch_unit, "link")
        self.slider = Slider(_SLIDER_STEPS)
        self.slider.valueChanged.connect(self._slide)
        self.number = _ExactField()
        self.number.valueChanged.connect(self._enter)
        heading = row(self._parameter_name, STRETCH, self.unit_button, gap=2)
        self._parameter_box = frame(column(heading, row(self.slider, self.number), gap=1))
        self._parameter_name.setMinimumHeight(20)

        self.guarantee = label(wrap=True)
        promise = frame(column(label("Guarantee", "section"), self.guarantee, gap=2, margins=(10, 7, 8, 8)), "info")
        rules = column(label("Fairness rule", "section"), 3, *self._rule_rows.values(), gap=0)
        self.setLayout(column(rules, self._parameter_box, promise, gap=6))
        session.settings_changed.connect(self._show_settings)
        session.display_changed.connect(self._show_settings)
        self._show_settings()

    def _show_settings(self) -> None:
        settings = self._session.settings
        self.rule_buttons[settings.rule].setChecked(True)
        for name, rule_row in self._rule_rows.items():
            styled(rule_row, "info" if name == settings.rule else "")
            rule_row.setToolTip(tooltip(rule_sentence(replace(settings, rule=name))))
        self.guarantee.setText(guarantee(settings))
        parameter = RULES[settings.rule].parameter
        self._parameter_box.setVisible(parameter is not None)
        if parameter is None:
            return
        value, shown = getattr(settings, parameter.setting), self._range_of(parameter, settings)
        with QSignalBlocker(self.number), QSignalBlocker(self.slider):
            if shown != self._range:
                self.number.setMaximum(shown.highest * shown.scale)
                self.number.setSuffix(shown.suffix)
            self._range = shown
            self.number.show_value(value * shown.scale)
            self.slider.setValue(round(min(1, value / shown.slider_end) * _SLIDER_STEPS))
        self._parameter_name.setText(parameter.label)
        self._parameter_box.setToolTip(tooltip(parameter.hint))
        self.slider.setAccessibleName(parameter.label)
        self.number.setAccessibleName(parameter.label)
        self.unit_button.setVisible(settings.rule == "hybrid")
        self.unit_button.setText("Set in utility" if settings.delta_unit == "share" else "Set as a share")

    def _range_of(self, parameter: Parameter, settings: Settings) -> _Range:
        if settings.rule == "hybrid" and settings.delta_unit == "utility":
            round_end = float(f"{self._efficient_utility():.1g}")
            return _Range(parameter.setting, round_end, highest=1e12, scale=1, suffix="")
        return _Range(parameter.setting, parameter.usual_end, parameter.highest)

    def _efficient_utility(self) -> float:
        """For the scale of an allowance in utility. Before any plan, one transplant for each patient stands in."""
        result, pool = self._session.result, self._session.pool
        return (result.efficient_plan.utility if result else len(pool.patients) if pool else 0) or 10

    def _slide(self, position: int) -> None:
        if self._range:
            self._enter(round(position / _SLIDER_STEPS * self._range.slider_end * self._range.scale, 3))

    def _enter(self, shown: float) -> None:
        if self._range:
            change(self._session, **{self._range.setting: round(shown / self._range.scale, SHARE_DECIMALS)})

    def _switch_unit(self) -> None:
        settings, whole = self._session.settings, self._efficient_utility()
        if settings.delta_unit == "share":
            change(self._session, delta_unit="utility", delta=round(settings.delta * whole, 3))
        else:
            change(self._session, delta_unit="share", delta=min(1, round(settings.delta / whole, 4)))
