import pytest

from tests.research.experiment.in_process import run_in_process

GRID = ("--chain-cap", "none", "--success", "100%", "--alpha", "0,1", "--gamma", "2", "--delta", "0,10%")


def test_a_study_writes_its_workbook_and_figures_past_a_bad_file(run, pool, tmp_path):
    out = tmp_path / "new" / "results"
    outcome = run("study", pool, tmp_path / "missing.json", *GRID, "--out", out)
    assert outcome.status == 0
    assert outcome.out.startswith("5 plans on 1 pool. All are proven best. No guarantee was broken. Left out")
    assert outcome.err.count("error: missing.json: ") == outcome.err.count("warning: pool.json: ") == 1
    assert "Finding plans: 0 of 5" in outcome.err
    assert (out / "study.xlsx").is_file()
    for name in ("summary", "worst-price", "worst-fair-fraction"):
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_generated_pools_are_of_the_sizes_asked_for(run, tmp_path, monkeypatch):
    jobs = run_in_process(monkeypatch)
    sizes = ("--pairs", "10,20", "--non-directed", "10%", "--seeds", 2)
    assert run("study", "--generate", "uk", *sizes, *GRID, "--out", tmp_path).status == 0
    assert [(len(pool.patients), len(pool.non_directed_donors)) for pool, *_ in jobs] == [(10, 1), (20, 2)] * 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "at least one pool"),
        ("x.json --seeds 3", "Add --generate"),
        ("x.json --delta 0.1", "such as 10%"),
        ("x.json --success 0,1", "above 0"),
        ("x.json --alpha 1,,0", "not a number"),
        ("x.json --threshold 80,98", "one threshold"),
        ("x.json --time-limit 0", "time limit"),
        ("--generate uk --pairs 0", "number of pairs"),
        ("--generate uk --seeds 1000 --pairs 8,9,10", "3,000,000 plans"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(run, tmp_path, flags, message):
    outcome = run("study", *flags.split(), "--out", tmp_path / "out")
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not (tmp_path / "out").exists()
