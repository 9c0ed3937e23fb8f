"""A rule's price, and what the highly sensitized get, against its setting, with what it guarantees."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kidneygui.analysis.sweep import Sweep
from kidneygui.clearing.result import Result
from kidneygui.common.phrases import percent_text, setting_percent, utility_text
from kidneygui.policy.rules import PARAMETERS, RULES
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit
from kidneygui.present.charts.colours import COLOURS, Colours
from kidneygui.present.frontier import axis_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_sweep(
    figure: "Figure",
    sweep: Sweep,
    settings: Settings,
    unit: Unit,
    current: Result | None = None,
    colours: Colours = COLOURS,
) -> None:
    """`current` is the rule's result at the setting now chosen, which is marked if it is proven."""
    figure.set_layout_engine("constrained")
    rule, price, gain = RULES[sweep.rule], figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    now = _as_swept(current) if current and not current.open_level else None
    end, most = max(PARAMETERS[sweep.rule].usual_end, now or 0), sweep.most_sensitized
    tried = {sweep.value(each.step): (each.price, float(each.utilities[0])) for each in sweep.samples}
    if current and now is not None:
        tried[now] = current.price_of_fairness, current.plan.class_utilities[0]
    values = sorted(tried)
    prices, gains = [tried[value][0] for value in values], [tried[value][1] for value in values]
    _frame(price, "Price of fairness", sweep, end, colours)
    _frame(gain, axis_names(unit, settings)[0], sweep, end, colours)
    price.set_ylim(np.array([-0.03, 1.03]) * min(1, max(0.05, 1.6 * max(prices, default=0))))
    price.yaxis.set_major_formatter(lambda value, _: setting_percent(value) if 0 <= round(value, 9) <= 1 else "")
    span = min(most, max(0.05 * most, 1.6 * (most - min(gains, default=most)))) or 1
    gain.set_ylim(most + np.array([-1.03, 0.05]) * span)
    gain.locator_params("y", integer=unit.is_count, min_n_ticks=1)
    gain.yaxis.set_major_formatter(lambda value, _: f"{value:,.9g}" if value >= 0 else "")
    for axes, heights, colour in ((price, prices, colours.primary), (gain, gains, colours.sensitized)):
        axes.plot(values, heights, "o-", color=colour, markersize=2.5, linewidth=1)
    if now is not None:
        _mark(price, now, tried[now][0], percent_text, colours)
        _mark(gain, now, tried[now][1], utility_text, colours)

    along = np.linspace(0, end, 400)
    each_setting = [sweep.settings_at(float(value), settings) for value in along]
    if rule.price_limit(each_setting[0], 1) is None:
        _shade(gain, along, [most * rule.fair_fraction_floor(each) for each in each_setting], -1, colours)
    else:
        _shade(price, along, [rule.price_limit(each, 1) or 0 for each in each_setting], 2, colours)


def _as_swept(result: Result) -> float | None:
    settings, whole = result.settings, result.efficient_plan.utility
    value = RULES[settings.rule].dial(settings)
    if PARAMETERS[settings.rule].setting == "delta" and settings.delta_unit == "utility":
        return value / whole if whole else None
    return value


def _frame(axes: "Axes", title: str, sweep: Sweep, end: float, colours: Colours) -> None:
    name = PARAMETERS[sweep.rule].label
    sign = "+" if sweep.rule == "weighted" else ""
    axes.set_title(title, loc="left", fontsize=9.5)
    axes.set_xlabel(f"The setting: {name.lower()}")
    axes.set_xlim(-0.02 * end, 1.02 * end)
    axes.xaxis.set_major_formatter(lambda value, _: sign + setting_percent(value))
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    axes.grid(axis="y", color=colours.border, linewidth=0.6)
    axes.set_axisbelow(True)


def _mark(axes: "Axes", value: float, height: float, text: Callable[[float], str], colours: Colours) -> None:
    axes.plot(value, height, "o", markersize=11, markerfacecolor="none", markeredgecolor=colours.text, clip_on=False)
    axes.set_title(f"{axes.get_title('left')}: {text(height)} now", loc="left", fontsize=9.5)


def _shade(axes: "Axes", along: NDArray[np.float64], limits: list[float], beyond: float, colours: Colours) -> None:
    """The side of the guarantee that no plan of the rule can be on."""
    ruled_out = axes.fill_between(along, limits, beyond, color=colours.canvas, linewidth=0, zorder=0)
    (edge,) = axes.plot(along, limits, "--", color=colours.secondary, linewidth=0.9)
    name = "Guarantee: never above" if beyond > 0 else "Guarantee: never below"
    axes.legend(
        [(ruled_out, edge)], [name], loc="lower right", fontsize=8.5,
        labelcolor=colours.secondary,
    )  # fmt: skip
