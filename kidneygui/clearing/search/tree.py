"""Branch and bound on arcs, which on large pools is quicker than CP-SAT."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kidneygui.clearing.network import Flags, Floats, Ints, Network
from kidneygui.clearing.search.forms import ROUNDING, Form, Row
from kidneygui.clearing.search.simplex import WHOLE, Simplex
from kidneygui.clearing.search.space import Space, Variables
from kidneygui.clearing.search.watch import Watch
from kidneygui.policy.objectives import Route

_LOOSE = 2
"""A bound on a share that never binds. With it the dual simplex can restart from any basis."""
_MOST_CUT_ROUNDS = 20
_PROBES = 3
_DEEP = 0.35
"""With less than this share of the root's gap left to close, a branch is too small to repay probing."""


class Stuck(Exception):
    """Floating point is too coarse to settle a node."""


@dataclass(frozen=True)
class Branch:
    """The plans that use only the allowed variables, and all the needed nodes."""

    allowed: Flags
    needed: Flags
    bound: float
    shares: Floats


class NodeProgram:
    """Its bound is worked out from the duals, and holds whatever errors they have.

    An extra column fills every row and is worth a little less than the cutoff. It takes no part in the bound, but lets
    the simplex stop, with duals, as soon as the cutoff is out of reach.
    """

    def __init__(self, variables: Variables, goal: Form, rows: Sequence[Row], watch: Watch) -> None:
        self.variables = variables
        self._gains = variables.values(goal)
        self._largest_gain = float(np.abs(self._gains).max(initial=0))
        self._node_count = variables.network.node_count
        self.simplex = Simplex(self._largest_gain, watch)
        self.simplex.add_columns(np.append(self._gains, 0), _LOOSE)
        self._escape = variables.count
        self._matrix = sparse.csr_array((0, variables.count))
        self._lower, self._upper = np.zeros(0), np.zeros(0)
        self._allowed, self._needed = np.ones(variables.count, bool), np.zeros(self._node_count, bool)
        self._add_rows(variables.node_rows(), 0, 1)
        for node in range(self._node_count):
            # Now, not when first needed: the column that this adds would make the dual simplex start afresh.
            self.simplex.set_lower(node, 0)
        self._add_rows(variables.flow_rows(), -1, 0)
        for row in rows:
            values = variables.values(row.form)
            scale = max(np.abs(values).max(initial=0), abs(row.floor) / self._node_count) or 1.0
            self._add_rows(sparse.csr_array(values[np.newaxis] / scale), row.floor / scale, 2 * self._node_count)
            self.simplex.set_lower(len(self._lower) - 1, self._lower[-1])
        filled = np.r_[: self._node_count, len(self._lower) - len(rows) : len(self._lower)]
        amounts = np.where(filled < self._node_count, 1, self._lower[filled])
        self.simplex.set_entries(filled, np.full(len(filled), self._escape), amounts)

    def _add_rows(self, rows: sparse.csr_array, lower: float, upper: float) -> None:
        entries = rows.tocoo()
        self.simplex.add_rows(rows.shape[0], min(lower, 0), upper)
        self.simplex.set_entries(entries.row + len(self._lower), entries.col, entries.data)
        self._matrix = sparse.vstack([self._matrix, rows], format="csr")
        self._lower = np.append(self._lower, np.full(rows.shape[0], lower))
        self._upper = np.append(self._upper, np.full(rows.shape[0], upper))

    def solve(self, allowed: Flags, needed: Flags, cutoff: float) -> Branch:
        """Also rules out the variables, and rules in the nodes, that reaching the cutoff leaves no choice about."""
        for column in np.flatnonzero(allowed != self._allowed).tolist():
            self.simplex.set_range(column, 0, _LOOSE if allowed[column] else 0)
        for node in np.flatnonzero(needed != self._needed).tolist():
            self.simplex.set_lower(node, float(needed[node]))
        self._allowed, self._needed = allowed, needed
        self._lower[: self._node_count] = needed
        self.simplex.set_gain(self._escape, cutoff - self._largest_gain / 500)
        branch = self._bounded(cutoff)
        for _ in range(_MOST_CUT_ROUNDS):
            if branch.bound < cutoff or not self._cut_loops(branch.shares):
                break
            branch = self._bounded(cutoff)
        return branch

    def _bounded(self, cutoff: float) -> Branch:
        solution = self.simplex.solve(dual=True)
        if solution is None:
            raise Stuck
        duals = solution.duals
        terms = duals * np.where(duals > 0, self._upper, self._lower)
        surplus = np.where(self._allowed, self._gains - duals @ self._matrix, -np.inf)
        bound = terms.sum() + np.maximum(surplus, 0).sum() + ROUNDING * (np.abs(duals).sum() + np.abs(terms).sum())
        spare = bound - cutoff
        needed = self._needed | (duals[: self._node_count] > spare)
        return Branch(self._allowed & (surplus >= -spare), needed, float(bound), solution.shares[: self._escape])

    def _cut_loops(self, shares: Floats) -> bool:
        """A patient is in a chain only so far as open arcs enter, from outside, every set that holds the patient."""
        variables = self.variables
        if variables.first_open == variables.count:
            return False
        is_open = variables.owner >= variables.first_open
        tail, head, share = variables.tail[is_open], variables.head[is_open], shares[variables.first_open :]
        used = share > WHOLE
        support = sparse.csr_array((share[used], (tail[used], head[used])), (self._node_count,) * 2)
        group = connected_components(support, connection="strong")[1]
        receives = np.bincount(head, share, self._node_count)
        enters = np.bincount(group[head], share * (group[tail] != group[head]), self._node_count)
        starved = np.flatnonzero(receives > enters[group] + 0.01)
        starved = starved[np.argsort(-receives[starved], kind="stable")]
        for node in starved[np.unique(group[starved], return_index=True)[1]]:
            cut = (head == node).astype(float) - ((group[head] == group[node]) & (group[tail] != group[node]))
            self._add_rows(sparse.csr_array(np.pad(cut, (variables.first_open, 0))[np.newaxis]), -self._node_count, 0)
        return len(starved) > 0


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

    def search(
        self, space: Space, cutoff: Callable[[], float], on_plan: Callable[[list[Route]], object]
    ) -> Generator[float, None, None]:
        """Yields the effort of each step, until no plan in the space reaches the cutoff, which `on_plan` may raise."""
        variables = Variables(space)
        programs = [NodeProgram(variables, self.goal, self.rows, self.watch) for _ in range(2)]
        whole = np.ones(variables.count, bool), space.needed, cutoff()
        with ThreadPoolExecutor(2, "clearing") as cores:
            root, _ = cores.map(lambda program: program.solve(*whole), programs)
        stack = [(root, frozenset[int]())]
        while stack:
            branch, decided = stack.pop()
            if branch.bound < cutoff():
                continue
            usage = np.bincount(variables.arc, branch.shares[variables.owner], len(self._tries)).astype(np.float64)
            fractional = np.flatnonzero(np.abs(usage - 0.5) < 0.5 - WHOLE)
            if not decided.isdisjoint(fractional.tolist()):
                raise Stuck
            if len(fractional):
                is_deep = branch.bound - cutoff() < _DEEP * (root.bound - cutoff())
                arc, sides = self._split(programs, branch, fractional, usage, cutoff(), 1 if is_deep else _PROBES)
                stack += [(side, decided | {arc}) for side in sides]
            else:
                routes = self.network.joined(np.flatnonzero(usage > 0.5).tolist())
                on_plan([route for route in routes if self.network.is_allowed(route)])
                if branch.bound >= cutoff():
                    raise Stuck
            yield sum(program.simplex.take_effort() for program in programs)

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
