"""The compiled simplex method, against NumPy's dense algebra and SciPy's HiGHS."""

import threading
from concurrent.futures import Future

import numba
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from kidneygui.clearing.search.linear import compiling
from kidneygui.clearing.search.linear import program as linear
from kidneygui.clearing.search.linear.factors import OUT_OF_ROOM, eliminate
from kidneygui.clearing.search.linear.program import Program, SparseBasis
from kidneygui.clearing.search.watch import Unfinished, Watch
from kidneygui.common.cancel import Stop

NOISE = 1e-9


def packing(seed, height, width, entries):
    """With one dense row of fractions, as a limit is."""
    rng = np.random.default_rng(seed)
    rows = np.zeros((height, width))
    for column in rows.T:
        column[rng.choice(height - 1, entries, replace=False)] = 1
    rows[-1] = -rng.random(width)
    gains = rng.integers(1, 4 if seed % 2 else 1000, width) / 3
    return Program(csr_array(rows), np.append(np.ones(height - 1), -height / entries / 2), gains, NOISE)


def started(program):
    return SparseBasis(program, np.append(np.full(len(program.limits) - 1, program.gains.max()), 2 * NOISE))


def solved(basis, allowed, spare=1e9):
    program = basis.program
    for _ in range(200):
        drop = basis.improve(allowed, program.losses(basis.prices) - program.nudges, spare)
        if basis.is_optimal or drop > spare:
            return basis.prices @ program.limits
    raise AssertionError("The method goes round in circles.")


def best(program, allowed):
    bounds = [(0, None if each else 0) for each in allowed]
    return -linprog(-program.all_gains, A_eq=program.columns, b_eq=program.limits, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_found_and_found_again_from_a_copy_with_fewer_columns(seed):
    program = packing(seed, 20 + 10 * seed, 100 + 60 * seed, 2 + seed % 5)
    basis, allowed = started(program), np.ones(program.size, bool)
    assert solved(basis, allowed) == pytest.approx(best(program, allowed), abs=1e-5)
    members, prices = basis.members.copy(), basis.prices.copy()

    allowed[members[members < program.first_slack][:5]] = False
    copy = basis.copied()
    assert solved(copy, allowed) == pytest.approx(best(program, allowed), abs=1e-5)
    assert program.losses(copy.prices)[allowed].min() > -1e-7
    assert program.columns[:, copy.members] @ copy.shares == pytest.approx(program.limits, abs=1e-7)
    assert copy.shares.min() > -1e-7
    assert (basis.members.tolist(), basis.prices.tolist()) == (members.tolist(), prices.tolist())


def test_a_basis_serves_a_program_with_more_rows():
    program = packing(0, 30, 200, 3)
    basis = started(program)
    before = solved(basis, np.ones(program.size, bool))
    larger = program.with_rows(csr_array(np.ones((1, 200))), np.array([8.0]))
    allowed = np.ones(larger.size, bool)
    assert before > solved(basis.copied(larger), allowed) == pytest.approx(best(larger, allowed), abs=1e-5)


def test_the_prices_show_that_a_program_has_no_solution():
    program = packing(0, 30, 200, 3)
    basis, allowed = started(program), np.arange(program.size) >= program.first_slack - 1
    assert solved(basis, allowed, spare=1e6) < -1e5
    assert program.losses(basis.prices)[allowed].min() > -1e-7


def test_a_singular_basis_starts_again_from_its_prices():
    program = packing(2, 30, 200, 3)
    basis, allowed = started(program), np.ones(program.size, bool)
    basis.members[:2] = 0
    assert solved(basis, allowed) == pytest.approx(best(program, allowed), abs=1e-5)


@pytest.mark.parametrize(("size", "density"), [(1, 1), (8, 0.3), (60, 0.05), (60, 0.3), (200, 0.5)])
def test_the_factors_solve_equations_however_little_room_they_first_get(size, density):
    rng = np.random.default_rng(size)
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < density) + rng.permutation(np.eye(size))
    program, lower, room = Program(csr_array(matrix), np.ones(size), np.ones(size), NOISE), OUT_OF_ROOM, 1
    while lower == OUT_OF_ROOM:
        room += 1 + room // 4
        source, target, factor = np.zeros(room, np.uint32), np.zeros(room, np.uint32), np.zeros(room)
        row_of, scale = np.zeros(size, np.int64), np.zeros(size)
        lower, steps = eliminate(*program.arrays, np.arange(size), source, target, factor, row_of, scale)
    right = rng.normal(size=size)
    solution = right.copy()
    for step in range(steps + 1):
        solution *= scale if step == lower else 1
        if step < steps:
            solution[target[step]] -= factor[step] * solution[source[step]]
    assert solution[row_of] == pytest.approx(np.linalg.solve(matrix, right), rel=1e-6, abs=1e-8)


def test_cancel_does_not_wait_for_the_compiler(monkeypatch):
    asked = threading.Event()
    monkeypatch.setattr(linear, "start_compiling", lambda: asked.set() or Future())
    with pytest.raises(Unfinished, match="cancelled"):
        linear.await_compiling(Watch(Stop(asked.is_set), None))


def test_damaged_machine_code_is_made_anew(tmp_path, monkeypatch):
    def loop(number):
        return number + 1

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "_LOOPS", [])
    compiling.compiled(loop)(1)
    for kept in (files := list(tmp_path.rglob("*.nb?"))):
        kept.write_bytes(kept.read_bytes()[:20])
    compiling._LOOPS.clear()
    later, answers = compiling.compiled(loop), []
    monkeypatch.setattr(linear, "_solve_the_least_program", lambda: answers.append(later(1)))
    linear._compile()
    assert (len(files), answers) == (2, [2])
