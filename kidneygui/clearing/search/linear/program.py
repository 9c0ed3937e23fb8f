"""A linear program, and a basis for it that is cheap to copy."""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import copy
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.watch import POLL_SECONDS, Watch

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

    from kidneygui.clearing.search.linear.pivots import Factors

PIVOTS_TO_A_STAGE = 50
"""After so many, fresh factors cost less than the etas do."""
_SECONDS_OF_WORK = 1e-9
_SECONDS_OF_A_CALL = 6e-5


class Program:
    """The most of `gains @ x` with `rows @ x + slack = limits`, and nothing below 0. The slacks are the last columns.

    Each gain is raised by a little noise, or else the method would go round in circles among equally good plans.
    """

    def __init__(self, rows: "csr_array", limits: Floats, gains: Floats, noise: float) -> None:
        from scipy.sparse import eye_array, hstack

        self.rows, self.limits, self.gains, self.noise = rows, limits, gains, noise
        self.columns: csc_array = hstack([rows.tocsc(), eye_array(len(limits), format="csc")], format="csc")
        self.first_slack, self.size = rows.shape[1], self.columns.shape[1]
        self.all_gains = np.pad(gains, (0, len(limits)))
        self.nudges = noise * (1 + np.arange(self.size) * 0.6180339887498949 % 1)
        self.arrays = self.columns.indptr.astype(np.uint32), self.columns.indices.astype(np.uint32), self.columns.data
        self._transposed = self.columns.T

    def with_rows(self, rows: "csr_array", limits: Floats) -> "Program":
        from scipy.sparse import vstack

        return Program(vstack([self.rows, rows], format="csr"), np.append(self.limits, limits), self.gains, self.noise)

    def losses(self, prices: Floats) -> Floats:
        losses: Floats = self._transposed @ prices - self.all_gains
        return losses


class SparseBasis:
    """A member for each row, and prices at which no allowed column gains. A member that loses is on its way out."""

    def __init__(self, program: Program, prices: Floats) -> None:
        self.program, self.prices = program, prices
        self.members: Ints = np.arange(program.first_slack, program.size)
        self.shares: Floats = program.limits
        self.is_optimal = False
        self.effort = 0.0
        """Roughly seconds, but counted, and so the same on every run."""
        self._weights = np.ones(len(prices))
        self._factors: Factors | None = None

    def copied(self, program: Program | None = None) -> "SparseBasis":
        """Perhaps for a program with more rows."""
        other = copy(self)
        other.program = program = program or self.program
        new = np.arange(self.program.size, program.size)
        other.members = np.append(self.members, new)
        other.prices, other._weights = np.append(self.prices, 0 * new), np.append(self._weights, 0 * new + 1)
        other.is_optimal, other.effort, other._factors = False, 0.0, None if len(new) else self._factors
        return other

    def improve(self, allowed: Flags, losses: Floats, spare: float, most: int = PIVOTS_TO_A_STAGE) -> float:
        """Lowers the bound by a few pivots, or by more than `spare`. Returns by how much.

        The losses are those at these prices, less the nudges.
        """
        from kidneygui.clearing.search.linear.pivots import dual_pivots

        program, factors = self.program, self.factors()
        self.shares, self._factors = program.limits.copy(), None
        state = self.members, self.shares, self.prices, self._weights
        self.is_optimal, drop, pivots, work = dual_pivots(
            program.arrays, factors, allowed, losses, *state, spare, most, program.noise / 10
        )
        if self.is_optimal and not pivots:
            self._factors = factors
        self.effort += _SECONDS_OF_A_CALL + work * _SECONDS_OF_WORK
        return drop

    def factors(self) -> "Factors":
        """Copies that are made afterwards share them. It puts the members in another order."""
        from kidneygui.clearing.search.linear.factors import OUT_OF_ROOM, SINGULAR, eliminate

        size = len(self.members)
        room = 20 * size + 20_000
        while self._factors is None:
            source, target, factor = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
            row_of, scale = np.empty(size, np.int64), np.empty(size)
            lower, steps = eliminate(*self.program.arrays, self.members, source, target, factor, row_of, scale)
            if lower == OUT_OF_ROOM:
                room *= 4
            elif lower == SINGULAR:
                self.members, self._weights = np.arange(self.program.first_slack, self.program.size), np.ones(size)
            else:
                order = np.empty(size, np.int64)
                order[row_of] = np.arange(size)
                self.members, self._weights = self.members[order], self._weights[order]
                self.shares = self.shares[order] if len(self.shares) == size else self.shares
                self._factors = source[:steps].copy(), target[:steps].copy(), factor[:steps].copy(), lower, scale
                self.effort += _SECONDS_OF_A_CALL + 60 * (steps + size) * _SECONDS_OF_WORK
        return self._factors


def await_compiling(watch: Watch) -> None:
    """It takes seconds on the first run after installing, and cannot be interrupted, so another thread does it."""
    while wait([compiling := start_compiling()], POLL_SECONDS).not_done:
        watch.check()
    compiling.result()


@cache
def start_compiling() -> Future[None]:
    return ThreadPoolExecutor(1, "compiling").submit(_compile)


def _compile() -> None:
    # Every loop, so that none is missed when the kept code is discarded.
    from kidneygui.clearing.search.linear import compiling, factors, pivots  # noqa: F401

    try:
        _solve_the_least_program()
    except Exception:
        # A power cut can leave the kept code damaged, and the user could do nothing about that.
        compiling.discard_kept_code()
        _solve_the_least_program()


def _solve_the_least_program() -> None:
    from scipy.sparse import csr_array

    one = np.ones(1)
    program = Program(csr_array(one[np.newaxis]), one, one, 1e-9)
    SparseBasis(program, 2 * one).improve(np.ones(2, bool), program.losses(2 * one), 3.0)
