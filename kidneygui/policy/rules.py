"""The fairness rules. Each names its levels and limits, and knows nothing of solvers or widgets."""

from kidneygui.common.phrases import percent_text, setting_percent, setting_text
from kidneygui.policy.hybrid import Hybrid
from kidneygui.policy.objectives import Candidate, Plans, exact
from kidneygui.policy.rule import Parameter, Rule
from kidneygui.policy.settings import RuleName, Settings


class Efficient(Rule):
    title = "Efficient"
    tagline = "highest utility"

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        return plans.efficient

    def sentence(self, settings: Settings) -> str:
        return "The plan with the most utility, with ties going to the highly sensitized."

    def guarantee(self, settings: Settings) -> str:
        return "Gives up no utility. Favours highly sensitized patients only where that costs nothing."

    def price_limit(self, settings: Settings, efficient_utility: float) -> float:
        return 0.0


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


class Weighted(Rule):
    title = "Weighted"
    tagline = "extra weight"
    parameter = Parameter(
        "gamma",
        "Extra weight",
        "Weight",
        "γ: the extra weight of a transplant to a highly sensitized patient.",
        usual_end=10,
        highest=1000,
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        return plans.choose([plans.total + exact(settings.gamma) * plans.sensitized, *plans.total_then_classes])

    def sentence(self, settings: Settings) -> str:
        return (
            "The plan with the most utility when a transplant to a highly sensitized patient counts "
            f"{setting_text(1 + settings.gamma)} times."
        )

    def guarantee(self, settings: Settings) -> str:
        return (
            f"Never gives up more than {percent_text(self.price_limit(settings, 1))} of the efficient utility. "
            "Promises highly sensitized patients no share."
        )

    def parameter_text(self, settings: Settings) -> str:
        return f"+{setting_percent(settings.gamma)}"

    def price_limit(self, settings: Settings, efficient_utility: float) -> float:
        return settings.gamma / (settings.gamma + 1)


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


RULES: dict[RuleName, Rule] = {
    "efficient": Efficient(),
    "lexicographic": Lexicographic(),
    "weighted": Weighted(),
    "hybrid": Hybrid(),
    "price-cap": PriceCap(),
}
PARAMETERS: dict[RuleName, Parameter] = {name: rule.parameter for name, rule in RULES.items() if rule.parameter}
