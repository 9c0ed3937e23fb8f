"""Pools whose answers are published, or follow from the paper's proofs."""

from fractions import Fraction

import pytest

from kidneygui.clearing.engine import clear
from kidneygui.formats.read import read_pool
from kidneygui.policy.settings import Settings
from tests.clearing.pools import drawn, run_of
from tests.clearing.reference import class_figures, expected_figures, settings_of
from tests.shared_data import shared_file, shared_rows

LEFT_TO_THE_BENCHMARK = ("uk-250", "uk-500", "00000201", "00000242")


def small(rows):
    return [row for row in rows if not any(name in str(row) for name in LEFT_TO_THE_BENCHMARK)]


def row_name(row):
    return "-".join(list(row.values())[:8])


@pytest.mark.parametrize("row", small(shared_rows("expected-fairness.csv")), ids=row_name)
def test_expected_fairness(row):
    result = clear(read_pool(shared_file(row["pool"])), settings_of(row))
    assert result.status == "optimal"
    assert class_figures(result) == pytest.approx(expected_figures(row), abs=1e-6)


@pytest.mark.parametrize("row", small(shared_rows("published-optima.csv")), ids=row_name)
def test_published_optimum(row):
    result = clear(read_pool(shared_file(row["pool"])), settings_of(row))
    assert (result.status, result.plan.utility) == ("optimal", pytest.approx(float(row["utility"])))


def price(pool, **settings):
    result = clear(pool, Settings(**settings))
    assert result.status == "optimal"
    return Fraction(result.price_of_fairness).limit_denominator(1000)


@pytest.mark.parametrize("length", [3, 4, 6, 12])
def test_a_short_cycle_displaces_a_long_one(length):
    pool = drawn(f"{run_of('V', length)} V1", "V1 H1 V1")
    worst = Fraction(length - 2, length)
    assert price(pool, rule="lexicographic", alpha=0.1, cycle_cap=length) == worst
    assert price(pool, rule="weighted", gamma=length - 1, cycle_cap=length) == worst
    assert price(pool, rule="weighted", gamma=length - 2.5, cycle_cap=length) == 0


@pytest.mark.parametrize("length", [2, 3, 10, 20])
def test_one_transplant_displaces_a_long_chain(length):
    pool = drawn(f"N1 {run_of('V', length)}", "N1 H1")
    worst = Fraction(length - 1, length)
    assert price(pool, rule="lexicographic", alpha=0.1, chain_cap=length) == worst
    assert price(pool, rule="weighted", gamma=length - 0.5, chain_cap=length) == worst
    assert price(pool, rule="weighted", gamma=length - 1, chain_cap=length) == 0


@pytest.mark.parametrize(("gamma", "count"), [(1, 2), (2, 3), (4, 5)])
def test_the_weighted_rule_nears_its_limit(gamma, count):
    others = run_of("V", (gamma + 1) * count - 1)
    chains = drawn(f"N1 {run_of('H', count)}", f"N1 {others}")
    assert price(chains, rule="weighted", gamma=gamma, chain_cap=None) == Fraction(
        gamma * count - 1, (gamma + 1) * count - 1
    )
    cycles = drawn(f"H0 {run_of('H', count)} H0", f"H0 {others} H0")
    assert price(cycles, rule="weighted", gamma=gamma, cycle_cap=(gamma + 1) * count) == Fraction(
        gamma * count - 1, (gamma + 1) * count
    )
