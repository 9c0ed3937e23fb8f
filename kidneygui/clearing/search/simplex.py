"""GLOP, the linear solver, restarted from its last basis after each change."""

from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.watch import Watch

WHOLE = 1e-6
"""A share this close to 0 or 1 counts as 0 or 1."""
_TOP_GAIN = 1e3
_PENALTY = 1e3 * _TOP_GAIN


@dataclass(frozen=True)
class Solution:
    value: float
    shares: Floats
    duals: Floats


class Simplex:
    """Maximizes over shares of 0 or more. Its answers guide the search; no proof rests on their accuracy.

    A row's lower bound can be broken at a penalty, so the program always has a solution, and so has duals.
    """

    def __init__(self, largest_gain: float, watch: Watch) -> None:
        self.watch = watch
        self.effort = 0.0
        """Roughly seconds, but counted from pivots, and so the same on every run."""
        self._unit = (largest_gain or 1.0) / _TOP_GAIN
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = self._solver.Objective()
        self._objective.SetMaximization()
        self._rows: list[pywraplp.Constraint] = []
        self._columns: list[pywraplp.Variable] = []
        self._is_share: list[bool] = []
        self._elastic: set[int] = set()

    def add_rows(self, count: int, least: float, most: float) -> None:
        """Zero must lie in the range."""
        self._rows += [self._solver.Constraint(least, most) for _ in range(count)]

    def set_lower(self, row: int, least: float) -> None:
        self._rows[row].SetLb(least)
        if row not in self._elastic:
            self._elastic.add(row)
            shortfall = self._solver.NumVar(0, abs(least) + len(self._rows), "")
            self._is_share.append(False)
            self._rows[row].SetCoefficient(shortfall, 1)
            self._objective.SetCoefficient(shortfall, -_PENALTY)

    def add_columns(self, gains: Floats, most: float = np.inf) -> None:
        for gain in _denoised(gains / self._unit):
            self._columns.append(column := self._solver.NumVar(0, most, ""))
            self._objective.SetCoefficient(column, gain)
        self._is_share += [True] * len(gains)

    def set_entries(self, rows: Ints, columns: Ints, values: Ints | Floats) -> None:
        all_rows, all_columns = self._rows, self._columns
        for row, column, value in zip(rows.tolist(), columns.tolist(), _denoised(values), strict=True):
            all_rows[row].SetCoefficient(all_columns[column], value)

    def set_range(self, column: int, least: float, most: float) -> None:
        self._columns[column].SetBounds(least, most)

    def solve(self, *, dual: bool) -> Solution | None:
        """The dual method suits changed bounds, the primal new columns. None if both fail."""
        solver = self._solver
        for use_dual in (dual, not dual):
            solver.SetSolverSpecificParametersAsString(
                f"use_preprocessing:false use_scaling:false use_dual_simplex:{str(use_dual).lower()} "
                f"perturb_costs_in_dual_simplex:true max_number_of_iterations:{1000 + 30 * len(self._rows)} "
            )
            with self.watch.interrupting(solver.InterruptSolve):
                status = solver.Solve()
            self.effort += 1e-3 + len(self._columns) * 1e-6 + solver.iterations() * len(self._rows) * 1e-7
            if status == solver.OPTIMAL:
                response = linear_solver_pb2.MPSolutionResponse()
                solver.FillSolutionResponseProto(response)
                shares = np.array(response.variable_value)[np.array(self._is_share, bool)]
                return Solution(
                    response.objective_value * self._unit, shares, np.array(response.dual_value) * self._unit
                )
        return None


def _denoised(values: Ints | Floats) -> list[float]:
    cleaned: list[float] = np.where(np.abs(values) > 1e-9, values, 0.0).tolist()
    return cleaned
