from matplotlib.figure import Figure

from kidneygui.clearing.engine import clear
from kidneygui.policy.settings import Settings
from kidneygui.present.charts.outcomes import draw_transplants_by_class
from tests.ui.window.pools import TRADE_OFF, pool_of


def test_each_class_has_a_bar_for_each_plan():
    result = clear(pool_of(TRADE_OFF, cpra={"V2": 60}), Settings(rule="lexicographic", thresholds=(80, 50)))
    axes = Figure().add_subplot()
    draw_transplants_by_class(axes, result)
    bars = {group.get_label(): [bar.get_width() for bar in group] for group in axes.containers}
    assert bars == {"This plan": [1, 0, 1], "Efficient plan": [0, 1, 2]}
    assert "cPRA 50 to under 80" in [text.get_text() for text in axes.texts]
