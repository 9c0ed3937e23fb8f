from kidneygui.analysis.prospects import within_reach
from kidneygui.pool.steering import Steering
from kidneygui.project.edits import decisions
from kidneygui.project.edits.choices import all_decisions, lift_all, match_choices, owed_choices, patient_choices
from tests.project.programme import do, listed_pool, started

SWAPS = "D1>P2 D2>P1 D3>P4 D4>P3 D5>P1 D5>P6 D6>P7"


def test_every_choice_on_offer_makes_a_change_and_every_decision_can_be_lifted():
    project = started(SWAPS)
    do(project, decisions.hold_patient, "P7")
    do(project, decisions.refuse, "D5", "P1")
    state = project.state
    offered = [
        choice
        for patient in state.roster.patient_by_id
        for choices in (patient_choices(state, patient), owed_choices(state, patient))
        for choice in choices
    ] + [choice for match in state.matched.matches() for choice in match_choices(state, (match.donor, match.patient))]
    assert {"hold", "release", "require", "refuse", "allow", "lock"} <= {choice.kind for choice in offered}
    assert "P1 is in Cycle 1 of round 1: see the Round tab" in [each.text for each in offered if not each.edit]
    assert all(choice.edit(state).after is not state for choice in offered if choice.edit)
    assert all_decisions(lift_all(state, all_decisions(state)).after) == []


def test_a_refused_match_puts_patients_out_of_reach():
    pool = listed_pool("D1>P2 D2>P1 D2>P3 N>P4 D4>P5 D6>P1")
    assert within_reach(pool) == ({"P1", "P2"}, {"P4", "P5"})
    assert within_reach(pool.steered(Steering(refused={("D2", "P1"): "", ("D4", "P5"): ""}))) == (set(), {"P4"})
