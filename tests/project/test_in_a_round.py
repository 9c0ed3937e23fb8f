"""People in an open exchange are left out as those on hold are, but are never called so."""

import openpyxl

from kidneygui.analysis.explain import explain
from kidneygui.clearing.engine import clear
from kidneygui.clearing.wording import decision_rows, notes
from kidneygui.formats.plan_export import export_plan
from kidneygui.present.plan_record import pool_rows
from kidneygui.project.edits import decisions
from kidneygui.project.rounds import steps
from tests.project.programme import SETTINGS, do, started, transplant


def test_a_round_is_told_from_a_hold_that_is_worded_like_one(tmp_path):
    project = started("D1>P2 D2>P1 N>P3", "P4")
    do(project, decisions.hold_patient, "P4", "In Cycle 1 of round 1")
    do(project, decisions.hold_patient, "P2", "Unwell")
    result = clear(project.state.pool, SETTINGS)
    why = explain(result, "P1")
    assert (why.reason, why.message) == ("on-hold", "The patient is in Cycle 1 of round 1.")
    assert decision_rows(result.pool) == [
        ("Patients on hold", "P2 (Unwell); P4 (In Cycle 1 of round 1)"),
        ("Patients in a round", "P1 (Cycle 1 of round 1); P3 (Chain 1 of round 1)"),
        ("Other donors in a round", "N (Chain 1 of round 1)"),
    ]
    assert {("Donors on hold", 2), ("Donors in a round", 3)} <= set(pool_rows(result.pool))
    export_plan(result, tmp_path / "plan.xlsx")
    unmatched = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Unmatched"].values)[1:]
    assert [row[-2] for row in unmatched] == ["In a round", "On hold", "In a round", "On hold"]


def test_an_owed_patient_is_a_caution_only_once_no_kidney_is_on_its_way():
    project = started("D1>P2 D2>P1")
    transplant(project, "D1")
    assert notes(clear(project.state.pool, SETTINGS)) == []
    do(project, steps.fail, "D2", "Donor ill")
    assert notes(clear(project.state.pool, SETTINGS)) == [
        "This plan has no transplant for P1, whose donor has already given."
    ]
