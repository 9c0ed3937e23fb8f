"""An offered match that a list keeps in the pool, though an edit has ruled it out or put it in doubt."""

from dataclasses import replace

import pytest

from kidneygui.analysis.fallbacks import fallbacks
from kidneygui.pool.blood import BloodGroup as Group
from kidneygui.pool.build import build_pool
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.project.edits import decisions, people
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import repair, steps, surgery
from kidneygui.project.troubles import review_reason
from tests.project.programme import SETTINGS, accept, do, match_ids, new_project

PATIENT = Patient("P1", Group.O, 50, (Antibody("B7", 900),), accepts_a2=True, max_donor_age=60)
DONOR = Donor("D2", "P2", Group.A2, ("A3", "B7"), age=55)


def swap(patient=PATIENT, donor=DONOR, marked=False):
    donors = [Donor("D1", "P1", Group.B), donor]
    return build_pool([patient, Patient("P2", Group.B, 0)], donors, MatchTable.of([0, 1], [1, 0], 1, [False, marked]))


def offered(pool):
    accept(project := Project.new(pool, SETTINGS))
    do(project, steps.set_stage, ["D1", "D2"], Stage.NEGATIVE)
    return project


BREAKS = {
    "B7": lambda state: decisions.set_criteria(state, replace(state.criteria, mfi_cutoff=500)),
    "limit of 50": lambda state: people.edit_patient(state, "P1", replace(PATIENT, max_donor_age=50)),
    "accepts A2": lambda state: people.edit_patient(state, "P1", replace(PATIENT, accepts_a2=False)),
    "A3": lambda state: people.edit_patient(state, "P1", replace(PATIENT, antibodies=(Antibody("A3"),))),
    "is 70": lambda state: people.edit_donor(state, "D2", replace(DONOR, age=70)),
    "is 66": lambda state: preview_import(state, swap(donor=replace(DONOR, age=66))).edit,
}


@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize("reason", BREAKS)
def test_it_warns_at_the_edit_and_at_done_and_the_repair_drops_it(reason, marked):
    project = offered(swap(marked=marked))
    assert any("will need repair" in each and reason in each for each in do(project, BREAKS[reason]).warnings)
    done = surgery.mark_done(project.state, ["D1", "D2"])
    assert any("not expected to go ahead" in each and reason in each for each in done.warnings)
    repaired = repair.propose_repair(project.state, 1).repaired
    assert match_ids(repaired.dropped) == {"D1>P2", "D2>P1"} and not repaired.edit.after.decisions.refused


def test_what_was_known_when_the_plan_was_accepted_needs_no_repair():
    known = replace(PATIENT, accepts_a2=False)
    project = offered(swap(known))
    assert not do(project, people.edit_patient, "P1", replace(known, id="Q1")).warnings
    assert not repair.needs_repair(project.state, 1)
    assert do(project, BREAKS["B7"]).warnings


def test_a_doubt_that_the_pool_no_longer_shows_keeps_its_reason():
    project = offered(swap(replace(PATIENT, max_donor_age=50)))
    do(project, people.edit_patient, "P1", PATIENT)
    reasons = {str(place.leg): review_reason(project.state, place) for place in project.state.open_places}
    assert reasons["D1 to P2"] == "" and "age limit of 50" in reasons["D2 to P1"]


def test_a_fallback_that_needs_review_says_why():
    result = accept(new_project("D1>P2 D2>P3 D3>P1 D2>P1?"))
    (fallback,) = fallbacks(result.pool, result.plan.exchanges[0])
    assert "needs review: D2 to P1, marked for review in the file's list" in fallback.text
