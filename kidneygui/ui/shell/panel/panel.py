"""The panel at the window's left. Its settings scroll; its main button never does."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QBoxLayout, QButtonGroup, QCheckBox, QFrame, QLabel, QRadioButton, QWidget

from kidneygui.analysis.frontier import SHARE_DECIMALS
from kidneygui.clearing.wording import chain_cap_text, cycle_cap_text, guarantee, rule_sentence
from kidneygui.common.phrases import counted
from kidneygui.policy.class_words import worded
from kidneygui.policy.readout import bands_sentence
from kidneygui.policy.rule import Parameter
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import RULE_NAMES, Settings
from kidneygui.policy.unit import Unit
from kidneygui.project.edits.choices import all_decisions
from kidneygui.ui.session.session import Session
from kidneygui.ui.shell.panel.draw_choice import DrawChoice
from kidneygui.ui.shell.panel.fields import ChoiceField, Slider, SpinField, Thresholds, change
from kidneygui.ui.shell.panel.policy_line import PolicyLine
from kidneygui.ui.steering.actions import DecisionsDialog
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.text import OneLine, label, tooltip
from kidneygui.ui.widgets.theme import MARGIN, SIDE_PANEL_WIDTH, styled

_CYCLE_CAPS = (0, *range(2, 13))
_CHAIN_CAPS = (None, *range(21), 25, 30, 40, 50)
_WEIGHTS = {"score": "Its score", "count": "1 each"}
_ONE_CHANCE = "Chance that a match goes ahead"
_SECONDS_IN_A_DAY = 86_400
_SLIDER_STEPS = 100
_NUMBER_WIDTH = 84
_NUMBER_TRIM = 36


class ClearingPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.policy = PolicyLine(session)
        self.rules = RuleBox(session)
        self.cycle_cap = ChoiceField(session, "cycle_cap", "Longest cycle", _CYCLE_CAPS, cycle_cap_text)
        self.chain_cap = ChoiceField(session, "chain_cap", "Longest chain", _CHAIN_CAPS, chain_cap_text)
        self.weights = ChoiceField(session, "weights", "A match is worth", list(_WEIGHTS), _WEIGHTS.__getitem__)
        self.success = SpinField(_ONE_CHANCE, 1, 100, "%", step=5)
        self.success_name, self.bands = label(wrap=True), label(wrap=True)
        self.success.valueChanged.connect(lambda percent: change(session, success=round(percent / 100, 8)))
        self.thresholds = Thresholds(session)
        self.time_limit = SpinField("Time limit", 0, _SECONDS_IN_A_DAY, " s", step=10)
        self.time_limit.setSpecialValueText("None")
        self.time_limit.valueChanged.connect(lambda seconds: change(session, time_limit=seconds or None))
        self.clear_only = QCheckBox("Leave out matches to review")
        self.clear_only.setToolTip(tooltip("Use only matches that the data shows to be clear."))
        self.clear_only.toggled.connect(lambda chosen: change(session, clear_only=chosen))
        self.main_button = button("", self._press, "primary")
        self.main_button.setMinimumHeight(38)
        self.decisions_button = button("", lambda: show_dialog(DecisionsDialog(session)), "link")

        limits = column(
            label("Limits", "section"),
            _named(self.cycle_cap, "Every transplant of a cycle is done at the same time."),
            _named(self.chain_cap, "The patients transplanted in a chain, which starts at a non-directed donor."),
            self.clear_only,
            _named(self.weights, "Seek the highest total of match scores, or simply the most transplants."),
            self.bands,
            _named(
                self.success, "Below 100%, short cycles and early links of a chain count for more.", self.success_name
            ),
            self.thresholds,
            _named(self.time_limit, "When the time is up, the best plan so far is kept and marked as not proven."),
            gap=5,
        )
        settings = frame(column(self.policy, self.rules, limits, STRETCH, gap=8, margins=(MARGIN, 10, 0, 0)))
        # As wide with the scroll bar as without, so that nothing moves when it appears.
        settings.setFixedWidth(SIDE_PANEL_WIDTH - MARGIN)
        foot = column(self.decisions_button, self.main_button, gap=2, margins=(MARGIN, 4, MARGIN, 10))
        self.setLayout(column(scrolling(settings), foot, gap=0))
        self.setFixedWidth(SIDE_PANEL_WIDTH)
        session.settings_changed.connect(self._show_settings)
        session.status_changed.connect(self._show_status)
        session.project_changed.connect(self._count_decisions)
        self._show_settings()
        self._show_status()
        self._count_decisions()

    def _count_decisions(self) -> None:
        count = len(all_decisions(self._session.state))
        self.decisions_button.setText(f"{counted(count, 'decision')} in force…")
        self.decisions_button.setVisible(count > 0)

    def _show_settings(self) -> None:
        settings = self._session.settings
        self.success.show_value(settings.success * 100)
        self.bands.setText(bands_sentence(settings))
        self.bands.setVisible(bool(settings.success_by_cpra))
        self.success_name.setText("Chance for a patient in no band" if settings.success_by_cpra else _ONE_CHANCE)
        self.success.setAccessibleName(self.success_name.text())
        self.time_limit.show_value(settings.time_limit or 0)
        self.clear_only.setChecked(settings.clear_only)

    def _show_status(self) -> None:
        session = self._session
        outdated = session.is_stale and not session.searching
        self.main_button.setText(
            "Cancel" if session.slow_search else "Update the plan" if outdated else "Find the plan"
        )
        styled(self.main_button, "" if session.slow_search else "primary")

    def _press(self) -> None:
        if self._session.slow_search:
            self._session.planner.cancel()
        else:
            self._session.planner.find_plan()


def _named(field: QWidget, hint: str, name: QLabel | None = None) -> QBoxLayout:
    name = name or label(field.accessibleName(), wrap=True)
    name.setBuddy(field)
    for each in (name, field):
        each.setToolTip(tooltip(hint))
    return row(name, field, gap=2, grow=name)


@dataclass(frozen=True)
class _Range:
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

    def show_value(self, value: float) -> None:
        super().show_value(value)
        self._fit()

    def _fit(self) -> None:
        self.setFixedWidth(max(_NUMBER_WIDTH, self.fontMetrics().horizontalAdvance(self.text()) + _NUMBER_TRIM))


class RuleBox(QWidget):
    """The rules, the chosen one's slider, and what it guarantees."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._range: _Range | None = None
        self._offers_rawlsian = False
        self.rule_buttons = {name: QRadioButton(RULES[name].title) for name in RULE_NAMES}
        self._rule_rows = {name: _RuleRow(self.rule_buttons[name], RULES[name].tagline) for name in RULE_NAMES}
        self._group = QButtonGroup(self)
        for position, choice in enumerate(self.rule_buttons.values()):
            self._group.addButton(choice, position)
        self._group.idClicked.connect(lambda position: change(session, rule=RULE_NAMES[position]))

        self._parameter_name = label(role="section", wrap=True)
        self.unit_button = button("", self._switch_unit, "link")
        self.slider = Slider(_SLIDER_STEPS)
        self.slider.valueChanged.connect(self._slide)
        self.number = _ExactField()
        self.number.valueChanged.connect(self._enter)
        heading = row(self._parameter_name, self.unit_button, gap=4, grow=self._parameter_name)
        self._parameter_box = frame(column(heading, row(self.slider, self.number), gap=1))
        self._parameter_name.setMinimumHeight(20)

        self.guarantee = label(wrap=True)
        promise = frame(column(label("Guarantee", "section"), self.guarantee, gap=2, margins=(10, 7, 8, 8)), "info")
        self.draw = DrawChoice(session)
        title = row(label("Fairness rule", "section"), STRETCH, self.draw.box)
        rules = column(title, 1, *self._rule_rows.values(), self.draw, gap=0)
        self.setLayout(column(rules, self._parameter_box, promise, gap=6))
        session.settings_changed.connect(self._show_settings)
        session.display_changed.connect(self._show_settings)
        self._show_settings()

    def _show_settings(self) -> None:
        settings, pool = self._session.settings, self._session.display.pool
        self.rule_buttons[settings.rule].setChecked(True)
        for name, rule_row in self._rule_rows.items():
            styled(rule_row, "info" if name == settings.rule else "")
            if name in settings.rule_names:
                rule_row.setToolTip(tooltip(rule_sentence(replace(settings, rule=name), pool)))
        # It joins the list once a policy or the Fairness tab has chosen it.
        self._offers_rawlsian |= settings.rule == "rawlsian"
        self._rule_rows["rawlsian"].setVisible(self._offers_rawlsian and "rawlsian" in settings.rule_names)
        self.guarantee.setText(guarantee(settings, pool))
        rule = RULES[settings.rule]
        parameter = rule.parameter
        self._parameter_box.setVisible(parameter is not None)
        if parameter is None:
            return
        value, shown = rule.dial(settings), self._range_of(parameter, settings)
        with QSignalBlocker(self.number), QSignalBlocker(self.slider):
            if shown != self._range:
                self.number.setMaximum(shown.highest * shown.scale)
                self.number.setSuffix(shown.suffix)
            self._range = shown
            self.number.show_value(value * shown.scale)
            self.slider.setValue(round(min(1, value / shown.slider_end) * _SLIDER_STEPS))
        self._parameter_name.setText(parameter.label)
        self._parameter_box.setToolTip(
            tooltip(f"{worded(parameter.hint, settings)}\nHere {rule.paper_setting(settings)}.")
        )
        self.slider.setAccessibleName(parameter.label)
        self.number.setAccessibleName(parameter.label)
        self.unit_button.setVisible(parameter.setting == "delta")
        self.unit_button.setText("As a number" if settings.delta_unit == "share" else "As a share")
        self.unit_button.setToolTip(
            tooltip(f"Set the limit as a number of {Unit.of(settings, pool)}, or as a share of them.")
        )

    def _range_of(self, parameter: Parameter, settings: Settings) -> _Range:
        if parameter.setting == "delta" and settings.delta_unit == "utility":
            round_end = float(f"{self._efficient_utility():.1g}")
            return _Range(round_end, highest=1e12, scale=1, suffix="")
        return _Range(parameter.usual_end, parameter.highest * RULES[settings.rule].dial_factor(settings))

    def _efficient_utility(self) -> float:
        """For the scale of a limit that is a number. Before any plan, one transplant for each patient stands in."""
        result, pool = self._session.result, self._session.pool
        return (result.efficient_plan.utility if result else len(pool.patients) if pool else 0) or 10

    def _slide(self, position: int) -> None:
        if self._range:
            self._enter(round(position / _SLIDER_STEPS * self._range.slider_end * self._range.scale, 3))

    def _enter(self, shown: float) -> None:
        if self._range:
            settings, value = self._session.settings, round(shown / self._range.scale, SHARE_DECIMALS)
            self._session.set_settings(RULES[settings.rule].dialled(value, settings))

    def _switch_unit(self) -> None:
        settings, whole = self._session.settings, self._efficient_utility()
        if settings.delta_unit == "share":
            change(self._session, delta_unit="utility", delta=round(settings.delta * whole, 3))
        else:
            change(self._session, delta_unit="share", delta=min(1, round(settings.delta / whole, 4)))
