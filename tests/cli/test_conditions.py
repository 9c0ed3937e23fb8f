"""A programme's own conditions, from their file to a project. Every name is made up."""

import json
from datetime import date
from pathlib import Path

import pytest

import kidneygui
from kidneygui.formats.conditions import programme_from_json, read_conditions, write_conditions
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps

VERSION_1 = Path(__file__).parents[1] / "formats" / "stored" / "conditions-1.json"
SHEET = """\
Patient ID,Patient name,Patient blood group,cPRA,Donor ID,Donor blood group,Donor DOB,RENAL ARTERIES (n),Smoker?,\
Max. arteries,Accepts smoker,Max donor age
P1,Ann Demo,A,0,D1,B,1990-01-01,1,N,1,,
P2,,B,0,D2,A,1990-01-01,1,Y,,No,70
,,,,N1,O,1960-06-15,1,N,,,
,,,,N2,O,1990-01-01,2,ex,,,
"""
ON_THE_DAY = {("D1", "P2"): "clear", ("D2", "P1"): "clear", ("N1", "P2"): "clear", ("N2", "P2"): "review"}


@pytest.fixture
def sheet(tmp_path):
    (path := tmp_path / "pool.csv").write_text(SHEET)
    return path


def verdicts(found):
    return {(match["donor"], match["patient"]): match["verdict"] for match in found["matches"]}


def test_check_applies_them_on_the_day_and_says_why(run, sheet):
    found = run("check", sheet, "--json", "--conditions", VERSION_1, "--as-of", "2026-06-15").json
    assert verdicts(found) == ON_THE_DAY
    assert [match["why"] for match in found["matches"] if "why" in match] == [
        ["The donor's “Smoker” is “ex”, and the patient's “Accepts smoker” is “No” (Smoking)."]
    ]
    assert "I5" in [problem["cell"] for problem in found["problems"]]
    assert not [problem for problem in found["problems"] if "NOT used" in problem["message"]]
    who = ("name", "born", "record_number", "centre")
    assert [found["patients"][0][key] for key in who] == ["Ann Demo", None, None, None]
    assert [found["donors"][0][key] for key in who] == [None, "1990-01-01", None, None]
    earlier = run("check", sheet, "--json", "--conditions", VERSION_1, "--as-of", "2026-06-14").json
    assert verdicts(earlier) == ON_THE_DAY | {("N1", "P1"): "clear"}


def test_a_project_and_its_rounds_keep_them(run, sheet, tmp_path):
    path = tmp_path / "p.kpd"
    assert run("import", sheet, "--into", path, "--conditions", VERSION_1).status == 0
    assert run("import", sheet, "--into", path).status == 0
    assert verdicts(run("check", path, "--json", "--as-of", "2026-06-15").json) == ON_THE_DAY
    assert ("N1", "P1") in {match[:2] for match in kidneygui.read_pool(path, as_of=date(2026, 6, 14)).matches()}
    project = Project.open(path)
    project.apply(steps.accept(project.state, kidneygui.clear(pool := project.state.pool)))
    stored = Project.open(path).state.rounds[0].decisions[0].result.pool.criteria
    assert (stored.programme, stored.as_of) == (read_conditions(VERSION_1), pool.criteria.day)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"conditions": [{"name": "A", "kind": "at-most", "donor": "Veins", "patient": "Max arteries"}]}, "Veins"),
        ({"conditions": [{"name": "A", "kind": "at-most", "donor": "Donor height", "patient": "cPRA"}]}, "height"),
        ({"conditions": [{"name": "A", "kind": "below", "donor": "Smoker", "patient": "Max arteries"}]}, "below"),
        ({"conditions": [{"name": "A", "knd": "at-most"}]}, "knd"),
        ({"defaults": {"Max veins": 2}}, "Max veins"),
        ({"defaults": {"Max donor age": "old"}}, "old"),
        ({"defaults": {"Max arteries": "few"}}, "few"),
        ({"defaults": {"cPRA": 0}}, "cPRA"),
        ({"max_titer": 8}, "max_titer"),
        ({"a2_titre": 0}, "a2_titre"),
        ({"version": 2}, "newer"),
    ],
)
def test_what_is_wrong_is_named(run, sheet, tmp_path, change, named):
    (path := tmp_path / "ours.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    outcome = run("check", sheet, "--conditions", path)
    assert (outcome.status, named in outcome.err) == (2, True), outcome.err
    with pytest.raises(kidneygui.PoolError, match=named):
        kidneygui.read_pool(sheet, conditions=path)


def test_a_column_with_no_entries_is_not_lacking():
    row = {"Patient ID": "P", "Patient blood group": "A", "Donor ID": "D", "Donor blood group": "B"}
    blank = dict.fromkeys(["Renal arteries", "Max arteries", "Smoker", "Accepts smoker"], "")
    assert kidneygui.make_pool([row | blank], conditions=VERSION_1).patients[0].id == "P"


def test_defaults_are_read_as_cells_and_survive_their_file(tmp_path):
    defaults = {"Min donor weight (lb)": 110, "Refuses CMV+": True, "Left kidney only": "Y"}
    programme = programme_from_json({"defaults": defaults})
    assert {each.heading.key: each.value for each in programme.defaults} == {
        "min_donor_weight": pytest.approx(49.9, abs=0.01),
        "accepts_cmv": "No",
        "side_accepted": "Left",
    }
    write_conditions(programme, tmp_path / "ours.json")
    assert read_conditions(tmp_path / "ours.json") == programme
