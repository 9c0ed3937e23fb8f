"""What the searches of one network share: which plans count, the best of those met so far, and every answer."""

import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from kidneygui.clearing.network import Floats, Network
from kidneygui.clearing.reach import Reach
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.incumbent import TiedPlans
from kidneygui.clearing.search.small.levels import every_plan
from kidneygui.clearing.search.small.listing import MOST_NODES, ExchangeList
from kidneygui.clearing.search.space import Space
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.catalogue import objective_named
from kidneygui.policy.objectives import REVIEWS, TRANSPLANTS, Candidate, Measure

T = TypeVar("T")
_MOST_ANSWERS = 200
_MOST_FORMS = 32
_MOST_ARCS_REMEMBERED = 30_000_000

CLEAR_TRANSPLANTS = TRANSPLANTS.level - REVIEWS.level
"""Once the number of transplants is settled, it stands for the fewest reviews, and is quicker to prove."""


class _Turn:
    def __init__(self) -> None:
        self.lock = threading.Lock()


class Answers:
    """An answer depends only on its question, never on what was asked before, so reuse cannot change a plan.

    Every question names the plans that it is about, so settings with other stages or floors can share these.
    """

    def __init__(self, network: Network) -> None:
        self.reach = Reach(network)
        is_small = network.node_count <= MOST_NODES
        self.form = lru_cache(_MOST_FORMS * is_small)(partial(Form, network))
        """In a small pool, making a form again can take longer than answering the question."""
        self._answers: dict[Hashable, Any] = {}
        self._models: dict[Hashable, Model] = {}
        self._turns: WeakValueDictionary[Hashable, _Turn] = WeakValueDictionary()
        """A question's is gone once nobody is asking it."""
        self._lock = threading.Lock()
        self._room = max(12, min(_MOST_ANSWERS, _MOST_ARCS_REMEMBERED // (4 * len(network.head) + 1)))

    def model(
        self, first_plan: Candidate | None, floors: tuple[tuple[str, float], ...], first: Sequence[str]
    ) -> "Model":
        """The same one each time, so that the plans met in one search serve the next."""
        with self._lock:
            if (key := (floors, first)) not in self._models:
                self._models[key] = Model(self, first_plan, floors, first)
            return self._models[key]

    def to(self, question: Hashable, work_out: Callable[[], T]) -> T:
        """Worked out once, even when two threads ask. The answers asked for least lately are forgotten."""
        with self._lock:
            turn = self._turns.setdefault(question, _Turn())
        with turn.lock:
            with self._lock:
                is_known, answer = question in self._answers, self._answers.get(question)
            if not is_known:
                answer = work_out()
            with self._lock:
                self._answers.pop(question, None)
                self._answers[question] = answer
                if len(self._answers) > self._room:
                    del self._answers[next(iter(self._answers))]
        return answer  # type: ignore[return-value]


class Model:
    """The plans that obey the decisions and reach the floors, and the objectives that come before the rule."""

    def __init__(
        self,
        answers: Answers,
        first_plan: Candidate | None,
        floors: Iterable[tuple[str, float]] = (),
        first: Sequence[str] = (),
    ) -> None:
        """The first plan is any of those. It is None only while one is being looked for."""
        self.answers, self.answer, self.reach = answers, answers.to, answers.reach
        self.network = network = answers.reach.network
        self.first_plan = first_plan
        self.floors = {name: Row.of(network, objective_named(name).limit(count)) for name, count in floors}
        self.rows = (*(Row.of(network, limit) for limit in network.novelties), *self.floors.values())
        """Those that every plan keeps within."""
        self._first_names = tuple(first)
        self.first = self._levels(first, is_counted=False)
        self.first_field: TiedPlans | None = None
        """The plans that are best on `first`, once a search has proven them."""
        self.best_are_full = network.whole and bool(network.weight.all())
        """Every transplant adds utility that the proofs can see, so none can be added to a proven plan."""
        self._found: list[Candidate] = []
        self._found_gives = np.zeros((0, network.class_count))
        self._found_rank: tuple[Fraction | float, ...] = ()
        self._lock = threading.Lock()
        if first_plan:
            self.note(first_plan)

    def ties(self, names: Sequence[str]) -> tuple[Measure, ...]:
        """The levels of those that can differ among plans that agree on `first` and on every class's utility."""
        network = self.network
        utility_counts = network.success == 1 and is_even(network.weight) and bool(network.weight.all())
        later = [name for name in names if name not in self._first_names]
        return self._levels(later, is_counted=utility_counts or "transplants" in self._first_names)

    def _levels(self, names: Sequence[str], *, is_counted: bool) -> tuple[Measure, ...]:
        """Without those that are 0 for every match, or alike for all while the number of transplants is settled."""
        levels = []
        for objective in map(objective_named, names):
            level = objective.signed_level
            if objective.is_sum and is_even(values := self.network.values(objective).of_arcs):
                if is_counted or not values.any():
                    continue
                is_counted = True
            elif objective is REVIEWS and is_counted:
                level = CLEAR_TRANSPLANTS
            levels.append(level)
        return tuple(levels)

    def rank(self, levels: Sequence[Measure], candidate: Candidate) -> tuple[Fraction | float, ...]:
        """Values that are not whole are rounded, so that the order in which they were added up does not count."""

        def value(level: Measure) -> Fraction | float:
            is_whole = all(self.network.values(objective).whole for objective, _ in level.terms)
            return level(candidate) if is_whole else float(f"{float(level(candidate)):.10g}")

        return tuple(map(value, levels))

    def obeys(self, candidate: Candidate) -> bool:
        return self.network.obeys(candidate) and all(row.admits(candidate) for row in self.floors.values())

    def may_replace(self, old: Candidate, new: Candidate) -> bool:
        return self.obeys(new) and self.rank(self.first, new) >= self.rank(self.first, old)

    def best_on_first(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        ranks = {each: self.rank(self.first, each) for each in candidates}
        top = max(ranks.values())
        return [each for each, rank in ranks.items() if rank == top]

    def note(self, candidate: Candidate) -> None:
        """Keeps it unless it breaks a decision, or a plan already met is better on `first` or as good for all."""
        if not self.obeys(candidate):
            return
        gives, rank = np.array(candidate.utilities, float), self.rank(self.first, candidate)
        with self._lock:
            if rank > self._found_rank:
                self._found, self._found_gives, self._found_rank = [candidate], gives[np.newaxis], rank
            elif rank == self._found_rank and not (self._found_gives >= gives).all(axis=1).any():
                kept = np.flatnonzero((self._found_gives > gives).any(axis=1))
                self._found = [*(self._found[i] for i in kept), candidate]
                self._found_gives = np.vstack([self._found_gives[kept], gives])

    @property
    def plans(self) -> list[Candidate]:
        """The unbeaten ones among those met so far. No proven answer depends on these."""
        return self._found

    def every_plan(self, watch: Watch) -> TiedPlans:
        space = self.answer("space", lambda: Space.whole(self.network, watch))
        listing = self.answer("listing", lambda: ExchangeList.of(space, watch))
        return self.answer((self.rows, self.first_plan), lambda: every_plan(space, listing, self.rows, self.first_plan))


def is_even(values: Floats) -> bool:
    return bool((values == values[:1]).all())
