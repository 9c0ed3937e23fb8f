"""Seeded random pools under every rule, down each path of the search."""

import random
from dataclasses import replace

import pytest

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.search import proof, space
from kidneygui.clearing.search.branching import core, tree
from kidneygui.clearing.search.rounding import beliefs, estimate
from kidneygui.clearing.search.small import listing
from kidneygui.policy.settings import Settings
from tests.clearing import brute_force
from tests.clearing.pools import SCORES, pool_of, random_pool


def no_dive(patch):
    patch.setattr(estimate, "dive", lambda relaxation, target: [])


def only_tree(patch):
    no_dive(patch)
    patch.setattr(proof, "FIRST_SAT_CREDIT", -1e9)
    patch.setattr(proof, "LEAST_FOR_THE_TREE", {"fine": 0, "other": 0})
    patch.setattr(tree, "WORTH_CUTTING", -1)
    patch.setattr(tree, "TURN", 1e-4)
    patch.setattr(proof, "_FEW_VARIABLES", 0)


def tree_on_positions(patch):
    only_tree(patch)
    patch.setattr(space, "CHAINS_FOR_A_STEP", -1)


def in_the_core(patch):
    only_tree(patch)
    patch.setattr(core, "VARIABLES_FOR_A_NODE", 0.1)
    patch.setattr(proof, "FIRST_CORE_CREDIT", 1)


def late_dive(patch):
    patch.setattr(estimate, "FEW_FRACTIONAL", -1)
    patch.setattr(proof, "_EFFORT_BEFORE_DIVING", 0.005)
    patch.setattr(proof, "_FEW_VARIABLES", 0)


def by_beliefs(patch):
    patch.setattr(estimate, "TANGLED", -1)
    patch.setattr(estimate, "FIRST_STEPS", 10)
    patch.setattr(beliefs, "_MANY_VARIABLES", 8)
    patch.setattr(beliefs, "_CHOICES", 2)


def only_cp_sat(patch):
    no_dive(patch)
    patch.setattr(proof, "LEAST_FOR_THE_TREE", {"fine": 10**6, "other": 10**6})
    patch.setattr(proof, "_FEW_VARIABLES", 0)


def mostly_repair(patch):
    patch.setattr(proof, "REPAIR_SHARE", 20)
    patch.setattr(proof, "_FEW_VARIABLES", 0)
    patch.setattr(estimate, "dive", lambda relaxation, target: estimate.rounded(relaxation)[:1])


def as_if_large(patch):
    """The rough relaxation first, and repairs that dive."""
    patch.setattr(estimate, "_LARGE_POOL", 0)
    patch.setattr(proof, "HEAVY", 0)


def priced_cycles(patch):
    patch.setattr(space, "MOST_LISTED", {"short": -1, "long": -1})


def in_general(method):
    """Without the short way for small pools, which would otherwise answer every question."""

    def force(patch):
        patch.setattr(listing, "MOST_NODES", -1)
        method(patch)

    return force


GENERAL_METHODS = {
    "usual": lambda patch: None,
    "tree": only_tree,
    "cp-sat": only_cp_sat,
    "repair": mostly_repair,
    "priced cycles": priced_cycles,
    "large": as_if_large,
    "tree on positions": tree_on_positions,
    "beliefs": by_beliefs,
    "late dive": late_dive,
    "core": in_the_core,
}
PATHS = {name: in_general(method) for name, method in GENERAL_METHODS.items()}
PATHS["listed"] = lambda patch: None


def random_case(seed):
    rng = random.Random(seed)
    pool = random_pool(seed, rng.randint(5, 9), rng.uniform(0.2, 0.4), rng.randint(0, 2), rng.choice(list(SCORES)))
    in_utility = rng.random() < 0.3
    settings = Settings(
        alpha=rng.choice([0, 0.3, 0.5, 0.8, 0.9, 1]),
        gamma=rng.choice([0, 0.4, 1, 2, 20]),
        delta=rng.choice([0, 1, 2, 3, 40] if in_utility else [0, 0.1, 0.2, 0.3, 0.5, 1]),
        delta_unit="utility" if in_utility else "share",
        max_price=rng.choice([0, 0.05, 0.1, 0.25, 1]),
        cycle_cap=rng.choice([0, 2, 3, 3, 4, 5, 6, 9]),
        chain_cap=rng.choice([0, 1, 2, 3, 5, None, None]),
        success=rng.choice([1, 1, 1, 1, 0.9, 0.5, 0.3, 0.1]),
        weights=rng.choice(["score", "score", "score", "count"]),
        thresholds=rng.choice([(80,), (80,), (95, 60), (99, 85, 30)]),
        clear_only=rng.random() < 0.2,
    )
    return pool, settings


def check_against_brute_force(pool, settings):
    plans = brute_force.outcomes(pool, settings)
    clearing = Clearing(pool)
    for rule in settings.rule_names:
        ruled = replace(settings, rule=rule)
        result = clearing.clear(ruled)
        assert result.status == "optimal"
        assert result.plan.class_utilities == close_to(brute_force.choice(plans, ruled)), rule
        assert result.efficient_plan.class_utilities == close_to(brute_force.efficient(plans)), rule
        assert [result.max_sensitized_utility] == close_to(max(plans)[:1])
        check_left_out(pool, result)


def close_to(utilities):
    return pytest.approx([float(utility) for utility in utilities], rel=1e-6, abs=0)


def check_left_out(pool, result):
    """Nothing can be added, and each reason is true."""
    graph = brute_force.graph_of(pool, result.settings)
    options = [members for members, _ in brute_force.exchanges(pool, result.settings)]
    used = set(result.plan.exchange_of) | {("starter", t.donor) for t in result.plan.transplants}
    assert all(members & used for members in options)
    for chain in (exchange for exchange in result.plan.exchanges if exchange.kind == "chain"):
        if len(chain.transplants) != result.settings.chain_cap:
            assert set(graph[chain.transplants[-1].patient]) <= used
    for patient in {patient.id for patient in pool.patients} - used:
        if patient not in graph:
            expected = "on-hold"
        elif any(patient in members for members in options):
            expected = "outcompeted"
        else:
            expected = "no-exchange" if graph.in_degree(patient) else "no-match"
        assert result.left_out[patient].reason == expected


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("path", PATHS)
def test_every_rule_chooses_as_brute_force_does(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    check_against_brute_force(*random_case(1000 * list(PATHS).index(path) + seed))


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.usefixtures("either_search")
def test_whole_scores_of_very_different_sizes_stay_exact(seed):
    rng, pool = random.Random(seed), random_pool(seed, 8, 0.45, 1, untidy=False)
    sizes = {patient.id: (80, 90) if patient.cpra >= 80 else (10**7, 10**7 + 90) for patient in pool.patients}
    matches = [(match.donor, match.patient, rng.randint(*sizes[match.patient]), False) for match in pool.matches()]
    pool, settings = pool_of(pool.patients, pool.donors, matches), Settings(rule="lexicographic")
    expected = brute_force.choice(brute_force.outcomes(pool, settings), settings)
    assert Clearing(pool).clear(settings).plan.class_utilities == expected
