"""Prices of fairness found on finite dense pools, to set beside the theory's for endless ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from kidneygui.common.cancel import NEVER, Stop
from kidneygui.common.phrases import counted
from kidneygui.policy.settings import Settings
from kidneygui.research.generators.drawing import draw_pool, frequencies
from kidneygui.research.generators.models import dense_population
from kidneygui.research.theory import HIGHEST_PRICE, DenseModel, largest_prices, limit_price, paper_price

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
