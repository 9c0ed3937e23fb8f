from dataclasses import replace

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.pool.people import Donor, DonorType, Patient
from kidneygui.pool.steering import Steering
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import EditError
from kidneygui.project.listing import Listed
from kidneygui.project.project import Project
from kidneygui.project.round import Stage
from kidneygui.project.rounds import steps, surgery
from kidneygui.project.rounds.repair import needs_repair
from kidneygui.project.rounds.surgery import LastDonor
from kidneygui.version import VERSION
from tests.project import programme
from tests.project.programme import SETTINGS, accept, add_pair, do, new_project, pending, planned, started, transplant

CYCLE = "D1>P2 D2>P3 D3>P1"
CHAIN = "N>P1 D1>P2 D2>P3"


def test_people_in_an_open_exchange_are_left_out_of_new_runs():
    project = started(f"{CYCLE} N>P4")
    steering = project.state.pool.steering
    assert steering.held_patients["P2"] == "In Cycle 1 of round 1"
    assert steering.held_donors == {"N": "In Chain 1 of round 1"}
    assert planned(project) == set()
    do(project, steps.withdraw, 1, "Chain 1", "No theatre")
    assert planned(project) == {"N>P4"}
    accept(project)
    assert [each.is_open for each in project.state.rounds] == [True, True]


def test_a_round_is_reopened_exactly_as_decided(tmp_path):
    project = new_project(f"{CYCLE} N>P4:2.5?", "P5")
    project.save_as(path := tmp_path / "a.kpd")
    do(project, decisions.require, "P4")
    result = accept(project)
    do(project, people.edit_patient, "P1", Patient("Q1", cpra=99))
    transplant(project, "D1 D2 D3")
    (decision,) = Project.open(path).state.round(1).decisions
    assert programme.result_facts(decision.result) == programme.result_facts(result)
    assert decision.version == VERSION


def test_a_stale_or_wrong_plan_is_refused():
    project = new_project(CYCLE)
    result = clear(project.state.pool, SETTINGS)
    (cycle,) = result.plan.exchanges
    wrong = replace(result.plan, exchanges=(replace(cycle, transplants=cycle.transplants[:2]),))
    with pytest.raises(EditError, match="safety check"):
        steps.accept(project.state, replace(result, plan=wrong))
    do(project, decisions.refuse, "D1", "P3")
    with pytest.raises(EditError, match="has changed"):
        steps.accept(project.state, result)
    project.undo()
    do(project, steps.accept, result)
    with pytest.raises(EditError, match="has changed"):
        steps.accept(project.state, result)


def test_a_next_best_plan_can_be_accepted():
    project = new_project(f"{CYCLE} D1>P4 D4>P1")
    best = frozenset({("D1", "P2"), ("D2", "P3"), ("D3", "P1")})
    do(project, steps.accept, clear(project.state.pool.steered(Steering(passed_over=frozenset([best]))), SETTINGS))
    assert pending(project) == {"D1>P4", "D4>P1"}


def test_a_round_uses_up_locks_and_requirements_but_not_holds_and_refusals():
    project = new_project(f"{CYCLE} N>P4 D4>P5", "P6")
    do(project, decisions.refuse, "D4", "P5", "Too far")
    do(project, decisions.hold_patient, "P6", "Unwell")
    do(project, decisions.require, "P1")
    for exchange in clear(project.state.pool, SETTINGS).plan.exchanges:
        do(project, decisions.lock_exchange, exchange)
    assert project.state.decisions.locked_ends == {"P4"}
    accept(project)
    assert project.state.decisions == Steering(refused={("D4", "P5"): "Too far"}, held_patients={"P6": "Unwell"})


def test_the_worklist_has_reviews_first_and_only_what_is_still_to_do():
    project = started("D1>P2 D2>P3 D3>P1? N>P4")
    do(project, steps.set_stage, ["D1"], Stage.NEGATIVE)
    assert [place.leg.donor for place in steps.worklist(project.state)] == ["D3", "D2", "N"]
    do(project, people.set_matches, {("N", "P4"): Listed(needs_review=True)})
    assert [place.leg.donor for place in steps.worklist(project.state)] == ["D3", "N", "D2"]


def test_a_failed_match_never_comes_back():
    project = started("D1>P2 D2>P1")
    do(project, steps.fail, "D1", "Positive crossmatch")
    assert project.state.round(1).exchanges[0].status == "Needs repair"
    do(project, steps.withdraw, 1)
    with pytest.raises(EditError, match="Positive crossmatch"):
        decisions.allow(project.state, "D1", "P2")
    do(project, people.remove_patient, "P2")
    do(project, add_pair, Patient("P2"), Donor("D2"))
    do(project, people.set_matches, {("D1", "P2"): Listed(), ("D2", "P1"): Listed()})
    assert planned(project) == set()
    do(project, people.edit_patient, "P2", Patient("Q2"))
    assert planned(project) == set()


def test_a_cycle_done_at_once_leaves_nobody_behind():
    project = started(CYCLE, "D1b P4")
    edit = transplant(project, "D1 D2 D3")
    assert (edit.warnings, programme.people(project)) == ((), {"P4", "D4"})
    assert "D1b" in edit.detail
    assert (project.state.round(1).is_open, project.state.owed, project.state.outcomes.bridges) == (False, set(), {})


def test_a_cycle_done_one_by_one_owes_a_patient_until_the_end():
    project = started(CYCLE, "D1b D2b")
    (warning,) = transplant(project, "D1").warnings
    assert "P1 has not received" in warning
    assert programme.people(project) == {"P1", "D1b", "D2", "P3", "D3"}
    assert project.state.owed_patients()["P1"].leg.donor == "D3"
    assert planned(project) == set()
    assert transplant(project, "D2").warnings == transplant(project, "D3").warnings == ()
    assert (programme.people(project), project.state.owed) == (set(), set())


@pytest.mark.parametrize(
    "step",
    [
        (steps.fail, "D2", "Donor ill"),
        (steps.withdraw, 1, "Cycle 1"),
        (people.remove_donor, "D2"),
        (people.remove_patient, "P3"),
        (people.remove_patient, "P1"),
        (people.set_matches, {("D3", "P1"): None}),
        (decisions.hold_patient, "P1"),
        (decisions.hold_patient, "P3"),
        (decisions.hold_donor, "D3"),
        (decisions.refuse, "D2", "P3"),
    ],
)
def test_every_step_that_strands_an_owed_patient_warns(step):
    project = started(CYCLE)
    assert not any("has given" in warning for warning in step[0](project.state, *step[1:]).warnings)
    transplant(project, "D1")
    assert step[0](project.state, *step[1:]).warnings[0].startswith("The donor of patient P1 has given")


def test_an_owed_patient_can_end_a_later_chain_and_the_committed_donor_can_start_one():
    project = started(f"{CYCLE} D2>P4:0.1 D4>P1:0.1")
    transplant(project, "D1")
    do(project, steps.fail, "D2", "Positive crossmatch")
    do(project, steps.withdraw, 1)
    assert project.state.pool.donor("D2").type is DonorType.BRIDGE
    assert project.state.owed_patients() == {"P1": None}
    accept(project)
    assert pending(project) == {"D2>P4", "D4>P1"}
    assert surgery.last_donor_choices(project.state, ["D2", "D4"]) == {}
    transplant(project, "D2 D4")
    assert programme.people(project) == {"P3", "D3"}


def test_a_chain_in_order_owes_nobody_and_ends_in_the_chosen_bridge_donor():
    project = started(CHAIN, "D3b")
    assert transplant(project, "N").warnings == transplant(project, "D1").warnings == ()
    assert surgery.last_donor_choices(project.state, ["D2"]) == {"P3": ("D3", "D3b")}
    with pytest.raises(EditError, match="D3 or D3b"):
        surgery.mark_done(project.state, ["D2"])
    transplant(project, "D2", LastDonor("D3b", stays_as_bridge=True))
    assert project.state.pool.donors == (Donor("D3b", is_bridge=True),)


def test_a_last_donor_who_goes_to_the_waiting_list_leaves_for_good():
    project = started(CHAIN)
    transplant(project, "N D1 D2", LastDonor("D3", stays_as_bridge=False))
    assert programme.people(project) == set()
    with pytest.raises(EditError, match="D3 gave in round 1"):
        people.add_donor(project.state, Donor("D3"))


def test_a_chain_out_of_order_warns_and_comes_right():
    project = started(CHAIN)
    assert "P1 still depends on N to P1" in transplant(project, "D1").warnings[0]
    transplant(project, "N D2", LastDonor("D3", stays_as_bridge=True))
    assert (programme.people(project), project.state.owed) == ({"D3"}, set())


def test_a_donor_whose_transplant_failed_is_a_bridge_donor_once_their_patient_receives():
    project = started(CHAIN)
    do(project, steps.fail, "D1", "Donor ill", hold_donor=True)
    transplant(project, "N")
    do(project, steps.withdraw, 1)
    assert project.state.pool.donor("D1").type is DonorType.BRIDGE
    assert project.state.pool.steering.held_donors == {"D1": "Donor ill"}


def test_a_renamed_person_keeps_their_place_in_a_round():
    project = started(CYCLE)
    do(project, people.edit_patient, "P1", Patient("Q", cpra=0.0))
    do(project, people.edit_donor, "D2", Donor("E", "P2"))
    assert (pending(project), needs_repair(project.state, 1)) == ({"D1>P2", "E>P3", "D3>Q"}, {})
    transplant(project, "D1 E D3")
    assert programme.people(project) == set()


def test_a_donor_is_never_left_to_start_a_chain_in_silence():
    project = started("N>P1 D1>P2")
    assert "Donor D1 is a bridge donor until they have given" in transplant(project, "N").detail
    (warning,) = steps.withdraw(project.state, 1).warnings
    assert "donor D1 stays as a bridge donor" in warning


def test_an_owed_patient_on_hold_is_not_said_to_be_able_to_end_a_chain():
    project = started("D1>P2 D2>P1")
    transplant(project, "D1")
    do(project, steps.fail, "D2", "Patient ill", hold_patient=True)
    assert steps.withdraw(project.state, 1).warnings[0].endswith("P1, who is on hold and cannot receive.")
