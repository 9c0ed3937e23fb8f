"""Words and shapes at measured places. Units are points, and y runs down the page."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kidneygui.formats.pdf.lettering import Style, runs_of, width_of, wrapped
from kidneygui.present.charts.colours import COLOURS

Point = tuple[float, float]
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0

BODY = Style()
STRONG = Style(bold=True)
SMALL = Style(7.5)
QUIET = Style(7.5, colour=COLOURS.secondary)
LABEL = Style(7, True, COLOURS.secondary)
REVIEW = Style(7.5, True, COLOURS.review)


class Words(NamedTuple):
    """Printable text on one line. The point is the left end of its baseline."""

    at: Point
    text: str
    style: Style


class Outline(NamedTuple):
    """Closed if it is filled."""

    points: Sequence[Point]
    fill: str | None = None
    stroke: str | None = None
    thickness: float = 0.5
    dashed: bool = False


@dataclass
class Drawing:
    height: float = 0
    words: list[Words] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)

    def write(self, text: str, at: Point, width: float, style: Style = BODY, align: float = LEFT) -> float:
        """Wraps the text in a column whose top left corner is given, and returns where it ends."""
        return self.write_lines(wrapped(text, width, style), at, width, style, align)

    def write_lines(self, lines: Sequence[str], at: Point, width: float, style: Style, align: float = LEFT) -> float:
        left, top = at
        for line in lines:
            start = left + (align and align * (width - width_of(line, style)))
            for run in filter(None, runs_of(line)):
                self.words.append(Words((start, top + style.leading / 2 + style.size * 0.36), run.rstrip(" "), style))
                start += width_of(run, style)
            top += style.leading
        self.height = max(self.height, top)
        return top

    def rule(self, at: Point, width: float, colour: str = COLOURS.border, thickness: float = 0.5) -> None:
        self.outlines.append(Outline([at, (at[0] + width, at[1])], stroke=colour, thickness=thickness))

    def box(self, at: Point, width: float, height: float, fill: str, stroke: str | None = None) -> None:
        left, top = at
        corners = [(left, top), (left + width, top), (left + width, top + height), (left, top + height)]
        self.outlines.append(Outline(corners, fill, stroke))
        self.height = max(self.height, top + height)

    def place(self, other: "Drawing", at: Point) -> float:
        """Returns where the other drawing ends."""
        right, down = at
        self.words += [each._replace(at=(each.at[0] + right, each.at[1] + down)) for each in other.words]
        self.outlines += [
            each._replace(points=[(x + right, y + down) for x, y in each.points]) for each in other.outlines
        ]
        self.height = max(self.height, down + other.height)
        return down + other.height


def stacked(drawings: Sequence[Drawing]) -> Drawing:
    stack = Drawing()
    for drawing in drawings:
        stack.place(drawing, (0, stack.height))
    return stack
