"""The tree by itself, on pools that make it branch. In a clearing, CP-SAT would cover for its failures."""

from concurrent.futures import Future

import pytest

from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.search.branching import tree
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.incumbent import Incumbent, TiedPlans
from kidneygui.clearing.search.rounding.estimate import relax_and_dive
from kidneygui.clearing.search.watch import Watch
from kidneygui.common.cancel import NEVER
from kidneygui.policy.settings import Settings
from tests.clearing.pools import random_pool
from tests.clearing.test_against_a_plain_program import PlainProgram

pytestmark = pytest.mark.usefixtures("general_search")


def climbed(pool, settings, floor):
    """Every plan met on the way to the most utility with that much for the highly sensitized."""
    with Clearing(pool).exploring(settings) as explorer:
        network, space = explorer.network, explorer.first_field.space
        goal, rows = Form(network, explorer.total), (Row.of(network, explorer.sensitized.at_least(floor)),)
    met = []
    standing = Incumbent(TiedPlans(space, rows, None), goal, 0, Watch(NEVER, None), met.append)
    prices = relax_and_dive(standing, [], "never").prices
    steps = tree.Tree(network, goal, rows, standing.watch).search(
        space, prices, lambda: standing.wanted, standing.offer
    )
    return list(steps), [plan.routes for plan in met], standing.best


class OneCore:
    """Runs the second climber's turn before the first one's."""

    turns = 0

    def __init__(self, *_):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def submit(self, work, *given):
        OneCore.turns += 1
        (done := Future()).set_result(work(*given))
        return done


@pytest.mark.parametrize(("seed", "scores", "success"), [(1, "many", 1), (2, "few", 1), (3, "many", 0.5)])
def test_two_climbers_find_the_optimum_and_the_same_plans_on_one_core(seed, scores, success, monkeypatch):
    monkeypatch.setattr(tree, "TURN", 1e-3)
    pool, settings = random_pool(seed, 45, 0.11, 2, scores), Settings(success=success)
    plain = PlainProgram(pool, settings)
    floor = int(0.97 * plain.most(plain.sensitized))
    efforts, plans, best = climbed(pool, settings, floor)
    assert float(sum(best.utilities)) == pytest.approx(plain.most(plain.total, (plain.sensitized, floor)))

    monkeypatch.setattr(tree, "ThreadPoolExecutor", OneCore)
    monkeypatch.setattr(OneCore, "turns", 0)
    assert climbed(pool, settings, floor)[:2] == (efforts, plans)
    assert OneCore.turns > 0
