"""The dense model's largest price against beta, under the 2/33 line, beside prices found on finite pools."""

from typing import TYPE_CHECKING

from kidneygui.common.phrases import counted
from kidneygui.present.charts.colours import COLOURS, Colours
from kidneygui.research.theory import HIGHEST_PRICE, TheoryFigure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_theory(figure: "Figure", theory: TheoryFigure, colours: Colours = COLOURS) -> None:
    figure.set_layout_engine("constrained")
    axes = figure.add_subplot()
    _draw_theory_lines(axes, theory, colours)
    if theory.simulated:
        _draw_simulated(axes, theory, colours)
    highest = max([HIGHEST_PRICE, *(each.price for each in theory.simulated)])
    axes.set_xlim(-0.003, theory.betas[-1] + 0.003)
    axes.set_ylim(-0.03 * highest, 1.12 * highest)
    axes.locator_params(axis="y", steps=[1, 2, 5, 10])
    axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    axes.set_xlabel("Non-directed donors for each pair that comes forward (β)")
    axes.set_ylabel("Price of fairness: share of transplants lost")
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    left_out = f" Not shown: {counted(theory.unproven, 'unproven pool')}." if theory.unproven else ""
    axes.set_title(f"The theory is for endless pools; a finite pool can lie above it.{left_out}", loc="left", size=9)
    figure.legend(loc="outside lower center", ncols=2)


def _draw_theory_lines(axes: "Axes", theory: TheoryFigure, colours: Colours) -> None:
    axes.axhline(HIGHEST_PRICE, color=colours.text, linestyle="--", linewidth=1)
    axes.annotate("2/33", (theory.betas[-1], HIGHEST_PRICE), (0, 3), textcoords="offset points", ha="right")
    for prices, style, width, name in (
        (theory.largest_in_paper, "-", 2.2, "Largest price in the paper's cases: 0 from β = 1/8"),
        (theory.largest, "-.", 1.3, "Largest price in all cases: 0 from β = 1/6"),
        (theory.expected, ":", 1.5, "Price in an endless pool of the kind simulated"),
    ):
        axes.plot(theory.betas, prices, color=colours.primary, linestyle=style, linewidth=width, label=name)


def _draw_simulated(axes: "Axes", theory: TheoryFigure, colours: Colours) -> None:
    betas, prices = zip(*theory.simulated, strict=True)
    each = f"One pool of {theory.pairs} pairs ({len(prices):,} in all; some coincide)"
    axes.scatter(betas, prices, 30, facecolors="none", edgecolors=colours.sensitized, label=each, zorder=3)
    means = theory.means
    axes.plot(
        list(means), list(means.values()), "D-", color=colours.sensitized, markersize=4, label="Mean of the pools"
    )
