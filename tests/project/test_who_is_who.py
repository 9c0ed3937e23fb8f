"""Re-import and edits by hand, for people with names. Every name and number here is made up."""

from dataclasses import replace

import pytest

from kidneygui.formats.read import read_pool
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.compatibility.programme import ConditionKind, NamedColumn, OwnCondition, Programme
from kidneygui.pool.people import Donor
from kidneygui.pool.problems import Problem, Severity
from kidneygui.project.edits import people
from kidneygui.project.importing.merge import preview_import, preview_reread
from kidneygui.project.project import Project
from tests.project.programme import SETTINGS, accept, do, listed_pool, transplant

HEAD = "Patient ID,Patient name,Patient DOB,Patient MRN,Patient blood group,cPRA,Max donor age,Accepts CMV+ donor,"
HEAD += "Patient notes,Ward,Donor ID,Donor blood group\n"
ANN = "P1,Ann Démo,1980-02-03,0051234,A,0,60,No,Ask for Rowantest,Larchward,D1,B\n"
BEN = "P2,Ben Sample,1971-11-30,7654321,B,0,55,,,,D2,A\n"
SECRETS = ("Ann", "Démo", "Cora", "1980", "1981", "51234", "99887", "Rowantest", "Elmtest", "Larchward", "Oakward")


@pytest.fixture
def sheet(tmp_path):
    def sheet(text):
        (tmp_path / "week.csv").write_text(text, encoding="utf-8")
        return read_pool(tmp_path / "week.csv")

    return sheet


def warned(project, pool):
    preview = preview_import(project.state, pool, departed=project.departed())
    project.apply(preview.edit)
    return "\n".join(preview.edit.warnings)


def secrets_in_history(project):
    written = "\n".join(f"{entry.what} {entry.detail}" for entry in project.history)
    return [secret for secret in SECRETS if secret in written]


def test_a_known_id_with_another_name_or_birthday_warns_and_the_history_names_neither(sheet):
    project = Project.new(sheet(HEAD + ANN + BEN))
    assert warned(project, sheet(HEAD + ANN.replace("Ann Démo", '"DEMO, ann"').replace("0051", "51") + BEN)) == ""
    other = "P1,Cora Test,1981-02-03,0051234,A,0,60,No,Ask for Elmtest,Oakward,D1,B\n"
    assert "patient P1 (another name and date of birth)" in warned(project, sheet(HEAD + other + BEN))
    assert "Name changed" in project.history[-1].detail
    do(project, people.edit_patient, "P1", replace(project.state.roster.patient("P1"), record_number="99887"))
    assert project.history[-1].detail == "Record number changed"
    assert secrets_in_history(project) == []


@pytest.mark.parametrize("unlike", [("0051234", "998877"), ("Ann Démo,1980-02-03", "Cora Test,")])
def test_a_known_person_under_a_new_id_warns_even_after_they_have_left(sheet, unlike):
    again = HEAD + ANN.replace("P1", "P9").replace("D1", "D9").replace(*unlike) + BEN
    project = Project.new(sheet(HEAD + ANN + BEN))
    assert "patient P9 may be P1." in warned(project, sheet(again))
    project.undo()
    do(project, people.remove_patient, "P1")
    assert "patient P9 may be P1 (who has left)" in warned(project, sheet(again))
    assert secrets_in_history(project) == []


def test_the_id_of_somebody_transplanted_is_not_given_to_another_in_silence():
    def named(name):
        pool = listed_pool("D1>P2 D2>P1")
        return replace(pool, patients=(replace(pool.patients[0], name=name), pool.patients[1]))

    project = Project.new(named("Ann Demo"), SETTINGS)
    accept(project)
    transplant(project, "D1 D2")
    assert "another name" not in "".join(preview_import(project.state, named("Ann Demo")).edit.warnings)
    assert "another name" in "".join(preview_import(project.state, named("Cora Test")).edit.warnings)


def test_a_condition_is_not_wiped_in_silence(sheet):
    project = Project.new(sheet(HEAD + ANN + BEN))
    said = warned(
        project,
        sheet(HEAD.replace("Accepts CMV+ donor,", "") + ANN.replace("60,No,", ",") + BEN.replace("55,,", "55,")),
    )
    assert "takes away the entry under Max donor age for P1." in said
    assert "wiped: Accepts CMV+ donor (P1)." in said


def test_nor_is_a_limit_of_the_programmes_own(sheet):
    head = "Patient ID,Patient blood group,Max arteries,Donor ID,Donor blood group,Renal arteries\n"
    own = OwnCondition("Arteries", ConditionKind.AT_MOST, NamedColumn("Renal arteries"), NamedColumn("Max arteries"))
    state = Project.new(sheet(head + "P1,A,1,D1,B,2\nP2,B,1,D2,A,2\n")).state
    state = state.with_criteria(replace(state.criteria, programme=Programme(conditions=(own,))))
    warnings = preview_import(state, sheet(head + "P1,A,,D1,B,2\nP2,B,1,D2,A,2\n")).edit.warnings
    assert warnings == ("The file takes away the entry under Max arteries for P1.",)


def test_a_code_is_kept_for_good_and_a_newcomer_gets_an_unused_one(sheet):
    def codes():
        return {each.id: each.code for each in project.state.roster.patients}

    head = "Patient name,Patient blood group,Donor ID,Donor blood group\n"
    ann, ben, cora = "Ann Demo,A,D1,B\n", "Ben Sample,B,D2,A\n", "Cora Test,O,D3,A\n"
    project = Project.new(sheet(head + ann + ben))
    first = codes()
    assert all(first.values())
    do(project, people.remove_patient, "Ann Demo")
    warned(project, sheet(head + cora + ben))
    assert codes()["Ben Sample"] == first["Ben Sample"]
    assert codes()["Cora Test"] not in ("", *first.values())
    do(
        project,
        people.edit_patient,
        "Ben Sample",
        replace(project.state.roster.patient("Ben Sample"), id="P2", code=""),
    )
    assert codes()["P2"] == first["Ben Sample"]


def test_an_id_that_is_a_name_or_record_number_gets_a_code_by_hand_too(sheet):
    project = Project.new(sheet(HEAD + ANN + BEN))
    for was, now in (("P1", "demo ann"), ("P2", "765-4321")):
        do(project, people.edit_patient, was, replace(project.state.roster.patient(was), id=now))
    do(project, people.add_donor, Donor("Dan Test", None, BloodGroup.O, name="Dan Test"))
    assert [each.code for each in project.state.roster.people] == ["PX-001", "PX-002", "", "", "DX-001"]


def test_a_doubt_about_a_donor_with_no_id_is_stored_without_their_notes(sheet):
    head = "Patient ID,Patient blood group,Donor blood group,Donor notes\nP1,A,B,\n"
    project = Project.new(sheet(head + ",,O,Rowantest\n"))
    assert "They are taken as new" in warned(project, sheet(head + ",,O,Elmtest\n"))
    assert secrets_in_history(project) == []


def test_a_pending_transplant_that_a_new_limit_leaves_in_doubt_is_marked_for_review(sheet):
    head = "Patient ID,Patient blood group,Min donor eGFR,Donor ID,Donor blood group\n"
    project = Project.new(sheet(head + "P1,A,,D1,B\nP2,B,,D2,A\n"), SETTINGS)
    accept(project)
    assert "D2 to P1, in Cycle 1 of round 1, is marked for review." in warned(
        project, sheet(head + "P1,A,80,D1,B\nP2,B,,D2,A\n")
    )
    assert {each.donor: each.needs_review for each in project.state.round(1).legs} == {"D1": False, "D2": True}
    do(project, people.edit_patient, "P2", replace(project.state.roster.patient("P2"), min_donor_egfr=80.0))
    assert all(each.needs_review for each in project.state.round(1).legs)


def test_whoever_leaves_takes_their_name_out_of_the_files_warnings(sheet):
    head = "Patient name,Patient blood group,Min donor eGFR,Donor ID,Donor blood group\n"
    pool = sheet(head + "Ann Demo,A,,D1,B\nBen Sample,B,,D2,A\n")
    project = Project.new(replace(pool, warnings=(Problem(Severity.WARNING, "Ann Demo is on two rows."),)))
    do(project, people.remove_patient, "Ann Demo")
    assert [each.message for each in project.state.roster.warnings] == ["PX-001 is on two rows."]


def test_kept_columns_on_travel_say_that_the_patients_centres_are_lacking(sheet):
    head = "Patient ID,Patient blood group,Donor ID,Donor blood group,Donor will travel\n"
    state = Project.new(sheet(head + "P1,A,D1,B,\nP2,B,D2,A,\n")).state
    reread = Project.new(sheet(head + "P1,A,D1,B,No\nP2,B,D2,A,\n")).state.roster
    assert preview_reread(state, state.roster).edit.warnings == ()
    assert "no centre for its patients" in preview_reread(state, reread).edit.warnings[0]
