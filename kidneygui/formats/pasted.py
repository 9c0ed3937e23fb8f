"""One patient and their donors, from rows that were copied in a spreadsheet."""

import csv
import io
from collections.abc import Sequence
from typing import NamedTuple

from kidneygui.common.cancel import NEVER
from kidneygui.common.phrases import counted, some_of
from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.spreadsheet.corrections import Corrections, UnusableMappingsError, load_corrections
from kidneygui.formats.spreadsheet.grid import Grid
from kidneygui.formats.spreadsheet.headers import name_header
from kidneygui.formats.spreadsheet.layout.find import find_tables
from kidneygui.formats.spreadsheet.load.grids import load_grids
from kidneygui.formats.spreadsheet.reader import read_tables
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.own_conditions import with_their_columns
from kidneygui.pool.parsed import ParsedPool
from kidneygui.pool.people import MAIN_FIELDS, Donor, Patient
from kidneygui.pool.pool import Source
from kidneygui.pool.problems import Severity

_MOST_CHARACTERS = 100_000
_MOST_PROBLEMS = 3
_WITH_HEADERS = "Copy the row of headers too."


class PasteError(ValueError):
    """The message says what to copy instead."""


class Pasted(NamedTuple):
    patient: Patient
    donors: tuple[Donor, ...]
    remarks: tuple[str, ...]
    """Which columns were assumed, and the reader's warnings."""


def read_pasted(text: str, source: Source | None, criteria: Criteria) -> Pasted:
    """Rows with no headers are taken to be from the pool's own sheet, or else to have the template's first columns."""
    if len(text) > _MOST_CHARACTERS:
        raise PasteError("That is too much for one pair. Copy only the rows of one patient.")
    if not (rows := _grid_of(text).rows):
        raise PasteError("There is nothing to paste. Copy the pair's row in the spreadsheet first.")
    if any(sum(_is_header(cell.text) for cell in cells.values()) >= 2 for cells in rows.values()):
        return _pair_of(_parsed(_grid_of(text), criteria), criteria)
    own = source.header_row if source else ()
    headers = own or tuple(field.header for field in MAIN_FIELDS)
    whose = source.file_name if source and own else "the template"
    assumed = f"There were no headers, so the columns were taken as in {whose}: {some_of(filter(None, headers), 8)}."
    lines = [[cells[at].text if at in cells else "" for at in range(max(cells) + 1)] for cells in rows.values()]
    margin, failures = next(at for at, header in enumerate(headers) if header), []
    # A whole row brings the empty columns to the left of the table with it, and a range of cells does not.
    for layout in dict.fromkeys((headers, headers[margin:])):
        try:
            if any(cell and not (at < len(layout) and layout[at]) for line in lines for at, cell in enumerate(line)):
                raise PasteError("Some cells fall under none of them.")
            return _pair_of(_parsed(_grid_of(_as_text([layout, *lines])), criteria), criteria, assumed)
        except PasteError as error:
            failures.append(error)
    raise PasteError(f"{assumed} {failures[-1]} {_WITH_HEADERS}")


def _is_header(text: str) -> bool:
    return bool((name := name_header(text)) and name.marks_header)


def _as_text(lines: Sequence[Sequence[str]]) -> str:
    csv.writer(text := io.StringIO(), delimiter="\t").writerows(lines)
    return text.getvalue()


def _grid_of(text: str) -> Grid:
    """A spreadsheet copies with tabs, and a single row has more commas among its antigens."""
    declared = "sep=\t\n" if "\t" in text else ""
    try:
        grids, problems = load_grids((declared + text).encode(errors="replace"), NEVER, "utf-8")
    except UnreadableFileError:
        raise PasteError("That is not a row of a spreadsheet. Copy the pair's row there first.") from None
    if problems and text.strip():
        raise PasteError(str(problems[0]))
    return grids[0] if grids else Grid("")


def _parsed(grid: Grid, criteria: Criteria) -> ParsedPool:
    tables = find_tables(grid)
    try:
        corrections = load_corrections().carried_to(tuple(tables))
    except UnusableMappingsError:
        corrections = Corrections()
    return read_tables(tables, corrections, NEVER, criteria).parsed


def _pair_of(parsed: ParsedPool, criteria: Criteria, *remarks: str) -> Pasted:
    if errors := [each.message for each in parsed.problems if each.severity is Severity.ERROR]:
        raise PasteError(" ".join(errors[:_MOST_PROBLEMS]))
    patients, donors = with_their_columns(parsed.patients, parsed.donors, criteria.programme)
    if len(patients) != 1 or any(donor.patient is None for donor in donors):
        found = counted(len(patients), "patient") if len(patients) != 1 else "a donor who has no patient"
        raise PasteError(f"These rows have {found}. Copy only those of one patient and their donors.")
    return Pasted(patients[0], donors, (*remarks, *(each.message for each in parsed.problems)))
