"""The frontier, with each rule's choice and the selected rule's guarantee."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kidneygui.analysis.comparison import rule_label
from kidneygui.analysis.frontier import Frontier, Point, point_of
from kidneygui.clearing.result import Result
from kidneygui.common.phrases import counted, percent_text, setting_percent
from kidneygui.policy.class_words import worded
from kidneygui.policy.hybrid import preferred_corner
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.present.charts.colours import COLOURS, Colours
from kidneygui.present.charts.frontier_labels import Label, place_labels
from kidneygui.present.frontier import axis_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Places = dict[Point, tuple[float, float]]
"""Where each point was drawn, as shares of the figure's width and height, from its top left."""

_FURTHEST_GUARANTEE = 0.6
"""A guarantee further off than this share of the points' range is told in words: its line would squash them."""
_MANY_POINTS = 60
_INCHES_UNDER_GUARANTEE = 0.38
_INCHES_FOR_FULL_WORDS = 7


def draw_frontier(
    figure: "Figure",
    frontier: Frontier,
    settings: Settings,
    unit: Unit,
    results: Sequence[Result],
    in_use: Result | None = None,
    colours: Colours = COLOURS,
    *,
    preferred: bool = False,
) -> Places:
    """Needs a point to draw. Of the results, only the one in use is marked without being proven."""
    figure.set_layout_engine("constrained")
    axes = figure.add_subplot()
    chosen: dict[Point, list[Result]] = {point_of(in_use.plan, frontier): [in_use]} if in_use else {}
    for result in results:
        if result is not in_use and not result.open_level:
            chosen.setdefault(point_of(result.plan, frontier), []).append(result)
    points = sorted({*frontier.points, *chosen})
    _frame(axes, np.array(points, float), axis_names(unit, settings))
    ink = [np.array(points, float), _draw_points(axes, frontier, chosen, in_use, colours)]
    if not frontier.missing_ends and frontier.points[0].utility:
        ink.append(_draw_guarantee(axes, frontier, settings, unit, np.ptp(ink[0], axis=0), colours))
        hybrid = next((each for each in results if each.settings.rule == "hybrid" and not each.open_level), None)
        if preferred and hybrid and settings.class_count == 2:
            _draw_preferred(axes, hybrid, colours)
    # On one line, the shading's key would be wider than the chart, and squeeze it.
    is_crowded = len(axes.get_legend_handles_labels()[1]) > 4 or not _is_wide(axes)
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=3 if preferred and is_crowded else 6, borderaxespad=0,
        handletextpad=0.3, columnspacing=1, fontsize=8.5, labelcolor=colours.secondary,
    )  # fmt: skip
    if layout := figure.get_layout_engine():
        layout.execute(figure)
    figure.set_layout_engine("none")
    place_labels(axes, [_label(*each, in_use, colours) for each in chosen.items()], np.vstack(ink), colours)
    shares = (axes.transData + figure.transFigure.inverted()).transform(np.array(points, float))
    return {point: (float(x), float(1 - y)) for point, (x, y) in zip(points, shares, strict=True)}


def _is_wide(axes: "Axes") -> bool:
    return axes.figure.bbox.width >= _INCHES_FOR_FULL_WORDS * axes.figure.dpi


def _frame(axes: "Axes", points: NDArray[np.float64], names: tuple[str, str]) -> None:
    from matplotlib.ticker import MaxNLocator

    low, high = points.min(axis=0), points.max(axis=0)
    span = np.where(high > low, high - low, np.where(high > 0, high / 2, 1))
    room = np.where(high > low, [[0.05, 0.14], [0.3, 0.28]], 0.5) * span
    axes.set_xlim(low[0] - room[0, 0], high[0] + room[1, 0])
    axes.set_ylim(low[1] - room[0, 1], high[1] + room[1, 1])
    across, up = names
    axes.set(xlabel=across, ylabel=up)
    is_whole = bool((points % 1 == 0).all())
    for axis, ticks in ((axes.xaxis, 9), (axes.yaxis, 7)):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=is_whole, min_n_ticks=1))
        axis.set_major_formatter(lambda value, _: f"{value:,.9g}" if value >= 0 else "")


def _draw_points(
    axes: "Axes", frontier: Frontier, chosen: dict[Point, list[Result]], in_use: Result | None, colours: Colours
) -> NDArray[np.float64]:
    """Returns places along the line that joins them."""

    def mark(points: Sequence[Point], name: str, **style: Any) -> None:
        if points:
            axes.plot(*np.array(points, float).T, linestyle="", label=name, **{"marker": "o", **style})

    yours = point_of(in_use.plan, frontier) if in_use else None
    if in_use and yours:
        shape, name = ("X", "Your plan, not proven") if in_use.open_level else ("o", "Your plan")
        mark([yours], "", markersize=14, color=colours.primary_tint, markeredgecolor=colours.primary, zorder=4)
        mark([yours], name, marker=shape, markersize=8.5, color=colours.primary, zorder=5)
    others = [point for point in chosen if point != yours]
    mark(others, "A rule's choice", markersize=7, color=colours.secondary, zorder=6)
    size = 5 if len(frontier.points) < _MANY_POINTS else 3.5
    rest = [point for point in frontier.points if point not in chosen]
    mark(rest, "Other plan", markersize=size, color=colours.surface, markeredgecolor=colours.match, zorder=3)
    gap, stretches = (np.nan, np.nan), frontier.stretches
    for wanted, dashes, name in ((True, "-", ""), (False, ":", "May hold more plans")):
        if path := [end for *ends, is_settled in stretches if is_settled == wanted for end in (*ends, gap)]:
            axes.plot(*np.array(path, float).T, dashes, color=colours.match, linewidth=1, label=name, zorder=2)
    across, up = np.array(frontier.points or [gap], float).T
    steps = np.linspace(0, len(across) - 1, max(200, 3 * len(across)))
    return np.column_stack([np.interp(steps, range(len(across)), values) for values in (across, up)])


def _draw_guarantee(
    axes: "Axes", frontier: Frontier, settings: Settings, unit: Unit, span: NDArray[np.float64], colours: Colours
) -> NDArray[np.float64]:
    """Shades where the selected rule's plan can never be. Returns places along the edge."""
    rule, efficient = RULES[settings.rule], frontier.points[0]
    limit = rule.price_limit(settings, float(efficient.utility))
    if settings.rule == "efficient" or limit == 1:
        return np.empty((0, 2))
    if limit is None:
        share = rule.fair_fraction_floor(settings)
        along, floor = 0, share * float(frontier.points[-1].sensitized)
        source = f"{setting_percent(share)} of the most possible"
    else:
        along, floor = 1, (1 - limit) * float(efficient.utility)
        source = f"never costs more than {percent_text(limit)}"
    low, high = (axes.get_xlim(), axes.get_ylim())[along]
    least = math.ceil(round(floor, 6)) if unit.is_count else floor
    is_near = floor > low - _FURTHEST_GUARANTEE * span[along]
    note = f"{rule.title} guarantee: at least {unit.amount(least)}" + (f" ({source})" if _is_wide(axes) else "")
    note += "" if is_near else ", off this chart"
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8.5, "color": colours.secondary}
    if not is_near:
        axes.annotate(note, (0, 0), (6, 5), "axes fraction", **style)
        return np.empty((0, 2))
    room = (0.02, _INCHES_UNDER_GUARANTEE * axes.figure.dpi / axes.figure.bbox.height)[along]
    low = min(low, floor - room * (high - floor))
    (axes.set_xlim, axes.set_ylim)[along](low, high)
    (axes.axvspan, axes.axhspan)[along](low, floor, color=colours.canvas, linewidth=0, zorder=0)
    (axes.axvline, axes.axhline)[along](floor, color=colours.secondary, linewidth=0.9, linestyle="--", zorder=1)
    if along == 1:
        axes.annotate(note, (0, floor), (6, -4), ("axes fraction", "data"), va="top", **style)
    else:
        side, shift = ("left", 6) if floor < low + (high - low) / 3 else ("right", -6)
        axes.annotate(
            note.replace(": ", ":\n").replace(" (", "\n("),
            (floor, 0),
            (shift, 5),
            ("data", "axes fraction"),
            ha=side,
            **style,
        )
    edge = np.linspace((axes.get_xlim()[0], axes.get_ylim()[0]), (axes.get_xlim()[1], axes.get_ylim()[1]), 60)
    edge[:, along] = floor
    return edge


def _draw_preferred(axes: "Axes", hybrid: Result, colours: Colours) -> None:
    """Where a plan would have to lie for the hybrid rule to take it instead. Its own plan is on the edge."""
    corner, lower, upper = preferred_corner(hybrid.settings, hybrid.plan.class_utilities, hybrid.efficient_plan.utility)
    (left, right), top = axes.get_xlim(), max(upper, axes.get_ylim()[1])
    axes.fill_between(
        [min(left, corner), corner, corner, max(right, corner)], [upper, upper, lower, lower], top,
        facecolor=(colours.non_directed, 0.09), edgecolor=(colours.non_directed, 0.45), linewidth=0.8,
        label="Hybrid would prefer (no such plan)", zorder=0.5,
    )  # fmt: skip


def _label(point: Point, results: Sequence[Result], in_use: Result | None, colours: Colours) -> Label:
    """Tied plans can differ in how many they transplant, and then the counts are those of the first."""
    first = results[0]
    titles = [rule_label(result.settings) + (": your plan" if result is in_use else "") for result in results]
    detail = (
        f"{counted(len(first.plan.transplants), 'transplant')}, {first.plan.class_transplants[0]:,} highly sensitized"
    )
    colour = colours.primary if first is in_use else colours.text
    return Label((float(point.sensitized), float(point.utility)), titles, worded(detail, first.settings), colour)
