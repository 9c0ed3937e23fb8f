"""The linear program that gives each known way of settling one group a chance."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from kidneygui.clearing.search.watch import Unfinished

NOISE = 1e-9
LARGEST_DENOMINATOR = 10**5
_PLAIN = "use_preprocessing:false use_scaling:false"
_FRESH_ATTEMPTS = ((_PLAIN, 0.0), ("use_dual_simplex:true", 0.0), (_PLAIN, 1e-9), ("use_dual_simplex:true", 1e-8))
"""The solver's parameters, and by how much a settled chance may fall short."""


class Mixture:
    """A way is the set of the group's patients whom it transplants."""

    def __init__(self, patients: Iterable[str]) -> None:
        self.open = list(patients)
        self._settled: dict[str, float] = {}
        self.ways: dict[frozenset[str], Any] = {}
        self._answer: tuple[float, dict[str, float]] | None = None
        self._build(0)

    def _build(self, shortfall: float) -> None:
        from ortools.linear_solver import pywraplp

        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        self._lowest = solver.NumVar(0, 2, "")
        solver.Maximize(self._lowest)
        self._whole = solver.Constraint(1, 1)
        floors = dict.fromkeys(self.open, 0.0) | {each: chance - shortfall for each, chance in self._settled.items()}
        self._rows = {patient: solver.Constraint(floor, solver.infinity()) for patient, floor in floors.items()}
        for patient in self.open:
            self._rows[patient].SetCoefficient(self._lowest, -1)
        ways, self.ways = self.ways, {}
        for way in ways:
            self.add(way)

    def add(self, way: frozenset[str]) -> None:
        if way not in self.ways:
            share = self.ways[way] = self._solver.NumVar(0, self._solver.infinity(), "")
            for row in (self._whole, *(row for patient, row in self._rows.items() if patient in way)):
                row.SetCoefficient(share, 1)
            self._answer = None

    def settle(self, patients: list[str], chance: float) -> None:
        self.open = [each for each in self.open if each not in patients]
        self._settled |= dict.fromkeys(patients, chance)
        for patient in patients:
            self._rows[patient].SetCoefficient(self._lowest, 0)
            self._rows[patient].SetLb(chance)
        self._answer = None

    def solve(self) -> tuple[float, dict[str, float]]:
        """The highest that the lowest open chance can be, and the price of each patient who has one."""
        if self._answer is None:
            self._run()
            prices = {each: price for each, row in self._rows.items() if (price := -row.dual_value()) > NOISE}
            self._answer = tidied(self._lowest.solution_value()), prices
        return self._answer

    def shares(self) -> list[tuple[frozenset[str], float]]:
        """A corner of the program, which has at most one way more than there are patients."""
        self._run()
        shares = ((way, share.solution_value()) for way, share in self.ways.items())
        return [(way, tidied(share)) for way, share in shares if share > NOISE / 100]

    def _run(self) -> None:
        """These programs are very degenerate, and the last basis can lead the solver astray."""
        if self._is_solved(_PLAIN):
            return
        for parameters, shortfall in _FRESH_ATTEMPTS:
            self._build(shortfall)
            if self._is_solved(parameters):
                return
        raise Unfinished("too large")

    def _is_solved(self, parameters: str) -> bool:
        most_pivots = 1000 + 50 * len(self._rows)
        self._solver.SetSolverSpecificParametersAsString(f"{parameters} max_number_of_iterations:{most_pivots}")
        return bool(self._solver.Solve() == self._solver.OPTIMAL)


def tidied(number: float) -> float:
    """The fraction that a solver's rounding stands for."""
    simple = float(Fraction(number).limit_denominator(LARGEST_DENOMINATOR))
    return simple if abs(simple - number) < 1e-12 else number
