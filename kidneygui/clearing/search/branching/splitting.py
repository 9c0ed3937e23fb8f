"""Choosing the arc to branch on, and the two sides of it."""

from typing import Any, NamedTuple

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.branching.program import Branch, NodeProgram
from kidneygui.clearing.search.simplex import WHOLE

_PROBE_PIVOTS = 10
_NEAR_FOR_EACH_ROW = 3
_BENEFIT_OF_THE_DOUBT = 1.5


class ProgramArcs:
    """Those of the program's variables, numbered afresh."""

    def __init__(self, program: NodeProgram) -> None:
        variables, self._slack_of = program.variables, program.slack_of
        self.in_network, first, number = np.unique(variables.arc, return_index=True, return_inverse=True)
        self._variables_of = variables.rows_by(number, len(first))
        self._ends = [
            (ends[first], variables.rows_by(ends, len(self._slack_of))) for ends in (variables.head, variables.tail)
        ]

    def usage(self, shares: Floats) -> Floats:
        usage: Floats = self._variables_of @ shares
        return usage

    def sides(self, allowed: Flags, arc: int) -> tuple[Flags, Flags]:
        """The columns that are left without the arc, and with it."""
        without, using = allowed.copy(), allowed.copy()
        for nodes, rivals in self._ends:
            using[_row(rivals, nodes[arc])] = using[self._slack_of[nodes[arc]]] = False
        own = _row(self._variables_of, arc)
        without[own], using[own] = False, allowed[own]
        return without, using


class Lesson(NamedTuple):
    """How fast the bound dropped without an arc of the network, and with it."""

    arc: int
    rates: Floats


class Experience:
    def __init__(self, arc_count: int) -> None:
        self._rates, self._tries = np.zeros((2, arc_count)), np.zeros(arc_count)
        self._all_rates, self._all_tries = np.zeros((2, 1)), 0
        self.news: list[Lesson] = []
        """What another's experience has yet to be told."""

    def learn(self, lesson: Lesson) -> None:
        self._rates[:, lesson.arc] += lesson.rates
        self._all_rates[:, 0] += lesson.rates
        self._tries[lesson.arc] += 1
        self._all_tries += 1

    def split(
        self, program: NodeProgram, arcs: ProgramArcs, branch: Branch, usage: Floats, cutoff: float, probes: int
    ) -> tuple[int, tuple[Flags, ...]]:
        """Probes the fractional arcs that have lowered the bound most, and keeps the best. The hopeful side is last."""
        candidates = np.flatnonzero(is_fraction(usage))
        moves, spare = np.array([usage[candidates], 1 - usage[candidates]]), branch.bound - cutoff
        faint = max(spare, abs(cutoff) * 1e-9) * 1e-3
        tries, untried = self._tries[known := arcs.in_network[candidates]], self._all_rates / max(1, self._all_tries)
        rates = np.where(tries > 0, self._rates[:, known] / np.maximum(tries, 1), _BENEFIT_OF_THE_DOUBT * untried)
        near = _nearest(branch)
        splits: list[tuple[float, int, bool]] = []
        for i in np.argsort(-((rates + faint) * moves).prod(axis=0), kind="stable")[:probes]:
            arc = int(candidates[i])
            drops = np.minimum(
                spare, [program.probe(branch, side, cutoff, _PROBE_PIVOTS) for side in arcs.sides(near, arc)]
            )
            self.learn(lesson := Lesson(known[i], drops / moves[:, i]))
            self.news.append(lesson)
            splits.append(((drops + faint).prod(), arc, drops[1] <= drops[0] + faint))
            if drops.min() >= spare:
                break
        _, arc, is_promising = max(splits, key=lambda split: split[0])
        return arc, arcs.sides(branch.allowed, arc)[:: 1 if is_promising else -1]


def is_fraction(usage: Floats) -> Flags:
    return np.abs(usage - 0.5) < 0.5 - WHOLE


def _nearest(branch: Branch) -> Flags:
    """The columns that lose least, which are enough for a probe."""
    losses = branch.losses[branch.allowed]
    count = _NEAR_FOR_EACH_ROW * len(branch.basis.members)
    if len(losses) <= count:
        return branch.allowed
    near: Flags = branch.losses <= np.partition(losses, count)[count]
    near[branch.basis.program.first_slack :] = True
    return near & branch.allowed


def _row(matrix: Any, row: int) -> Ints:
    columns: Ints = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
    return columns
