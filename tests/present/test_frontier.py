from dataclasses import replace
from itertools import combinations

import pytest

from kidneygui.analysis.comparison import compare_rules
from kidneygui.analysis.frontier import find_frontier
from kidneygui.analysis.sweep import find_sweep
from kidneygui.clearing.engine import Clearing
from kidneygui.clearing.result import OpenLevel
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.present.charts.canvas import blank_figure
from kidneygui.present.charts.frontier import draw_frontier
from kidneygui.present.charts.sweep import draw_sweep
from tests.analysis.trade_offs import STAIRS, either_or
from tests.clearing.pools import drawn

SIZE = (780, 330)


def found(pool, settings):
    clearing = Clearing(pool)
    return find_frontier(clearing, settings), list(compare_rules(clearing, settings))


@pytest.mark.parametrize(
    ("pool", "settings", "point_count", "size"),
    [
        (either_or((10, 21), (20, 43), (900, 9000)), Settings(alpha=0.02, gamma=1.12, max_price=0.004), 8, (480, 230)),
        (STAIRS, Settings(rule="lexicographic", alpha=0.5, success=0.001), 8, SIZE),
        (drawn("H1 V1 H1"), Settings(), 1, (480, 230)),
    ],
)
def test_every_rule_is_labelled_inside_the_chart_and_no_labels_overlap(pool, settings, point_count, size):
    frontier, results = found(pool, settings)
    in_use = next(result for result in results if result.settings == settings)
    with blank_figure(size) as figure:
        places = draw_frontier(figure, frontier, settings, Unit.POINTS, results, in_use, preferred=True)
        figure.canvas.draw()
        (axes,) = figure.axes
        texts = {text: text.get_window_extent().padded(-1) for text in axes.texts if text.get_text()}
        for title in ("Efficient", "Lexicographic", "Weighted", "Hybrid", "Price cap"):
            assert any(text.get_text().startswith(title) and "guarantee" not in text.get_text() for text in texts)
        assert not any(one.overlaps(other) for one, other in combinations(texts.values(), 2))
        assert all(axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max) for box in texts.values())
        for point, (across, down) in places.items():
            drawn_at = axes.transData.transform(tuple(map(float, point)))
            assert (across * size[0], (1 - down) * size[1]) == pytest.approx(tuple(drawn_at))
    assert len(places) == point_count


def test_an_unproven_plan_is_marked_only_if_it_is_in_use_and_says_so():
    frontier, results = found(STAIRS, Settings())
    results = [replace(result, open_level=OpenLevel("utility", 3, 4, "cancelled")) for result in results]
    with blank_figure(SIZE) as figure:
        draw_frontier(figure, frontier, Settings(), Unit.POINTS, results, results[3])
        (axes,) = figure.axes
        assert [text.get_text() for text in axes.get_legend().texts] == ["Your plan, not proven", "Other plan"]
        assert "Hybrid guarantee: at least 121.6 points (never costs more than 20%)" in [
            text.get_text() for text in axes.texts
        ]


@pytest.mark.parametrize(("rule", "panel", "at_the_end"), [("lexicographic", 1, 70), ("weighted", 0, 10 / 11)])
def test_the_sweep_draws_the_guarantee_on_the_figure_that_it_is_about(rule, panel, at_the_end):
    settings = Settings(rule=rule)
    sweep = find_sweep(Clearing(STAIRS), settings)
    with blank_figure(SIZE) as figure:
        draw_sweep(figure, sweep, settings, Unit.POINTS)
        assert len(figure.axes[1 - panel].lines) == 1
        assert figure.axes[panel].lines[1].get_ydata()[[0, -1]] == pytest.approx([0, at_the_end])
