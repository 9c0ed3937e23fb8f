import pytest

from kidneygui.analysis.sweep import find_sweep
from kidneygui.clearing.engine import Clearing
from kidneygui.common.cancel import Stop
from kidneygui.policy.rules import PARAMETERS
from kidneygui.policy.settings import Settings
from tests.analysis.trade_offs import STAIRS
from tests.clearing import brute_force


@pytest.mark.parametrize("rule", PARAMETERS)
def test_every_sample_is_the_choice_of_brute_force(rule):
    settings = Settings(rule=rule, success=0.5, delta=3, delta_unit="utility")
    plans, sweep = brute_force.outcomes(STAIRS, settings), find_sweep(Clearing(STAIRS), settings)
    assert sweep.complete
    assert [sample.step for sample in sweep.samples] == list(range(PARAMETERS[rule].chart_steps + 1))
    assert len({sample.utilities for sample in sweep.samples}) > 1
    for sample in sweep.samples:
        chosen = brute_force.choice(plans, sweep.settings_at(sweep.value(sample.step), settings))
        assert sample.utilities == chosen
        assert sample.price == pytest.approx(1 - sum(chosen) / max(map(sum, plans)))
    assert sweep.most_sensitized == max(plans)[0]


def test_a_stopped_sweep_has_its_ends_and_goes_on_to_the_same_result():
    clearing, settings, stop = Clearing(STAIRS), Settings(rule="price-cap"), Stop()
    first = find_sweep(clearing, settings, stop, lambda _: stop.request())
    assert (first.complete, first.cause, [each.step for each in first.samples]) == (False, "cancelled", [0, 50])
    assert find_sweep(clearing, settings, start=first) == find_sweep(Clearing(STAIRS), settings)
