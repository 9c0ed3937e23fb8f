"""The short way for small pools. `PATHS` also takes it against brute force. SMALL_SWEEP sets the number of seeds."""

import os
import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.network import Network
from kidneygui.clearing.search import search
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.small import basis, levels, listing
from kidneygui.clearing.search.small.basis import Basis
from kidneygui.clearing.search.small.branching import TooHard
from kidneygui.clearing.search.small.cuts import cuts
from kidneygui.clearing.search.space import Space
from kidneygui.clearing.search.stages.model import Answers
from kidneygui.clearing.search.watch import Watch
from kidneygui.common.cancel import NEVER
from kidneygui.policy.layers import named_changes
from kidneygui.policy.objectives import TRANSPLANTS
from kidneygui.policy.settings import Settings
from tests.clearing import brute_force
from tests.clearing.pools import SCORES, drawn, random_pool, shuffled
from tests.clearing.test_against_brute_force import check_against_brute_force, random_case
from tests.clearing.test_steering import check_steered, steered_case

SEEDS = range(int(os.environ.get("SMALL_SWEEP", "6")))


def listing_of(pool, settings):
    watch = Watch(NEVER, None)
    return listing.ExchangeList.of(Space.whole(Network(pool, settings), watch), watch)


def listed_then_general(patch):
    """The short way works as in a larger pool, and hands over at some of the later levels."""
    patch.setattr(basis, "_MOST_PRICED_AT_EACH_PIVOT", 0)
    patch.setattr(basis, "_MOST_FOR_SHEDDING", 3)
    patch.setattr(basis, "_KEPT_IN_HAND", 2)
    patch.setattr(basis, "_FEW_ROWS", 0)
    patch.setattr(listing, "MOST_PLANS", 0)
    patch.setattr(levels, "_EFFORT_BEFORE_CUTS", -1)

    def sometimes_too_hard(field, goals, *rest):
        if field.rows and (len(field.rows) + len(field.allowed)) % 2:
            raise TooHard
        return levels.settled(field, goals, *rest)

    patch.setattr(search, "settled", sometimes_too_hard)


@pytest.mark.parametrize("seed", SEEDS)
def test_its_ways_for_harder_questions_choose_as_brute_force_does(seed, monkeypatch):
    monkeypatch.setattr(levels, "_EFFORT_BEFORE_CUTS", -1)
    check_against_brute_force(*random_case(9000 + seed))
    listed_then_general(monkeypatch)
    check_against_brute_force(*random_case(9000 + seed))
    check_steered(*steered_case(9000 + seed))


def middling_case(seed):
    rng = random.Random(seed)
    size = rng.randint(25, 60)
    pool = random_pool(seed, size, rng.uniform(2.5, 4.5) / size, rng.randint(0, 3), rng.choice(list(SCORES)))
    settings = Settings(weights=rng.choice(["count", "score"]), success=rng.choice([1, 1, 1, 0.7]), alpha=0.9)
    if rng.random() < 0.4:
        settings = replace(settings, **named_changes(rng.choice(["uk", "spain", "netherlands"])))
    return pool, replace(settings, rule=rng.choice(settings.rule_names))


@pytest.mark.parametrize("seed", SEEDS)
def test_it_agrees_with_the_general_search_whatever_the_order_of_rows(seed, monkeypatch):
    pool, settings = middling_case(seed)
    ours = Clearing(pool).clear(settings)
    assert Clearing(shuffled(pool, seed)).chosen_plan(settings) == ours.plan
    monkeypatch.setattr(listing, "MOST_NODES", -1)
    general = Clearing(pool).clear(settings)
    assert ours.status == general.status == "optimal"
    assert ours.plan.class_utilities == pytest.approx(general.plan.class_utilities, rel=1e-6)
    assert ours.max_sensitized_utility == pytest.approx(general.max_sensitized_utility, rel=1e-6)
    assert ours.objectives == pytest.approx(general.objectives, rel=1e-6)


def test_a_question_that_takes_too_much_effort_goes_to_the_general_search(monkeypatch):
    pool, settings = random_pool(3, 40, 0.12), Settings(rule="lexicographic", alpha=0.9, weights="score")
    proofs, prove = [], search.prove
    monkeypatch.setattr(search, "prove", lambda *given: proofs.append(prove(*given)))
    easy = Clearing(pool).chosen_plan(settings)
    assert not proofs
    monkeypatch.setattr(levels, "MOST_EFFORT", -1)
    monkeypatch.setattr(levels, "_EFFORT_BEFORE_CUTS", -1)
    assert Clearing(pool).chosen_plan(settings).class_utilities == easy.class_utilities
    assert proofs


@pytest.mark.parametrize("seed", [4, 13, 29])
def test_a_tiny_pool_in_six_classes_needs_no_solver(seed, monkeypatch):
    rng = random.Random(seed)
    pool = random_pool(seed, 8, rng.uniform(0.3, 0.7), rng.randint(0, 2), rng.choice(list(SCORES)), untidy=False)
    delta, success = rng.choice([0.02, 0.1, 0.2, 0.3, 0.5]), rng.choice([1, 1, 0.9, 0.5])
    settings = Settings(rule="hybrid", thresholds=(99, 95, 85, 60, 30), delta=delta, success=success, weights="score")
    monkeypatch.setattr(search, "estimate", None)
    expected = brute_force.choice(brute_force.outcomes(pool, settings), settings)
    assert Clearing(pool).chosen_plan(settings).class_utilities == pytest.approx(list(map(float, expected)))


def test_every_plan_of_a_tiny_pool_is_listed_once():
    table = listing_of(drawn("V1 V2 V1", "V2 V3 V2", "N1 V3"), Settings())
    plans = [
        sorted(map(len, table.routes(plan[(plan >= 0) & (plan < table.exchange_count)]))) for plan in table.plans.T
    ]
    assert sorted(plans) == [[], [1], [1, 2], [2], [2], [2], [3]]


def test_no_cut_rules_out_a_plan():
    count = 0
    for seed in range(25):
        table = listing_of(random_pool(seed, 9, 0.55, 0), Settings(cycle_cap=2 + seed % 2))
        root, gains = Basis(table), table.values(Form(table.network, TRANSPLANTS.level))
        for _ in range(3):
            surpluses = table.first_surplus + np.arange(len(root.limits))
            root.solve(gains, np.concatenate([table.allowed, surpluses]), 300, 0)
            root = root.within([*root.limits, *cuts(root)])
        assert all(cut.values[table.plans].sum(axis=0).min() >= cut.least for cut in root.limits)
        count += len(root.limits)
    assert count > 5


def test_a_question_leaves_no_lock_behind():
    answers = Answers(Network(drawn("V1 V2 V1"), Settings()))
    assert answers.to("question", lambda: len(answers._turns)) == 1
    assert not answers._turns


def test_clearing_the_sample_loads_no_solver():
    script = "import sys, kidneygui, kidneygui.formats.read as read; "
    script += "kidneygui.clear(read.read_sample()); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "kidneygui.clearing.engine" in loaded
    assert not {"pandas", "yaml", "xlrd"}.intersection(loaded)
