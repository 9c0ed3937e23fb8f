"""Builds untidy workbooks, and boils a pool down to what the tests compare."""

import pytest
from openpyxl import Workbook

from kidneygui.formats.read import read_pool
from kidneygui.pool.problems import PoolError, Severity

HEADER = [
    *("Patient ID", "Patient blood group", "cPRA", "Unacceptable antigens"),
    *("Donor ID", "Donor blood group", "Donor HLA", "Donor type"),
]
ROWS = [
    ["001", "A", 85.5, "A2, B7", "D1", "B", "A1, A3, B8, B44", "Paired"],
    ["002", "B", 0, None, "D2", "A", "A2, A24, B8, B35", "Paired"],
    ["002", "B", 0, None, "D2b", "O", "A1, A11, B18, B51", "Paired"],
    ["003", "O", 40, "B44", "D3", "A", "A3, A26, B27, B60", "Paired"],
    [None, None, None, None, "N1", "O", "A1, A2, B7, B8", "Non-directed"],
]
CLEAN = [HEADER, *ROWS]
PATIENTS = {"001": ("A", 85.5), "002": ("B", 0), "003": ("O", 40)}
DONORS = {"D1": ("001", "B"), "D2": ("002", "A"), "D2b": ("002", "O"), "D3": ("003", "A"), "N1": (None, "O")}
MATCHES = {("D1", "002"), ("D2b", "001"), ("D2b", "003"), ("D3", "001"), ("N1", "002"), ("N1", "003")}


class Formatted:
    def __init__(self, value, number_format):
        self.value, self.number_format = value, number_format


def workbook(path, sheets, edit=None):
    """`sheets` is the rows of a single sheet, or a dictionary of them by name."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"Pairs": sheets}).items():
        sheet = book.create_sheet(name)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, Formatted):
                    sheet.cell(row, column, value.value).number_format = value.number_format
                elif value is not None:
                    sheet.cell(row, column, value)
    if edit:
        edit(book)
    book.save(path)
    return path


def changed(rows, **cells):
    """A copy of the rows with cells such as C2 changed."""
    rows = [list(row) for row in rows]
    for name, value in cells.items():
        rows[int(name[1:]) - 1][ord(name[0]) - ord("A")] = value
    return rows


def with_column(rows, *values):
    return [[*row, value] for row, value in zip(rows, values, strict=True)]


def assert_clean(pool):
    assert {patient.id: (patient.blood_group, patient.cpra) for patient in pool.patients} == PATIENTS
    assert {donor.id: (donor.patient, donor.blood_group) for donor in pool.donors} == DONORS
    assert {(match.donor, match.patient, match.verdict) for match in pool.matches()} == {(*m, "clear") for m in MATCHES}


def scores(pool):
    return {(match.donor, match.patient): match.score for match in pool.matches()}


def errors(path):
    """Each error's message by its place, such as Pairs!C2."""
    with pytest.raises(PoolError) as caught:
        read_pool(path)
    return by_place(problem for problem in caught.value.problems if problem.severity is Severity.ERROR)


def by_place(problems):
    places = {}
    for problem in problems:
        place = "!".join(filter(None, (problem.sheet, problem.cell)))
        places[place] = places.get(place, "") + problem.message
    return places
