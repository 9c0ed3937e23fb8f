"""Finding and proving the most of one measure."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kidneygui.clearing.measures import Candidate, Measure, Route
from kidneygui.clearing.search.dive import dive
from kidneygui.clearing.search.forms import Form, Row
from kidneygui.clearing.search.integer import IntegerProgram
from kidneygui.clearing.search.relaxation import Relaxation
from kidneygui.clearing.search.space import Prices, Space
from kidneygui.clearing.search.tree import Stuck, Tree
from kidneygui.clearing.search.watch import Unfinished, Watch
import os,time
def log(*a):
    if os.environ.get("V"): print(f"{time.thread_time():7.3f}",*a,flush=True)
E_=lambda k,d: float(os.environ.get(k,d))
MOST_VARIABLES = 200_000
MOST_TREE_VARIABLES = 20_000
FIRST_SAT_EFFORT = E_("SE",0.1)
_FIRST_REACH = E_("R0",0.1)
"""As a share of the best transplant's value."""
_SAT_SHARE = E_("SS",0.15)
_REPAIR_SHARE = E_("RS",0.15)
_MOST_FRUITLESS_REPAIRS = 40


@dataclass(frozen=True)
class Field:
    """The plans that are still tied: those of the space that keep within the rows."""

    space: Space
    rows: tuple[Row, ...]
    leader: Candidate | None
    seeds: Sequence[Route] = ()
    """Exchanges that were useful before, to start the relaxation from."""


class Level:
    """Its methods take turns by counted effort and never by the clock, so every run finds the same plan."""

    def __init__(self, field: Field, goal: Form, measure: Measure, cutoff: float, watch: Watch, on_plan: Callable[[Candidate], None]) -> None:
        self.field = field
        self.network = field.space.network
        self.goal = goal
        self.measure = measure
        self.watch = watch
        self.on_plan = on_plan
        self.best = field.leader if field.leader and goal(field.leader) >= cutoff else None
        self.bound = goal.simple_bound()
        self._cutoff = cutoff
        self._random = np.random.default_rng(0)
        self._repair_share = _REPAIR_SHARE

    @property
    def wanted(self) -> float:
        """The least value that is still of interest."""
        return self._cutoff if self.best is None else self.goal.next_above(self.goal(self.best))

    @property
    def is_proven(self) -> bool:
        return self.bound < self.wanted

    def solve(self) -> Field | None:
        """The plans tied for the most, or None if no plan reaches the cutoff."""
        prices, seeds = self.estimate()
        proof, repairs = self._widen(prices), self._repair(prices)
        credit = -0.1
        while not self.is_proven:
            try:
                credit += next(proof, 0) * self._repair_share
            except Unfinished as unfinished:
                if unfinished.cause != "too large":
                    raise
                self._repair_while_it_helps(repairs)
                proof = self._widen(prices)
            while credit > 0 and not self.is_proven:
                credit -= next(repairs)
        if self.best is None:
            return None
        tie = Row.tying(self.goal, self.goal(self.best))
        space = self.field.space.within(prices, max(0, prices.bound - tie.floor), self.watch, 20_000)
        return Field(space, (*self.field.rows, tie), self.best, seeds)

    def estimate(self) -> tuple[Prices, list[Route]]:
        """A bound and a good plan, from the relaxation alone."""
        field = self.field
        relaxation = Relaxation(field.space, self.goal, field.rows, self.watch)
        relaxation.add([*field.seeds, *(field.leader.routes if field.leader else ())])
        prices = relaxation.tighten(enough=self.wanted)
        seeds = relaxation.support
        self._lower_bound(prices.bound)
        log("LP", [float(w) for w in self.goal.measure.weights], len(field.rows), "size", field.space.size, "bound", prices.bound*float(self.goal.unit), "wanted", self.wanted*float(self.goal.unit), len(relaxation.routes))
        if not self.is_proven:
            self._offer(dive(relaxation, self.bound, prices.gain))
            log("dive", self.wanted*float(self.goal.unit))
        return prices, seeds

    def _widen(self, prices: Prices) -> Iterator[float]:
        """Looks for a plan close to the bound, where few exchanges can take part, and then further from it."""
        tree: Tree | None = Tree(self.network, self.goal, self.field.rows, self.watch)
        reach = self.goal.best_step * _FIRST_REACH
        sat_credit = sat_effort = FIRST_SAT_EFFORT
        while not self.is_proven:
            cutoff = min(self.bound, max(self.wanted, self.goal.at_least(prices.bound - reach)))
            space = self.field.space.within(prices, prices.bound - cutoff, self.watch)
            if space.unlisted or space.size > MOST_VARIABLES:
                raise Unfinished("too large")
            steps = None
            if tree and space.size <= MOST_TREE_VARIABLES:
                steps = tree.search(space, lambda least=cutoff: max(least, self.wanted), self._offer)
            if space.size > 5000 and not steps:
                self._repair_share = 1
                yield space.size * 5e-5
            bound, spent = None, 0.0
            while bound is None:
                if steps is None or sat_credit >= sat_effort:
                    program = IntegerProgram(space, self.field.rows, self.watch)
                    outcome = program.maximize(self.goal, max(cutoff, self.wanted), self.bound, self._accept, sat_effort)
                    effort = outcome.effort
                    if outcome.is_final:
                        bound, who = outcome.bound, "sat"
                    else:
                        sat_credit, sat_effort = 0, sat_effort * 3
                else:
                    try:
                        effort = next(steps)
                    except StopIteration:
                        bound, effort, who = -math.inf, 0, "tree"
                    except Stuck:
                        log("STUCK")
                        tree, steps, effort = None, None, 0
                    sat_credit += effort * _SAT_SHARE
                spent += effort
                if bound is not None:
                    self._lower_bound(max(bound, math.nextafter(max(cutoff, self.wanted), -math.inf)))
                    log("  ", who, "loss", round((prices.bound - cutoff)*float(self.goal.unit),2), "size", space.size, "effort", round(spent,2), "wanted", self.wanted*float(self.goal.unit))
                yield effort
            reach = max(reach, prices.bound - cutoff) * (E_("G1",1.7) if spent < 0.3 else E_("G2",1.35))

    def _repair(self, prices: Prices) -> Iterator[float]:
        """Frees a part of the best plan, and solves that part exactly."""
        network = self.network
        freed = 20.0
        while True:
            self.watch.check()
            if self.best is None:
                yield 1.0
                continue
            routes = list(self.best.routes)
            arcs, owner, steps = network.flatten(routes)
            worth = prices.gain[arcs] * network.chance[steps] - prices.node[network.head[arcs]]
            worth -= np.where(network.tail[arcs] >= network.patient_count, prices.node[network.tail[arcs]], 0)
            losses = -np.bincount(owner, worth, len(routes))
            owner_of = np.full(network.node_count, -1)
            owner_of[network.head[arcs]] = owner_of[network.tail[arcs]] = owner
            free = self._neighbourhood(prices, owner_of, losses, int(freed))
            kept = [route for i, route in enumerate(routes) if i not in free]
            taken = (owner_of >= 0) & ~np.isin(owner_of, list(free))
            spare = prices.bound - self.wanted - np.delete(losses, list(free)).sum()
            if spare < 0:
                freed = min(freed + 1, network.node_count)
                yield 0.01
                continue
            barred = replace(prices, node=np.where(taken, np.inf, prices.node))
            space = self.field.space.within(barred, spare, self.watch, 3000)
            space = replace(space, open_arcs=space.open_arcs[~taken[network.tail[space.open_arcs]]])
            rest = network.candidate(kept)
            rows = [replace(row, floor=row.floor - row.form(rest)) for row in self.field.rows]
            effort = 0.02 + self.field.space.size * 2e-8
            is_easy = False
            if space.size <= 6000:
                share = self.goal(rest)
                outcome = IntegerProgram(space, rows, self.watch).maximize(
                    self.goal, self.wanted - share, max(0, self.bound - share), lambda part, kept=kept: self._offer([*kept, *part]), 0.1
                )
                effort, is_easy = effort + outcome.effort, outcome.is_final
            if os.environ.get("V")=="3": log("    repair", int(freed), space.size, is_easy, self.wanted*float(self.goal.unit))
            freed = min(freed * 1.15, network.node_count) if is_easy else max(2, freed / 1.3)
            yield effort

    def _neighbourhood(self, prices, owner_of, losses, count):
        """Exchanges that touch the plan's faults by arcs that lose little."""
        network = self.network
        faults = np.where(owner_of >= 0, np.append(losses, 0)[owner_of], prices.node).clip(0)
        order = np.argsort(-(faults + faults.mean() * 0.2 + 1e-300) * self._random.random(len(faults)), kind="stable")
        free = set()
        for node in order.tolist():
            if len(free) >= count: break
            if owner_of[node] >= 0: free.add(int(owner_of[node]))
            else:
                givers = network.tail[network.head == node]
                for g in self._random.permutation(givers)[:2]:
                    if owner_of[g] >= 0: free.add(int(owner_of[g]))
        return free

    def _repair_while_it_helps(self, repairs: Iterator[float]) -> None:
        before = self.wanted
        for _ in range(_MOST_FRUITLESS_REPAIRS):
            next(repairs)
            if self.wanted > before:
                return
        raise Unfinished("too large")

    def _lower_bound(self, bound: float) -> None:
        self.bound = min(self.bound, self.goal.reachable(bound))

    def _offer(self, routes: list[Route]) -> None:
        candidate = self.network.candidate(routes)
        self.on_plan(candidate)
        if all(row.admits(candidate) for row in self.field.rows) and self.goal(candidate) >= self.wanted:
            self.best = candidate

    def _accept(self, routes: list[Route]) -> None:
        """From the integer program, whose word on the limits is final."""
        candidate = self.network.candidate(routes)
        self.on_plan(candidate)
        if self.best is None or self.goal(candidate) > self.goal(self.best):
            self.best = candidate
