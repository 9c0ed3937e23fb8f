"""A programme's own columns, and codes, in a project. Every name and number here is made up."""

import pytest

import kidneygui
from kidneygui.formats.conditions import programme_from_json, write_conditions
from kidneygui.formats.pdf.report import report_pages
from kidneygui.formats.pool_export import export_pool
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Donor, Patient
from kidneygui.present.masking import CODES_NOTE, codes_notes, masked_result, people_of
from kidneygui.project.edits import decisions, people
from kidneygui.project.project import Project
from tests.formats.test_privacy import printed, unpacked
from tests.project.programme import do
from tests.project.test_forgetting import pool_of, saved, traces

HEADERS = "Patient ID,Patient name,Patient blood group,Wish,Donor ID,Donor blood group,Fact,Shoe size"


def asking(kind="refuses", donor="Fact", patient="Wish", **more):
    own = {"name": "Ours", "kind": kind, "donor": donor, "patient": patient}
    return Criteria(programme=programme_from_json({"conditions": [own], **more}))


def test_a_column_is_called_unused_only_while_no_condition_reads_it():
    headers = HEADERS.replace("Wish", "Accepts smoker")
    project = Project.new(pool_of(["P1,,A,No,D1,B,No,38", "P2,,B,,D2,A,Yes,40"], headers))

    def named():
        return [
            each for each in ("“Accepts smoker”", "“Fact”", "“Shoe size”") if each in str(project.state.pool.warnings)
        ]

    assert len(named()) == 3
    do(project, decisions.set_criteria, asking(patient="Accepts smoker"))
    assert named() == ["“Shoe size”"]
    do(project, decisions.set_criteria, Criteria())
    assert len(named()) == 3


@pytest.mark.parametrize(("kind", "donor"), [("refuses", "Fact"), ("at-most", "Donor weight")])
def test_a_project_and_its_workbook_know_its_blank_columns(tmp_path, kind, donor):
    project = saved(pool_of(["P1,,A,0,D1,B,,,", "P2,,B,,D2,A,,,"], f"{HEADERS},Donor wt (lb)"), tmp_path)
    write_conditions(asking(kind, donor).programme, table := tmp_path / "ours.json")
    assert kidneygui.read_pool(project.path, conditions=table).match("D2", "P1").verdict is Verdict.REVIEW
    export_pool(kidneygui.read_pool(project.path, conditions=table), copy := tmp_path / "copy.xlsx")
    assert kidneygui.read_pool(copy, conditions=table).match("D2", "P1").verdict is Verdict.REVIEW
    write_conditions(asking(donor="Absent").programme, table)
    with pytest.raises(kidneygui.PoolError, match="no column “Absent”"):
        kidneygui.read_pool(project.path, conditions=table)


@pytest.mark.parametrize(
    ("kind", "fact", "wish", "kept"),
    [
        ("refuses", "Yes", "No", "No"),
        ("refuses", "Yes", "No says aunt Zqelm", "?"),
        ("at-most", "3", "2", "2"),
        ("at-least", "3", "19710314", "?"),
        ("one-of", "left", "left", "left"),
        ("one-of", "left", "Zqelm", "?"),
        ("one-of", "Quillfeather", "Quillfeather", "?"),
        ("one-of", "left", "14 March 71", "?"),
    ],
)
def test_forgetting_keeps_for_a_condition_nothing_that_could_be_a_name_or_date(tmp_path, kind, fact, wish, kept):
    rows = [f"P1,Zeb Quillfeather,A,{wish},D1,B,,", f"P2,,B,,D2,A,{fact},"]
    project = saved(pool_of(rows, HEADERS, asking(kind)), tmp_path)
    project.forget(project.state.roster.patient("P1"))
    assert project.state.roster.patient("P1").other_columns == (("Wish", kept),)
    assert kept != "?" or project.state.pool.match("D2", "P1").verdict is Verdict.REVIEW
    assert not traces(project.path, ["Zqelm", "19710314", "March"])


def test_forgetting_finds_a_name_in_a_cell_that_could_not_be_read(tmp_path):
    rows = ["P1,Zeb Quillfeather,A,ask Zeb,D1,B,,", "P2,,B,,D2,A,,"]
    project = saved(pool_of(rows, HEADERS.replace("Wish", "Max donor age")), tmp_path)
    project.forget(project.state.roster.patient("P1"))
    assert not traces(project.path, ["Zeb"])
    assert project.state.pool.match("D2", "P1").verdict is Verdict.REVIEW


def test_an_id_that_a_kept_column_gives_away_gets_a_code_that_lasts(tmp_path):
    patients = [Patient(number, other_columns=(("Recipient MRN", number),)) for number in ("7770123", "7770456")]
    pool = build_pool(patients, [*(Donor(f"{each.id}-D", each.id) for each in patients), Donor("N1")])
    assert len(codes_notes(people_of(masked_result(kidneygui.clear(pool)).pool))) == 2
    project = Project.open(saved(pool, tmp_path).path)
    shown = people_of(masked_result(kidneygui.clear(project.state.pool)).pool)
    assert [each.id for each in shown] == ["PX-001", "PX-002", "DX-001", "DX-002", "N1"]
    assert codes_notes(shown) == [CODES_NOTE]
    do(project, people.remove_patient, "7770123")
    project = Project.open(project.path)
    assert [each.code for each in project.state.roster.people] == ["PX-002", "DX-002", ""]
    assert [each.code for each in project.departed()] == ["PX-001", "DX-001"]


def test_an_export_records_the_programmes_conditions(tmp_path):
    criteria = asking(max_titre=32, defaults={"Max donor age": 65})
    result = kidneygui.clear(pool_of(["P1,,A,No,D1,B,No,", "P2,,B,,D2,A,No,"], HEADERS, criteria))
    kidneygui.export_plan(result, tmp_path / "plan.xlsx")
    for text in (unpacked(tmp_path / "plan.xlsx"), printed(report_pages(result))):
        for words in ("blocked above 32", "Max donor age", "Ours", "Fact", "Wish"):
            assert words in text


@pytest.mark.parametrize(
    ("header", "limit"),
    [("Donor no older than", 50), ("Donor age ceiling", 50), ("Lightest donor", 70), ("Heaviest donor", 55)],
)
def test_a_limit_in_plain_words_blocks(header, limit):
    headers = f"Patient ID,Patient blood group,{header},Donor ID,Donor blood group,Donor age,Donor weight"
    assert pool_of([f"P1,A,{limit},D1,B,,", "P2,B,,D2,A,60,60"], headers).match("D2", "P1") is None


def test_a_required_side_beside_the_donors_side_is_the_patients():
    headers = "Patient ID,Patient blood group,Donor ID,Donor blood group,Kidney side,Required side"
    assert pool_of(["P1,A,D1,B,Left,Left", "P2,B,D2,A,Right,"], headers).match("D2", "P1") is None
