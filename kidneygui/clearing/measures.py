"""The language in which a rule asks for plans: weighted sums of the class utilities, and limits on them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

Route = tuple[int, ...]
"""A cycle or chain, as its arcs in the network."""


def exact(number: float) -> Fraction:
    """The number that was meant: 0.1 is a tenth, and 1 / 3 a third."""
    simple = Fraction(float(number)).limit_denominator(10**6)
    return simple if float(simple) == number else Fraction(repr(float(number)))


@dataclass(frozen=True)
class Candidate:
    routes: tuple[Route, ...]
    utilities: tuple[Fraction, ...]


@dataclass(frozen=True)
class Measure:
    """A weight for each class's utility."""

    weights: tuple[Fraction, ...]

    def __call__(self, candidate: Candidate) -> Fraction:
        return sum((w * u for w, u in zip(self.weights, candidate.utilities, strict=True)), Fraction())

    def __add__(self, other: "Measure") -> "Measure":
        return Measure(tuple(a + b for a, b in zip(self.weights, other.weights, strict=True)))

    def __rmul__(self, factor: Fraction | int) -> "Measure":
        return Measure(tuple(factor * weight for weight in self.weights))

    def __sub__(self, other: "Measure") -> "Measure":
        return self + -1 * other

    def at_least(self, floor: Fraction | int) -> "Limit":
        return Limit(self, Fraction(floor))

    def above(self, floor: Fraction | int) -> "Limit":
        return Limit(self, Fraction(floor), strict=True)


@dataclass(frozen=True)
class Limit:
    measure: Measure
    floor: Fraction
    strict: bool = False

    def admits(self, candidate: Candidate) -> bool:
        value = self.measure(candidate)
        return value > self.floor if self.strict else value >= self.floor


class Plans(ABC):
    """The plans that a rule chooses among."""

    def __init__(self, class_count: int) -> None:
        self.classes = tuple(Measure(tuple(Fraction(i == j) for j in range(class_count))) for i in range(class_count))
        self.sensitized = self.classes[0]
        self.total = Measure((Fraction(1),) * class_count)
        self.total_then_classes = (self.total, *self.classes)

    @abstractmethod
    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        """Among the plans within the limits, the most of the first level, then of the next. None if there are none."""

    def choose(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate:
        """As `best`, for limits that some plan is known to meet."""
        chosen = self.best(levels, limits)
        if chosen is None:
            raise RuntimeError("The search lost a plan that it had already found.")
        return chosen

    @property
    def efficient(self) -> Candidate:
        return self.choose(self.total_then_classes)

    @property
    def max_total(self) -> Fraction:
        return self.total(self.efficient)

    @property
    def max_sensitized(self) -> Fraction:
        return self.sensitized(self.choose([self.sensitized]))


class KnownPlans(Plans):
    """The plans found so far: a rule run on these gives the best answer that an unfinished search has."""

    def __init__(self, class_count: int, candidates: Iterable[Candidate]) -> None:
        super().__init__(class_count)
        self.candidates = list(candidates)

    def best(self, levels: Sequence[Measure], limits: Sequence[Limit] = ()) -> Candidate | None:
        within = (plan for plan in self.candidates if all(limit.admits(plan) for limit in limits))
        return max(within, key=lambda plan: [level(plan) for level in levels], default=None)
