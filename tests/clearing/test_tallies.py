"""Branching on tallies, which small pools reach only when made to."""

import random

import pytest

from kidneygui.clearing.search import tallies
from kidneygui.clearing.search.rounding import estimate
from kidneygui.policy.settings import Settings
from tests.clearing.pools import random_pool
from tests.clearing.test_against_brute_force import check_against_brute_force


def check_random_case(seed):
    rng = random.Random(seed)
    pool = random_pool(seed, rng.randint(7, 9), rng.uniform(0.3, 0.45), rng.randint(1, 2), "unit")
    settings = Settings(
        alpha=rng.choice([0.6, 0.8, 0.9]),
        delta=rng.choice([0.1, 0.2, 0.3]),
        max_price=rng.choice([0.02, 0.05, 0.1]),
        cycle_cap=rng.choice([2, 3, 4]),
        chain_cap=rng.choice([2, 3, 5, None]),
        success=rng.choice([0.9, 0.5, 0.3, 0.1, 0.123456]),
        thresholds=rng.choice([(80,), (80,), (95, 60)]),
    )
    check_against_brute_force(pool, settings)


@pytest.mark.parametrize("dives", [True, False])
@pytest.mark.usefixtures("general_search")
def test_every_rule_equals_brute_force(monkeypatch, dives):
    splits, tally = [], tallies.Tally
    monkeypatch.setattr(tallies, "FEW_VARIABLES", 0)
    monkeypatch.setattr(tallies, "Tally", lambda *parts: splits.append(parts) or tally(*parts))
    if not dives:
        monkeypatch.setattr(tallies, "LEAST_PROGRESS", -1)
        monkeypatch.setattr(estimate, "dive", lambda relaxation, target: [])
    for seed in range(6):
        check_random_case(seed)
    assert splits
