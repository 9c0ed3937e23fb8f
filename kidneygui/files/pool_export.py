"""Saving a pool in a format that reads back as the same pool."""

from pathlib import Path

from kidneygui.files.overwriting import require_not_source
from kidneygui.files.pool_workbook import write_pool_workbook
from kidneygui.files.programs.kep_solver_export import write_kep_solver_json
from kidneygui.files.storage import Cancelled, WriteError, never
from kidneygui.pool.pool import Pool

_WRITERS = {".xlsx": write_pool_workbook, ".json": write_kep_solver_json}


def export_pool(pool: Pool, path: Path, *, cancelled: Cancelled = never) -> None:
    """The suffix chooses the format. On a WriteError any older file of that name is as it was."""
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise WriteError(f"{path.name or path} could not be written: its name must end in {' or '.join(_WRITERS)}.")
    require_not_source(pool, path)
    write(pool, path, cancelled)
