import random
from dataclasses import replace
from itertools import islice, product

import pytest

from kidneygui.analysis.trades import difference
from kidneygui.clearing import assembly
from kidneygui.clearing.audit import audit_plan
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.result import Plan
from kidneygui.formats.read import read_sample
from kidneygui.policy.settings import Settings
from kidneygui.pool.steering import Steering
from tests.clearing.pools import drawn, pool_of, random_pool


def case(seed):
    rng = random.Random(seed)
    pool = random_pool(seed, 30, 0.075, 3, rng.choice(["unit", "unit", "many", "thirds"]))
    return pool, Settings(
        rule="lexicographic", success=rng.choice([1, 1, 0.7]), thresholds=rng.choice([(80,), (95, 60)])
    )


def plan_of(exchanges, pool, settings):
    utilities, counts = [0] * settings.class_count, [0] * settings.class_count
    for transplant in (t for each in exchanges for t in each.transplants):
        rank = settings.class_of_patient(pool.patient(transplant.patient), pool.criteria.day)
        utilities[rank] += transplant.utility
        counts[rank] += 1
    return Plan(tuple(exchanges), tuple(utilities), tuple(counts))


@pytest.mark.parametrize("seed", range(15))
def test_either_side_of_any_trades_is_a_valid_plan_that_costs_their_sum(seed):
    pool, settings = case(seed)
    before = clear(pool, settings).efficient_plan
    after = clear(pool, replace(settings, rule="efficient", cycle_cap=2, chain_cap=2)).plan
    found = difference(before, after)
    costs = [trade.cost for trade in found.trades]
    assert costs == sorted(costs, reverse=True) != []
    assert sum(costs) == pytest.approx(before.utility - after.utility)
    assert sorted(each for trade in found.trades for each in trade.gainers) == sorted(after.patients_not_in(before))
    assert sorted(each for trade in found.trades for each in trade.losers) == sorted(before.patients_not_in(after))
    for taken in islice(product((False, True), repeat=len(costs)), 64):
        sides = [trade.after if take else trade.before for trade, take in zip(found.trades, taken, strict=True)]
        mixed = plan_of([each for side in (found.shared, *sides) for each in side.values()], pool, settings)
        audit_plan(pool, settings, mixed)
        assert before.utility - mixed.utility == pytest.approx(sum(c * t for c, t in zip(costs, taken, strict=True)))


def test_plans_of_different_pools_are_joined_by_a_donor_and_still_add_up():
    before = clear(drawn("N1 V1", "V3 5 V4 V3", "V5 V6 V5")).plan
    after = clear(drawn("N1 4 V2", "V3 2 V4 V3", "V7 V8 V7")).plan
    found = difference(before, after)
    assert [(t.gainers, t.losers, t.cost) for t in found.trades] == [
        ([], ["V5", "V6"], 2),
        (["V7", "V8"], [], -2),
        (["V2"], ["V1"], -3),
    ]
    assert (len(found.shared), found.shared_cost, before.utility - after.utility) == (1, 3, 0)


def test_a_donor_and_a_patient_with_one_id_are_two_people():
    pool = drawn("N1 V1", "V2 V3 V2")
    donors = [replace(each, id="V2") if each.id == "N1" else each for each in pool.donors]
    pool = pool_of(pool.patients, donors, [("V2", "V1", 1, False), ("dV2", "V3", 1, False), ("dV3", "V2", 1, False)])
    assert len(difference(clear(pool).plan, Plan((), (), ())).trades) == 2


def with_a_price(seed):
    """Many equal plans, beside a part in which fairness costs a transplant."""
    ties, dear = random_pool(seed, 16, 0.22, 2, "unit", untidy=False), drawn("V1 V2 V3 V1 H1 V1")
    matches = [(m.donor, m.patient, 1, False) for pool in (ties, dear) for m in pool.matches()]
    pool = pool_of([*ties.patients, *dear.patients], [*ties.donors, *dear.donors], matches)
    if seed % 2:
        pool = pool.steered(Steering(locked=frozenset([min(clear(ties).plan.match_ids)])))
    return pool


def test_the_efficient_plan_has_no_noise_and_keeps_its_figures(monkeypatch):
    def is_noise(trade):
        return not (trade.gainers or trade.losers or trade.cost)

    settings, noise_removed = Settings(rule="lexicographic"), 0
    for seed in range(12):
        clearing = Clearing(with_a_price(seed))
        result = clearing.clear(settings)
        with monkeypatch.context() as patch:
            patch.setattr(assembly, "likened", lambda model, ties, efficient, chosen: efficient)
            plain = clearing.clear(settings)
        assert (result.status, result.plan) == ("optimal", plain.plan)
        ours, theirs = result.efficient_plan, plain.efficient_plan
        assert (ours.class_utilities, ours.class_transplants) == (theirs.class_utilities, theirs.class_transplants)
        assert ours.match_ids >= result.pool.steering.locked
        found, unlikened = difference(ours, result.plan), difference(theirs, result.plan)
        assert not any(map(is_noise, found.trades))
        assert found.shared.keys() >= unlikened.shared.keys()
        noise_removed += sum(map(is_noise, unlikened.trades))
    assert noise_removed


def test_the_samples_trades_are_small_and_add_up_to_its_price():
    result = clear(read_sample())
    trades = difference(result.efficient_plan, result.plan).trades
    assert [(t.cost, len(t.gainers) - len(t.losers)) for t in trades] == [(2, -2), (1, -1), (1, -1)]
    assert all(t.gainers and len(t.before) <= 3 for t in trades)
    assert sum(t.cost for t in trades) / result.efficient_plan.utility == result.price_of_fairness
