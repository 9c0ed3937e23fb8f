"""Holds, refusals, locks and requirements: against brute force, and in cases that can be checked by eye."""

import random
from dataclasses import replace

import pytest

from kidneygui.analysis.alternatives import next_best
from kidneygui.analysis.explain import explain
from kidneygui.clearing import wording
from kidneygui.clearing.audit import AuditError, audit_plan
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.wording import decision_rows
from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import RULE_NAMES, NoPlanError, Settings, SettingsError
from kidneygui.pool.steering import Steering
from tests.clearing import brute_force, steered
from tests.clearing.pools import SCORES, drawn, random_pool, run_of, shuffled
from tests.clearing.test_against_brute_force import PATHS, close_to, random_case

EFFICIENT = Settings(rule="efficient")


def steered_case(seed):
    rng, settings = random.Random(seed), random_case(seed)[1]
    pool = random_pool(seed, rng.randint(5, 7), rng.uniform(0.25, 0.4), rng.randint(0, 2), rng.choice(list(SCORES)))
    return pool, settings, steered.random_steering(pool, settings, seed)


def outcomes(pool, every_plan, steering):
    return {utilities for match_ids, utilities in every_plan if steered.obeys(pool, match_ids, steering)}


def single_demands(steering):
    for name in ("locked", "locked_ends", "required"):
        yield from ({name: getattr(steering, name) - {each}} for each in getattr(steering, name))
    if steering.passed_over:
        yield {"passed_over": frozenset()}


def check_steered(pool, settings, steering):
    every_plan = steered.plans(pool, settings, steering)
    plans, clearing = outcomes(pool, every_plan, steering), Clearing(pool.steered(steering))
    if not plans:
        with pytest.raises(NoPlanError) as conflict:
            clearing.clear(settings)
        culprits = conflict.value.culprits
        assert not outcomes(pool, every_plan, culprits)
        assert all(outcomes(pool, every_plan, replace(culprits, **fewer)) for fewer in single_demands(culprits))
        return
    for rule in settings.rule_names:
        ruled = replace(settings, rule=rule)
        result = clearing.clear(ruled)
        assert result.status == "optimal"
        assert steered.obeys(pool, result.plan.match_ids, steering)
        assert result.plan.class_utilities == close_to(brute_force.choice(plans, ruled)), rule
        assert result.efficient_plan.class_utilities == close_to(brute_force.efficient(plans)), rule
        assert [result.max_sensitized_utility] == close_to(max(plans)[:1])


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("path", PATHS)
def test_every_rule_obeys_the_decisions_as_brute_force_does(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    check_steered(*steered_case(1000 * list(PATHS).index(path) + seed))


@pytest.mark.parametrize("seed", range(15))
def test_the_cost_of_including_a_patient_is_that_of_brute_force(seed):
    pool, settings, steering = steered_case(seed)
    settings = replace(settings, rule=RULE_NAMES[seed % 5])
    every_plan = steered.plans(pool, settings, steering)
    if not outcomes(pool, every_plan, steering):
        steering = steering.without_demands
    result = clear(pool.steered(steering), settings)
    for patient in pool.patient_index:
        required = steering | Steering(required=frozenset([patient]))
        plans, explanation = outcomes(pool, every_plan, required), explain(result, patient)
        could_be_in = any(patient == receiver for match_ids, _ in every_plan for _, receiver in match_ids)
        assert could_be_in == (explanation.reason in ("in-plan", "outcompeted"))
        if not plans:
            assert explanation.utility_if_required is None
            continue
        assert [explanation.utility_if_required] == close_to([sum(brute_force.choice(plans, settings))])
        with_patient = clear(pool.steered(required), settings).plan
        assert set(explanation.displaced) == result.plan.exchange_of.keys() - with_patient.exchange_of.keys()


def check_next_best(pool, settings, every_plan, steering, count):
    alternatives = next_best(result := clear(pool, settings))
    for _ in range(count):
        steering |= Steering(passed_over=frozenset([result.plan.match_ids]))
        plans, result = outcomes(pool, every_plan, steering), next(alternatives, None)
        assert bool(plans) == bool(result)
        if not plans:
            break
        assert result.plan.class_utilities == close_to(brute_force.choice(plans, settings))


@pytest.mark.parametrize("seed", range(10))
def test_the_next_best_plans_are_those_of_brute_force(seed):
    pool, settings, _ = steered_case(seed)
    settings = replace(settings, rule=RULE_NAMES[seed % 5])
    check_next_best(pool, settings, steered.plans(pool, settings, Steering()), Steering(), 4)


def test_locking_an_exchange_of_the_plan_changes_nothing_else():
    pool = random_pool(3, 40, 0.15, scores="unit")
    plan = clear(pool, EFFICIENT).plan
    for exchange in plan.exchanges[:4]:
        lock = Steering(locked=frozenset((t.donor, t.patient) for t in exchange.transplants))
        assert clear(pool.steered(lock), EFFICIENT).plan == plan


def test_ties_go_to_the_plan_given_as_near():
    pool = drawn("V1 V2 V1", "V1 V3 V1", "V4 V5 V4", "V4 V6 V4")
    for wanted in ("V2", "V3"):
        near = clear(pool.steered(Steering(required=frozenset([wanted, "V6"]))), EFFICIENT).plan
        assert Clearing(pool).clear(EFFICIENT, near=near).plan == near


def test_a_steered_plan_does_not_depend_on_the_order_of_rows():
    pool = random_pool(5, 30, 0.15, scores="unit", untidy=False)
    left_out = [patient for patient, why in clear(pool).left_out.items() if why.reason == "outcompeted"]
    steering = Steering(required=frozenset(left_out[:1]))
    assert steering
    assert len({clear(shuffled(pool, seed).steered(steering)).plan for seed in range(3)}) == 1


def test_a_patient_far_down_an_unlikely_chain_is_still_reached_when_required():
    pool = drawn(f"N1 {run_of('V', 14)}", "N1 50 H1").steered(Steering(required=frozenset(["V14"])))
    result = clear(pool, Settings(chain_cap=None, success=0.1))
    assert (result.status, len(result.plan.transplants)) == ("optimal", 14)


def test_a_patient_whose_donor_has_given_can_only_end_a_chain():
    pool = drawn("V1 V2 V1", "N1 V1 V3").steered(Steering(owed=frozenset(["V1"])))
    (chain,) = clear(pool).plan.exchanges
    assert ([t.patient for t in chain.transplants], chain.leftover_donors) == (["V1"], ())
    assert "no transplant for V1, whose donor has already given" in " ".join(
        wording.notes(clear(pool, Settings(chain_cap=0)))
    )


def locks(*texts):
    return Steering(locked=frozenset(tuple(text.split()) for text in texts))


def requiring(*patients):
    return Steering(required=frozenset(patients))


@pytest.mark.parametrize(
    ("steering", "words"),
    [
        (locks("dV1 V2", "dV1 V3"), "the locks on dV1 to V2 and dV1 to V3. dV1 can give only once."),
        (locks("dV2 V1", "dV3 V1"), "V1 can receive only once."),
        (requiring("V2", "V3", "V4"), "together: the requirements for V2 and V3. No cycles"),
        (locks("dV1 V2") | requiring("V3", "V5"), "the lock on dV1 to V2; the requirement for V3."),
        (locks("dV2 V3"), "the lock on dV2 to V3: that is not a match."),
        (locks("dV1 V2") | Steering(refused={("dV1", "V2"): ""}), "that match has been refused"),
        (locks("dV1 V2") | Steering(held_patients={"V1": ""}), "the donor's patient, V1, is on hold"),
        (locks("dV6 V7"), "no cycle or chain within the caps uses that match"),
        (requiring("V2") | Steering(held_patients={"V2": "Flu"}), "for V2. The patient is on hold: Flu."),
        (requiring("V7"), "There would be one with a cycle cap of 4."),
    ],
)
def test_a_conflict_names_only_the_decisions_that_clash(steering, words):
    pool = drawn("V1 V2 V1", "V1 V3 V1", "V4 V5 V4", "V6 V7 V8 V9 V6")
    with pytest.raises(NoPlanError) as conflict:
        clear(pool.steered(steering))
    assert words in str(conflict.value)


def test_a_search_cancelled_before_any_plan_obeys_does_not_claim_that_none_does():
    stop = Stop()
    stop.request()
    with pytest.raises(SettingsError, match="cancelled before"):
        Clearing(drawn("V1 V2 V1").steered(requiring("V1"))).clear(Settings(), stop)


def test_a_search_cut_short_still_obeys():
    pool = drawn("V1 V2 V3 V1", "V1 V4 V1").steered(requiring("V4"))
    result = clear(pool, Settings(time_limit=1e-9))
    assert (result.status, set(result.plan.exchange_of)) == ("feasible", {"V1", "V4"})


@pytest.mark.parametrize(
    ("steering", "fault"),
    [
        (Steering(held_patients={"V1": ""}), "on hold"),
        (Steering(held_donors={"dV2": ""}), "on hold"),
        (Steering(refused={("dV1", "V2"): ""}), "refused"),
        (locks("dV1 V3"), "locked"),
        (requiring("V3"), "required"),
        (Steering(owed=frozenset(["V1"])), "past its end"),
        (Steering(locked_ends=frozenset(["V1"])), "past its end"),
        (Steering(passed_over=frozenset([frozenset([("dV1", "V2"), ("dV2", "V1"), ("dV1", "V3")])])), "passed over"),
    ],
)
def test_the_audit_catches_a_broken_decision(steering, fault):
    pool = drawn("V1 5 V2 V1", "V1 V3 V1")
    with pytest.raises(AuditError, match=fault):
        audit_plan(replace(pool, steering=steering), EFFICIENT, clear(pool, EFFICIENT).plan)


def test_decisions_are_recorded_with_their_reasons():
    steering = Steering(held_patients={"V10": "Flu", "V2": "Flu", "V1": ""}, refused={("dV1", "V2"): "Positive"})
    assert decision_rows(drawn("V1 V2 V10 V1").steered(steering | requiring("V1"))) == [
        ("Patients on hold", "V1; V2, V10 (Flu)"),
        ("Refused matches", "dV1 to V2 (Positive)"),
        ("Required patients", "V1"),
    ]
