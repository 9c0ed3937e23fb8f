"""All that is known about one pool under one shape of settings, kept from one clearing to the next."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from kidneygui.clearing.network import Network
from kidneygui.clearing.objectives import Candidate
from kidneygui.clearing.search.forms import Row
from kidneygui.clearing.search.space import Space
from kidneygui.clearing.search.watch import Watch

T = TypeVar("T")
_MOST_ANSWERS = 200
_MOST_ARCS_REMEMBERED = 30_000_000


class Model:
    """An answer depends only on its question, never on what was asked before, so reuse cannot change a plan."""

    def __init__(self, network: Network, first_plan: Candidate | None) -> None:
        """The first plan is any that obeys the decisions. It is None only while one is being looked for."""
        self.network = network
        self.first_plan = first_plan
        self.rows = tuple(Row.of(network, limit) for limit in network.novelties)
        """Those that every plan keeps within."""
        self._found: list[Candidate] = []
        self._found_gives = np.zeros((0, network.class_count))
        self._answers: dict[Hashable, Any] = {}
        self._working_on: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()
        self._room = max(12, min(_MOST_ANSWERS, _MOST_ARCS_REMEMBERED // (4 * len(network.head) + 1)))
        if first_plan:
            self.note(first_plan)

    def note(self, candidate: Candidate) -> None:
        """Keeps it unless it breaks a decision, or a plan already met gives every class as much."""
        if not self.network.obeys(candidate):
            return
        gives = np.array(candidate.utilities, float)
        with self._lock:
            if not (self._found_gives >= gives).all(axis=1).any():
                kept = np.flatnonzero((self._found_gives > gives).any(axis=1))
                self._found = [*(self._found[i] for i in kept), candidate]
                self._found_gives = np.vstack([self._found_gives[kept], gives])

    @property
    def plans(self) -> list[Candidate]:
        """The unbeaten ones among those met so far. No proven answer depends on these."""
        return self._found

    def space(self, watch: Watch) -> Space:
        return self.answer("space", lambda: Space.whole(self.network, watch))

    def answer(self, question: Hashable, work_out: Callable[[], T]) -> T:
        """Worked out once, even when two threads ask. The answers asked for least lately are forgotten."""
        with self._lock:
            turn = self._working_on.setdefault(question, threading.Lock())
        with turn:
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
