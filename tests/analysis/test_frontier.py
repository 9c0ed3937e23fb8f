from dataclasses import replace
from fractions import Fraction

import pytest

from kidneygui.analysis import frontier as module
from kidneygui.analysis.frontier import Frontier, find_frontier, point_of, result_at
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.search.watch import Unfinished
from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import NoPlanError, Settings
from kidneygui.policy.unit import Unit
from kidneygui.present.frontier import cost_sentence, progress_sentence
from tests.analysis.trade_offs import STAIRS, contested_pool
from tests.clearing import brute_force, steered
from tests.clearing.pools import SCORES, drawn


def unbeaten(plans):
    pairs = {(plan[0], sum(plan)) for plan in plans}
    return sorted(a for a in pairs if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in pairs))


def as_floats(points):
    return [float(value) for point in points for value in point]


def case(seed, size=8):
    settings = Settings(
        success=(1, 0.7, 0.1, 1 / 3)[seed % 4],
        thresholds=((80,), (80, 50))[seed // 12 % 2],
        chain_cap=(3, None, 2, 1, 3)[seed % 5],
    )
    return contested_pool(seed, size, 0.25, list(SCORES)[seed // 4 % 6]), settings


def check_frontier(pool, settings, plans):
    frontier = find_frontier(Clearing(pool), settings)
    assert frontier.complete
    assert as_floats(frontier.points) == pytest.approx(as_floats(unbeaten(plans)), rel=1e-9, abs=0)
    return len(frontier.points)


def check_steered(seed):
    pool, settings = case(seed, 7)
    steering = steered.random_steering(pool, settings, seed)
    every_plan = steered.plans(pool, settings, steering)
    if plans := {utilities for match_ids, utilities in every_plan if steered.obeys(pool, match_ids, steering)}:
        return check_frontier(pool.steered(steering), settings, plans)
    with pytest.raises(NoPlanError):
        find_frontier(Clearing(pool.steered(steering)), settings)
    return 0


def test_the_frontier_equals_brute_force():
    sizes = [check_frontier(*case(seed), brute_force.outcomes(*case(seed))) for seed in range(24)]
    assert sum(size > 2 for size in sizes) >= 4


def test_the_frontier_obeys_the_decisions_as_brute_force_does():
    assert sum(check_steered(seed) > 1 for seed in range(16)) >= 2


def test_points_that_no_weighting_reaches_are_found():
    pool = drawn("N1 20 V1", "N1 10 H1", "N1 4 H2 7 V2")
    assert find_frontier(Clearing(pool), Settings()).points == ((0, 20), (4, 11), (10, 10))


def test_points_come_ends_first_and_every_one_is_final():
    seen = []
    final = find_frontier(Clearing(STAIRS), Settings(), on_progress=seen.append)
    assert list(final.points) == unbeaten(brute_force.outcomes(STAIRS, Settings()))
    assert len(final.points) == 8
    assert next(each for each in seen if len(each.points) > 1).points == (final.points[0], final.points[-1])
    assert [each.complete for each in seen] == [False] * (len(seen) - 1) + [True]
    for each in seen:
        assert set(each.points) <= set(final.points)
        assert all((left, right, True) in final.stretches for left, right, settled in each.stretches if settled)


def test_a_stopped_search_goes_on_to_the_same_frontier():
    clearing, frontier, runs = Clearing(STAIRS), Frontier(), 0
    while not frontier.complete:
        stop, runs = Stop(), runs + 1
        frontier = find_frontier(clearing, Settings(), stop, lambda _, stop=stop: stop.request(), frontier)
        assert frontier.cause == (None if frontier.complete else "cancelled")
    assert runs > 3
    assert frontier == find_frontier(Clearing(STAIRS), Settings())


def test_the_time_limit_leaves_it_incomplete():
    frontier = find_frontier(Clearing(STAIRS), Settings(time_limit=1e-9))
    assert (frontier.complete, frontier.cause) == (False, "time limit")
    assert progress_sentence(frontier).startswith("The time limit was reached")


def test_a_gap_that_is_too_large_stays_open_and_the_rest_is_searched(monkeypatch):
    look = module._look_beyond

    def refuse_the_first(plans, gap, floor):
        if gap.after == 0:
            raise Unfinished("too large")
        return look(plans, gap, floor)

    monkeypatch.setattr(module, "_look_beyond", refuse_the_first)
    frontier = find_frontier(Clearing(STAIRS), Settings())
    assert (frontier.complete, frontier.cause) == (False, "too large")
    assert [settled for *_, settled in frontier.stretches] == [False] + [True] * (len(frontier.points) - 2)


@pytest.mark.parametrize(("seed", "success", "thresholds"), [(4, 1, (80, 50)), (5, 0.3, (80,))])
def test_each_point_leads_to_a_plan_that_a_fresh_clearing_repeats(seed, success, thresholds):
    pool = contested_pool(seed, 10, 0.25, "any" if success == 0.3 else "many")
    clearing, settings = Clearing(pool), Settings(success=success, thresholds=thresholds)
    frontier = find_frontier(clearing, settings)
    assert len(frontier.points) > 2
    for point in frontier.points:
        result = result_at(clearing, settings, frontier, point)
        assert point_of(result.plan, frontier) == point
        assert replace(clear(pool, result.settings), seconds=0) == replace(result, seconds=0)


def test_a_share_has_no_more_decimals_than_it_needs():
    pool = drawn("N1 9000 V0", "N1 5001 H1 3000 V1", "N1 5002 H2 2000 V2", "N1 7000 H3")
    clearing = Clearing(pool)
    frontier = find_frontier(clearing, Settings())
    asked = [result_at(clearing, Settings(), frontier, point).settings for point in frontier.points]
    assert [each.rule for each in asked] == ["efficient", *["lexicographic"] * 3]
    assert [each.alpha for each in asked[1:]] == [0.71, 0.7145, 1]


def test_a_point_is_reached_while_its_neighbours_are_unknown():
    pool = drawn("N1 9e6 V0", "N1 5000001 H1 3e6 V1", "N1 5000002 H2 2999990 V2", "N1 7e6 H3")
    clearing = Clearing(pool)
    first, _, wanted, last = find_frontier(clearing, Settings()).points
    partial = Frontier((first, wanted, last), (), (module.Gap.between(first, wanted),))
    assert result_at(clearing, Settings(), partial, wanted).plan.class_utilities[0] == 5000002


@pytest.mark.parametrize(
    ("paths", "point", "words"),
    [
        (["H1 V1 H1"], (1, 2), "Fairness is free"),
        (["V1 V2 V1"], (0, 2), "nothing to trade"),
        (["H1 V1"], (0, 0), "nothing to trade"),
    ],
)
def test_a_single_point(paths, point, words):
    frontier = find_frontier(Clearing(drawn(*paths)), Settings())
    assert frontier.complete
    assert frontier.points == (tuple(map(Fraction, point)),)
    assert words in cost_sentence(frontier, Unit.TRANSPLANTS, Settings())
