"""A rule's measures and limits in the network's units, as the solvers need them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from kidneygui.clearing.network import Floats, Ints, Network, by_length
from kidneygui.policy.objectives import Candidate, Limit, Measure, Route

PROOF_TOLERANCE = 1e-7
"""Without whole units, a level is proven once no plan can beat it by this share of its value."""
TIE_TOLERANCE = 1e-9
"""Without whole units, values closer than this share count as equal."""
ROUNDING = 1e-12
"""Added to a bound, as a share of its terms, to cover floating point."""
_FINE_STEPS = 20
_LARGEST_EXACT_SUM = 2**46


class Form:
    """A measure in three parts: each arc's `gain`, which counts by its chance; what an arc adds whatever its chance;
    and what only a whole exchange has. Where chances differ, what counts by them is `chanced`, in the third part.
    """

    def __init__(self, network: Network, measure: Measure) -> None:
        self.network = network
        self.measure = measure
        values = [network.values(objective) for objective, _ in measure.terms]
        units = [weight * each.unit for (_, weight), each in zip(measure.terms, values, strict=True)]
        denominator = math.lcm(*(unit.denominator for unit in units))
        self.unit = Fraction(math.gcd(*(int(unit * denominator) for unit in units)), denominator)
        self.whole = all(
            each.whole and abs(unit) * max(1, int(each.most * network.patient_count)) < _LARGEST_EXACT_SUM * self.unit
            for unit, each in zip(units, values, strict=True)
        )
        if not self.whole:
            self.unit = max(map(abs, units))
        self.gain: Floats = np.zeros(len(network.head))
        self.flat: Floats | None = None
        self.chanced: Floats | None = None
        self.by_exchange = []
        self.is_signed = False
        for (objective, _), unit, each in zip(measure.terms, units, values, strict=True):
            factor = float(unit / self.unit)
            self.is_signed |= factor < 0 or each.of_arcs.min(initial=0) < 0
            if not each.is_sum:
                self.by_exchange.append((objective, factor))
            if objective.by_chance and network.is_varied:
                self.chanced = factor * each.of_arcs + (0 if self.chanced is None else self.chanced)
            elif objective.by_chance or network.is_certain or network.is_varied:
                self.gain += factor * each.of_arcs
            else:
                self.flat = factor * each.of_arcs + (0 if self.flat is None else self.flat)
        self.is_sum = not self.by_exchange and self.chanced is None

    def __eq__(self, other: object) -> bool:
        return type(other) is Form and self.measure == other.measure

    def __hash__(self) -> int:
        return hash(self.measure)

    def __call__(self, candidate: Candidate) -> float:
        return float(self.measure(candidate) / self.unit)

    def values(self, arcs: Ints, steps: Ints) -> Floats:
        return self.gain[arcs] * self.network.chance[steps] + self.flat_values(arcs, steps)

    def flat_values(self, arcs: Ints | slice, steps: Ints | int) -> Floats | float:
        return 0.0 if self.flat is None else self.flat[arcs]

    def exchange_values(self, exchanges: Ints) -> Floats | float:
        network = self.network
        values = sum(factor * network.exchange_values(each, exchanges) for each, factor in self.by_exchange)
        if self.chanced is not None:
            values += (self.chanced[exchanges] * network.exchange_chances(exchanges)).sum(axis=0)
        return values

    def cycle_ceilings(self, length: int) -> Floats | float:
        """For each arc. Over a cycle of that length, they add up to at least its `exchange_values`."""
        ceilings: Floats | float = 0.0
        if self.chanced is not None:
            chance = self.network.arc_chance
            others = np.where(self.chanced > 0, chance.max(initial=0), chance.min(initial=1))
            ceilings = self.chanced * chance * others ** (length - 1)
        for each, factor in self.by_exchange:
            if (by_donor := self.network.values(each).by_donor) is not None:
                ceilings += max(factor, 0) * by_donor[:, -1]
            elif length > 3 and each.of_long is not None:
                ceilings += factor * each.of_long / length
            else:
                ceilings += max(factor * each.least, factor * each.most) / length
        return ceilings

    def route_values(self, routes: Sequence[Route], arcs: Ints, owner: Ints, steps: Ints) -> Floats:
        values = np.bincount(owner, self.values(arcs, steps)).astype(np.float64)
        for positions, exchanges in () if self.is_sum else by_length(routes):
            values[positions] += self.exchange_values(exchanges)
        return values

    def _extremes(self, sign: int) -> Floats:
        """For each arc, the most that it can add, or with -1 take away."""
        most: Floats = np.maximum(sign * self.gain, 0) * self.network.first_chance
        if self.flat is not None:
            most += np.maximum(sign * self.flat, 0)
        if self.chanced is not None:
            most += np.maximum(sign * self.chanced, 0) * self.network.arc_chance
        for each, factor in self.by_exchange:
            by_donor = self.network.values(each).by_donor
            most += max(sign * factor, 0) * (each.most if by_donor is None else by_donor[:, -1])
        return most

    @cached_property
    def best_step(self) -> float:
        """The most that one transplant can change the value."""
        return max(float(self._extremes(sign).max(initial=0)) for sign in (1, -1)[: 1 + self.is_signed])

    @property
    def lowest(self) -> float:
        """No plan has less."""
        return -math.ceil(self.best_step * self.network.patient_count) if self.is_signed else 0.0

    @property
    def is_coarse(self) -> bool:
        """Values move in large steps, as when counting, so a rounded-down bound is often reached exactly."""
        return self.whole and self.best_step < _FINE_STEPS

    def simple_bound(self) -> float:
        """As if every patient had their best match, first in a chain."""
        best = np.zeros(self.network.patient_count)
        np.maximum.at(best, self.network.head, self._extremes(1))
        bound = float(best.sum())
        return bound if self.whole else bound * (1 + TIE_TOLERANCE)

    def positions_that_matter(self, leeway: float) -> int:
        """Cutting every chain to this length changes no plan's value by more than the leeway."""
        network = self.network
        if self.flat is not None or not self.is_sum:
            return network.chain_cap
        at_stake = np.cumsum(network.chance[:0:-1])[::-1] * np.abs(self.gain).max(initial=0)
        return int((at_stake * (network.node_count - network.patient_count) > leeway).sum())

    def next_above(self, value: float) -> float:
        """The least value that counts as an improvement."""
        return value + 1 if self.whole else max(value + self.size(value) * PROOF_TOLERANCE, math.nextafter(value, 1))

    def size(self, value: float) -> float:
        """What tolerances are a share of. A difference can be near zero while its terms are large."""
        return max(abs(value), self.best_step if self.is_signed else 0)

    def reachable(self, bound: float) -> float:
        return float(math.floor(bound)) if self.whole else bound

    def at_least(self, value: float) -> float:
        return float(math.ceil(value)) if self.whole else value


class Tally(Form):
    """The number of one class's transplants that have one place in `chance`, times the sign."""

    def __init__(self, network: Network, step: int, patient_class: int, sign: int) -> None:
        super().__init__(network, Measure())
        self.step = step
        self.flat: Floats = sign * (network.arc_class == patient_class).astype(np.float64)

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __call__(self, candidate: Candidate) -> float:
        arcs, _, steps = self.network.flatten(candidate.routes)
        return float(self.values(arcs, steps).sum())

    def flat_values(self, arcs: Ints | slice, steps: Ints | int) -> Floats | float:
        return self.flat[arcs] * (steps == self.step) if np.any(steps == self.step) else 0.0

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
        most = form.best_step * network.patient_count
        # A floor that no plan comes near may be too large for a solver, or even for a float.
        floor = max(min(limit.floor / form.unit, Fraction(2 * most + 1)), Fraction(-2 * most - 1))
        if form.whole:
            return cls(form, float(math.floor(floor) + 1 if limit.strict else math.ceil(floor)))
        size = form.size(float(floor))
        leeway = size * TIE_TOLERANCE / 10
        if limit.strict:
            return cls(form, float(floor) + max(size * TIE_TOLERANCE, math.ulp(0)), leeway)
        return cls(form, float(floor) - leeway, leeway)

    @classmethod
    def tying(cls, form: Form, value: float) -> "Row":
        leeway = 0 if form.whole else form.size(value) * TIE_TOLERANCE
        return cls(form, value - leeway, leeway)

    def admits(self, candidate: Candidate) -> bool:
        return self.form(candidate) >= self.floor
