"""The programme's report as a PDF."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from kidneygui.common.cancel import Stop
from kidneygui.common.files import atomic_write
from kidneygui.formats.pdf.drawing import CENTRE, RIGHT, Drawing, Point, write_pdf
from kidneygui.formats.pdf.lettering import LABEL, QUIET, REVIEW, SMALL, STRONG, TITLE, Style, width_of, wrapped
from kidneygui.formats.pdf.pages import WIDTH, PageFiller, PrintedCell
from kidneygui.present import lines
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import export_rows
from kidneygui.present.report.charts import ReportChart, report_charts
from kidneygui.present.report.tables import (
    FLOW,
    REPORT_TITLE,
    ReportTable,
    balance_sentence,
    cell_text,
    period_text,
    report_cautions,
    report_tables,
)
from kidneygui.project.overview.report import ProgrammeReport

_STYLES = {lines.STRONG: SMALL._replace(bold=True), lines.REVIEW: REVIEW}
_FILLS = (COLOURS.primary, COLOURS.surface)
_SHORTEST_SCALE = 5
_SIGNS = ("", "+ ", "− ", "− ", "= ")
_TINY = QUIET._replace(size=6.5)
_TILE_GAP, _LABEL_WIDTH, _BAR, _TALLEST, _WIDEST_COLUMN = 7, 160, 7, 80, 24


def write_report_pdf(report: ProgrammeReport, path: Path, stop: Stop) -> None:
    pages = programme_pages(report, stop)
    with atomic_write(path) as stream:
        write_pdf(pages, REPORT_TITLE, stream, stop)
        stop.check()


def programme_pages(report: ProgrammeReport, stop: Stop) -> list[Drawing]:
    paper, charts = PageFiller(stop), {each.table: each for each in report_charts(report)}
    paper.paragraph(REPORT_TITLE, TITLE)
    paper.paragraph(f"{period_text(report)}, both days included", Style(11, colour=COLOURS.secondary), gap=0)
    paper.add(_tiles(report), gap=10)
    paper.paragraph(balance_sentence(report), gap=6)
    for caution in report_cautions(report):
        paper.notice(caution, SMALL, gap=4)
    for table in report_tables(report):
        chart = charts.get(table.title)
        add_table = partial(paper.table, table.headers, list(_rows(table)), range(table.labels, len(table.headers)))
        # One that runs over time may be long, and need not share a page with its chart.
        is_apart = chart is not None and chart.is_over_time
        with paper.together():
            paper.heading(table.title)
            if table.note:
                paper.paragraph(table.note, QUIET if table.rows else SMALL)
            if chart:
                paper.paragraph(chart.title, STRONG, gap=6)
                paper.add(_key(chart), gap=2)
                for part in [_columns(chart)] if chart.is_over_time else _bars(chart):
                    paper.add(part, gap=3)
                paper.add(Drawing(8))
            if not is_apart:
                add_table()
        if is_apart:
            add_table()
    return paper.pages(REPORT_TITLE, PrintedCell(period_text(report), QUIET), dict(export_rows()))


def _rows(table: ReportTable) -> Iterator[list[PrintedCell]]:
    """A grouping is named only in its first row."""
    for place, row in enumerate(table.rows):
        looks = (each.look if isinstance(each, lines.Styled) else lines.PLAIN for each in row)
        cells = [PrintedCell(cell_text(each), _STYLES.get(look, SMALL)) for each, look in zip(row, looks, strict=True)]
        if place and table.headers[0] == "By":
            cells[0] = PrintedCell("" if row[0] == table.rows[place - 1][0] else cells[0].text, LABEL)
        yield cells


def _tiles(report: ProgrammeReport) -> Drawing:
    drawing, pitch = Drawing(), (WIDTH + _TILE_GAP) / len(FLOW)
    for place, (name, sign, count) in enumerate(zip(FLOW, _SIGNS, report.totals.flow, strict=True)):
        drawing.box((place * pitch, 0), pitch - _TILE_GAP, 48, COLOURS.canvas, COLOURS.border)
        top = drawing.write(name, (place * pitch + 6, 7), pitch, LABEL)
        drawing.write(f"{sign}{count:,}", (place * pitch + 6, top), pitch, Style(17, True))
    return drawing


def _key(chart: ReportChart) -> Drawing:
    """The second series is hollow, so that colour alone tells nothing."""
    drawing, left = Drawing(), 0.0
    for name, fill in zip(chart.series, _FILLS, strict=False) if len(chart.series) > 1 else ():
        _bar(drawing, (left, 2), _BAR, _BAR, fill)
        drawing.write(name, (left + _BAR + 4, 0), WIDTH, QUIET)
        left += _BAR + width_of(name, QUIET) + 18
    return drawing


def _bar(drawing: Drawing, at: Point, width: float, height: float, fill: str) -> None:
    drawing.box(at, width, height, fill, COLOURS.primary)


def _most(chart: ReportChart) -> float:
    return max(value or 0 for values in chart.series.values() for value in values)


def _bars(chart: ReportChart) -> Iterator[Drawing]:
    """One for each label, so that a long list can run over the page."""
    scale = (WIDTH - _LABEL_WIDTH - 50) / max(_most(chart), _SHORTEST_SCALE)
    for label, *values in zip(chart.labels, *chart.series.values(), strict=True):
        drawing, (first, *rest) = Drawing(), wrapped(label, _LABEL_WIDTH - 16, SMALL)
        drawing.write_lines([first + "…" * bool(rest)], (0, (len(values) - 1) * 4.5), _LABEL_WIDTH - 6, SMALL, RIGHT)
        for place, value in enumerate(values):
            top, length = 1.5 + place * (_BAR + 2), (value or 0) * scale
            if value:
                _bar(drawing, (_LABEL_WIDTH, top), length, _BAR, _FILLS[place])
            drawing.write("–" if value is None else cell_text(value), (_LABEL_WIDTH + length + 3, top - 1), 50, _TINY)
        yield drawing


def _columns(chart: ReportChart) -> Drawing:
    """Figures stand over the columns where they fit, and otherwise only the scale's top is given."""
    drawing, most, left, base = Drawing(), _most(chart), 30, _TALLEST + 10
    pitch = (WIDTH - left) / len(chart.labels)
    width = min(_WIDEST_COLUMN, pitch * 0.8 / len(chart.series))
    for level, value in ((base - _TALLEST, most), (base, 0)):
        drawing.rule((left, level), WIDTH - left)
        drawing.write(cell_text(value), (0, level - 5), left - 3, _TINY, RIGHT)
    has_room = all(width_of(cell_text(each), _TINY) <= width for values in chart.series.values() for each in values)
    every = math.ceil((max(width_of(each, _TINY) for each in chart.labels) + 5) / pitch)
    for place, (label, *values) in enumerate(zip(chart.labels, *chart.series.values(), strict=True)):
        middle, shown = left + (place + 0.5) * pitch, [each for each in enumerate(values) if each[1] is not None]
        for position, (series, value) in enumerate(shown):
            start, height = middle + (position - len(shown) / 2) * width, value * _TALLEST / most
            _bar(drawing, (start, base - height), width, height, _FILLS[series])
            if has_room:
                drawing.write_lines([cell_text(value)], (start, base - height - 10), width, _TINY, CENTRE)
        if place % every == 0:
            drawing.write_lines([label], (middle, base + 2), 0, _TINY, CENTRE)
    return drawing
