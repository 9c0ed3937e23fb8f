"""A project's password, and forgetting who somebody is."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFormLayout

from kidneygui.common.phrases import all_of, quoted
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.errors import ChangedElsewhereError, PasswordError, ProjectError
from kidneygui.project.forgetting import Forgetting
from kidneygui.project.storage.passwords import NO_RECOVERY
from kidneygui.project.storage.placing import delete_copy
from kidneygui.ui.session.keeper import WORK_OUT
from kidneygui.ui.session.session import NOTHING_CHANGED, SELECTED, Action, Session, has_pool
from kidneygui.ui.session.unlocking import password_field
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Notice
from kidneygui.ui.widgets.question import StepDialog, ask, dialog_in_front
from kidneygui.ui.widgets.tasks import procedure
from kidneygui.ui.widgets.text import label

PRESENT, NEW, AGAIN = "Present password", "New password", "The same again"
DELETE, KEEP, FORGET = "Delete for good", "Keep", "Forget for good"

_ADVICE = "Choose a long one, such as four unrelated words, and keep it where a colleague can get it if need be."
_REMOVING = "Without it, whoever can read the file can read everything in it."
_ELSEWHERE = "Spreadsheets, exports and the backups that you saved earlier are as they were."


class PasswordDialog(StepDialog):
    def __init__(self, session: Session, *, removing: bool = False, complaint: str = "") -> None:
        has_one = _has_password(session)
        title = "Remove the password" if removing else "Change the password" if has_one else "Set a password"
        super().__init__(session.window, title, title, self._go_ahead)
        self._session = session
        self.fields = {name: password_field(name) for name in (*[PRESENT] * has_one, *(NEW, AGAIN) * (not removing))}
        form = QFormLayout()
        for name, field in self.fields.items():
            form.addRow(name, field)
            field.textChanged.connect(self._check)
        self.complaint = label(role="strong", wrap=True)
        self._check()
        self.complaint.setText(complaint)
        words = (
            [label(_REMOVING, wrap=True)]
            if removing
            else [label(NO_RECOVERY, "strong", wrap=True), label(_ADVICE, wrap=True)]
        )
        self.lay_out(*words, form, self.complaint)

    def _typed(self, name: str) -> str:
        return self.fields[name].text() if name in self.fields else ""

    def _check(self) -> None:
        new, again = self._typed(NEW), self._typed(AGAIN)
        self.complaint.setText("The two new passwords differ." if again and new != again else "")
        self.go_button.setEnabled(new == again and all(map(self._typed, self.fields)))

    def _go_ahead(self) -> None:
        _set_password(self._session, self._typed(NEW), self._typed(PRESENT))


@procedure
async def _set_password(session: Session, password: str, present: str) -> None:
    project, keeper = session.project, session.keeper
    await keeper.turn()
    if project is None or project is not session.project:
        return

    def work() -> list[Path]:
        project.set_password(password, present)
        return project.copies(only_less_protected=True) if password else []

    try:
        copies = await keeper.run(work)
    except PasswordError as error:
        show_dialog(PasswordDialog(session, removing=not password, complaint=str(error)))
        return
    except Exception as error:
        _refuse(session, error)
        return
    session.follow_project()
    if not password:
        session.notify(Notice("info", "The password was removed", _REMOVING))
    elif project.path is None:
        keeper.save_as(
            otherwise=partial(session.notify, Notice("info", "The password holds once the project is saved"))
        )
    else:
        text = f"It protects every copy of the project that you save from now on. {_ELSEWHERE}"
        session.notify(Notice("info", f"{project.path.name} has {'its new' if present else 'a'} password", text))
        _offer_to_delete(session, copies, "This password does not protect the copies")


@procedure
async def forget(session: Session, person: Patient | Donor) -> None:
    """They may be in the pool, or have left it."""
    project, keeper = session.project, session.keeper
    await keeper.turn()
    if project is None or project is not session.project:
        return
    try:
        forgetting = await keeper.run(partial(project.forgetting, person), WORK_OUT)
    except Exception as error:
        _refuse(session, error)
        return
    state, telling = project.state, QCheckBox("Their ID identifies them too: replace it with a code")

    @procedure
    async def go_ahead() -> None:
        replace_id = telling.isChecked()
        keeper.save_settings()
        await keeper.turn()
        try:
            new_id: str = await keeper.run(partial(project.forget, person, state, replace_id=replace_id))
            copies: list[Path] = await keeper.run(project.copies)
        except Exception as error:
            _refuse(session, error)
            return
        # Afresh, since a plan or a list on show may still name them.
        session.open_project(project, session.project_name, made_up=session.is_made_up)
        session.notify(Notice("info", f"The project has forgotten who {person.noun} {new_id} is", _ELSEWHERE))
        _offer_to_delete(session, copies, "They may still be named in the copies")

    name = f" ({person.name})" if person.name not in ("", person.id) else ""
    title = f"Forget who {person.noun} {person.id}{name} is?"
    dialog = StepDialog(dialog_in_front() or session.window, title, FORGET, go_ahead)
    dialog.setWindowTitle("Forget who this is")
    words = [label(each, wrap=True) for each in _consequences(person, forgetting)]
    dialog.lay_out(label("This cannot be undone.", "strong"), *words, *[telling] * (forgetting.new_id == person.id))
    dialog.cancel_button.setDefault(True)
    show_dialog(dialog)
    dialog.cancel_button.setFocus()


def _consequences(person: Patient | Donor, forgetting: Forgetting) -> list[str]:
    found = [
        "Their name, date of birth, record number, notes and other columns are erased from the project, its rounds, "
        "its history and every step to undo. Their age in years, medical facts, matches and results stay."
    ]
    if forgetting.new_id != person.id:
        found.append(f"Their ID says who they are, and becomes {forgetting.new_id}.")
    if others := forgetting.ids[1:]:
        found.append(f"This goes for their entries as {all_of(others)} too.")
    if columns := forgetting.partner_columns:
        found.append(f"Erased from their {person.noun.other} too, as it may be theirs: {all_of(map(quoted, columns))}.")
    if columns := forgetting.kept_columns:
        found.append(f"Kept for your conditions, unless it could identify them: {all_of(map(quoted, columns))}.")
    ending = "Where their ID is replaced, they would come back as somebody new, even after a transplant."
    return [*found, f"Take them out of your spreadsheet as well, or the next import will name them again. {ending}"]


def _offer_to_delete(session: Session, copies: Sequence[Path], why: str) -> None:
    @procedure
    async def delete() -> None:
        await session.keeper.turn()
        try:
            for each in copies:
                await session.keeper.run(partial(delete_copy, each))
        except Exception as error:
            session.tell(Notice("error", "Not every copy was deleted", explain(error, expected=(ProjectError,))))

    if copies:
        text = [
            f"{why} that KidneyGUI made in {copies[0].parent}:",
            "\n".join(each.name for each in copies),
            "A copy with “replaced” in its name is whichever project had that name before, and may be all that is "
            "left of it. One with “format” is the project before a newer release first opened it.",
        ]
        ask(session.window, "Delete the older copies?", text, {DELETE: delete}, usual=KEEP, way_out=KEEP)


def _refuse(session: Session, error: Exception) -> None:
    session.tell(Notice("error", NOTHING_CHANGED, explain(error, expected=(ProjectError,))))
    if isinstance(error, ChangedElsewhereError):
        session.keeper.look_for_changes()


def _has_password(session: Session) -> bool:
    return session.project is not None and session.project.has_password


def _forget_selected(session: Session) -> None:
    if person := session.selection:
        roster = session.state.roster
        forget(session, roster.patient(person.id) if person.kind == "patient" else roster.donor(person.id))


PASSWORD_ACTIONS = [
    Action(
        "password",
        "Set a pass&word…",
        lambda s: show_dialog(PasswordDialog(s)),
        has_pool,
        text_now=lambda s: "Change the pass&word…" if _has_password(s) else "Set a pass&word…",
    ),
    Action(
        "no-password", "Re&move the password…", lambda s: show_dialog(PasswordDialog(s, removing=True)), _has_password
    ),
]
FORGET_ACTION = Action("forget", f"&Forget who {SELECTED} is…", _forget_selected, lambda s: s.selection is not None)
