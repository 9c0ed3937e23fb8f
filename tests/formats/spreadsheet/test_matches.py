import pytest

from kidneygui.formats.read import read_pool
from kidneygui.formats.spreadsheet.parse.matches import NO_MATCHES
from tests.formats.spreadsheet.books import CLEAN, DONORS, PATIENTS, assert_clean, by_place, errors, scores, with_column

LISTED = {("D1", "002"): 5, ("D3", "001"): 7.5, ("N1", "002"): 2, ("N1", "003"): 9}
COUNTED = dict.fromkeys(LISTED, 1)
LIST = [[*match, score] for match, score in LISTED.items()]
HEADER = ["Donor ID", "Patient ID", "Score"]


def matrix(yes=None, no=None, corner="Donor \\ Patient", own=None):
    def mark(donor, patient):
        if (donor, patient) in LISTED:
            return yes or LISTED[donor, patient]
        return own if own and DONORS[donor][0] == patient else no

    return [[corner, *PATIENTS], *([donor, *(mark(donor, patient) for patient in PATIENTS)] for donor in DONORS)]


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("name", ["Matches", "Sheet2"])
@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *LIST],
        [["From the laboratory"], [], ["From", "To", "Weight"], *LIST, ["Total", None, 23.5]],
        [["Points", "Recipient", "Compatible donor"], *(row[::-1] for row in LIST)],
        [HEADER, *([donor.lower(), int(patient), str(score).replace(".", ",")] for donor, patient, score in LIST)],
        [HEADER, *LIST[:3], [None, *LIST[3][1:]]],
        [[*HEADER, "Crossmatch"], *([*row, "Negative"] for row in LIST), ["D2b", "001", 4, "Positive"]],
        [[*HEADER, "Donor blood group"], *([*row, DONORS[row[0]][1]] for row in LIST)],
        matrix(),
        matrix(no="-"),
        matrix(no=0),
        matrix(own="X"),
        matrix(corner=None),
        transposed(matrix(corner=None)),
        transposed(matrix(corner="Patient")),
        [["Scores"], ["Donor", "Recipient"], *matrix(corner=None), ["Total", 7.5, 7, 9]],
        [["Donor ID", 1, 2, 3], *matrix()[1:]],
    ],
)
def test_lists_and_matrices(save, name, rows):
    pool = read_pool(save({"Pairs": CLEAN, name: rows}))
    assert scores(pool) == LISTED
    assert pool.basis == "listed"


@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("x", None), (1, 0), ("✓", "x"), (True, False), ("Y", "-")])
def test_marks_in_a_matrix(save, yes, no):
    assert scores(read_pool(save({"Pairs": CLEAN, "Grid": matrix(yes, no)}))) == COUNTED


def test_zero_is_a_match_only_in_a_matrix_with_blanks(save):
    rows = matrix()
    rows[3][1] = 0
    pool = read_pool(save({"Pairs": CLEAN, "Grid": rows}))
    assert scores(pool) == {**LISTED, ("D2b", "001"): 0}
    assert "Grid!B4" in by_place(pool.warnings)


def test_blanks_for_their_own_donors_do_not_turn_zeros_into_matches(save):
    assert scores(read_pool(save({"Pairs": CLEAN, "Grid": matrix(1, 0, own=" ")}))) == COUNTED


@pytest.mark.parametrize(("yes", "no", "odd"), [(1, None, 0), (None, None, "x"), ("Yes", None, "neg"), (None, 0, "?")])
def test_a_mark_that_could_mean_either_is_an_error(save, yes, no, odd):
    rows = matrix(yes, no)
    rows[3][1] = odd
    assert list(errors(save({"Pairs": CLEAN, "Grid": rows}))) == ["Grid!B4"]


def test_unknown_ids_along_a_matrix(save):
    rows = with_column(matrix(), "004", 1, None, None, None, None)
    assert list(errors(save({"Pairs": CLEAN, "Grid": [*rows, ["D9", 3]]}))) == ["Grid!E1", "Grid!A7"]


def test_a_matrix_beside_the_pairs(save):
    rows = [[*person, *marks[1:]] for person, marks in zip(CLEAN, matrix(), strict=True)]
    assert scores(read_pool(save(rows))) == LISTED


@pytest.mark.parametrize("rows", [matrix(), [HEADER, *LIST]])
def test_matches_under_the_pairs(save, rows):
    assert scores(read_pool(save([*CLEAN, [], *rows]))) == LISTED


def test_matches_in_a_column_of_the_pairs(save):
    rows = with_column(CLEAN, "Compatible recipients", "002", "none", None, "001", "002, 003")
    assert scores(read_pool(save(rows))) == COUNTED


class TestNumberedPairs:
    PAIRS = (("Pair", "cPRA", "Patient ABO", "Donor ABO"), (1, 0, "A", "O"), (2, 90, "B", "O"), (3, 5, "O", "O"))

    @pytest.mark.parametrize(
        ("corner", "match"), [("Donor/Recipient", ("1-D1", "2")), ("Patient \\ Donor", ("2-D1", "1"))]
    )
    def test_the_corner_says_which_way_round(self, save, corner, match):
        rows = [[corner, 1, 2, 3], [1, 0, 1, 0], [2, 0, 0, 0], [3, 0, 0, 0]]
        assert scores(read_pool(save({"Pairs": self.PAIRS, "Grid": rows}))) == {match: 1}

    def test_an_empty_corner_is_an_error(self, save):
        rows = [[None, 1, 2, 3], [1, 0, 1, 0], [2, 0, 0, 0], [3, 0, 0, 0]]
        assert "who gives to whom" in errors(save({"Pairs": self.PAIRS, "Grid": rows}))["Grid!A1"]

    def test_a_list_of_numbers_is_not_a_matrix(self, save):
        rows = [HEADER, [1, 2, 3], [2, 3, 1], [3, 1, 2]]
        found = scores(read_pool(save({"Pairs": self.PAIRS, "Matches": rows})))
        assert found == {("1-D1", "2"): 3, ("2-D1", "3"): 1, ("3-D1", "1"): 2}


def test_listed_matches_need_no_blood_groups(save):
    pairs = [[row[0], row[4]] for row in CLEAN]
    assert scores(read_pool(save({"Pairs": pairs, "Matches": [HEADER, *LIST]}))) == LISTED


@pytest.mark.parametrize("rows", [[HEADER], []])
def test_an_empty_sheet_lists_nothing(save, rows):
    assert_clean(read_pool(save({"Pairs": CLEAN, "Matches": rows})))


def test_saying_that_there_are_no_matches(save):
    pool = read_pool(save({"Pairs": CLEAN, "Matches": [HEADER, [NO_MATCHES]]}))
    assert (pool.basis, scores(pool)) == ("listed", {})


@pytest.mark.parametrize("name", ["Matches", "Compatibility", "Sheet2"])
@pytest.mark.parametrize("header", [[["Giver", "Taker", "Worth"]], [["Donor ID", "Taker", "Score"]], []])
def test_matches_that_are_not_understood_never_fall_back_to_blood_groups(save, name, header):
    assert [place.split("!")[0] for place in errors(save({"Pairs": CLEAN, name: [*header, *LIST]}))] == [name]


@pytest.mark.parametrize("name", ["Refused matches", "Incompatible"])
def test_a_list_of_refusals_is_not_taken_for_matches(save, name):
    pool = read_pool(save({"Pairs": CLEAN, name: [HEADER[:2], ["D1", "002"]]}))
    assert_clean(pool)
    assert "not read" in by_place(pool.warnings)[f"{name}!A1"]


def test_a_sheet_about_the_same_pairs_is_not_taken_for_matches(save):
    contacts = [["Patient ID", "Donor ID", "Phone"], *([row[0], row[4], "555"] for row in CLEAN[1:5])]
    assert_clean(read_pool(save({"Pairs": CLEAN, "Contacts": contacts})))


def test_faults_in_a_list(save):
    rows = [
        HEADER,
        *LIST,
        ["D1", "002", 6],
        ["D9", "001", 1],
        ["D2", None, 1],
        ["D2", "001", -1],
        ["D2b", "001", "1,234"],
    ]
    assert list(errors(save({"Pairs": CLEAN, "Matches": rows}))) == [
        f"Matches!{c}" for c in ("A6", "A7", "B8", "C9", "C10")
    ]


def test_a_listed_match_against_the_blood_groups_is_kept_for_review(save):
    pool = read_pool(save({"Pairs": CLEAN, "Matches": [HEADER, *LIST, ["D1", "003", 1]]}))
    assert [match[:2] for match in pool.matches() if match.verdict == "review"] == [("D1", "003")]


def test_a_row_that_only_starts_like_a_footer_is_read(save):
    rows = [["Comment", *HEADER], *(["Checked by the lab", *row] for row in LIST)]
    assert scores(read_pool(save({"Pairs": CLEAN, "Matches": rows}))) == LISTED


def test_a_list_under_another_name_is_said_to_be_the_authority(save):
    assert "no other match" in by_place(read_pool(save({"Pairs": CLEAN, "June": [HEADER, *LIST]})).warnings)["June!A1"]


@pytest.mark.parametrize("name", ["HLA mismatches", "Copy of matrix"])
def test_a_matrix_of_something_else_is_left_out_and_reported(save, name):
    pool = read_pool(save({"Pairs": CLEAN, name: matrix()}))
    assert_clean(pool)
    assert "not read" in by_place(pool.warnings)[f"{name}!A1"]


def test_a_chart_of_blood_groups_does_not_stop_the_import(save):
    chart = [["Donor", "O", "A", "B"], ["O", "y", "y", "y"], ["A", "n", "y", "n"]]
    assert_clean(read_pool(save({"Pairs": CLEAN, "ABO compatibility": chart})))


@pytest.mark.parametrize("corner", ["Donor ID", "Donors", "Recipient"])
def test_a_matrix_with_blood_groups_along_its_edges(save, corner):
    head, *body = matrix(corner=corner)
    rows = [[corner, "ABO", *head[1:]], ["Blood group", None, "A", "B", "O"]]
    rows += [[row[0], DONORS[row[0]][1], *row[1:]] for row in body]
    assert scores(read_pool(save({"Pairs": CLEAN, "Matrix": rows}))) == LISTED
