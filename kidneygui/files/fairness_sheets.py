"""The plan workbook's sheets on what fairness costs: the five rules, and who gets transplanted."""

from collections.abc import Sequence
from io import BytesIO

from matplotlib.figure import Figure
from openpyxl.drawing.image import Image

from kidneygui.charts.outcomes import draw_outcomes
from kidneygui.clearing.result import Result
from kidneygui.files.plan_extras import NOT_WORKED_OUT, ComparedRule
from kidneygui.files.plan_figures import marked_if_estimate
from kidneygui.files.workbook import PERCENT, PLAIN, QUIET, STRONG, Book, Column, Row, number_cell
from kidneygui.study.comparison import COLUMNS
from kidneygui.study.outcomes import Breakdown, outcomes

_CHART_INCHES = (9, 3.4)
_PIXELS_PER_INCH = 96


def add_rules(book: Book, rules: Sequence[ComparedRule]) -> None:
    def row(rule: ComparedRule) -> Row:
        if (found := rule.row) is None:
            return Row([rule.title, rule.setting, *[None] * (len(COLUMNS) - 3), NOT_WORKED_OUT, None], QUIET)
        look = STRONG if rule.is_chosen else PLAIN
        values = (*found[:4], number_cell(found.utility, look), *found[5:])
        return Row([*values, "This plan" if rule.is_chosen else None], look)

    columns = [Column(header, PERCENT if "air" in header else "General") for header in (*COLUMNS, "Chosen")]
    book.add_table("Rules", columns, map(row, rules))


def add_outcomes(book: Book, result: Result) -> None:
    breakdowns = outcomes(result)
    counts = (
        "Patients who take part",
        "Transplanted in this plan",
        marked_if_estimate("In the efficient plan", result),
    )
    columns = [Column("By"), Column("Group"), *(Column(header, centred=True, min_width=18) for header in counts)]
    rows = [Row([title, *group], starts_group=group is groups[0]) for title, groups in breakdowns for group in groups]
    sheet = book.add_table("Who is transplanted", columns, rows)
    if rows:
        sheet.add_image(_chart(breakdowns), f"A{len(rows) + 3}")


def _chart(breakdowns: Sequence[Breakdown]) -> Image:
    figure, picture = Figure(_CHART_INCHES), BytesIO()
    draw_outcomes(figure, breakdowns)
    figure.savefig(picture, format="png", dpi=1.5 * _PIXELS_PER_INCH)
    image = Image(picture)
    image.width, image.height = (round(inches * _PIXELS_PER_INCH) for inches in _CHART_INCHES)
    return image
