"""The means and intervals, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import stats

from kidneygui.analysis.what_if.changes import PoolChange, referral
from kidneygui.common.cancel import Stop
from kidneygui.policy.settings import Settings, SettingsError
from kidneygui.pool.blood import BloodGroup
from kidneygui.pool.build import build_pool
from kidneygui.pool.people import Donor, Patient
from kidneygui.research.simulation.cast import Cast, Luck
from kidneygui.research.simulation.outlook import patient_outlooks
from kidneygui.research.simulation.population import Originals, Population
from kidneygui.research.simulation.run import run_simulation
from kidneygui.research.simulation.scenario import Scenario
from kidneygui.research.simulation.summary import Moments
from kidneygui.research.simulation.tally import ARRIVED, LEFT, TRANSPLANTED, WAITING
from tests.clearing.pools import drawn
from tests.research.simulation.running import COUNT, DAY, asked, lived

A, B, O = BloodGroup.A, BloodGroup.B, BloodGroup.O  # noqa: E741


def test_with_no_matches_arrivals_and_departures_follow_the_closed_form():
    summary, _ = lived(asked(drawn("V1", "V2", "H3"), months=8, every=8, pairs_per_month=2.5, leave=0.15, futures=300))
    waiting = 3 * 0.85**8 + 2.5 * sum(0.85**month for month in range(1, 9))
    for column, expected in ((ARRIVED, 23), (WAITING, waiting), (LEFT, 23 - waiting), (TRANSPLANTED, 0)):
        assert abs(summary.figures.mean[0, 0, column] - expected) <= 1.5 * summary.figures.margin[0, 0, column] < 1
    assert summary.figures.mean[0, 1, ARRIVED] == pytest.approx(23 / 3, abs=0.5)
    assert summary.price(0) == (0, 0, 0)


def test_the_intervals_cover_a_known_mean_95_times_in_100():
    """Each seed is a simulation of six futures, in which 40 arrive on average."""
    moments = Moments()
    for future in range(6):
        moments = moments.plus([Luck(seed, future).poisson(40, "how many", "pair", 1) for seed in range(3000)])
    assert (abs(moments.mean - 40) <= moments.margin).mean() == pytest.approx(0.95, abs=0.012)
    simulation = asked(drawn("V1"), months=1, pairs_per_month=40, start="empty", futures=6, seed=7)
    assert lived(simulation)[0].figures.at(0, 0, ARRIVED) == moments.at(7)


def test_the_price_is_the_paired_interval_over_the_baselines_mean():
    pool, strict = drawn("V1 V2 V3 V1", "H1 V1 H1"), Settings(rule="lexicographic", weights="count")
    summary, events = lived(asked(pool, strict, months=2, every=2, pairs_per_month=2, real_success=0.9, futures=8))
    ours, baseline = np.array([[sum(e.event == "transplant" for e in each) for each in both] for both in events]).T
    low, high = stats.ttest_rel(baseline, ours).confidence_interval()
    assert low < high
    assert summary.price(0) == pytest.approx(np.array([(baseline - ours).mean(), low, high]) / baseline.mean())
    alone, _ = lived(asked(pool, strict))
    assert alone.price(0) == (pytest.approx(1 / 3), None, None)
    assert alone.single_run_price(0) == pytest.approx(1 / 3)
    assert alone.outlook(0) == {"H1": 1, "V1": 1, "V2": 0, "V3": 0}
    assert list(alone.waiting_curve(0, 1)) == pytest.approx([0] + [1 / 3] * 6)


def test_a_stop_keeps_the_finished_futures():
    simulation, seen = asked(drawn("V1 V2 V1"), futures=9), []
    summary = run_simulation(
        simulation, Stop(lambda: len(seen) == 3), lambda *news: seen.append(news), in_parallel=False
    )
    assert [each.futures for each, _ in seen] == [1, 2, 3]
    assert summary.warnings == ["It was stopped after 3 of 9 futures."]


def test_a_remedy_changes_that_patient_alone_in_the_same_futures():
    patients = [Patient("P1", A), Patient("P2", B)]
    pool = build_pool(patients, [Donor("D1", "P1", BloodGroup.AB), Donor("D2", "P2", A)])
    population, scenario = Population.of(pool, DAY), Scenario(months=3, every=1, pairs_per_month=1, futures=5, leave=0)
    helping, idle = (PoolChange("", donors=(Donor("X", "P1", group),)) for group in (B, BloodGroup.AB))
    found = patient_outlooks(population, scenario, COUNT, "P1", [helping, idle], in_parallel=False)
    assert [found.chance(case).mean for case in range(3)] == [0, 1, 0]
    assert (found.gain(1), found.gain(2), found.chance(1, month=0).mean) == ((1, 1, 1), (0, 0, 0), 0)
    assert found.chance(0).high == pytest.approx(stats.binomtest(0, 5).proportion_ci(method="wilson").high, abs=1e-4)
    plain, changed = (Cast(Originals(population, each), scenario, 0).members for each in (None, helping))
    assert [(each.id, each.arrives) for each in plain] == [(each.id, each.arrives) for each in changed]
    assert {each.id == "P1#0": len(each.donors) for each in changed} == {True: 2, False: 1}

    joining = referral(pool, Patient("New", A), [Donor("DN", "New", O)])
    assert patient_outlooks(population, scenario, COUNT, "New", joining=joining, in_parallel=False).chance().mean == 1
    with pytest.raises(SettingsError, match="not active"):
        patient_outlooks(population, scenario, COUNT, "New", in_parallel=False)
