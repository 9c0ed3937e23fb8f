"""The plan workbook's Summary sheet."""

import math
from collections.abc import Iterator

from kidneygui.clearing import wording
from kidneygui.clearing.decisions import decision_rows
from kidneygui.clearing.result import Result
from kidneygui.formats.excel.workbook import (
    HEADER,
    PERCENT,
    PLAIN,
    QUIET,
    REVIEW,
    STRONG,
    TITLE,
    Line,
    Look,
    Styled,
    labelled_lines,
    number_cell,
    section_lines,
)
from kidneygui.present.plan_record import compared_figures, guarantee_label, marked_if_estimate, origin_rows, pool_rows


def summary_lines(result: Result, title: str | None) -> Iterator[Line]:
    pool, settings = result.pool, result.settings
    yield [Styled("Kidney exchange plan", TITLE)]
    if title:
        yield [Styled(title, STRONG)]
    yield [Styled(wording.headline(result), STRONG)]
    yield [Styled(wording.status_sentence(result), REVIEW if result.open_level else PLAIN)]
    yield ["Rule", wording.rule_sentence(settings)]
    yield [guarantee_label(result), wording.guarantee(settings)]
    if remark := wording.rule_remark(result):
        yield ["Why this plan", remark]
    yield from section_lines("Before acting on this plan", [[caution] for caution in wording.cautions(result)])

    yield []
    efficient = "Efficient plan so far" if result.open_level else "Efficient plan"
    yield [Styled(header, HEADER) for header in ("Figures", "This plan", efficient, "Difference")]
    for label, ours, theirs in compared_figures(result):
        look = PLAIN if ":" in label else STRONG
        yield [Styled(label, look), number_cell(ours, look), number_cell(theirs, look), _difference(ours, theirs, look)]
    yield from section_lines("Fairness and proof", list(_fairness_and_proof(result)))
    yield from section_lines("Settings", wording.setting_rows(settings))
    yield from section_lines("Decisions", labelled_lines(decision_rows(pool)))
    yield from section_lines("Pool", pool_rows(pool))
    yield from section_lines("Warnings about the pool", [[str(warning)] for warning in pool.warnings])
    yield from section_lines("Record", origin_rows(pool))


def _fairness_and_proof(result: Result) -> Iterator[Line]:
    price = Styled(result.price_of_fairness, STRONG, PERCENT)
    yield [marked_if_estimate("Price of fairness", result), price, Styled("of the most utility is given up", QUIET)]
    if (limit := wording.price_limit(result)) is not None:
        yield [marked_if_estimate("Highest price that the rule allows", result), Styled(limit, PLAIN, PERCENT)]
    fraction = Styled(result.fair_fraction, STRONG, PERCENT)
    meaning = Styled("of the most they could get", QUIET)
    yield [marked_if_estimate("Fair fraction", result), fraction, meaning]
    most = number_cell(result.max_sensitized_utility)
    yield [marked_if_estimate("Most utility for the highly sensitized", result), most]
    if level := result.open_level:
        status = "The plan is proven best; the figures beside it are estimates"
        yield ["Status", Styled(status if level.only_for_comparison else "Feasible: not proven best", REVIEW)]
        yield ["Still open", f"The most {level.goal}"]
        yield ["Best found", number_cell(level.value)]
        yield ["Bound", number_cell(level.bound)]
        yield ["Gap", Styled(level.gap, PLAIN, "0.00%")]
    else:
        yield ["Status", "Optimal: proven best under this rule"]


def _difference(ours: float, theirs: float, look: Look) -> Styled:
    difference = 0 if math.isclose(ours, theirs) else ours - theirs
    digits = number_cell(difference).number_format
    return Styled(difference, look, f"+{digits};-{digits};0")
