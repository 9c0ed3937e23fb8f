"""A compatible pair's own transplant, in each file that is written."""

import pytest

from kidneygui import clear, make_pool, read_pool
from kidneygui.formats.excel.round_workbook import export_round
from kidneygui.formats.pdf.report import report_pages
from kidneygui.formats.pdf.rounds import round_pages
from kidneygui.formats.plan_export import export_plan
from kidneygui.formats.pool_export import export_de_identified, export_pool
from kidneygui.pool.steering import Steering
from kidneygui.project.project import Project
from kidneygui.project.rounds import steps
from tests.formats.test_privacy import printed, table
from tests.project.programme import accept, do

HEADERS = (
    "Patient ID",
    "Patient ABO",
    "cPRA",
    "Unacceptable antigens",
    "Compatible pair",
    "Donor ID",
    "Donor ABO",
    "Donor HLA",
)
ROWS = [
    ("P1", "A", 0, "", "", "D1", "B", "A1"),
    ("P2", "B", 0, "", "", "D2", "A", "A1"),
    ("P3", "O", 50, "A2", "Yes", "D3", "O", "A1"),
    ("P3", "O", 50, "A2", "Yes", "D3b", "O", "A2"),
    ("P4", "O", 50, "A1, A2", "Yes", "D4", "O", "A2"),
]
"""Only antibodies rule out D3b and D4 for their own patients, and a de-identified copy has none."""


@pytest.fixture
def pool():
    return make_pool([dict(zip(HEADERS, row, strict=True)) for row in ROWS])


def test_it_is_listed_drawn_and_counted_apart_from_the_cycles(pool, tmp_path):
    export_plan(result := clear(pool), path := tmp_path / "plan.xlsx")
    assert [(row["Exchange"], row["Kind"]) for row in table(path, "Exchanges")] == [
        ("Cycle 1", "Cycle"),
        ("Direct 1", "Direct"),
    ]
    text = printed(report_pages(result))
    for shown in ("Transplants 3 3 0", "Cycles 1 1 0", "Direct transplants 1 1 0", "D3 own donor P3"):
        assert shown in text


def test_a_round_shows_it_with_no_donor_left_over(pool, tmp_path):
    accept(project := Project.new(pool))
    do(project, steps.fail, "D1", "Positive")
    export_round(project.state, 1, path := tmp_path / "round.xlsx")
    direct = table(path, "Transplants")[-1]
    assert (direct["Exchange"], direct["Donor ID"], direct["Note"], direct["Last donor"]) == (
        "Direct 1",
        "D3",
        None,
        None,
    )
    assert "D3 own donor P3" in printed(round_pages(project.state, 1))


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
def test_a_shared_copy_has_the_same_direct_matches_and_no_others(pool, tmp_path, suffix):
    export_de_identified(pool, path := tmp_path / f"copy{suffix}")
    copy = read_pool(path)
    assert [len(matches) for matches in copy.direct_matches.values()] == [1]
    assert [each.label for each in clear(copy).plan.exchanges] == ["Cycle", "Direct"]


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
@pytest.mark.parametrize("export", [export_pool, export_de_identified])
def test_a_refused_one_does_not_come_back_from_a_file(pool, tmp_path, suffix, export):
    export(pool.steered(Steering(refused={("D3", "P3"): ""})), path := tmp_path / f"copy{suffix}")
    assert not read_pool(path).direct_matches
