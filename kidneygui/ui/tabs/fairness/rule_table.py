"""The rules side by side."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel

from kidneygui.analysis.comparison import COLUMNS, TOTAL, RuleRow, headings, rule_title, setting_label, worth_showing
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import guarantee
from kidneygui.policy.class_words import worded
from kidneygui.policy.settings import RULE_NAMES, RuleName, Settings
from kidneygui.policy.unit import Unit
from kidneygui.pool.pool import Pool
from kidneygui.ui.widgets.boxes import button, divider
from kidneygui.ui.widgets.text import OneLine, label, tooltip
from kidneygui.ui.widgets.theme import NARROW_VIEW, styled

_HEADINGS = COLUMNS[:-1]
"""A plan that is not proven says so beside its rule, where a narrow window cannot hide it."""
_FIGURES = range(2, len(_HEADINGS) - 1)
_SETTING = 1
_LAST = len(_HEADINGS) - 1
_ROW_HEIGHT = 29
_FIRST_ROW = 2


class RuleTable(QFrame):
    def __init__(self, use: Callable[[RuleName], object]) -> None:
        super().__init__()
        self._grid = grid = QGridLayout(self)
        self._shown, self._is_count = RULE_NAMES, False
        grid.setContentsMargins(4, 4, 4, 4)
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(0)
        grid.setColumnStretch(_LAST, 1)
        self._headings = [_cell(position, "section") for position in range(len(_HEADINGS))]
        for position, cell in enumerate(self._headings):
            grid.addWidget(cell, 0, position)
        grid.setRowMinimumHeight(0, 34)
        grid.addWidget(divider(), 1, 0, 1, len(_HEADINGS) + 2)
        self._bands = {rule: QFrame() for rule in RULE_NAMES}
        self.cells = {rule: [_cell(position) for position in range(len(_HEADINGS))] for rule in RULE_NAMES}
        self.buttons = {rule: button("", partial(use, rule), "segment") for rule in RULE_NAMES}
        for line, rule in enumerate(RULE_NAMES, _FIRST_ROW):
            grid.addWidget(self._bands[rule], line, 0, 1, len(_HEADINGS) + 2)
            for position, cell in enumerate(self.cells[rule]):
                grid.addWidget(cell, line, position)
            self.buttons[rule].setFixedSize(112, _ROW_HEIGHT - 2)
            grid.addWidget(self.buttons[rule], line, len(_HEADINGS))
        grid.setColumnMinimumWidth(len(_HEADINGS) + 1, 4)
        self.setAccessibleName("The rules side by side")
        styled(self, "card")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_cells()

    def _show_cells(self) -> None:
        """A narrow table has the setting and the guarantee only in each rule's tooltip."""
        hidden = {TOTAL} if self._is_count else set()
        hidden |= {_SETTING, _LAST} if self.width() < NARROW_VIEW else set()
        for position, cell in enumerate(self._headings):
            cell.setVisible(position not in hidden)
        for line, rule in enumerate(RULE_NAMES, _FIRST_ROW):
            is_shown = rule in self._shown
            self._grid.setRowMinimumHeight(line, _ROW_HEIGHT * is_shown)
            self._bands[rule].setVisible(is_shown)
            self.buttons[rule].setVisible(is_shown)
            for position, cell in enumerate(self.cells[rule]):
                cell.setVisible(is_shown and position not in hidden)

    def show_results(
        self,
        settings: Settings,
        pool: Pool,
        results: Mapping[RuleName, Result],
        in_use: RuleName | None,
        *,
        is_searching: bool,
    ) -> None:
        unit = Unit.of(settings, pool)
        titles = [worded(title, settings) for title in headings(unit)]
        for cell, title in zip(self._headings, titles, strict=False):
            cell.setText("\n".join(title.rsplit(" ", 1)))
        self._shown, self._is_count = settings.rule_names, unit.is_count
        self._show_cells()
        for rule in self._shown:
            asked, result = replace(settings, rule=rule), results.get(rule)
            texts = _texts(result) if result else _blanks(asked, is_searching=is_searching)
            for position, (cell, text) in enumerate(zip(self.cells[rule], texts, strict=True)):
                cell.setText(text)
                cell.setAccessibleName(f"{titles[position]}: {text}")
                styled(cell, "strong" if position == 0 or (rule == in_use and position in _FIGURES) else "")
            self.cells[rule][0].setToolTip(tooltip(f"{texts[_SETTING]}\n{guarantee(asked, pool)}"))
            self.cells[rule][_LAST].setToolTip(tooltip(guarantee(asked, pool)))
            styled(self._bands[rule], "info" if rule == in_use else "")
            use = self.buttons[rule]
            use.setText("In use" if rule == in_use else "Use this plan")
            spoken = (cell.accessibleName() for cell in worth_showing(self.cells[rule], unit))
            use.setAccessibleName(f"{use.text()}: {', '.join(spoken)}")
            use.setCheckable(rule == in_use)
            use.setChecked(rule == in_use)


def _cell(position: int, role: str = "") -> QLabel:
    """The last gives way in a narrow window."""
    cell = OneLine(role) if position == _LAST else label(role=role)
    if position in _FIGURES:
        cell.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    cell.setContentsMargins(22 if position == _LAST else 8, 0, 8, 0)
    return cell


def _texts(result: Result) -> list[str]:
    rule, *texts, promise, status = RuleRow.of(result).texts
    if result.open_level:
        return [f"{rule} ({status.lower()})", *texts, "The search is unfinished"]
    return [rule, *texts, promise]


def _blanks(settings: Settings, *, is_searching: bool) -> list[str]:
    status = "Working it out…" if is_searching else "Not worked out"
    return [rule_title(settings), setting_label(settings), *[""] * len(_FIGURES), status]
