"""The figures at the head of a plan, in the words that the window, the report, the workbook and the command share.

`most` is the most highly sensitized patients that any plan transplants, or None where that is not proven.
"""

from typing import NamedTuple

from kidneygui.clearing import wording
from kidneygui.clearing.result import Result
from kidneygui.common.phrases import counted, percent_text, utility_text
from kidneygui.policy.class_words import worded
from kidneygui.policy.rules import RULES
from kidneygui.present.plan_record import efficient_label


class HeadFigure(NamedTuple):
    label: str
    value: str
    remark: str
    """A word or two beside the value."""
    captions: tuple[str, ...]


class PriceScale(NamedTuple):
    """A bar from 0 to the whole of the efficient plan, with the rule's guarantee as a tick."""

    price: float
    limit: float | None
    limit_text: str
    end_text: str


def head_figures(result: Result, most: int | None) -> tuple[HeadFigure, HeadFigure, HeadFigure]:
    plan, efficient, unit = result.plan, result.efficient_plan, wording.unit_of(result)

    def count(label: str, ours: int, theirs: int, out_of: str, *captions: str) -> HeadFigure:
        change = f"{abs(ours - theirs):,} {'more' if ours > theirs else 'fewer'}" * (ours != theirs)
        beside = f"{efficient_label(result)}: {theirs:,}"
        return HeadFigure(label, f"{ours:,}{out_of}", change, (beside, *filter(None, captions)))

    direct = f"{plan.direct_transplants:,} direct" * bool(plan.direct_transplants)
    total = "" if unit.is_count else f"{unit.amount(plan.utility)} (efficient plan: {utility_text(efficient.utility)})"
    sensitized = plan.class_transplants[0], efficient.class_transplants[0], f" of {sensitized_count(result):,}"
    return (
        count(
            "Transplants",
            len(plan.transplants),
            len(efficient.transplants),
            "",
            " · ".join(filter(None, [direct, total])),
        ),
        count(worded("Highly sensitized transplanted", result.settings), *sensitized, _reach(result, most)),
        HeadFigure(
            "Price of fairness",
            percent_text(result.price_of_fairness),
            "estimate" if result.open_level else "",
            (f"{unit.given_up(plan.utility, efficient.utility)} given up",),
        ),
    )


def price_scale(result: Result) -> PriceScale:
    limit, end = wording.price_limit(result), utility_text(result.efficient_plan.utility)
    if not limit or limit == 1:
        return PriceScale(result.price_of_fairness, None, "", end)
    return PriceScale(result.price_of_fairness, limit, f"limit {percent_text(limit)}", end)


def sensitized_count(result: Result) -> int:
    """Of those who take part."""
    pool = result.pool
    return sum(result.class_of(each.id) == 0 and pool.takes_part(each.id) for each in pool.patients)


def sensitized_sentence(result: Result, most: int | None) -> str:
    if not (count := sensitized_count(result)):
        return worded("No highly sensitized patient takes part.", result.settings)
    reached = f"The plan reaches {result.plan.class_transplants[0]:,} of {counted(count, 'highly sensitized patient')}."
    reached = worded(reached, result.settings)
    return f"{reached} {reach}." if (reach := _reach(result, most)) else reached


def _reach(result: Result, most: int | None) -> str:
    if most is None or not sensitized_count(result):
        return ""
    reach = f"No plan reaches more than {most:,}" if most else "No plan reaches any"
    return reach + " with your decisions" * result.pool.steering.has_demands


def paper_rows(result: Result) -> list[tuple[str, str]]:
    """For whoever checks the plan against McElfresh and Dickerson's paper."""
    plan, rule = result.plan, RULES[result.settings.rule]
    classes = zip(wording.class_names(result.settings), plan.class_utilities, strict=True)
    rows = [
        ("Parameter", rule.paper_setting(result.settings)),
        (
            "Utility",
            f"{utility_text(plan.utility)}; the efficient plan's is {utility_text(result.efficient_plan.utility)}",
        ),
        ("Utility by class", "; ".join(f"{name}: {utility_text(utility)}" for name, utility in classes)),
        (
            "Fair fraction",
            f"{percent_text(result.fair_fraction)} of {utility_text(result.max_sensitized_utility)}, "
            "the most utility that any plan gives the highly sensitized",
        ),
        ("Region", wording.paper_remark(result)),
    ]
    return [(label, worded(text, result.settings)) for label, text in rows if text]
