import shutil
from pathlib import Path

import openpyxl
import pytest

from kidneygui.common.cancel import NEVER
from kidneygui.formats.report.pages import programme_pages
from kidneygui.project.overview.report import programme_report
from kidneygui.project.project import Project
from kidneygui.project.rounds import surgery
from tests.formats.test_privacy import printed, unpacked
from tests.project.clock import at_centres
from tests.project.programme import SETTINGS, accept, do, listed_pool
from tests.project.test_report import with_facts

STORED = Path(__file__).parents[1] / "project" / "stored"
KEYS = ("waiting_at_start", "joined", "transplanted", "left", "waiting_at_end")


@pytest.mark.parametrize(("name", "password"), [("format-1-listed.kpd", ""), ("format-2-password.kpd", "made-up é")])
def test_a_stored_project_is_reported_on_and_not_changed(run, tmp_path, monkeypatch, name, password):
    (folder := tmp_path / "centre").mkdir()
    path = shutil.copyfile(STORED / name, folder / name)
    if password:
        assert run("report", path).status == 2
        monkeypatch.setenv("KIDNEYGUI_PASSWORD", password)
    found = run("report", path, "--from", "2000-01-01", "--to", "2999-12-31", "--json").json
    start, joined, transplanted, left, end = (found[key] for key in KEYS)
    state = Project.open_copy(path, password or None).state
    assert (start, transplanted, end) == (0, len(state.outcomes.transplanted), len(state.roster.patients))
    assert joined - transplanted - left == end
    for grouping in ("by_cpra_class", "by_blood_group", "by_centre"):
        assert [sum(each[key] for each in found[grouping]) for key in KEYS] == [found[key] for key in KEYS]
    assert [(each["round"], each["proven"]) for each in found["rounds"]] == [(r.number, True) for r in state.rounds]
    assert f"makes {end} waiting at the end" in run("report", path, "--to", "2999-12-31").out
    assert (list(folder.iterdir()), path.read_bytes()) == ([path], (STORED / name).read_bytes())


def test_bad_input_names_its_cause(run, pool, tmp_path):
    path = shutil.copyfile(STORED / "format-2.kpd", tmp_path / "a.kpd")
    for words, cause in (
        ((path, "--from", "2025-02-30"), "'2025-02-30' is not a date"),
        ((path, "--from", "2025-03-02", "--to", "2025-03-01"), "after its end on 2025-03-01"),
        ((path, "--from", "2999-01-01"), "after today"),
        ((path, "--export", path), "must end in .xlsx or .pdf"),
        ((pool,), "is not a project"),
        ((tmp_path / "gone.kpd",), "gone.kpd"),
    ):
        outcome = run("report", *words, "--json")
        assert (outcome.status, cause in outcome.json["problems"][0]["message"]) == (2, True)


def test_centres_stay_text_and_nobody_is_named(run, tmp_path):
    centres = ("=1+1", "$x^{$ <b>&")
    pool = with_facts(at_centres(listed_pool("D1>P2 D2>P1", "P3"), centres), P1={"name": "Zebedee Madeup"})
    project = Project.new(pool, SETTINGS)
    accept(project)
    do(project, surgery.mark_done, ["D1", "D2"])
    project.save_as(tmp_path / "a.kpd")
    for name in ("out.xlsx", "out.pdf"):
        assert run("report", project.path, "--json", "--export", tmp_path / name).json["transplanted"] == 2
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    words = printed(programme_pages(programme_report(project), NEVER))
    assert {row[:3] for row in list(book["Kidneys given and received"].values)[1:]} == {
        (each, 1, 1) for each in centres
    }
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert len(book["Charts"]._charts) == 1
    assert all(centre in words for centre in centres)
    assert not any(secret in text for secret in ("Madeup", "P3") for text in (words, unpacked(tmp_path / "out.xlsx")))
