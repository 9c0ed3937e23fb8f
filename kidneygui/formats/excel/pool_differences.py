"""How a pool that went through a workbook differs from the one that was written."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kidneygui.formats.spreadsheet.grid import text_cell
from kidneygui.pool.fields import ColumnsKind
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient, fields_of
from kidneygui.pool.pool import Pool


def first_difference(pool: Pool, back: Pool) -> str | None:
    """Order, the spacing of notes and the last digits of a number are not differences."""
    return (
        next(_changed_people("patient", pool.patients, back.patients), None)
        or next(_changed_people("donor", pool.donors, back.donors), None)
        or _lost_column(pool, back)
        or _changed_matches(pool, back)
    )


def _changed_people(noun: str, ours: Sequence[Patient | Donor], theirs: Sequence[Patient | Donor]) -> Iterator[str]:
    read_back = {person.id: person for person in theirs}
    for person in ours:
        if (other := read_back.pop(person.id, None)) is None:
            yield f'a sheet cannot hold the {noun} ID "{person.id}"'
            continue
        for field in fields_of(person):
            if not (isinstance(field.kind, ColumnsKind) or _is_same(field.of(person), field.of(other))):
                yield f"the {field.key.replace('_', ' ')} of {noun} {person.id} would change"
    if read_back:
        yield f"it would have {len(read_back):,} more {noun}s"


def _is_same(ours: object, theirs: object) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float):
        return math.isclose(ours, theirs, abs_tol=1e-9)
    if isinstance(ours, tuple) and isinstance(theirs, tuple):
        return set(ours) == set(theirs)
    return ours == theirs or (isinstance(ours, str) and text_cell(ours).text == theirs)


def _lost_column(pool: Pool, back: Pool) -> str | None:
    kept = {text for _, text in _other_columns(back)} | {""}
    lost = (header for header, text in _other_columns(pool) if text_cell(text).text not in kept)
    return next((f'the column "{header}" would not be kept' for header in lost), None)


def _other_columns(pool: Pool) -> Iterator[tuple[str, str]]:
    everyone: tuple[Patient | Donor, ...] = (*pool.patients, *pool.donors)
    return (column for person in everyone for column in person.other_columns)


def _changed_matches(pool: Pool, back: Pool) -> str | None:
    table, found = pool.match_table, back.match_table
    donors = np.array([back.donor_index[donor.id] for donor in pool.donors], np.int32)
    patients = np.array([back.patient_index[patient.id] for patient in pool.patients], np.int32)
    expected = MatchTable.of(donors[table.donor], patients[table.patient], table.score, table.needs_review)
    if not (np.array_equal(expected.donor, found.donor) and np.array_equal(expected.patient, found.patient)):
        return "its matches would change"
    # Excel keeps 15 digits.
    if not np.allclose(expected.score, found.score, rtol=1e-14, atol=0):
        return "its scores would change"
    if not np.array_equal(expected.needs_review, found.needs_review):
        return "matches that need review would read as clear"
    return None
