"""The programme's report as a workbook: a summary, the charts, and a sheet for each table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from openpyxl.chart import BarChart, Reference, Series
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.legend import Legend
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.worksheet.pagebreak import Break

from kidneygui.common.cancel import Stop
from kidneygui.formats.excel.workbook import Book, ExcelColumn, ExcelRow, Worksheet, new_workbook
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.lines import REVIEW, STRONG, TITLE, Line, Styled, section_lines
from kidneygui.present.plan_record import export_rows
from kidneygui.present.report.charts import ReportChart, report_charts
from kidneygui.present.report.tables import (
    FLOW,
    REPORT_TITLE,
    ReportTable,
    balance_sentence,
    period_text,
    report_cautions,
    report_tables,
)
from kidneygui.project.overview.report import ProgrammeReport

_ROWS_FOR_A_CHART, _CHARTS_ON_A_PAGE = 19, 2
_FEW = range(1, 8)


def write_report_workbook(report: ProgrammeReport, path: Path, stop: Stop) -> None:
    tables, charts = report_tables(report), report_charts(report)
    with new_workbook(path, heading=period_text(report), stop=stop) as book:
        book.add_page("Summary", (30, 72), _summary(report, tables))
        if charts:
            book.add_page("Charts", (100,), [[Styled(f"Charts, {period_text(report)}", TITLE)]])
        for table in (each for each in tables if each.rows):
            _add_table(book, table)
        if charts:
            _add_charts(book, charts)


def _summary(report: ProgrammeReport, tables: Sequence[ReportTable]) -> Iterator[Line]:
    yield [Styled(REPORT_TITLE, TITLE)]
    yield [Styled(f"{period_text(report)}, both days included", STRONG)]
    yield from section_lines("Patients", [*zip(FLOW, report.totals.flow, strict=True), [balance_sentence(report)]])
    yield from section_lines("Take note", [[Styled(each, REVIEW)] for each in report_cautions(report)])
    yield from section_lines("About the tables", [[each.title, each.note] for each in tables if each.note])
    yield from section_lines("Record", export_rows())


def _add_table(book: Book, table: ReportTable) -> None:
    columns = [ExcelColumn(header, min_width=14) for header in table.headers]
    has_groups = table.headers[0] == "By"
    rows = (
        ExcelRow(row, starts_group=has_groups and row[0] != table.rows[place - 1][0])
        for place, row in enumerate(table.rows)
    )
    book.add_table(table.title, columns, rows)


def _add_charts(book: Book, charts: Sequence[ReportChart]) -> None:
    columns = [ExcelColumn(header) for header in ("Chart", "Label", "First series", "Second series")]
    rows = [
        ExcelRow([chart.title, label, *values, None][:4], starts_group=not place)
        for chart in charts
        for place, (label, *values) in enumerate(zip(chart.labels, *chart.series.values(), strict=True))
    ]
    figures, first = book.add_table("Figures for the charts", columns, rows), 2
    sheet: Worksheet = book.workbook["Charts"]
    for place, chart in enumerate(charts):
        top = 3 + place * _ROWS_FOR_A_CHART
        sheet.add_chart(_chart(chart, figures, first, first + len(chart.labels) - 1), f"A{top}")
        if place and place % _CHARTS_ON_A_PAGE == 0:
            sheet.row_breaks.append(Break(top - 2))
        first += len(chart.labels)


def _chart(shown: ReportChart, figures: Worksheet, first: int, last: int) -> BarChart:
    """The second series is hollow, so that colour alone tells nothing."""
    chart = BarChart()
    chart.title, chart.width, chart.height = shown.title, 18, 8.5
    for column, (name, fill) in enumerate(zip(shown.series, (COLOURS.primary, COLOURS.surface), strict=False), 3):
        series = Series(Reference(figures, column, first, column, last), title=name)
        series.cat = AxDataSource(strRef=StrRef(str(Reference(figures, 2, first, 2, last))))
        series.graphicalProperties = GraphicalProperties(solidFill=fill[1:])
        series.graphicalProperties.line.solidFill = COLOURS.primary[1:]
        chart.append(series)
    if not shown.is_over_time:
        chart.type, chart.x_axis.scaling.orientation = "bar", "maxMin"
    # Excel otherwise hides the axes, and lays the title over the bars.
    assert chart.title
    chart.x_axis.delete = chart.y_axis.delete = chart.title.overlay = False
    chart.y_axis.majorGridlines, chart.y_axis.scaling.min = None, 0
    values = [value for each in shown.series.values() for value in each if value]
    if all(value in _FEW for value in values):
        chart.y_axis.majorUnit = 1
    chart.legend = Legend(legendPos="b", overlay=False)
    return chart
