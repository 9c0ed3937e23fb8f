import pytest

from kidneygui.formats.read import open_file, read_pool
from tests.formats.spreadsheet.books import CLEAN, HEADER, ROWS, assert_clean, by_place, errors, with_column

WORDINGS = [
    "PATIENT_ID|PATIENT_BLOOD_GROUP|CPRA|UNACCEPTABLE_ANTIGENS|DONOR_ID|DONOR_BLOOD_GROUP|DONOR_HLA|DONOR_TYPE",
    "Recipient|Recipient ABO|PRA (%)|UA|Donor|Donor ABO|Donor typing|Type",
    "CandidateID|CandidateBT|CandidatePRA|Avoids|DonorID|DonorBT|DonorHLA|DonorType",
    "Pt #|Blood type|cRF|Antibodies|Donor #|Blood type|HLA|Type of donor",
    "Recip ID|Recip. blood grp|Calculated PRA|HLA antibodies|Don ID|Don BG|Tissue type|Donation type",
    "ID (recipient)|ABO (recipient)|%PRA|Unacceptable HLA|ID (donor)|ABO (donor)|HLA (donor)|Category",
    "Patient's ID|Patient's blood group|cPRA (0-100)|Antigens to avoid|Donor's ID|Donor's blood group|Donor's HLA|Kind",
    "R_ID|R_ABO|R_cPRA|R_UA|D_ID|D_ABO|D_HLA|D_Type",
    "ID|Blood group|cPRA|Unacceptables|Donor ID|Donor blood group|HLA type|Donor type",
    "Patient\nID|Patient\nblood group *|cPRA\xa0|Unacceptable\nantigens:|Donor No.|Donor ABO/Rh|Donor antigens|Type",
    "Empfänger|Blutgruppe|vPRA|Antikörper|Spender|Blutgruppe|HLA|Type",
    "Patient name|Group|PRA|Anti-HLA antibodies|Donor name|Group|HLA phenotype|Type",
    "Recipient MRN|Recipient type|Current cPRA|Recipient antibodies|Living donor ID|Donor blood|Donor alleles|Type",
    "Pair|Recipient ABO|Recipient cPRA|Unacceptable antigens (class I and II)|Donor|Donor ABO|Donor HLA-A/B/DR|Type",
]


@pytest.mark.parametrize("wording", WORDINGS)
def test_usual_wordings(save, wording):
    pool = read_pool(save([wording.split("|"), *ROWS]))
    assert_clean(pool)
    assert not [warning for warning in pool.warnings if warning.cell and "IDs are their" not in warning.message]


@pytest.mark.parametrize("order", [(4, 5, 6, 7, 0, 1, 2, 3), (7, 6, 5, 4, 3, 2, 1, 0), (0, 4, 1, 5, 2, 6, 3, 7)])
def test_any_order(save, order):
    assert_clean(read_pool(save([[row[at] for at in order] for row in CLEAN])))


@pytest.mark.parametrize("merged", [True, False])
@pytest.mark.parametrize("groups", [("Patient", "Donor"), ("Recipient details", "Living donor information")])
def test_header_of_two_rows_under_a_title(save, merged, groups):
    top = [groups[0], None, None, None, groups[1]]
    rows = [["Donors and patients, May"], [], top, ["ID", "ABO", "PRA", "UA", "ID", "ABO", "HLA", "Type"], *ROWS]

    def merge(book):
        for cells in ("A1:H1", "A3:D3", "E3:H3"):
            book["Pairs"].merge_cells(cells)

    assert_clean(read_pool(save(rows, merge if merged else None)))


@pytest.mark.parametrize(
    "header",
    [
        [[*HEADER[:6], "A1", "A2", "B1", "B2", "Type"]],
        [[*HEADER[:6], "HLA-A", "HLA-A", "HLA-B", "HLA-B", "Type"]],
        [[*HEADER[:6], "Donor A_1", "Donor A_2", "Donor B_1", "Donor B_2", "Type"]],
        [[*HEADER[:6], "HLA-A (1)", "HLA-A (2)", "HLA-B (1)", "HLA-B (2)", "Type"]],
        [[*HEADER[:6], "A", "A.1", "B", "B.1", "Type"]],
        [[*HEADER[:6], "Donor HLA", None, None, None, "Type"], [*[None] * 6, "A", "A", "B", "B"]],
        [[*HEADER[:6], "HLA-A", None, "HLA-B", None, "Type"], [*[None] * 6, 1, 2, 1, 2]],
        [[*HEADER[:6], "HLA-A", None, "HLA-B", None, "Type"]],
        [
            ["Recipient", None, None, None, "Donor"],
            ["ID", "ABO", "PRA", "UA", "ID", "ABO", "HLA", None, None, None, "Type"],
            [*[None] * 6, "A1", "A2", "B1", "B2"],
        ],
    ],
)
def test_typing_in_a_column_for_each_locus(save, header):
    rows = [[*row[:6], *(int(word[1:]) for word in row[6].split(", ")), row[7]] for row in ROWS]
    pool = read_pool(save([*header, *rows]))
    assert_clean(pool)
    assert pool.donor("D2").hla == ("A2", "A24", "B8", "B35")


@pytest.mark.parametrize(
    ("names", "first", "fourth"),
    [
        (["Class I antibodies", "Unacceptable antigens class II"], ["A2", "B7"], ["B44", None]),
        (["Unacceptable A", "UA-B"], [2, 7], [None, 44]),
        (["Antibody 1", "Antibody 2"], ["A2", "B7"], ["B44", None]),
        (["Unacceptable antigens", None], ["A2", "B7"], [None, "B44"]),
    ],
)
def test_antibodies_in_several_columns(save, names, first, fourth):
    cells = [names, first, [None, None], [None, None], fourth, [None, None]]
    assert_clean(read_pool(save([[*row[:3], *own, *row[4:]] for row, own in zip(CLEAN, cells, strict=True)])))


def test_the_better_of_two_columns_is_used_and_the_other_kept(save):
    rows = with_column(with_column(CLEAN, "Peak PRA", 99, 9, 9, 99, None), "Patient", "Ann", "Bo", "Bo", "Cy", None)
    pool = read_pool(save([[number, *row] for number, row in zip(["#", 1, 2, 3, 4, 5], rows, strict=True)]))
    assert_clean(pool)
    assert dict(pool.patient("001").other_columns)["Peak PRA"] == "99"
    assert pool.patient("001").name == "Ann"


@pytest.mark.parametrize("header", ["Acceptable antigens", "Antibodies (acceptable)", "DSA", "Lab says", None])
def test_a_column_of_antigens_that_is_not_understood_is_reported(save, header):
    pool = read_pool(save(with_column(CLEAN, header, "A3, B8", None, None, "DR4", None)))
    assert {match.verdict for match in pool.matches() if match.patient in ("001", "003")} == {"review"}
    assert pool.match("N1", "002").verdict == "clear"
    assert "antibodies or typing" in by_place(pool.warnings)["Pairs!I1"]


def test_a_column_of_holds_that_is_not_understood_is_reported(save):
    pool = read_pool(save(with_column(CLEAN, "This month", None, "suspended", None, None, None)))
    assert "on hold" in by_place(pool.warnings)["Pairs!I1"]


def test_other_columns_are_kept_and_never_guessed_at(save):
    pool = read_pool(save(with_column(CLEAN, "Girth", 70, 80, 65, 90, 77)))
    assert_clean(pool)
    assert pool.donor("D1").other_columns == (("Girth", "70"),)
    assert "Girth" in by_place(pool.warnings)["Pairs!I1"]


def test_a_guess_at_whose_column_it_is_is_reported(save):
    rows = [[row[at] for at in (0, 4, 1, 5, 2, 3, 6, 7)] for row in ROWS]
    reading = open_file(save([["Patient", "Donor", "ABO", "ABO", "PRA", "UA", "Donor HLA", "Type"], *rows]))
    assert_clean(reading.pool)
    assert "whose" in by_place(reading.problems)["Pairs!D1"]


def test_a_missing_column_is_one_error(save):
    found = errors(save([row[:5] + row[6:] for row in CLEAN]))
    assert list(found) == ["Pairs!A1"]
    assert "Donor blood group" in found["Pairs!A1"]


def test_no_headers_at_all(save):
    assert "Expected a row of headers" in errors(save(ROWS))["Pairs!A1"]


@pytest.mark.parametrize("header", ["Dr", "Page", "DC", "Race"])
def test_ordinary_words_are_not_taken_for_abbreviations(save, header):
    pool = read_pool(save(with_column(CLEAN, header, *["Smith"] * 5)))
    assert_clean(pool)
    assert pool.donor("D1").other_columns == ((header, "Smith"),)


def test_people_above_the_header_are_not_dropped(save):
    assert "above the header" in errors(save([*ROWS[:2], HEADER, *ROWS[2:]]))["Pairs!A1"]
