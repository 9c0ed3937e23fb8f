"""kidneygui import, and a project as the POOL of other commands."""

import pytest

import kidneygui
from kidneygui.formats.read import open_file
from kidneygui.policy.settings import Settings
from kidneygui.pool.compatibility.hla.who import parse_who_table
from kidneygui.project.edits import decisions
from kidneygui.project.project import Project
from tests.pool.cases import WHO_ALLELES
from tests.project.programme import do
from tests.small_pool import write_small_pool

TYPED = """Patient ID,Patient blood group,cPRA,Unacceptable antigens,Donor ID,Donor blood group,Donor HLA
P1,A,10,A2 (3000),D1,B,A1 B8 DR4
P2,B,0,,D2,A,A2 B7 DR4
"""


@pytest.fixture
def project(run, pool, tmp_path):
    path = tmp_path / "programme.kpd"
    assert run("import", pool, "--into", path).status == 0
    return path


def test_a_new_project_reads_as_the_pool_did_and_is_not_changed_by_reading(run, pool, project):
    content = project.read_bytes()
    assert run("check", project, "--json").json == run("check", pool, "--json").json
    assert run("clear", project, "--json").json["exchanges"] == run("clear", pool, "--json").json["exchanges"]
    assert project.read_bytes() == content
    renamed = project.rename(project.with_name("programme.backup"))
    assert list(kidneygui.read_pool(renamed).matches()) == list(kidneygui.read_pool(pool).matches())


def test_an_update_says_what_changed_and_keeps_decisions(run, project, tmp_path):
    opened = Project.open(project)
    do(opened, decisions.refuse, "N", "P4")
    opened.set_settings(Settings(cycle_cap=2))
    outcome = run("import", write_small_pool(tmp_path / "newer.json", P3="P6", D3="D6"), "--into", project)
    assert "New: 1 patient (P6)\nNot in the file, so on hold: 1 patient (P3)" in outcome.out
    assert opened.changed_elsewhere()
    assert open_file(project).settings == Settings(cycle_cap=2)
    plan = run("clear", project, "--json", "--rule", "efficient", "--cycle-cap", "3").json
    assert {each["patient"] for one in plan["exchanges"] for each in one["transplants"]} == {"P1", "P2", "P6"}


def test_a_project_has_its_own_criteria_unless_flags_override_them(run, tmp_path):
    def matches(*flags):
        return len(run("check", project, "--json", *flags).json["matches"])

    sheet, table, project = tmp_path / "typed.csv", tmp_path / "who.txt", tmp_path / "a.kpd"
    sheet.write_text(TYPED, encoding="utf-8")
    table.write_bytes(WHO_ALLELES)
    run("import", sheet, "--into", project, "--mfi-cutoff", "5000", "--who-table", table)
    table.unlink()
    run("import", sheet, "--into", project)
    assert (matches(), matches("--mfi-cutoff", "2000"), matches("--stored-choices")) == (2, 1, 2)
    assert kidneygui.read_pool(project).criteria.who_tables == (parse_who_table(WHO_ALLELES),)
    assert "MFI cut-off" in run("import", sheet, "--into", project, "--mfi-cutoff", "1000").out
    assert matches() == 1
    Project.open(project).undo()
    assert matches() == 2


def test_bad_input_changes_nothing(run, pool, project, tmp_path):
    (bad := tmp_path / "bad.csv").write_text(TYPED.replace("P1,A", "P1,Q"), encoding="utf-8")
    (other := tmp_path / "other.kpd").write_text("Minutes of the meeting", encoding="utf-8")
    (cut := tmp_path / "cut.kpd").write_bytes(project.read_bytes()[:5000])
    (disguised := tmp_path / "plan.xlsx").write_bytes(project.read_bytes())
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for words, message in (
        (("import", bad, "--into", project), "B2"),
        (("import", bad, "--into", tmp_path / "new.kpd"), "B2"),
        (("import", pool, "--into", other), "not a KidneyGUI project"),
        (("import", pool, "--into", cut), "damaged"),
        (("import", pool, "--into", pool), "must end in .kpd"),
        (("import", pool, "--into", tmp_path / "nowhere" / "a.kpd"), "no folder"),
        (("import", project, "--into", project), "is a project"),
        (("check", cut), "damaged"),
        (("check", tmp_path / "absent.kpd"), "absent.kpd"),
        (("convert", pool, disguised), "is a project"),
    ):
        outcome = run(*words)
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_donor_in_doubt_stops_the_import_until_an_id_settles_it(run, tmp_path):
    rows = "Patient ID,Patient blood group,cPRA,Donor blood group,Donor age,Donor type{}\nP1,A,0,B,30,Paired\n,,,A,{}\n"
    sheet, project = tmp_path / "pool.csv", tmp_path / "programme.kpd"
    sheet.write_text(rows.format("", "60,Bridge"))
    assert run("import", sheet, "--into", project).status == 0
    sheet.write_text(rows.format("", "25,Non-directed"))
    content, outcome = project.read_bytes(), run("import", sheet, "--into", project)
    assert outcome.status == 2 and project.read_bytes() == content
    assert "aged 25" in outcome.err and "NDD-1 (bridge, group A, aged 60)" in outcome.err
    sheet.write_text(rows.format(",Donor ID", "25,Non-directed,N2"))
    assert run("import", sheet, "--into", project).status == 0
    assert {each.id: each.age for each in Project.open(project).state.roster.donors} == {
        "P1-D1": 30,
        "NDD-1": 60,
        "N2": 25,
    }
