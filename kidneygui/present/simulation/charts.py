"""A simulation's charts, of as many futures as have finished."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kidneygui.common.phrases import counted
from kidneygui.policy.class_words import class_names, worded
from kidneygui.present.charts.canvas import Drawing, titled
from kidneygui.present.charts.colours import Colours
from kidneygui.present.simulation.words import FIRST_CLASS, MODEL_NOTE, featured, row_names
from kidneygui.research.simulation.scenario import BASELINE
from kidneygui.research.simulation.summary import EVERYONE, SHARE_TRANSPLANTED, SimulationSummary
from kidneygui.research.simulation.tally import TRANSPLANTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Legend = list[tuple[Any, str]]
_MARKERS = "osD^vPX<>*h"
_LONGEST_NAME = 28


def _look(policy: int, colours: Colours) -> dict[str, Any]:
    """Each has a shape of its own too."""
    tints = (colours.primary, colours.secondary, colours.non_directed, colours.selection, *colours.between_classes)
    look = {"color": tints[policy % len(tints)], "marker": _MARKERS[policy % len(_MARKERS)], "markersize": 5}
    return look | ({"markerfacecolor": "none", "markersize": 7} if policy == BASELINE else {})


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _percent(share: float, _: object) -> str:
    return f"{round(share * 100, 4):g}%"


def _frame(axes: "Axes", along: str, up: str) -> None:
    axes.set(xlabel=along, ylabel=up, axisbelow=True)
    axes.grid(axis="y", linewidth=0.6)
    axes.locator_params(nbins=6)


def plot_tradeoff(axes: "Axes", summary: SimulationSummary, colours: Colours) -> Legend:
    policies, figures, legend = summary.simulation.policies, summary.figures, []
    for place, policy in enumerate(policies):
        along, up = (place, FIRST_CLASS, SHARE_TRANSPLANTED), (place, EVERYONE, TRANSPLANTED)
        point, (wide, tall) = (np.nan_to_num([each[along], each[up]]) for each in (figures.mean, figures.margin))
        drawn = axes.errorbar(point[0], point[1], tall, wide, linestyle="none", elinewidth=0.8, **_look(place, colours))
        legend.append((drawn[0], _short(policy.name)))
    _frame(axes, worded("Highly sensitized transplanted", policies[0].settings), "Transplants in all")
    axes.xaxis.set_major_formatter(_percent)
    return legend


def plot_waiting(axes: "Axes", summary: SimulationSummary, colours: Colours, policy: int | None = None) -> Legend:
    """One policy beside the baseline."""
    simulation, legend = summary.simulation, []
    policy, names = featured(simulation) if policy is None else policy, class_names(simulation.policies[0].settings)
    for rank, name in enumerate(names):
        colour, marks = colours.of_class(rank, len(names)), max(1, simulation.scenario.months // 6)
        look: dict[str, Any] = {"color": colour, "drawstyle": "steps-post", "linewidth": 1.2}
        axes.plot(summary.waiting_curve(BASELINE, rank), linestyle="--", **look)
        (line,) = axes.plot(summary.waiting_curve(policy, rank), marker=_MARKERS[rank], markevery=marks, ms=4, **look)
        legend.append((line, _short(name)))
    for place, style in ((policy, "-"), (BASELINE, "--")):
        legend.append(
            (axes.plot([], style, color=colours.text, linewidth=1)[0], _short(simulation.policies[place].name))
        )
    _frame(axes, "Months since arrival", "Transplanted by then")
    axes.set(xlim=(0, simulation.scenario.months), ylim=(0, min(1.02, max(0.1, axes.get_ylim()[1]))))
    axes.yaxis.set_major_formatter(_percent)
    return legend


def _draw_one(plot: Callable[..., Legend], summary: SimulationSummary, figure: "Figure", colours: Colours) -> None:
    figure.set_layout_engine("constrained")
    _add_legend(figure, plot(figure.add_subplot(), summary, colours))


def waiting_drawing(summary: SimulationSummary, policy: int) -> Drawing:
    return partial(_draw_one, partial(plot_waiting, policy=policy), summary)


def _add_legend(figure: "Figure", legend: Legend) -> None:
    figure.legend(*zip(*legend, strict=True), loc="outside right center", ncols=1 + len(legend) // 20)


def _draw_months(summary: SimulationSummary, figure: "Figure", colours: Colours) -> None:
    simulation, legend = summary.simulation, {}
    months, names = np.arange(simulation.scenario.months + 1), row_names(simulation)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(2, 1 + simulation.policies[0].settings.class_count, sharex=True, squeeze=False)
    for (kind, row), axes in np.ndenumerate(grid):
        curves = (summary.transplanted_by_month, summary.waiting_by_month)[kind]
        for place, policy in enumerate(simulation.policies):
            mean, margin, look = curves.mean[place, row], curves.margin[place, row], _look(place, colours)
            axes.fill_between(months, mean - margin, mean + margin, color=look["color"], alpha=0.15, linewidth=0)
            marks = (place % len(months), max(1, len(months) // 4))
            legend[place] = axes.plot(months, mean, linewidth=1, markevery=marks, **look)[0], _short(policy.name)
        _frame(axes, "Month" * kind, "" if row else ("Transplanted\nso far", "Waiting")[kind])
        axes.set_title("" if kind else _short(names[row]), loc="left", fontsize=9.5)
        axes.set_ylim(bottom=0)
        axes.locator_params(axis="x", integer=True)
    _add_legend(figure, list(legend.values()))


class SimulationChart(NamedTuple):
    name: str
    """Of its file."""
    title: str
    note: str
    draw: Callable[[SimulationSummary, "Figure", Colours], None]

    def of(self, summary: SimulationSummary) -> Drawing:
        notes = [f"{self.note} From {counted(summary.futures, 'future')}. {MODEL_NOTE}"]
        return titled(partial(self.draw, summary), self.title, notes)


SIMULATION_CHARTS = (
    SimulationChart(
        "trade-off",
        "Transplants, and who gets them",
        "The bars are 95% intervals. A difference is surer than they suggest, since the policies share their futures.",
        partial(_draw_one, plot_tradeoff),
    ),
    SimulationChart(
        "waiting-time",
        "How long each class waits",
        "Those who leave count as not transplanted.",
        partial(_draw_one, plot_waiting),
    ),
    SimulationChart("by-month", "Month by month", "The bands are 95% intervals of the mean.", _draw_months),
)
