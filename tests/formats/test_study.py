"""A whole study: its pools, its progress file and its workbook."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook

from kidneygui.clearing.engine import clear
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.files import WriteError
from kidneygui.formats.pool_export import export_pool
from kidneygui.formats.read import read_pool
from kidneygui.formats.study import workbook
from kidneygui.formats.study.folder import Study, conduct
from kidneygui.formats.study.pools import Generated, gather
from kidneygui.formats.study.progress import PROGRESS_NAME
from kidneygui.policy.settings import SettingsError
from kidneygui.pool.steering import Steering
from kidneygui.present.charts.canvas import blank_figure
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.charts.study import STUDY_FIGURES
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps
from kidneygui.research.experiment import sweep
from kidneygui.research.experiment.findings import StudyPool, TrialResult
from kidneygui.research.experiment.grid import StudyGrid, Trial
from kidneygui.research.experiment.run import StudyProgress
from kidneygui.research.generators import generate
from tests.clearing.pools import drawn
from tests.research.experiment.in_process import run_in_process
from tests.small_pool import write_small_pool

GRID = StudyGrid(chain_caps=(3,), successes=(0.5, 1), alphas=(0, 1), gammas=(2,), deltas=(0.1,))
DEAR = StudyPool("=dear", drawn("N1 V1 V2 V3", "N1 H1"))
FREE = StudyPool("free", drawn("H1 V1 H1"))


@pytest.fixture(autouse=True)
def jobs(monkeypatch):
    return run_in_process(monkeypatch)


@pytest.fixture
def study(tmp_path):
    return Study([FREE, DEAR], GRID, tmp_path / "results")


def run(study, stop=NEVER, report=lambda news: None):
    return conduct(study, read_pool, stop, report)


def sheets(study):
    book = load_workbook(study.folder / "study.xlsx")
    return {sheet.title: [["" if cell is None else cell for cell in row] for row in sheet.values][1:] for sheet in book}


def test_the_workbook_has_every_result_and_names_the_worst_pool(study, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 10)
    assert run(study).summary == "16 plans on 2 pools. All are proven best. No guarantee was broken."
    book = sheets(study)
    assert (len(book["Results"]), len(book["Results 2"])) == (10, 6)
    price = pytest.approx(2 / 3)
    assert ["=dear", 3, 1, "Lexicographic", 1, 1, 3, 1, 1, price, 1, "Proven"] in book["Results 2"]
    assert [3, 1, "Lexicographic", 1, price, "=dear", 1, "free", 2, 0] in book["Worst cases"]
    assert [3, 1, "Hybrid", 0.1, 0, "free", 0, "=dear", 2, 0] in book["Worst cases"]
    assert ["Chances of success", "50%, 100%"] in book["Summary"]


def test_the_figures_draw_the_worst_cases(study):
    findings = run(study)
    for each, expected in zip(STUDY_FIGURES, ([1 - 0.5 / 0.875, 2 / 3], [0, 1 - 0.5 / 0.875], [0, 1]), strict=True):
        with blank_figure(each.size(GRID)) as figure:
            each.draw(findings, figure, COLOURS)
            lines = list(figure.axes[0].lines)
        assert list(lines[0].get_ydata()) == pytest.approx(expected)
        assert len({line.get_marker() for line in lines}) == len({line.get_linestyle() for line in lines}) == 3


def test_a_stopped_study_resumes_even_after_a_torn_line(study, jobs):
    assert run(study, Stop(lambda: len(jobs) == 3)) is None
    path = study.folder / PROGRESS_NAME
    path.write_bytes(path.read_bytes()[:-20])
    news = []
    resumed = run(study, report=news.append)
    assert len(jobs) == 3 + 2
    assert StudyProgress("Finding plans", 8, 16) in news
    assert run(study).worst == resumed.worst
    assert len(jobs) == 5
    assert run(replace(study, folder=study.folder / "afresh")).worst == resumed.worst


@pytest.mark.parametrize(
    "change",
    [
        {"grid": replace(GRID, threshold=100)},
        {"grid": replace(GRID, gammas=(4,))},
        {"origins": [StudyPool("=dear", drawn("N1 V1 V2 V3", "N1 9 H1"))]},
        {"origins": [StudyPool("=dear", DEAR.pool.steered(Steering(refused={("N1", "H1"): ""})))]},
        {"origins": [StudyPool("=dear", DEAR.pool.steered(Steering(held_patients={"V2": ""})))]},
    ],
)
def test_progress_is_not_taken_for_another_pool_or_other_settings(study, jobs, change):
    study = replace(study, origins=[DEAR])
    run(study)
    run(replace(study, **change))
    assert len(jobs) == 4


def test_progress_stored_by_the_first_release_still_resumes(study, jobs):
    shutil.copytree(Path(__file__).parent / "stored" / "study-1", study.folder)
    assert run(study).worst[Trial(3, 1, "lexicographic", 1)].price == pytest.approx(2 / 3)
    assert not jobs


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (PROGRESS_NAME, b"KidneyGUI study progress, version 2\n", "later KidneyGUI"),
        (PROGRESS_NAME, b"My notes", "not a study's progress"),
        ("study.xlsx", b"My own workbook", "not overwritten"),
    ],
)
def test_files_that_are_not_its_own_are_left_alone(study, name, content, message):
    study.folder.mkdir()
    (study.folder / name).write_bytes(content)
    with pytest.raises(WriteError, match=message):
        run(study)
    assert [path.read_bytes() for path in study.folder.iterdir()] == [content]


def test_a_pool_is_never_replaced_by_the_results(study):
    run(study)
    export_pool(generate("uk", 8, 1, 1), study.folder / "study.xlsx")
    with pytest.raises(WriteError, match="holds a pool"):
        run(replace(study, origins=[study.folder]))


def test_a_bad_file_is_reported_and_stops_nothing(study, tmp_path):
    (tmp_path / "bad.json").write_text("{", encoding="utf-8")
    (tmp_path / "bad.kpd").write_text("?", encoding="utf-8")
    bad = [tmp_path / name for name in ("bad.json", "bad.kpd", "missing.xlsx", "missing.kpd")]
    findings = run(replace(study, origins=[*bad, DEAR]))
    assert findings.summary.endswith("Left out in whole or in part: 4 pools or files.")
    assert [row[:2] for row in sheets(study)["Problems"]] == [["Error", path.name] for path in bad]
    assert len(sheets(study)["Results"]) == 8
    with pytest.raises(SettingsError, match="None of the pools"):
        run(replace(study, origins=bad))


def test_unproven_cells_are_marked_and_tried_again_with_more_time(study, jobs):
    hurried = replace(study, origins=[DEAR], time_limit=1e-9)
    assert "Not proven best: 8." in run(hurried).summary
    book = sheets(study)
    assert {row[-1] for row in book["Results"]} == {"Not proven: time limit"}
    assert "8 plans are estimates" in book["Problems"][0][2]
    run(hurried)
    assert len(jobs) == 2
    assert run(replace(hurried, time_limit=300)).unproven_count == 0


def test_a_broken_guarantee_and_a_failed_step_are_reported(study, monkeypatch):
    def faulty(pool, grid, success, time_limit):
        if success == 1:
            raise MemoryError
        return [TrialResult(1, 6, 10, 2)] * 4

    monkeypatch.setattr(sweep, "sweep", faulty)
    assert "Broken guarantees: 2." in run(replace(study, origins=[DEAR])).summary
    book = sheets(study)
    assert [row[-1] for row in book["Results"]] == ["Proven", "Guarantee broken"] * 2 + ["Not cleared"] * 4
    assert ["memory" in book["Problems"][0][2], "guarantee is broken" in book["Problems"][1][2]] == [True, True]


def test_pools_come_from_folders_projects_and_generators(tmp_path):
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
        write_small_pool(tmp_path / name / "pool.json")
    project = Project.new(DEAR.pool)
    project.save_as(tmp_path / "new.kpd")
    project.save_as(tmp_path / "used.kpd")
    project.apply(steps.accept(project.state, clear(project.state.pool)))
    origins = [Generated("uk", 5, 1, 2), *(tmp_path / name for name in ("a", "b", "new.kpd", "used.kpd"))]
    found = {each.name: each for each in gather(origins, read_pool) if isinstance(each, StudyPool)}
    generated = [f"uk, 5 pairs, 1 non-directed, seed {seed}" for seed in (1, 2)]
    assert list(found) == ["pool.json", "pool.json (2)", "new.kpd", "used.kpd, round 1", *generated]
    assert found["used.kpd, round 1"].fingerprint == DEAR.fingerprint
