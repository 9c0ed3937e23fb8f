"""OR-Tools' linear solvers behind one small interface."""

from dataclasses import dataclass

import numpy as np

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.watch import Watch

WHOLE = 1e-6
"""A share this close to 0 or 1 counts as 0 or 1."""
_NOISE = 1e-9
_TOP_GAIN = 1e3
_PENALTY = 1e3 * _TOP_GAIN


@dataclass(frozen=True)
class Solution:
    value: float
    shares: Floats
    duals: Floats


class Simplex:
    """GLOP, restarted from its last basis after each change. No proof rests on the accuracy of its answers.

    It maximizes over shares of 0 or more. A bound from `set_lower` can be broken at a penalty, so there are duals.
    """

    accuracy = WHOLE
    _solver_name = "GLOP"

    def __init__(self, largest_gain: float, watch: Watch) -> None:
        from ortools.linear_solver import pywraplp

        self.watch = watch
        self._effort, self._entries = 0.0, 0
        self._unit = (largest_gain or 1.0) / _TOP_GAIN
        self._solver = pywraplp.Solver.CreateSolver(self._solver_name)
        self._objective = self._solver.Objective()
        self._objective.SetMaximization()
        self._rows: list[pywraplp.Constraint] = []
        self._columns: list[pywraplp.Variable] = []
        self._is_share: list[bool] = []
        self._elastic: set[int] = set()

    def take_effort(self) -> float:
        """Since last asked. Roughly seconds, but counted from pivots, and so the same on every run."""
        effort, self._effort = self._effort, 0.0
        return effort

    def add_rows(self, count: int, least: float, most: float) -> None:
        self._rows += [self._solver.Constraint(least if abs(least) > _NOISE else 0, most) for _ in range(count)]

    def set_lower(self, row: int, least: float) -> None:
        self._rows[row].SetLb(least if abs(least) > _NOISE else 0)
        if row not in self._elastic:
            self._elastic.add(row)
            shortfall = self._solver.NumVar(0, abs(least) + len(self._rows), "")
            self._is_share.append(False)
            self._rows[row].SetCoefficient(shortfall, 1)
            self._objective.SetCoefficient(shortfall, -_PENALTY)

    def add_columns(self, gains: Floats) -> None:
        for gain in _denoised(gains / self._unit):
            self._columns.append(column := self._solver.NumVar(0, np.inf, ""))
            self._objective.SetCoefficient(column, gain)
        self._is_share += [True] * len(gains)

    def set_entries(self, rows: Ints, columns: Ints, values: Ints | Floats) -> None:
        self._entries += len(rows)
        all_rows, all_columns = self._rows, self._columns
        for row, column, value in zip(rows.tolist(), columns.tolist(), _denoised(values), strict=True):
            all_rows[row].SetCoefficient(all_columns[column], value)

    def set_range(self, column: int, least: float, most: float) -> None:
        self._columns[column].SetBounds(least, most)

    def solve(self, *, dual: bool) -> Solution | None:
        """The dual method suits changed bounds, and the primal new columns. None if both fail."""
        from ortools.linear_solver import linear_solver_pb2

        solver = self._solver
        for parameters in self._attempts(dual):
            solver.SetSolverSpecificParametersAsString(parameters)
            with self.watch.interrupting(solver.InterruptSolve):
                status = solver.Solve()
            self._effort += 1e-3 + self._entries * 3e-7 + solver.iterations() * len(self._rows) * 1e-7
            if status == solver.OPTIMAL:
                response = linear_solver_pb2.MPSolutionResponse()
                solver.FillSolutionResponseProto(response)
                shares = np.array(response.variable_value)[np.array(self._is_share, bool)]
                duals = np.array(response.dual_value) * self._unit
                return Solution(response.objective_value * self._unit, shares, duals)
        return None

    def _attempts(self, dual: bool) -> list[str]:
        common = (
            "use_preprocessing:false use_scaling:false perturb_costs_in_dual_simplex:true "
            f"max_number_of_iterations:{1000 + 30 * len(self._rows)}"
        )
        return [f"{common} use_dual_simplex:{str(use_dual).lower()}" for use_dual in (dual, not dual)]


class FirstOrder(Simplex):
    """PDLP, which is rough, but on thousands of patients several times quicker."""

    accuracy = 1e-2
    _solver_name = "PDLP"

    def _attempts(self, dual: bool) -> list[str]:
        criteria = "simple_optimality_criteria{eps_optimal_relative:1e-3 eps_optimal_absolute:1e-6}"
        return [f"termination_criteria{{{criteria} iteration_limit:20000}}"]


def _denoised(values: Ints | Floats) -> list[float]:
    cleaned: list[float] = np.where(np.abs(values) > _NOISE, values, 0.0).tolist()
    return cleaned
