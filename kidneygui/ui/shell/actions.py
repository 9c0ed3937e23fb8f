"""Everything that the user can ask the window to do, in the order of the menus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMessageBox

from kidneygui.project.project import Project
from kidneygui.ui.dialogs.alternatives import show_alternatives
from kidneygui.ui.dialogs.help.viewer import INDEX, show_guide
from kidneygui.ui.dialogs.lottery import show_chances
from kidneygui.ui.dialogs.policy.editor import edit_policy
from kidneygui.ui.dialogs.privacy import FORGET_ACTION, PASSWORD_ACTIONS
from kidneygui.ui.dialogs.study.actions import EXAMPLE_ACTIONS, STUDY_ACTIONS
from kidneygui.ui.session.exports import (
    EXPORT,
    has_names,
    save_de_identified,
    save_plan,
    save_pool,
    save_template,
    switch_names,
    wants_names,
)
from kidneygui.ui.session.keeper import READ, WORK_OUT
from kidneygui.ui.session.session import CLEARING_PANEL, PANEL_KEYS, PERSON_PANEL, SELECTED, Action, Session, has_pool
from kidneygui.ui.shell.kept_columns import has_kept_columns, use_kept_columns
from kidneygui.ui.shell.opening import choose_file, choose_newer_file, new_project, open_sample
from kidneygui.ui.shell.workspace import TABS
from kidneygui.ui.steering.actions import STEERING_ACTIONS
from kidneygui.ui.tabs.round.actions import ROUND_ACTIONS
from kidneygui.ui.tabs.round.papers import PLAN_PACKETS
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.choosing import KEP_SOLVER, PDF, WORKBOOK
from kidneygui.ui.widgets.memory import remember
from kidneygui.ui.widgets.text import without_mnemonics
from kidneygui.ui.widgets.theme import SYSTEM, chosen_theme, icon, switch_theme
from kidneygui.version import VERSION

_NEEDS_A_PLAN = "Find an up-to-date plan first. One that you have accepted is exported from the Round menu."


_LONGEST_NAME = 60
_ABOUT = (
    "Finds the best cycles and chains in a kidney-exchange pool under a fairness rule of your choice. The rules are "
    "those of McElfresh and Dickerson (AAAI 2018), with a price cap added.\n\n"
    "It supports a clinical decision and does not make one. It has not been clinically validated, and every match "
    "needs the laboratory's crossmatch."
)


def _edit_criteria(session: Session) -> None:
    # It brings the spreadsheet reader with it, which the window does not need in order to open.
    from kidneygui.ui.dialogs.crossmatch.dialog import edit_criteria

    edit_criteria(session)


def _can_save(session: Session) -> bool:
    return not any(map(session.tasks.is_running, (EXPORT, WORK_OUT, READ)))


def _can_save_pool(session: Session) -> bool:
    return has_pool(session) and _can_save(session)


def _can_save_plan(session: Session) -> bool:
    return session.has_current_plan and _can_save(session)


def _theme_action(name: str, text: str) -> Action:
    def choose(session: Session) -> None:
        switch_theme(name)
        remember("theme", name)

    return Action(f"theme-{name}", text, choose, starts_group=name == SYSTEM, checked=lambda _: chosen_theme() == name)


def _panel_action(panel: str, text: str) -> Action:
    return Action(
        panel.replace(" ", "-"),
        text,
        lambda s: s.switch_panel(panel),
        has_pool,
        PANEL_KEYS[panel],
        checked=lambda s: panel not in s.folded,
    )


def _step_action(
    verb: str, run: Callable[[Session], None], name_of: Callable[[Project], str | None], key: str
) -> Action:
    def step(session: Session) -> str:
        return (session.project and name_of(session.project)) or ""

    def words(session: Session) -> str:
        name = step(session)
        return f"&{verb}" + (
            f": {without_mnemonics(name[:_LONGEST_NAME])}{'…' * (len(name) > _LONGEST_NAME)}" if name else ""
        )

    return Action(verb.lower(), f"&{verb}", run, lambda s: bool(step(s)), key, verb.lower(), text_now=words)


def _has_selection(session: Session) -> bool:
    return session.selection is not None


def _try_referral(session: Session) -> None:
    # It brings the spreadsheet reader with it, which the window does not need in order to open.
    from kidneygui.ui.dialogs.person.referral import ReferralForm

    show_dialog(ReferralForm(session))


def _show_help(session: Session) -> None:
    show_guide(session.window, TABS[session.view].guide_page if session.pool else "first-run.md")


def _show_about(session: Session) -> None:
    about = QMessageBox(session.window)
    about.setWindowTitle("About KidneyGUI")
    about.setIconPixmap(icon("kidneygui").pixmap(48, 48))
    about.setText(f"KidneyGUI {VERSION}")
    about.setInformativeText(_ABOUT)
    show_dialog(about)


MENUS: dict[str, list[Action]] = {
    "&File": [
        Action("new", "&New project…", new_project, shortcut="Ctrl+N"),
        Action("open", "&Open…", choose_file, shortcut="Ctrl+O", toolbar_icon="open"),
        Action("sample", "Try the &sample", open_sample),
        Action("import", "&Import a newer spreadsheet…", choose_newer_file, has_pool, "Ctrl+I"),
        Action("save", "Sa&ve", lambda s: s.keeper.save(), has_pool, "Ctrl+S", starts_group=True),
        Action("save-as", "Save &as a project…", lambda s: s.keeper.save_as(), has_pool, "Ctrl+Shift+S"),
        Action("backup", "Save a &backup copy…", lambda s: s.keeper.save_backup(), has_pool),
        *PASSWORD_ACTIONS,
        Action(
            "export",
            "&Export the plan to Excel…",
            save_plan,
            _can_save_plan,
            shortcut="Ctrl+E",
            toolbar_icon="export",
            starts_group=True,
            needs=_NEEDS_A_PLAN,
        ),
        Action(
            "export-names",
            "Put names in exported p&lans",
            switch_names,
            has_names,
            checked=wants_names,
            offered=has_names,
        ),
        Action(
            "report",
            "Export the &committee's report as PDF…",
            lambda s: save_plan(s, PDF),
            _can_save_plan,
            needs=_NEEDS_A_PLAN,
        ),
        PLAN_PACKETS,
        Action("pool-workbook", "Export the pool to E&xcel…", lambda s: save_pool(s, WORKBOOK), _can_save_pool),
        Action("pool-json", "Export the pool for &kep_solver…", lambda s: save_pool(s, KEP_SOLVER), _can_save_pool),
        Action("de-identify", "Export a &de-identified pool…", save_de_identified, _can_save_pool),
        Action("template", "Get the &template…", save_template, _can_save),
        Action("quit", "&Quit", lambda s: s.window.close(), shortcut="Ctrl+Q", starts_group=True),
    ],
    "&Edit": [
        _step_action("Undo", Session.undo, lambda project: project.undo_name, "Ctrl+Z"),
        _step_action("Redo", Session.redo, lambda project: project.redo_name, "Ctrl+Y"),
        Action("add-patient", "Add a &patient…", lambda s: s.add_asked.emit("patient"), has_pool, starts_group=True),
        Action("add-donor", "Add a &donor…", lambda s: s.add_asked.emit("donor"), has_pool),
        Action("edit-person", f"&Edit {SELECTED}…", lambda s: s.edit_asked.emit(s.selection), _has_selection, "F2"),
        Action("remove-person", f"Re&move {SELECTED}…", lambda s: s.remove_asked.emit(s.selection), _has_selection),
        FORGET_ACTION,
    ],
    "&Pool": [
        Action(
            "criteria",
            "&Crossmatch and points…",
            _edit_criteria,
            lambda s: not s.tasks.is_running(READ),
            toolbar_icon="criteria",
        ),
        Action("why-not", "Check a &match…", Session.ask_why_not, has_pool, "Ctrl+M", toolbar_icon="why"),
        Action("referral", "Try a new &referral…", _try_referral, has_pool, "Ctrl+R"),
        Action("kept-columns", "&Use the columns kept as text…", use_kept_columns, has_kept_columns),
    ],
    "P&lan": [
        Action("find", "&Find the plan", lambda s: s.planner.find_plan(), has_pool, "F5"),
        Action("cancel", "&Cancel the search", lambda s: s.planner.cancel(), lambda s: s.searching, "Shift+F5"),
        *STEERING_ACTIONS,
        Action("next-best", "&Next best plans…", show_alternatives, lambda s: s.has_exchanges),
        Action("equal-claims", "Equal cla&ims…", show_chances, has_pool),
        Action("policies", "P&olicies…", edit_policy, has_pool, starts_group=True),
    ],
    "&Round": ROUND_ACTIONS,
    "&Study": STUDY_ACTIONS,
    "&View": [
        *(
            Action(
                f"view-{name.lower()}",
                f"&{number}  {name}",
                partial(Session.show_view, name=name),
                has_pool,
                f"Ctrl+{number}",
            )
            for number, name in enumerate(TABS, 1)
        ),
        Action("search", "&Search", lambda s: s.search_asked.emit(), has_pool, "Ctrl+F", starts_group=True),
        Action(
            "hide-names",
            "&Hide names",
            lambda s: s.hide_names(not s.hides_names),
            shortcut="Ctrl+H",
            checked=lambda s: s.hides_names,
        ),
        _panel_action(CLEARING_PANEL, "Clea&ring panel"),
        _panel_action(PERSON_PANEL, "&Person panel"),
        _theme_action(SYSTEM, "Light or dark like the &computer"),
        _theme_action("light", "&Light"),
        _theme_action("dark", "&Dark"),
    ],
    "&Help": [
        Action("help", "&Help with this screen", _show_help, shortcut="F1"),
        Action("guide", "The whole &guide", lambda s: show_guide(s.window, INDEX)),
        *EXAMPLE_ACTIONS,
        Action("about", "&About KidneyGUI", _show_about, starts_group=True),
    ],
}
