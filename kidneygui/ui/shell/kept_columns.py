"""The offer to use columns that a project holds only as text, and that can be read."""

from functools import partial

from kidneygui.common.phrases import quoted, some_of
from kidneygui.pool.problems import PoolError
from kidneygui.project.importing.merge import ImportPreview, headers_used, preview_reread
from kidneygui.project.roster import Roster
from kidneygui.project.state import State
from kidneygui.ui.dialogs.importing.changes import ChangesDialog, Line, change_lines
from kidneygui.ui.session.keeper import WORK_OUT
from kidneygui.ui.session.session import NOTHING_CHANGED, Session
from kidneygui.ui.widgets.boxes import show_dialog
from kidneygui.ui.widgets.failures import explain
from kidneygui.ui.widgets.notices import Banner, Notice
from kidneygui.ui.widgets.tasks import Job, procedure

_LOOK = "look for kept columns"


def has_kept_columns(session: Session) -> bool:
    return any(person.other_columns for person in session.state.roster.people)


class ColumnsOffer(Banner):
    """Made once for each opening of a project."""

    def __init__(self, session: Session) -> None:
        super().__init__(closable=True)
        self._session, self._roster = session, session.state.roster
        session.pool_opened.connect(self._open)
        session.project_changed.connect(self._follow)

    def _open(self) -> None:
        self._session.tasks.drop(_LOOK)
        self.show_notice(None)
        # Of a spreadsheet that was just read, only what the user chose to leave out is kept as text.
        if not self._session.is_from_a_pool and has_kept_columns(self._session):
            self._look()

    def _follow(self) -> None:
        if self.notice and self._session.state.roster is not self._roster:
            self._look()

    @procedure
    async def _look(self) -> None:
        roster = self._roster = self._session.state.roster
        headers = await self._session.tasks.run(_LOOK, lambda _: headers_used(roster, _reread(roster)))
        text = f"They can be read, but play no part in a plan until you agree: {some_of(map(quoted, headers), 5)}."
        step = partial(use_kept_columns, self._session)
        notice = Notice(
            "warning", "This project has columns that it keeps only as text", text, "See what would change…", step
        )
        self.show_notice(notice if headers else None)


@procedure
async def use_kept_columns(session: Session) -> None:
    state = session.state
    try:
        found = await session.tasks.run(WORK_OUT, partial(_compared, state))
    except Exception as error:
        session.notify(Notice("error", NOTHING_CHANGED, explain(error, expected=(PoolError,))))
        return
    if found is None:
        session.notify(Notice("info", NOTHING_CHANGED, "None of the columns that are kept as text is understood."))
        return
    preview, dialog = found[0], ChangesDialog(*found, session.window)
    done = Notice("info", "The columns are in use", "\n".join(preview.summary))
    dialog.accepted.connect(lambda: session.change(lambda _: preview.edit, partial(session.notify, done), warned=True))
    show_dialog(dialog)


def _compared(state: State, job: Job) -> tuple[ImportPreview, list[Line]] | None:
    reread = _reread(state.roster)
    if not headers_used(state.roster, reread):
        return None
    preview = preview_reread(state, reread)
    _ = preview.edit.after.pool, preview.edit.warnings
    return preview, change_lines(preview, matches_first=True)


def _reread(roster: Roster) -> Roster:
    # The window does not need the spreadsheet reader in order to open.
    from kidneygui.formats.spreadsheet.kept_columns import put_to_use

    patients, donors, warnings = put_to_use(roster.patients, roster.donors)
    return Roster(tuple(patients), tuple(donors), warnings=tuple(warnings))
