"""Finding and proving the most of one measure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from kidneygui.clearing.measures import Candidate, Route
from kidneygui.clearing.search.dive import dive
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.integer import IntegerProgram
from kidneygui.clearing.search.relaxation import Relaxation
from kidneygui.clearing.search.space import Prices, Space
from kidneygui.clearing.search.watch import Watch
import os,time
def log(*a):
    if os.environ.get("V"): print(f"{time.thread_time():7.3f}",*a,flush=True)

@dataclass(frozen=True)
class Field:
    """The plans that are still tied: those of the space that keep within the rows."""

    space: Space
    rows: tuple[Row, ...]
    leader: Candidate | None
    seeds: Sequence[Route] = ()
    """Exchanges that were useful before, to start the relaxation from."""


class Level:
    def __init__(
        self, field: Field, goal: Form, cutoff: float, watch: Watch, on_plan: Callable[[Candidate], None]
    ) -> None:
        self.field = field
        self.network = field.space.network
        self.goal = goal
        self.watch = watch
        self.on_plan = on_plan
        self.best = field.leader if field.leader and goal(field.leader) >= cutoff else None
        self.bound = goal.simple_bound()
        self._cutoff = cutoff

    @property
    def wanted(self) -> float:
        """The least value that is still of interest."""
        return self._cutoff if self.best is None else self.goal.next_above(self.goal(self.best))

    @property
    def is_proven(self) -> bool:
        return self.bound < self.wanted

    def solve(self) -> Field | None:
        """The plans tied for the most, or None if no plan reaches the cutoff."""
        field, goal = self.field, self.goal
        relaxation = Relaxation(field.space, goal, field.rows, self.watch)
        relaxation.add([*field.seeds, *(field.leader.routes if field.leader else ())])
        prices = relaxation.tighten(enough=self.wanted)
        seeds = relaxation.support
        self._lower_bound(prices.bound)
        log("LP", [float(w) for w in goal.measure.weights], len(field.rows), "size", field.space.size, "bound", prices.bound, "wanted", self.wanted)
        if not self.is_proven:
            self._offer(dive(relaxation, self.bound))
            log("dive", self.wanted)
        self._widen(prices)
        if self.best is None:
            return None
        tie = Row.tying(goal, goal(self.best))
        space = field.space.within(prices, max(0, prices.bound - tie.floor), self.watch)
        return Field(space, (*field.rows, tie), self.best, seeds)

    def _widen(self, prices: Prices) -> None:
        """Looks for a plan close to the bound, where few exchanges can take part, and then further from it."""
        reach = max(prices.bound - self.bound, self.goal.gain.max(initial=0) * self.network.chance[1:2].sum() * float(os.environ.get("R0",.08)))
        while not self.is_proven:
            cutoff = min(self.bound, max(self.wanted, self.goal.reachable(prices.bound - reach)))
            if self.goal.whole and cutoff < prices.bound - reach: cutoff = min(self.bound, cutoff + 1)
            space = self.field.space.within(prices, prices.bound - cutoff, self.watch)
            outcome = IntegerProgram(space, self.field.rows, self.watch).maximize(
                self.goal, cutoff, self.bound, self._accept
            )
            log("  sat loss", prices.bound - cutoff, "size", space.size, "->", outcome.bound)
            self._lower_bound(max(outcome.bound, math.nextafter(cutoff, -math.inf)))
            reach = (prices.bound - cutoff) * float(os.environ.get("GROW",1.6)) + reach * 0.01

    def _lower_bound(self, bound: float) -> None:
        self.bound = min(self.bound, self.goal.reachable(bound))

    def _offer(self, routes: list[Route]) -> None:
        candidate = self.network.candidate(routes)
        self.on_plan(candidate)
        if all(row.admits(candidate) for row in self.field.rows) and self.goal(candidate) >= self.wanted:
            self.best = candidate

    def _accept(self, routes: list[Route]) -> None:
        """From the integer program, whose word on the limits is final."""
        candidate = self.network.candidate(routes)
        self.on_plan(candidate)
        if self.best is None or self.goal(candidate) > self.goal(self.best):
            self.best = candidate
