"""Whether the work is saved, and where, in the words of the title and the status bar."""

from typing import NamedTuple

from kidneygui.ui.state import State


class Standing(NamedTuple):
    brief: str = ""
    words: str = ""
    step: str = ""
    """What would save it."""


def standing(state: State, *, is_writing: bool) -> Standing:
    project = state.project
    if project is None:
        return Standing()
    if is_writing:
        return Standing("saving", "Saving…")
    if project.path is None:
        words = "Changes not saved" if project.has_unsaved_work else "Not saved as a project"
        return Standing(words.lower(), words, "Save as a project…")
    if project.settings != state.settings:
        return Standing("settings not saved yet", "Settings not saved yet", "Save now")
    return Standing("saved", f"Saved in {project.path.name}")
