"""Pools too large for brute force, against a textbook integer program that HiGHS solves whole."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from kidneygui.clearing.engine import clear
from kidneygui.clearing.search.relaxation import LONG_CHAIN, Relaxation
from kidneygui.policy.settings import Settings
from tests.clearing.brute_force import graph_of
from tests.clearing.pools import random_pool
from tests.clearing.test_against_brute_force import PATHS


class PlainProgram:
    """A variable for each cycle and each chain step. Uncapped chains get as many steps as there are patients."""

    def __init__(self, pool, settings):
        graph = graph_of(pool, settings)
        steps = range(1, 1 + (len(pool.patients) if settings.chain_cap is None else settings.chain_cap))
        cycles = [list(zip(c, [*c[1:], c[0]], strict=True)) for c in nx.simple_cycles(graph, settings.cycle_cap)]
        links = [(arc, step) for arc in graph.edges for step in steps if (step == 1) == isinstance(arc[0], tuple)]
        columns = [(arcs, len(arcs), None) for arcs in cycles] + [([arc], step, step) for arc, step in links]
        rows = {}
        self.sensitized, self.total = np.zeros((2, len(columns)))
        for column, (arcs, power, step) in enumerate(columns):
            for giver, patient in arcs:
                worth = float(graph[giver][patient]["worth"]) * settings.success**power
                self.total[column] += worth
                self.sensitized[column] += worth * ((pool.patient(patient).cpra or 0) >= 80)
                entries = [((patient, 0), 1)]
                entries += [((giver, step - 1), 1), ((patient, step), -1)] if step else []
                for row, entry in entries:
                    rows.setdefault(row, np.zeros(len(columns)))[column] += entry
        self.packing = LinearConstraint(np.array(list(rows.values())), ub=[step == 0 for _, step in rows])

    def most(self, gains, *floors):
        limits = [LinearConstraint(row, lb=floor - 1e-7) for row, floor in floors]
        options = {"mip_rel_gap": 0, "presolve": False}
        found = milp(-gains, constraints=[self.packing, *limits], integrality=1, bounds=(0, 1), options=options)
        return gains @ found.x.round()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("path", PATHS)
def test_a_floor_for_the_highly_sensitized_on_thirty_patients(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    rng = random.Random(f"{path} {seed}")
    chain_cap = rng.choice([0, 2, 4, 6, None])
    pool = random_pool(rng.random(), 30 if chain_cap is not None else 18, 0.11, 2, rng.choice(["unit", "few", "many"]))
    settings = Settings(
        rule="lexicographic",
        alpha=0.9,
        cycle_cap=rng.randint(2, 5),
        chain_cap=chain_cap,
        success=rng.choice([1, 1, 0.5 if chain_cap else 1]),
    )
    plain, result = PlainProgram(pool, settings), clear(pool, settings)
    most_sensitized = plain.most(plain.sensitized)
    floor = plain.sensitized, 0.9 * most_sensitized
    total = plain.most(plain.total, floor)
    expected = plain.most(plain.total), most_sensitized, total, plain.most(plain.sensitized, (plain.total, total))
    plan = result.plan
    found = result.efficient_plan.utility, result.max_sensitized_utility, plan.utility, plan.class_utilities[0]
    assert (result.status, found) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize(("path", "seed"), [("usual", 1), ("tree", 2), ("large", 2), ("beliefs", 1)])
def test_prices_found_without_the_chain_cap_lead_to_the_optimum_with_it(path, seed, monkeypatch):
    PATHS[path](monkeypatch)
    starts, start = [], Relaxation._start_uncapped
    monkeypatch.setattr(Relaxation, "_start_uncapped", lambda self: starts.append(self) or start(self))
    pool, settings = random_pool(seed, 26, 0.13, 1), Settings(rule="efficient", cycle_cap=2, chain_cap=LONG_CHAIN)
    plain, result = PlainProgram(pool, settings), clear(pool, settings)
    assert (result.status, result.plan.utility) == ("optimal", pytest.approx(plain.most(plain.total)))
    assert result.plan.utility < clear(pool, replace(settings, chain_cap=None)).plan.utility
    assert starts
