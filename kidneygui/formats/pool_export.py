"""Saving a pool in a format that reads back as the same pool."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from kidneygui.clearing.decisions import demands_text
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import WriteError
from kidneygui.common.phrases import counted, some_of
from kidneygui.formats.excel.pool_workbook import write_pool_workbook
from kidneygui.formats.overwriting import require_not_source
from kidneygui.formats.programs.kep_solver_export import write_kep_solver_json
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool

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


def without_refused(pool: Pool) -> Pool:
    if not pool.steering.refused:
        return pool
    table = pool.match_table
    rows = (table.row(pool.donor_index[donor], pool.patient_index[patient]) for donor, patient in pool.steering.refused)
    kept = np.ones(len(table), bool)
    kept[[row for row in rows if row is not None]] = False
    columns = (column[kept] for column in (table.donor, table.patient, table.score, table.needs_review))
    return replace(pool, match_table=MatchTable.of(*columns))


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
