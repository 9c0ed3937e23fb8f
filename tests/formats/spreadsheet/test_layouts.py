import pytest
from openpyxl.styles import Font

from kidneygui.formats.read import open_file, read_pool
from tests.formats.spreadsheet.books import (
    CLEAN,
    HEADER,
    ROWS,
    Formatted,
    assert_clean,
    by_place,
    changed,
    errors,
    with_column,
)

PATIENT_ROWS = [ROWS[at][:4] for at in (0, 1, 3)]
DONOR_ROWS = [[*row[4:7], row[0]] for row in ROWS]
NO_ANTIBODIES = [row[:3] + row[4:] for row in CLEAN]
UNTYPED = [row[:7] for row in CLEAN]
BLANK = {"A4": None, "B4": None, "C4": None}


@pytest.mark.parametrize(
    ("names", "patient_header", "donor_header"),
    [
        (("Recipients", "Donors"), ["ID", "ABO", "PRA", "UA"], ["ID", "ABO", "HLA", "Recipient"]),
        (("Sheet1", "Sheet2"), HEADER[:4], ["Donor", "Blood type", "HLA", "Intended recipient ID"]),
        (("Sheet1", "Sheet2"), ["Recipient ID", "ABO", "PRA", "UA"], ["Donor ID", "ABO", "HLA", "Paired with"]),
        (("Patients", "Donors"), ["Pair", "Blood group", "cPRA", "UA"], ["Donor ID", "Blood group", "HLA", "Pair"]),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_separate_sheets(save, names, patient_header, donor_header, step):
    sheets = list(zip(names, ([patient_header, *PATIENT_ROWS], [donor_header, *DONOR_ROWS]), strict=True))
    assert_clean(read_pool(save(dict(sheets[::step]))))


def test_donors_named_on_the_patients_sheet(save):
    patients = with_column([HEADER[:4], *PATIENT_ROWS], "Donor ID", "D1", "D2, D2b", "D3")
    assert_clean(read_pool(save({"Patients": patients, "Donors": [row[4:] for row in CLEAN]})))


def test_a_third_sheet_that_only_pairs_them(save):
    links = [["Patient ID", "Donor ID"], *([row[0], row[4]] for row in ROWS[:4])]
    sheets = {"Patients": [HEADER[:4], *PATIENT_ROWS], "Donors": [row[4:] for row in CLEAN], "Links": links}
    assert_clean(read_pool(save(sheets)))


def test_non_directed_donors_on_their_own_sheet(save):
    assert_clean(read_pool(save({"Pairs": UNTYPED[:5], "Altruists": [["ID", "ABO", "HLA"], ROWS[4][4:7]]})))


@pytest.mark.parametrize(
    "foot",
    [
        [[], ["Non-directed donors"], ["Donor ID", "Blood group", "HLA"], ROWS[4][4:7]],
        [["Altruistic donors"], UNTYPED[5]],
        [[], ["NDDs"], UNTYPED[0], UNTYPED[5], [], ["Signed: Dr A Smith", None, None, None, "2 May"]],
    ],
)
def test_non_directed_donors_under_their_own_title(save, foot):
    pool = read_pool(save([*UNTYPED[:5], *foot]))
    assert_clean(pool)
    assert not [warning for warning in pool.warnings if warning.cell]


def test_tables_side_by_side(save):
    left = [HEADER[:4], *PATIENT_ROWS, [None] * 4, [None] * 4]
    right = [[*HEADER[4:7], "Patient ID"], *DONOR_ROWS]
    assert_clean(read_pool(save([[*one, None, *other] for one, other in zip(left, right, strict=True)])))


def test_patients_stacked_over_donors(save):
    rows = [["Patients"], ["ID", "ABO", "PRA", "UA"], *PATIENT_ROWS, [], ["Donors"], ["ID", "ABO", "HLA", "Patient"]]
    assert_clean(read_pool(save([*rows, *DONOR_ROWS])))


@pytest.mark.parametrize(
    "names",
    [
        ["Donor 1 ID", "Donor 1 ABO", "Donor 1 HLA", "Donor 2 ID", "Donor 2 ABO", "Donor 2 HLA"],
        ["Donor 1", "ABO", "HLA", "Donor 2", "ABO", "HLA"],
    ],
)
def test_several_donors_on_one_row(save, names):
    rows = [ROWS[0][:7], [*ROWS[1][:7], *ROWS[2][4:7]], ROWS[3][:7], ["NDD", *ROWS[4][1:7]]]
    assert_clean(read_pool(save([[*HEADER[:4], *names], *rows])))


@pytest.mark.parametrize(
    "antibodies",
    [
        [
            ["Patient", "Antigen", "MFI"],
            ["001", "A2", 9000],
            ["001", "B7", 2000],
            ["001", "A1", 300],
            ["003", "B44", 4e3],
        ],
        [["ID", "Specificity", "MFI"], ["001", "A2", "9,000"], [None, "B7", ">2000"], ["003", "B44", None]],
        [["Patient ID", "Locus", "Antigen"], [1, "A", 2], [1, "B", 7], [3, "B", 44]],
        [["Patient ID", "HLA"], ["001", "A2 (MFI 5000), B7 (3,000), A1 (400)"], ["003", "B44"]],
        [["Patient ID", "A1", "A2", "B7", "B44"], ["001", 100, 8000, "x", None], ["003", 0, None, None, 2500]],
    ],
)
def test_antibodies_on_their_own_sheet(save, antibodies):
    assert_clean(read_pool(save({"Pairs": NO_ANTIBODIES, "Antibodies": antibodies})))


def test_antibodies_of_an_unknown_patient(save):
    sheets = {"Pairs": NO_ANTIBODIES, "UA": [["Patient ID", "Antigen"], ["009", "A2"]]}
    assert list(errors(save(sheets))) == ["UA!A2"]


@pytest.mark.parametrize("name", ["Antibodies", "Sheet2"])
def test_antibodies_under_strange_headers_stop_the_import(save, name):
    sheets = {"Pairs": NO_ANTIBODIES, name: [["Who", "Against"], ["001", "B7"], ["003", "B44"]]}
    assert "antibodies" in errors(save(sheets))[f"{name}!A1"]


def test_titles_gaps_repeated_headers_and_totals(save):
    rows = [["Kidney exchange"], ["Printed", "today"], [], HEADER, ROWS[0], [], ROWS[1], HEADER, *ROWS[2:], []]
    rows += [["Total", None, "=AVERAGE(C5:C9)", None, 5], ["Dr A Smith, coordinator"]]
    sheets = {"Cover": [["Patients", 3], ["Donors", 5]], "May": [[None, *row] for row in rows], "Empty": []}
    assert_clean(read_pool(save(sheets)))


def test_a_stray_cell_in_the_far_corner(save):
    assert_clean(read_pool(save(CLEAN, lambda book: book["Pairs"].cell(1_048_576, 16_384, "x"))))


def test_ids_and_percentages_as_excel_shows_them(save):
    rows = [[Formatted(int(row[0]), "000"), row[1], Formatted(row[2] / 100, "0%"), *row[3:]] for row in ROWS[:4]]
    assert_clean(read_pool(save([HEADER, *rows, ROWS[4]])))


def test_fractions_are_read_as_such_and_said_to_be(save):
    pool = read_pool(save(changed(CLEAN, C2=0.855, C5=0.4)))
    assert_clean(pool)
    assert "fractions" in by_place(pool.warnings)["Pairs!C2"]
    assert read_pool(save(changed(CLEAN, C2=0.5))).patient("001").cpra == 0.5
    assert read_pool(save(changed(CLEAN, C2=">99", C5=0.4))).patient("001").cpra == 99.5
    assert list(errors(save(changed(CLEAN, C2="85%", C3="0%", C4="0%", C5=0.4)))) == ["Pairs!C5"]


class TestARowWithNoPatient:
    def test_a_merge_settles_it(self, save):
        assert_clean(read_pool(save(UNTYPED, lambda book: [book["Pairs"].merge_cells(f"{c}3:{c}4") for c in "ABCD"])))

    def test_the_donor_type_settles_it(self, save):
        assert_clean(read_pool(save(changed(CLEAN, **BLANK))))

    def test_ditto_marks_settle_it(self, save):
        assert_clean(read_pool(save(changed(UNTYPED, A4='"', B4='"', C4='"'))))

    @pytest.mark.parametrize(
        "word", ["Altruist", "NDD", "non-directed donor", "ALTRUISTIC", "NDD 1", "None (altruist)"]
    )
    def test_a_word_settles_it(self, save, word):
        rows = changed(UNTYPED, A6=word)
        assert_clean(read_pool(save([*rows[:2], rows[5], *rows[2:5]])))

    @pytest.mark.parametrize(("order", "cell"), [((0, 1, 2, 3, 4, 5), "Pairs!A6"), ((0, 5, 1, 2, 3, 4), "Pairs!A2")])
    def test_the_head_or_foot_settles_it_with_a_warning(self, save, order, cell):
        pool = read_pool(save([UNTYPED[at] for at in order]))
        assert_clean(pool)
        assert "N1" in by_place(pool.warnings)[cell]

    def test_among_the_pairs_it_is_asked_and_so_is_the_foot(self, save):
        reading = open_file(save(changed(UNTYPED, **BLANK)))
        assert reading.pool is None
        assert [(q.donor, q.patient_above) for q in reading.questions] == [("D2b", "002"), ("N1", "003")]
        assert reading.non_directed == ()

    def test_the_last_patients_second_donor_is_not_taken_for_non_directed(self, save):
        rows = [*UNTYPED[:3], UNTYPED[4], [None, None, None, None, "D3b", "O", "A1"]]
        assert list(errors(save(rows))) == ["Pairs!A5"]

    @pytest.mark.parametrize(
        ("cells", "place"),
        [
            ({"A5": None}, "Pairs!A5"),
            ({"H2": "Non-directed"}, "Pairs!H2"),
            ({"A6": "Altruist", "H6": "Paired"}, "Pairs!H6"),
            ({"H6": "Maybe"}, "Pairs!H6"),
        ],
    )
    def test_a_contradiction_is_an_error(self, save, cells, place):
        assert list(errors(save(changed(CLEAN, **cells)))) == [place]


def test_donor_ids_are_made_where_there_are_none(save):
    pool = read_pool(save([row[:4] + row[5:] for row in CLEAN]))
    assert [donor.id for donor in pool.donors] == ["001-D1", "002-D1", "002-D2", "003-D1", "NDD-1"]


@pytest.mark.parametrize(
    ("column", "held"),
    [
        (["Status", "Active", "On hold", None, "active", "SUSPENDED"], {"D2", "N1"}),
        (["Active?", "Y", "N", "Y", True, False], {"D2", "N1"}),
        (["On hold (Y/N)", None, "x", None, "no", 1], {"D2", "N1"}),
        (["Patient status", "Active", "On hold", None, "Active", None], {"D2", "D2b"}),
    ],
)
def test_holds(save, column, held):
    assert {donor.id for donor in read_pool(save(with_column(CLEAN, *column))).donors if donor.on_hold} == held


def test_people_under_a_title_of_on_hold(save):
    pool = read_pool(save([*CLEAN[:4], CLEAN[5], ["On hold"], CLEAN[4]]))
    assert [donor.id for donor in pool.donors if donor.on_hold] == ["D3"]


def test_dates_are_read_in_the_order_that_their_column_proves(save):
    proven = read_pool(save(with_column(CLEAN, "Listed on", "01/02/2024", "25/12/2023", None, "3 Mar 2022", None)))
    assert [str(patient.listed_on) for patient in proven.patients] == ["2024-02-01", "2023-12-25", "2022-03-03"]
    unproven = read_pool(save(with_column(CLEAN, "Listed on", "01/02/2024", None, None, None, None)))
    assert unproven.patient("001").listed_on is None
    assert "Pairs!I2" in by_place(unproven.warnings)


def test_every_error_is_reported_once_with_what_was_found(save):
    rows = changed(CLEAN, B2="#N/A", D2="#REF!", G3=Formatted(0.084, "h:mm"), D3="A1", D4="A3", C5=-1, E6="D1", F5=None)
    found = errors(save(rows))
    assert list(found) == [f"Pairs!{cell}" for cell in ("B2", "D2", "G3", "D4", "C5", "F5", "E6")]
    assert "#REF!" in found["Pairs!D2"]
    assert "2:01" in found["Pairs!G3"]
    assert all("Expected" in message for message in found.values())


def test_a_word_that_cannot_be_read_is_kept_and_its_cell_named(save):
    pool = read_pool(save(changed(CLEAN, D5="B44, see lab")))
    assert "see" in by_place(pool.warnings)["Pairs!D5"]
    assert pool.match("N1", "003").verdict == "review"


def test_hidden_and_struck_rows_are_read_and_reported(save):
    def mark(book):
        book["Pairs"].row_dimensions[3].hidden = True
        book["Pairs"]["E5"].font = Font(strike=True)

    pool = read_pool(save(CLEAN, mark))
    assert_clean(pool)
    assert "hidden" in by_place(pool.warnings)["Pairs!A3"]
    assert "struck" in by_place(pool.warnings)["Pairs!A5"]


@pytest.mark.parametrize(("name", "state"), [("April", "hidden"), ("Transplanted", "visible"), ("Old run", "visible")])
def test_a_sheet_that_is_not_current_is_left_out_and_reported(save, name, state):
    sheets = {"May": CLEAN, name: changed(CLEAN[:2], A2="009", E2="D9")}
    pool = read_pool(save(sheets, lambda book: setattr(book[name], "sheet_state", state)))
    assert_clean(pool)
    assert "not read" in by_place(pool.warnings)[f"{name}!A1"]


def test_a_sheet_for_each_centre(save):
    pool = read_pool(save({"North": CLEAN[:2], "South": [HEADER, *ROWS[1:]]}))
    assert_clean(pool)
    assert "North, South" in by_place(pool.warnings)[""]


def test_two_runs_of_the_same_people_are_not_mixed(save):
    assert "May!E2" in errors(save({"April": CLEAN, "May": CLEAN}))


@pytest.mark.parametrize("remark", ["Confidential", "```", "* as of May", Formatted(46024, "d-m-y"), "Total 5"])
def test_a_line_at_the_foot_is_no_patient(save, remark):
    assert_clean(read_pool(save([*CLEAN, [], [remark]])))


def test_labels_over_the_table_are_no_table(save):
    assert_clean(read_pool(save([["Name:", "May run", "Ref:", "7"], [], *CLEAN])))


def test_a_title_of_non_directed_donors_ends_at_the_next_patient(save):
    rows = changed(UNTYPED, **BLANK)
    assert list(errors(save([rows[0], ["Altruists"], rows[5], *rows[1:5]]))) == ["Pairs!A6"]


def test_a_word_that_fits_any_donor_settles_nothing(save):
    assert "Pairs!A4" in errors(save(changed(CLEAN, **BLANK, H4="Living")))
    rows = with_column(changed(UNTYPED, **BLANK), "Sex", "F", "M", "Unspecified", "F", "M")
    assert "Pairs!A4" in errors(save(rows))


def test_a_group_of_antibodies_does_not_reach_over_the_donors_typing(save):
    top = [None, None, None, "Unacceptable antigens"]
    header = [*HEADER[:3], "A", "B", "Donor ID", "Donor ABO", "A1", "A2", "B1", "B2", "Type"]
    antibodies = [[2, 7], [None, None], [None, None], [None, 44], [None, None]]
    rows = [[*r[:3], *own, *r[4:6], *r[6].split(", "), r[7]] for r, own in zip(ROWS, antibodies, strict=True)]
    assert_clean(read_pool(save([top, header, *rows])))


def test_typing_on_its_own_sheet(save):
    typing = [["Donor ID", "Antigen"], *([row[4], word] for row in ROWS for word in row[6].split(", "))]
    assert_clean(read_pool(save({"Pairs": [row[:6] + row[7:] for row in CLEAN], "HLA": typing})))


def test_a_sheet_of_people_on_hold(save):
    pool = read_pool(save({"Pairs": CLEAN, "On hold": [["Patient ID", "Notes"], ["002", "Infection"]]}))
    assert [donor.id for donor in pool.donors if donor.on_hold] == ["D2", "D2b"]
