"""Hooker and Williams's rule, for two classes: the worse off comes first, until that costs the other too much."""

from fractions import Fraction

from kidneygui.common.phrases import setting_percent
from kidneygui.policy.objectives import Candidate, Plans, exact
from kidneygui.policy.rule import AllowanceRule, Parameter
from kidneygui.policy.settings import Settings
from kidneygui.policy.unit import Unit


class Rawlsian(AllowanceRule):
    title = "Rawlsian"
    tagline = "the worse off first"
    parameter = Parameter(
        "delta",
        "Δ",
        "Never costs more than",
        "Limit",
        "Δ, the allowance: how far apart the two groups' utilities may be while the worse off comes first.",
        chart_steps=25,
        never_turns_back=False,
    )

    def choose(self, plans: Plans, settings: Settings) -> Candidate:
        delta = exact(settings.delta) * (plans.max_total if settings.delta_unit == "share" else 1)

        def rank(plan: Candidate) -> tuple[Fraction, ...]:
            return max(plans.total(plan), 2 * min(plan.utilities) + delta), plans.total(plan), *plan.utilities

        # No plan beats the efficient one by its total, so any that does owes it to the class that is behind.
        leader = plans.efficient
        for behind, ahead in (plans.classes, plans.classes[::-1]):
            needed = (rank(leader)[0] - delta) / 2
            if needed > min(plans.max_sensitized, plans.max_total / 2):
                break
            contends = behind.above(needed) if leader == plans.efficient else behind.at_least(needed)
            rival = plans.best([behind, plans.total], [(ahead - behind).at_least(0), contends])
            leader = max(leader, rival or leader, key=rank)
        return leader

    def sentence(self, settings: Settings, unit: Unit) -> str:
        return (
            f"The plan that does most for whichever of the two groups gets fewer {unit}, unless another has so many "
            "more in all that the limit would be passed."
        )

    def guarantee(self, settings: Settings, unit: Unit) -> str:
        favours = "Favours whichever of the two groups gets less"
        if settings.delta_unit == "utility":
            return f"{favours}, and never costs more than {unit.amount(settings.delta)}."
        if settings.delta >= 1:
            return f"{favours}. At 100% or more, there is no limit on the price."
        return f"{favours}, and never costs more than {setting_percent(settings.delta)} of the {unit}."
