"""What a plan is judged by: objectives, the levels and limits made of them, and the plans that a rule asks for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from kidneygui.policy.settings import MAX_CLASSES, Settings
from kidneygui.pool.pairs import score_without_benefit
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool

T = TypeVar("T")
Route = tuple[int, ...]
"""A cycle or chain, as its arcs in the network."""


@lru_cache(maxsize=4096)
def exact(number: float) -> Fraction:
    """The number that was meant: 0.1 is a tenth, and 1 / 3 a third."""
    simple = Fraction(float(number)).limit_denominator(10**6)
    return simple if float(simple) == number else Fraction(repr(float(number)))


@dataclass(frozen=True)
class Transplants:
    """Many at once, as rows of the pool's match table. Each fact about them is a NumPy array of the same shape."""

    pool: Pool
    settings: Settings
    rows: Any
    onward_donors: Any = None
    """For an objective that is `by_onward_donor`: the patient's own donor who gives, or -1 for none."""
    known: dict[object, Any] = field(default_factory=dict)

    def once(self, fact: Callable[[Pool, Settings], T]) -> T:
        """A fact about the whole pool, which is kept for all that share `known`."""
        if fact not in self.known:
            self.known[fact] = fact(self.pool, self.settings)
        return self.known[fact]  # type: ignore[no-any-return]

    @property
    def score(self) -> Any:
        return self.pool.match_table.score[self.rows]

    @property
    def weight(self) -> Any:
        return self.score if self.settings.weights == "score" else self.rows * 0 + 1.0

    @property
    def patient_class(self) -> Any:
        return self.once(patient_classes)[self.pool.match_table.patient[self.rows]]

    def of_patients(self, fact: Callable[[Patient], object]) -> Any:
        return np.array([fact(patient) for patient in self.pool.patients])[self.pool.match_table.patient[self.rows]]

    def of_donors(self, fact: Callable[[Donor], object]) -> Any:
        return np.array([fact(donor) for donor in self.pool.donors])[self.pool.match_table.donor[self.rows]]


def patient_classes(pool: Pool, settings: Settings) -> Any:
    day = pool.criteria.day
    return np.array([settings.class_of_patient(patient, day) for patient in pool.patients], np.intp)


@dataclass(frozen=True, eq=False)
class Objective:
    """Something that a plan has more or less of, which is the sum of what its exchanges have."""

    name: str
    value: Callable[[Transplants], Any]
    """Of each transplant, if it is a sum over them. Otherwise of each exchange, given one in each column."""
    is_sum: bool = True
    least: int = 0
    most: int = 1
    """Unless it is a sum, an exchange's value is a whole number from `least` to this."""
    of_long: int | None = None
    """The value of every exchange of size 4 or more, if they all have the same. Long chains then need no listing."""
    by_chance: bool = False
    """A sum that counts each transplant by the chance that it happens."""
    by_onward_donor: bool = False
    """No sum, though `value` is of each transplant: it also depends on which of the patient's own donors gives."""
    title: str = ""
    phrase: str = ""
    """What it counts, to follow "the most" or a number."""
    fewer_is_better: bool = False

    @property
    def level(self) -> "Measure":
        """The plain count."""
        return Measure(((self, Fraction(1)),))

    @property
    def signed_level(self) -> "Measure":
        """More of this is always better."""
        return -1 * self.level if self.fewer_is_better else self.level

    def limit(self, count: float) -> "Limit":
        """At least the count, or at most if fewer is better."""
        return self.signed_level.at_least(-exact(count) if self.fewer_is_better else exact(count))

    @property
    def aim(self) -> str:
        return f"the {'fewest' if self.fewer_is_better else 'most'} {self.phrase}"


def _utility_of(rank: int) -> Objective:
    def value(transplants: Transplants) -> Any:
        return transplants.weight * (transplants.patient_class == rank)

    return Objective(f"utility of class {rank + 1}", value, by_chance=True)


UTILITIES = tuple(map(_utility_of, range(MAX_CLASSES)))
TRANSPLANTS = Objective("transplants", lambda transplants: 1, title="Transplants", phrase="transplants")
SENSITIZED = Objective(
    "highly sensitized patients",
    lambda transplants: transplants.patient_class == 0,
    title="First-priority patients",
    phrase="transplants for the first priority class",
)
REVIEWS = Objective(
    "reviews",
    lambda transplants: transplants.pool.match_table.needs_review[transplants.rows],
    title="Matches to review",
    phrase="matches that need review",
    fewer_is_better=True,
)
_RANKS = {objective: rank for rank, objective in enumerate(UTILITIES)}


@dataclass(frozen=True)
class Candidate:
    routes: tuple[Route, ...]
    utilities: tuple[Fraction, ...]
    count: Callable[[Objective, Sequence[Route]], Fraction] = field(compare=False, repr=False)
    _counted: dict[Objective, Fraction] = field(default_factory=dict, init=False, compare=False, repr=False)

    def value(self, objective: Objective) -> Fraction:
        if objective in _RANKS:
            return self.utilities[_RANKS[objective]]
        if objective not in self._counted:
            self._counted[objective] = self.count(objective, self.routes)
        return self._counted[objective]


@dataclass(frozen=True)
class Measure:
    """A signed sum of objectives: a level to maximize, or the subject of a limit."""

    terms: tuple[tuple[Objective, Fraction], ...] = ()

    def __call__(self, candidate: Candidate) -> Fraction:
        parts = [
            candidate.value(each) if weight == 1 else weight * candidate.value(each) for each, weight in self.terms
        ]
        return sum(parts[1:], parts[0]) if parts else Fraction()

    def __hash__(self) -> int:
        """Hashing a Fraction is slow, and every question is looked up by its measures."""
        return hash(tuple([(objective, weight.numerator) for objective, weight in self.terms]))

    def __add__(self, other: "Measure") -> "Measure":
        weights = dict(self.terms)
        for objective, weight in other.terms:
            weights[objective] = weights[objective] + weight if objective in weights else weight
        return Measure(tuple(sorted((term for term in weights.items() if term[1]), key=lambda term: term[0].name)))

    def __rmul__(self, factor: Fraction | int) -> "Measure":
        return Measure(tuple((objective, factor * weight) for objective, weight in self.terms if factor))

    def __sub__(self, other: "Measure") -> "Measure":
        return self + -1 * other

    def weights(self, objectives: Iterable[Objective]) -> list[Fraction | int]:
        weights = dict(self.terms)
        return [weights.get(objective, 0) for objective in objectives]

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


def _benefit(transplants: Transplants) -> Any:
    pool, table, rows = transplants.pool, transplants.pool.match_table, transplants.rows
    own_patient = np.array([pool.patient_index.get(donor.patient or "", -1) for donor in pool.donors])
    is_no_better = table.score[rows] == transplants.of_patients(lambda p: score_without_benefit(pool, p.id))
    return 4 - (is_no_better & (own_patient[table.donor[rows]] != table.patient[rows]))


BENEFIT = Objective("benefit", _benefit)
"""A transplant counts a little less where a compatible pair gains nothing by it over their direct one."""


class Plans(ABC):
    """The plans that a rule chooses among."""

    def __init__(self, class_count: int) -> None:
        self.classes = tuple(utility.level for utility in UTILITIES[:class_count])
        self.sensitized = self.classes[0]
        self.total = Measure(tuple(each.terms[0] for each in self.classes))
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
