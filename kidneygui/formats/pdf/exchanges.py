"""Each cycle and chain: its diagram, who gives to whom, and what to know about it."""

from collections.abc import Iterator

from kidneygui.analysis.fallbacks import fallbacks
from kidneygui.clearing.result import Exchange, Result, Transplant
from kidneygui.clearing.wording import class_names
from kidneygui.common.phrases import counted, percent_text, utility_text
from kidneygui.formats.pdf.blocks import (
    PrintedCell,
    PrintedColumn,
    Row,
    heading,
    natural_widths,
    notice,
    paragraph,
    table,
)
from kidneygui.formats.pdf.diagram import Diagram
from kidneygui.formats.pdf.drawing import QUIET, REVIEW, RIGHT, SMALL, STRONG, Drawing, stacked
from kidneygui.formats.pdf.lettering import width_of
from kidneygui.formats.pdf.marks import NON_DIRECTED, class_mark, draw_arrow, draw_mark
from kidneygui.formats.pdf.pages import WIDTH, Block
from kidneygui.formats.pdf.people import cpra_text, group_text, patient_cell
from kidneygui.pool.assess import assess
from kidneygui.pool.pool import Pool
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import decisions_on, leftover_text

_DIAGRAM_WIDTH = 190
_TABLE_WIDTH = WIDTH - _DIAGRAM_WIDTH - 8
_BAND = 17
_COLUMNS = (
    PrintedColumn("Donor"),
    PrintedColumn("Gives for"),
    PrintedColumn("To patient"),
    PrintedColumn("Groups"),
    PrintedColumn("cPRA", RIGHT),
    PrintedColumn("Score", RIGHT),
)


def exchange_blocks(result: Result) -> Iterator[Block]:
    yield heading("The exchanges")
    if not result.plan.exchanges:
        yield from paragraph("This plan has no cycles or chains.")
        return
    yield Block(legend(result), gap=3, keeps_next=True)
    for name, exchange in result.plan.named_exchanges.items():
        blocks = [*_body(result, exchange), *_notes(result, exchange)]
        yield Block(_band(name, exchange), gap=11, keeps_next=True)
        continued = _band(f"{name}, continued", exchange)
        continued.height += 3
        for block in blocks:
            above = stacked([continued, *filter(None, [block.carried_over])])
            yield block._replace(keeps_next=block is not blocks[-1], carried_over=above)


def legend(result: Result) -> Drawing:
    names = class_names(result.settings)
    marks = {name: class_mark(index, len(names)) for index, name in enumerate(names)}
    marks["Non-directed or bridge donor"] = NON_DIRECTED
    drawing, left, top = Drawing(), 0.0, 0.0
    for label in (*marks, "Gives to", "Needs review"):
        indent = 11 if label in marks else 21
        if left + indent + width_of(label, QUIET) > WIDTH:
            left, top = 0, top + QUIET.leading + 2
        middle = top + QUIET.leading / 2
        if label in marks:
            draw_mark(drawing, marks[label], (left + 4, middle), 3.3)
        else:
            draw_arrow(drawing, (left, middle), (left + 18, middle), dashed=label == "Needs review")
        drawing.write(label, (left + indent, top), WIDTH, QUIET)
        left += indent + width_of(label, QUIET) + 11
    sentence = (
        "A patient's shape stands for their donor too: each arrow is a kidney from that donor to the next patient."
    )
    drawing.write(sentence, (0, drawing.height + 2), WIDTH, QUIET)
    return drawing


def _band(name: str, exchange: Exchange) -> Drawing:
    facts = [counted(len(exchange.transplants), "transplant"), f"utility {utility_text(exchange.utility)}"]
    if (chance := exchange.transplants[-1].chance) < 1:
        facts.append(f"{percent_text(chance)} that all go ahead")
    drawing = Drawing()
    drawing.box((0, 0), WIDTH, _BAND, COLOURS.primary_tint)
    drawing.write(name, (6, (_BAND - STRONG.leading) / 2), WIDTH, STRONG._replace(colour=COLOURS.primary))
    top = (_BAND - QUIET.leading) / 2
    drawing.write(" · ".join(facts), (width_of(name, STRONG) + 14, top), WIDTH, QUIET)
    if exchange.needs_review:
        drawing.write("Needs review", (0, top), WIDTH - 6, REVIEW, RIGHT)
    return drawing


def _body(result: Result, exchange: Exchange) -> list[Block]:
    """The table goes beside the diagram where both fit, and otherwise under it."""
    diagram = Diagram(result, exchange)
    rows = [_row(result, transplant) for transplant in exchange.transplants]
    if diagram.least_width > _DIAGRAM_WIDTH or sum(natural_widths(_COLUMNS, rows)) > _TABLE_WIDTH:
        return [*(Block(line, gap=6) for line in diagram.drawn(WIDTH)), *table(_COLUMNS, rows)]
    picture = stacked(diagram.drawn(_DIAGRAM_WIDTH))
    match_ids = stacked([block.drawing for block in table(_COLUMNS, rows, _TABLE_WIDTH)])
    both = Drawing()
    both.place(picture, (0, max(0, match_ids.height - picture.height) / 2))
    both.place(match_ids, (WIDTH - _TABLE_WIDTH, 0))
    return [Block(both, gap=5)]


def _row(result: Result, transplant: Transplant) -> Row:
    donor, patient = result.pool.donor(transplant.donor), result.pool.patient(transplant.patient)
    return [
        PrintedCell(donor.id, SMALL._replace(bold=True)),
        PrintedCell(donor.patient or f"({donor.type})", QUIET),
        patient_cell(result, patient.id),
        f"{group_text(donor)} → {group_text(patient)}" if donor.blood_group or patient.blood_group else "–",
        cpra_text(patient),
        utility_text(transplant.score),
    ]


def _notes(result: Result, exchange: Exchange) -> Iterator[Block]:
    pool = result.pool
    for transplant in exchange.transplants:
        match_id = f"{transplant.donor} to patient {transplant.patient}"
        if transplant.needs_review:
            reasons = "; ".join(assess(pool, transplant.donor, transplant.patient).reasons)
            yield from notice(f"Review donor {match_id}: {reasons}.", REVIEW._replace(bold=False))
        if decided := decisions_on(pool, transplant):
            yield from paragraph(" ".join(decided.values()), SMALL)
    if exchange.kind == "chain":
        yield from paragraph(f"Left-over donor: {leftover_text(exchange)}.", SMALL)
    yield from paragraph(_fallback_text(pool, exchange), QUIET)


def _fallback_text(pool: Pool, exchange: Exchange) -> str:
    """Of a chain's fallbacks, only those that save more than the transplants before the break are spelt out."""
    found = fallbacks(pool, exchange)
    if exchange.kind == "cycle":
        sentences = [each.text for each in found] or ["None: no shorter cycle lies within this one"]
    elif len(exchange.transplants) == 1:
        sentences = ["None: this is a single transplant"]
    else:
        skipping = [each.text for place, each in enumerate(found) if len(each.patients) > place]
        sentences = ["If a transplant fails, those before it can still go ahead", *skipping]
    return f"Fallbacks. {'. '.join(sentences)}."
