"""The sentences about a frontier that the window, its saved chart and the command share."""

from kidneygui.analysis.frontier import Frontier
from kidneygui.common.phrases import counted, utility_text
from kidneygui.policy.class_words import worded
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit


def progress_sentence(frontier: Frontier) -> str:
    plans = counted(len(frontier.points), "plan")
    if frontier.complete:
        return f"Complete: {plans}. It is proven that there is no other best trade-off."
    cause = {
        None: "Still searching",
        "cancelled": "Stopped before the end",
        "time limit": "The time limit was reached",
        "too large": "There are too many exchanges to try them all",
    }[frontier.cause]
    if not frontier.points:
        return f"{cause}: no plan is proven yet."
    return f"{cause}: {plans} proven so far, and there may be more."


def cost_sentence(frontier: Frontier, unit: Unit, settings: Settings) -> str:
    """What the two ends say. Empty until both are known."""
    if frontier.missing_ends:
        return ""
    efficient, fairest = frontier.points[0], frontier.points[-1]
    who = worded("the highly sensitized", settings)
    if not fairest.sensitized:
        return f"No plan gives {who} any {unit}, so there is nothing to trade."
    gives = f"gives {who} {unit.amount(float(efficient.sensitized))}, and no plan gives them more"
    if efficient == fairest:
        return f"Fairness is free here: the efficient plan {gives}."
    most, price = utility_text(float(fairest.sensitized)), unit.price(float(fairest.utility), float(efficient.utility))
    return f"The efficient plan {gives} than {most}. Giving them {most} costs {price}."


def axis_names(unit: Unit, settings: Settings) -> tuple[str, str]:
    return worded(f"{unit.capitalize()} for the highly sensitized", settings), f"{unit.capitalize()} in all"
