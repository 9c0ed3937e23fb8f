"""A rule's price and fair fraction against its setting, with what it guarantees."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kidneygui.analysis.sweep import Sweep
from kidneygui.clearing.result import Result
from kidneygui.common.phrases import percent_text, setting_percent
from kidneygui.policy.rules import PARAMETERS, RULES
from kidneygui.policy.settings import Settings
from kidneygui.present.charts.colours import COLOURS, Colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_sweep(
    figure: "Figure", sweep: Sweep, settings: Settings, current: Result | None = None, colours: Colours = COLOURS
) -> None:
    """`current` is the rule's result at the setting now chosen, which is marked if it is proven."""
    figure.set_layout_engine("constrained")
    rule, price, fraction = RULES[sweep.rule], figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    now = _as_swept(current) if current and not current.open_level else None
    end = max(PARAMETERS[sweep.rule].usual_end, now or 0)
    tried = {sweep.value(each.step): (each.price, each.fair_fraction) for each in sweep.samples}
    if current and now is not None:
        tried[now] = current.price_of_fairness, current.fair_fraction
    values = sorted(tried)
    prices, fractions = [tried[value][0] for value in values], [tried[value][1] for value in values]
    _frame(price, "Price of fairness", sweep, end, colours)
    _frame(fraction, "Fair fraction", sweep, end, colours)
    price.set_ylim(np.array([-0.03, 1.03]) * min(1, max(0.05, 1.6 * max(prices, default=0))))
    lowest = max(0, 1 - max(0.05, 1.6 * (1 - min(fractions, default=1))))
    fraction.set_ylim(lowest + np.array([-0.03, 1.05]) * (1 - lowest))
    for axes, shares, colour in ((price, prices, colours.primary), (fraction, fractions, colours.sensitized)):
        axes.plot(values, shares, "o-", color=colour, markersize=2.5, linewidth=1)
    if current and now is not None:
        _mark(price, now, current.price_of_fairness, colours)
        _mark(fraction, now, current.fair_fraction, colours)

    along = np.linspace(0, end, 400)
    each_setting = [sweep.settings_at(float(value), settings) for value in along]
    if rule.price_limit(each_setting[0], 1) is None:
        _shade(fraction, along, [rule.fair_fraction_floor(each) for each in each_setting], -1, colours)
    else:
        _shade(price, along, [rule.price_limit(each, 1) or 0 for each in each_setting], 2, colours)


def _as_swept(result: Result) -> float | None:
    settings, whole = result.settings, result.efficient_plan.utility
    if settings.rule == "hybrid" and settings.delta_unit == "utility":
        return settings.delta / whole if whole else None
    return float(getattr(settings, PARAMETERS[settings.rule].setting))


def _frame(axes: "Axes", title: str, sweep: Sweep, end: float, colours: Colours) -> None:
    name = PARAMETERS[sweep.rule].label
    sign = "+" if sweep.rule == "weighted" else ""
    axes.set_title(title, loc="left", fontsize=9.5)
    axes.set_xlabel(f"{name}, as a share of the efficient utility" if sweep.rule == "hybrid" else name)
    axes.set_xlim(-0.02 * end, 1.02 * end)
    axes.xaxis.set_major_formatter(lambda value, _: sign + setting_percent(value))
    axes.yaxis.set_major_formatter(lambda value, _: setting_percent(value) if 0 <= round(value, 9) <= 1 else "")
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    axes.grid(axis="y", color=colours.border, linewidth=0.6)
    axes.set_axisbelow(True)


def _mark(axes: "Axes", value: float, share: float, colours: Colours) -> None:
    axes.plot(value, share, "o", markersize=11, markerfacecolor="none", markeredgecolor=colours.text, clip_on=False)
    axes.set_title(f"{axes.get_title('left')}: {percent_text(share)} now (ringed)", loc="left", fontsize=9.5)


def _shade(axes: "Axes", along: NDArray[np.float64], limits: list[float], beyond: float, colours: Colours) -> None:
    """The side of the guarantee that no plan of the rule can be on."""
    ruled_out = axes.fill_between(along, limits, beyond, color=colours.canvas, linewidth=0, zorder=0)
    (edge,) = axes.plot(along, limits, "--", color=colours.secondary, linewidth=0.9)
    name = "Guarantee: never above" if beyond > 0 else "Guarantee: never below"
    axes.legend(
        [(ruled_out, edge)], [name], loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, fontsize=8.5,
        labelcolor=colours.secondary,
    )  # fmt: skip
