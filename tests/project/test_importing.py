from dataclasses import replace

from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Donor, DonorType, Patient
from kidneygui.project.edits import decisions, people
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.round import Stage
from kidneygui.project.rounds import steps
from kidneygui.project.rounds.surgery import LastDonor
from kidneygui.project.state import MISSING
from tests.project import programme
from tests.project.programme import do, listed_pool, new_project, planned, started, transplant


def imported(project, pool):
    preview = preview_import(project.state, listed_pool(pool) if isinstance(pool, str) else pool)
    project.apply(preview.edit)
    return preview


def with_patient(pool, changed):
    patients = [changed if each.id == changed.id else each for each in pool.patients]
    return build_pool(patients, pool.donors, pool.listed)


def test_the_preview_names_every_change_and_one_undo_takes_it_all_back():
    project = new_project("D1>P2 D2>P1 D3>P1 D1>P3")
    before = programme.state_facts(project.state)
    preview = imported(project, with_patient(listed_pool("D1>P2:4 D4>P1"), Patient("P2", cpra=85.5)))
    assert (preview.patients.new, preview.patients.gone, preview.donors.gone) == (("P4",), ("P3",), ("D3",))
    assert [str(change) for change in preview.patients.changed["P2"]] == ["cPRA: 0 → 85.5"]
    assert (list(preview.matches.new), list(preview.matches.gone)) == ([("D4", "P1")], [("D2", "P1")])
    assert set(preview.matches.changed) == {("D1", "P2"), ("D1", "P3"), ("D3", "P1")}
    assert "Patient P2: cPRA: 0 → 85.5" in project.history[-1].detail
    project.undo()
    assert programme.state_facts(project.state) == before


def test_the_missing_go_on_hold_and_come_back_unless_held_by_hand():
    whole = "D1>P2 D2>P1 D3>P4 D4>P3 N>P5"
    project = new_project(whole)
    do(project, decisions.hold_patient, "P3", "Unwell")
    do(project, decisions.refuse, "N", "P5")
    imported(project, "N>P5")
    assert project.state.pool.steering.held_patients == {"P1": MISSING, "P2": MISSING, "P3": "Unwell", "P4": MISSING}
    assert imported(project, "N>P5").summary == ["Nobody is new, changed or gone, and the matches are the same."]
    assert imported(project, whole).patients.returned == ("P1", "P2", "P3", "P4")
    assert planned(project) == {"D1>P2", "D2>P1"}
    assert not project.state.pool.match_table.needs_review.any()


def test_a_stale_sheet_revives_nobody_and_a_bridge_donor_stays_one():
    sheet = "N>P1 D1>P2 D2>P3:0.5 D1b>P3:0.1"
    project = started(sheet)
    do(project, steps.fail, "D2", "Positive crossmatch")
    transplant(project, "N D1")
    do(project, steps.withdraw, 1)
    preview = imported(project, sheet)
    assert programme.people(project) == {"D2", "P3", "D3"}
    assert (set(preview.patients.ignored), set(preview.donors.ignored)) == ({"P1", "P2"}, {"N", "D1", "D1b"})
    assert project.state.pool.donor("D2").type is DonorType.BRIDGE
    assert planned(project) == set()


def test_a_sheet_without_the_bridge_donor_and_the_owed_patient_loses_neither():
    project = started("D1>P2 D2>P3 D3>P1 D2>P4:0.1 D4>P1:0.1")
    transplant(project, "D1")
    do(project, steps.withdraw, 1)
    preview = imported(project, listed_pool("", "P4"))
    assert (preview.patients.gone, preview.donors.gone) == (("P3",), ("D3",))
    assert [warning.split(":")[1][:3] for warning in preview.edit.warnings] == [" P1", " D2"]
    assert planned(project) == {"D2>P4", "D4>P1"}


def test_a_change_to_an_open_exchange_warns_and_other_results_are_kept():
    project = started("D1>P2 D2>P1 D3>P4 D4>P3")
    do(project, steps.set_stage, ["D1", "D2", "D3"], Stage.NEGATIVE)
    preview = imported(project, with_patient(listed_pool("D1>P2 D2>P1 D3>P4"), Patient("P1", cpra=60.0)))
    assert preview.edit.warnings == (
        "Cycle 2 of round 1 will need repair: D4 to P3 is no longer a match.",
        "The file changes patient P1 (cPRA), who is in Cycle 1 of round 1.",
        "D2 to P1, in Cycle 1 of round 1, goes back for a new crossmatch, since the typing is new.",
    )
    assert {leg.donor for leg in project.state.round(1).legs if leg.stage is Stage.NEGATIVE} == {"D1", "D3"}


def test_a_former_id_is_not_a_second_person():
    project = started("N>P1")
    do(project, people.edit_patient, "P1", Patient("Q", cpra=0.0))
    do(project, people.edit_patient, "Q", Patient("R", cpra=0.0))
    assert "P1 as R" in imported(project, "N>P1").edit.warnings[0]
    assert programme.people(project) == {"N", "R", "D1"}
    transplant(project, "N", LastDonor("D1", stays_as_bridge=False))
    imported(project, "N>P1")
    assert programme.people(project) == set()


def test_a_change_in_where_matches_come_from_warns():
    project = new_project("D1>P2")
    donors = [Donor("D1", "P1", BloodGroup.O), Donor("D2", None, BloodGroup.O)]
    typed = build_pool([replace(each, blood_group=BloodGroup.A) for each in project.state.roster.patients], donors)
    first, second = imported(project, typed).edit.warnings
    assert ("list is dropped" in first, "No longer paired" in second) == (True, True)
    assert "only listed matches count" in imported(project, "D1>P2").edit.warnings[0]


def test_what_cannot_bear_on_an_open_exchange_gives_no_warning():
    project, pool = started("D1>P2 D2>P1"), listed_pool("D1>P2 D2>P1")
    pool = replace(pool, donors=tuple(replace(each, notes="Rang", age=50.0) for each in pool.donors))
    assert preview_import(project.state, pool).edit.warnings == ()
    limited = with_patient(pool, Patient("P1", cpra=0.0, max_donor_age=60.0))
    assert preview_import(project.state, limited).edit.warnings == (
        "The file changes patient P1 (Max donor age), who is in Cycle 1 of round 1.",
        "The file changes donor D2 (Age), who is in Cycle 1 of round 1.",
    )
