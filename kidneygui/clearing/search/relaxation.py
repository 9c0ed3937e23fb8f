"""The linear relaxation of one level, with exchanges priced in as they are needed."""

from collections.abc import Iterable, Sequence

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from kidneygui.clearing.measures import Route
from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.chains import ChainValues
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.space import Prices, Space
from kidneygui.clearing.search.watch import Watch

_WORTH_ADDING = 1e-7
_PENALTY = 1e3
"""For breaking a limit, which keeps the program feasible while it has few columns."""
_ROUNDING = 1e-12
import time, collections
STATS = collections.Counter()

class Relaxation:
    """Only its prices are trusted, and those only after `_price` has checked them against the whole space."""

    def __init__(self, space: Space, goal: Form, rows: Sequence[Row], watch: Watch) -> None:
        self.space = space
        self.network = space.network
        self.goal = goal
        self.rows = rows
        self.watch = watch
        self.routes: list[Route] = []
        self.shares: Floats = np.zeros(0)
        self.value = 0.0
        self.taken = np.zeros(self.network.node_count, bool)
        self._known: set[Route] = set()
        self._scale = self._largest_step(goal)
        self._row_scales = [self._largest_step(row.form) for row in rows]
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        self._objective = solver.Objective()
        self._objective.SetMaximization()
        self._once = [solver.Constraint(-solver.infinity(), 1) for _ in range(self.network.node_count)]
        self._limits = [
            solver.Constraint(row.floor / scale, solver.infinity())
            for row, scale in zip(rows, self._row_scales, strict=True)
        ]
        for limit in self._limits:
            shortfall = solver.NumVar(0, solver.infinity(), "")
            limit.SetCoefficient(shortfall, 1)
            self._objective.SetCoefficient(shortfall, -_PENALTY)
        self._columns: list[pywraplp.Variable] = []
        self._duals: Floats = np.zeros(len(self._once) + len(rows))

    def _largest_step(self, form: Form) -> float:
        size, chance = np.abs(form.gain), self.network.chance
        steps = [size[arcs].max(initial=0) * chance[i] for i, arcs in enumerate(self.space.positions[:50], 1)]
        steps += [size[cycles[:, :: cycles.size // 50_000 + 1]].max(initial=0) * chance[len(cycles)] for cycles in self.space.cycles]
        steps += [size.max(initial=0) * chance[length] for length in self.space.unlisted]
        return float(max(steps, default=0)) or 1.0

    def add(self, routes: Iterable[Route]) -> int:
        new = [route for route in dict.fromkeys(routes) if route not in self._known]
        if not new:
            return 0
        t=time.thread_time()
        self._known.update(new)
        self.routes += new
        network, solver = self.network, self._solver
        arcs, owner, steps = network.flatten(new)
        columns = [solver.NumVar(0, np.inf, "") for _ in new]
        self._columns += columns
        starts = network.tail[arcs] >= network.patient_count
        entries = np.concatenate([owner, owner[starts]]) * network.node_count
        entries += np.concatenate([network.head[arcs], network.tail[arcs[starts]]])
        entries, visits = np.unique(entries, return_counts=True)
        once = self._once
        for column, node, count in zip(*(a.tolist() for a in (*np.divmod(entries, network.node_count), visits)), strict=True):
            once[node].SetCoefficient(columns[column], count)
        forms = [self.goal, *(row.form for row in self.rows)]
        for form, scale, line in zip(forms, [self._scale, *self._row_scales], [self._objective, *self._limits], strict=True):
            values = np.bincount(owner, form.values(arcs, steps)) / scale
            for column, value in zip(columns, np.where(np.abs(values) > 1e-9, values, 0).tolist(), strict=True):
                line.SetCoefficient(column, value)
        STATS['add']+=time.thread_time()-t; STATS['cols']+=len(new)
        return len(new)

    def tighten(self, enough: float = -np.inf) -> Prices:
        """Adds exchanges until none would help, or until the bound is below `enough`."""
        best: Prices | None = None
        while True:
            if self.routes:
                self.solve()
            prices, routes = self._price()
            if best is None or prices.bound < best.bound:
                best = prices
            if best.bound < enough or not self.add(routes):
                return best

    def refill(self, target: float) -> None:
        """Adds exchanges among the people not yet taken, until the value reaches the target or none would help."""
        self.space = self.space.without(self.taken)
        while self.value < target and self.add(self._price()[1]):
            self.solve()

    @property
    def support(self) -> list[Route]:
        return [self.routes[column] for column in np.flatnonzero(self.shares > 1e-6)]

    def take(self, column: int) -> None:
        self._columns[column].SetLb(1)
        self.taken[self.network.nodes(self.routes[column])] = True

    def release(self, column: int) -> None:
        self._columns[column].SetLb(0)
        self.taken[self.network.nodes(self.routes[column])] = False

    def bar(self, column: int) -> None:
        self._columns[column].SetUb(0)

    def solve(self, dual: bool = False) -> None:
        t=time.thread_time()
        solver = self._solver
        solver.SetSolverSpecificParametersAsString(f"use_preprocessing:false use_scaling:false use_dual_simplex:{str(dual).lower()} "+EXTRA)
        with self.watch.interrupting(solver.InterruptSolve):
            status = solver.Solve()
        if status != solver.OPTIMAL:
            self.shares, self.value = np.zeros(len(self.routes)), -np.inf
            return
        response = linear_solver_pb2.MPSolutionResponse()
        solver.FillSolutionResponseProto(response)
        self.shares = np.array(response.variable_value)[len(self.rows) :]
        self._duals = np.array(response.dual_value)
        self.value = response.objective_value * self._scale
        STATS['lp'+str(dual)]+=time.thread_time()-t; STATS['n'+str(dual)]+=1; STATS['it'+str(dual)]+=solver.iterations()

    def _price(self) -> tuple[Prices, list[Route]]:
        """The exchanges that beat their nodes' prices, and the prices raised until none does."""
        t=time.thread_time()
        network, space = self.network, self.space
        duals = self._duals * self._scale
        price = np.where(self.taken, np.inf, np.maximum(duals[: network.node_count], 0))
        multipliers = np.maximum(-duals[network.node_count :], 0) / self._row_scales
        gain, owed = self.goal.gain, np.zeros(len(self.rows))
        for i, (row, multiplier) in enumerate(zip(self.rows, multipliers, strict=True)):
            gain = gain + multiplier * row.form.gain
            owed[i] = multiplier * row.floor
        floor = _WORTH_ADDING * self._scale
        excess = np.zeros(network.node_count)
        routes: list[Route] = []
        for cycles in space.cycles:
            value = space.cycle_values(cycles, gain, price)
            above = np.flatnonzero(value > 0)
            cycles, value = cycles[:, above], value[above]
            np.maximum.at(excess, network.tail[cycles[0]], value)
            routes += self._spread(cycles[:, value > floor], value[value > floor])
        chains = ChainValues(network, space.positions, gain, price, self.watch)
        excess = np.maximum(excess, chains.before[0] + chains.after[0])
        routes += chains.best_walks(floor, network.node_count * WALKS // max(3, len(space.positions)))
        for length in space.unlisted:
            if any(route not in self._known for route in routes):
                return Prices(gain, price, np.inf), routes
            found, ceiling = space.cycle_finder(length, gain, price, self.watch).best(floor, beam=4)
            excess = np.maximum(excess, ceiling)
            routes += [tuple(cycle) for batch in found for cycle in batch.T.tolist()]
        price += excess
        bound = price.sum() - owed.sum() + _ROUNDING * (price.sum() + np.abs(owed).sum())
        STATS['price']+=time.thread_time()-t
        return Prices(gain, price, float(bound)), routes

    def _spread(self, cycles: Ints, value: Floats) -> list[Route]:
        """The best cycle for each node in each place, which makes for columns that can be used together."""
        value = value * (1 + 1e-6 * np.random.default_rng(len(self.routes)).random(len(value)))
        chosen = np.zeros(len(value), bool)
        for arcs in cycles:
            node = self.network.head[arcs]
            best = np.zeros(self.network.node_count)
            np.maximum.at(best, node, value)
            chosen |= value == best[node]
        return list(map(tuple, cycles[:, chosen].T.tolist()))
import os
EXTRA=os.environ.get('EXTRA','')
WALKS=int(os.environ.get('WALKS',3))
