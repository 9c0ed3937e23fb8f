"""kidneygui chances, clear --lottery and its exports, and the tie in kidneygui explain."""

from dataclasses import replace

import pytest
from openpyxl import load_workbook

from kidneygui import Settings, clear
from kidneygui.formats.pdf.report import report_pages
from kidneygui.formats.pool_export import export_pool
from kidneygui.present.masking import masked_result
from kidneygui.project.project import Project
from kidneygui.project.rounds.steps import accept
from tests.clearing.test_lottery import pool_of, stars


@pytest.fixture
def pool(tmp_path):
    export_pool(pool_of(stars(3)), path := tmp_path / "pool.json")
    return path


def test_chances_lists_every_patient_and_the_plans_that_clear_draws_from(run, pool):
    found = run("chances", pool, "--hold", "P3", "--json").json
    assert list(found) == ["complete", "patients", "plans", "problems"]
    assert found["complete"] is True
    assert found["patients"] == [
        {"id": "P0", "standing": "always", "chance": 1},
        {"id": "P1", "standing": "sometimes", "chance": 0.5},
        {"id": "P2", "standing": "sometimes", "chance": 0.5},
        {"id": "P3", "standing": "never", "chance": 0},
    ]
    drawn = run("clear", pool, "--hold", "P3", "--lottery", "0", "--json").json
    assert {"chance": 0.5, "exchanges": drawn["exchanges"]} in found["plans"]
    assert drawn["lottery"] == {"seed": 0, "drawn": True, "chances": {"P0": 1, "P1": 0.5, "P2": 0.5}}
    assert ["P1", "sometimes", "1/3", "(33.3%)"] in [line.split() for line in run("chances", pool).out.splitlines()]


def test_out_of_time_nothing_is_stated_and_nothing_is_drawn(run, pool):
    found = run("chances", pool, "--time-limit", "1e-9", "--json").json
    assert (found["complete"], found["plans"]) == (False, [])
    assert {(each["standing"], each["chance"]) for each in found["patients"]} == {(None, None)}
    drawn = run("clear", pool, "--time-limit", "1e-9", "--lottery", "1", "--json").json
    assert (drawn["status"], drawn["lottery"]["drawn"]) == ("feasible", False)
    assert "not a fair draw" in " ".join(drawn["notes"])


def test_a_bad_seed_and_a_conflict_are_refused(run, pool):
    assert "--lottery" in run("clear", pool, "--lottery", "lucky").err
    assert run("chances", pool, "--require", "P1", "--require", "P2").status == 3


def test_only_a_patient_who_lost_a_tie_is_told_so(run, pool):
    answers = [run("explain", pool, f"P{i}", "--hold", "P3", "--json").json for i in range(4)]
    assert [each["reason"] for each in answers if each.get("tie")] == ["outcompeted"]


def test_the_text_and_the_exports_give_the_seed_and_the_chances(run, pool, tmp_path):
    text = run("clear", pool, "--lottery", "20300601123456", "--export", tmp_path / "plan.xlsx").out
    assert "Drawn with seed 20300601123456" in text
    assert "Chance 1/3 (33.3%)  P1, P2, P3" in text
    book = load_workbook(tmp_path / "plan.xlsx")
    assert ("Seed of the draw", "20300601123456") in [row[:2] for row in book["Summary"].values]
    assert [row[:2] for row in book["Draw"].values][1] == ("P1", pytest.approx(1 / 3))
    assert [row[-2] for row in book["Unmatched"].values][1:] == ["Lost a tie"] * 2
    printed = repr([vars(page) for page in report_pages(clear(pool_of(stars(3)), Settings(lottery=987654)))])
    assert "987654" in printed
    assert "1/3 (33.3%)" in printed


def test_an_id_that_is_a_name_is_masked_and_forgotten_among_the_chances():
    pool = pool_of(stars(2))
    named = replace(pool.patients[1], id="Testa Madeup", name="Testa Madeup")
    donors = (pool.donors[0], replace(pool.donors[1], patient=named.id), pool.donors[2])
    project = Project.new(replace(pool, patients=(pool.patients[0], named, pool.patients[2]), donors=donors))
    result = clear(project.state.pool, Settings(lottery=1))
    project.apply(accept(project.state, result))
    project.forget(project.state.roster.patient(named.id))
    for shown in (masked_result(result), project.state.rounds[0].result):
        assert named.id not in shown.lottery_chances
        assert shown.lottery_chances.keys() == shown.pool.patient_index.keys()
