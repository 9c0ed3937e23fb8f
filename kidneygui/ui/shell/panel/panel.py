"""The panel at the window's left. Its settings scroll; its main button never does."""

from PySide6.QtWidgets import QBoxLayout, QCheckBox, QWidget

from kidneygui.clearing.wording import chain_cap_text, cycle_cap_text
from kidneygui.common.phrases import counted
from kidneygui.project.edits.choices import all_decisions
from kidneygui.ui.session.session import Session
from kidneygui.ui.shell.panel.fields import ChoiceField, SpinField, change
from kidneygui.ui.shell.panel.rule_box import RuleBox
from kidneygui.ui.shell.panel.thresholds import Thresholds
from kidneygui.ui.steering.decision_list import DecisionsDialog
from kidneygui.ui.widgets.boxes import STRETCH, button, column, frame, row, scrolling, show_dialog
from kidneygui.ui.widgets.text import label, tooltip
from kidneygui.ui.widgets.theme import MARGIN, SIDE_PANEL_WIDTH, styled

_CYCLE_CAPS = (0, *range(2, 13))
_CHAIN_CAPS = (None, *range(21), 25, 30, 40, 50)
_WEIGHTS = {"score": "Its score", "count": "1 each"}
_SECONDS_IN_A_DAY = 86_400


class ClearingPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rules = RuleBox(session)
        self.cycle_cap = ChoiceField(session, "cycle_cap", "Longest cycle", _CYCLE_CAPS, cycle_cap_text)
        self.chain_cap = ChoiceField(session, "chain_cap", "Longest chain", _CHAIN_CAPS, chain_cap_text)
        self.weights = ChoiceField(session, "weights", "A match is worth", list(_WEIGHTS), _WEIGHTS.__getitem__)
        self.success = SpinField("Chance that a match goes ahead", 1, 100, "%", step=5)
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
            _named(self.success, "Below 100%, short cycles and early links of a chain count for more."),
            self.thresholds,
            _named(self.time_limit, "When the time is up, the best plan so far is kept and marked as not proven."),
            gap=5,
        )
        settings = frame(column(self.rules, limits, STRETCH, gap=8, margins=(MARGIN, 10, 0, 0)))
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


def _named(field: QWidget, hint: str) -> QBoxLayout:
    name = label(field.accessibleName(), wrap=True)
    name.setBuddy(field)
    for each in (name, field):
        each.setToolTip(tooltip(hint))
    return row(name, field, gap=2, grow=name)
