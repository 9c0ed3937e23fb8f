"""The commands that keep and edit the project."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from kidneygui.ui.session.action import SELECTED, Action, has_pool, naming_selection
from kidneygui.ui.session.session import Session
from kidneygui.ui.widgets.text import without_mnemonics

if TYPE_CHECKING:
    from kidneygui.ui.shell.main_window import MainWindow

_LONGEST_NAME = 60


def _undo_name(window: "MainWindow") -> str | None:
    return window.session.project.undo_name if window.session.project else None


def _redo_name(window: "MainWindow") -> str | None:
    return window.session.project.redo_name if window.session.project else None


def _naming(verb: str, name: str | None) -> str:
    if name is None:
        return verb
    return f"{verb}: {without_mnemonics(name[:_LONGEST_NAME])}{'…' * (len(name) > _LONGEST_NAME)}"


def _for_selection(name: str, text: str, run: Callable[[Session], object], shortcut: str = "") -> Action:
    return Action(
        name,
        text,
        lambda w: run(w.session),
        lambda w: w.session.selection is not None,
        shortcut,
        text_now=naming_selection(text),
    )


PROJECT_ACTIONS = [
    Action("import", "&Import a newer spreadsheet…", lambda w: w.opener.choose_newer_file(), has_pool, "Ctrl+I"),
    Action("save", "Sa&ve", lambda w: w.keeper.save(), has_pool, "Ctrl+S", starts_group=True),
    Action("save-as", "Save &as a project…", lambda w: w.keeper.save_as(), has_pool, "Ctrl+Shift+S"),
    Action("backup", "Save a &backup copy…", lambda w: w.keeper.save_backup(), has_pool),
]
EDIT_ACTIONS = [
    Action(
        "undo",
        "&Undo",
        lambda w: w.editor.undo(),
        lambda w: _undo_name(w) is not None,
        "Ctrl+Z",
        toolbar_icon="undo",
        text_now=lambda w: _naming("&Undo", _undo_name(w)),
    ),
    Action(
        "redo",
        "&Redo",
        lambda w: w.editor.redo(),
        lambda w: _redo_name(w) is not None,
        "Ctrl+Y",
        toolbar_icon="redo",
        text_now=lambda w: _naming("&Redo", _redo_name(w)),
    ),
    Action(
        "add-patient", "Add a &patient…", lambda w: w.session.add_asked.emit("patient"), has_pool, starts_group=True
    ),
    Action("add-donor", "Add a &donor…", lambda w: w.session.add_asked.emit("donor"), has_pool),
    _for_selection("edit-person", f"&Edit {SELECTED}…", lambda state: state.edit_asked.emit(state.selection), "F2"),
    _for_selection("remove-person", f"Re&move {SELECTED}…", lambda state: state.remove_asked.emit(state.selection)),
]
