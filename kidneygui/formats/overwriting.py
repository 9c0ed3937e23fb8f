"""Refusing to write over a file that holds the user's own work."""

import hashlib
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from kidneygui.common.files import WriteError
from kidneygui.pool.pool import Pool
from kidneygui.project.storage.connection import is_project


def require_not_source(pool: Pool, path: Path) -> None:
    """The source is known by its content and, since it may have been edited after it was read, by its name.

    No export goes over a project either, whichever pool it holds.
    """
    _require_no_project(path)
    if pool.source is None:
        return
    try:
        if not path.is_file():
            return
        with path.open("rb") as stream:
            same_content = hashlib.file_digest(stream, "sha256").hexdigest() == pool.source.sha256
    except OSError:
        same_content = False
    same_name = path.resolve().name.casefold() == pool.source.file_name.casefold()
    if same_content or (same_name and not _is_exported_plan(path)):
        raise WriteError(f"{path.name} holds the pool that was read, and is not overwritten. Choose another name.")


def require_no_data(path: Path) -> None:
    """Lets through a new or empty file, and a template that nobody has filled in."""
    try:
        if not path.is_file() or path.stat().st_size == 0:
            return
        _require_no_project(path)
        with CalamineWorkbook.from_path(path) as workbook:
            if workbook.sheet_names == ["Pairs", "Matches", "Help"]:
                tables = [workbook.get_sheet_by_name(name).to_python() for name in ("Pairs", "Matches")]
                if not any(cell != "" for table in tables for row in table[1:] for cell in row):
                    return
    except CalamineError:
        pass
    except OSError:
        return  # Writing will fail too, and name the cause.
    raise WriteError(f"{path.name} already exists, and is not overwritten. Choose another name, or delete it first.")


def _require_no_project(path: Path) -> None:
    if is_project(path):
        raise WriteError(f"{path.name} is a project, and is not overwritten. Choose another name.")


def _is_exported_plan(path: Path) -> bool:
    try:
        with CalamineWorkbook.from_path(path) as workbook:
            return workbook.sheet_names[:2] == ["Summary", "Transplants"]
    except (CalamineError, OSError):
        return False
