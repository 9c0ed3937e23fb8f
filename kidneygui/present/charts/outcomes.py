"""Who gets transplanted in each group or class of patients, under the chosen plan and under the efficient one."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from kidneygui.analysis.outcomes import Breakdown
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names
from kidneygui.present.charts.colours import COLOURS, Colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BAR = 0.34
_LONGEST_CLASS_NAME = 36
_CLASS_BAR = 0.27
_FEWEST_ROWS = 4


def draw_outcomes(figure: "Figure", breakdowns: Sequence[Breakdown], colours: Colours = COLOURS) -> None:
    """A panel for each breakdown, side by side and to one scale."""
    from matplotlib.patches import Patch

    figure.set_layout_engine("constrained")
    most = max((group.patients for breakdown in breakdowns for group in breakdown.groups), default=1)
    for position, breakdown in enumerate(breakdowns, 1):
        _draw_breakdown(figure.add_subplot(1, len(breakdowns), position), breakdown, most, colours)
    keys = [
        Patch(facecolor=colours.primary, edgecolor=colours.primary, label="Transplanted in this plan"),
        Patch(facecolor=colours.surface, edgecolor=colours.primary, label="Transplanted in the efficient plan"),
        Patch(facecolor=colours.border, label="All patients in the group"),
    ]
    figure.legend(
        handles=keys, loc="outside upper right", ncols=3, frameon=False, fontsize=8.5, labelcolor=colours.secondary
    )


def _draw_breakdown(axes: "Axes", breakdown: Breakdown, most: int, colours: Colours) -> None:
    groups = breakdown.groups
    rows = range(len(groups))
    sizes = [group.patients for group in groups]
    changes = [group.transplanted - group.transplanted_if_efficient for group in groups]
    for shift, counts, fill in (
        (-0.56, [group.transplanted for group in groups], colours.primary),
        (0.56, [group.transplanted_if_efficient for group in groups], colours.surface),
    ):
        middles, is_chosen = [row + shift * _BAR for row in rows], shift < 0
        whole = axes.barh(middles, sizes, _BAR, color=colours.border)
        axes.barh(middles, counts, _BAR, color=fill, edgecolor=colours.primary, linewidth=0.9)
        labels = [
            f"{count:,} of {size:,}" + (f"  ({change:+,})".replace("-", "−") if change and is_chosen else "")
            for count, size, change in zip(counts, sizes, changes, strict=True)
        ]
        axes.bar_label(whole, labels, padding=4, fontsize=8, color=colours.text if is_chosen else colours.secondary)
    axes.set_title(f"By {breakdown.title.replace('Blood', 'blood')}", loc="left", fontsize=9.5, color=colours.text)
    axes.set_yticks(rows, [group.name for group in groups], fontsize=9)
    axes.tick_params(length=0, labelcolor=colours.text)
    axes.set_xticks([])
    axes.set_xlim(-0.005 * most, most * 1.35)
    axes.set_ylim(max(len(groups), _FEWEST_ROWS) - 0.5, -0.5)
    axes.spines[:].set_visible(False)


def draw_transplants_by_class(axes: "Axes", result: Result, colours: Colours = COLOURS) -> None:
    """Two bars for each class, the most sensitized on top: filled for this plan, hollow for the efficient one."""
    names = class_names(result.settings)
    ranks = range(len(names))
    tints = [colours.of_class(rank, len(names)) for rank in ranks]
    plans = (("This plan", result.plan, tints), ("Efficient plan", result.efficient_plan, [colours.surface]))
    for position, (name, plan, fill) in enumerate(plans):
        middles = [rank + (position + 1.5) * (_CLASS_BAR + 0.02) for rank in ranks]
        bars = axes.barh(middles, plan.class_transplants, _CLASS_BAR - 0.03, color=fill, edgecolor=tints, label=name)
        counts = [f"{count:,}  {name.lower()}" for count in plan.class_transplants]
        axes.bar_label(bars, counts, padding=3, fontsize=8, color=colours.secondary if position else colours.text)
    for rank, name in enumerate(names):
        short = textwrap.shorten(name, _LONGEST_CLASS_NAME, placeholder=" …")
        axes.text(0, rank + _CLASS_BAR / 2, short, va="center", fontsize=8.5, color=colours.text, parse_math=False)
    most = max(1, *result.plan.class_transplants, *result.efficient_plan.class_transplants)
    axes.set_xlim(-0.01 * most, most * 2.05)
    axes.set_ylim(len(names), 0)
    axes.set_axis_off()
