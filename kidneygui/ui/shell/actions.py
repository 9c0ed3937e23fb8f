"""Everything that she can ask the window to do, declared once for the menus, the toolbar and the keyboard."""

import re
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QIcon, QKeySequence, QPainter, QPixmap
from PySide6.QtWidgets import QMenu, QToolBar

from kidneygui.ui.dialogs.help.pages import INDEX
from kidneygui.ui.dialogs.study.actions import EXAMPLE_ACTIONS, STUDY_ACTIONS
from kidneygui.ui.session.action import Action, has_pool
from kidneygui.ui.session.saving import SAVE
from kidneygui.ui.session.writer import WORK_OUT
from kidneygui.ui.shell.opening import READ
from kidneygui.ui.shell.project_actions import EDIT_ACTIONS, PROJECT_ACTIONS
from kidneygui.ui.shell.workspace import TABS
from kidneygui.ui.steering.actions import STEERING_ACTIONS
from kidneygui.ui.tabs.round.actions import ROUND_ACTIONS
from kidneygui.ui.widgets.choosing import KEP_SOLVER, PDF, WORKBOOK
from kidneygui.ui.widgets.memory import remember
from kidneygui.ui.widgets.text import tooltip
from kidneygui.ui.widgets.theme import SYSTEM, chosen_theme, icon, switch_theme

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow

_NEEDS_A_PLAN = "Find an up-to-date plan first. One that you have accepted is exported from the Round menu."
_FADED = 0.35


def _can_save(window: "MainWindow") -> bool:
    return not any(map(window.tasks.is_running, (SAVE, WORK_OUT, READ)))


def _can_save_pool(window: "MainWindow") -> bool:
    return has_pool(window) and _can_save(window)


def _can_save_plan(window: "MainWindow") -> bool:
    return window.session.has_current_plan and _can_save(window)


def _show_view(name: str, window: "MainWindow") -> None:
    window.workspace.go_to(name)


def _theme_action(name: str, text: str) -> Action:
    def choose(window: "MainWindow") -> None:
        switch_theme(name)
        remember("theme", name)

    return Action(f"theme-{name}", text, choose, starts_group=name == SYSTEM, checked=lambda _: chosen_theme() == name)


MENUS: dict[str, list[Action]] = {
    "&File": [
        Action("new", "&New project…", lambda w: w.opener.new_project(), shortcut="Ctrl+N"),
        Action("open", "&Open…", lambda w: w.opener.choose_file(), shortcut="Ctrl+O", toolbar_icon="open"),
        Action("sample", "Try the &sample", lambda w: w.opener.open_sample()),
        *PROJECT_ACTIONS,
        Action(
            "export",
            "&Export the plan to Excel…",
            lambda w: w.saver.export_plan(),
            _can_save_plan,
            shortcut="Ctrl+E",
            toolbar_icon="export",
            starts_group=True,
            needs=_NEEDS_A_PLAN,
        ),
        Action(
            "report",
            "Export the &committee's report as PDF…",
            lambda w: w.saver.export_plan(PDF),
            _can_save_plan,
            needs=_NEEDS_A_PLAN,
        ),
        Action("pool-workbook", "Export the pool to E&xcel…", lambda w: w.saver.export_pool(WORKBOOK), _can_save_pool),
        Action(
            "pool-json", "Export the pool for &kep_solver…", lambda w: w.saver.export_pool(KEP_SOLVER), _can_save_pool
        ),
        Action(
            "de-identify", "Export a &de-identified pool…", lambda w: w.saver.export_de_identified(), _can_save_pool
        ),
        Action("template", "Get the &template…", lambda w: w.saver.save_template(), _can_save),
        Action("quit", "&Quit", lambda w: w.close(), shortcut="Ctrl+Q", starts_group=True),
    ],
    "&Edit": EDIT_ACTIONS,
    "&Pool": [
        Action(
            "criteria",
            "&Crossmatch and points…",
            lambda w: w.criteria.edit(),
            lambda w: not w.tasks.is_running(READ),
            toolbar_icon="criteria",
        ),
        Action("why-not", "Check a &match…", lambda w: w.session.ask_why_not(), has_pool, "Ctrl+M", toolbar_icon="why"),
    ],
    "P&lan": [
        Action("find", "&Find the plan", lambda w: w.planner.find_plan(), has_pool, "F5"),
        Action("cancel", "&Cancel the search", lambda w: w.planner.cancel(), lambda w: w.session.searching, "Shift+F5"),
        *STEERING_ACTIONS,
    ],
    "&Round": ROUND_ACTIONS,
    "&Study": STUDY_ACTIONS,
    "&View": [
        *(
            Action(f"view-{name.lower()}", f"&{number}  {name}", partial(_show_view, name), has_pool, f"Ctrl+{number}")
            for number, name in enumerate(TABS, 1)
        ),
        Action("search", "&Search", lambda w: w.search.setFocus(), has_pool, "Ctrl+F", starts_group=True),
        _theme_action(SYSTEM, "Light or dark like the &computer"),
        _theme_action("light", "&Light"),
        _theme_action("dark", "&Dark"),
    ],
    "&Help": [
        Action("help", "&Help with this screen", lambda w: w.show_help(), shortcut="F1"),
        Action("guide", "The whole &guide", lambda w: w.show_help(INDEX)),
        *EXAMPLE_ACTIONS,
        Action("about", "&About KidneyGUI", lambda w: w.show_about(), starts_group=True),
    ],
}


def _fading_icon(name: str) -> QIcon:
    """Qt's own disabled icon is paler, which in the dark theme makes it the brighter one."""
    whole = icon(name).pixmap(48, 48)
    faded = QPixmap(whole)
    faded.fill(Qt.GlobalColor.transparent)
    with QPainter(faded) as painter:
        painter.setOpacity(_FADED)
        painter.drawPixmap(0, 0, whole)
    both = QIcon(whole)
    both.addPixmap(faded, QIcon.Mode.Disabled)
    return both


class Commands:
    def __init__(self, window: "MainWindow", toolbar: QToolBar) -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        for title, declared in MENUS.items():
            menu = self.menus[title] = window.menuBar().addMenu(title)
            menu.setToolTipsVisible(True)
            menu.aboutToShow.connect(self.refresh)
            for action in declared:
                if action.starts_group:
                    menu.addSeparator()
                made = self.actions[action.name] = QAction(action.text, window)
                made.setCheckable(action.checked is not None)
                made.setShortcut(QKeySequence(action.shortcut))
                made.triggered.connect(lambda _=False, action=action: self._run(action))
                menu.addAction(made)
                if action.toolbar_icon:
                    made.setIcon(_fading_icon(action.toolbar_icon))
                    # A style sheet cannot widen the gap after the icon.
                    made.setIconText(" " + action.text.replace("&", "").removesuffix("…"))
                    toolbar.addAction(made)

    def refresh(self) -> None:
        for declared in MENUS.values():
            for action in declared:
                made = self.actions[action.name]
                made.setEnabled(action.enabled(self._window))
                if action.needs:
                    made.setToolTip("" if made.isEnabled() else action.needs)
                if action.text_now and (text := action.text_now(self._window)) != made.text():
                    made.setText(text)
                    if action.toolbar_icon:
                        made.setToolTip(tooltip(re.sub("&(.)", r"\1", text)))
                if action.checked:
                    made.setChecked(action.checked(self._window))

    def _run(self, action: Action) -> None:
        self._window.workspace.panel.thresholds.finish_typing()
        if action.enabled(self._window):
            action.run(self._window)
        if action.checked:
            self.refresh()
