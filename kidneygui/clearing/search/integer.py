"""The integer program over a small space, solved by CP-SAT in whole numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.forms import PROOF_TOLERANCE, Form, Row
from kidneygui.clearing.search.space import Space, Variables
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.policy.objectives import Route

# One worker, since several return different tied plans from run to run.
_PARAMETERS = (
    "num_workers:1 linearization_level:2 symmetry_level:0 cp_model_probing_level:0 "
    "add_lp_constraints_lazily:false catch_sigint_signal:false "
)
_RESOLUTION = 2.0**42
_UNLIMITED = 2**61


@dataclass(frozen=True)
class IntegerResult:
    bound: float
    """No plan in the space is worth more. Minus infinity if none reaches the cutoff."""
    is_final: bool
    effort: float


class IntegerProgram:
    """Fractional values are scaled and rounded up, which can only loosen a limit or a bound."""

    def __init__(self, space: Space, rows: Sequence[Row], watch: Watch) -> None:
        self.watch = watch
        self.variables = variables = Variables(space)
        self._proto = proto = _sat().CpModelProto()
        proto.merge_text_format("variables{domain:[0,1]}" * variables.count)
        nodes = variables.node_rows()
        for is_needed, (first, last) in zip(space.needed, pairwise(nodes.indptr), strict=True):
            if is_needed:
                proto.constraints.add().exactly_one.literals.extend(nodes.indices[first:last].tolist())
            elif last - first > 1:
                proto.constraints.add().at_most_one.literals.extend(nodes.indices[first:last].tolist())
        flow = variables.flow_rows()
        for first, last in pairwise(flow.indptr):
            watch.check()
            self._require(flow.indices[first:last], flow.data[first:last], -_UNLIMITED, 0)
        for row in rows:
            self._add_row(row)
        if len(space.open_arcs):
            self._forbid_loops(space.open_arcs)

    def _forbid_loops(self, arcs: Ints) -> None:
        """Open arcs must form routes that leave a depot, node 0, for a starter."""
        network, proto = self.variables.network, self._proto
        nodes, ends = np.unique([network.tail[arcs], network.head[arcs]], return_inverse=True)
        tails, heads = ends.reshape(2, -1) + 1
        stops = np.arange(1, len(nodes) + 1)
        starters = stops[nodes >= network.patient_count]
        skipped = self.variables.count + stops - 1
        proto.merge_text_format("variables{domain:[0,1]}" * 2 * len(nodes))
        if not len(starters):
            self._require(np.arange(self.variables.first_open, self.variables.count), np.ones(len(arcs)), 0, 0)
            return
        routes = proto.constraints.add().routes
        routes.tails.extend(np.concatenate([tails, stops, stops, starters * 0]).tolist())
        routes.heads.extend(np.concatenate([heads, stops, stops * 0, starters]).tolist())
        used = np.arange(self.variables.first_open, self.variables.count)
        routes.literals.extend(np.concatenate([used, skipped, skipped + len(nodes), ~skipped[starters - 1]]).tolist())

    def _require(self, variables: Ints, weights: Ints | Floats, least: int, most: int) -> None:
        linear = self._proto.constraints.add().linear
        linear.vars.extend(variables.tolist())
        linear.coeffs.extend(weights.astype(np.int64).tolist())
        linear.domain.extend([least, most])

    def _add_row(self, row: Row) -> None:
        values, floor = self.variables.values(row.form), row.floor
        if values.min(initial=0) >= 0:
            if floor <= 0:
                return
            values = np.minimum(values, floor)
        if not row.form.whole:
            size = max(np.abs(values).max(initial=0), abs(floor)) or 1.0
            values, floor = np.ceil(values / size * _RESOLUTION), floor / size * _RESOLUTION
        used = np.flatnonzero(values)
        self._require(used, values[used], math.ceil(floor), _UNLIMITED)

    def maximize(
        self,
        goal: Form,
        cutoff: float,
        ceiling: float,
        on_plan: Callable[[list[Route]], object],
        effort: float,
    ) -> IntegerResult:
        """The best plan worth from `cutoff` to `ceiling`. Effort is CP-SAT's own measure, the same on every machine."""
        values = self.variables.values(goal)
        too_valuable = np.flatnonzero(values > ceiling - goal.lowest)
        self._require(too_valuable, np.ones(len(too_valuable)), 0, 0)
        values[too_valuable] = 0
        size = 1.0 if goal.whole else goal.size(ceiling) or 1.0
        resolution = 1.0 if goal.whole else _RESOLUTION
        objective = self._proto.objective
        objective.vars.extend(range(len(values)))
        objective.coeffs.extend((-np.ceil(values / size * resolution)).astype(np.int64).tolist())
        least = math.ceil(cutoff / size * resolution) or int(cutoff > 0)
        objective.domain.extend([-math.floor(ceiling) if goal.whole else -_UNLIMITED, -least])

        sat = _sat()
        parameters, solver, variables = sat.SatParameters(), sat.SolveWrapper(), self.variables
        parameters.parse_text_format(_PARAMETERS)
        if not goal.whole:
            parameters.relative_gap_limit = PROOF_TOLERANCE / 2
        parameters.max_deterministic_time = effort
        solver.set_parameters(parameters)
        solver.add_solution_callback(listener := _listener_class()(lambda chosen: on_plan(variables.routes(chosen))))
        with self.watch.interrupting(solver.stop_search):
            response = solver.solve(self._proto)
        solver.clear_solution_callback(listener)
        status, statuses = response.status, sat.CpSolverStatus
        if status == statuses.MODEL_INVALID:
            raise Unfinished("too large")
        bound = -math.inf if status == statuses.INFEASIBLE else ceiling
        if status == statuses.OPTIMAL:
            bound = -response.inner_objective_lower_bound / resolution * size
        spent = response.deterministic_time + 0.01 + variables.count * 2e-5
        return IntegerResult(bound, status in (statuses.INFEASIBLE, statuses.OPTIMAL), spent)


def _sat() -> Any:
    """What lies under `cp_model`, which would also load pandas."""
    from ortools.sat.python import cp_model_helper

    return cp_model_helper


@cache
def _listener_class() -> Any:
    class Listener(_sat().SolutionCallback):  # type: ignore[misc]
        def __init__(self, on_solution: Callable[[Flags], object]) -> None:
            super().__init__()
            self._on_solution = on_solution

        def OnSolutionCallback(self) -> None:
            self._on_solution(np.array(list(self.Response().solution), bool))

    return Listener
