"""Reopening an exchange must give the state from before its operations, and keep what was done since."""

import pytest

from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import EditError
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import steps, surgery
from kidneygui.project.rounds.reopening import reopen
from kidneygui.project.rounds.surgery import LastDonor
from tests.project.clock import Clock
from tests.project.programme import accept, do, new_project, started, transplant

CHAIN = "N>P1 D1>P2 D2>P3"


def facts(state):
    places = [
        (each.leg.match_id, each.leg.stage, each.leg.dates, state.trouble(each.leg)) for each in state.open_places
    ]
    register = state.register.added, state.register.departures
    return set(state.roster.people), state.decisions, vars(state.outcomes), register, places


def agreed(project):
    donors = [place.leg.donor for place in project.state.open_places]
    for stage in (Stage.NEGATIVE, Stage.ACCEPTED):
        do(project, steps.set_stage, donors, stage)
    return facts(project.state)


@pytest.mark.parametrize(
    ("matches", "name", "operations", "last"),
    [
        ("D1>P2 D2>P1 D3>P4 D4>P3", "Cycle 1", ["D1 D2"], None),
        ("D1>P2 D2>P3 D3>P1", "Cycle 1", ["D2", "D1"], None),
        (CHAIN, "Chain 1", ["N"], None),
        (CHAIN, "Chain 1", ["N", "D1", "D2"], LastDonor("D3", stays_as_bridge=True)),
        (CHAIN, "Chain 1", ["D1", "N D2"], LastDonor("D3", stays_as_bridge=False)),
        (CHAIN, "Chain 1", ["N D1 D2"], LastDonor("D3", stays_as_bridge=False, gives=False)),
    ],
)
def test_everybody_is_back_as_they_were(matches, name, operations, last, monkeypatch, tmp_path):
    clock = Clock(monkeypatch)
    before = agreed(project := started(matches, also="D1b"))
    clock.turn_to(5)
    for donors in operations:
        do(project, surgery.mark_done, donors.split(), [last] if last and "D2" in donors else [])
    project.save_as(path := tmp_path / "a.kpd")
    done = facts((project := Project.open(path)).state)
    do(project, reopen, 1, name, "The wrong line")
    assert facts(project.state) == facts(Project.open(path).state) == before
    assert "The wrong line" in project.history[-1].detail
    project.undo()
    assert facts(project.state) == done


def test_a_bridge_donor_who_has_gone_on_stands_in_the_way_until_that_is_taken_back():
    project = new_project("N>P1 D1>P2")
    do(project, decisions.hold_patient, "P2")
    accept(project)
    transplant(project, "N", LastDonor("D1", stays_as_bridge=True))
    do(project, decisions.release_patient, "P2")
    accept(project)
    with pytest.raises(EditError, match="donor D1 is in Chain 1 of round 2"):
        reopen(project.state, 1, "Chain 1", "Wrong")
    before = agreed(project)
    do(project, surgery.mark_done, ["D1"], [LastDonor("D2", stays_as_bridge=False)])
    with pytest.raises(EditError, match="donor D1 has given or left since"):
        reopen(project.state, 1, "Chain 1", "Wrong")
    do(project, reopen, 2, "Chain 1", "Wrong")
    assert facts(project.state) == before


def test_it_needs_a_note_and_an_exchange_that_nothing_else_has_changed():
    transplant(project := started(CHAIN), "N")
    with pytest.raises(EditError, match="Say in a note"):
        reopen(project.state, 1, "Chain 1", " ")
    with pytest.raises(EditError, match="donor D1 has given or left since"):
        reopen(people.remove_donor(project.state, "D1").after, 1, "Chain 1", "Wrong")
    with pytest.raises(EditError, match="a part of it has failed"):
        reopen(steps.fail(project.state, "D2", "Donor ill").after, 1, "Chain 1", "Wrong")
