from contextlib import suppress
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kidneygui.formats.spreadsheet import cells
from kidneygui.formats.spreadsheet.antigens import parse_antibodies, parse_antigens
from kidneygui.formats.spreadsheet.corrections import Corrections
from kidneygui.formats.spreadsheet.grid import Cell, Grid, Kind, Merge, text_cell
from kidneygui.formats.spreadsheet.headers import name_header
from kidneygui.formats.spreadsheet.kinds import parser_for
from kidneygui.formats.spreadsheet.layout.find import find_tables
from kidneygui.formats.spreadsheet.meanings import LOCI, MEANINGS, Role
from kidneygui.formats.spreadsheet.number_formats import number_cell
from kidneygui.formats.spreadsheet.reader import read_tables
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.strength import Mfi
from kidneygui.pool.people import COLUMN_FIELDS, YEARS
from tests.formats.spreadsheet.books import CLEAN

SEEDED = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("parse", "values"),
    [
        (cells.parse_blood_group, {"0": "O", "o+": "O", "A pos": "A", "AB Rh-": "AB", "B -ve": "B", "A2B": "A2B"}),
        (cells.parse_blood_group, {"Type O": "O", "A (Rh+)": "A", "0 neg": "O", "n/a": None, "unknown": None}),
        (cells.parse_cpra, {"85 %": 85, "66,9": 66.9, ">99": 99.5, "> 99.9%": 99.95, "<1": 0.5, "-": None, "100": 100}),
        (cells.parse_id, {"007": "007", "7.0": "7", "=1+1": "=1+1", "1.2": "1.2", "-": None}),
        (cells.parse_mfi, {"12,345": Mfi(12345), "12.345": Mfi(12345), "1 500": Mfi(1500), "850.5": Mfi(850.5)}),
        (cells.parse_mfi, {"<2000": Mfi(2000, "<"), "-45": Mfi(0), "2,5k": Mfi(2500), "1-3k": Mfi(1000, "", 3000)}),
        (cells.parse_score, {"1,234.5": 1234.5, "1.234,5": 1234.5, "7,5": 7.5, "1.234": 1.234, "1e3": 1000}),
        (partial(cells.parse_number, kind=YEARS), {"54": 54, "54 yrs": 54, "any": None}),
        (parse_antigens, {"None": (), "Negative": (), "NA": (), "–": (), "none detected": (), "": None, "?": ("?",)}),
    ],
)
def test_what_people_type(parse, values):
    assert {text: parse(text_cell(text)) for text in values} == values


@pytest.mark.parametrize(
    ("parse", "texts"),
    [
        (cells.parse_blood_group, ["C", "BO", "A or B", "1", "A/B"]),
        (cells.parse_cpra, ["101", "-3", "high", ">50", "80-90", "inf", "1_0"]),
        (cells.parse_id, ["1.23457E+11", "02-Jan"]),
        (cells.parse_dates, ["31/31/2024", "soon"]),
        (cells.parse_on_hold, ["maybe"]),
    ],
)
def test_what_is_refused(parse, texts):
    for text in texts:
        with pytest.raises(cells.CellError, match="Expected"):
            parse(text_cell(text))


def test_a_number_in_brackets_is_an_mfi_unless_it_names_an_antigen():
    found = parse_antibodies(Cell("A2 (203), B7 (4,500), B8 (MFI 90), DQ3 (7, 8)"))
    assert {antibody.antigen: antibody.mfi for antibody in found} == {
        "B7": 4500,
        "B8": 90,
        **dict.fromkeys(["A2", "A203", "DQ3", "DQ7", "DQ8"]),
    }


@pytest.mark.parametrize(
    ("number", "number_format", "shown"),
    [
        (7, "General", "7"),
        (7, "000", "007"),
        (12345, "000", "12345"),
        (7, '"P-"000', "P-007"),
        (1234, r"00\-000", "01-234"),
        (0.857, "0%", "85.7%"),
        (85, '0"%"', "85%"),
        (46024, "[$-409]d-mmm-yy;@", "2026-01-02"),
        (1.0007, "[h]:mm", "24:01"),
        (5.5, "#,##0.00_);[Red](#,##0.00)", "5.5"),
    ],
)
def test_numbers_as_excel_shows_them(number, number_format, shown):
    assert number_cell(float(number), number_format).text == shown


TEXTS = st.text() | st.text("0123456789.,%<>e+-/:*() ABDRQw²٣", max_size=14)
CELLS = st.one_of(
    TEXTS.map(text_cell),
    st.builds(
        number_cell, st.floats(), st.sampled_from(["General", "0%", "000", "d-m-y", "h:mm"]) | st.text(max_size=6)
    ),
    st.builds(Cell, TEXTS, st.sampled_from([Kind.ERROR, Kind.FORMULA, Kind.DATE])),
)
PARSERS = [
    *(parser for name, parser in vars(cells).items() if name.startswith("parse_") and name != "parse_number"),
    *(parser_for(field.kind) for field in COLUMN_FIELDS),
    partial(cells.parse_cpra, fractions=True),
    *(partial(parse_antibodies, locus=locus, header="Bw4") for locus in (None, *LOCI)),
]


@settings(SEEDED, max_examples=600)
@given(CELLS)
def test_parsers_raise_only_their_own_problem(cell):
    name_header(cell.text)
    for parse in PARSERS:
        with suppress(cells.CellError):
            parse(cell)
    with suppress(cells.CellError):
        assert 0 <= (cells.parse_cpra(cell) or 0) <= 100


WORDS = [*(str(value) for row in CLEAN for value in row if value), "Score", "MFI", "Pair", "NDD", "x", "Total", "0", ""]
SHEETS = {
    "Pairs": CLEAN,
    "Matches": [["Donor ID", "Patient ID", "Score"], ["D1", "002", 3], ["N1", "003", 1]],
    "Grid": [["Donor", "001", "002", "003"], ["D1", 0, 1, 0], ["D3", 1, 0, 0]],
    "Antibodies": [["Patient ID", "Antigen", "MFI"], ["001", "A1", 3000]],
}


@settings(SEEDED, max_examples=250)
@given(st.randoms(use_true_random=True))
def test_a_scrambled_workbook_gives_problems_or_a_sound_pool(chance):
    tables = []
    for name, rows in SHEETS.items():
        values = {(r, c): str(v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None}
        for _ in range(chance.choice([0, 0, 1, 2, 8])):
            values[chance.randrange(7), chance.randrange(9)] = chance.choice(WORDS)
        grid = Grid(name, merges=[Merge(r, 0, r + 1, 1) for r in [chance.randrange(40)]])
        for (row, column), text in sorted(values.items()):
            if text:
                grid.rows.setdefault(row, {})[column] = Cell(text)
        tables += find_tables(grid)
    corrections = Corrections()
    for table in chance.sample(tables, chance.randrange(3)):
        corrections = corrections.with_column(table, chance.choice(table.columns), chance.choice(MEANINGS[:35]))
        corrections = corrections.with_role(table, chance.choice(list(Role))) if chance.random() < 0.4 else corrections
    parsed = read_tables(tables, corrections).parsed
    if not any(problem.severity == "error" for problem in parsed.problems):
        assert build_pool(parsed.patients, parsed.donors, parsed.listed).patients
