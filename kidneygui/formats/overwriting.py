"""Refusing to write over a file that holds the user's own work."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from kidneygui.common.cancel import NEVER
from kidneygui.common.files import WriteError, is_project, require_writable
from kidneygui.formats.content import UnreadableFileError, read_content
from kidneygui.formats.spreadsheet.grid import Grid
from kidneygui.formats.spreadsheet.load.grids import load_grids
from kidneygui.pool.pool import Pool

_LARGEST_TEMPLATE = 1_000_000


def require_exportable(pool: Pool, path: Path) -> None:
    """Raises now, before a long search, the WriteError that exporting would raise after it."""
    if path.suffix.lower() not in (".xlsx", ".pdf"):
        raise WriteError(f"{path.name or path} could not be written: its name must end in .xlsx or .pdf.")
    require_not_source(pool, path)
    require_writable(path)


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
    if same_content or (same_name and list(_sheets(path))[:2] != ["Summary", "Transplants"]):
        raise WriteError(f"{path.name} holds the pool that was read, and is not overwritten. Choose another name.")


def require_no_data(path: Path) -> None:
    """Lets through a new or empty file, and a template that nobody has filled in."""
    try:
        if not path.is_file() or not (size := path.stat().st_size):
            return
    except OSError:
        return  # Writing will fail too, and name the cause.
    _require_no_project(path)
    sheets = _sheets(path) if size < _LARGEST_TEMPLATE else {}
    if list(sheets) != ["Pairs", "Matches", "Help"] or any(len(sheets[name].rows) > 1 for name in ("Pairs", "Matches")):
        raise WriteError(
            f"{path.name} already exists, and is not overwritten. Choose another name, or delete it first."
        )


def require_own_folder(folder: Path, outputs: Iterable[str], progress_name: str) -> None:
    """Only what an earlier run wrote is replaced, which its file of progress shows."""
    try:
        present = [name for name in outputs if (folder / name).exists()]
        is_ours = (folder / progress_name).exists()
    except OSError as error:
        raise WriteError(f"{folder} cannot be used: {error.strerror}. Choose another folder.") from error
    if present and not is_ours:
        raise WriteError(f"{folder} already holds a {present[0]}, which is not overwritten. Choose another folder.")


def _require_no_project(path: Path) -> None:
    if is_project(path):
        raise WriteError(f"{path.name} is a project, and is not overwritten. Choose another name.")


def _sheets(path: Path) -> dict[str, Grid]:
    try:
        return {grid.name: grid for grid in load_grids(read_content(path), NEVER)[0]}
    except UnreadableFileError:
        return {}
