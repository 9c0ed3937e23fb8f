"""Where one level stands: its best plan and its bound, which the methods of the search push together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kidneygui.clearing.network import Flags
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.space import Space
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Candidate, Route

_MOST_CYCLES_IN_A_PART = 5000


@dataclass(frozen=True, eq=False)
class TiedPlans:
    """The plans that are still tied: those of the space that keep within the rows."""

    space: Space
    rows: tuple[Row, ...]
    leader: Candidate | None
    seeds: Sequence[Route] = ()
    """Exchanges that were useful before, to start the relaxation from."""

    def admits(self, candidate: Candidate) -> bool:
        required = self.space.required
        receivers = self.space.network.head[[arc for route in candidate.routes for arc in route]]
        return required[receivers].sum() == required.sum() and all(row.admits(candidate) for row in self.rows)


class Incumbent:
    def __init__(
        self, field: TiedPlans, goal: Form, cutoff: float, watch: Watch, on_plan: Callable[[Candidate], object]
    ) -> None:
        """Plans below the cutoff are of no interest. `on_plan` hears of every plan met, within the rows or not."""
        space = field.space.suiting([goal, *(row.form for row in field.rows)], watch)
        if space is not field.space:
            field = replace(field, space=space, seeds=[seed for seed in field.seeds if _is_exchange(space, seed)])
        self.field = field
        self.network = field.space.network
        self.goal = goal
        self.watch = watch
        self.on_plan = on_plan
        self.bound = goal.simple_bound()
        self.best: Candidate | None = None
        self.wanted = cutoff
        """The least value that would be an improvement."""
        self.traces_of_best: tuple[Flags, Flags] | None = None
        """If the proof tells: the arcs that any plan as good as the best may use, and the nodes that it must."""
        if field.leader and goal(field.leader) >= cutoff:
            self.promote(field.leader)

    @property
    def is_proven(self) -> bool:
        return self.bound < self.wanted

    def lower_bound(self, bound: float) -> None:
        self.bound = self.goal.reachable(min(self.bound, bound))

    def promote(self, candidate: Candidate) -> None:
        if self.best is None or self.goal(candidate) > self.goal(self.best):
            self.best = candidate
            self.wanted = self.goal.next_above(self.goal(candidate))

    def offer(self, routes: list[Route]) -> None:
        self.consider(self.network.with_directs(routes, self.field.space.required))

    def consider(self, candidate: Candidate) -> None:
        self.on_plan(candidate)
        if self.goal(candidate) >= self.wanted and self.field.admits(candidate):
            self.promote(candidate)

    def accept(self, routes: list[Route]) -> None:
        """From the integer program, whose word on the limits is final."""
        candidate = self.network.candidate(routes)
        self.on_plan(candidate)
        self.promote(candidate)

    def beside(self, kept: list[Route], prices: Prices) -> "Incumbent | None":
        """The level for everybody outside those exchanges. None if no plan that has them can be an improvement."""
        network, goal = self.network, self.goal
        spare = prices.bound - self.wanted - prices.losses(network, kept).sum()
        if spare < 0:
            return None
        taken = np.zeros(network.node_count, bool)
        arcs = network.flatten(kept)[0]
        taken[network.head[arcs]] = taken[network.tail[arcs]] = True
        barring = replace(prices, node=np.where(taken, np.inf, prices.node))
        space = self.field.space.within(barring, spare, self.watch, _MOST_CYCLES_IN_A_PART)
        # Long cycles are left out when there are too many: a repair need not be complete.
        space = replace(space, unlisted=(), open_arcs=space.open_arcs[~taken[network.tail[space.open_arcs]]])
        rest = network.candidate(kept)
        rows = tuple(replace(row, floor=row.floor - row.form(rest)) for row in self.field.rows)
        least, most = (max(goal.lowest, value - goal(rest)) for value in (self.wanted, self.bound))
        part = Incumbent(TiedPlans(space, rows, None), goal, least, self.watch, lambda plan: None)
        part.lower_bound(most)
        return part


def _is_exchange(space: Space, route: Route) -> bool:
    """Not an open arc, or a walk that visits somebody twice."""
    return space.network.is_allowed(route) and len(set(nodes := space.network.nodes(route))) == len(nodes)
