"""Opening a project's file, with what she should be told about it."""

from pathlib import Path
from typing import NamedTuple

from kidneygui.project.errors import ReadOnlyError
from kidneygui.project.project import Project
from kidneygui.ui.widgets.notices import Notice


class Loaded(NamedTuple):
    project: Project
    notice: Notice | None = None


def load_project(path: Path) -> Loaded:
    """For a worker. Raises ProjectError."""
    try:
        project = Project.open(path)
    except ReadOnlyError:
        project = Project.open_copy(path)
        _ = project.state.pool
        text = "Nothing that you do here goes to that file. To keep changes, choose File > Save as a project."
        return Loaded(project, Notice("warning", f"{path.name} is read-only, so a copy of it was opened", text))
    if backup := project.migration_backup:
        text = f"Older releases of KidneyGUI cannot open it now. The file as it was is kept as {backup}."
        return Loaded(project, Notice("info", f"{path.name} was brought up to this release's format", text))
    return Loaded(project)
