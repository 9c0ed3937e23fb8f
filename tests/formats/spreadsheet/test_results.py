"""Crossmatch and DSA results are not a list of matches, and no positive one comes out clear."""

import pytest

from kidneygui.formats.read import open_file, read_pool
from kidneygui.pool.compatibility.criteria import Criteria
from tests.formats.spreadsheet.books import by_place, errors

PAIRS = [["Patient ID", "Patient ABO", "Donor ID", "Donor ABO"], *([f"P{n}", "O", f"D{n}", "O"] for n in (1, 2, 3))]
EVERY = {f"D{donor}>P{patient}": "clear" for donor in (1, 2, 3) for patient in (1, 2, 3) if donor != patient}
BUT_ONE = {couple: verdict for couple, verdict in EVERY.items() if couple != "D2>P1"}
MATCHES = [["Donor ID", "Patient ID", "Score"], *([*couple.split(">"), 5] for couple in EVERY)]


def verdicts(pool):
    return {f"{match.donor}>{match.patient}": match.verdict for match in pool.matches()}


def matrix(positive, negative, corner="Donor \\ Patient"):
    """Only D2 is positive, against P1."""
    rows = [["D1", "x", negative, negative], ["D2", positive, "x", negative], ["D3", negative, negative, "x"]]
    return [[corner, "P1", "P2", "P3"], *rows]


def two_rows(headers, positive, negative):
    return [["Donor ID", "Patient ID", *headers], ["D2", "P1", *positive], ["D1", "P2", *negative]]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Crossmatch", matrix("+", "-")),
        ("Flow XM", matrix("T- B+", "T-/B-")),
        ("CDC", matrix("P", "N")),
        ("X-match", matrix("weak pos", "Neg")),
        ("Crossmatch", matrix("Positive", None)),
        ("Positive crossmatches", matrix(1, 0)),
        ("DSA", matrix("Yes", "No")),
        ("DSA", matrix(2, 0)),
        ("DSA MFI", matrix(9000, 0)),
        ("Antibodies", matrix(9000, 0)),
        ("DSAMatrix", matrix(1, 0)),
        ("DSA", [["Cut-off 1,000"], *matrix(1500, 900)]),
        ("DSA", two_rows(["MFI", "Threshold"], [1500, 1000], [900, 1000])),
        ("DSA", two_rows(["A", "B", "DR"], [0, 9000, 0], [0, 0, 0])),
        ("Matches", [["DSA results"], *two_rows(["Value"], [9000], [0])]),
        ("MFI", matrix("9,000", "<500")),
        ("Sheet2", matrix(2000, 1999, corner="DSA")),
        ("Matrix", [["Donor-specific antibodies"], [], *matrix(">20000", None)]),
        ("Sheet2", [list(line) for line in zip(*matrix(9000, -12, corner="Peak MFI"), strict=True)]),
        ("DSA", two_rows(["MFI"], [9000], [0])),
        ("DSA", two_rows(["Class I", "Class II"], [0, 9000], [0, 300])),
        ("DSA", two_rows(["Value"], [9000], [0])),
        ("DSA", [["Donor ID", "Patient ID"], ["D2", "P1"]]),
        ("Positive crossmatches", [["Donor ID", "Patient ID"], ["D2", "P1"], ["D9", "P9"]]),
        ("Lab", [["Donor ID", "Patient ID", "Flow"], ["D2", "P1", "Pos"]]),
    ],
)
def test_only_the_positive_match_is_lost(save, name, rows):
    pool = read_pool(save({"Pairs": PAIRS, name: rows}))
    assert verdicts(pool) == BUT_ONE
    assert any("crossmatch or DSA results" in warning.message for warning in pool.warnings)


@pytest.mark.parametrize("name", ["Matches", "Crossmatch", "Sheet2"])
@pytest.mark.parametrize(
    "columns",
    [
        (["T cell", "B cell"], "-+", "--"),
        (["T", "B"], "-+", "--"),
        (["T-FCXM", "B-FCXM", "XM date"], ["neg", "++", "May"], ["neg", "neg", "May"]),
        (["CDC", "Flow", "Flow MCS"], ["Neg", "+ve", 250], ["Neg", "-ve", 12]),
        (["Crossmatch", "DSA"], ["Neg", "Yes"], ["Neg", "No"]),
        (["Crossmatch", "DSA"], ["Neg", "DQ7 (9000)"], ["Neg", None]),
        (["Crossmatch", "DSA MFI"], ["Neg", 9000], ["Neg", 0]),
        (["B"], "+", "-"),
        (["XM positive"], ["Yes"], ["No"]),
        (["XM negative"], ["No"], ["Yes"]),
    ],
    ids=str,
)
def test_columns_of_results(save, name, columns):
    assert verdicts(read_pool(save({"Pairs": PAIRS, name: two_rows(*columns)}))) == {"D1>P2": "clear"}


@pytest.mark.parametrize("result", ["+/-", "ND", "see report", None, "T neg, B pending"])
def test_a_result_that_is_doubtful_or_missing_needs_review(save, result):
    pool = read_pool(save({"Pairs": PAIRS, "Matches": two_rows(["Flow"], [result], ["Neg"])}))
    assert verdicts(pool) == {"D1>P2": "clear", "D2>P1": "review"}


@pytest.mark.parametrize(
    ("name", "rows", "cell"),
    [
        ("Crossmatch", matrix(1, 0), "B3"),
        ("XM", matrix("Yes", "No"), "B3"),
        ("Lab results", matrix(1, 0), "B3"),
        ("Matches", matrix(1, 0, corner="Incompatible"), "B3"),
        ("Matches", two_rows(["Lab crossmatch"], [1], [0]), "C2"),
        ("CDC", matrix(8, 0), "B3"),
        ("Sheet2", matrix(1, 0, corner="Crossmatch"), "B3"),
        ("Matches", [["Flow crossmatch, May"], *matrix(1, 0)], "B4"),
        ("Sheet2", [*matrix(1, 0), [], ["1 = positive"]], "B3"),
        ("Matches", two_rows(["T cell"], [1], [0]), "C2"),
        ("Matches", two_rows(["Crossmatch"], [250], [0]), "C2"),
        ("Crossmatch", two_rows(["Outcome"], ["Y"], ["N"]), "C2"),
    ],
)
def test_a_mark_that_could_mean_either_is_refused_until_the_user_says(save, name, rows, cell):
    path = save({"Pairs": PAIRS, name: rows})
    assert "could mean a positive" in errors(path)[f"{name}!{cell}"]
    reading = open_file(path)
    question, _ = reading.result_questions[0]
    positive, compatible = (
        verdicts(reading.corrected(reading.corrections.with_reply(question, reply)).pool) for reply in (True, False)
    )
    assert (positive["D1>P2"], positive.get("D2>P1")) == ("clear", None)
    assert compatible == {"D2>P1": "clear"}


@pytest.mark.parametrize("hidden", [False, True])
def test_results_take_from_a_list_of_matches_and_add_nothing(save, hidden):
    def hide(book):
        book["XM"].sheet_state = "hidden" if hidden else "visible"

    pool = read_pool(save({"Pairs": PAIRS, "Matches": MATCHES[:-1], "XM": matrix("Pos", "Neg")}, hide))
    assert verdicts(pool).keys() == BUT_ONE.keys() - {"D3>P2"}
    assert {match.score for match in pool.matches()} == {5}


def test_the_user_can_say_that_the_results_are_only_some(save):
    reading = open_file(save({"Pairs": PAIRS, "Crossmatch": two_rows(["Result"], ["Pos"], ["Neg"])}))
    assert "no other match" in by_place(reading.problems)["Crossmatch!A1"]
    ((question, _),) = reading.result_questions
    assert verdicts(reading.corrected(reading.corrections.with_reply(question, False)).pool) == BUT_ONE


def test_results_against_peoples_own_donors_leave_the_matches_to_be_worked_out(save):
    rows = [["Donor ID", "Patient ID", "Result"], ["D1", "P1", "Pos"], ["D2", "P2", "Neg"]]
    pool = read_pool(save({"Pairs": PAIRS, "Crossmatch": rows}))
    assert (pool.basis, verdicts(pool)) == ("blood groups", EVERY)


def test_an_old_positive_needs_review(save):
    rows = [*two_rows(["Result"], ["Pos"], ["Neg"]), ["D9", "P9", "Pos"]]
    assert verdicts(read_pool(save({"Pairs": PAIRS, "Previous XM": rows}))) == {**EVERY, "D2>P1": "review"}


def test_a_named_dsa_may_meet_the_patients_other_donors(save):
    rows = two_rows(["Specificity", "MFI"], ["DQ7", 9000], [None, 0])
    assert verdicts(read_pool(save({"Pairs": PAIRS, "DSA": rows}))) == {**BUT_ONE, "D3>P1": "review"}


def test_the_cut_off_decides_which_dsa_counts(save):
    path = save({"Pairs": PAIRS, "DSA": matrix(1500, 0)})
    assert verdicts(read_pool(path)) == EVERY
    assert verdicts(read_pool(path, criteria=Criteria(mfi_cutoff=1000))) == BUT_ONE


def test_results_that_are_not_understood_stop_the_import(save):
    rows = [["Giver", "Taker", "Flow"], ["D2", "P1", "+"]]
    assert "not understood" in errors(save({"Pairs": PAIRS, "Matches": MATCHES, "Lab": rows}))["Lab!A1"]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Virtual crossmatch", [row for row in MATCHES if row[:2] != ["D2", "P1"]]),
        ("Virtual crossmatch", [["Scores"], *matrix(None, 5)]),
        ("Matches", [["Scores, where blank = incompatible"], *matrix(None, 5)]),
        ("Matches", [["Incompatible pairs, May"], *matrix(None, 5)]),
    ],
)
def test_scored_matches_are_still_matches(save, name, rows):
    pool = read_pool(save({"Pairs": PAIRS, name: rows}))
    assert (verdicts(pool), {match.score for match in pool.matches()}) == (BUT_ONE, {5})
