"""A simulation's workbook: the answer, every figure with its interval, the curves and each patient's outlook."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from kidneygui.common.cancel import Stop
from kidneygui.formats.excel.workbook import PERCENT, TEXT_FORMAT, ExcelColumn, ExcelRow, labelled_lines, new_workbook
from kidneygui.policy.class_words import worded
from kidneygui.pool.people import id_order
from kidneygui.pool.problems import Problem
from kidneygui.present.lines import REVIEW, STRONG, TITLE, Line, Styled, section_lines
from kidneygui.present.plan_record import export_rows
from kidneygui.present.simulation import words
from kidneygui.research.simulation.scenario import BASELINE
from kidneygui.research.simulation.summary import EVERYONE, SHARE_TRANSPLANTED, SimulationSummary
from kidneygui.research.simulation.tally import TRANSPLANTED

_TENTHS = "#,##0.0"
_POLICY, _WHO = ExcelColumn("Policy", min_width=14), ExcelColumn("Patients", min_width=20)


def _interval(name: str, number_format: str = _TENTHS) -> list[ExcelColumn]:
    return [ExcelColumn(header, number_format) for header in (name, f"{name}, low", f"{name}, high")]


def write_simulation_workbook(summary: SimulationSummary, path: Path, problems: Sequence[Problem], stop: Stop) -> None:
    verdict, policies = ExcelColumn("Beside the baseline", min_width=20), summary.simulation.policies
    prices = [*_interval("Long-run price", "0.00%"), verdict, ExcelColumn("Single-run price", "0.00%")]
    shares = _interval(worded("Highly sensitized transplanted", policies[0].settings), PERCENT)
    figures = [
        _POLICY,
        _WHO,
        ExcelColumn("Figure", min_width=34),
        *_interval("Mean"),
        *_interval("Difference"),
        verdict,
    ]
    by_month = [_POLICY, _WHO, ExcelColumn("Month"), *_interval("Transplanted"), *_interval("Waiting")]
    by_wait = [_POLICY, _WHO, ExcelColumn("Months since arrival"), ExcelColumn("Transplanted by then", PERCENT)]
    with new_workbook(path, heading=words.MODEL_NOTE, stop=stop) as book:
        book.add_page("Summary", (30, 90), _summary(summary, problems))
        book.add_table("Policies", [_POLICY, *_interval("Transplants"), *prices, *shares], _policies(summary))
        book.add_table("Figures", figures, _figures(summary))
        book.add_table("By month", by_month, _by_month(summary))
        book.add_table("Waiting time", by_wait, _by_wait(summary))
        if summary.simulation.present_ids:
            chances = (ExcelColumn(f"Chance under {each.name}", "0%") for each in policies)
            outlooks = [summary.outlook(place) for place in range(len(policies))]
            rows = (ExcelRow([name, *(each[name] for each in outlooks)]) for name in sorted(outlooks[0], key=id_order))
            book.add_table("Outlook", [ExcelColumn("Patient ID", TEXT_FORMAT), *chances], rows)


def _summary(summary: SimulationSummary, problems: Sequence[Problem]) -> Iterator[Line]:
    policies = summary.simulation.policies
    yield [Styled(words.SIMULATION_TITLE, TITLE)]
    yield [words.question_sentence(summary.simulation)]
    yield from ([Styled(words.answer_sentence(summary, at), STRONG)] for at in range(len(policies)) if at != BASELINE)
    yield [Styled(words.MODEL_NOTE, REVIEW)]
    warnings = (("Warning", str(each)) for each in (*summary.warnings, *problems))
    yield from section_lines("Warnings", labelled_lines(warnings))
    yield from section_lines("Assumptions", labelled_lines(words.assumption_rows(summary)))
    yield from section_lines(
        "Policies", labelled_lines((each.name, words.policy_description(each)) for each in policies)
    )
    yield from section_lines("Terms", labelled_lines([*words.TERMS, *export_rows()]))


def _verdict(summary: SimulationSummary, policy: int, row: int, column: int) -> str:
    if policy == BASELINE:
        return ""
    gain = summary.gains.at(policy, row, column)
    return ("more" if gain.mean > 0 else "fewer") if gain.is_clear else words.NO_CLEAR_DIFFERENCE


def _policies(summary: SimulationSummary) -> Iterator[ExcelRow]:
    for place, policy in enumerate(summary.simulation.policies):
        at = place, EVERYONE, TRANSPLANTED
        prices = *summary.price(place), _verdict(summary, *at), summary.single_run_price(place)
        share = summary.figures.at(place, words.FIRST_CLASS, SHARE_TRANSPLANTED).clipped(1)
        yield ExcelRow([policy.name, *summary.figures.at(*at), *prices, *share])


def _figures(summary: SimulationSummary) -> Iterator[ExcelRow]:
    for place, policy in enumerate(summary.simulation.policies):
        for row, who in words.rows_in_use(summary):
            for column, figure in enumerate(words.FIGURE_NAMES):
                at = place, row, column
                values = *summary.figures.at(*at), *summary.gains.at(*at), _verdict(summary, *at)
                yield ExcelRow([policy.name, who, figure, *values], starts_group=not column)


def _curves(summary: SimulationSummary, first_row: int) -> Iterator[tuple[int, int, list[str]]]:
    policies, names = summary.simulation.policies, words.row_names(summary.simulation)
    for place, policy in enumerate(policies):
        for row in range(first_row, 1 + policies[0].settings.class_count):
            yield place, row, [policy.name, names[row]]


def _by_month(summary: SimulationSummary) -> Iterator[ExcelRow]:
    for place, row, labels in _curves(summary, EVERYONE):
        for month in range(summary.simulation.scenario.months + 1):
            values = (
                *summary.transplanted_by_month.at(place, row, month),
                *summary.waiting_by_month.at(place, row, month),
            )
            yield ExcelRow([*labels, month, *values], starts_group=not month)


def _by_wait(summary: SimulationSummary) -> Iterator[ExcelRow]:
    for place, row, labels in _curves(summary, words.FIRST_CLASS):
        for months, share in enumerate(summary.waiting_curve(place, row - words.FIRST_CLASS).tolist()):
            yield ExcelRow([*labels, months, share], starts_group=not months)
