"""Branch and bound on arcs, which on large pools is far quicker than CP-SAT."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy

import numpy as np

from kidneygui.clearing.network import Flags, Ints, Network
from kidneygui.clearing.search.branching.program import Branch, NodeProgram, Stuck
from kidneygui.clearing.search.branching.splitting import Experience, ProgramArcs, is_fraction
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.space import Space, Variables
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

_MOST_PROBES, _ENTRIES_FOR_A_PROBE = 24, 700
"""At the root. A branch has fewer probes, by the share of the gap that it has left to close."""
WORTH_CUTTING = 0.05
"""The effort of one search from which the next begins with cuts. A search that counts always does."""
TURN = 0.05
"""The effort between two meetings of the climbers."""


class Tree:
    """Remembers from one search to the next which arcs are worth branching on.

    Two climbers search it at once. They meet after a counted effort, so timing cannot change the result.
    """

    def __init__(self, network: Network, goal: Form, rows: Sequence[Row], watch: Watch, care: float = 1) -> None:
        """`care` multiplies the probes."""
        self.network = network
        self.goal = goal
        self.rows = rows
        self.watch = watch
        self._care, self._spent = care, 0.0
        self._experiences = [Experience(len(network.head)) for _ in range(2)]
        self._close_calls: list[tuple[float, Ints, Flags]] = []
        """The bound, arcs and needed nodes of each branch that was closed with only the margin to spare."""

    def search(
        self,
        space: Space,
        prices: Prices,
        wanted: Callable[[], float],
        on_plan: Callable[[list[Route]], object],
        margin: float = 0,
    ) -> Generator[float, None, None]:
        """Yields the effort of each step, until no plan in the space reaches `wanted`, which `on_plan` may raise.

        It keeps track of where the plans may be that miss that by no more than the margin.
        """
        self._close_calls = []
        program = NodeProgram(Variables(space), space.needed, self.goal, self.rows, wanted() - margin, self.watch)
        root = program.root(prices, wanted() - margin)
        if self.goal.is_coarse or self._spent > WORTH_CUTTING:
            program.cut(root, wanted() - margin)
        self._spent = program.take_effort()
        yield self._spent
        arcs = ProgramArcs(program)
        one, other = (_Climber(copy(program), arcs, each, root.bound, margin, self._care) for each in self._experiences)
        one.waiting.append((root, frozenset()))
        while one.waiting or other.waiting:
            with ThreadPoolExecutor(1, "clearing") as other_core:
                beside = other_core.submit(other.climb, wanted()) if other.waiting else None
                ends = [one.climb(wanted()), beside.result() if beside else None]
            for plan in filter(None, ends):
                routes = self.network.joined(arcs.in_network[arcs.usage(plan.shares) > 0.5].tolist())
                on_plan([route for route in routes if self.network.is_allowed(route)])
                if plan.bound >= wanted():
                    raise Stuck
            for climber, partner in ((one, other), (other, one)):
                # Cuts against loops give each climber a program of its own.
                climber.meet(partner, may_take_over=not len(space.open_arcs))
            self._spent += (effort := one.program.take_effort() + other.program.take_effort())
            yield effort
        self._close_calls = one.close_calls + other.close_calls

    def traces_of(self, value: float) -> tuple[Flags, Flags]:
        """After a whole search: the arcs that a plan of that value may use, and the nodes that it must."""
        arcs, needed = np.zeros(len(self.network.head), bool), np.ones(self.network.node_count, bool)
        for bound, allowed, used in self._close_calls:
            if bound >= value:
                arcs[allowed], needed = True, needed & used
        return arcs, needed


class _Climber:
    def __init__(
        self, program: NodeProgram, arcs: ProgramArcs, experience: Experience, top: float, margin: float, care: float
    ) -> None:
        self.program, self._arcs, self._experience, self._top, self._margin = program, arcs, experience, top, margin
        self._care = care
        self.waiting: list[tuple[Branch, frozenset[int]]] = []
        """Each with the arcs that were decided on the way to it."""
        self.close_calls: list[tuple[float, Ints, Flags]] = []

    def climb(self, wanted: float) -> Branch | None:
        """Depth first for one turn, or until a branch's solution is a plan. That branch waits to be closed."""
        program, variables, cutoff = self.program, self.program.variables, wanted - self._margin
        while self.waiting and program.effort < TURN:
            branch, decided = self.waiting.pop()
            program.solve(branch, cutoff)
            if branch.bound < wanted:
                if branch.bound >= cutoff:
                    arcs = np.unique(variables.arc[branch.allowed[variables.owner]])
                    self.close_calls.append((branch.bound, arcs, program.needed(branch)))
                continue
            usage = self._arcs.usage(branch.shares)
            if not is_fraction(usage).any():
                self.waiting.append((branch, decided))
                return branch
            if is_fraction(usage[list(decided)]).any():
                raise Stuck
            left = (branch.bound - cutoff) / max(self._top - cutoff, branch.bound - cutoff, 1e-300)
            most = min(_MOST_PROBES, branch.basis.program.columns.nnz / _ENTRIES_FOR_A_PROBE)
            probes = 1 + int(self._care * left * most)
            arc, sides = self._experience.split(program, self._arcs, branch, usage, cutoff, probes)
            self.waiting += [(branch.only(side), decided | {arc}) for side in sides]
        return None

    def meet(self, partner: "_Climber", *, may_take_over: bool) -> None:
        """Learns from the partner, and if idle takes its largest branch."""
        while partner._experience.news:
            self._experience.learn(partner._experience.news.pop())
        if may_take_over and not self.waiting and len(partner.waiting) > 1:
            self.waiting.append(partner.waiting.pop(0))
