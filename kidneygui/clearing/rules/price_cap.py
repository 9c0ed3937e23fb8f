from kidneygui.clearing.figures import setting_percent
from kidneygui.clearing.objectives import Candidate, Plans, exact
from kidneygui.clearing.rules.rule import Parameter, Rule
from kidneygui.clearing.settings import Settings


class PriceCap(Rule):
    title = "Price cap"
    tagline = "fixed budget"
    parameter = Parameter(
        "max_price",
        "Highest price",
        "Cap",
        "ε: the share of the efficient utility that may be given up.",
        usual_end=0.5,
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        if settings.max_price == 0:
            return plans.efficient
        return plans.choose(plans.classes, [plans.total.at_least((1 - exact(settings.max_price)) * plans.max_total)])

    def sentence(self, settings: Settings) -> str:
        return (
            "The best plan for highly sensitized patients among those that give up at most "
            f"{setting_percent(settings.max_price)} of the efficient utility."
        )

    def guarantee(self, settings: Settings) -> str:
        return (
            "Does the most for highly sensitized patients, and never gives up more than "
            f"{setting_percent(settings.max_price)} of the efficient utility."
        )

    def price_limit(self, settings: Settings, efficient_utility: float) -> float:
        return settings.max_price
