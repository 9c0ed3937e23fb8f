from kidneygui.clearing.figures import percent_text, setting_percent, setting_text
from kidneygui.clearing.objectives import Candidate, Plans, exact
from kidneygui.clearing.rules.rule import Parameter, Rule
from kidneygui.clearing.settings import Settings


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
