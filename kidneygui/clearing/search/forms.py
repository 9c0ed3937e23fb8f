"""A rule's measures and limits in the network's units, as the solvers need them."""

import math
import sys
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from kidneygui.clearing.measures import Candidate, Limit, Measure
from kidneygui.clearing.network import Flags, Floats, Ints, Network

PROOF_TOLERANCE = 1e-7
"""Without whole units, a level is proven once no plan can beat it by this share of its value."""
TIE_TOLERANCE = 1e-9
"""Without whole units, values closer than this share count as equal."""
ROUNDING = 1e-12
"""Added to a bound, as a share of its terms, to cover floating point."""
_FINE_STEPS = 20
_LARGEST_EXACT_SUM = 2**46


class Form:
    """A measure as a gain for each arc. A plan's value is the sum of its arcs' gains times their chances."""

    def __init__(self, network: Network, measure: Measure) -> None:
        self.network = network
        self.measure = measure
        denominator = math.lcm(*(weight.denominator for weight in measure.weights))
        factor = Fraction(denominator, math.gcd(*(int(weight * denominator) for weight in measure.weights)))
        largest = max(map(abs, measure.weights))
        most_units = network.weight.max(initial=0) * network.chance[0] * network.patient_count
        self.whole = network.whole and factor * largest * max(1, int(most_units)) < _LARGEST_EXACT_SUM
        if not self.whole:
            factor = 1 / largest
        self.unit = network.unit / factor
        self.gain: Floats = network.weight * np.array([float(w * factor) for w in measure.weights])[network.arc_class]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.measure == other.measure

    def __hash__(self) -> int:
        return hash(self.measure)

    def __call__(self, candidate: Candidate) -> float:
        return float(self.measure(candidate) / self.unit)

    def values(self, arcs: Ints, steps: Ints) -> Floats:
        return self.gain[arcs] * self.network.chance[steps]

    @property
    def best_step(self) -> float:
        """The most that one transplant can be worth."""
        return float(self.gain.max(initial=0) * self.network.first_chance)

    @property
    def is_coarse(self) -> bool:
        """Values move in large steps, as when counting, so a rounded-down bound is often reached exactly."""
        return self.whole and self.best_step < _FINE_STEPS

    def simple_bound(self) -> float:
        """As if every patient had their best match, first in a chain."""
        best = np.zeros(self.network.patient_count)
        np.maximum.at(best, self.network.head, self.gain)
        bound = float(best.sum() * self.network.first_chance)
        return bound if self.whole else bound * (1 + TIE_TOLERANCE)

    def positions_that_matter(self, leeway: float) -> int:
        """Cutting every chain to this length changes no plan's value by more than the leeway."""
        network = self.network
        at_stake = np.cumsum(network.chance[:0:-1])[::-1] * np.abs(self.gain).max(initial=0)
        return int((at_stake * (network.node_count - network.patient_count) > leeway).sum())

    def next_above(self, value: float) -> float:
        """The least value that counts as an improvement."""
        return value + 1 if self.whole else max(value * (1 + PROOF_TOLERANCE), math.ulp(0))

    def reachable(self, bound: float) -> float:
        return float(math.floor(bound)) if self.whole else bound

    def at_least(self, value: float) -> float:
        return float(math.ceil(value)) if self.whole else value


class ArcForm(Form):
    """Gains that go by the arcs themselves, and not by what their transplants are worth."""

    def __init__(self, network: Network, gain: Ints | Flags) -> None:
        super().__init__(network, Measure((Fraction(1),) * network.class_count))
        self.gain = gain.astype(np.float64)
        self.whole = network.success == 1

    def __call__(self, candidate: Candidate) -> float:
        arcs, _, steps = self.network.flatten(list(candidate.routes))
        return float(self.values(arcs, steps).sum())


class Tally(ArcForm):
    """The number of one class's transplants that have one place in `chance`, times the sign."""

    def __init__(self, network: Network, step: int, patient_class: int, sign: int) -> None:
        super().__init__(network, np.zeros(len(network.head), bool))
        self.whole = True
        self.step = step
        self.bonus = np.zeros((len(network.chance), network.class_count))
        self.bonus[step, patient_class] = sign

    def values(self, arcs: Ints, steps: Ints) -> Floats:
        return self.bonus[steps, self.network.arc_class[arcs]]

    def positions_that_matter(self, leeway: float) -> int:
        return self.step


@dataclass(frozen=True)
class Row:
    """A limit: the form's value is at least the floor."""

    form: Form
    floor: float
    leeway: float = 0.0
    """A plan that meets the limit exactly can lose this much and still be at the floor."""

    @classmethod
    def of(cls, network: Network, limit: Limit) -> "Row":
        form = Form(network, limit.measure)
        largest_step = float(np.abs(form.gain).max(initial=0) * network.first_chance)
        most = largest_step * network.patient_count
        # A floor that no plan comes near may be too large for a solver, or even for a float.
        floor = max(min(limit.floor / form.unit, Fraction(2 * most + 1)), Fraction(-2 * most - 1))
        if form.whole:
            return cls(form, float(math.floor(floor) + 1 if limit.strict else math.ceil(floor)))
        # A difference can be near zero while its terms are large, so its tolerance goes by the terms.
        size = max(abs(float(floor)), largest_step if min(limit.measure.weights) < 0 else 0)
        leeway = size * TIE_TOLERANCE / 10
        if limit.strict:
            return cls(form, float(floor) + max(size * TIE_TOLERANCE, math.ulp(0)), leeway)
        return cls(form, float(floor) - leeway, leeway)

    @classmethod
    def tying(cls, form: Form, value: float) -> "Row":
        leeway = 0 if form.whole else value * TIE_TOLERANCE
        return cls(form, value - leeway, leeway)

    @classmethod
    def using_one_of(cls, network: Network, arcs: Flags) -> "Row":
        return cls(ArcForm(network, arcs), max(float(network.chance[-1]), sys.float_info.min))

    def admits(self, candidate: Candidate) -> bool:
        return self.form(candidate) >= self.floor
