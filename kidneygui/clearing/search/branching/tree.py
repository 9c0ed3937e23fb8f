"""Branch and bound on arcs, which on large pools is quicker than CP-SAT."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints, Network
from kidneygui.clearing.search.branching.program import Branch, NodeProgram, Stuck
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.simplex import WHOLE
from kidneygui.clearing.search.space import Space, Variables
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

_PROBES = 3
_DEEP = 0.35
"""With less than this share of the root's gap left to close, a branch is too small to repay probing."""


class Tree:
    """Remembers from one search to the next which arcs are worth branching on.

    The two sides of a split are solved at once, each always by its own program, so timing cannot change the result.
    """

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
        self, space: Space, wanted: Callable[[], float], on_plan: Callable[[list[Route]], object], margin: float = 0
    ) -> Generator[float, None, None]:
        """Yields the effort of each step, until no plan in the space reaches `wanted`, which `on_plan` may raise.

        It keeps track of where the plans may be that miss that by no more than the margin.
        """

        def cutoff() -> float:
            return wanted() - margin

        self._close_calls = []
        variables = Variables(space)
        everything = np.ones(variables.count, bool)
        first = NodeProgram(variables, everything, self.goal, self.rows, self.watch)
        root = first.cut(first.solve(everything, space.needed, cutoff()), cutoff())
        programs: list[NodeProgram] = []
        stack = [(root, frozenset[int]())]
        yield first.simplex.take_effort()
        while stack:
            branch, decided = stack.pop()
            if branch.bound < cutoff():
                continue
            if branch.bound < wanted():
                self._close_calls.append((branch.bound, variables.arc[branch.allowed[variables.owner]], branch.needed))
                continue
            usage = np.bincount(variables.arc, branch.shares[variables.owner], len(self._tries)).astype(np.float64)
            fractional = np.flatnonzero(np.abs(usage - 0.5) < 0.5 - WHOLE)
            if not decided.isdisjoint(fractional.tolist()):
                raise Stuck
            if len(fractional):
                programs = programs or self._pair(first, root, cutoff())
                is_deep = branch.bound - cutoff() < _DEEP * (root.bound - cutoff())
                arc, sides = self._split(programs, branch, fractional, usage, cutoff(), 1 if is_deep else _PROBES)
                stack += [(side, decided | {arc}) for side in sides]
            else:
                routes = self.network.joined(np.flatnonzero(usage > 0.5).tolist())
                on_plan([route for route in routes if self.network.is_allowed(route)])
                if branch.bound >= wanted():
                    raise Stuck
                if margin:
                    tightened = (programs or [first])[0].solve(branch.allowed, branch.needed, cutoff())
                    stack.append((replace(tightened, bound=branch.bound), decided))
            yield sum(program.simplex.take_effort() for program in programs)

    def traces_of(self, value: float) -> tuple[Flags, Flags]:
        """After a whole search: the arcs that a plan of that value may use, and the nodes that it must."""
        arcs, needed = np.zeros(len(self._tries), bool), np.ones(self.network.node_count, bool)
        for bound, allowed, used in self._close_calls:
            if bound >= value:
                arcs[allowed], needed = True, needed & used
        return arcs, needed

    def _pair(self, first: NodeProgram, root: Branch, cutoff: float) -> list[NodeProgram]:
        programs = [first.narrowed(root) for _ in range(2)]
        with ThreadPoolExecutor(2, "clearing") as cores:
            list(cores.map(lambda program: program.solve(root.allowed, root.needed, cutoff), programs))
        return programs

    def _split(
        self, programs: list[NodeProgram], branch: Branch, arcs: Ints, usage: Floats, cutoff: float, probes: int
    ) -> tuple[int, list[Branch]]:
        """Probes the arcs that have lowered the bound most, and keeps the best. The more hopeful side comes last."""
        moves = np.array([usage[arcs], 1 - usage[arcs]])
        untried = 1.5 * self._drops.sum(axis=1, keepdims=True) / max(1, self._tries.sum())
        rates = np.where(self._tries[arcs] > 0, self._drops[:, arcs] / np.maximum(self._tries[arcs], 1), untried)
        spare = branch.bound - cutoff
        faint = max(spare, abs(cutoff) * 1e-9) * 1e-4
        splits: list[tuple[float, int, Branch, Branch]] = []
        with ThreadPoolExecutor(1, "clearing") as other_core:
            for i in np.argsort(-((rates + faint) * moves).prod(axis=0), kind="stable")[:probes]:
                arc = int(arcs[i])
                solving = other_core.submit(self._side, programs[1], branch, arc, True, cutoff)
                without, using = self._side(programs[0], branch, arc, False, cutoff), solving.result()
                drops = np.clip([branch.bound - without.bound, branch.bound - using.bound], 0, 1.5 * spare)
                self._drops[:, arc] += drops / moves[:, i]
                self._tries[arc] += 1
                closes_a_side = min(without.bound, using.bound) < cutoff
                splits.append((np.inf if closes_a_side else (drops + faint).prod(), arc, without, using))
                if closes_a_side:
                    break
        _, arc, without, using = max(splits, key=lambda split: split[0])
        return arc, [without, using] if using.bound + faint >= without.bound else [using, without]

    def _side(self, program: NodeProgram, branch: Branch, arc: int, is_used: bool, cutoff: float) -> Branch:
        variables, tail, head = program.variables, self.network.tail[arc], self.network.head[arc]
        allowed, needed = branch.allowed.copy(), branch.needed.copy()
        barred = variables.arc == arc
        if is_used:
            barred = ~barred & ((variables.head == head) | (variables.tail == tail))
            needed[head] = True
        allowed[variables.owner[barred]] = False
        return program.solve(allowed, needed, cutoff)
