"""Asking for a project's password."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from kidneygui.project.errors import PasswordError, ProjectError
from kidneygui.project.storage.connection import transaction
from kidneygui.project.storage.passwords import key_for
from kidneygui.ui.session.core import SessionCore
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.question import StepDialog, dialog_in_front
from kidneygui.ui.widgets.tasks import Job, Later, Resume
from kidneygui.ui.widgets.text import label
from kidneygui.ui.widgets.theme import styled


def password_field(name: str) -> QLineEdit:
    field = styled(QLineEdit(echoMode=QLineEdit.EchoMode.Password), "field")
    field.setAccessibleName(name)
    return field


def password_for(window: QWidget, name: str, words: str = "") -> Later[str]:
    """Comes only if one is given."""

    def begin(resume: Resume, _: Resume) -> None:
        field = password_field("Password")
        dialog = StepDialog(dialog_in_front() or window, f"{name} has a password", "Open", lambda: resume(field.text()))
        dialog.lay_out(label(words or "Type the password to open it.", wrap=True), field)
        dialog.go_button.setEnabled(False)
        field.textChanged.connect(lambda text: dialog.go_button.setEnabled(bool(text)))
        show_dialog(dialog)
        field.setFocus()

    return Later(begin)


def password_error(error: BaseException) -> PasswordError | None:
    """Reading a project as a pool wraps it."""
    return next((each for each in (error, error.__cause__) if isinstance(each, PasswordError)), None)


async def passwords_of(session: SessionCore, paths: Iterable[Path]) -> dict[Path, str]:
    """Asks for that of each project that has one, until it is right."""
    found: dict[Path, str] = {}
    for path in paths:
        while refusal := await session.tasks.run("try a password", partial(_refusal, path, found.get(path, ""))):
            found[path] = await password_for(session.window, path.name, refusal if path in found else "")
    return found


def _refusal(path: Path, password: str, _: Job) -> str:
    """Any other fault is left for whatever reads the file to tell of."""
    try:
        if key := key_for(path, password):
            with transaction(path, key):
                pass
    except ProjectError as error:
        return str(error) if isinstance(error, PasswordError) else ""
    return ""
