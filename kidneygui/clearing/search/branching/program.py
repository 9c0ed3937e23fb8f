"""The linear program of one branch of the tree."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from kidneygui.clearing.network import Flags, Floats
from kidneygui.clearing.search.branching.cuts import loop_cuts, zero_half_cuts
from kidneygui.clearing.search.forms import ROUNDING, Form, Row
from kidneygui.clearing.search.linear.program import Program, SparseBasis, await_compiling
from kidneygui.clearing.search.pricing import Prices
from kidneygui.clearing.search.space import Variables
from kidneygui.clearing.search.watch import Watch

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_CUT_ROUNDS = 20
_MOST_ODD_CUT_ROUNDS = 12
_CUT_ENTRIES = 0.15
"""In one round, as a share of the program's own."""
_WORTH_CUTTING = 0.04
"""The share of the gap that a round of cuts must close, or else the next one."""
_LOUDEST_NOISE = 1e-5
"""As a share of the largest gain."""
_FEW_STAGES = 20


class Stuck(Exception):
    """Floating point is too coarse to settle a node."""


class Branch:
    """The plans that use only the allowed columns. A node that they all need is one whose slack is not allowed."""

    def __init__(self, allowed: Flags, basis: SparseBasis) -> None:
        self.allowed, self.basis = allowed, basis
        self.bound = np.inf
        self.losses: Floats = np.zeros(0)
        """At the basis's prices and less the nudges, as the simplex method wants them."""

    def only(self, allowed: Flags) -> "Branch":
        part = copy(self)
        part.allowed, part.basis = allowed, self.basis.copied()
        return part

    @property
    def shares(self) -> Floats:
        shares = np.zeros(len(self.allowed))
        shares[self.basis.members] = self.basis.shares
        return shares[: self.basis.program.first_slack]


class NodeProgram:
    """A bound is worked out from the prices alone, and holds whatever errors they have."""

    def __init__(
        self, variables: Variables, needed: Flags, goal: Form, rows: Sequence[Row], cutoff: float, watch: Watch
    ) -> None:
        from scipy.sparse import csr_array, vstack

        await_compiling(watch)
        self.variables, self.watch = variables, watch
        self._nodes = np.unique(np.r_[np.flatnonzero(needed), variables.head, variables.tail])
        self._needed = needed
        self._node_count = nodes = len(self._nodes)
        self.slack_of = np.zeros(len(needed), int)
        self.slack_of[self._nodes] = variables.count + np.arange(nodes)
        self.effort = 0.0
        gains, flow = variables.values(goal), variables.flow_rows()
        values = np.reshape([variables.values(row.form) for row in rows], (len(rows), variables.count))
        floors = np.array([row.floor for row in rows])
        # By powers of two, which is exact.
        self._scales = np.ldexp(
            1.0, -np.frexp(np.maximum(np.abs(values).max(1, initial=0), abs(floors) / (nodes + 1)))[1]
        )
        matrix = vstack(
            [variables.node_rows()[self._nodes], flow, csr_array(-values * self._scales[:, np.newaxis])], format="csr"
        )
        limits = np.r_[np.ones(nodes), np.zeros(flow.shape[0]), -floors * self._scales]
        self._first_limit = nodes + flow.shape[0]
        self._is_count = np.array([row.form.is_coarse for row in rows], bool)
        finest = (goal.next_above(cutoff) - cutoff) / (20 * len(limits) + 1)
        largest = float(np.abs(gains).max(initial=0)) or 1.0
        self._program = Program(matrix, limits, gains, max(min(finest, _LOUDEST_NOISE * largest), 1e-14 * largest))

    def take_effort(self) -> float:
        effort, self.effort = self.effort, 0.0
        return effort

    def root(self, prices: Prices, cutoff: float) -> Branch:
        """It starts from the relaxation's prices, with a variable's excess over them put on one of its patients."""
        program, variables = self._program, self.variables
        allowed = np.ones(program.size, bool)
        allowed[self.slack_of[self._needed]] = False
        start = np.zeros(len(program.limits))
        start[: self._node_count] = np.nan_to_num(prices.node[self._nodes], posinf=0)
        if len(prices.multipliers) == len(self._scales):
            start[self._first_limit :] = prices.multipliers / self._scales
        lowest = np.where(allowed, program.nudges, -np.inf)[program.first_slack :]
        start, excess = np.maximum(start, lowest), np.zeros(len(start))
        patient = np.zeros(variables.count, int)
        patient[variables.owner] = self.slack_of[variables.head] - variables.count
        np.maximum.at(excess, patient, (program.nudges - program.losses(start))[: variables.count])
        root = Branch(allowed, SparseBasis(program, start + excess))
        self.solve(root, cutoff)
        return root

    def needed(self, branch: Branch) -> Flags:
        needed = np.zeros(len(self._needed), bool)
        needed[self._nodes] = ~branch.allowed[self.slack_of[self._nodes]]
        return needed

    def solve(self, branch: Branch, cutoff: float) -> None:
        """Also rules out the variables, and rules in the nodes, that reaching the cutoff leaves no choice about."""
        self._relax(branch, cutoff)
        for _ in range(_MOST_CUT_ROUNDS if self.variables.first_open < self.variables.count else 0):
            if branch.bound < cutoff or (cuts := loop_cuts(self.variables, branch.shares)) is None:
                break
            self._add_rows(cuts, np.zeros(cuts.shape[0]))
            self._relax(branch, cutoff)

    def probe(self, branch: Branch, allowed: Flags, cutoff: float, pivots: int) -> float:
        """Roughly how far the bound would drop."""
        self.watch.check()
        branch.basis.factors()
        basis = branch.basis.copied()
        drop = basis.improve(allowed, branch.losses, branch.bound - cutoff + basis.program.noise, pivots)
        self.effort += basis.effort
        return drop

    def _relax(self, branch: Branch, cutoff: float) -> None:
        program = self._program
        if (more := program.size - len(branch.allowed)) > 0:
            branch.allowed, branch.basis = np.append(branch.allowed, np.ones(more, bool)), branch.basis.copied(program)
        basis, noise = branch.basis, 4 * program.noise * len(program.limits)
        for _ in range(_FEW_STAGES + len(program.limits)):
            self.watch.check()
            self._bound(branch, cutoff)
            if basis.is_optimal or branch.bound < cutoff:
                self.effort += basis.effort
                basis.effort = 0.0
                return
            basis.improve(branch.allowed, branch.losses, branch.bound - cutoff + noise)
        raise Stuck

    def _bound(self, branch: Branch, cutoff: float) -> None:
        """A plan is worth what the prices make of the limits, less its columns' losses."""
        program, prices = self._program, branch.basis.prices
        losses = program.losses(prices)
        gaining = np.flatnonzero((losses < 0) & branch.allowed)
        size = (np.abs(prices) * (1 + np.abs(program.limits))).sum()
        bound = (prices * program.limits).sum() - (losses[gaining] * self._most[gaining]).sum() + ROUNDING * size
        if np.isnan(bound):
            raise Stuck
        # A slack past those of the nodes may be a fraction.
        is_kept = losses <= bound - cutoff
        is_kept[program.first_slack + self._node_count :] = True
        branch.allowed, branch.losses, branch.bound = branch.allowed & is_kept, losses - program.nudges, float(bound)
        self.effort += 4e-5 + program.columns.nnz * 1e-9 + program.size * 4e-9

    @cached_property
    def _most(self) -> Floats:
        """The largest share that each column can have in a plan, which has at most one variable for each node."""
        program = self._program
        lowest = np.minimum(program.rows.min(axis=1).toarray().ravel(), 0) if program.first_slack else 0
        return np.append(np.ones(program.first_slack), np.maximum(program.limits - lowest * self._node_count, 0))

    def _add_rows(self, rows: "csr_array", limits: Floats) -> None:
        self._program = self._program.with_rows(rows, limits)
        self.effort += 1e-3 + self._program.columns.nnz * 5e-8
        del self._most

    def cut(self, root: Branch, cutoff: float) -> None:
        """Adds zero-half cuts while they help. They hold for every plan in the space."""
        from scipy.sparse import diags_array

        program = self._program
        whole = np.r_[np.arange(self._first_limit), self._first_limit + np.flatnonzero(self._is_count)]
        unscaled = np.r_[np.ones(self._first_limit), 1 / self._scales[self._is_count]]
        rows, limits = diags_array(unscaled) @ program.rows[whole], program.limits[whole] * unscaled
        bounds = [np.inf, np.inf, root.bound]
        for _ in range(_MOST_ODD_CUT_ROUNDS):
            if root.bound < cutoff or bounds[-3] - root.bound < _WORTH_CUTTING * (root.bound - cutoff):
                break
            cuts, most = zero_half_cuts(rows, limits, root.shares, self.watch)
            self.effort += 2e-3 + 2e-8 * len(limits) ** 2
            fits = np.diff(cuts.indptr).cumsum() <= _CUT_ENTRIES * rows.nnz
            if not fits.any():
                break
            self._add_rows(cuts[fits], most[fits])
            self.solve(root, cutoff)
            bounds.append(root.bound)
