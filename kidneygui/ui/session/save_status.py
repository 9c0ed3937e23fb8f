"""Whether the work is saved, and where, in the words of the title and the status bar."""

from typing import NamedTuple

from kidneygui.ui.session.session import Session


class SaveStatus(NamedTuple):
    brief: str = ""
    words: str = ""
    step: str = ""
    """What would save it."""


def standing(session: Session, *, is_writing: bool) -> SaveStatus:
    project = session.project
    if project is None:
        return SaveStatus()
    if is_writing:
        return SaveStatus("saving", "Saving…")
    if project.path is None:
        words = "Changes not saved" if project.has_unsaved_work else "Not saved as a project"
        return SaveStatus(words.lower(), words, "Save as a project…")
    if project.settings != session.settings:
        return SaveStatus("settings not saved yet", "Settings not saved yet", "Save now")
    return SaveStatus("saved", f"Saved in {project.path.name}")
