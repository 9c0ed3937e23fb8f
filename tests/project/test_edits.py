from dataclasses import replace
from datetime import date, timedelta

import pytest

from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.compatibility.criteria import Criteria
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.matches import Verdict
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.problems import Severity
from kidneygui.project.edits import decisions, people
from kidneygui.project.edits.validation import check_donor, check_patient
from kidneygui.project.errors import EditError
from kidneygui.project.listing import Listed
from kidneygui.project.project import MAX_UNDO, Project
from kidneygui.project.round import Stage, user_name
from kidneygui.project.rounds import steps
from tests.project.programme import (
    SETTINGS,
    accept,
    add_pair,
    do,
    listed_pool,
    match_ids,
    new_project,
    planned,
    started,
)

A, B = BloodGroup.A, BloodGroup.B
WAITING = PointsTable(per_match=0, per_day_waiting=1)


def swap(criteria):
    patients = [Patient("P1", A, listed_on=date(2020, 1, 1)), Patient("P2", B)]
    return build_pool(patients, [Donor("D1", "P1", B, ("A2",)), Donor("D2", "P2", A)], criteria=criteria)


@pytest.fixture(params=["in memory", "saved"])
def keep(request, tmp_path):
    def keep(project):
        if request.param == "saved":
            project.save_as(tmp_path / "a.kpd")
        return project

    return keep


def test_the_pool_is_the_same_object_until_something_affects_it(keep):
    pool = listed_pool("D1>P2 D2>P1")
    project = keep(Project.new(pool))
    project.set_settings(SETTINGS)
    assert project.state.pool is pool
    do(project, decisions.hold_patient, "P1")
    assert project.state.pool.match_table is pool.match_table
    project.undo()
    assert project.state.pool is pool


def test_the_history_says_who_did_what_and_a_run_of_settings_is_one_entry(keep):
    project = keep(new_project("D1>P2 D2>P1"))
    do(project, people.edit_patient, "P1", Patient("P1", cpra=0.0, age=40.0))
    for alpha in range(20):
        project.set_settings(replace(SETTINGS, rule="lexicographic", alpha=alpha / 20))
    do(project, decisions.allow, "D1", "P2")
    project.undo()
    assert (project.undo_name, project.redo_name, project.settings.alpha) == (None, "Edit patient P1", 0.95)
    assert [entry.what for entry in project.history] == [
        "Start the project from pool.xlsx",
        "Edit patient P1",
        "Change the settings",
        "Undo: Edit patient P1",
    ]
    assert (project.history[1].detail, project.history[1].who) == ("Age: none → 40", user_name())


def test_only_edits_are_unsaved_work_and_undo_has_a_limit():
    project = new_project("D1>P2")
    project.set_settings(replace(SETTINGS, cycle_cap=2))
    assert not project.has_unsaved_work
    for number in range(MAX_UNDO + 2):
        do(project, decisions.hold_patient, "P1", str(number))
    while project.undo_name:
        project.undo()
    assert (project.has_unsaved_work, project.state.decisions.held_patients) == (True, {"P1": "1"})


def test_waiting_counts_to_today_for_new_runs_and_to_its_own_day_for_a_past_round(tmp_path):
    project = Project.new(swap(Criteria(points=WAITING, as_of=date(2020, 1, 11))))
    project.save_as(path := tmp_path / "a.kpd")
    accept(project)
    do(project, steps.withdraw, 1)
    project.undo()
    assert project.state.pool.match("D2", "P1").score == 10
    state = Project.open(path).state
    assert state.round(1).result.pool.match("D2", "P1").score == 10
    assert date.today() - (day := state.pool.criteria.waiting_counted_to) <= timedelta(1)
    assert state.pool.match("D2", "P1").score == (day - date(2020, 1, 1)).days


def test_a_typed_pool_follows_its_people_and_criteria(keep):
    project = keep(Project.new(swap(Criteria())))
    assert do(project, people.edit_patient, "P2", Patient("P2", B, antibodies=(Antibody("A2", 3000),))).warnings == ()
    assert match_ids(project.state.pool.matches()) == {"D2>P1"}
    assert "5,000" in do(project, decisions.set_criteria, Criteria(mfi_cutoff=5000)).detail
    assert planned(project) == {"D1>P2", "D2>P1"}
    with pytest.raises(EditError, match="worked out"):
        people.set_matches(project.state, {("D1", "P2"): None})


def test_nobody_in_a_listed_pool_gets_or_keeps_matches_in_silence(keep):
    project = keep(new_project("D1>P2 D2>P1 D3>P1"))
    do(project, people.remove_patient, "P2")
    edit = do(project, add_pair, Patient("P2"), Donor("D2"))
    assert "patient P2 has none" in edit.warnings[0]
    assert match_ids(project.state.pool.matches()) == {"D3>P1"}
    do(project, people.set_matches, {("D2", "P1"): Listed(2), ("D1", "P2"): Listed()})
    edit = do(project, people.edit_patient, "P1", Patient("P1", A, cpra=0.0))
    assert "marked for review" in edit.warnings[0]
    do(project, people.set_matches, {("D3", "P1"): Listed()})
    doubtful = [match for match in project.state.pool.matches() if match.verdict is Verdict.REVIEW]
    assert doubtful == [("D2", "P1", 2, Verdict.REVIEW)]


def test_new_typing_sends_a_negative_crossmatch_back_to_the_laboratory():
    project = started("D1>P2 D2>P1")
    do(project, steps.set_stage, ["D1", "D2"], Stage.ACCEPTED)
    do(project, people.edit_donor, "D2", Donor("D2", "P2", notes="Rang on Monday"))
    edit = do(project, people.edit_patient, "P2", Patient("P2", cpra=0.0, antibodies=(Antibody("A2"),)))
    assert "new crossmatch" in edit.warnings[0]
    assert [str(place.leg) for place in steps.worklist(project.state)] == ["D1 to P2"]


def test_releasing_lifts_the_sheets_hold_too_but_not_an_open_exchange():
    project = started("D1>P2 D2>P1", "N")
    do(project, people.edit_donor, "N", Donor("N", on_hold=True))
    do(project, decisions.hold_donor, "N")
    do(project, decisions.release_donor, "N")
    assert not project.state.pool.donor("N").on_hold
    with pytest.raises(EditError, match="in Cycle 1 of round 1"):
        decisions.release_patient(project.state, "P1")


def test_refusing_unlocks_and_only_an_allowed_match_can_be_locked():
    project = new_project("D1>P2 D2>P1")
    do(project, decisions.lock, "D1", "P2")
    do(project, decisions.refuse, "D1", "P2")
    assert not project.state.decisions.locked
    for match_id, message in ((("D1", "P2"), "is refused"), (("D1", "P1"), "not a match"), (("X", "P1"), "no donor X")):
        with pytest.raises(EditError, match=message):
            decisions.lock(project.state, *match_id)


@pytest.mark.parametrize(
    ("person", "field", "severity"),
    [
        (Patient("", A, 0), "id", Severity.ERROR),
        (Patient("P1", A, 0), "id", Severity.ERROR),
        (Patient("P3 ", A, 0), "id", Severity.ERROR),
        (Patient("p1", A, 0), "id", Severity.WARNING),
        (Patient("P3", None, 0), "blood_group", Severity.ERROR),
        (Patient("P3", A, float("nan")), "cpra", Severity.ERROR),
        (Patient("P3", A, 0, (Antibody("banana"),)), "antibodies", Severity.WARNING),
        (Donor("D3", "P9", A), "patient", Severity.ERROR),
        (Donor("D3", None, A, age=-1), "age", Severity.ERROR),
    ],
)
def test_a_form_hears_which_field_is_wrong(person, field, severity):
    state = Project.new(swap(Criteria())).state
    check, add = (check_donor, people.add_donor) if isinstance(person, Donor) else (check_patient, people.add_patient)
    (problem,) = check(state, person)
    assert (problem.field, problem.severity) == (field, severity)
    if severity is Severity.ERROR:
        with pytest.raises(EditError):
            add(state, person)
