"""The fairness rules. Each names its levels and limits, and knows nothing of solvers or widgets."""

from kidneygui.clearing.rules.efficient import Efficient
from kidneygui.clearing.rules.hybrid import Hybrid
from kidneygui.clearing.rules.lexicographic import Lexicographic
from kidneygui.clearing.rules.price_cap import PriceCap
from kidneygui.clearing.rules.rule import Parameter, Rule
from kidneygui.clearing.rules.weighted import Weighted
from kidneygui.clearing.settings import RuleName

RULES: dict[RuleName, Rule] = {
    "efficient": Efficient(),
    "lexicographic": Lexicographic(),
    "weighted": Weighted(),
    "hybrid": Hybrid(),
    "price-cap": PriceCap(),
}
PARAMETERS: dict[RuleName, Parameter] = {name: rule.parameter for name, rule in RULES.items() if rule.parameter}
