"""Labels beside their points, each where it hides the least."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kidneygui.present.charts.colours import Colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Annotation
    from matplotlib.transforms import Bbox

_DISTANCES = (11, 22, 36, 56, 80, 110, 150)
"""From the point to the label's edge, in points."""
_DIRECTIONS = ((1, 1), (0, 1), (1, 0), (-1, -1), (0, -1), (-1, 0), (1, -1), (-1, 1))
"""The best first: a frontier falls to the right, so there is most room above it on that side."""
_LINE_HEIGHT = 10.5
_CLEARANCE = 2.5


class Label(NamedTuple):
    place: tuple[float, float]
    titles: Sequence[str]
    detail: str
    colour: str


def place_labels(axes: "Axes", labels: Sequence[Label], ink: NDArray[np.float64], colours: Colours) -> None:
    """The first label has the first choice. `ink` is data points to keep clear, as are the texts already there.

    Where the chart is too small for them all, the details are left out.
    """
    earlier = len(axes.texts)
    if not _place_each(axes, labels, ink, colours):
        for text in axes.texts[earlier:]:
            text.remove()
        _place_each(axes, [label._replace(detail="") for label in labels], ink, colours)


def _place_each(axes: "Axes", labels: Sequence[Label], ink: NDArray[np.float64], colours: Colours) -> bool:
    """Returns whether they are all clear of each other."""
    from matplotlib.transforms import Bbox

    dots = axes.figure.dpi / 72
    taken = [text.get_window_extent() for text in axes.texts]
    taken += [Bbox([axes.transData.transform(label.place)] * 2).padded(5 * dots) for label in labels]
    spots, is_clear = axes.transData.transform(ink), True
    for label in labels:
        lines = [_write(axes, title, label.place, label.colour, "bold") for title in label.titles]
        lines += [_write(axes, label.detail, label.place, colours.secondary, "normal")] if label.detail else []
        widths = [line.get_window_extent().width for line in lines]
        x, y = axes.transData.transform(label.place)
        size = max(widths), len(lines) * _LINE_HEIGHT * dots
        box, distance = _best_box((x, y), size, axes.bbox, taken, spots, dots)
        is_clear = is_clear and not box.count_overlaps(taken)
        taken.append(box)
        for row, (line, width) in enumerate(zip(lines, widths, strict=True), 1):
            left = np.clip(x - width / 2, box.x0, box.x1 - width)
            line.set_position(((left - x) / dots, (box.y1 - y) / dots - row * _LINE_HEIGHT + 2.5))
        if distance > _DISTANCES[0]:
            edge = (np.clip(x, box.x0, box.x1) - x) / dots, (np.clip(y, box.y0, box.y1) - y) / dots
            leader = {"arrowstyle": "-", "color": colours.disabled, "linewidth": 0.7, "shrinkA": 2, "shrinkB": 5}
            axes.annotate("", label.place, edge, textcoords="offset points", arrowprops=leader)
            spots = np.vstack([spots, np.linspace((x, y), (x + edge[0] * dots, y + edge[1] * dots), 12)])
    return is_clear


def _write(axes: "Axes", text: str, place: tuple[float, float], colour: str, weight: str) -> "Annotation":
    return axes.annotate(text, place, (0, 0), textcoords="offset points", fontsize=8.5, weight=weight, color=colour)


def _best_box(
    point: tuple[float, float],
    size: tuple[float, float],
    frame: "Bbox",
    taken: Sequence["Bbox"],
    spots: NDArray[np.float64],
    dots: float,
) -> tuple["Bbox", float]:
    """With its distance from the point."""
    from matplotlib.transforms import Bbox

    (x, y), (width, height), margin = point, size, _CLEARANCE * dots
    options = []
    for distance in _DISTANCES:
        for rank, (across, up) in enumerate(_DIRECTIONS):
            reach = distance * dots / math.hypot(across, up)
            left, bottom = x + across * reach - width * (1 - across) / 2, y + up * reach - height * (1 - up) / 2
            left = max(frame.x0 + margin, min(left, frame.x1 - width))
            bottom = max(frame.y0 + margin, min(bottom, frame.y1 - height))
            box = Bbox.from_bounds(left, bottom, width, height)
            around = box.padded(margin)
            inside = ((spots >= around.min) & (spots <= around.max)).all(axis=1)
            leader = np.linspace(point, np.clip(point, box.min, box.max), 8)
            crossings = sum(other.count_contains(leader) for other in taken if not other.contains(x, y))
            crossings += 3 * _count_near(spots, leader[2:], 3 * dots) if distance > _DISTANCES[0] else 0
            cost = 10_000 * around.count_overlaps(taken) + 40 * (inside.sum() + crossings) + distance + rank
            options.append((cost, box, distance))
        if min(option[0] for option in options) < distance + len(_DIRECTIONS):
            break
    return min(options, key=lambda option: option[0])[1:]


def _count_near(spots: NDArray[np.float64], line: NDArray[np.float64], reach: float) -> int:
    return int((np.abs(line[:, None] - spots).max(axis=2) < reach).any(axis=1).sum())
