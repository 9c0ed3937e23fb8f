"""The sentences about a frontier that the window, its saved chart and the command share."""

from kidneygui.analysis.frontier import Frontier
from kidneygui.common.phrases import counted, percent_text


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


def cost_sentence(frontier: Frontier) -> str:
    """What the two ends say. Empty until both are known."""
    if frontier.missing_ends:
        return ""
    efficient, fairest = frontier.points[0], frontier.points[-1]
    if not fairest.sensitized:
        return "No plan gives the highly sensitized any utility, so there is nothing to trade."
    if efficient == fairest:
        return (
            "Fairness is free here: the efficient plan already gives the highly sensitized the most that they can get."
        )
    return (
        f"The efficient plan gives the highly sensitized {percent_text(frontier.fair_fraction(efficient))} of the most "
        f"that they can get. Giving them all of it costs {percent_text(frontier.price(fairest))} of the total utility."
    )
