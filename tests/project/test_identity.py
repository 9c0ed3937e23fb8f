"""A hold, a failure or a finished transplant stays with the person, whatever becomes of their ID or their row."""

from dataclasses import replace

import pytest

from kidneygui.files.read import read_pool
from kidneygui.project import decisions, people, rounds
from kidneygui.project.errors import EditError
from kidneygui.project.importing import preview_import
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.surgery import LastDonor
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
    do(project, rounds.set_stage, ["D1", "D2"], Stage.NEGATIVE)
    donor = project.state.roster.donor("D1")
    do(project, people.remove_donor, "D1")
    if by_hand:
        do(project, people.add_donor, donor)
    else:
        imported(project, listed_pool("D1>P2 D2>P1"))
    assert [offer.stage for offer in project.state.round(1).offers] == [Stage.PROPOSED, Stage.NEGATIVE]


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
