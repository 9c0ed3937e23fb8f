import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from kidneygui import PoolError, WriteError
from kidneygui.common.cancel import Cancelled, Stop
from kidneygui.formats.excel import pool_workbook
from kidneygui.formats.excel.template import write_template
from kidneygui.formats.pool_export import export_pool
from kidneygui.formats.read import read_pool, read_sample
from kidneygui.pool.blood import BloodGroup as Group
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.steering import Steering
from tests.shared_data import shared_file

STORED = Path(__file__).parent / "stored" / "exported-pool-1.json"
PATIENTS = (
    Patient("007", Group.O, 0.5, (Antibody("A2", 5000), Antibody("B8", 300), Antibody("DR4")), accepts_a2=True),
    Patient("=1+1", Group.AB, 0, (Antibody("B44"),), ("A1", "B*07:02"), False, 9, 60, date(2024, 2, 29)),
    Patient("Zoë", Group.B, other_columns=(("Patient surname", "Ødegård"),)),
)
DONORS = (
    Donor("7", "007", Group.A2B, ("A2", "B44"), age=61.5, centre="North", notes="=SUM(A1)"),
    Donor("07", "007", Group.B, on_hold=True, other_columns=(("Height", "180"),)),
    Donor("007", "=1+1", Group.A2, ("A1", "B8", "DR7"), age=30),
    Donor("N", None, Group.O, ("A3", "B7", "DR1")),
    Donor("Bridge 1", None, Group.O, is_bridge=True, on_hold=True),
)
LISTED = MatchTable.of([0, 1, 2, 3, 4], [1, 2, 0, 1, 2], [2.5, 0, 1e9, 1e-7, 1])
both_formats = pytest.mark.parametrize("suffix", [".xlsx", ".json"])


def contents(pool):
    return set(pool.patients), set(pool.donors), set(pool.matches())


def round_trip(pool, path):
    export_pool(pool, path)
    return read_pool(path, criteria=pool.criteria)


@both_formats
@pytest.mark.parametrize("listed", [None, LISTED, MatchTable.of([], [])], ids=["worked out", "listed", "no matches"])
def test_a_pool_reads_back_the_same(tmp_path, suffix, listed):
    pool = build_pool(PATIENTS, DONORS, listed)
    assert contents(round_trip(pool, tmp_path / f"pool{suffix}")) == contents(pool)


@both_formats
def test_the_sample_reads_back_the_same_under_a_centres_criteria(tmp_path, suffix):
    pool = read_sample(criteria=Criteria(mfi_cutoff=4000, points=PointsTable(per_match=3, cpra_bands=((80, 7),))))
    assert {match.verdict for match in pool.matches()} == {"clear", "review"}
    assert contents(round_trip(pool, tmp_path / f"pool{suffix}")) == contents(pool)


@both_formats
@pytest.mark.parametrize("name", ["sheets/three-sheets.xlsx", "kpdgui/KPDGUI-Template.csv", "uk/uk-50.json"])
def test_reference_pools_read_back_the_same(tmp_path, suffix, name):
    pool = read_pool(shared_file(name))
    assert contents(round_trip(pool, tmp_path / f"pool{suffix}")) == contents(pool)


def test_json_of_version_1_still_opens():
    assert contents(read_pool(STORED)) == contents(build_pool(PATIENTS, DONORS))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"version": 1', '"version": 3', "newer KidneyGUI"), ('"accepts_a2":true', '"accepts_a2":"no"', "accepts_a2")],
)
def test_newer_or_damaged_json_is_refused(tmp_path, old, new, message):
    (tmp_path / "pool.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(PoolError, match=message):
        read_pool(tmp_path / "pool.json")


def test_kep_solver_is_not_shown_donors_on_hold_or_subtypes(tmp_path):
    export_pool(build_pool(PATIENTS, DONORS), tmp_path / "pool.json")
    donors = json.loads((tmp_path / "pool.json").read_text())["donors"]
    assert {name: donor["bloodtype"] for name, donor in donors.items()} == {"7": "AB", "007": "A", "N": "O"}


def test_json_keeps_the_warning_that_matches_rest_on_blood_groups(tmp_path):
    pool = build_pool(PATIENTS, [replace(donor, hla=()) for donor in DONORS])
    assert "blood groups only" in round_trip(pool, tmp_path / "pool.json").warnings[0].message


def test_a_review_that_only_the_list_knows_of_is_never_lost(tmp_path):
    pool = build_pool(PATIENTS, DONORS, MatchTable.of([3], [2], needs_review=True))
    assert contents(round_trip(pool, tmp_path / "pool.json")) == contents(pool)
    assert contents(round_trip(pool, tmp_path / "pool.xlsx")) == contents(pool)


def test_matches_run_on_past_the_last_row_of_a_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(pool_workbook, "MAX_ROWS", 10)
    pool = build_pool(PATIENTS, DONORS, MatchTable.of([0, 1, 2, 3, 4] * 3, [0] * 5 + [1] * 5 + [2] * 5))
    assert contents(round_trip(pool, tmp_path / "pool.xlsx")) == contents(pool)
    book = openpyxl.load_workbook(tmp_path / "pool.xlsx")
    assert (book["Matches"].max_row, book["Matches 2"].max_row) == (10, 7)


def test_a_foreign_column_is_not_taken_for_one_of_ours(tmp_path):
    donors = [replace(donor, other_columns=(("Donor on hold", "yes"),)) for donor in DONORS]
    back = round_trip(build_pool(PATIENTS, donors), tmp_path / "pool.xlsx")
    assert not back.donor("N").on_hold
    assert back.donor("N").other_columns == (("Donor on hold", "yes"),)


def test_a_workbook_that_would_differ_is_not_written(tmp_path):
    pool = build_pool(PATIENTS, (*DONORS, Donor("two  spaces", None, Group.O)))
    with pytest.raises(WriteError, match='cannot hold the donor ID "two  spaces"'):
        export_pool(pool, tmp_path / "pool.xlsx")
    assert list(tmp_path.iterdir()) == []


@both_formats
def test_cancelling_leaves_the_old_file(tmp_path, suffix):
    path = tmp_path / f"pool{suffix}"
    path.write_bytes(b"old")
    with pytest.raises(Cancelled):
        export_pool(build_pool(PATIENTS, DONORS), path, stop=Stop(lambda: True))
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_filled_in_template_reads_back(tmp_path):
    write_template(path := tmp_path / "template.xlsx")
    book = openpyxl.load_workbook(path)
    pairs = book["Pairs"]
    assert [pairs.column_dimensions[letter].number_format for letter in "ACE"] == ["@", "General", "@"]
    drop_downs = {str(check.sqref).partition("2")[0]: check.formula1 for check in pairs.data_validations.dataValidation}
    assert (drop_downs["B"], drop_downs["H"]) == ('"O,A,B,AB"', '"Paired,Non-directed,Bridge"')
    pairs.append(["01", "A", 85, "A2", "D1", "B", "A1, B8", "Paired"])
    pairs.append(["02", "B", 0, None, "D2", "A", "A3, B7", "Paired", "Active"])
    pairs.append([None, None, None, None, "N", "O", "A2, B7", "Non-directed"])
    book.save(path)
    assert {match[:2] for match in read_pool(path).matches()} == {("D1", "02"), ("D2", "01"), ("N", "02")}
    book["Matches"].append(["D1", "02", 4])
    book.save(path)
    assert list(read_pool(path).matches()) == [("D1", "02", 4, "clear")]


@both_formats
@pytest.mark.parametrize("listed", [None, LISTED], ids=["worked out", "listed"])
def test_holds_stay_and_a_refused_match_does_not_come_back(tmp_path, suffix, listed):
    pool = build_pool(PATIENTS, DONORS, listed)
    steering = Steering(
        held_patients={"007": "Unwell"},
        held_donors={"N": ""},
        refused={("N", "=1+1"): "Positive"},
        required=frozenset({"=1+1"}),
        owed=frozenset({"Zoë"}),
    )
    cautions = " ".join(export_pool(pool.steered(steering), tmp_path / f"pool{suffix}"))
    back = read_pool(tmp_path / f"pool{suffix}")
    assert {match[:2] for match in set(pool.matches()) ^ set(back.matches())} == {("N", "=1+1")}
    assert [donor.id for donor in back.donors if not donor.on_hold] == ["007"]
    assert all(part in cautions for part in ("1 refused", "already given for Zoë", "1 required patient"))
