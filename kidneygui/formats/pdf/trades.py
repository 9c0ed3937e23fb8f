"""What fairness changed, trade by trade, as the window draws it."""

from functools import partial

from kidneygui.clearing.result import Result
from kidneygui.formats.pdf.diagram import NON_DIRECTED, printed_class_mark
from kidneygui.formats.pdf.drawing import CENTRE, Drawing, Outline, Point
from kidneygui.formats.pdf.lettering import QUIET, STRONG, Style, printable, width_of
from kidneygui.formats.pdf.pages import WIDTH, PageFiller
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.charts.shapes import CORNERS
from kidneygui.present.trade_layout import SIGN_RADIUS, Strip, TradeLayout
from kidneygui.present.trades import WHAT_CHANGED, PlanPair, Sign

_SCALE = 0.6
"""Points to each unit of the layout."""
_MOST_LINES_TOGETHER = 5
"""A larger trade may run over a page, rather than leave half of one empty."""
_INSIDE = Style(10 * _SCALE, True, COLOURS.on_colour)
_DISC = CORNERS["circle"]


def add_trades(paper: PageFiller, result: Result) -> None:
    """The result must be masked."""
    pair = PlanPair.of_fairness(result)
    layout = TradeLayout(pair, WIDTH / _SCALE, _ruler)
    drawn = partial(_drawn, class_count=result.settings.class_count)
    paper.heading(WHAT_CHANGED)
    paper.add(drawn(layout.head(with_key=bool(pair.difference.trades))))
    if pair.difference.trades and pair.difference.shared:
        paper.paragraph(f"{layout.narrator.shared()}, and not drawn here.", QUIET)
    for number, row in enumerate(layout.rows(), 1):
        continued = Drawing()
        continued.write(f"Trade {number:,}, continued", (0, 0), WIDTH, STRONG)
        words, titles, *lines, foot = (_framed(drawn(strip)) for strip in row.strips)
        continued.place(titles, (0, continued.height + 2))
        words.rule((0, 0), WIDTH, COLOURS.control_border)
        lines[-1].place(foot, (0, lines[-1].height))
        lines[-1].rule((0, lines[-1].height), WIDTH, COLOURS.control_border)
        words.place(titles, (0, words.height))
        paper.add(words, gap=6, keeps_next=True)
        for place, line in enumerate(lines, 1):
            paper.add(line, keeps_next=place < len(lines) <= _MOST_LINES_TOGETHER, above=continued)


def _ruler(text: str, size: int, bold: bool) -> float:
    return width_of(text, Style(size, bold))


def _framed(drawing: Drawing) -> Drawing:
    drawing.outlines += [Outline([(x, 0), (x, drawing.height)], stroke=COLOURS.control_border) for x in (0, WIDTH)]
    return drawing


def _scaled(point: Point) -> Point:
    return point[0] * _SCALE, point[1] * _SCALE


def _drawn(strip: Strip, class_count: int) -> Drawing:
    drawing = Drawing()
    for x in strip.rules:
        drawing.outlines.append(Outline([_scaled((x, 0)), _scaled((x, strip.height))], stroke=COLOURS.border))
    for corner, width, height, sign in strip.tints:
        tint = COLOURS.non_directed_tint if sign == "+" else COLOURS.error_tint
        drawing.box(_scaled(corner), width * _SCALE, height * _SCALE, tint)
    for arrow in strip.arrows:
        *shaft, tip = map(_scaled, arrow.points)
        if len(shaft) > 1:
            drawing.outlines.append(Outline(shaft, None, COLOURS.plan, 0.9, arrow.needs_review))
        drawing.arrow(shaft[-1], tip, dashed=arrow.needs_review)
    for shape in strip.shapes:
        x, y = _scaled(shape.centre)
        mark = NON_DIRECTED if shape.rank is None else printed_class_mark(shape.rank, class_count)
        drawing.mark(mark, (x, y), shape.radius * _SCALE)
        drawing.write_lines([printable(shape.inside)], (x, y - _INSIDE.leading / 2), 0, _INSIDE, CENTRE)
    for centre, sign in strip.signs:
        _add_sign(drawing, _scaled(centre), sign)
    for each in strip.texts:
        style = Style(each.size * _SCALE, each.bold, getattr(COLOURS, each.ink))
        drawing.write_lines([printable(each.text)], _scaled(each.at), WIDTH, style)
    drawing.height = strip.height * _SCALE
    return drawing


def _add_sign(drawing: Drawing, centre: Point, sign: Sign) -> None:
    (x, y), radius = centre, SIGN_RADIUS * _SCALE
    ground, ink = (COLOURS.text, COLOURS.surface) if sign == "+" else (COLOURS.surface, COLOURS.text)
    drawing.outlines.append(Outline([(x + dx * radius, y + dy * radius) for dx, dy in _DISC], ground, COLOURS.text))
    for dx, dy in [(radius * 0.6, 0.0), (0.0, radius * 0.6)][: 1 + (sign == "+")]:
        drawing.outlines.append(Outline([(x - dx, y - dy), (x + dx, y + dy)], None, ink, 1.1))
