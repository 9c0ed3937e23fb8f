"""The figure on which every drawing is made, for the screen or for a file."""

import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

from kidneygui.present.charts.colours import COLOURS, Colours

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing: TypeAlias = Callable[["Figure", Colours], object]

PIXELS_PER_INCH = 100
"""Sizes are given in the pixels of a screen at 100%, so that a 9-point label is about 12 pixels high."""

_LETTERS_PER_INCH = 16
_MATPLOTLIB = threading.RLock()
"""matplotlib is not safe in two threads at once."""


@contextmanager
def chart_style(colours: Colours = COLOURS, font: str = "") -> Iterator[None]:
    """Inside the block the colours and font apply, and no other thread draws."""
    with _MATPLOTLIB:
        from matplotlib import font_manager, rc_context

        style = _style(colours)
        if font in font_manager.get_font_names():
            style["font.family"] = [font, "DejaVu Sans"]
        with rc_context(style):
            yield


@contextmanager
def blank_figure(
    size: tuple[int, int], colours: Colours = COLOURS, *, scale: float = 1, font: str = ""
) -> Iterator["Figure"]:
    """Draw on it and render it inside the block, which is one of `chart_style`."""
    with chart_style(colours, font):
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        inches = (size[0] / PIXELS_PER_INCH, size[1] / PIXELS_PER_INCH)
        figure = Figure(inches, PIXELS_PER_INCH * scale, facecolor=colours.surface)
        FigureCanvasAgg(figure)
        try:
            yield figure
        finally:
            # A figure is full of cycles, and the window puts off collecting those while its workers run.
            figure.clear()
            FigureCanvasAgg(figure)


def titled(drawing: Drawing, title: str, notes: Sequence[str]) -> Drawing:
    """For a drawing that uses matplotlib's constrained layout, which makes room for the words."""

    def draw(figure: "Figure", colours: Colours) -> object:
        width = round(figure.get_figwidth() * _LETTERS_PER_INCH)
        figure.suptitle(title, x=0.01, ha="left", fontsize=12, weight="bold")
        words = "\n".join(textwrap.fill(note, width) for note in notes)
        figure.supxlabel(words, x=0.01, ha="left", fontsize=8, color=colours.secondary)
        return drawing(figure, colours)

    return draw


def _style(colours: Colours) -> dict[Any, Any]:
    return {
        "font.size": 9,
        "text.color": colours.text,
        "text.parse_math": False,
        "axes.facecolor": colours.surface,
        "axes.edgecolor": colours.control_border,
        "axes.labelcolor": colours.text,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "xtick.color": colours.control_border,
        "ytick.color": colours.control_border,
        "xtick.labelcolor": colours.secondary,
        "ytick.labelcolor": colours.secondary,
        "grid.color": colours.border,
        "legend.frameon": False,
        "figure.constrained_layout.h_pad": 0.06,
        "figure.constrained_layout.w_pad": 0.06,
        "pdf.fonttype": 42,
    }
