from dataclasses import replace

import openpyxl
import pytest

from kidneygui.clearing.engine import clear
from kidneygui.clearing.result import OpenLevel
from kidneygui.formats.excel.round_workbook import export_round
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.people import Patient
from kidneygui.project.edits import people
from kidneygui.project.project import Project
from kidneygui.project.rounds import repair, steps
from kidneygui.project.rounds.surgery import LastDonor
from tests.project.programme import do, new_project, started, transplant


@pytest.fixture
def exported(tmp_path):
    def export(project):
        export_round(project.state, 1, tmp_path / "round.xlsx")
        book = openpyxl.load_workbook(tmp_path / "round.xlsx")
        headers, *rows = book["Transplants"].values
        summary = {row[0]: row[1] for row in book["Summary"].values}
        return summary, [dict(zip(headers, row, strict=True)) for row in rows]

    return export


def cells(rows, *headers):
    return [tuple(row[header] for header in headers) for row in rows]


def test_a_repaired_round_lists_what_failed_moved_and_was_done(exported, tmp_path):
    project = started("N>P1 D1>P2 D2>P3 D1>P4")
    do(project, steps.fail, "D1", "=Positive")
    project.apply(repair.propose_repair(project.state, 1).repaired.edit)
    assert exported(project)[1][-1]["Last donor"] == "Still to be decided for donor D4"
    transplant(project, "N D1", LastDonor("D4", stays_as_bridge=False))
    project.save_as(tmp_path / "centre.kpd")
    summary, rows = exported(Project.open(tmp_path / "centre.kpd"))
    assert cells(rows, "Exchange", "Donor ID", "Patient ID", "Stage", "Note", "Last donor") == [
        ("Chain 1", "N", "P1", "Moved", "To Chain 2, by a repair", None),
        ("Chain 1", "D1", "P2", "Failed", "=Positive", None),
        ("Chain 1", "D2", "P3", "Withdrawn", "Given up in a repair", None),
        ("Chain 2", "N", "P1", "Done", None, None),
        ("Chain 2", "D1", "P4", "Done", None, "Donor D4 gives to the waiting list"),
    ]
    assert [summary[stage] for stage in ("Proposed", "Done", "Failed", "Withdrawn")] == [0, 2, 1, 1]
    assert {"Finished, with 2 transplants done.", "Round 1, repair 1", "Repaired"} <= summary.keys()


def test_a_broken_cycle_names_who_is_owed_and_the_bridge_donor(exported):
    project = started("D1>P2 D2>P1?")
    transplant(project, "D1")
    summary, rows = exported(project)
    assert summary["P1"] == "Still to come: D2 to P1 in Cycle 1 of round 1."
    assert any(str(row["Note"]).startswith("P1's donor has given. Needs review") for row in rows)
    do(project, steps.fail, "D2", "Donor ill")
    summary, rows = exported(project)
    assert (summary["P1"], summary["Cycle 1"]) == ("No transplant is on its way.", "D2 to P1 failed (Donor ill)")
    assert ("Done", "Donor D2 stays as a bridge donor") in cells(rows, "Stage", "Last donor")


def test_a_renamed_patient_has_todays_facts_and_once_gone_those_planned(exported):
    project = started("D1>P2 D2>P1")
    do(project, people.edit_patient, "P1", Patient("007", BloodGroup.A, 90.0))
    assert ("007", "A", 90) in cells(exported(project)[1], "Patient ID", "Patient blood group", "cPRA")
    transplant(project, "D1 D2")
    assert ("007", 0) in cells(exported(project)[1], "Patient ID", "cPRA")


def test_an_unproven_decision_says_so(exported):
    project = new_project("D1>P2 D2>P1")
    result = clear(project.state.pool, project.settings)
    do(project, steps.accept, replace(result, open_level=OpenLevel("total utility", 2, 3, "time limit")))
    assert exported(project)[0]["Proof"].startswith("Not proven best")
