"""The linear program of one branch of the tree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kidneygui.clearing.network import Flags, Floats
from kidneygui.clearing.search.branching.cuts import zero_half_cuts
from kidneygui.clearing.search.forms import ROUNDING, Form, Row
from kidneygui.clearing.search.simplex import WHOLE, Simplex
from kidneygui.clearing.search.space import Variables
from kidneygui.clearing.search.watch import Watch

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LOOSE = 2
"""A bound on a share that never binds. With it the dual simplex can restart from any basis."""
_MOST_CUT_ROUNDS = 20
_MOST_ODD_CUT_ROUNDS = 12
_CUT_ENTRIES = 0.15
"""In one round, as a share of the program's own."""
_WORTH_CUTTING = 0.04
"""The share of the gap that a round of cuts must close, or else the next one."""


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

    def __init__(self, variables: Variables, allowed: Flags, goal: Form, rows: Sequence[Row], watch: Watch) -> None:
        """Only the allowed variables get a column."""
        from scipy.sparse import csr_array

        self.variables = variables
        self._question = goal, rows, watch
        self._gains = variables.values(goal)
        self._largest_gain = float(np.abs(self._gains).max(initial=0))
        self._node_count = variables.network.node_count
        self._columns = np.flatnonzero(allowed)
        self._escape = len(self._columns)
        self.simplex = Simplex(self._largest_gain, watch)
        self.simplex.has_ties = goal.is_coarse or not goal.whole
        self.simplex.add_columns(np.append(self._gains[allowed], 0), _LOOSE)
        self._matrix = csr_array((0, variables.count))
        self._lower, self._upper = np.zeros(0), np.zeros(0)
        self._allowed, self._needed = allowed, np.zeros(self._node_count, bool)
        self._add_rows(variables.node_rows(), 0, 1, filled=1)
        self._add_rows(variables.flow_rows(), -1, 0, filled=0)
        self._whole_count = len(self._upper)
        self._counts: list[tuple[Floats, float]] = []
        for row in rows:
            values = variables.values(row.form)
            scale = max(np.abs(values).max(initial=0), abs(row.floor) / self._node_count) or 1.0
            least = row.floor / scale
            self._add_rows(csr_array(values[np.newaxis] / scale), least, 2 * self._node_count, filled=least)
            if row.form.is_coarse:
                self._counts.append((-values, -row.floor))
        self._first_cut = len(self._upper)
        self._duals = np.zeros(0)

    def narrowed(self, root: Branch) -> "NodeProgram":
        """Another, with only the variables that are left and the cuts that bind, which makes each pivot cheaper."""
        twin = NodeProgram(self.variables, root.allowed, *self._question)
        cuts = self._first_cut + np.flatnonzero(self._duals[self._first_cut :] > 0)
        twin._add_rows(self._matrix[cuts], -np.inf, self._upper[cuts], filled=self._upper[cuts])
        return twin

    def _add_rows(self, rows: "csr_array", lower: float, upper: Floats | float, filled: Floats | float) -> None:
        from scipy.sparse import vstack

        entries, first, ones = rows[:, self._columns].tocoo(), len(self._lower), np.ones(rows.shape[0])
        for most in (upper * ones).tolist():
            self.simplex.add_rows(1, lower, most)
        self.simplex.set_entries(entries.row + first, entries.col, entries.data)
        self.simplex.set_entries(first + np.arange(len(ones)), np.full(len(ones), self._escape), filled * ones)
        self._matrix = vstack([self._matrix, rows], format="csr")
        self._lower = np.append(self._lower, lower * ones)
        self._upper = np.append(self._upper, upper * ones)

    def cut(self, root: Branch, cutoff: float) -> Branch:
        """Adds zero-half cuts while they help. They hold for every plan in the space."""
        from scipy.sparse import csr_array, vstack

        counts = [csr_array(values[np.newaxis]) for values, _ in self._counts]
        rows = vstack([self._matrix[: self._whole_count], *counts], format="csr")
        limits = np.append(self._upper[: self._whole_count], [limit for _, limit in self._counts])
        bounds = [np.inf, np.inf, root.bound]
        for _ in range(_MOST_ODD_CUT_ROUNDS):
            if root.bound < cutoff or bounds[-3] - root.bound < _WORTH_CUTTING * (root.bound - cutoff):
                break
            cuts, most = zero_half_cuts(rows, limits, root.shares, self.simplex.watch)
            fits = np.diff(cuts.indptr).cumsum() <= _CUT_ENTRIES * rows.nnz
            if not fits.any():
                break
            cuts, most = cuts[fits], most[fits]
            self._add_rows(cuts, -np.inf, most, filled=most)
            root = self.solve(root.allowed, root.needed, cutoff)
            bounds.append(root.bound)
        return root

    def solve(self, allowed: Flags, needed: Flags, cutoff: float) -> Branch:
        """Also rules out the variables, and rules in the nodes, that reaching the cutoff leaves no choice about."""
        for column in np.flatnonzero((allowed != self._allowed)[self._columns]).tolist():
            self.simplex.set_range(column, 0, _LOOSE if allowed[self._columns[column]] else 0)
        for node in np.flatnonzero(needed != self._needed).tolist():
            self.simplex.set_firm_lower(node, float(needed[node]))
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
        solution = self.simplex.solve(dual=len(self._duals) > 0)
        if solution is None:
            raise Stuck
        self._duals = duals = np.where(np.isinf(self._lower), np.maximum(solution.duals, 0), solution.duals)
        terms = duals * np.where(duals >= 0, self._upper, self._lower)
        surplus = np.where(self._allowed, self._gains - duals @ self._matrix, -np.inf)
        bound = terms.sum() + np.maximum(surplus, 0).sum() + ROUNDING * (np.abs(duals).sum() + np.abs(terms).sum())
        spare = bound - cutoff
        needed = self._needed | (duals[: self._node_count] > spare)
        shares = np.zeros(len(surplus))
        shares[self._columns] = solution.shares[: self._escape]
        return Branch(self._allowed & (surplus >= -spare), needed, float(bound), shares)

    def _cut_loops(self, shares: Floats) -> bool:
        """A patient is in a chain only so far as open arcs enter, from outside, every set that holds the patient."""
        variables = self.variables
        if variables.first_open == variables.count:
            return False
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        is_open = variables.owner >= variables.first_open
        tail, head, share = variables.tail[is_open], variables.head[is_open], shares[variables.first_open :]
        used = share > WHOLE
        support = csr_array((share[used], (tail[used], head[used])), (self._node_count,) * 2)
        group = connected_components(support, connection="strong")[1]
        receives = np.bincount(head, share, self._node_count)
        enters = np.bincount(group[head], share * (group[tail] != group[head]), self._node_count)
        starved = np.flatnonzero(receives > enters[group] + 0.01)
        starved = starved[np.argsort(-receives[starved], kind="stable")]
        for node in starved[np.unique(group[starved], return_index=True)[1]]:
            cut = (head == node).astype(float) - ((group[head] == group[node]) & (group[tail] != group[node]))
            self._add_rows(csr_array(np.pad(cut, (variables.first_open, 0))[np.newaxis]), -np.inf, 0, filled=0)
        return len(starved) > 0
