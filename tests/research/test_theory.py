import numpy as np
import pytest

from kidneygui.common.cancel import Stop
from kidneygui.formats.chart_file import chart_bytes
from kidneygui.present.charts.theory import draw_theory
from kidneygui.research import theory
from kidneygui.research.theory import (
    SIMULATED_BETAS,
    SIMULATED_MODEL,
    DenseModel,
    largest_prices,
    limit_price,
    paper_price,
    simulate,
)
from tests.research.endless_pool import endless_price

NEARLY_EVEN = DenseModel(0.253, 0.251, 0.249, 0.247, low_share=0.87, incompatibility=0.14)


def allowed_models(count, edge=1e-9):
    """Half of all coordinates lie at an edge of the allowed region, so that its corners are searched too."""
    random = np.random.default_rng(6)

    def share():
        return np.choose(random.integers(0, 4, count), [edge, 1 - edge, random.random(count), random.random(count)])

    o, b, p = 1 + share() / 2, share(), share() * 2 / 5
    ab = b * share()
    total = o + 1 + b + ab
    return DenseModel(o / total, 1 / total, b / total, ab / total, 1 - p * share(), p)


@pytest.mark.parametrize("price", [paper_price, limit_price])
def test_no_model_is_above_the_curve_nor_the_curve_above_2_in_33(price):
    models, betas = allowed_models(60_000), np.linspace(0, 0.17, 18)
    curve = largest_prices(price, betas)
    assert curve[0] == pytest.approx(2 / 33)
    for beta, largest in zip(betas, curve, strict=True):
        prices = price(models, beta)
        assert prices.min() >= 0
        assert max(prices.max(), largest) <= 2 / 33 + 1e-15
        assert largest - 0.003 <= prices.max() <= largest + 0.0003


@pytest.mark.parametrize(("price", "free_from"), [(paper_price, 1 / 8), (limit_price, 1 / 6)])
def test_enough_non_directed_donors_make_fairness_free(price, free_from):
    models = allowed_models(100_000)
    assert price(models, free_from - 0.001).any()
    for beta in (free_from + 1e-12, free_from + 0.001, 0.2, 1, free_from + np.linspace(0, 0.1, 100_000)):
        assert not price(models, beta).any()


def test_the_forms_equal_the_linear_program_of_an_endless_pool():
    models = [DenseModel(*each) for each in zip(*allowed_models(6, edge=0.1), strict=True)]
    cases = [(model, model.ab * at / 12) for at, model in enumerate(models)]
    cases += [(SIMULATED_MODEL, beta) for beta in (0, 0.025, 0.045, 0.06, 0.1)]
    for model, beta in cases:
        assert limit_price(model, beta) == pytest.approx(endless_price(model, beta), abs=1e-6)
        assert paper_price(model, beta) in (0, limit_price(model, beta))


@pytest.mark.parametrize(("model", "beta", "price"), [(SIMULATED_MODEL, 0.01, 0.0507), (NEARLY_EVEN, 0.13, 0.0199)])
def test_the_price_is_not_0_between_the_papers_cases(model, beta, price):
    assert paper_price(model, beta) == 0
    assert endless_price(model, beta) == pytest.approx(price, abs=5e-5)
    assert limit_price(model, beta) == pytest.approx(price, abs=5e-5)


def test_the_simulated_model_is_allowed():
    o, a, b, ab, low_share, p = SIMULATED_MODEL
    assert 1.5 * a > o > a > b > ab
    assert o + a + b + ab == pytest.approx(1)
    assert 1 - low_share < p < 2 / 5


def test_the_share_that_enters_counts_both_kinds_of_incompatibility():
    assert DenseModel(0.25, 0.25, 0.25, 0.25, 0.7, 0.4).entering_share == pytest.approx(7 / 16 + 0.4 * 9 / 16)


def test_the_figure_grows_by_a_pool_at_a_time_and_can_be_drawn():
    figures = list(simulate(16, 1))
    assert [each.pools_done for each in figures] == list(range(len(SIMULATED_BETAS) + 1))
    assert [each.beta for each in figures[-1].simulated] == pytest.approx(SIMULATED_BETAS, abs=0.021)
    picture = chart_bytes(lambda figure, colours: draw_theory(figure, figures[-1], colours), ".svg")
    assert b"One pool of 16 pairs" in picture


def test_a_stopped_search_gives_no_price():
    stop = Stop()
    figures = simulate(16, 1, stop)
    next(figures)
    stop.request()
    assert list(figures) == []


def test_unproven_pools_are_counted_and_not_drawn(monkeypatch):
    monkeypatch.setattr("kidneygui.clearing.result.Result.status", "feasible")
    monkeypatch.setattr(theory, "SIMULATED_BETAS", (0,))
    *_, figure = simulate(8, 2)
    assert figure.simulated == ()
    assert figure.summary.startswith("Not shown: 2 pools")
