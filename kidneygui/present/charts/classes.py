"""What each class of patients receives under the chosen plan and under the efficient one."""

from typing import TYPE_CHECKING

from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names
from kidneygui.present.charts.colours import COLOURS, Colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR = 0.27


def draw_transplants_by_class(axes: "Axes", result: Result, colours: Colours = COLOURS) -> None:
    """Two bars for each class, the most sensitized on top: filled for this plan, hollow for the efficient one."""
    names = class_names(result.settings)
    ranks = range(len(names))
    tints = [colours.of_class(rank, len(names)) for rank in ranks]
    plans = (("This plan", result.plan, tints), ("Efficient plan", result.efficient_plan, [colours.surface]))
    for position, (name, plan, fill) in enumerate(plans):
        middles = [rank + (position + 1.5) * (_BAR + 0.02) for rank in ranks]
        bars = axes.barh(middles, plan.class_transplants, _BAR - 0.03, color=fill, edgecolor=tints, label=name)
        counts = [f"{count:,}  {name.lower()}" for count in plan.class_transplants]
        axes.bar_label(bars, counts, padding=3, fontsize=8, color=colours.secondary if position else colours.text)
    for rank, name in enumerate(names):
        axes.text(0, rank + _BAR / 2, name, va="center", fontsize=8.5, color=colours.text, parse_math=False)
    most = max(1, *result.plan.class_transplants, *result.efficient_plan.class_transplants)
    axes.set_xlim(-0.01 * most, most * 2.05)
    axes.set_ylim(len(names), 0)
    axes.set_axis_off()
