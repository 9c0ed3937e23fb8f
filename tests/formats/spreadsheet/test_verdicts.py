"""What a list or matrix says against a match is never lost."""

import pytest

from kidneygui.formats.read import read_pool
from tests.formats.spreadsheet.books import CLEAN, by_place, errors, workbook

COUPLES = [["D1", "002"], ["D3", "001"], ["N1", "002"]]
ONE_OF_EACH = {("D1", "002"): "clear", ("D3", "001"): "review"}


def verdicts(tmp_path, rows, name="Matches"):
    pool = read_pool(workbook(tmp_path / "pool.xlsx", {"Pairs": CLEAN, name: rows}))
    return {(match.donor, match.patient): match.verdict for match in pool.matches()}, by_place(pool.warnings)


def listed(header, *words):
    return [["Donor", "Patient", header], *([*couple, word] for couple, word in zip(COUPLES, words, strict=True))]


@pytest.mark.parametrize(
    "column",
    [
        ("Verdict", "Clear", "Review", "Blocked"),
        ("Compatible", "Yes", "needs review", "No"),
        ("FCXM T cell", "Neg", "Borderline", "Pos"),
        ("Status", "Compatible", "Pending", "Incompatible"),
        ("Status", "Active", "Review", "Refused"),
        ("Active", "Yes", "Review", "No"),
        ("Comment", "same hospital", "weakly positive in March", "blocked"),
        ("Lab says", "Negative", "for review", "POSITIVE"),
        (None, None, "ABO incompatible", "Positive crossmatch"),
    ],
    ids=str,
)
def test_any_column_of_a_list_can_speak_against_a_match(tmp_path, column):
    assert verdicts(tmp_path, listed(*column))[0] == ONE_OF_EACH


def test_a_verdict_taken_from_another_column_is_reported(tmp_path):
    _, warnings = verdicts(tmp_path, listed("Comment", None, "review", "blocked"))
    assert "need review: 3" in warnings["Matches!C3"]
    assert "left out: 4" in warnings["Matches!C4"]


@pytest.mark.parametrize(("header", "verdict"), [("Needs review", "review"), ("Incompatible", None)])
def test_a_tick_under_a_verdict_gives_it(tmp_path, header, verdict):
    found, _ = verdicts(tmp_path, listed(header, "no", "yes", None))
    assert [found.get(tuple(couple)) for couple in COUPLES] == ["clear", verdict, "clear"]


def test_another_test_that_is_positive_is_no_objection(tmp_path):
    found, _ = verdicts(tmp_path, listed("Donor CMV", "Positive", "Negative", "Positive"))
    assert list(found.values()) == ["clear"] * 3


def test_the_worst_verdict_on_a_repeated_match_holds(tmp_path):
    rows = listed("Verdict", "Clear", "Clear", "Clear") + listed("Verdict", "Clear", "Review", "Blocked")[1:]
    found, warnings = verdicts(tmp_path, rows)
    assert found == ONE_OF_EACH
    assert "also ruled out" in warnings["Matches!A7"]


def test_scores_of_0_and_1_are_pointed_out(tmp_path):
    assert "0 means no match" in verdicts(tmp_path, listed("Score", 1, 0, 1))[1]["Matches!C1"]


@pytest.mark.parametrize(("name", "yes", "no"), [("Matches", "clear", "blocked"), ("Crossmatch", "Neg", "Pos")])
def test_a_matrix_of_verdicts(tmp_path, name, yes, no):
    rows = [[None, "001", "002"], ["D1", None, yes], ["D3", "Review", no], ["N1", no, no]]
    assert verdicts(tmp_path, rows, name)[0] == ONE_OF_EACH


def test_a_matrix_with_labels_that_are_not_ids_is_not_passed_over(tmp_path):
    rows = [[None, "001 (A)", "002 (B)"], ["D1 (B)", None, 4], ["D3 (A)", 5, None]]
    found = errors(workbook(tmp_path / "pool.xlsx", {"Pairs": CLEAN, "Compat": rows}))
    assert "seems to list matches" in found["Compat!A1"]
