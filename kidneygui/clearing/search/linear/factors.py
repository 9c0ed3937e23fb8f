"""The LU factors of a basis, by Gaussian elimination in Markowitz's order, which keeps them sparse."""

import numpy as np

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.linear.compiling import Places, compiled

SINGULAR, OUT_OF_ROOM = -1, -2
_LEAST_PIVOT = 1e-9
_STEADY = 0.1
"""A pivot is at least this share of the largest entry in its column."""
_CANCELLED = 1e-13
_COLUMNS_TRIED = 4
_SPARE = 6


@compiled
def eliminate(
    starts: Places,
    rows: Places,
    entries: Floats,
    members: Ints,
    source: Places,
    target: Places,
    factor: Floats,
    row_of: Ints,
    scale: Floats,
) -> tuple[int, int]:
    """Fills the last five from those columns of a matrix. Returns the number of steps in L, and in L and U together.

    A step is `x[target] -= factor * x[source]`. Those of L, then `x *= scale`, then those of U, turn a right-hand side
    into the members' shares, each at its `row_of`. The first number is instead SINGULAR or OUT_OF_ROOM on failure.
    """
    size, room = len(members), len(source)
    # One heap has what is left of each column, and after those the columns that each row has met.
    index, value = np.empty(4 * room, np.int64), np.empty(4 * room)
    first, length, capacity = np.zeros(2 * size, np.int64), np.zeros(2 * size, np.int64), np.zeros(2 * size, np.int64)
    in_row, place, open_columns = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    for column in range(size):
        open_columns[column], row_of[column] = column, -1
        for e in range(starts[members[column]], starts[members[column] + 1]):
            capacity[column] += 1
            capacity[size + rows[e]] += 1
    free = 1
    for line in range(2 * size):
        capacity[line] += _SPARE
        first[line] = free
        free += capacity[line]
    if free > len(index):
        return OUT_OF_ROOM, 0
    for column in range(size):
        for e in range(starts[members[column]], starts[members[column] + 1]):
            row, end = rows[e], first[column] + length[column]
            index[end], value[end], index[first[size + row] + in_row[row]] = row, entries[e], column
            length[column] += 1
            length[size + row] += 1
            in_row[row] += 1

    lower, upper, looking, shortest = 0, room, 0, 1
    for left in range(size, 0, -1):
        usual, shortest, tried, least_fill, chosen, at = shortest, size, 0, size * size, 0, 0
        for _ in range(left):
            looking = looking + 1 if looking + 1 < left else 0
            column = open_columns[looking]
            if length[column] <= shortest:
                shortest, largest = length[column], 0.0
                for e in range(first[column], first[column] + shortest):
                    largest = max(largest, abs(value[e]))
                if largest < _LEAST_PIVOT:
                    return SINGULAR, 0
                for e in range(first[column], first[column] + shortest):
                    fill = (shortest - 1) * (in_row[index[e]] - 1)
                    if fill < least_fill and abs(value[e]) >= _STEADY * largest:
                        least_fill, chosen, at = fill, looking, e
                tried += shortest <= usual
                if least_fill == 0 or tried == _COLUMNS_TRIED:
                    break
        column, row, pivot = open_columns[chosen], index[at], value[at]
        open_columns[chosen], row_of[column], scale[row] = open_columns[left - 1], row, 1 / pivot
        begin, count = first[column], length[column] - 1
        index[at], value[at] = index[begin + count], value[begin + count]
        if lower + count + in_row[row] > upper:
            return OUT_OF_ROOM, 0
        for e in range(begin, begin + count):
            value[e] /= pivot
            source[lower], target[lower], factor[lower] = row, index[e], value[e]
            lower += 1
            in_row[index[e]] -= 1

        for met in range(first[size + row], first[size + row] + length[size + row]):
            other = index[met]
            if row_of[other] >= 0:
                continue
            if length[other] + count > capacity[other]:
                free = _moved(other, count, free, index, value, first, length, capacity)
            end = first[other] + length[other] - 1
            for e in range(end, first[other] - 1, -1):
                place[index[e]] = e
            multiple = value[place[row]]
            index[place[row]], value[place[row]], place[index[end]] = index[end], value[end], place[row]
            if abs(multiple) > _CANCELLED:
                upper -= 1
                source[upper], target[upper], factor[upper] = other, row, multiple / pivot
                for e in range(begin, begin + count):
                    below = index[e]
                    if first[other] <= place[below] < end:
                        value[place[below]] -= multiple * value[e]
                        continue
                    line = size + below
                    if length[line] == capacity[line]:
                        free = _moved(line, 1, free, index, value, first, length, capacity)
                    if not free:
                        return OUT_OF_ROOM, 0
                    index[end], value[end], index[first[line] + length[line]] = below, -multiple * value[e], other
                    end += 1
                    length[line] += 1
                    in_row[below] += 1
            length[other] = end - first[other]

    for e in range(upper, room):
        step = lower + e - upper
        source[step], target[step], factor[step] = row_of[source[e]], target[e], factor[e]
    return lower, lower + room - upper


@compiled
def _moved(
    line: int, more: int, free: int, index: Ints, value: Floats, first: Ints, length: Ints, capacity: Ints
) -> int:
    """To the free end of the heap, with room to grow. Returns the new end, or 0 if the heap is full."""
    wanted = 2 * (length[line] + more)
    if not free or free + wanted > len(index):
        return 0
    for e in range(length[line]):
        index[free + e], value[free + e] = index[first[line] + e], value[first[line] + e]
    first[line], capacity[line] = free, wanted
    return int(free + wanted)
