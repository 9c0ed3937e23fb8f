from dataclasses import replace

import pytest

from kidneygui import clear
from kidneygui.common.cancel import Stop
from kidneygui.policy.named import NAMED_POLICIES
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import EditError
from kidneygui.project.listing import Listed
from kidneygui.project.round import Stage
from kidneygui.project.rounds import steps
from kidneygui.project.rounds.repair import needs_repair, propose_repair
from kidneygui.project.storage.packing import Packing
from tests.project.programme import accept, do, match_ids, new_project, pending, started, transplant


def add_matches(project, words):
    do(project, people.set_matches, {tuple(word.split(">")): Listed() for word in words.split()})


def test_repair_keeps_unaffected_exchanges_and_shows_what_afresh_would_give():
    project = started("D1>P2 D2>P3 D3>P1 D4>P5 D5>P4", "P6")
    add_matches(project, "D2>P1 D3>P4 D4>P3 D5>P6 D6>P5")
    do(project, steps.set_stage, ["D1", "D4"], Stage.ACCEPTED)
    do(project, steps.fail, "D2", "Positive crossmatch")
    repair = propose_repair(project.state, 1)
    assert needs_repair(project.state, 1) == {"Cycle 1": ["D2 to P3 failed (Positive crossmatch)"]}
    repaired, afresh = repair.repaired, repair.afresh
    assert match_ids(repaired.kept) == {"D1>P2", "D4>P5", "D5>P4"}
    assert (match_ids(repaired.dropped), match_ids(repaired.added)) == ({"D2>P3", "D3>P1"}, {"D2>P1"})
    assert (repaired.transplants, repaired.losers, afresh.transplants, afresh.gainers) == (4, ("P3",), 6, ("P6",))
    project.apply(repaired.edit)
    stages = {place.leg.donor: (place.exchange.name, place.leg.stage) for place in project.state.open_places}
    assert stages["D1"] == ("Cycle 3", Stage.NEGATIVE)
    assert stages["D2"] == ("Cycle 3", Stage.PROPOSED)
    assert stages["D4"] == ("Cycle 2", Stage.ACCEPTED)
    assert list(project.state.round(1).decisions[1].result.plan.named_exchanges) == ["Cycle 3"]
    assert needs_repair(project.state, 1) == {}
    assert "P3" not in project.state.pool.steering.held_patients


@pytest.mark.parametrize("spare", ["P0", "P9"])
def test_what_survives_is_kept_where_the_rule_is_indifferent(spare):
    project = started("N>P4 D4>P5 D5>P6", spare)
    add_matches(project, f"D4>{spare}")
    do(project, steps.fail, "D5", "Surgeon declined")
    repaired = propose_repair(project.state, 1).repaired
    assert (match_ids(repaired.kept), repaired.added) == ({"N>P4", "D4>P5"}, ())


@pytest.mark.parametrize("chosen", ["D1", "D1b"])
def test_of_two_equal_donors_the_one_who_was_crossmatched_stays(chosen):
    project = new_project("N>P1 D1>P2 D1b>P2 D2>P3")
    do(project, decisions.lock, chosen, "P2")
    accept(project)
    do(project, steps.fail, "D2", "Donor ill")
    assert match_ids(propose_repair(project.state, 1).repaired.kept) == {"N>P1", f"{chosen}>P2"}


@pytest.mark.parametrize("chosen", ["D1", "D1b"])
def test_a_donor_who_is_less_likely_is_not_kept_and_costs_no_other_their_place(chosen):
    project = started(f"N>P1 {chosen}>P2 D2>P3 D3>P4", "D1 D1b D2b")
    do(project, people.set_matches, {("D1", "P2"): Listed(1), ("D1b", "P2"): Listed(1), ("D2b", "P3"): Listed(1)})
    do(project, people.set_matches, {("D2", "P3"): Listed(1, chance=0.5)})
    do(project, steps.fail, "D3", "Donor ill")
    repaired = propose_repair(project.state, 1).repaired
    assert (match_ids(repaired.kept), match_ids(repaired.added)) == ({"N>P1", f"{chosen}>P2"}, {"D2b>P3"})
    assert repaired.result.plan.utility == 3


def test_afresh_leaves_an_exchange_that_comes_out_the_same():
    project = started("D1>P2 D2>P1 D3>P4 D4>P3")
    do(project, steps.set_stage, ["D3"], Stage.ACCEPTED)
    do(project, steps.fail, "D1", "Donor ill")
    afresh = propose_repair(project.state, 1).afresh
    assert afresh.round.exchanges[1] == project.state.round(1).exchanges[1]
    assert [each.name for each in afresh.round.exchanges] == ["Cycle 1", "Cycle 2"]


def test_a_begun_chain_goes_on_from_its_bridge_donor():
    project = started("N>P1 D1>P2 D2>P3 D1>P4:0.5")
    transplant(project, "N")
    do(project, steps.fail, "D1", "Positive crossmatch")
    repaired = propose_repair(project.state, 1).repaired
    project.apply(repaired.edit)
    assert (pending(project), repaired.transplants) == ({"D1>P4"}, 2)
    assert [each.status for each in project.state.round(1).exchanges] == ["Partly done", "Open"]


def test_a_kidney_on_its_way_to_an_owed_patient_is_never_given_to_a_better_match():
    project = started("N>P1 D1>P2 D2>P3", "P4")
    transplant(project, "D1")
    do(project, people.set_matches, {("N", "P4"): Listed(50)})
    do(project, steps.fail, "D2", "Positive crossmatch")
    repair = propose_repair(project.state, 1)
    assert match_ids(repair.repaired.kept) == match_ids(repair.afresh.kept) == {"N>P1"}
    project.apply(repair.repaired.edit)
    assert project.state.owed_patients()["P1"].leg.donor == "N"


def test_a_repair_that_leaves_an_owed_patient_without_warns():
    project = started("D1>P2 D2>P3 D3>P1")
    transplant(project, "D1")
    do(project, steps.fail, "D2", "Positive crossmatch")
    warning, bridge = propose_repair(project.state, 1).repaired.edit.warnings
    assert "stays as a bridge donor" in bridge
    assert "No transplant is on its way to P1" in warning


def test_a_hold_breaks_an_exchange_as_a_failure_does():
    project = started("D1>P2 D2>P3 D3>P1 D2>P1")
    with pytest.raises(EditError, match="Nothing in round 1 needs repair"):
        propose_repair(project.state, 1)
    assert do(project, decisions.hold_patient, "P3").warnings == (
        "Cycle 1 of round 1 will need repair: patient P3 is on hold.",
    )
    project.apply(propose_repair(project.state, 1).repaired.edit)
    assert pending(project) == {"D1>P2", "D2>P1"}


def test_a_proposal_is_refused_once_the_project_has_moved_on():
    project = started("D1>P2 D2>P3 D3>P1 D2>P1")
    do(project, steps.fail, "D2", "Donor ill")
    (stop := Stop()).request()
    repair = propose_repair(project.state, 1, stop=stop)
    do(project, decisions.hold_donor, "D2")
    with pytest.raises(EditError, match="changed meanwhile"):
        project.apply(repair.repaired.edit)


@pytest.mark.parametrize(
    ("floor", "gainers", "is_missed"), [(4, ("P6",), False), (5, ("P7", "P8"), False), (6, ("P7", "P8"), True)]
)
def test_a_repair_reaches_what_is_left_of_a_floor_or_comes_as_close_as_it_can(floor, gainers, is_missed):
    project = new_project("D1>P2 D2>P3 D3>P9 D9>P1 D4>P5 D5>P4", "P6 P7 P8")
    project.set_settings(replace(project.settings, cycle_cap=4, at_least={"transplants": floor}))
    accept(project)
    add_matches(project, "D1>P7 D7>P8 D8>P1")
    do(project, people.set_matches, {("D1", "P6"): Listed(9), ("D6", "P1"): Listed(9)})
    do(project, steps.fail, "D2", "Positive crossmatch")
    repaired = propose_repair(project.state, 1).repaired
    assert repaired.gainers == gainers
    assert (
        any(f"No repair can keep the round to the floor of at least {floor}" in each for each in repaired.edit.warnings)
        == is_missed
    )


def test_an_accepted_plan_keeps_its_objectives():
    project = new_project("D1>P2 D2>P1 D2>P3 D3>P4 D4>P2")
    first = NAMED_POLICIES["uk"].first
    project.set_settings(replace(project.settings, rule="hybrid", policy_name="uk", first=first, classes=("cpra>=0",)))
    result = accept(project)
    stored = Packing(project.state.matching).unpack(Packing(project.state.matching).pack(project.state)).round(1).result
    assert stored is not result
    assert (stored.objectives, stored.policy_objectives) == (result.objectives, result.policy_objectives)
    assert (stored.policy_objectives["transplants"], stored.max_sensitized_before_first) == (2, 3)


@pytest.mark.parametrize(("clear_one", "other"), [("P2", "P3"), ("P3", "P2")])
def test_the_repair_of_a_round_from_before_there_were_ties_prefers_a_clear_match(clear_one, other):
    project = new_project(f"N>P1:5 N>{clear_one} N>{other}?")
    do(project, steps.accept, clear(project.state.pool, replace(project.settings, ties=())))
    do(project, steps.fail, "N", "Positive crossmatch")
    assert match_ids(propose_repair(project.state, 1).repaired.added) == {f"N>{clear_one}"}
