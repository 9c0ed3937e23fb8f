"""The dual simplex method, with steepest edges, for as many pivots as one set of factors is good for.

Each pivot adds an *eta*, which says how the inverse of the basis differs from the one before.
"""

import numpy as np

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.linear.compiling import Places, compiled

Factors = tuple[Places, Places, Floats, int, Floats]
"""Source, target and factor of each step, how many of those are L's, and the scale: see `eliminate`."""

_FEASIBLE = 1e-8
_LEAST_PIVOT = 1e-7
_NEGLIGIBLE = 1e-12
_DRIFT = 1e-5
_LEAST_WEIGHT = 1e-3


@compiled
def dual_pivots(
    matrix: tuple[Places, Places, Floats],
    factors: Factors,
    allowed: Flags,
    all_losses: Floats,
    members: Ints,
    shares: Floats,
    prices: Floats,
    weights: Floats,
    spare: float,
    most: int,
    tolerance: float,
) -> tuple[bool, float, int, int]:
    """Drives out the members that are below zero, not allowed or at a loss, while no loss falls below zero.

    It changes members, prices and weights, and turns `shares` from the right-hand sides into the members' shares.
    It stops once the bound has dropped by `spare`. Returns whether it is optimal, the drop, the pivots and the work.
    """
    starts, rows, entries = matrix
    size = len(members)
    names, number = np.empty(len(allowed), np.uint32), np.empty(len(allowed), np.uint32)
    losses, row_starts = np.empty(len(allowed)), np.zeros(size + 2, np.int64)
    count = 0
    for name in range(len(allowed)):
        if allowed[name]:
            names[count], number[name], losses[count] = name, count, max(all_losses[name], tolerance / 100)
            count += 1
            for e in range(starts[name], starts[name + 1]):
                row_starts[rows[e] + 2] += 1
    for i in range(size):
        row_starts[i + 2] += row_starts[i + 1]
    row_columns, row_entries = np.empty(row_starts[size + 1], np.uint32), np.empty(row_starts[size + 1])
    for j in range(count):
        for e in range(starts[names[j]], starts[names[j] + 1]):
            at = row_starts[rows[e] + 1]
            row_columns[at], row_entries[at], row_starts[rows[e] + 1] = j, entries[e], at + 1
    work = 4 * len(row_columns) + len(allowed)

    must_go, row, column, change = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(count)
    for i in range(size):
        if allowed[members[i]] and all_losses[members[i]] <= 10 * tolerance:
            losses[number[members[i]]] = np.inf
        else:
            must_go[i] = 1
    etas, places = np.empty(most * size), np.empty(most, np.uint32)
    touched, near = np.empty(most + 1, np.uint32), np.empty(count, np.uint32)
    _solve_columns(factors, etas, places, 0, shares, column)
    drop = 0.0
    for done in range(most):
        leaving, steepest = -1, 0.0
        for i in range(size):
            excess = max(-shares[i], shares[i] * must_go[i])
            if excess * excess > steepest * weights[i] and excess > _FEASIBLE:
                leaving, steepest = i, excess * excess / weights[i]
        if leaving < 0:
            return True, drop, done, work
        share = shares[leaving]
        sign = 1.0 if share > 0 else -1.0
        _solve_row(factors, etas, places, done, leaving, row, touched)
        weight = 0.0
        for i in range(size):
            part = sign * row[i]
            if abs(part) > _NEGLIGIBLE:
                weight += part * part
                work += row_starts[i + 1] - row_starts[i]
                for at in range(row_starts[i], row_starts[i + 1]):
                    change[row_columns[np.uint64(at)]] += part * row_entries[np.uint64(at)]
        work += 2 * count + 3 * len(factors[0]) + 12 * size

        # Harris's rule: of the columns whose loss would be the first to vanish, nearly, the one with the largest pivot.
        step, close, entering, pivot = 2 * (spare - drop) / abs(share), 0, -1, 0.0
        for j in range(count):
            if change[j] * step > losses[j] and change[j] > _LEAST_PIVOT:
                near[close], step = j, min(step, (losses[j] + tolerance) / change[j])
                close += 1
        for k in range(close):
            if change[near[k]] > pivot and losses[near[k]] <= step * change[near[k]]:
                entering, pivot = near[k], change[near[k]]
        if entering >= 0:
            step = losses[entering] / pivot
        for i in range(size):
            prices[i] -= sign * step * row[i]
            column[i] = 0
        drop += step * abs(share)
        if entering < 0 or drop > spare:
            return False, drop, done + 1, work
        for j in range(count):
            losses[j], change[j] = max(losses[j] - step * change[j], tolerance / 100), 0
        losses[entering] = np.inf
        if not must_go[leaving]:
            losses[number[members[leaving]]] = step

        for e in range(starts[names[entering]], starts[names[entering] + 1]):
            column[rows[e]] = entries[e]
        _solve_columns(factors, etas, places, done, column, row)
        if abs(column[leaving] - sign * pivot) > _DRIFT * pivot:
            return False, drop, done + 1, work
        pivot, eta = column[leaving], etas[done * size :]
        for i in range(size):
            eta[i] = ratio = column[i] / pivot
            shares[i] -= share * ratio
            weights[i] = max(weights[i] + ratio * (ratio * weight - 2 * row[i]), _LEAST_WEIGHT)
        eta[leaving], shares[leaving], weights[leaving] = 1 - 1 / pivot, share / pivot, weight / (pivot * pivot)
        members[leaving], must_go[leaving], places[done] = names[entering], 0, leaving
    return False, drop, most, work


@compiled
def _solve_columns(factors: Factors, etas: Floats, places: Places, done: int, one: Floats, other: Floats) -> None:
    """Multiplies both by the inverse of the basis, since two take hardly longer than one."""
    source, target, factor, lower, scale = factors
    for e in range(lower):
        one[target[e]] -= factor[e] * one[source[e]]
        other[target[e]] -= factor[e] * other[source[e]]
    for i in range(len(scale)):
        one[i] *= scale[i]
        other[i] *= scale[i]
    for step in range(lower, len(source)):
        at = np.uint64(step)
        one[target[at]] -= factor[at] * one[source[at]]
        other[target[at]] -= factor[at] * other[source[at]]
    for k in range(done):
        eta, of_one, of_other = etas[k * len(scale) :], one[places[k]], other[places[k]]
        for i in range(len(scale)):
            one[i] -= of_one * eta[i]
            other[i] -= of_other * eta[i]


@compiled
def _solve_row(
    factors: Factors, etas: Floats, places: Places, done: int, place: int, row: Floats, touched: Places
) -> None:
    """Fills `row` with that row of the inverse."""
    source, target, factor, lower, scale = factors
    for i in range(len(row)):
        row[i] = 0
    row[place], touched[0], count = 1, place, 1
    for k in range(done - 1, -1, -1):
        total, is_new = 0.0, True
        for t in range(count):
            total += etas[k * len(row) + touched[t]] * row[touched[t]]
            is_new &= touched[t] != places[k]
        row[places[k]] -= total
        touched[count] = places[k]
        count += is_new
    for step in range(len(source) - 1, lower - 1, -1):
        row[source[np.uint64(step)]] -= factor[np.uint64(step)] * row[target[np.uint64(step)]]
    for i in range(len(row)):
        row[i] *= scale[i]
    for step in range(lower - 1, -1, -1):
        row[source[np.uint64(step)]] -= factor[np.uint64(step)] * row[target[np.uint64(step)]]
