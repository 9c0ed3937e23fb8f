"""Branch and bound on arcs, which on large pools is quicker than CP-SAT."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints, Network
from kidneygui.clearing.search.branching.program import Branch, NodeProgram, Stuck
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.simplex import WHOLE
from kidneygui.clearing.search.space import Space, Variables
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

_PROBES = 20
"""At the root. A branch has fewer, by the share of the gap that it has left to close."""
_PROBE_PIVOTS = 25
_NEAR_FOR_EACH_ROW = 3


class Tree:
    """Remembers from one search to the next which arcs are worth branching on."""

    def __init__(self, network: Network, goal: Form, rows: Sequence[Row], watch: Watch) -> None:
        self.network = network
        self.goal = goal
        self.rows = rows
        self.watch = watch
        self._drops = np.zeros((2, len(network.head)))
        self._tries = np.zeros(len(network.head))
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

        def cutoff() -> float:
            return wanted() - margin

        self._close_calls = []
        variables = Variables(space)
        program = NodeProgram(variables, self.goal, self.rows, cutoff(), self.watch)
        root = program.root(prices, space.needed, cutoff())
        arcs = _Arcs(variables)
        top, stack = root.bound, [(root, frozenset[int]())]
        while stack:
            yield program.take_effort()
            branch, decided = stack.pop()
            program.solve(branch, cutoff())
            if branch.bound < cutoff():
                continue
            if branch.bound >= wanted():
                usage = arcs.matrix @ branch.shares
                fractional = np.flatnonzero(np.abs(usage - 0.5) < 0.5 - WHOLE)
                if not decided.isdisjoint(fractional.tolist()):
                    raise Stuck
                if len(fractional):
                    probes = max(1, int(_PROBES * (branch.bound - cutoff()) / max(top - cutoff(), 1e-300)))
                    arc, sides = self._split(program, arcs, branch, fractional, usage[fractional], cutoff(), probes)
                    stack += [(branch.only(side), decided | {arc}) for side in sides]
                    continue
                routes = self.network.joined(np.flatnonzero(usage > 0.5).tolist())
                on_plan([route for route in routes if self.network.is_allowed(route)])
                if branch.bound >= wanted():
                    raise Stuck
                program.solve(branch, cutoff())
            used = variables.arc[branch.allowed[variables.owner]]
            self._close_calls.append((branch.bound, used, program.needed(branch)))

    def traces_of(self, value: float) -> tuple[Flags, Flags]:
        """After a whole search: the arcs that a plan of that value may use, and the nodes that it must."""
        arcs, needed = np.zeros(len(self._tries), bool), np.ones(self.network.node_count, bool)
        for bound, allowed, used in self._close_calls:
            if bound >= value:
                arcs[allowed], needed = True, needed & used
        return arcs, needed

    def _split(
        self, program: NodeProgram, of: "_Arcs", branch: Branch, arcs: Ints, usage: Floats, cutoff: float, probes: int
    ) -> tuple[int, tuple[Flags, ...]]:
        """Probes the arcs that have lowered the bound most, and keeps the best. The more hopeful side comes last."""
        moves = np.array([usage, 1 - usage])
        untried = 1.5 * self._drops.sum(axis=1, keepdims=True) / max(1, self._tries.sum())
        rates = np.where(self._tries[arcs] > 0, self._drops[:, arcs] / np.maximum(self._tries[arcs], 1), untried)
        spare = branch.bound - cutoff
        faint = max(spare, abs(cutoff) * 1e-9) * 1e-3
        near = _nearest(branch)
        splits: list[tuple[float, int, bool]] = []
        for i in np.argsort(-((rates + faint) * moves).prod(axis=0), kind="stable")[:probes]:
            self.watch.check()
            arc = int(arcs[i])
            drops = np.array(
                [min(spare, program.probe(branch, side, cutoff, _PROBE_PIVOTS)) for side in of.sides(near, arc)]
            )
            self._drops[:, arc] += drops / moves[:, i]
            self._tries[arc] += 1
            splits.append(((drops + faint).prod(), arc, drops[1] <= drops[0] + faint))
            if drops.min() >= spare:
                break
        _, arc, is_promising = max(splits, key=lambda split: split[0])
        return arc, of.sides(branch.allowed, arc)[:: 1 if is_promising else -1]


def _nearest(branch: Branch) -> Flags:
    """The columns that lose least, which are enough for a probe."""
    losses = branch.losses[branch.allowed]
    count = _NEAR_FOR_EACH_ROW * len(branch.basis.members)
    if len(losses) <= count:
        return branch.allowed
    near: Flags = branch.losses <= np.partition(losses, count)[count]
    near[branch.basis.program.first_slack :] = True
    return near & branch.allowed


class _Arcs:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self.matrix = variables.rows_by(variables.arc, len(variables.network.head))
        self._into, self._out_of = (
            variables.rows_by(ends, variables.network.node_count) for ends in (variables.head, variables.tail)
        )

    def sides(self, allowed: Flags, arc: int) -> tuple[Flags, Flags]:
        """The columns that are left without the arc, and with it."""
        network = self._variables.network
        without, using = allowed.copy(), allowed.copy()
        for matrix, node in ((self._into, network.head[arc]), (self._out_of, network.tail[arc])):
            using[_row(matrix, node)] = using[self._variables.count + node] = False
        own = _row(self.matrix, arc)
        without[own], using[own] = False, allowed[own]
        return without, using


def _row(matrix: Any, row: int) -> Ints:
    columns: Ints = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
    return columns
