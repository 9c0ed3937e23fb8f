import pytest

from kidneygui.clearing.engine import clear
from kidneygui.research.examples import broken_cycle, lost_chain, outweighed_chain, outweighed_cycle


def price(example):
    pool = example.pool()
    result = clear(pool, example.settings)
    assert (result.status, pool.warnings) == ("optimal", ())
    return pytest.approx(result.price_of_fairness)


@pytest.mark.parametrize("length", [3, 6, 10])
def test_the_lexicographic_rule_can_lose_nearly_everything(length):
    assert price(broken_cycle(length)) == (length - 2) / length
    assert price(lost_chain(length)) == (length - 1) / length


@pytest.mark.parametrize(("gamma", "n"), [(1, 2), (2, 3), (3, 3)])
def test_the_weighted_rule_nears_its_bound(gamma, n):
    assert price(outweighed_chain(gamma, n)) == (gamma * n - 1) / ((gamma + 1) * n - 1)
    assert price(outweighed_cycle(gamma, n)) == (gamma * n - 1) / ((gamma + 1) * n)
