"""What a row says of who is on it, and the reading of one cell with its problem noted."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from kidneygui.formats.spreadsheet.cells import CellError, parse_id
from kidneygui.formats.spreadsheet.corrections import Answer
from kidneygui.formats.spreadsheet.findings import CellPlace, Findings
from kidneygui.formats.spreadsheet.grid import Cell
from kidneygui.formats.spreadsheet.layout.rows import Section
from kidneygui.formats.spreadsheet.table import Column, Table
from kidneygui.pool.people import DonorType

Value = TypeVar("Value")

DITTO = re.compile(
    r"""(?i)["“”〃]|''|ditto|same|(same )?as above|\(?((2nd|second|3rd|third|additional) donor|cont(inued|\.))\)?"""
)


@dataclass(frozen=True)
class Question:
    """Is the donor on this row non-directed, or another donor of the patient above?"""

    place: CellPlace
    donor: str
    patient_above: str | None
    answer: Answer | None


@dataclass(slots=True)
class Entry:
    """One donor on a row, or the row's patient where it has no donor."""

    row: int
    section: Section
    patient: str | None
    has_donor: bool = False
    donor: str | None = None
    donor_number: int = 0
    type: DonorType | None = None
    """None while nothing says whether a donor with no patient is non-directed."""
    is_faulty: bool = False
    """What is wrong with the row has been reported."""


def read_cell(
    table: Table, row: int, column: Column, parse: Callable[[Cell], Value], findings: Findings
) -> Value | None:
    try:
        return parse(table.cell(row, column))
    except CellError as error:
        findings.error(table.place(row, column), str(error))
        return None


def read_id(table: Table, row: int, column: Column | None, findings: Findings) -> str | None:
    """A faulty ID is reported and then used as it stands, so that one mistake gives one error."""
    cell = table.cell(row, column)
    try:
        return parse_id(cell)
    except CellError as error:
        findings.error(table.place(row, column), str(error))
        return cell.text
