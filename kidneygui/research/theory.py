"""The price of fairness in an endless dense pool, by the closed forms of McElfresh and Dickerson (AAAI 2018),
and the prices found on finite pools, to set beside it.

The rule is lexicographic with alpha 1. `beta` is the number of non-directed donors for each pair that comes forward,
counting the compatible pairs, who never enter the pool.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import counted
from kidneygui.policy.settings import Settings
from kidneygui.research.generators.drawing import draw_pool, frequencies
from kidneygui.research.generators.models import dense_population

HIGHEST_PRICE = 2 / 33

_MOST_O_FOR_EACH_A = 1.5
_MOST_INCOMPATIBILITY = 2 / 5

Numbers = float | NDArray[np.floating[Any]]


class DenseModel(NamedTuple):
    """The forms hold for o > a > b > ab, o < 1.5 a and 1 - low_share < incompatibility < 2/5.

    Fields that are arrays stand for many models at once.
    """

    o: Numbers
    a: Numbers
    b: Numbers
    ab: Numbers
    low_share: Numbers
    """The paper's lambda: the share of patients who are not highly sensitized."""
    incompatibility: Numbers
    """The paper's mean p: the chance that a donor of a suitable blood group cannot give all the same."""

    @property
    def entering_share(self) -> Numbers:
        """Of the pairs who come forward, those who are incompatible."""
        o, a, b, ab = self[:4]
        suitable_groups = o + a * (a + ab) + b * (b + ab) + ab * ab
        return 1 - suitable_groups * (1 - self.incompatibility)


def limit_price(model: DenseModel, beta: Numbers) -> NDArray[np.float64]:
    """The paper's two forms, F1 and then F2, carried on through the gaps between its cases.

    The paper takes the price to be 0 in the gaps. A linear program of the endless pool, in the tests, shows that it
    follows these forms there too.
    """
    o, a, b, ab, low_share, p = model
    squares = o * o + a * a + b * b + ab * ab
    u1 = p * (2 * ab * (a + b) + 3 * ab * o + 2 * o * (a + b) + squares) + 2 * a * b + beta * (a + b + 2 * o)
    u2 = ab * b + a * (ab + 2 * b) + beta * o + p * (squares + ab * (a + b) + 2 * o * (a + ab + b))
    f1 = (1 - low_share) * o * ab / u1
    f2 = ((1 - ab) * ((1 - p) * ab - beta) - low_share * ab * o) / u2
    t3 = ab * (1 - p) - o * ab / (1 - ab)
    return np.where(beta < t3, f1, np.maximum(f2, 0.0))


def paper_price(model: DenseModel, beta: Numbers) -> NDArray[np.float64]:
    """As published: the forms within its cases 2 to 5, whose limits have its names, and 0 outside them."""
    o, a, b, ab, low_share, p = model
    q = 1 - p
    t1 = ab * q - p * ab * o / a
    t2 = ab * q - p * ab * o / (a + b)
    t3 = ab * q - o * ab / (1 - ab)
    t4 = ab * q - low_share * o * ab / (1 - ab)
    t5 = t1 + q * b * o / a
    in_3_or_4 = (t1 <= beta) & (beta < t2) & (beta < t5)
    case_2 = (beta < t1) & (beta < q * a - p * ab) & (beta < ab * (a / (a + o) - p))
    case_3 = in_3_or_4 & (beta < t3) & (beta < (q * a * ab + q * b * o - p * o * ab) / (a + o))
    case_4 = in_3_or_4 & (t3 <= beta) & (beta < t4)
    case_5 = (t2 <= beta) & (beta < t4)
    return np.where(case_2 | case_3 | case_4 | case_5, limit_price(model, beta), 0.0)


def largest_prices(
    price: Callable[[DenseModel, float], NDArray[np.float64]], betas: Iterable[float]
) -> tuple[float, ...]:
    """The least upper bound over all allowed models at each beta, to within 0.0003.

    It is approached at the edge where A, B and AB are equally common and low_share is as small as is allowed, so only
    that edge is searched. The tests search the rest.
    """
    o_for_each_a, p = np.meshgrid(np.linspace(1, _MOST_O_FOR_EACH_A, 101), np.linspace(0, _MOST_INCOMPATIBILITY, 401))
    a = 1 / (3 + o_for_each_a)
    edge = DenseModel(a * o_for_each_a, a, a, a, 1 - p, p)
    return tuple(float(price(edge, beta).max()) for beta in betas)


# Close to the worst model that the theory allows. With real blood groups, where AB is rare, there is little to see.
_GROUPS = (0.32, 0.23, 0.226, 0.224)
_LOW_SHARE, _LOW_CPRA, _HIGH_CPRA = 0.65, 12, 90
SIMULATED_MODEL = DenseModel(*_GROUPS, _LOW_SHARE, (_LOW_SHARE * _LOW_CPRA + (1 - _LOW_SHARE) * _HIGH_CPRA) / 100)
SIMULATED_BETAS = (0, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175)

_POPULATION = dense_population(frequencies(*_GROUPS), _LOW_SHARE, _LOW_CPRA, _HIGH_CPRA)
_SETTINGS = Settings(rule="lexicographic", alpha=1, cycle_cap=3, chain_cap=3, weights="count", time_limit=60)
_CURVE_BETAS = tuple(step / 400 for step in range(73))


class SimulatedPrice(NamedTuple):
    beta: float
    """As the pool has it, with a whole number of donors."""
    price: float


@dataclass(frozen=True)
class TheoryFigure:
    pairs: int
    betas: tuple[float, ...]
    largest: tuple[float, ...]
    """At each of `betas`, the largest price of any allowed model."""
    largest_in_paper: tuple[float, ...]
    expected: tuple[float, ...]
    """At each of `betas`, the closed forms' price for the model that is simulated."""
    simulated: tuple[SimulatedPrice, ...] = ()
    unproven: int = 0
    """Pools whose search ran out of time, and which are left out of `simulated`."""

    @property
    def pools_done(self) -> int:
        return len(self.simulated) + self.unproven

    @property
    def means(self) -> dict[float, float]:
        betas = sorted({each.beta for each in self.simulated})
        return {beta: fmean(each.price for each in self.simulated if each.beta == beta) for beta in betas}

    @property
    def summary(self) -> str:
        sentences = []
        if self.simulated:
            prices = [each.price for each in self.simulated]
            sentences.append(
                f"In {counted(len(prices), 'pool')} of {self.pairs} pairs the price averaged {fmean(prices):.1%} "
                f"and was at most {max(prices):.1%}; {sum(price > HIGHEST_PRICE for price in prices)} lay above 2/33."
            )
        if self.unproven:
            sentences.append(f"Not shown: {counted(self.unproven, 'pool')} with no proven plan in the time allowed.")
        return " ".join(sentences)


def simulate(pairs: int, pools_per_beta: int, stop: Stop = NEVER) -> Iterator[TheoryFigure]:
    """The figure as it grows: first the theory alone, then once more for each pool. A stop ends it early."""
    expected = limit_price(SIMULATED_MODEL, np.array(_CURVE_BETAS))
    largest, in_paper = largest_prices(limit_price, _CURVE_BETAS), largest_prices(paper_price, _CURVE_BETAS)
    figure = TheoryFigure(pairs, _CURVE_BETAS, largest, in_paper, tuple(expected.tolist()))
    yield figure

    from kidneygui.clearing.engine import Clearing

    came_forward = pairs / float(SIMULATED_MODEL.entering_share)
    for seed, beta in enumerate(SIMULATED_BETAS * pools_per_beta):
        non_directed = round(beta * came_forward)
        pool = draw_pool(_POPULATION, pairs, non_directed, seed)
        result = Clearing(pool).clear(_SETTINGS, stop)
        if stop.requested:
            return
        if result.status == "optimal":
            found = SimulatedPrice(non_directed / came_forward, result.price_of_fairness)
            figure = replace(figure, simulated=(*figure.simulated, found))
        else:
            figure = replace(figure, unproven=figure.unproven + 1)
        yield figure
