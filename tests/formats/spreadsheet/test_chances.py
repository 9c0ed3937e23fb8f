import pytest

from kidneygui.formats.pool_export import export_de_identified, export_pool
from kidneygui.formats.read import open_file, read_pool
from kidneygui.pool.build import with_criteria
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import EXAMPLE_POINTS
from kidneygui.pool.problems import PoolError
from kidneygui.project.edits import people
from kidneygui.project.importing.merge import match_changes
from kidneygui.project.listing import Listed
from kidneygui.project.project import Project
from tests.formats.spreadsheet.books import CLEAN

MATCHES = [("D1", "002"), ("D3", "001"), ("N1", "002"), ("N1", "003")]
CHANCES = [0.8, 0.25, None, 1]


@pytest.fixture
def listed(save):
    def write(header="Chance", cells=CHANCES, edit=None, sheet="Matches", more=()):
        rows = [[*match, cell] for match, cell in zip(MATCHES, cells, strict=True)]
        return save({"Pairs": CLEAN, sheet: [["Donor ID", "Patient ID", header], *rows, *more]}, edit)

    return write


def chances(pool):
    return [pool.own_chance(*match) for match in MATCHES]


def said(pool):
    return " ".join(map(str, pool.warnings))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Chance", CHANCES),
        ("chance", ["80%", "25 %", "n/a", "100%"]),
        ("Chance of success", ["0,8", ",25", "unknown", "1"]),
        ("SuccessProbability", CHANCES),
        ("P(success)", CHANCES),
        ("Chance (%)", [80, 25, None, "100%"]),
        ("Probability of a negative crossmatch", CHANCES),
    ],
)
def test_a_chance_is_read_as_people_write_it(listed, header, cells):
    pool = read_pool(listed(header, cells))
    assert chances(pool) == CHANCES
    assert header not in said(pool)


def test_a_cell_formatted_as_a_percentage_is_its_share(listed):
    def as_percent(book):
        for cell in book["Matches"]["C"][1:]:
            cell.number_format = "0%"

    assert chances(read_pool(listed("Chance (%)", edit=as_percent))) == CHANCES


@pytest.mark.parametrize(
    "header", ["Chance of failure", "Chance (failure)", "Failure rate", "Probability of positive crossmatch"]
)
def test_a_chance_of_failure_is_turned_round_and_said_to_be(listed, header):
    pool = read_pool(listed(header, [0.2, "75%", None, 0]))
    assert chances(pool) == CHANCES
    assert "chance of failure" in said(pool)


@pytest.mark.parametrize("header", ["Chance (rejection)", "Chance of not going ahead", "Risk"])
def test_a_chance_of_something_else_is_not_used(listed, header):
    pool = read_pool(listed(header))
    assert pool.match_table.chance is None
    assert header in said(pool)


@pytest.mark.parametrize(
    ("cell", "words"), [(80, "type 80% or 0.8"), (-0.1, "0 to 1"), ("120%", "0 to 1"), ("high", "0 to 1")]
)
def test_a_bad_chance_is_refused_with_its_cell(listed, cell, words):
    (problem,) = [each for each in open_file(listed(cells=[0.5, cell, None, 1])).problems if each.cell == "C3"]
    assert (problem.severity, problem.sheet) == ("error", "Matches")
    assert words in problem.message


def test_a_match_with_two_chances_is_refused(listed):
    with pytest.raises(PoolError, match=r"0\.5 here and 0\.8 earlier"):
        read_pool(listed(more=[["D1", "002", 0.5]]))


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
def test_chances_outlast_scoring_exports_and_de_identifying(listed, tmp_path, suffix):
    pool = with_criteria(read_pool(listed(sheet="Sheet2")), Criteria(points=EXAMPLE_POINTS))
    export_pool(pool, path := tmp_path / f"copy{suffix}")
    assert chances(read_pool(path)) == CHANCES
    export_de_identified(pool, path)
    shared = read_pool(path)
    assert {(m.score, shared.own_chance(*m[:2])) for m in shared.matches()} == {
        (m.score, pool.own_chance(*m[:2])) for m in pool.matches()
    }


def test_chances_outlast_an_edit_and_the_project_file(listed, tmp_path):
    project = Project.new(first := read_pool(listed()))
    project.apply(people.set_matches(project.state, {("N1", "002"): Listed(chance=0.5), ("N1", "003"): Listed()}))
    project.save_as(path := tmp_path / "centre.kpd")
    state = Project.open_copy(path).state
    assert chances(state.pool) == [0.8, 0.25, 0.5, None]
    assert set(match_changes(first, state.pool).changed) == {("N1", "002"), ("N1", "003")}
    assert people.listed_matches(state, state.pool.donor("D1")) == {"002": Listed(chance=0.8)}
