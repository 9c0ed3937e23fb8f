"""The plan workbook's sheets on what fairness costs: the five rules, and who gets transplanted."""

from collections.abc import Sequence

from openpyxl.chart import BarChart, Reference, Series
from openpyxl.chart.legend import Legend
from openpyxl.chart.shapes import GraphicalProperties

from kidneygui.analysis.comparison import COLUMNS
from kidneygui.analysis.extras import NOT_WORKED_OUT, ComparedRule
from kidneygui.analysis.outcomes import outcomes
from kidneygui.clearing.result import Result
from kidneygui.formats.excel.workbook import (
    PERCENT,
    PLAIN,
    QUIET,
    STRONG,
    Book,
    ExcelColumn,
    ExcelRow,
    Worksheet,
    number_cell,
)
from kidneygui.present.charts.colours import COLOURS
from kidneygui.present.plan_record import marked_if_estimate

_FILLS = (COLOURS.border, COLOURS.primary, COLOURS.surface)
_ROWS_FOR_A_CHART = 17
_SHARES = ("Price of fairness", "Fair fraction")


def add_rules(book: Book, rules: Sequence[ComparedRule]) -> None:
    def row(rule: ComparedRule) -> ExcelRow:
        if (found := rule.row) is None:
            return ExcelRow([rule.title, rule.setting, *[None] * (len(COLUMNS) - 3), NOT_WORKED_OUT, None], QUIET)
        look = STRONG if rule.is_chosen else PLAIN
        values = (*found[:4], number_cell(found.utility, look), *found[5:])
        return ExcelRow([*values, "This plan" if rule.is_chosen else None], look)

    columns = [ExcelColumn(header, PERCENT if header in _SHARES else "General") for header in (*COLUMNS, "Chosen")]
    book.add_table("Rules", columns, map(row, rules))


def add_outcomes(book: Book, result: Result) -> None:
    breakdowns = outcomes(result)
    counts = (
        "Patients who take part",
        "Transplanted in this plan",
        marked_if_estimate("Transplanted in the efficient plan", result),
    )
    columns = [
        ExcelColumn("By"),
        ExcelColumn("Group"),
        *(ExcelColumn(header, centred=True, min_width=18) for header in counts),
    ]
    rows = [
        ExcelRow([title, *group], starts_group=group is groups[0]) for title, groups in breakdowns for group in groups
    ]
    sheet = book.add_table("Who is transplanted", columns, rows)
    first = 2
    for position, (title, groups) in enumerate(breakdowns if rows else []):
        chart = _chart(sheet, title, range(first, first + len(groups)), counts)
        sheet.add_chart(chart, f"A{len(rows) + 3 + position * _ROWS_FOR_A_CHART}")
        first += len(groups)
    sheet.page_setup.orientation = "portrait"


def _chart(sheet: Worksheet, title: str, rows: range, names: Sequence[str]) -> BarChart:
    """Excel's own chart of the table, with this plan filled and the efficient one hollow, as in the window."""
    chart = BarChart()
    chart.title, chart.width, chart.height = title, 18, 8
    for column, (name, fill) in enumerate(zip(names, _FILLS, strict=True), 3):
        series = Series(Reference(sheet, column, rows[0], column, rows[-1]), title=name)
        series.graphicalProperties = GraphicalProperties(solidFill=fill[1:])
        series.graphicalProperties.line.solidFill = (fill if fill == COLOURS.border else COLOURS.primary)[1:]
        chart.append(series)
    chart.set_categories(Reference(sheet, 2, rows[0], 2, rows[-1]))
    # Excel otherwise hides the axes, and lays the title over the bars.
    assert chart.title
    chart.x_axis.delete = chart.y_axis.delete = chart.title.overlay = False
    chart.y_axis.majorGridlines = None
    chart.legend = Legend(legendPos="b", overlay=False)
    return chart
