"""The report's opening: what the plan is, how far it is proven, and the lines on which it is signed."""

import math
from collections.abc import Iterator

from kidneygui.clearing import wording
from kidneygui.clearing.decisions import decision_rows
from kidneygui.clearing.result import Result
from kidneygui.common.phrases import counted, percent_text, utility_text
from kidneygui.formats.pdf.blocks import PrintedCell, PrintedColumn, Row, heading, labelled, notice, paragraph, table
from kidneygui.formats.pdf.drawing import BODY, LABEL, QUIET, REVIEW, RIGHT, SMALL, STRONG, Drawing
from kidneygui.formats.pdf.lettering import Style
from kidneygui.formats.pdf.pages import WIDTH, Block
from kidneygui.pool.compatibility.criteria import LABORATORY_NOTE
from kidneygui.pool.pool import MatchBasis
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import compared_figures, guarantee_label, marked_if_estimate

TITLE = "Kidney exchange plan"

_TILE_GAP = 7
_SIGNERS = ("Transplant coordinator", "Laboratory", "Surgeon or physician", "Chair of the committee")


def overview_blocks(result: Result, title: str | None, since: str) -> Iterator[Block]:
    yield from paragraph(TITLE, Style(21, True, COLOURS.primary))
    if title:
        yield from paragraph(title, Style(11, colour=COLOURS.secondary), gap=0)
    if since:
        yield from notice(since, REVIEW._replace(size=BODY.size), gap=5)
    yield from paragraph(wording.headline(result), Style(10, True), gap=8)
    if result.open_level:
        yield from notice(wording.status_sentence(result), REVIEW._replace(size=BODY.size), gap=5)
    else:
        yield from paragraph(wording.status_sentence(result), BODY._replace(colour=COLOURS.secondary))
    yield Block(_tiles(result), gap=10)

    yield heading("The rule")
    yield from paragraph(wording.rule_sentence(result.settings))
    yield from paragraph(f"{guarantee_label(result)}: {wording.guarantee(result.settings)}")
    if remark := wording.rule_remark(result):
        yield from paragraph(remark)
    yield from _warnings(result)
    yield heading("Beside the efficient plan")
    yield from _figures(result)
    if decisions := decision_rows(result.pool):
        yield heading("Decisions")
        yield from labelled(decisions)


def signature_blocks() -> Iterator[Block]:
    yield heading("Signatures")
    drawing = Drawing()
    for position, role in enumerate(_SIGNERS):
        line = 28 + position * 36
        for label, left, width in ((f"{role}: name", 0, 200), ("Signature", 214, 190), ("Date", 418, WIDTH - 418)):
            drawing.rule((left, line), width, COLOURS.secondary)
            drawing.write(label, (left, line + 1), width, QUIET)
    yield Block(drawing)


def _tiles(result: Result) -> Drawing:
    plan, efficient = result.plan, result.efficient_plan
    beside = "Efficient plan so far" if result.open_level else "Efficient plan"
    price = f"Utility {utility_text(plan.utility)} of {utility_text(efficient.utility)}"
    if (limit := wording.price_limit(result)) is not None:
        price += f", limit {percent_text(limit)}"
    share = "Of the most that the highly sensitized could get"
    tiles = [
        ("Transplants", f"{len(plan.transplants):,}", f"{beside}: {len(efficient.transplants):,}"),
        ("Highly sensitized", f"{plan.class_transplants[0]:,}", f"{beside}: {efficient.class_transplants[0]:,}"),
        (marked_if_estimate("Price of fairness", result), percent_text(result.price_of_fairness), price),
        (marked_if_estimate("Fair fraction", result), percent_text(result.fair_fraction), share),
    ]
    drawing, pitch = Drawing(), (WIDTH + _TILE_GAP) / len(tiles)
    for texts, style in zip(zip(*tiles, strict=True), (LABEL, Style(19, True), QUIET._replace(size=7)), strict=True):
        top = drawing.height or 7
        for position, text in enumerate(texts):
            drawing.write(text, (position * pitch + 8, top), pitch - _TILE_GAP - 14, style)
    height = drawing.height + 7
    for position in range(len(tiles)):
        drawing.box((position * pitch, 0), pitch - _TILE_GAP, height, COLOURS.canvas, COLOURS.border)
    return drawing


def _warnings(result: Result) -> Iterator[Block]:
    notes = wording.cautions(result)
    if result.pool.basis is MatchBasis.CROSSMATCH:
        notes.append(LABORATORY_NOTE)
    if count := len(result.pool.warnings):
        notes.append(f"Reading the pool gave {counted(count, 'warning')}: see “Warnings about the pool”.")
    if notes:
        yield heading("Before acting on this plan")
    for note in notes:
        yield from notice(note, BODY)


def _figures(result: Result) -> list[Block]:
    rows: list[Row] = []
    for label, ours, theirs in compared_figures(result):
        style = SMALL if ":" in label else STRONG._replace(size=SMALL.size)
        sign = "+" if ours > theirs else "−"
        change = "0" if math.isclose(ours, theirs) else sign + utility_text(abs(ours - theirs))
        rows.append([PrintedCell(text, style) for text in (label, utility_text(ours), utility_text(theirs), change)])
    headers = ("This plan", "Efficient plan so far" if result.open_level else "Efficient plan", "Difference")
    return table(
        [PrintedColumn(), *(PrintedColumn(header, RIGHT) for header in headers)], rows, shares=(0.43, 0.19, 0.19, 0.19)
    )
