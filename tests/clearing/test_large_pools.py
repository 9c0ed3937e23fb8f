"""The methods that only large pools need, each against something simpler."""

import random
from itertools import product

import numpy as np
import pytest
from scipy import optimize, sparse

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.search import proof
from kidneygui.clearing.search.branching.core import CoreSearch
from kidneygui.clearing.search.branching.cuts import zero_half_cuts
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.incumbent import Incumbent
from kidneygui.clearing.search.rounding import estimate
from kidneygui.clearing.search.rounding.beliefs import likely_routes
from kidneygui.clearing.search.space import list_chains
from kidneygui.clearing.search.watch import Watch
from kidneygui.common.cancel import NEVER
from kidneygui.policy.settings import Settings
from kidneygui.research.generators import generate
from tests.clearing.pools import pool_of, random_pool
from tests.clearing.test_against_a_plain_program import PlainProgram
from tests.clearing.test_against_brute_force import PATHS


def test_cuts_remove_the_fractional_solution_and_no_whole_one():
    plans, made = np.array(list(product((0, 1), repeat=11))).T, 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rows = np.vstack([rng.random((9, 11)) < 0.3, rng.choice([-1, 0, 0, 1], (2, 11)), -rng.integers(4, size=11)])
        limits = np.array([1.0] * 9 + [0, 0, -rng.integers(4)])
        shares = optimize.linprog(-rng.uniform(1, 2, 11), rows, limits, bounds=(0, 1)).x
        if shares is None:
            continue
        cuts, most = zero_half_cuts(sparse.csr_array(rows * 1.0), limits, shares, Watch(NEVER, None))
        assert (cuts @ shares > most + 0.04).all()
        assert (cuts @ plans[:, (limits >= (rows @ plans).T).all(axis=1)] <= most[:, np.newaxis]).all()
        made += len(most)
    assert made > 10


def first_level(pool, **settings):
    with Clearing(pool).exploring(Settings(**settings)) as explorer:
        field, goal = explorer.first_field, Form(explorer.network, explorer.total)
    return Incumbent(field, goal, 0, Watch(NEVER, None), lambda plan: None)


def relaxed(pairs, **settings):
    standing = first_level(generate("uk", pairs, pairs // 15, seed=2), **settings)
    return standing, estimate.relax_and_dive(standing, [], "never").prices


@pytest.mark.usefixtures("general_search")
@pytest.mark.parametrize("success", [1, 0.7])
def test_the_chains_listed_near_the_bound_are_all_those_that_lose_little(success, monkeypatch):
    standing, prices = relaxed(60, chain_cap=4, success=success)
    space, network, loss = standing.field.space, standing.network, standing.goal.best_step / 3
    chains = [
        tuple(c) for each in list_chains(network, space.positions, standing.watch, 10**7) for c in each.T.tolist()
    ]
    near = {chain for chain, lost in zip(chains, prices.losses(network, chains), strict=True) if lost <= loss}
    monkeypatch.setattr("kidneygui.clearing.search.space.MOST_VARIABLES", len(near))
    listed = space.with_whole_chains(prices, loss, standing.watch)
    assert 10 < len(near) < len(chains)
    assert {tuple(c) for each in listed.cycles[len(space.cycles) :] for c in each.T.tolist()} == near
    monkeypatch.setattr("kidneygui.clearing.search.space.MOST_VARIABLES", len(near) - 1)
    assert space.with_whole_chains(prices, loss, standing.watch) is space


@pytest.mark.usefixtures("general_search")
def test_beliefs_settle_most_of_a_plan_that_is_near_the_bound():
    standing, prices = relaxed(450)
    routes, _ = likely_routes(standing, prices, 200, 0)
    nodes = [node for route in routes for node in standing.network.nodes(route)]
    assert len(set(nodes)) == len(nodes)
    assert standing.goal(standing.network.candidate(routes)) > 0.6 * prices.bound
    assert (
        standing.network.candidate(routes).routes
        == standing.network.candidate(likely_routes(standing, prices, 200, 0)[0]).routes
    )
    estimate.round_by_beliefs(standing, prices, 200)
    assert standing.goal(standing.best) > 0.99 * prices.bound


def every_best_plan(standing):
    network, space = standing.network, standing.field.space
    listed = [*space.cycles, *list_chains(network, space.positions, standing.watch, 10**6)]
    plans = [(0, frozenset(), ())]
    for route in (tuple(route) for each in listed for route in each.T.tolist()):
        value, nodes = standing.goal(network.candidate([route])), frozenset(network.nodes(route))
        plans += [(sum_ + value, used | nodes, (*arcs, *route)) for sum_, used, arcs in plans if not used & nodes]
    most = max(value for value, *_ in plans)
    return [(used, arcs) for value, used, arcs in plans if value == most]


@pytest.mark.parametrize("path", ["tree", "tree on positions"])
def test_the_tree_leaves_every_tied_plan_to_the_next_level(path, monkeypatch):
    PATHS[path](monkeypatch)
    with_ties = 0
    for seed in (0, 1, 3, 7, 26, 32, 44, 75, 78, 82, 86, 106):
        rng, pool = random.Random(seed), random_pool(seed, 10, 0.35, 1, untidy=False)
        matches = [(match.donor, match.patient, rng.choice([20, 20, 20, 21, 41]), False) for match in pool.matches()]
        standing = first_level(pool_of(pool.patients, pool.donors, matches))
        proof.prove(standing, start := estimate.estimate(standing))
        space, best = proof.tied(standing, start).space, every_best_plan(standing)
        left = {arc for each in (*space.cycles, *space.positions) for arc in each.ravel().tolist()}
        for used, arcs in best:
            assert left.issuperset(arcs)
            assert used.issuperset(np.flatnonzero(space.needed).tolist())
        standing.traces_of_best = None
        with_ties += len(best) > 1 and space.size < proof.tied(standing, start).space.size
    assert with_ties > 5


@pytest.mark.usefixtures("general_search")
def test_the_core_alone_yields_a_best_plan_and_claims_no_bound():
    pool, settings = generate("uk", 250, 12, seed=2), {"weights": "count"}
    standing = first_level(pool, **settings)
    prices, space = estimate.relax_and_dive(standing, [], "never").prices, standing.field.space
    bound, core = standing.bound, CoreSearch(standing, prices)
    assert core.suits(space)
    for _ in range(5):
        if not standing.is_proven:
            core.attempt(space)
    plain = PlainProgram(pool, Settings(**settings))
    assert (standing.goal(standing.best), standing.bound) == (plain.most(plain.total), bound)
