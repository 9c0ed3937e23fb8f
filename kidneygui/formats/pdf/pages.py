"""Headings, paragraphs and tables that run over any number of pages, each with its header and footer."""

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from kidneygui.common.cancel import Stop
from kidneygui.formats.pdf.drawing import LEFT, PAGE_WIDTH, RIGHT, Drawing, Point, PrintedMark, stacked
from kidneygui.formats.pdf.lettering import BODY, LABEL, QUIET, REVIEW, SMALL, SPELT_OUT, Style, width_of, wrapped
from kidneygui.present.charts.colours import COLOURS

MARGIN, TOP, BOTTOM = 46, 62, 736
WIDTH = PAGE_WIDTH - 2 * MARGIN
_ROOM_TO_START = 220
"""For something that will run over the page in any case."""
_LINES_IN_A_BLOCK = 12
_SHORT_HEADER = 10
_SHORT_TABLE = 10
_PADDING = 4
_ROW_PADDING = 2
_MARK_ROOM = 11
_SPELT_OUT_NOTE = "[U+…] is the Unicode number of a character that cannot be printed on this computer."
_HEADING = Style(11.5, True, COLOURS.primary)


class PrintedCell(NamedTuple):
    text: str
    style: Style = SMALL
    mark: PrintedMark | None = None
    has_lines: bool = False
    """Otherwise a line break is spelt out, like anything else that would not be seen."""

    @property
    def paragraphs(self) -> list[str]:
        return self.text.split("\n") if self.has_lines else [self.text]

    @property
    def indent(self) -> float:
        return _MARK_ROOM if self.mark else 0


Row = Sequence[PrintedCell | str]


class Block(NamedTuple):
    """A drawing that is never split, and is well under a page tall."""

    drawing: Drawing
    gap: float = 0
    """Above it, except at the top of a page."""
    keeps_next: bool = False
    carried_over: Drawing | None = None
    """What goes above it if it starts a page, such as a table's headers."""


class PageFiller:
    """What is to be printed, from top to bottom."""

    def __init__(self, stop: Stop, width: float = WIDTH) -> None:
        self.stop, self._width = stop, width
        self.blocks: list[Block] = []

    def add(self, drawing: Drawing, gap: float = 0, keeps_next: bool = False, above: Drawing | None = None) -> None:
        self.stop.check()
        self.blocks.append(Block(drawing, gap, keeps_next, above))

    @contextmanager
    def together(self, continued: Drawing | None = None) -> Iterator[None]:
        """What is added meanwhile shares a page if it can. If not, each further page starts with `continued`."""
        first = len(self.blocks)
        yield
        for place, block in enumerate(self.blocks[first:], first):
            above = stacked(filter(None, [continued, block.carried_over]))
            self.blocks[place] = block._replace(keeps_next=place < len(self.blocks) - 1, carried_over=above)

    def heading(self, text: str) -> None:
        self.paragraph(text, _HEADING, gap=16, keeps_next=True)
        self.blocks[-1].drawing.height += 3

    def paragraph(self, text: str, style: Style = BODY, *, gap: float = 3, keeps_next: bool = False) -> None:
        for position, part in enumerate(_in_parts([text], (0, 0), self._width, style)):
            self.add(part, 0 if position else gap, keeps_next)

    def notice(self, text: str, style: Style = BODY, *, gap: float = 3) -> None:
        """For what must not be missed. The bar at its side survives a photocopier."""
        for position, part in enumerate(_in_parts([text], (10, 3), self._width - 16, style)):
            part.box((0, 0), self._width, part.height + 3, COLOURS.review_tint)
            part.box((0, 0), 3, part.height, COLOURS.review)
            self.add(part, 0 if position else gap)

    def table(
        self,
        headers: Sequence[str],
        rows: Sequence[Row],
        figures: Container[int] = (),
        shares: Sequence[float] = (),
        if_empty: str = "",
    ) -> None:
        """The columns of figures are set to the right. All are fitted to their text, unless their shares are given."""
        if not rows:
            self.paragraph(if_empty)
            return
        widths = [share * self._width for share in shares] or _fitted(natural_widths(headers, rows), self._width)
        header = None
        if headers:
            (header,) = _row([PrintedCell(text, LABEL) for text in headers], widths, figures)
            header.rule((0, header.height), self._width, COLOURS.secondary, 0.6)
            self.add(header, gap=3, keeps_next=True)
        for position, row in enumerate(rows):
            parts = _row(row, widths, figures)
            parts[-1].rule((0, parts[-1].height), self._width)
            stays = position < len(rows) - 1 and (len(rows) <= _SHORT_TABLE or position in (0, len(rows) - 2))
            for part in parts:
                self.add(part, keeps_next=stays and len(parts) == 1, above=header)

    def labelled(self, rows: Sequence[tuple[str, PrintedCell | str]]) -> None:
        self.table((), [[PrintedCell(name, QUIET), text] for name, text in rows], shares=(0.33, 0.67))

    def pages(self, title: str, corner: PrintedCell, origin: dict[str, str]) -> list[Drawing]:
        pages = _paginated(self.blocks)
        first, *rest = wrapped(title, WIDTH - 120, QUIET)
        made = "KidneyGUI {KidneyGUI version} · exported {Exported}".format_map(origin)
        for number, page in enumerate(pages, 1):
            page.write_lines([first + "…" * bool(rest)], (MARGIN, TOP - 26), WIDTH, QUIET)
            page.write(corner.text, (MARGIN, TOP - 26), WIDTH, corner.style, RIGHT)
            page.rule((MARGIN, TOP - 12), WIDTH)
            if any(SPELT_OUT.search(words.text) for words in page.words):
                page.write(_SPELT_OUT_NOTE, (MARGIN, BOTTOM + 19), WIDTH, REVIEW._replace(size=6.5))
            page.rule((MARGIN, BOTTOM + 6), WIDTH)
            page.write(made, (MARGIN, BOTTOM + 8), WIDTH, QUIET)
            page.write(f"Page {number:,} of {len(pages):,}", (MARGIN, BOTTOM + 8), WIDTH, QUIET, RIGHT)
        return pages


def _paginated(blocks: Sequence[Block]) -> list[Drawing]:
    pages = [Drawing(TOP)]
    for place, block in enumerate(blocks):
        room = block.gap + block.drawing.height
        if not (place and blocks[place - 1].keeps_next):
            last = next((at for at in range(place, len(blocks)) if not blocks[at].keeps_next), len(blocks))
            together = sum(each.gap + each.drawing.height for each in blocks[place : last + 1])
            room = max(room, together if together <= BOTTOM - TOP else _ROOM_TO_START)
        if pages[-1].height > TOP and pages[-1].height + room > BOTTOM:
            pages.append(Drawing(TOP))
            if block.carried_over:
                pages[-1].place(block.carried_over, (MARGIN, TOP))
        page = pages[-1]
        page.place(block.drawing, (MARGIN, page.height + block.gap * (page.height > TOP)))
    return pages


def natural_widths(headers: Sequence[str], rows: Sequence[Row]) -> list[float]:
    """What each column needs for no cell to wrap. A long header may, between its words."""
    widths = []
    for position, header in enumerate(headers):
        words = header.split(" ") if len(header) > _SHORT_HEADER else [header]
        cells = [_cell(row[position]) for row in rows] + [PrintedCell(word, LABEL) for word in words]
        widths.append(max(width_of(cell.text, cell.style) + cell.indent for cell in cells) + 2 * _PADDING + 0.1)
    return widths


def _fitted(natural: Sequence[float], width: float) -> list[float]:
    """Spare room is shared out. Where there is too little, only the widest columns give way."""
    spare = width - sum(natural)
    if spare >= 0:
        return [each + spare / len(natural) for each in natural]
    ordered = sorted(natural)
    most = max((width - sum(ordered[:kept])) / (len(ordered) - kept) for kept in range(len(ordered)))
    return [min(each, most) for each in natural]


def _row(row: Row, widths: Sequence[float], figures: Container[int]) -> list[Drawing]:
    """One drawing, unless a cell is very long."""
    parts: list[Drawing] = []
    for column, (cell, width) in enumerate(zip(map(_cell, row), widths, strict=True)):
        left, room = _PADDING + sum(widths[:column]), width - 2 * _PADDING - cell.indent
        align = RIGHT if column in figures else LEFT
        for position, part in enumerate(
            _in_parts(cell.paragraphs, (left + cell.indent, _ROW_PADDING), room, cell.style, align)
        ):
            if position == len(parts):
                parts.append(Drawing())
            parts[position].place(part, (0, 0))
        if cell.mark:
            parts[0].mark(cell.mark, (left + 3.5, _ROW_PADDING + cell.style.leading / 2), 3)
    parts[-1].height += _ROW_PADDING
    return parts


def _cell(cell: PrintedCell | str) -> PrintedCell:
    return cell if isinstance(cell, PrintedCell) else PrintedCell(cell)


def _in_parts(texts: Sequence[str], at: Point, width: float, style: Style, align: float = LEFT) -> Iterator[Drawing]:
    lines = [line for text in texts for line in wrapped(text, width, style)]
    for start in range(0, len(lines), _LINES_IN_A_BLOCK):
        (part := Drawing()).write_lines(lines[start : start + _LINES_IN_A_BLOCK], at, width, style, align)
        yield part
