"""Wordings and habits that must give the clean pool, or a message that names the cause."""

import pytest
from openpyxl import load_workbook

from kidneygui.formats.excel.template import write_template
from kidneygui.formats.read import read_pool
from tests.formats.spreadsheet.books import CLEAN, HEADER, ROWS, assert_clean, changed, errors, workbook


def columns(rows, *indexes):
    return [[row[index] for index in indexes] for row in rows]


PATIENTS = columns([ROWS[0], ROWS[1], ROWS[3]], 0, 1, 2, 3)
DONORS = columns(ROWS, 4, 5, 6, 0)
UNTYPED = columns(CLEAN, 0, 1, 2, 3, 4, 5, 7)
NO_ANTIBODIES = columns(CLEAN, 0, 1, 2, 4, 5, 6, 7)
NO_TYPE = columns(CLEAN, *range(7))
ANTIBODIES = [["001", "A2", 5000], ["001", "B7", 2000], ["003", "B44", 9000], ["003", "A1", 300]]
FACTS = ["ABO", "cPRA", "UA"]

LAYOUTS = {
    "units": [HEADER, ["text", "O/A/B/AB", "0-100", "e.g. A2, B7", "text", "O, A, B or AB", "list", "optional"], *ROWS],
    "a lone unit": [HEADER, [None, None, "%"], *ROWS],
    "signed with a name": [*CLEAN, ["Lab director", "A. Smith", None, "Date", "1 March"]],
    "signed with initials": [*CLEAN, ["Checked by", "AB"]],
    "a label at the foot": [*CLEAN, ["Surgeon:", "J Smith"]],
    "words for paired": changed(CLEAN, H2="Pair", H3="Incompatible pair", H4="P"),
    "no recipient": changed(NO_TYPE, A6="Altruist (no recipient)"),
    "second donor": changed(NO_TYPE, A4="(2nd donor)", B4=None, C4=None, A6="No recipient"),
    "none identified": changed(CLEAN, D3="None identified"),
    "No. under a group": [
        ["Recipient details", None, None, None, "Donor details"],
        ["No.", *FACTS, "No.", "ABO", "HLA", "Type"],
        *ROWS,
    ],
    "No. on two sheets": {
        "Patients": [["No.", *FACTS], *PATIENTS],
        "Donors": [["No.", "ABO", "HLA", "On behalf of"], *DONORS],
    },
    "donors listed by their patient": {
        "Patients": [
            ["ID", *FACTS, "Donors"],
            *([*row, ids] for row, ids in zip(PATIENTS, ["D1", "D2, D2b", "D3"], strict=True)),
        ],
        "Donors": [["ID", "ABO", "HLA", "Type"], *columns(ROWS, 4, 5, 6, 7)],
    },
    "status among the patient's columns": [
        ["Patient ID", "Status", *FACTS, "Donor ID", "ABO", "HLA", "Donor type"],
        *([row[0], "Active", *row[1:]] for row in ROWS),
    ],
    "typing after mixed columns": columns(changed(CLEAN, G1="HLA"), 0, 4, 1, 5, 7, 2, 3, 6),
    "typing on a sheet that names nobody": {"Pairs": UNTYPED, "HLA": [["ID", "Typing"], *columns(ROWS, 4, 6)]},
    "a laboratory's headers": {
        "Pairs": NO_ANTIBODIES,
        "SAB": [["Patient", "Bead specificity", "Baseline MFI"], *ANTIBODIES],
    },
    "antibodies known by their MFI": {"Pairs": NO_ANTIBODIES, "Sheet2": [["Patient", "Target", "MFI"], *ANTIBODIES]},
    "a weak antibody ticked as unacceptable": {
        "Pairs": NO_ANTIBODIES,
        "Antibodies": [
            ["Patient", "Antigen", "MFI", "Unacceptable"],
            *(["001", "A2", 900, "Yes"], ["003", "B44", 9000, "No"], ["003", "A1", 300, "No"]),
        ],
    },
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_reads_as_the_clean_pool(tmp_path, name):
    assert_clean(read_pool(workbook(tmp_path / "pool.xlsx", LAYOUTS[name])))


@pytest.mark.parametrize(
    ("typed", "group"), [("A (A2)", "A2"), ("A, non-A1", "A2"), ("AB (A2B)", "A2B"), ("A(A1)", "A1")]
)
def test_a_subtype_after_its_group(tmp_path, typed, group):
    assert read_pool(workbook(tmp_path / "pool.xlsx", changed(CLEAN, F3=typed))).donor("D2").blood_group == group


def test_a_first_row_with_a_mistake_is_not_taken_for_units(tmp_path):
    assert "Pairs!B2" in errors(workbook(tmp_path / "pool.xlsx", changed(CLEAN, B2="required", C2="%")))


def test_a_row_between_the_last_pair_and_an_altruist_is_asked_about(tmp_path):
    rows = [*NO_TYPE[:5], [None] * 4 + ["X7", "A"], ["Altruist", *NO_TYPE[5][1:]]]
    assert "another donor of patient 003" in errors(workbook(tmp_path / "pool.xlsx", rows))["Pairs!A6"]


def test_the_next_number_at_the_foot_is_non_directed(tmp_path):
    rows = changed(NO_TYPE, E5="D22", A5="023", E6="D23")
    assert read_pool(workbook(tmp_path / "pool.xlsx", rows)).donor("D23").patient is None


def test_an_empty_sheet_of_patients_is_named(tmp_path):
    sheets = {"Patients": [["ID", *FACTS]], "Donors": [["ID", "ABO", "HLA", "Patient ID"], *DONORS]}
    assert errors(workbook(tmp_path / "pool.xlsx", sheets)) == {
        "Patients!A1": "This table has headers but no patients. Expected a row for each patient."
    }


def test_patients_with_no_column_of_ids_are_not_passed_over(tmp_path):
    sheets = {
        "Patients": [["Tag", *FACTS], *PATIENTS],
        "Donors": [["ID", "ABO", "HLA", "Patient ID"], *DONORS],
        "Matches": [["Donor", "Patient"], ["D1", "002"]],
    }
    assert "no column headed Patient ID" in errors(workbook(tmp_path / "pool.xlsx", sheets))["Patients!A1"]


def test_a_filled_in_template_gives_no_warning(tmp_path):
    write_template(path := tmp_path / "pool.xlsx")
    book = load_workbook(path)
    for row in ROWS[:1] + ROWS[3:]:
        book["Pairs"].append(row)
    book.save(path)
    assert read_pool(path).warnings == ()
