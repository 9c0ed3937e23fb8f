"""A column that was not understood: with whom it is kept, and whose matches it may bear on."""

import re
from itertools import islice

from kidneygui.formats.spreadsheet.antigens import antigen_in_header, holds_antigens
from kidneygui.formats.spreadsheet.grid import Kind
from kidneygui.formats.spreadsheet.headers import owners_named, squash
from kidneygui.formats.spreadsheet.layout.columns import CUTOFF_WORDS
from kidneygui.formats.spreadsheet.layout.phrases import names_an_infection
from kidneygui.formats.spreadsheet.meanings import Known
from kidneygui.formats.spreadsheet.table import OTHER_COLUMN, SAMPLE_ROWS, Column, Table
from kidneygui.pool.fields import Owner

_BIRTH_DATE = re.compile(r"(?i)birth|\bborn\b|\bd\W?o\W?b\b|geburt|naissance|nacimiento")

_ANTIBODIES = re.compile(r"antibod|unacc|avoid|dsa|luminex|specificit|eplet|singleantigen|antihla|mismatch")
_TYPING = re.compile(r"antigen|hla|typing|allele")
_ABOUT_THE_TEST = re.compile(
    r"(?i)\b(date|lab(oratory)?|method|kit|lot|by|class|id|sample)\W*$|^date\b|\b([np]c|control)\b"
)
_UNOWNED = " (patient's or donor's)"


def kept_as(table: Table, column: Column) -> tuple[Owner, str]:
    """On a row with both a patient and a donor: who keeps a column that names neither, and under what header."""
    is_shared = table.has(Known.DONOR_ID, Known.DONOR_BLOOD_GROUP) and table.has(Known.PATIENT_ID, Known.PAIR_ID)
    if not column.owner and is_shared and _BIRTH_DATE.search(column.header):
        return Owner.PATIENT, column.label.removesuffix(_UNOWNED) + _UNOWNED
    is_antibodies = _ANTIBODIES.search(squash(column.header))
    return Owner.PATIENT if is_antibodies else _owner_before(table, column) or Owner.DONOR, column.label.removeprefix(
        OTHER_COLUMN
    )


def concerned(table: Table, column: Column) -> set[Owner]:
    """Whose antibodies or typing it seems to hold: nobody's, one's, or either's."""
    word = squash(column.header)
    cells = list(islice((cell for row in table.rows if (cell := table.cell(row, column)).text), SAMPLE_ROWS))
    if 3 * sum(holds_antigens(cell.text) for cell in cells) <= len(cells):
        are_counts = "mismatch" in word and all(re.fullmatch(r"\d\d?([-/,]\d)*", cell.text) for cell in cells)
        if (
            are_counts
            or names_an_infection(column.header)
            or _ABOUT_THE_TEST.search(column.header)
            or all(cell.kind is Kind.DATE for cell in cells)
        ):
            return set()
        # Without their MFIs all the antibodies count, so that nothing is missed.
        is_strength = table.has(Known.MFI) or not table.has(Known.ANTIBODIES)
        if is_strength and ("mfi" in word or (table.has(Known.MFI) and CUTOFF_WORDS.search(word))):
            return {Owner.PATIENT}
        if not (_ANTIBODIES.search(word) or _TYPING.search(word) or antigen_in_header(column.header)):
            return set()
    if _ANTIBODIES.search(word):
        return {Owner.PATIENT}
    if stated := owners_named(column.header) or ([column.owner] if column.owner else []):
        return set(stated)
    before = _owner_before(table, column)
    is_plain = re.search("typing|allele", word) if before is Owner.DONOR else not _TYPING.search(word)
    return {before} if before and is_plain else set(Owner)


def _owner_before(table: Table, column: Column) -> Owner | None:
    """A column at the very end is not the patient's for following theirs: that is where any new one is put."""
    owners = {other.index: owner for other in table.columns if other.content and (owner := other.content.owner)}
    before = next((owners[index] for index in reversed(owners) if index < column.index), None)
    return None if before is Owner.PATIENT and column.index > max(owners) else before
