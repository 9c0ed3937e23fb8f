"""Headings, paragraphs and tables, as blocks that can run over any number of pages."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kidneygui.formats.pdf.drawing import BODY, LABEL, LEFT, SMALL, Drawing
from kidneygui.formats.pdf.lettering import Style, width_of, wrapped
from kidneygui.formats.pdf.marks import PrintedMark, draw_mark
from kidneygui.formats.pdf.pages import WIDTH, Block
from kidneygui.present.charts.colours import COLOURS

HEADING = Style(11.5, True, COLOURS.primary)
_LINES_IN_A_BLOCK = 12
_SHORT_HEADER = 10
_SHORT_TABLE = 10
_PADDING = 4
_ROW_PADDING = 2
_MARK_ROOM = 11


class PrintedCell(NamedTuple):
    text: str
    style: Style = SMALL
    mark: PrintedMark | None = None

    @property
    def indent(self) -> float:
        return _MARK_ROOM if self.mark else 0


class PrintedColumn(NamedTuple):
    header: str = ""
    align: float = LEFT


Row = Sequence[PrintedCell | str]


def heading(text: str) -> Block:
    drawing = Drawing()
    drawing.height = drawing.write(text, (0, 0), WIDTH, HEADING) + 3
    return Block(drawing, gap=16, keeps_next=True)


def paragraph(text: str, style: Style = BODY, *, gap: float = 3, keeps_next: bool = False) -> Iterator[Block]:
    for position, lines in enumerate(_in_parts(wrapped(text, WIDTH, style))):
        drawing = Drawing()
        drawing.write_lines(lines, (0, 0), WIDTH, style)
        yield Block(drawing, 0 if position else gap, keeps_next)


def notice(text: str, style: Style, *, gap: float = 3) -> Iterator[Block]:
    """For what must not be missed. The bar at its side survives a photocopier."""
    for position, lines in enumerate(_in_parts(wrapped(text, WIDTH - 16, style))):
        drawing = Drawing()
        height = drawing.write_lines(lines, (10, 3), WIDTH - 16, style) + 3
        drawing.box((0, 0), WIDTH, height, COLOURS.review_tint)
        drawing.box((0, 0), 3, height, COLOURS.review)
        yield Block(drawing, 0 if position else gap)


def natural_widths(columns: Sequence[PrintedColumn], rows: Sequence[Row]) -> list[float]:
    """What each column needs for no cell to wrap. A long header may, between its words."""
    widths = []
    for position, (header, _) in enumerate(columns):
        words = header.split(" ") if len(header) > _SHORT_HEADER else [header]
        cells = [_cell(row[position]) for row in rows] + [PrintedCell(word, LABEL) for word in words]
        widths.append(max(width_of(cell.text, cell.style) + cell.indent for cell in cells) + 2 * _PADDING + 0.1)
    return widths


def table(
    columns: Sequence[PrintedColumn], rows: Sequence[Row], width: float = WIDTH, shares: Sequence[float] = ()
) -> list[Block]:
    """Columns are fitted to their text, unless their shares of the width are given."""
    widths = [share * width for share in shares] or _fitted(natural_widths(columns, rows), width)
    blocks, header = [], None
    if any(column.header for column in columns):
        (header,) = _row([PrintedCell(column.header, LABEL) for column in columns], columns, widths)
        header.rule((0, header.height), width, COLOURS.secondary, 0.6)
        blocks.append(Block(header, gap=3, keeps_next=True))
    for position, row in enumerate(rows):
        parts = _row(row, columns, widths)
        parts[-1].rule((0, parts[-1].height), width)
        stays = position < len(rows) - 1 and (len(rows) <= _SHORT_TABLE or position in (0, len(rows) - 2))
        blocks += [Block(part, keeps_next=stays and len(parts) == 1, carried_over=header) for part in parts]
    return blocks


def labelled(rows: Sequence[tuple[str, PrintedCell | str]]) -> list[Block]:
    label = SMALL._replace(colour=COLOURS.secondary)
    return table(
        [PrintedColumn(), PrintedColumn()],
        [[PrintedCell(name, label), text] for name, text in rows],
        shares=(0.33, 0.67),
    )


def _fitted(natural: Sequence[float], width: float) -> list[float]:
    """Spare room is shared out. Where there is too little, only the widest columns give way."""
    spare = width - sum(natural)
    if spare >= 0:
        return [each + spare / len(natural) for each in natural]
    ordered = sorted(natural)
    most = max((width - sum(ordered[:kept])) / (len(ordered) - kept) for kept in range(len(ordered)))
    return [min(each, most) for each in natural]


def _row(row: Row, columns: Sequence[PrintedColumn], widths: Sequence[float]) -> list[Drawing]:
    """One drawing, unless a cell is very long."""
    parts: list[Drawing] = []
    left = _PADDING + 0.0
    for cell, column, width in zip(map(_cell, row), columns, widths, strict=True):
        room = width - 2 * _PADDING - cell.indent
        for position, lines in enumerate(_in_parts(wrapped(cell.text, room, cell.style))):
            if position == len(parts):
                parts.append(Drawing())
            parts[position].write_lines(lines, (left + cell.indent, _ROW_PADDING), room, cell.style, column.align)
        if cell.mark:
            draw_mark(parts[0], cell.mark, (left + 3.5, _ROW_PADDING + cell.style.leading / 2), 3)
        left += width
    parts[-1].height += _ROW_PADDING
    return parts


def _cell(cell: PrintedCell | str) -> PrintedCell:
    return cell if isinstance(cell, PrintedCell) else PrintedCell(cell)


def _in_parts(lines: list[str]) -> list[list[str]]:
    return [lines[start : start + _LINES_IN_A_BLOCK] for start in range(0, len(lines), _LINES_IN_A_BLOCK)]
