"""A hold, a failure or a finished transplant stays with the person, whatever becomes of their ID or their row."""

from dataclasses import replace

import pytest

from kidneygui.formats.read import read_pool
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import EditError
from kidneygui.project.importing.merge import preview_import
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import steps
from kidneygui.project.rounds.surgery import LastDonor
from tests.project.programme import SETTINGS, accept, do, listed_pool, started, transplant

UNNAMED = "Patient ID,Patient blood group,cPRA,Donor blood group,Donor age,Donor type"
NAMED = "Patient ID,Patient blood group,cPRA,Unacceptable antigens,Donor ID,Donor blood group,Donor HLA"
FIRST, SECOND, OTHER = "P1,A,0,B,30,Paired", "P1,A,0,B,50,Paired", "P2,O,0,AB,40,Paired"
STARTER, LATER = ",,,A,33,Non-directed", ",,,AB,44,Non-directed"


@pytest.fixture
def sheet(tmp_path):
    def sheet(*rows):
        (path := tmp_path / "pool.csv").write_text("\n".join(rows), encoding="utf-8")
        return read_pool(path, remembered=False)

    return sheet


def imported(project, pool):
    project.apply(edit := preview_import(project.state, pool).edit)
    return " ".join(edit.warnings)


def active(project):
    return {donor.id: donor.age for donor in project.state.pool.donors if not donor.on_hold}


def test_a_hold_stays_with_a_donor_who_has_no_id_when_the_rows_move(sheet):
    project = Project.new(sheet(UNNAMED, FIRST, SECOND, OTHER))
    do(project, decisions.hold_donor, "P1-D2", "Unwell")
    assert imported(project, sheet(UNNAMED, FIRST, SECOND, OTHER)) == ""
    assert "P1-D2" in imported(project, sheet(UNNAMED, SECOND, OTHER))
    assert active(project) == {"P2-D1": 40}
    for _ in range(2):
        imported(project, sheet(UNNAMED, "P1,A,0,AB,20,Paired", SECOND, FIRST, OTHER.replace("40", "41")))
        assert active(project) == {"P1-D1": 30, "P1-D4": 20, "P2-D1": 41}


def test_donors_with_no_id_neither_give_twice_nor_are_doubled(sheet):
    project = Project.new(sheet(UNNAMED, FIRST, OTHER, STARTER, LATER), SETTINGS)
    accept(project)
    transplant(project, "NDD-1", LastDonor("P1-D1", stays_as_bridge=True))
    for rows in ([OTHER, LATER], [FIRST, OTHER, LATER, STARTER], [OTHER, ",,,B,30,Bridge", LATER]):
        imported(project, sheet(UNNAMED, *rows))
        assert active(project) == {"P1-D1": 30, "P2-D1": 40, "NDD-2": 44}
    imported(project, sheet(UNNAMED, OTHER, ",,,O,25,Non-directed", LATER))
    assert active(project) == {"P1-D1": 30, "P2-D1": 40, "NDD-2": 44, "NDD-3": 25}


def test_ids_that_are_in_the_file_are_believed_but_a_likeness_is_pointed_out(sheet):
    project = Project.new(sheet(NAMED, "007,A,0,,D1,B,A1", "P2,B,0,,NDD-1,A,A2"))
    warnings = imported(project, sheet(NAMED, "7,A,0,,d1,B,A1", "P2,B,0,,NDD-2,A,A2"))
    assert "patient 7 may be 007, donor d1 may be D1, donor NDD-2 may be NDD-1" in warnings
    assert active(project).keys() == {"d1", "NDD-2"}


def test_a_file_without_the_typing_says_what_it_takes_away(sheet):
    project = Project.new(sheet(NAMED, "P1,A,50,A2,D1,B,A1", "P2,B,0,,D2,A,A2"))
    warnings = imported(project, sheet(NAMED, "P1,A,50,,D1,B,A1", "P2,B,0,,D2,A,"))
    assert "every unacceptable antigen of P1." in warnings and "HLA typing of D2." in warnings


@pytest.mark.parametrize("by_hand", [True, False])
def test_somebody_who_is_removed_and_comes_back_is_crossmatched_again(by_hand):
    project = started("D1>P2 D2>P1")
    do(project, steps.set_stage, ["D1", "D2"], Stage.NEGATIVE)
    donor = project.state.roster.donor("D1")
    do(project, people.remove_donor, "D1")
    if by_hand:
        do(project, people.add_donor, donor)
    else:
        imported(project, listed_pool("D1>P2 D2>P1"))
    assert [leg.stage for leg in project.state.round(1).legs] == [Stage.PROPOSED, Stage.NEGATIVE]


def test_nobody_is_renamed_into_the_record_of_somebody_who_was_removed():
    project = started("D1>P2 D2>P1", "P3")
    do(project, people.remove_patient, "P1")
    roster = project.state.roster
    with pytest.raises(EditError, match="record of a donor D1"):
        people.edit_donor(project.state, "D3", replace(roster.donor("D3"), id="D1"))
    with pytest.raises(EditError, match="record of a patient P1"):
        people.edit_patient(project.state, "P3", replace(roster.patient("P3"), id="P1"))


def test_a_bridge_donor_whom_the_file_pairs_again_is_pointed_out():
    project = started("N>P1", "P2")
    transplant(project, "N", LastDonor("D1", stays_as_bridge=True))
    pool = listed_pool("N>P1", "P2")
    pool = replace(pool, donors=tuple(replace(each, patient="P2") if each.patient else each for each in pool.donors))
    assert "D1 stays a bridge donor" in imported(project, pool)


NOTED = f"{UNNAMED},Notes,Status"


def bridged(sheet):
    """NDD-1 (A, 33) has given, and P1-D1 (B, 30) is a bridge donor."""
    project = Project.new(sheet(UNNAMED, FIRST, OTHER, STARTER), SETTINGS)
    accept(project)
    transplant(project, "NDD-1", LastDonor("P1-D1", stays_as_bridge=True))
    return project


@pytest.mark.parametrize(
    ("row", "suspect"),
    [
        (",,,B,25,Non-directed", "P1-D1"),
        (",,,B,30,Non-directed", "P1-D1"),
        (",,,B,,Bridge", "P1-D1"),
        (",,,B,30,Bridge,A teacher", "P1-D1"),
        (",,,A,25,Non-directed", "NDD-1"),
        (",,,A,33,Non-directed,A teacher", "NDD-1"),
    ],
)
def test_a_blood_group_alone_makes_nobody_a_known_donor(sheet, row, suspect):
    state, pool = bridged(sheet).state, sheet(NOTED, OTHER, row)
    preview = preview_import(state, pool)
    assert [(each.id, list(each.choices)) for each in preview.doubts] == [("NDD-1", [suspect])]
    assert f"may be {suspect} (" in " ".join(preview.edit.warnings)
    new, same = (preview_import(state, pool, {"NDD-1": answer}) for answer in (None, suspect))
    assert not new.doubts and not same.doubts
    assert new.donors.new == ("NDD-2",) and new.edit.after.roster.donor("P1-D1") == state.roster.donor("P1-D1")
    assert same.edit.after.roster.donor_by_id.keys() == {"P1-D1", "P2-D1"}
    assert not preview_import(new.edit.after, pool).doubts


@pytest.mark.parametrize(
    ("row", "is_asked"),
    [("P2,O,0,AB,41,Paired", False), ("P2,O,0,AB,22,Paired", True), ("P2,O,0,AB,40,Paired,Sister", True)],
)
def test_a_patients_donor_is_asked_about_unless_it_is_a_birthday(sheet, row, is_asked):
    state = Project.new(sheet(UNNAMED, FIRST, OTHER)).state
    assert [each.id for each in preview_import(state, sheet(NOTED, FIRST, row)).doubts] == ["P2-D1"] * is_asked


def test_two_rows_cannot_both_be_one_known_donor(sheet):
    pool = sheet(UNNAMED, OTHER, ",,,B,25,Non-directed", ",,,B,26,Non-directed")
    preview = preview_import(bridged(sheet).state, pool, {"NDD-1": "P1-D1", "NDD-2": "P1-D1"})
    assert sorted(each.age for each in preview.edit.after.pool.non_directed_donors) == [25, 26]


@pytest.mark.parametrize("status", ["Transplanted", "On hold", "Inactive", "Removed"])
def test_the_status_of_a_former_pair_does_not_hold_their_bridge_donor(sheet, status):
    project = bridged(sheet)
    assert "does not put bridge donor P1-D1 on hold" in imported(project, sheet(NOTED, f"{FIRST},,{status}", OTHER))
    assert "P1-D1" in active(project)
    assert "puts bridge donor P1-D1 on hold" in imported(project, sheet(NOTED, f",,,B,30,Bridge,,{status}", OTHER))
    assert "P1-D1" not in active(project)


def test_a_pair_that_the_file_has_as_transplanted_too_early_warns_then_and_at_done(sheet):
    project = Project.new(sheet(UNNAMED, FIRST, OTHER, STARTER), SETTINGS)
    accept(project)
    assert "puts donor P1-D1 on hold" in imported(project, sheet(NOTED, f"{FIRST},,Transplanted", OTHER, STARTER))
    done = transplant(project, "NDD-1", LastDonor("P1-D1", stays_as_bridge=True))
    assert "P1-D1 stays as a bridge donor, but is on hold" in " ".join(done.warnings)


@pytest.mark.parametrize("header", ["Status", "Patient status", "Donor status"])
def test_a_bridge_donor_with_an_id_stays_active_whichever_column_says_transplanted(sheet, header):
    rows = [f"{NAMED},Donor type,{header}", "P1,A,0,,D1,B,,Paired,{}", ",,,,N,A,,Non-directed,"]
    project = Project.new(sheet(*(row.format("Active") for row in rows)), SETTINGS)
    accept(project)
    transplant(project, "N", LastDonor("D1", stays_as_bridge=True))
    assert "bridge donor D1" in imported(project, sheet(*(row.format("Transplanted") for row in rows)))
    assert active(project).keys() == {"D1"}
