import hashlib
import tempfile
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from kidneygui import Settings, WriteError, clear, read_pool
from kidneygui.analysis import extras
from kidneygui.clearing.result import OpenLevel
from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.formats.plan_export import export_plan
from kidneygui.pool.steering import Steering
from tests.small_pool import write_small_pool

FAIR = Settings(rule="lexicographic")


@pytest.fixture
def source(tmp_path):
    return write_small_pool(tmp_path / "pool.json")


@pytest.fixture
def result(source):
    return clear(read_pool(source), FAIR)


def exported(result, folder):
    export_plan(result, folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def columns(sheet, *headers):
    names, *rows = sheet.values
    return [tuple(row[names.index(header)] for header in headers) for row in rows]


def summary(workbook):
    return {label: [value for value in rest if value is not None] for label, *rest in workbook["Summary"].values}


def test_the_sheets_hold_the_plan(result, source, tmp_path):
    book = exported(result, tmp_path)
    assert book.sheetnames[:5] == ["Summary", "Transplants", "Exchanges", "Comparison", "Unmatched"]
    headers = ("Exchange", "Donor ID", "Patient ID", "cPRA", "Highly sensitized", "Score", "Crossmatch verdict")
    assert sorted(columns(book["Transplants"], *headers)) == [
        ("Chain 1", "N", "P4", 0, "No", 2, "Review"),
        ("Cycle 1", "D1", "H", 95, "Yes", 1, "Clear"),
        ("Cycle 1", "DH", "P1", 0, "No", 1, "Clear"),
    ]
    assert "B cannot give to O" in dict(columns(book["Transplants"], "Donor ID", "Reason for review"))["N"]
    assert columns(book["Exchanges"], "Kind", "Transplants", "Highly sensitized", "Left-over donor") == [
        ("Cycle", 2, 1, None),
        ("Chain", 1, 0, "D4"),
    ]
    assert columns(book["Comparison"], "Patient ID", "Change") == [("H", "Gains"), ("P2", "Loses"), ("P3", "Loses")]
    assert columns(book["Unmatched"], "Patient ID", "Reason") == [
        ("P2", "Outcompeted"),
        ("P3", "Outcompeted"),
        ("P5", "No match"),
    ]
    rows = summary(book)
    assert rows["Points"] == [4, 5, -1]
    assert rows["Transplants: Highly sensitized"] == [1, 0, 1]
    assert rows["Price of fairness"][0] == pytest.approx(0.2)
    assert rows["Status"][0].startswith("Optimal")
    assert rows["SHA-256"] == [hashlib.sha256(source.read_bytes()).hexdigest()]
    assert {"Longest chain", "MFI cut-off", str(result.pool.warnings[0])} <= rows.keys()


def test_the_rules_the_outcomes_and_the_cost_of_including_somebody(result, tmp_path):
    book = exported(result, tmp_path)
    assert columns(book["Rules"], "Rule", "Points", "Highly sensitized", "Status", "Chosen")[:2] == [
        ("Efficient", 5, 0, "Proven best", None),
        ("Lexicographic", 4, 1, "Proven best", "This plan"),
    ]
    assert ("Blood group", "AB", 4, 2, 3) in book["Who is transplanted"].values
    assert "H would lose a transplant" in dict(columns(book["Unmatched"], "Patient ID", "Why"))["P2"]


@pytest.mark.parametrize("slow", [{"seconds": 60}, {"settings": replace(FAIR, time_limit=1e-9), "seconds": 0}])
def test_what_there_is_no_time_for_is_said_and_not_tried(result, tmp_path, monkeypatch, slow):
    monkeypatch.setattr(extras, "compare_rules", None)
    monkeypatch.setattr(extras, "time", SimpleNamespace(monotonic=count().__next__))
    book = exported(replace(result, **slow), tmp_path)
    assert columns(book["Rules"], "Points", "Status")[:2] == [(None, "Not worked out"), (4, "Proven best")]
    assert "not worked out" in dict(columns(book["Unmatched"], "Patient ID", "Why"))["P2"]


def test_decisions_are_on_record(source, tmp_path):
    steering = Steering(held_patients={"P5": "Unwell"}, locked=frozenset({("D1", "H")}), owed=frozenset({"P4"}))
    export_plan(clear(read_pool(source).steered(steering)), tmp_path / "plan.xlsx", title="Round 3")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    rows = summary(book)
    assert (rows["Round 3"], rows["Patients on hold"], rows["Locked matches"]) == ([], ["P5 (Unwell)"], ["D1 to H"])
    assert rows["Donors on hold"] == [1]
    decided = dict(columns(book["Transplants"], "Patient ID", "Decisions"))
    assert decided == {"H": "Locked", "P1": None, "P4": "Owed a kidney"}
    assert "already given" in dict(columns(book["Exchanges"], "Kind", "Left-over donor"))["Chain"]
    assert ("P5", "On hold") in columns(book["Unmatched"], "Patient ID", "Reason")


def test_tables_are_set_up_for_reading_and_printing(result, tmp_path):
    sheets = exported(result, tmp_path).worksheets
    for sheet in (*sheets[1:-2], sheets[-1]):
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
        assert (sheet.print_title_rows, sheet.page_setup.orientation) == ("$1:$1", "landscape")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage


def test_every_class_and_chance_is_shown(source, tmp_path):
    book = exported(clear(read_pool(source), replace(FAIR, thresholds=(90, 50, 5), success=0.5)), tmp_path)
    assert sum(str(label).startswith("Expected points: ") for label in summary(book)) == 4
    assert ("H", "cPRA 90 or more", 0.25) in columns(book["Transplants"], "Patient ID", "Class", "Chance")
    assert ("P3", "cPRA 50 to under 90") in columns(book["Unmatched"], "Patient ID", "Class")


def test_an_unproven_plan_says_so_everywhere(result, tmp_path):
    book = exported(replace(result, open_level=OpenLevel("total utility", 4, 5, "time limit")), tmp_path)
    rows = summary(book)
    assert rows["Status"] == ["Feasible: not proven best"]
    assert (rows["Bound"], rows["Gap"]) == ([5], [pytest.approx(0.2)])
    assert "Price of fairness (estimate)" in rows
    assert "Price of fairness" not in rows
    assert {sheet.oddHeader.right.text for sheet in book} == {"NOT PROVEN BEST"}


def test_an_empty_plan_exports(source, tmp_path):
    book = exported(clear(read_pool(source), Settings(cycle_cap=0, chain_cap=0)), tmp_path)
    assert (book["Transplants"].max_row, book["Unmatched"].max_row) == (1, 7)


@pytest.mark.parametrize("text", ["=1+1", "007", "#N/A", "+1", "a\x01b", "_x0041_", "<b>&P", "腎臓"])
def test_an_id_stays_the_text_that_it_was(tmp_path, text):
    book = exported(clear(read_pool(write_small_pool(tmp_path / "pool.json", H=text, N=text)), FAIR), tmp_path)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    rows = [[unescape(str(value)) for value in row] for row in book["Transplants"].values]
    assert text in [row[3] for row in rows]
    assert text in [row[4] for row in rows]


@pytest.mark.parametrize("asked_times", [0, 5, 60])
def test_cancelling_leaves_the_old_file_and_no_trace(result, tmp_path, monkeypatch, asked_times):
    folder = tmp_path / "out"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    (folder / "plan.xlsx").write_bytes(b"old")
    asked = count()
    with pytest.raises(Cancelled):
        export_plan(result, folder / "plan.xlsx", stop=Stop(lambda: next(asked) >= asked_times))
    assert [path.read_bytes() for path in folder.iterdir()] == [b"old"]


def test_the_source_is_never_overwritten(result, tmp_path):
    source = tmp_path / "pool.xlsx"
    source.write_bytes(b"as it was read")
    digest = hashlib.sha256(source.read_bytes()).hexdigest()
    result = replace(
        result, pool=replace(result.pool, source=replace(result.pool.source, file_name="pool.xlsx", sha256=digest))
    )
    renamed = tmp_path / "renamed.xlsx"
    renamed.write_bytes(source.read_bytes())
    source.write_bytes(b"edited since")
    for path in (source, renamed):
        with pytest.raises(WriteError, match="holds the pool"):
            export_plan(result, path)
    assert (source.read_bytes(), renamed.read_bytes()) == (b"edited since", b"as it was read")
    (tmp_path / "plans").mkdir()
    for _ in range(2):
        export_plan(result, tmp_path / "plans" / "pool.xlsx")


def test_a_proven_plan_with_unproven_figures_is_not_called_unproven(result, tmp_path):
    level = OpenLevel("total utility", 4, 5, "time limit", only_for_comparison=True)
    book = exported(replace(result, open_level=level), tmp_path)
    rows = summary(book)
    assert rows["Status"] == ["The plan is proven best; the figures beside it are estimates"]
    assert {"Price of fairness (estimate)", "What the rule guarantees"} <= rows.keys()
    assert {sheet.oddHeader.right.text for sheet in book} == {"Proven best plan"}
