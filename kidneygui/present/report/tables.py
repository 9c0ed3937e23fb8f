"""The report's tables, each with what it takes to read it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from kidneygui.common.phrases import counted, percent_text
from kidneygui.policy.rules import RULES
from kidneygui.present.lines import PLAIN, REVIEW, STRONG, Line, Styled, Value
from kidneygui.project.overview.report import Grouping, GroupName, ProgrammeReport
from kidneygui.project.overview.totals import Totals, Waits
from kidneygui.project.round import today

REPORT_TITLE = "Kidney exchange programme report"
UNKNOWN = "Unknown"
FLOW = ("Waiting at the start", "Joined", "Transplanted", "Left", "Waiting at the end")
GROUPINGS: dict[Grouping, str] = {"cpra_class": "cPRA class", "blood_group": "Blood group", "centre": "Centre"}
LEFT, OFFERS, WAITS = "Why patients left", "Offers", "Waiting times"
CENTRES, PRICES, OVER_TIME = "Kidneys given and received", "The price of fairness", "Over time"

_SHARE = "0.0%"


class ReportTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Line]
    note: str
    labels: int = 2
    """So many columns hold words. The others hold figures."""


def cell_text(cell: Value | Styled) -> str:
    value, _, number_format = cell if isinstance(cell, Styled) else Styled(cell)
    if not isinstance(value, int | float):
        return str(value or "")
    return percent_text(value) if number_format == _SHARE else f"{value:,}".removesuffix(".0")


def period_text(report: ProgrammeReport) -> str:
    return f"{report.period.first} to {report.period.last}"


def group_text(name: GroupName) -> str:
    return name or UNKNOWN


def balance_sentence(report: ProgrammeReport) -> str:
    start, joined, transplanted, left, end = report.totals.flow
    return (
        f"{counted(start, 'patient')} waiting at the start, plus {joined:,} who joined, less {transplanted:,} "
        f"transplanted and {left:,} who left, makes {end:,} waiting at the end."
    )


def report_cautions(report: ProgrammeReport) -> list[str]:
    """What was never recorded, and how the figures treat it."""
    lacking = report.not_recorded
    about = (
        (lacking.listed_on, "patient", "No “Listed on” date", "They joined on the day that they were imported or "
         "added, and may have waited longer."),
        (lacking.day_of_joining, "patient", "No day of joining", "They count as waiting at the start, and their "
         "waiting time is unknown."),
        (lacking.day_of_surgery_or_leaving, "patient", "No day of surgery or leaving", "They count on the day that it "
         "was entered, and their waiting time is unknown."),
        (lacking.any_day_of_leaving, "patient", "No day of leaving that can be read", "They are in none of the figures "
         "for patients, in any period."),
        (lacking.day_of_failure, "offer", "No day of failure or withdrawal", "Each counts on the day of its plan."),
    )  # fmt: skip
    found = [
        f"{what} is on record for {counted(count, noun)}. {effect}" for count, noun, what, effect in about if count
    ]
    if lacking.listed_later:
        patients = counted(lacking.listed_later, "patient")
        found.append(f"The “Listed on” date of {patients} in the pool is still to come, so they are not counted.")
    if (nowhere := report.groups["centre"].get(None)) and any(each.centre for each in report.centres):
        patients = counted(nowhere.flow.waiting_at_start + nowhere.flow.joined, "patient")
        found.append(f"No centre is on record for {patients}. They and their transplants are under {UNKNOWN}.")
    if report.period.last > today():
        found.append(f"The period is not over. The figures are as they stand on {today()}.")
    return found


def report_tables(report: ProgrammeReport) -> list[ReportTable]:
    """One with no rows has a note that says so."""
    return [
        ReportTable(
            "Patients",
            ("By", "Group", *FLOW),
            list(_by_group(report, lambda each: each.flow)),
            "Patients are grouped as they were last known. One who is on hold or awaits surgery is still waiting, and "
            "one who left and came back joined twice.",
        ),
        ReportTable(
            OVER_TIME,
            ("Period", *FLOW),
            [[name, *flow] for name, flow in report.steps.items()],
            "" if report.steps else "The project does not reach into this period.",
            labels=1,
        ),
        _reasons(report, LEFT, lambda each: each.left_because, "Nobody left, other than by a transplant."),
        _offers(report),
        _reasons(report, "Why offers were refused", lambda each: each.refused_because, "No refusal is on record."),
        _reasons(report, "Why offers failed", lambda each: each.failed_because, "No failure is on record."),
        _waits(report),
        _centres(report),
        _prices(report),
    ]


def _by_group(report: ProgrammeReport, cells: Callable[[Totals], Sequence[Value]]) -> Iterator[Line]:
    yield [Styled(each, STRONG) for each in ("All patients", None, *cells(report.totals))]
    for grouping, groups in report.groups.items():
        for name, totals in groups.items():
            yield [GROUPINGS[grouping], group_text(name), *cells(totals)]


def _offers(report: ProgrammeReport) -> ReportTable:
    def cells(totals: Totals) -> list[Value]:
        return [totals.offered, totals.refused_because.total(), totals.failed_because.total(), totals.called_off]

    if not any(cells(report.totals)):
        return ReportTable(OFFERS, (), (), "No transplant was offered.")
    note = (
        "An offer is one transplant of an accepted plan or repair, and counts with its patient. Each event counts "
        "on its own day. Called off are those that were withdrawn, or lost when another in their exchange failed."
    )
    headers = ("By", "Group", "Offered", "Refused", "Failed", "Called off")
    return ReportTable(OFFERS, headers, list(_by_group(report, cells)), note)


def by_frequency(reasons: Mapping[str, int]) -> list[str]:
    return sorted(reasons, key=lambda reason: (-reasons[reason], reason))


def _reasons(
    report: ProgrammeReport, title: str, counts: Callable[[Totals], Counter[str]], if_none: str
) -> ReportTable:
    if not (reasons := by_frequency(counts(report.totals))):
        return ReportTable(title, (), (), if_none)
    rows = _by_group(report, lambda each: [counts(each).total(), *(counts(each)[reason] for reason in reasons)])
    return ReportTable(title, ("By", "Group", "All", *reasons), [row for row in rows if row[2]], "")


def _waits(report: ProgrammeReport) -> ReportTable:
    def cells(waits: Waits) -> list[Value]:
        days = (waits.median_days, waits.longest_days) if waits.known else [UNKNOWN if waits.unknown else None] * 2
        return [waits.known + waits.unknown, *days]

    headers = ("Transplanted", "Median wait", "Longest wait", "Still waiting", "Median so far", "Longest so far")
    rows = _by_group(report, lambda each: [*cells(each.wait_to_transplant), *cells(each.wait_so_far)])
    note = "In days, from joining to the surgery, or to the end of the period for those who were then still waiting."
    if unknown := report.totals.wait_to_transplant.unknown + report.totals.wait_so_far.unknown:
        note += f" The wait of {counted(unknown, 'patient')} is unknown, and is in no median."
    return ReportTable(WAITS, ("By", "Group", *headers), list(rows), note)


def _centres(report: ProgrammeReport) -> ReportTable:
    headers = ("Centre", "Given", "Received", "Received less given", "Within the centre", "To the waiting list")
    # A kidney whose centre is not known could be anybody's.
    is_whole = not any(each.given or each.received for each in report.centres if each.centre is None)
    rows: list[Line] = [
        [group_text(name), given, received, *((received - given, within) if is_whole else [UNKNOWN] * 2), *others]
        for name, given, received, within, *others in report.centres
    ]
    note = (
        "A kidney is given by its donor's centre and received by its patient's. Those that a chain's last donor gave "
        "to the waiting list are counted apart."
    )
    return ReportTable(CENTRES, (*headers, "Offers it refused"), rows, note if rows else "None was given.", labels=1)


def _prices(report: ProgrammeReport) -> ReportTable:
    rows: list[Line] = []
    for number, day, figures, done in report.rounds:
        proof = "Proven" if figures.is_proven else "NOT PROVEN: an estimate"
        look, rule = PLAIN if figures.is_proven else REVIEW, RULES[figures.rule].title
        price = Styled(figures.price_of_fairness, look, _SHARE)
        counts = figures.efficient_transplants, figures.transplants, done
        rows.append([f"Round {number}", str(day), rule, Styled(proof, look), price, *counts])
    headers = ("Round", "Accepted", "Rule", "Proof", "Price of fairness", "Transplants if efficient", "Planned")
    note = (
        "The price is the share of the efficient plan's utility that the round's first plan gave up. Done counts the "
        "whole round, with its repairs."
    )
    return ReportTable(PRICES, (*headers, "Done so far"), rows, note if rows else "No round began.", labels=4)
