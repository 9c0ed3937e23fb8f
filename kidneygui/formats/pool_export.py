"""Saving a pool in a format that reads back as the same pool."""

from collections.abc import Iterator
from pathlib import Path

from kidneygui.clearing.wording import demands_text
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import WriteError
from kidneygui.common.phrases import counted, some_of
from kidneygui.formats.excel.pool_workbook import write_pool_workbook
from kidneygui.formats.overwriting import require_not_source
from kidneygui.formats.programs.kep_solver_export import write_kep_solver_json
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.sharing import de_identified, sharing_cautions, without_refused

_WRITERS = {".xlsx": write_pool_workbook, ".json": write_kep_solver_json}


def export_pool(pool: Pool, path: Path, *, stop: Stop = NEVER) -> list[str]:
    """The suffix chooses the format. On a WriteError any older file of that name is as it was.

    Returns a sentence for each kind of decision that the file does not hold as the pool does.
    """
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise WriteError(f"{path.name or path} could not be written: its name must end in {' or '.join(_WRITERS)}.")
    require_not_source(pool, path)
    write(without_refused(pool), path, stop)
    return list(_cautions(pool))


def export_de_identified(pool: Pool, path: Path, *, stop: Stop = NEVER) -> list[str]:
    """As a workbook or JSON, by the suffix. Returns what whoever shares the file should know."""
    require_not_source(pool, path)
    export_pool(de_identified(pool), path, stop=stop)
    return list(sharing_cautions(pool))


def _cautions(pool: Pool) -> Iterator[str]:
    steering = pool.steering
    if steering.refused:
        yield f"The file lists every match except the {counted(len(steering.refused), 'refused one')}."
    if steering.held_patients or steering.held_donors:
        yield (
            "Whoever is on hold or in an open exchange is written as a donor on hold. "
            "Importing the file into the same project would put those donors on hold there too."
        )
    if steering.owed:
        yield (
            f"The file cannot say that a donor has already given for {some_of(sorted(steering.owed, key=id_order))}. "
            "A plan made from the file alone will leave them out."
        )
    if demands := demands_text(steering):
        yield f"A plan made from the file alone will not keep to these decisions: {demands}."
