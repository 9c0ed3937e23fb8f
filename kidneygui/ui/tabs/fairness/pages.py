"""What each of the tab's three charts draws and says, from all that has been found so far."""

from dataclasses import dataclass, field, replace

from kidneygui.analysis.comparison import rule_label
from kidneygui.analysis.outcomes import outcomes, outcomes_text
from kidneygui.common.phrases import counted, percent_text, setting_percent
from kidneygui.policy.rules import RULES
from kidneygui.policy.settings import Settings
from kidneygui.present.charts.canvas import Drawing
from kidneygui.present.charts.frontier import draw_frontier
from kidneygui.present.charts.outcomes import draw_outcomes
from kidneygui.present.charts.sweep import draw_sweep
from kidneygui.present.frontier import cost_sentence, progress_sentence
from kidneygui.ui.tabs.fairness.work import FairnessWork


@dataclass(frozen=True)
class ChartPage:
    title: str
    caption: str
    status: str = ""
    is_complete: bool = True
    drawing: Drawing | None = field(default=None, compare=False)
    drawn_from: object = None
    """The drawing is the same for as long as this is."""
    description: str = ""
    instead: str = "Searching…"
    """Shown while there is no drawing."""


def frontier_page(work: FairnessWork, settings: Settings, *, fair_region: bool) -> ChartPage:
    frontier, in_use, results = work.frontier, work.in_use, list(work.results.values())
    worth = "total of match scores" if settings.weights == "score" else "number of transplants"
    units = f"Utility is the {'expected ' if settings.success < 1 else ''}{worth}."
    reading = "Higher is better for the whole pool, and further right for the highly sensitized."
    cause = frontier.cause or ("cancelled" if work.stopped else None)
    page = ChartPage(
        "What does fairness cost in this pool?",
        f"{cost_sentence(frontier) or reading} {units}",
        progress_sentence(replace(frontier, cause=cause)),
        frontier.complete,
        instead="No plan is proven yet." if cause else "Searching for the two ends…",
    )
    if not frontier.points:
        return page
    return replace(
        page,
        drawing=lambda figure, colours: draw_frontier(
            figure, frontier, settings, results, in_use, colours, fair_region=fair_region
        ),
        drawn_from=(frontier.stretches, frontier.points, settings, results, in_use, fair_region),
        description=page.caption,
    )


def sweep_page(work: FairnessWork, settings: Settings) -> ChartPage:
    sweep, rule = work.sweep, RULES[settings.rule]
    if sweep is None:
        advice = "The efficient rule has no setting. Choose another rule to see what its setting does."
        return ChartPage("What does the setting do?", rule.guarantee(settings), instead=advice)
    current, tried = work.results.get(settings.rule), counted(len(sweep.samples), "setting")
    cause = {None: "Still searching", "time limit": "The time limit was reached"}.get(
        sweep.cause or ("cancelled" if work.stopped else None), "Stopped before the end"
    )
    page = ChartPage(
        f"What does the {rule.title.lower()} rule's setting do?",
        "The price is the share of the efficient utility that is given up. The fair fraction is what the highly "
        "sensitized get, as a share of the most that they could.",
        f"Complete: the rule's plan is proven at {tried}." if sweep.complete else f"{cause}: {tried} tried so far.",
        sweep.complete,
        instead="Searching…" if work.is_searching else "No plan is proven yet.",
    )
    if not sweep.samples:
        return page
    return replace(
        page,
        drawing=lambda figure, colours: draw_sweep(figure, sweep, settings, current, colours),
        drawn_from=(sweep.samples, settings, current),
        description="\n".join(
            f"At {setting_percent(sweep.value(each.step))}: price {percent_text(each.price)}, "
            f"fair fraction {percent_text(each.fair_fraction)}."
            for each in sweep.samples
        ),
    )


def outcomes_page(work: FairnessWork, settings: Settings) -> ChartPage:
    result = work.results.get(settings.rule)
    whose = f"Your plan ({rule_label(settings)})" if work.in_use else f"The plan of {rule_label(settings)}"
    page = ChartPage(
        "Who gets transplanted?",
        f"{whose} beside the efficient plan. Patients who sit this round out are not counted.",
        "Not proven: a better plan may exist." if result and result.open_level else "",
        result is not None and not result.open_level,
        instead="Searching…" if work.is_searching else "The plan has not been worked out.",
    )
    if result is None:
        return page
    breakdowns = outcomes(result)
    return replace(
        page,
        drawing=lambda figure, colours: draw_outcomes(figure, breakdowns, colours),
        drawn_from=breakdowns,
        description=outcomes_text(breakdowns),
    )
