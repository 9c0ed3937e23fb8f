"""What the report's charts show. The PDF draws them, and the workbook has Excel draw them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kidneygui.present.report import tables
from kidneygui.present.report.tables import by_frequency, group_text
from kidneygui.project.overview.report import ProgrammeReport


class ReportChart(NamedTuple):
    table: str
    """The title of the table that it goes with."""
    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[float | None]]
    """One or two, each with a value for every label."""
    is_over_time: bool = False


def report_charts(report: ProgrammeReport) -> list[ReportChart]:
    """Only those that have something to show."""
    totals, steps, centres = report.totals, report.steps, report.centres
    lost = {f"Refused: {reason}": count for reason, count in totals.refused_because.items()}
    lost |= {f"Failed: {reason}": count for reason, count in totals.failed_because.items()}
    classes = report.groups["cpra_class"]
    charts = [
        ReportChart(
            tables.OVER_TIME,
            "Patients waiting, and transplanted",
            list(steps),
            {
                "Waiting at the end": [each.waiting_at_end for each in steps.values()],
                "Transplanted": [each.transplanted for each in steps.values()],
            },
            is_over_time=True,
        ),
        _of_reasons(tables.LEFT, "Patients who left, by reason", "Patients", totals.left_because),
        _of_reasons(tables.OFFERS, "Offers that were refused or failed, by reason", "Offers", lost),
        ReportChart(
            tables.WAITS,
            "Median wait in days, by cPRA class",
            list(map(group_text, classes)),
            {
                "Until the transplant": [each.wait_to_transplant.median_days for each in classes.values()],
                "So far, of those still waiting": [each.wait_so_far.median_days for each in classes.values()],
            },
        ),
        ReportChart(
            tables.CENTRES,
            "Kidneys, by centre",
            [group_text(each.centre) for each in centres],
            {"Given": [each.given for each in centres], "Received": [each.received for each in centres]},
        ),
        _of_prices(report),
    ]
    return [each for each in charts if len(each.labels) > 1 and any(map(any, each.series.values()))]


def _of_reasons(table: str, title: str, noun: str, counts: Mapping[str, int]) -> ReportChart:
    reasons = by_frequency(counts)
    return ReportChart(table, title, reasons, {noun: [counts[reason] for reason in reasons]})


def _of_prices(report: ProgrammeReport) -> ReportChart:
    prices = [(round(100 * each.figures.price_of_fairness, 2), each.figures.is_proven) for each in report.rounds]
    series = {"Proven": [price if is_proven else None for price, is_proven in prices]}
    if not all(is_proven for _, is_proven in prices):
        series["Not proven: an estimate"] = [None if is_proven else price for price, is_proven in prices]
    labels = [str(each.number) for each in report.rounds]
    return ReportChart(tables.PRICES, "The price of fairness in per cent, by round", labels, series, is_over_time=True)
