"""Tiny pools whose answers can be checked by eye."""

from dataclasses import replace

import pytest

from kidneygui.clearing import wording
from kidneygui.clearing.engine import clear
from kidneygui.policy.settings import RULE_NAMES, Settings, SettingsError
from kidneygui.pool.people import Donor, Patient
from tests.clearing.pools import drawn, pool_of, run_of


def utilities(pool, **settings):
    result = clear(pool, Settings(**settings))
    assert result.status == "optimal"
    return result.plan.class_utilities


def test_the_efficient_plan_breaks_ties_toward_the_highly_sensitized():
    result = clear(drawn("N1 V1", "N1 H1"), Settings(rule="lexicographic"))
    assert result.plan == result.efficient_plan
    assert (result.plan.class_utilities, result.price_of_fairness, result.fair_fraction) == ((1, 0), 0, 1)


def test_a_cycle_counts_its_whole_chance_and_a_chain_each_step():
    result = clear(drawn("V1 V2 V3 V1", "N1 H1 H2"), Settings(success=0.5))
    assert [t.chance for t in result.plan.transplants] == [0.125, 0.125, 0.125, 0.5, 0.25]
    assert result.plan.class_utilities == (0.75, 0.375)
    assert result.plan.named_exchanges["Chain 1"].leftover_donors == ("dH2",)


@pytest.mark.parametrize("blur", [1, 1 / 3, 0.123456789], ids=["whole", "thirds", "many digits"])
def test_a_plan_exactly_on_a_limit_is_within_it(blur):
    price = drawn(f"N1 {30 * blur} V1", f"N1 {27 * blur} H1")
    assert utilities(price, rule="price-cap", max_price=0.1)[0] > 0
    assert utilities(price, rule="price-cap", max_price=0.0999)[0] == 0
    share = drawn(f"N1 {30 * blur} H1", f"N1 {3 * blur} H2 {90 * blur} V1")
    assert utilities(share, rule="lexicographic", alpha=0.1)[1] > 0
    assert utilities(share, rule="lexicographic", alpha=0.1001)[1] == 0


def test_hybrid_prefers_the_fair_region_on_a_tie():
    # (5, 1) is worth 6 + 2, and (4, 2), exactly on the limit, 2 * 4.
    pool = drawn("N1 5 H1 1 V1", "N1 4 H2 2 V2")
    assert utilities(pool, delta=2, delta_unit="utility") == (4, 2)
    assert utilities(pool, delta=1.9, delta_unit="utility") == (5, 1)


def test_hybrid_charges_a_price_even_where_the_efficient_plan_is_fair():
    result = clear(drawn("N1 3 H1 2 V1", "N1 4 H2"), Settings(delta=4, delta_unit="utility"))
    assert (result.plan.class_utilities, result.price_of_fairness) == ((4, 0), 0.2)
    assert (result.gainers, result.losers) == (("H2",), ("H1", "V1"))
    assert "fair region" in wording.paper_notes(result)[-1]


def test_hybrid_withholds_no_transplant_that_costs_nobody_anything():
    pool = drawn("H1 3 H2 3 H1", "M1 2 M2 2 M1", "M3 M4 M3", "V1 5 V2 5 V1")
    assert utilities(pool, delta=3, delta_unit="utility", thresholds=(80, 40)) == (6, 6, 10)


def test_hybrid_warns_when_it_works_against_a_more_sensitized_class():
    result = clear(drawn("N1 10 M1", "N1 9 V1"), Settings(delta=2, delta_unit="utility", thresholds=(80, 40)))
    assert result.plan.class_utilities == (0, 10, 0)
    assert not any("more sensitized class less" in note for note in wording.notes(result))
    result = clear(
        drawn("N1 2 M1", "N1 V1", "V2 9 V3 9 V2"), Settings(delta=2, delta_unit="utility", thresholds=(80, 40))
    )
    assert result.plan.class_utilities == (0, 0, 19)
    assert any("more sensitized class less" in note for note in wording.notes(result))


def test_hybrid_says_why_it_kept_the_efficient_plan():
    result = clear(drawn("N1 50 V1", "N1 H1"))
    assert "utilitarian region" in wording.paper_notes(result)[-1]
    assert "Price cap" in wording.notes(result)[-1]


@pytest.mark.parametrize("chain_cap", [15, None])
def test_a_faint_utility_is_still_reached(chain_cap):
    pool = drawn(f"N1 {run_of('V', 14)} H1", "N1 9 V20", "V1 V21 V1")
    result = clear(pool, Settings(rule="lexicographic", alpha=0.5, success=0.1, chain_cap=chain_cap))
    assert result.status == "optimal"
    assert result.plan.class_utilities[0] == result.max_sensitized_utility == pytest.approx(1e-15, abs=0)


def test_huge_whole_scores_are_told_apart():
    pool = drawn("N1 999999999 H1", "N1 1000000000 V1", "V2 1000000000 V3 1000000000 V2")
    assert utilities(pool, rule="efficient") == (0, 3e9)


def test_weighting_never_drops_a_faint_gain_for_the_highly_sensitized():
    pool = drawn(f"N1 {run_of('V', 12)} H1", "V12 A1", cpra={"A": 0})
    result = clear(pool, Settings(rule="weighted", success=0.1, chain_cap=None))
    assert (result.status, result.fair_fraction) == ("optimal", 1)


@pytest.mark.parametrize("gamma", [1e-12, 1e15])
def test_an_extreme_weight_still_orders_the_plans(gamma):
    pool = drawn("N1 2 H1 1 V1", "N1 2 H2", "N1 9 V2")
    assert utilities(pool, rule="weighted", gamma=gamma) == ((2, 1) if gamma > 1 else (0, 9))


@pytest.mark.parametrize("rule", RULE_NAMES)
def test_a_match_that_scores_nothing_is_still_a_transplant(rule):
    result = clear(drawn("V1 0 V2 0 V1", "N1 0 H1 0 V3", "N2 4 V4 0 V5"), Settings(rule=rule))
    assert (len(result.plan.transplants), result.left_out) == (6, {})


@pytest.mark.parametrize("rule", RULE_NAMES)
@pytest.mark.parametrize(
    "pool", [pool_of([], [], []), drawn("V1", "N1"), drawn("V1 H1")], ids=["nobody", "no match", "one"]
)
def test_with_nothing_possible_the_empty_plan_is_proven(pool, rule):
    result = clear(pool, Settings(rule=rule))
    assert (result.status, result.plan.exchanges, result.price_of_fairness, result.fair_fraction) == (
        "optimal",
        (),
        0,
        1,
    )


def test_of_a_patients_donors_the_best_gives_and_a_clear_match_wins_a_tie():
    patients = [Patient("P1"), Patient("P2")]
    donors = [Donor("a", "P1"), Donor("b", "P1"), Donor("c", "P1", on_hold=True), Donor("d", "P2")]
    pool = pool_of(
        patients, donors, [("a", "P2", 5, True), ("b", "P2", 2, False), ("c", "P2", 9, False), ("d", "P1", 1, False)]
    )

    def giver(**settings):
        return clear(pool, Settings(**settings)).plan.transplants[0].donor

    assert (giver(), giver(weights="count"), giver(clear_only=True)) == ("a", "b", "b")


def test_the_comparison_lists_only_what_the_rule_changed():
    equals = [f"N{i} V{i}{way}" for i in range(2, 9) for way in "abc"]
    result = clear(drawn("N1 H1", "N1 V1 V9", *equals), Settings(rule="lexicographic"))
    assert (result.gainers, result.losers) == (("H1",), ("V1", "V9"))


@pytest.mark.parametrize(
    "change",
    [
        {"rule": "best"},
        {"alpha": 1.1},
        {"gamma": float("inf")},
        {"delta": -1},
        {"max_price": float("nan")},
        {"cycle_cap": 2.5},
        {"chain_cap": -1},
        {"success": 0},
        {"thresholds": ()},
        {"thresholds": (80, 80)},
        {"thresholds": (101,)},
        {"time_limit": 0},
    ],
    ids=str,
)
def test_a_bad_setting_is_refused_when_made(change):
    with pytest.raises(SettingsError, match="must"):
        replace(Settings(), **change)
