import pytest

from kidneygui.project.edits import decisions
from kidneygui.project.errors import EditError
from tests.project.programme import do, new_project, planned, started, transplant


def test_a_patient_marked_as_owed_ends_a_chain_and_their_donor_is_not_asked_again():
    project = new_project("N>P1 D1>P2 D2>P1")
    assert "D1>P2" in planned(project)
    assert "No plan will ask donor D1 to give." in decisions.mark(project.state, "P1").warnings
    do(project, decisions.mark, "P1")
    assert planned(project) == {"N>P1"}
    assert "Plans may again ask donor D1 to give." in decisions.unmark(project.state, "P1").warnings[0]
    do(project, decisions.unmark, "P1")
    assert "D1>P2" in planned(project)


def test_what_a_round_recorded_or_still_awaits_is_not_changed_by_hand():
    project = started("D1>P2 D2>P1")
    with pytest.raises(EditError, match="open exchange"):
        decisions.mark(project.state, "P1")
    transplant(project, "D1")
    assert project.state.owed == {"P1"}
    with pytest.raises(EditError, match="not marked as owed by hand"):
        decisions.unmark(project.state, "P1")
