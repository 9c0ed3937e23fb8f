import pytest

from kidneygui.formats.excel.pool_workbook import first_difference
from kidneygui.formats.read import read_pool
from kidneygui.research.generators import MODELS, generate


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
@pytest.mark.parametrize(("model", "pairs", "donors"), [*((model, 20, 2) for model in MODELS), ("uk", 1, 0)])
def test_the_file_reads_back_as_the_pool_with_no_warning(run, tmp_path, suffix, model, pairs, donors):
    out = tmp_path / f"random{suffix}"
    assert run("generate", out, "--model", model, "--pairs", pairs, "--non-directed", donors, "--seed", 7).status == 0
    back = read_pool(out)
    assert first_difference(generate(model, pairs, donors, 7), back) is None
    assert back.warnings == ()


@pytest.mark.parametrize("name", ["theirs.xlsx", "theirs.json"])
def test_an_existing_file_is_kept(run, tmp_path, name):
    (tmp_path / name).write_bytes(b"their work")
    outcome = run("generate", tmp_path / name)
    assert (outcome.status, (tmp_path / name).read_bytes()) == (2, b"their work")
    assert "already exists" in outcome.err


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("a.csv", [], ".xlsx or .json"),
        ("a.xlsx", ["--pairs", "99999"], "from 1 to 2,500"),
        ("a.xlsx", ["--seed", "x"], "not a whole number"),
        ("a.xlsx", ["--model", "us"], "saidman"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(run, tmp_path, name, flags, cause):
    outcome = run("generate", tmp_path / name, *flags)
    assert outcome.status == 2
    assert cause in outcome.err
    assert not (tmp_path / name).exists()
