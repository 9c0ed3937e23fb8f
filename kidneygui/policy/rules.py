"""The fairness rules. Each names its levels and limits, and knows nothing of solvers or widgets."""

from kidneygui.common.phrases import percent_text, setting_percent, setting_text
from kidneygui.policy.hybrid import Hybrid
from kidneygui.policy.objectives import Candidate, Plans, exact
from kidneygui.policy.rawlsian import Rawlsian
from kidneygui.policy.rule import Parameter, Rule
from kidneygui.policy.settings import RuleName, Settings
from kidneygui.policy.unit import Unit


class Efficient(Rule):
    title = "Efficient"
    tagline = "highest total"

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        return plans.efficient

    def sentence(self, settings: Settings, unit: Unit) -> str:
        return f"The plan with the most {unit}, with ties going to the highly sensitized."

    def guarantee(self, settings: Settings, unit: Unit) -> str:
        return f"Gives up no {unit}. Favours highly sensitized patients only where that costs nothing."

    def price_limit(self, settings: Settings, efficient_utility: float) -> float:
        return 0.0


class Lexicographic(Rule):
    title = "Lexicographic"
    tagline = "strict priority"
    parameter = Parameter(
        "alpha",
        "α",
        "Share of the most possible",
        "Share",
        "α: the highly sensitized must get this share of the most that any plan gives them.",
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        if settings.alpha == 1:
            # The same plan as with a floor, but a level narrows the search and a floor does not.
            return plans.choose([plans.sensitized, *plans.total_then_classes])
        floor = plans.sensitized.at_least(exact(settings.alpha) * plans.max_sensitized)
        return plans.choose(plans.total_then_classes, [floor])

    def sentence(self, settings: Settings, unit: Unit) -> str:
        return (
            f"The plan with the most {unit} among those that give highly sensitized patients {_share(settings, unit)}."
        )

    def guarantee(self, settings: Settings, unit: Unit) -> str:
        return f"Highly sensitized patients get {_share(settings, unit)}, whatever the price."

    def fair_fraction_floor(self, settings: Settings) -> float:
        return settings.alpha


def _share(settings: Settings, unit: Unit) -> str:
    if settings.alpha == 1:
        return f"as many {unit} as any plan can give them"
    return f"at least {setting_percent(settings.alpha)} of the most {unit} that any plan can give them"


class Weighted(Rule):
    title = "Weighted"
    tagline = "extra weight"
    parameter = Parameter(
        "gamma",
        "γ",
        "Extra weight",
        "Weight",
        "γ: the extra weight of a transplant to a highly sensitized patient.",
        usual_end=10,
        highest=1000,
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        return plans.choose([plans.total + exact(settings.gamma) * plans.sensitized, *plans.total_then_classes])

    def sentence(self, settings: Settings, unit: Unit) -> str:
        return (
            f"The plan with the most {unit} when a transplant to a highly sensitized patient counts "
            f"{setting_text(1 + settings.gamma)} times."
        )

    def guarantee(self, settings: Settings, unit: Unit) -> str:
        return (
            f"Never costs more than {percent_text(self.price_limit(settings, 1))} of the {unit}. "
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
        "ε",
        "Never costs more than",
        "Limit",
        "ε: the share of the efficient utility that may be given up.",
        usual_end=0.5,
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        if settings.max_price == 0:
            return plans.efficient
        return plans.choose(plans.classes, [plans.total.at_least((1 - exact(settings.max_price)) * plans.max_total)])

    def sentence(self, settings: Settings, unit: Unit) -> str:
        return (
            "The best plan for highly sensitized patients among those that cost at most "
            f"{setting_percent(settings.max_price)} of the {unit}."
        )

    def guarantee(self, settings: Settings, unit: Unit) -> str:
        return (
            "Does the most for highly sensitized patients, and never costs more than "
            f"{setting_percent(settings.max_price)} of the {unit}."
        )

    def price_limit(self, settings: Settings, efficient_utility: float) -> float:
        return settings.max_price


RULES: dict[RuleName, Rule] = {
    "efficient": Efficient(),
    "lexicographic": Lexicographic(),
    "weighted": Weighted(),
    "hybrid": Hybrid(),
    "price-cap": PriceCap(),
    "rawlsian": Rawlsian(),
}
PARAMETERS: dict[RuleName, Parameter] = {name: rule.parameter for name, rule in RULES.items() if rule.parameter}
