"""Filling pages with blocks, and writing the pages as a PDF."""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from kidneygui.common.cancel import Stop
from kidneygui.formats.pdf.drawing import Drawing
from kidneygui.formats.pdf.lettering import font_for
from kidneygui.version import VERSION

# As wide as A4 and as tall as Letter, so that it prints at full size on either.
PAGE_WIDTH, PAGE_HEIGHT = 595, 792
MARGIN, TOP, BOTTOM = 46, 62, 736
WIDTH = PAGE_WIDTH - 2 * MARGIN
_ROOM_TO_START = 220
"""For something that will run over the page in any case."""


class Block(NamedTuple):
    """A drawing that is never split, and is well under a page tall."""

    drawing: Drawing
    gap: float = 0
    """Above it, except at the top of a page."""
    keeps_next: bool = False
    carried_over: Drawing | None = None
    """What goes above it if it starts a page, such as a table's headers."""


def paginate(blocks: Iterable[Block]) -> list[Drawing]:
    pages = [Drawing(TOP)]
    for group in _kept_together(blocks):
        needed = sum(block.gap + block.drawing.height for block in group)
        if needed > BOTTOM - TOP:
            needed = _ROOM_TO_START
        for block in group:
            room = max(needed if block is group[0] else 0, block.gap + block.drawing.height)
            if pages[-1].height > TOP and pages[-1].height + room > BOTTOM:
                pages.append(Drawing(TOP))
                if block.carried_over:
                    pages[-1].place(block.carried_over, (MARGIN, TOP))
            page = pages[-1]
            page.place(block.drawing, (MARGIN, page.height + block.gap * (page.height > TOP)))
    return pages


def _kept_together(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    group = []
    for block in blocks:
        group.append(block)
        if not block.keeps_next:
            yield group
            group = []
    yield group


def write_pdf(pages: Sequence[Drawing], title: str, stream: BinaryIO, stop: Stop) -> None:
    about = {"Title": title, "Creator": f"KidneyGUI {VERSION}"}
    # Type 3 can hold any installed font. A user's own matplotlib settings must not change what is printed.
    fixed = rc_context(
        {"pdf.fonttype": 3, "pdf.use14corefonts": False, "pdf.inheritcolor": False, "savefig.bbox": None}
    )
    with fixed, PdfPages(stream, metadata=about) as pdf:
        for page in pages:
            stop.check()
            figure = Figure((PAGE_WIDTH / 72, PAGE_HEIGHT / 72), frameon=False)
            figure.add_artist(_Page(page))
            pdf.savefig(figure)


class _Page(Artist):
    """One artist for a whole page: one for each word would be several times slower, and would read $ as maths."""

    def __init__(self, drawing: Drawing) -> None:
        super().__init__()
        self._drawing = drawing

    def draw(self, renderer: RendererBase) -> None:
        downwards = Affine2D().scale(1, -1).translate(0, PAGE_HEIGHT)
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
            renderer.draw_text(pen, x, PAGE_HEIGHT - y, text, font_for(text, style), 0)
