"""A study's figures: the worst price and the worst fair fraction in every cell, and both against the chance."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from kidneygui.common.phrases import counted, setting_percent
from kidneygui.policy.settings import RuleName
from kidneygui.present.charts.canvas import PIXELS_PER_INCH
from kidneygui.present.charts.colours import Colours
from kidneygui.research.experiment.findings import StudyFindings
from kidneygui.research.experiment.grid import (
    PARAMETER_NAMES,
    STUDIED_RULES,
    StudyGrid,
    Trial,
    cap_text,
    parameter_text,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Quantity = Literal["price", "fair_fraction"]

_TITLES = {"price": "Worst price of fairness", "fair_fraction": "Worst fair fraction"}
_SYMBOLS = {"lexicographic": "α", "weighted": "γ", "hybrid": "Δ"}
_COLUMN_WIDTH = 215
_LEAST_WIDTH = 760


class StudyFigure(NamedTuple):
    name: str
    title: str
    draw: Callable[[StudyFindings, "Figure", Colours], None]
    size: Callable[[StudyGrid], tuple[int, int]]
    """In screen pixels."""


def _draw_grid(quantity: Quantity, findings: StudyFindings, figure: "Figure", colours: Colours) -> None:
    """Each rule's parameter runs from 0 to its own largest value."""
    grid = findings.grid
    panels = _panels(findings, figure, len(grid.successes), _TITLES[quantity], colours)
    largest = {rule: max(grid.parameters(rule)) or 1 for rule in STUDIED_RULES}
    for success, panel_row in zip(grid.successes, panels, strict=True):
        panel_row[0].set_ylabel(f"Chance\n{setting_percent(success)}", rotation=0, ha="right", va="center")
        for chain_cap, axes in zip(grid.chain_caps, panel_row, strict=True):
            for rule in STUDIED_RULES:
                cells = {p / largest[rule]: Trial(chain_cap, success, rule, p) for p in grid.parameters(rule)}
                _draw_line(axes, findings, quantity, rule, cells, colours)
    ticks = (0, 0.5, 1)
    labels = [
        "\n".join(f"{_SYMBOLS[rule]} {parameter_text(rule, tick * largest[rule])}" for rule in STUDIED_RULES)
        for tick in ticks
    ]
    for panel_row in panels:
        _scale(panel_row, findings, quantity, grid.cells, 2)
        for axes in panel_row:
            axes.set_xticks(ticks, labels if panel_row is panels[-1] else [""] * 3, fontsize=8)
    _add_key(figure, [f"{PARAMETER_NAMES[rule]}, {_SYMBOLS[rule]}" for rule in STUDIED_RULES], colours)


def _draw_summary(findings: StudyFindings, figure: "Figure", colours: Colours) -> None:
    grid = findings.grid
    panels = _panels(findings, figure, 2, "Worst cases at each rule's mildest setting", colours)
    shown = [cell for cell in grid.cells if cell.parameter == grid.mildest(cell.rule)]
    quantities: tuple[Quantity, ...] = ("price", "fair_fraction")
    for quantity, panel_row in zip(quantities, panels, strict=True):
        panel_row[0].set_ylabel(_TITLES[quantity])
        _scale(panel_row, findings, quantity, shown, 4)
        for chain_cap, axes in zip(grid.chain_caps, panel_row, strict=True):
            for rule in STUDIED_RULES:
                cells = {cell.success: cell for cell in shown if (cell.chain_cap, cell.rule) == (chain_cap, rule)}
                _draw_line(axes, findings, quantity, rule, cells, colours)
            axes.set_xticks((0, 0.5, 1), ("0%", "50%", "100%"), fontsize=8)
    for axes in panels[-1]:
        axes.set_xlabel("Chance of success")
    names = [f"{PARAMETER_NAMES[rule]} {parameter_text(rule, grid.mildest(rule))}" for rule in STUDIED_RULES]
    _add_key(figure, names, colours)


def _panels(findings: StudyFindings, figure: "Figure", rows: int, title: str, colours: Colours) -> list[list["Axes"]]:
    """Laid out by hand, since matplotlib takes seconds to fit forty panels."""
    caps = findings.grid.chain_caps
    width, height = figure.get_size_inches() * PIXELS_PER_INCH
    margins = {"left": 100 / width, "right": 1 - 24 / width, "top": 1 - 100 / height, "bottom": 60 / height}
    panels = figure.subplots(rows, len(caps), squeeze=False, gridspec_kw={**margins, "wspace": 0.2, "hspace": 0.22})
    for chain_cap, axes in zip(caps, panels[0], strict=True):
        axes.set_title("No chains" if chain_cap == 0 else f"Chain cap {cap_text(chain_cap)}", fontsize=9.5)
    pools = sum(any(outcomes) for _, outcomes in findings.results)
    heading = f"{title}, over {counted(pools, 'pool')}"
    figure.text(12 / width, 1 - 10 / height, heading, va="top", fontsize=11.5, weight="bold", color=colours.text)
    if findings.unproven_count:
        note = "Hollow marks include estimates."
        figure.text(1 - 12 / width, 1 - 13 / height, note, ha="right", va="top", color=colours.review)
    return [list(row) for row in panels]


def _scale(
    row: Sequence["Axes"], findings: StudyFindings, quantity: Quantity, cells: Sequence[Trial], steps: int
) -> None:
    top = 1.0
    if quantity == "price":
        dearest = max((findings.worst[cell].price for cell in cells if cell in findings.worst), default=0)
        top = next(each for each in (0.04, 0.08, 0.2, 0.4, 0.6, 0.8, 1) if each >= dearest)
    ticks = [top * step / steps for step in range(steps + 1)]
    for axes in row:
        axes.set_yticks(ticks, [f"{tick:.0%}" if axes is row[0] else "" for tick in ticks], fontsize=8)
        axes.set_ylim(-0.08 * top, 1.08 * top)
        axes.set_xlim(-0.05, 1.05)
        axes.grid(axis="y", linewidth=0.6)


def _look(rule: RuleName, colours: Colours) -> dict[str, Any]:
    """Each is smaller than the one under it, so that lines that coincide can all be seen."""
    colour, marker, size, dashes = {
        "lexicographic": (colours.sensitized, "s", 5.0, "-"),
        "weighted": (colours.patient, "^", 4.4, "--"),
        "hybrid": (colours.text, "o", 2.6, ":"),
    }[rule]
    return {"color": colour, "marker": marker, "markersize": size, "linestyle": dashes, "linewidth": 1.2}


def _draw_line(
    axes: "Axes",
    findings: StudyFindings,
    quantity: Quantity,
    rule: RuleName,
    cells: dict[float, Trial],
    colours: Colours,
) -> None:
    worst = [findings.worst.get(cell) for cell in cells.values()]
    points = list(cells), [getattr(each, quantity) if each else math.nan for each in worst]
    axes.plot(*points, label=rule, **_look(rule, colours))
    if estimates := [i for i, each in enumerate(worst) if each and each.unproven]:
        hollow: dict[str, Any] = {"linestyle": "", "markersize": 5.5, "markerfacecolor": colours.surface}
        axes.plot(*points, markevery=estimates, **(_look(rule, colours) | hollow))


def _add_key(figure: "Figure", names: Sequence[str], colours: Colours) -> None:
    from matplotlib.lines import Line2D

    width, height = figure.get_size_inches() * PIXELS_PER_INCH
    keys = [Line2D([], [], **_look(rule, colours)) for rule in STUDIED_RULES]
    corner = (2 / width, 1 - 32 / height)
    figure.legend(keys, names, loc="upper left", bbox_to_anchor=corner, ncols=3, fontsize=8.5, columnspacing=1.2)


def _size(grid: StudyGrid, height: int) -> tuple[int, int]:
    return max(_LEAST_WIDTH, 124 + _COLUMN_WIDTH * len(grid.chain_caps)), 160 + height


def _grid_size(grid: StudyGrid) -> tuple[int, int]:
    return _size(grid, max(240, 92 * len(grid.successes)))


STUDY_FIGURES = (
    StudyFigure("summary", "Summary", _draw_summary, partial(_size, height=340)),
    StudyFigure("worst-price", "Worst price", partial(_draw_grid, "price"), _grid_size),
    StudyFigure("worst-fair-fraction", "Worst fair fraction", partial(_draw_grid, "fair_fraction"), _grid_size),
)
