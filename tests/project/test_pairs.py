"""Compatible pairs in a project: the mark, its words, and a direct transplant's way through a round."""

from dataclasses import replace

import pytest

from kidneygui.analysis.fallbacks import fallbacks
from kidneygui.clearing import wording
from kidneygui.clearing.engine import clear
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.fields import Infection, YesNo
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.project.edits import choices, decisions
from kidneygui.project.errors import EditError
from kidneygui.project.project import Project
from kidneygui.project.rounds import repair, steps
from tests.project.programme import SETTINGS, accept, do, match_ids, new_project, pending, people, planned, transplant

PATIENT = Patient("P1", BloodGroup("A"), cpra=0.0, compatible_pair=YesNo.YES)
DONOR = Donor("D1", "P1", BloodGroup("O"), age=70.0, cmv=Infection.POSITIVE)


def with_a_pair(matches):
    project = new_project(matches)
    do(project, decisions.mark_compatible, "P1")
    return project


def notes(pool):
    return " ".join(wording.notes(clear(pool, SETTINGS)))


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"max_donor_age": 50.0, "min_donor_egfr": 90.0}, None),
        ({"accepts_cmv": YesNo.NO}, "no active donor of their own can give to them"),
        ({"accepts_ebv": YesNo.NO}, "their own donor's match needs review"),
    ],
)
def test_only_the_limits_are_waived_for_an_own_donor(asked, cause):
    pool = build_pool([replace(PATIENT, **asked)], [DONOR])
    assert not list(pool.matches())
    assert pool.lapsed_marks.get("P1") == cause
    assert any("counted as unmarked" in each.message for each in pool.warnings) == bool(cause)
    assert len(clear(pool).plan.exchanges) == (cause is None)


def test_a_direct_transplant_is_scored_like_any_match():
    donors = [DONOR, Donor("N", None, BloodGroup("O"))]
    by_points = build_pool([PATIENT], donors, criteria=Criteria(points=PointsTable(per_match=7)))
    assert by_points.direct_matches["P1"][0].score == by_points.match("N", "P1").score >= 7
    assert build_pool([PATIENT], donors, MatchTable.of([1], [0], [9])).direct_matches["P1"][0].score == 1
    assert build_pool([PATIENT], donors, MatchTable.of([0], [0], [9])).direct_matches["P1"][0].score == 9


def test_the_notes_say_where_no_benefit_is_recorded():
    pool = with_a_pair("D1>P1 D1>P2 D2>P1").state.pool
    assert "No benefit is recorded for P1" in notes(pool)
    assert "No benefit" not in notes(with_a_pair("D1>P1 D1>P2 D2>P1:2").state.pool)
    patients, donors = [replace(pool.patients[0], max_donor_age=60.0), pool.patients[1]], pool.donors
    choosy = build_pool(patients, [replace(donor, age=40.0) for donor in donors], pool.listed)
    assert len(clear(choosy).plan.transplants) == 2
    assert "No benefit" not in notes(choosy)


def test_the_mark_is_offered_where_the_own_donor_is_not_blocked():
    incompatible = Patient("P2", BloodGroup("O")), Donor("D2", "P2", BloodGroup("B"))
    pool = build_pool([replace(PATIENT, compatible_pair=None), incompatible[0]], [DONOR, incompatible[1]])
    project = Project.new(pool, SETTINGS)
    assert not choices.pair_choices(project.state, "P2")
    with pytest.raises(EditError, match="not a compatible pair"):
        do(project, decisions.mark_compatible, "P2")
    for text, plan in (("Mark as a compatible pair", {"D1>P1"}), ("Unmark as a compatible pair", set())):
        do(project, next(each for each in choices.patient_choices(project.state, "P1") if each.text == text).edit)
        assert planned(project) == plan


def test_the_mark_follows_refusals():
    project = with_a_pair("D1>P1:5 D1>P2 D2>P1")
    assert planned(project) == {"D1>P1"}
    do(project, choices.of_kind(choices.match_choices(project.state, ("D1", "P1")), "refuse").edit, reason="Declined")
    assert planned(project) == {"D1>P2", "D2>P1"}
    assert "does not count for P1" in notes(project.state.pool)
    project.undo()
    assert planned(project) == {"D1>P1"}


def test_a_direct_transplant_goes_through_a_round_and_is_stored(tmp_path):
    project = with_a_pair("D1>P1 D1b>P2 D2>P3 D3>P2")
    result = accept(project)
    assert wording.headline(result).endswith("1 transplant is direct, from a compatible pair's own donor.")
    assert [place.exchange.name for place in steps.worklist(project.state)] == ["Cycle 1", "Cycle 1", "Direct 1"]
    assert not project.state.pool.lapsed_marks
    transplant(project, "D1")
    assert people(project) == {"P2", "P3", "D2", "D3"}
    assert not project.state.owed
    project.save_as(tmp_path / "pairs.kpd")
    reopened = Project.open(tmp_path / "pairs.kpd")
    stored = reopened.state.round(1)
    assert (stored.result.plan, stored.exchanges[1].status) == (result.plan, "Done")
    assert stored.result.pool.direct_matches == result.pool.direct_matches != {}


def test_a_pair_falls_back_on_their_direct_transplant():
    project = with_a_pair("D1>P1 D1>P2 D2>P1:2")
    result = accept(project)
    assert [each.text for each in fallbacks(result.pool, result.plan.exchanges[0])] == ["A direct transplant: D1 to P1"]
    do(project, steps.fail, "D1", "Positive crossmatch")
    mended = repair.propose_repair(project.state, 1).repaired
    project.apply(mended.edit)
    assert (match_ids(mended.added), pending(project)) == ({"D1>P1"}, {"D1>P1"})
    assert [each.name for each in project.state.round(1).exchanges] == ["Cycle 1", "Direct 1"]


def test_a_pair_whose_direct_transplant_fails_takes_part_like_any_other():
    project = with_a_pair("D1>P1:5 D1>P2 D2>P1")
    accept(project)
    do(project, steps.fail, "D1", "Positive crossmatch")
    project.apply(repair.propose_repair(project.state, 1).repaired.edit)
    assert pending(project) == {"D1>P2", "D2>P1"}
