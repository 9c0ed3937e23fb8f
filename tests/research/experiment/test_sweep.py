"""What the study reuses is what brute force, and a fresh clearing of each cell, would give."""

import random
from fractions import Fraction
from itertools import product

import pytest

from kidneygui.clearing.engine import Explorer, clear
from kidneygui.policy.settings import SettingsError
from kidneygui.research.experiment.grid import StudyGrid
from kidneygui.research.experiment.sweep import HalfPlane, is_covered, sweep
from kidneygui.research.generators import generate
from tests.clearing import brute_force
from tests.clearing.pools import SCORES, drawn, random_pool


def check_against_brute_force(pool, grid, success):
    plans = {}
    for cell, outcome in zip(grid.cells_at(success), sweep(pool, grid, success), strict=True):
        settings = grid.settings(cell)
        if cell.chain_cap not in plans:
            plans[cell.chain_cap] = brute_force.outcomes(pool, settings)
        every = plans[cell.chain_cap]
        expected = (*brute_force.choice(every, settings), max(map(sum, every)), max(every)[0])
        assert outcome[:4] == pytest.approx(tuple(map(float, expected)), rel=1e-6), cell
        assert not outcome.unproven
        assert outcome.keeps_guarantee(settings)


def check_random_case(seed):
    rng = random.Random(seed)
    scores = rng.choice([*SCORES, "unit", "unit"])
    pool = random_pool(seed, rng.randint(6, 9), rng.uniform(0.2, 0.4), rng.randint(1, 2), scores)
    grid = StudyGrid(chain_caps=(0, 2, 3, rng.choice([5, None])), threshold=rng.choice([30, 60, 80]))
    check_against_brute_force(pool, grid, rng.choice([1, 1, 0.9, 0.5, 0.3, 0.1]))


@pytest.mark.parametrize("seed", range(14))
def test_every_cell_equals_brute_force(seed):
    check_random_case(seed)


def test_the_hybrid_rule_dips_on_a_tie():
    """Both plans are efficient, and at an allowance of 0 the one that gives the highly sensitized less is fair."""
    pool = drawn("N1 H1 H2", "N1 H1 V1")
    grid = StudyGrid(chain_caps=(2,), alphas=(0,), gammas=(0,), deltas=(0, 0.5))
    assert [outcome.sensitized for outcome in sweep(pool, grid, 1)] == [2, 2, 1, 2]
    check_against_brute_force(pool, grid, 1)


@pytest.mark.parametrize(("model", "success"), [("uk", 0.4), ("dense", 1.0)])
def test_reused_results_equal_fresh_ones(model, success):
    pool = generate(model, 24, 2, 3)
    grid = StudyGrid(chain_caps=(0, 3, 10), alphas=(0.8, 0.9, 1), gammas=(2, 4), deltas=(0, 0.1, 0.3, 1))
    for cell, outcome in zip(grid.cells_at(success), sweep(pool, grid, success), strict=True):
        fresh = clear(pool, grid.settings(cell))
        assert outcome[:2] == pytest.approx(fresh.plan.class_utilities), cell
        assert (outcome.price, outcome.fair_fraction) == pytest.approx((fresh.price_of_fairness, fresh.fair_fraction))


def test_an_efficient_plan_that_is_also_the_fairest_settles_every_cell(monkeypatch):
    asked, best = [], Explorer.best
    monkeypatch.setattr(Explorer, "best", lambda *question: asked.append(question) or best(*question))
    assert len(sweep(drawn("N1 V1 V2 H1"), StudyGrid(chain_caps=(3, 10, 20)), 0.5)) == 99
    assert len(asked) == 2


def test_cells_past_the_time_limit_are_marked():
    outcomes = sweep(generate("uk", 30, 2, 1), StudyGrid(chain_caps=(3,)), 0.5, time_limit=1e-9)
    assert {outcome.unproven for outcome in outcomes} == {"time limit"}


def test_a_region_is_never_called_covered_while_a_point_is_left():
    rng = random.Random(0)
    normals = [normal for normal in product(range(-2, 3), repeat=2) if any(normal)]

    def sides(count):
        return tuple(HalfPlane(*rng.choice(normals), rng.randint(-4, 4), rng.random() < 0.5) for _ in range(count))

    def holds(region, x, y):
        return all(a * x + b * y > 2 * c if strict else a * x + b * y >= 2 * c for a, b, c, strict in region)

    verdicts = []
    for _ in range(400):
        region, covers = sides(2), [sides(rng.randint(1, 2)) for _ in range(3)]
        halves = product(range(14), repeat=2)
        is_left = any(holds(region, *at) and not any(holds(cover, *at) for cover in covers) for at in halves)
        verdicts += [is_covered(region, covers, unit) for unit in (None, Fraction(1, 2))]
        assert not (is_left and any(verdicts[-2:]))
    assert 100 < sum(verdicts[::2]) < sum(verdicts[1::2])


def test_the_usual_grid_is_the_papers_and_a_bad_one_is_refused():
    assert len(StudyGrid().cells) == 1320
    assert StudyGrid(chain_caps=[None, 3, 3, 0]).chain_caps == (0, 3, None)
    for bad in ({"successes": [0]}, {"alphas": [1.5]}, {"gammas": []}, {"chain_caps": range(9)}, {"threshold": 101}):
        with pytest.raises(SettingsError):
            StudyGrid(**bad)
