from kidneygui.clearing.objectives import Candidate, Plans
from kidneygui.clearing.rules.rule import Rule
from kidneygui.clearing.settings import Settings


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
