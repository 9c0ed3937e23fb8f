"""Branch and bound on arcs. On large pools its trees are far smaller than CP-SAT's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kidneygui.clearing.measures import Route
from kidneygui.clearing.network import Flags, Floats, Network
from kidneygui.clearing.search.forms import ROUNDING, Form, Row
from kidneygui.clearing.search.simplex import WHOLE, Simplex
from kidneygui.clearing.search.space import Space
from kidneygui.clearing.search.variables import Variables
from kidneygui.clearing.search.watch import Watch

Decisions = tuple[tuple[int, bool], ...]
"""Arcs, each with whether the plan uses it."""
_LOOSE = 2
"""A bound that never binds. With it the dual simplex can restart from any basis, in half the pivots."""
_PROBES = 5
_DEEP = 0.35


@dataclass(frozen=True)
class _Node:
    decisions: Decisions
    allowed: Flags
    needed: Flags
    bound: float
    shares: Floats


class Stuck(Exception):
    """Floating point is too coarse to settle a node."""


class _Program:
    """The relaxation of a whole space, with a bound that holds whatever errors the duals have."""

    def __init__(self, space: Space, goal: Form, rows: Sequence[Row], watch: Watch) -> None:
        self.variables = variables = Variables(space)
        self._gains = variables.values(goal)
        self._node_count = space.network.node_count
        self.simplex = Simplex(float(self._gains.max(initial=0)), watch)
        self.simplex.add_columns(self._gains, _LOOSE)
        self._matrix = sparse.csr_array((0, variables.count))
        self._lower, self._upper = np.zeros(0), np.zeros(0)
        self._allowed, self._needed = np.ones(variables.count, bool), np.zeros(self._node_count, bool)
        self._add_rows(variables.node_rows(), 0, 1)
        for node in range(self._node_count):
            # Now rather than when first needed: a new column makes the dual simplex start afresh.
            self.simplex.set_lower(node, 0)
        self._add_rows(variables.flow_rows(), -1, 0)
        for row in rows:
            values = variables.values(row.form)
            scale = np.abs(values).max(initial=0) or 1.0
            self._add_rows(sparse.csr_array(values[np.newaxis] / scale), row.floor / scale, 2 * self._node_count)
            self.simplex.set_lower(len(self._lower) - 1, self._lower[-1])

    def _add_rows(self, rows: sparse.csr_array, lower: float, upper: float) -> None:
        entries = rows.tocoo()
        self.simplex.add_rows(rows.shape[0], min(lower, 0), upper)
        self.simplex.set_entries(entries.row + len(self._lower), entries.col, entries.data)
        self._matrix = sparse.vstack([self._matrix, rows], format="csr")
        self._lower = np.append(self._lower, np.full(rows.shape[0], lower))
        self._upper = np.append(self._upper, np.full(rows.shape[0], upper))

    def solve(self, decisions: Decisions, allowed: Flags, needed: Flags, cutoff: float) -> _Node:
        """Also rules out the variables, and rules in the nodes, without which the cutoff cannot be reached."""
        for column in np.flatnonzero(allowed != self._allowed).tolist():
            self.simplex.set_range(column, 0, _LOOSE if allowed[column] else 0)
        for node in np.flatnonzero(needed != self._needed).tolist():
            self.simplex.set_lower(node, float(needed[node]))
        self._allowed, self._needed = allowed, needed
        self._lower[: self._node_count] = needed
        for _ in range(20):
            if (solution := self.simplex.solve(dual=True)) is None:
                raise Stuck
            duals = solution.duals
            terms = duals * np.where(duals > 0, self._upper, self._lower)
            surplus = np.where(allowed, self._gains - duals @ self._matrix, -np.inf)
            bound = terms.sum() + np.maximum(surplus, 0).sum() + ROUNDING * (np.abs(duals).sum() + np.abs(terms).sum())
            if bound < cutoff or not self._cut_loops(solution.shares):
                break
        spare = bound - cutoff
        needed = needed | (duals[: self._node_count] > spare)
        return _Node(decisions, allowed & (surplus >= -spare), needed, float(bound), solution.shares)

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
    """Remembers from one search to the next which arcs are worth branching on."""

    def __init__(self, network: Network, goal: Form, rows: Sequence[Row], watch: Watch) -> None:
        self.network = network
        self.goal = goal
        self.rows = rows
        self.watch = watch
        self._drops = np.zeros((2, len(network.head)))
        self._tries = np.zeros(len(network.head))

    def search(
        self, space: Space, cutoff: Callable[[], float], on_plan: Callable[[list[Route]], object]
    ) -> Iterator[float]:
        """Ends once no plan in the space reaches the cutoff, which `on_plan` may raise. Yields the effort of each step."""
        program = _Program(space, self.goal, self.rows, self.watch)
        stack = [program.solve((), np.ones(program.variables.count, bool), space.needed, cutoff())]
        root_bound = stack[0].bound
        while stack:
            node = stack.pop()
            if node.bound < cutoff():
                continue
            usage = np.bincount(program.variables.arc, node.shares[program.variables.owner], len(self._tries))
            if (np.abs(usage - 0.5) < 0.5 - WHOLE).any():
                is_deep = node.bound - cutoff() < _DEEP * (root_bound - cutoff())
                stack += self._branch(program, node, usage, cutoff(), 1 if is_deep else _PROBES)
            else:
                routes = self.network.joined(np.flatnonzero(usage > 0.5).tolist())
                on_plan([route for route in routes if self.network.is_allowed(route)])
                if node.bound >= cutoff():
                    raise Stuck
            yield program.simplex.effort
            program.simplex.effort = 0

    def _child(self, program: _Program, parent: _Node, arc: int, is_used: bool, cutoff: float) -> _Node:
        variables, network = program.variables, self.network
        allowed, needed = parent.allowed.copy(), parent.needed.copy()
        barred = variables.arc == arc
        if is_used:
            barred = ~barred & ((variables.head == network.head[arc]) | (variables.tail == network.tail[arc]))
            needed[network.head[arc]] = True
        allowed[variables.owner[barred]] = False
        return program.solve((*parent.decisions, (arc, is_used)), allowed, needed, cutoff)

    def _branch(self, program: _Program, node: _Node, usage: Floats, cutoff: float, probes: int) -> list[_Node]:
        """Tries the arcs that have lowered the bound most before, and keeps the split that lowers it most on both sides."""
        arcs = np.flatnonzero(np.abs(usage - 0.5) < 0.5 - WHOLE)
        if any(arc in arcs for arc, _ in node.decisions):
            raise Stuck
        moves = np.array([usage[arcs], 1 - usage[arcs]])
        untried = 1.5 * self._drops.sum(axis=1, keepdims=True) / max(1, self._tries.sum())
        rates = np.where(self._tries[arcs] > 0, self._drops[:, arcs] / np.maximum(self._tries[arcs], 1), untried)
        spare = node.bound - cutoff
        faint = max(spare, abs(cutoff) * 1e-9) * 1e-4
        best: tuple[float, list[_Node]] = -1, []
        for i in np.argsort(-((rates + faint) * moves).prod(axis=0), kind="stable")[:probes]:
            children = [self._child(program, node, int(arcs[i]), is_used, cutoff) for is_used in (False, True)]
            drops = np.clip([node.bound - child.bound for child in children], 0, 1.5 * spare)
            self._drops[:, arcs[i]] += drops / moves[:, i]
            self._tries[arcs[i]] += 1
            if min(child.bound for child in children) < cutoff:
                best = np.inf, children
                break
            best = max(best, ((drops + faint).prod(), children), key=lambda split: split[0])
        return sorted(best[1], key=lambda child: child.bound + faint * child.decisions[-1][1])
