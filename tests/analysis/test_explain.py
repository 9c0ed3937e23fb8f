"""Why not this patient, and what an exchange can fall back on."""

from kidneygui.analysis.explain import explain, explain_left_out
from kidneygui.analysis.fallbacks import fallbacks
from kidneygui.clearing.engine import clear
from kidneygui.policy.settings import Settings
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Antibody, Donor, Patient
from kidneygui.pool.steering import Steering
from tests.clearing.pools import drawn

EFFICIENT = Settings(rule="efficient")


def test_each_donor_is_counted_once_under_the_first_thing_that_fails():
    a, o = BloodGroup.A, BloodGroup.O
    patient = Patient("P", o, 99, (Antibody("A2"),), max_donor_age=60)
    donors = [
        Donor("own", "P", a, ("A1",)),
        Donor("blood", None, a, ("A1",), age=30),
        Donor("both", None, a, ("A2",), age=30),
        Donor("antibody", None, o, ("A2",), age=70),
        Donor("old", None, o, ("A1",), age=70),
        Donor("refused", None, o, ("A1",), age=30),
        Donor("held", None, o, ("A1",), age=30, on_hold=True),
    ]
    pool = build_pool([patient], donors).steered(Steering(refused={("refused", "P"): ""}))
    explanation = explain(clear(pool), "P")
    assert (explanation.reason, explanation.utility_if_required) == ("no-match", None)
    assert explanation.message == (
        "No donor can give to the patient. Of 5 active donors besides their own, 2 fail on blood group, 1 fails on "
        "antibodies, 1 is over the patient's age limit and 1 was refused. 1 donor who is on hold could give. "
        "Lifting the condition on maximum age would open an exchange."
    )


def test_the_caps_that_would_give_an_exchange_are_the_least_that_do():
    pool = drawn("N1 V1 V2 V3 V4 V5 V6 V2", "V7 V8")
    result = clear(pool, EFFICIENT)
    assert explain(result, "V6").message.endswith("with a cycle cap of 5 or a chain cap of 6.")
    assert "No larger cap would help" in explain(result, "V8").message
    for caps, reason in (((4, 5), "no-exchange"), ((5, 0), "in-plan"), ((0, 6), "in-plan")):
        assert explain(clear(pool, Settings(cycle_cap=caps[0], chain_cap=caps[1])), "V6").reason == reason


def test_an_outcompeted_patient_is_told_the_cost_and_who_would_pay_it():
    explanation = explain(clear(drawn("V1 V2 V3 V1", "V1 H1 V1"), EFFICIENT), "H1")
    assert (explanation.utility_if_required, explanation.displaced) == (2, ("V2", "V3"))
    assert "1 transplant fewer and a utility of 2 instead of 3. " in explanation.paper_message
    assert explanation.message.endswith(
        "Requiring them would give 1 transplant fewer. "
        "The highly sensitized would get 1 more transplant. V2 and V3 would lose a transplant."
    )


def test_a_patient_shut_out_by_a_lock_is_told_which():
    pool = drawn("V1 V2 V1", "V1 H1 V1").steered(Steering(locked=frozenset([("dV1", "V2")])))
    explanation = explain(clear(pool), "H1")
    assert (explanation.reason, explanation.utility_if_required) == ("outcompeted", None)
    assert "the lock on dV1 to V2" in explanation.message


def test_a_cost_that_there_was_no_time_for_is_not_made_up():
    result = clear(drawn("V1 V2 V3 V1", "V1 H1 V1", "V4 V5"), EFFICIENT)
    late, in_time = explain_left_out(result, 0), explain_left_out(result, 60)
    assert list(late) == list(result.left_out)
    assert (late["H1"].utility_if_required, late["H1"].is_complete, in_time["H1"].is_complete) == (None, False, True)
    assert "not worked out" in late["H1"].message
    assert late["V5"] == in_time["V5"]


def test_a_cycle_falls_back_on_its_shorter_cycles_unless_they_are_refused():
    pool = drawn("V1 V2 V3 V4 V1", "V2 V1", "V3 V1", "V4 V5")
    (cycle,) = clear(pool, Settings(rule="efficient", cycle_cap=4)).plan.exchanges
    assert [set(each.patients) for each in fallbacks(pool, cycle)] == [{"V1", "V2"}, {"V1", "V2", "V3"}]
    refusing = pool.steered(Steering(refused={("dV2", "V1"): ""}))
    assert [len(each.patients) for each in fallbacks(refusing, cycle)] == [3]


def test_a_chain_survives_up_to_a_failure_and_past_it_where_a_donor_can_skip():
    pool = drawn("N1 V1 V2 V3 V4", "V1 V3", "V1 V4")
    (chain,) = clear(pool, Settings(rule="efficient", chain_cap=4)).plan.exchanges
    assert {each.without: each.patients for each in fallbacks(pool, chain)} == {
        "V1": (),
        "V2": ("V1", "V3", "V4"),
        "V3": ("V1", "V2"),
        "V4": ("V1", "V2", "V3"),
    }
