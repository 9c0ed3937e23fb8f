"""A plan's figures beside the efficient plan's, as the workbook and the command line list them."""

from collections.abc import Callable
from typing import NamedTuple

from kidneygui.clearing.plan import Plan
from kidneygui.clearing.result import Result
from kidneygui.clearing.wording import class_names
from kidneygui.pool.pool import MatchBasis

MATCHES_FROM = {
    MatchBasis.LISTED: "The list in the source file",
    MatchBasis.CROSSMATCH: "A virtual crossmatch, which helps the laboratory and does not replace it",
    MatchBasis.BLOOD_GROUPS: "Blood groups only",
}


class PlanFigure(NamedTuple):
    label: str
    plan: float
    efficient: float


def compared_figures(result: Result) -> list[PlanFigure]:
    def figure(label: str, measure: Callable[[Plan], float]) -> PlanFigure:
        return PlanFigure(label, measure(result.plan), measure(result.efficient_plan))

    plan, efficient = result.plan, result.efficient_plan
    names = class_names(result.settings)
    return [
        figure("Transplants", lambda each: len(each.transplants)),
        *map(
            PlanFigure, (f"Transplants: {name}" for name in names), plan.class_transplants, efficient.class_transplants
        ),
        figure("Utility", lambda each: each.utility),
        *map(PlanFigure, (f"Utility: {name}" for name in names), plan.class_utilities, efficient.class_utilities),
        figure("Cycles", lambda each: sum(exchange.kind == "cycle" for exchange in each.exchanges)),
        figure("Chains", lambda each: sum(exchange.kind == "chain" for exchange in each.exchanges)),
        figure("Matches that need review", lambda each: sum(match.needs_review for match in each.transplants)),
    ]


def marked_if_estimate(label: str, result: Result) -> str:
    return f"{label} (estimate)" if result.open_level else label
