"""Reproducing, reusing, stopping and reporting."""

import threading
from dataclasses import replace

import pytest

from kidneygui.clearing import engine, wording
from kidneygui.clearing.engine import Clearing, clear
from kidneygui.clearing.search import proof, search, space
from kidneygui.clearing.search.rounding import estimate
from kidneygui.clearing.search.watch import Watch
from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import RULE_NAMES, Settings, SettingsError
from tests.clearing import brute_force
from tests.clearing.pools import drawn, random_pool, shuffled

SLIDER = [
    Settings(rule="lexicographic", alpha=0.95),
    Settings(rule="lexicographic", alpha=0.9),
    Settings(rule="price-cap", max_price=0.03),
    Settings(rule="weighted"),
    Settings(rule="hybrid", delta=0.3),
]


def plans(result):
    return result.plan, result.efficient_plan


@pytest.mark.parametrize("scores", ["unit", "few", "many"])
def test_neither_the_order_of_rows_nor_earlier_clearings_change_a_plan(scores):
    pool = random_pool(1, 45, 0.07, 3, scores)
    reused = Clearing(shuffled(pool, 2))
    backwards = [plans(reused.clear(settings)) for settings in reversed(SLIDER)]
    assert [plans(clear(pool, settings)) for settings in SLIDER] == backwards[::-1]


@pytest.mark.usefixtures("general_search")
def test_extra_threads_do_not_change_a_plan(monkeypatch):
    pool = random_pool(3, 45, 0.07, 3, "few")
    alone = [plans(clear(pool, settings)) for settings in SLIDER]
    monkeypatch.setattr(engine, "_SECONDS_BEFORE_HELP", 0)
    monkeypatch.setattr(engine, "_SECONDS_BEFORE_SCOUTING", 0)
    assert [plans(clear(pool, settings)) for settings in SLIDER] == alone


@pytest.mark.usefixtures("general_search")
def test_a_new_parameter_reuses_the_model_and_earlier_answers(monkeypatch):
    clearing = Clearing(random_pool(1, 45, 0.07, 3))
    first = clearing.clear(SLIDER[0])
    proven = []
    monkeypatch.setattr(space.Space, "whole", None)
    monkeypatch.setattr(
        search, "prove", lambda standing, start: proven.append(standing) or proof.prove(standing, start)
    )
    assert plans(clearing.clear(SLIDER[0])) == plans(first)
    assert not proven
    clearing.clear(SLIDER[1])
    assert proven
    assert all(standing.field.rows for standing in proven)


@pytest.mark.parametrize("rule", RULE_NAMES)
@pytest.mark.usefixtures("either_search")
def test_a_stop_at_any_point_gives_an_honest_plan_and_spoils_no_later_one(rule, monkeypatch):
    pool, settings = random_pool(5, 10, 0.3), Settings(rule=rule, alpha=0.9, chain_cap=4)
    outcomes = brute_force.outcomes(pool, settings)
    finished, check = clear(pool, settings), Watch.check
    statuses = set()
    for patience in (0, 1, 3, 8, 20, 50, 120, 300, 10**6):
        stop, checks, clearing = Stop(), iter(range(patience)), Clearing(pool)

        def check_then_stop(watch, stop=stop, checks=checks):
            if next(checks, None) is None:
                stop.request()
            check(watch)

        with monkeypatch.context() as patch:
            patch.setattr(Watch, "check", check_then_stop)
            result = clearing.clear(settings, stop)
        statuses.add(result.status)
        assert result.plan.class_utilities in outcomes
        assert result.plan.exchanges
        if (level := result.open_level) is None or level.only_for_comparison:
            assert result.plan.class_utilities == finished.plan.class_utilities
        elif level.goal == "total utility":
            assert level.value <= finished.efficient_plan.utility <= level.bound
            assert wording.status_sentence(result).startswith("Not proven best: the search was cancelled.")
        assert plans(clearing.clear(settings)) == plans(finished)
    assert statuses == {"feasible", "optimal"}


@pytest.fixture
def endless_proofs(monkeypatch, general_search):
    def never_done(standing, start):
        proof.prove(standing, start, most_effort=0)
        while True:
            standing.watch.check()
            threading.Event().wait(0.01)

    monkeypatch.setattr(search, "prove", never_done)
    monkeypatch.setattr(engine, "_SECONDS_BEFORE_SCOUTING", 0)


def test_while_the_search_goes_on_plans_arrive_that_serve_the_rule(endless_proofs):
    pool, stop = random_pool(1, 45, 0.07, 3), Stop()
    early = []

    def watch(progress):
        if progress.result:
            early.append(progress.result)
            if progress.result.price_of_fairness > 0 and progress.result.open_level.gap < 0.05:
                stop.request()

    result = Clearing(pool).clear(Settings(rule="price-cap", max_price=0.1, time_limit=60), stop, watch)
    assert {each.open_level.cause for each in early} == {"searching"}
    assert (result.status, result.open_level.cause) == ("feasible", "cancelled")
    assert 0 < result.price_of_fairness <= 0.1


def test_the_time_limit_keeps_the_best_plan_so_far(endless_proofs):
    result = clear(random_pool(1, 45, 0.07, 3), Settings(time_limit=0.2))
    assert (result.status, result.open_level.cause) == ("feasible", "time limit")
    assert result.plan.exchanges
    assert "estimates" in wording.notes(result)[0]


@pytest.mark.parametrize(
    ("change", "advice"), [({"cycle_cap": 5}, "Lower the cycle cap ("), ({"chain_cap": 6}, "Lower the chain cap (")]
)
@pytest.mark.usefixtures("general_search")
def test_a_search_too_large_to_prove_says_which_cap_to_lower(change, advice, monkeypatch):
    monkeypatch.setattr(proof, "MOST_VARIABLES", 0)
    monkeypatch.setattr(estimate, "dive", lambda relaxation, target: [])
    result = clear(random_pool(1, 20, 0.15, 3), replace(Settings(), **change))
    assert (result.status, result.open_level.cause) == ("feasible", "too large")
    assert advice in wording.status_sentence(result)


@pytest.mark.usefixtures("general_search")
def test_caps_that_would_exhaust_memory_are_refused(monkeypatch):
    pool = random_pool(1, 40, 0.5)
    with pytest.raises(SettingsError, match=r"Lower the cycle cap .* to 12 or less"):
        clear(pool, Settings(cycle_cap=40))
    monkeypatch.setattr(space, "_MOST_CHAIN_STEPS", 500)
    with pytest.raises(SettingsError, match=r"Lower the chain cap .* to 1\d or less"):
        clear(pool, Settings(chain_cap=None, success=0.9))


@pytest.mark.usefixtures("general_search")
def test_a_fault_in_a_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(search, "prove", lambda standing, start: 1 / 0)
    before = threading.active_count()
    with pytest.raises(ZeroDivisionError):
        clear(random_pool(1, 10, 0.3))
    assert threading.active_count() == before


def test_a_single_path_one_longer_than_the_chain_cap_is_cut_at_the_cap():
    result = clear(drawn("N1 V1 V2 V3 V4 V5 V6"), Settings(chain_cap=5))
    assert (result.status, len(result.plan.transplants)) == ("optimal", 5)
