"""Words and shapes at measured places, and a PDF of them. Units are points, and y runs down the page.

matplotlib writes it because it sets any script in any installed font. ReportLab does neither.
"""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple, cast

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import PdfPages, RendererPdf
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from kidneygui.common.cancel import Stop
from kidneygui.formats.pdf.lettering import BODY, Style, font_for, runs_of, width_of, wrapped
from kidneygui.formats.pdf.plain_text import PlainText
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.charts.shapes import REACH
from kidneygui.version import VERSION

Point = tuple[float, float]
# As wide as A4 and as tall as Letter, so that it prints at full size on either.
PAGE_WIDTH, PAGE_HEIGHT = 595, 792
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
_HEAD = 5.0
_PRINTED_DOTS_AN_INCH = 300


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


class PrintedMark(NamedTuple):
    corners: tuple[Point, ...]
    colour: str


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

    def mark(self, mark: PrintedMark, centre: Point, radius: float) -> None:
        points = [(centre[0] + x * radius, centre[1] + y * radius) for x, y in mark.corners]
        self.outlines.append(Outline(points, mark.colour))
        self.height = max(self.height, centre[1] + radius * REACH)

    def arrow(self, start: Point, end: Point, *, dashed: bool, bend: float = 0, clearance: float = 0) -> None:
        """It bows to its left by `bend`, and keeps `clearance` away from both ends."""
        first, last = complex(*start), complex(*end)
        control = (first + last) / 2 - 1j * (last - first) * bend
        curve = ((1 - t) ** 2 * first + 2 * t * (1 - t) * control + t**2 * last for t in (i / 100 for i in range(101)))
        shown = [point for point in curve if min(abs(point - first), abs(point - last)) >= clearance]
        tip = shown[-1]
        shaft = [point for point in shown if abs(point - tip) >= _HEAD * 0.8]
        back = (shaft[-1] - tip) / abs(shaft[-1] - tip) * _HEAD
        line = [(point.real, point.imag) for point in (*shaft[: -1 : 6 if bend else len(shaft)], shaft[-1])]
        head = [(point.real, point.imag) for point in (tip, tip + back * (1 + 0.42j), tip + back * (1 - 0.42j))]
        self.outlines += [Outline(line, None, COLOURS.plan, 0.9, dashed), Outline(head, COLOURS.plan)]

    def place(self, other: "Drawing", at: Point) -> float:
        """Returns where the other drawing ends."""
        right, down = at
        self.words += [each._replace(at=(each.at[0] + right, each.at[1] + down)) for each in other.words]
        self.outlines += [
            each._replace(points=[(x + right, y + down) for x, y in each.points]) for each in other.outlines
        ]
        self.height = max(self.height, down + other.height)
        return down + other.height


def stacked(drawings: Iterable[Drawing]) -> Drawing:
    stack = Drawing()
    for drawing in drawings:
        stack.place(drawing, (0, stack.height))
    return stack


def write_pdf(
    pages: Sequence[Drawing],
    title: str,
    stream: BinaryIO,
    stop: Stop,
    add_charts: Callable[[Figure], object] = lambda _: None,
) -> None:
    about = {"Title": title, "Creator": f"KidneyGUI {VERSION}"}
    # Type 3 can hold any installed font. A user's own matplotlib settings must not change what is printed.
    fixed = rc_context(
        {"pdf.fonttype": 3, "pdf.use14corefonts": False, "pdf.inheritcolor": False, "savefig.bbox": None}
    )
    plain = PlainText()
    with fixed, PdfPages(stream, metadata=about) as pdf:
        for page in pages:
            stop.check()
            add_charts(figure := _figure(page, plain))
            pdf.savefig(figure)


def page_picture(page: Drawing, stop: Stop) -> bytes:
    """A PNG for the printer, since the window's Qt cannot read a PDF."""
    stop.check()
    with rc_context({"savefig.bbox": None}):
        _figure(page).savefig(made := io.BytesIO(), format="png", dpi=_PRINTED_DOTS_AN_INCH)
    return made.getvalue()


def _figure(page: Drawing, plain: PlainText | None = None) -> Figure:
    figure = Figure((PAGE_WIDTH / 72, PAGE_HEIGHT / 72), frameon=False)
    figure.add_artist(_Page(page, plain))
    return figure


class _Page(Artist):
    """One artist for a whole page: one for each word would be several times slower, and would read $ as maths."""

    def __init__(self, drawing: Drawing, plain: PlainText | None) -> None:
        super().__init__()
        self._drawing, self._plain = drawing, plain

    def draw(self, renderer: RendererBase) -> None:
        dots = cast(float, renderer.points_to_pixels(1))
        downwards = Affine2D().scale(1, -1).translate(0, PAGE_HEIGHT).scale(dots)
        for outline in self._drawing.outlines:
            pen = renderer.new_gc()
            pen.set_foreground(outline.stroke or outline.fill or "none")
            pen.set_linewidth(outline.thickness if outline.stroke else 0)
            if outline.dashed:
                pen.set_dashes(0, [2.4, 1.8])
            path = Path([*outline.points, outline.points[0]], closed=True) if outline.fill else Path(outline.points)
            renderer.draw_path(pen, path, downwards, to_rgba(outline.fill) if outline.fill else None)
        for (x, y), text, style in self._drawing.words:
            pen = renderer.new_gc()
            pen.set_foreground(style.colour)
            at = x * dots, (y if renderer.flipy() else PAGE_HEIGHT - y) * dots
            if self._plain and text.isascii():
                self._plain.draw(cast(RendererPdf, renderer), pen, *at, text, style)
            else:
                renderer.draw_text(pen, *at, text, font_for(text, style), 0)
