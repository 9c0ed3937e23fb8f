from kidneygui.clearing.figures import setting_percent
from kidneygui.clearing.objectives import Candidate, Plans, exact
from kidneygui.clearing.rules.rule import Parameter, Rule
from kidneygui.clearing.settings import Settings


class Lexicographic(Rule):
    title = "Lexicographic"
    tagline = "strict priority"
    parameter = Parameter(
        "alpha", "Guaranteed share", "Share", "α: the share of their best that the highly sensitized must get."
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        if settings.alpha == 1:
            # The same plan as with a floor, but a level narrows the search and a floor does not.
            return plans.choose([plans.sensitized, *plans.total_then_classes])
        floor = plans.sensitized.at_least(exact(settings.alpha) * plans.max_sensitized)
        return plans.choose(plans.total_then_classes, [floor])

    def sentence(self, settings: Settings) -> str:
        return (
            "The plan with the most utility among those that give highly sensitized patients at least "
            f"{setting_percent(settings.alpha)} of the most that they could get."
        )

    def guarantee(self, settings: Settings) -> str:
        return (
            f"Highly sensitized patients get at least {setting_percent(settings.alpha)} of the best possible for them, "
            "whatever the price."
        )

    def fair_fraction_floor(self, settings: Settings) -> float:
        return settings.alpha
