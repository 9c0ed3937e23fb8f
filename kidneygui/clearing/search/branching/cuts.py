"""Zero-half cuts. Half the sum of some whole rows, rounded down on both sides, holds for every plan.

It cuts off a solution when the limits add up to an odd number and nearly all else is even, as in a ring of three
exchanges that each get a half. Elimination modulo 2 finds such sums. A poor choice of rows can only waste time.
"""

from typing import TYPE_CHECKING

import numpy as np

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.simplex import WHOLE
from kidneygui.clearing.search.watch import Watch

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ROWS = 24
"""A cut from more rows slows every pivot by more than it helps."""
_MOST_CUTS = 15
_MOST_WASTE = 0.9
"""The slack and the odd shares in a sum. It cuts by half of what they leave of 1."""


def zero_half_cuts(rows: "csr_array", limits: Floats, shares: Floats, watch: Watch) -> tuple["csr_array", Floats]:
    """For `rows @ x <= limits` in whole numbers, more such rows that the shares break."""
    from scipy.sparse import csr_array

    sums = _odd_sums(rows, limits, shares, watch)
    starts = np.cumsum([0, *map(len, sums)])
    halves = csr_array(
        (np.full(starts[-1], 0.5), np.concatenate([starts[:0], *sums]), starts), (len(sums), len(limits))
    )
    cuts = halves @ rows
    cuts.data = np.floor(cuts.data)
    cuts.eliminate_zeros()
    return cuts, np.floor(halves @ limits)


def _odd_sums(rows: "csr_array", limits: Floats, shares: Floats, watch: Watch) -> list[Ints]:
    """Each sum is a set of bits: for its odd columns, largest share first, then its rows, and then an odd limit."""
    slack = np.maximum(limits - rows @ shares, 0)
    used = np.argsort(-shares, kind="stable")[: (shares > WHOLE).sum()]
    is_odd = rows[:, used].toarray().astype(np.int64) % 2 == 1
    tight = np.flatnonzero((slack < _MOST_WASTE) & is_odd[:, shares[used] < 1 - WHOLE].any(axis=1))
    weights = np.r_[shares[used], slack[tight]]
    bits = np.hstack([is_odd[tight], np.eye(len(tight), dtype=bool), limits[tight, np.newaxis] % 2 == 1])
    sums = [int.from_bytes(each, "little") for each in np.packbits(bits, axis=1, bitorder="little")]
    holders = [set(np.flatnonzero(column).tolist()) for column in is_odd[tight].T]
    odd_limit, columns = 1 << len(weights), (1 << len(used)) - 1
    met = set(sums)
    for column in range(len(used)):
        watch.check()
        if not holders[column]:
            continue
        pivot = min(
            holders[column], key=lambda row: (slack[tight[row]] > WHOLE, (sums[row] >> len(used)).bit_count(), row)
        )
        changed = set(holders[column])
        for later in _places(sums[pivot] & columns):
            holders[later] ^= changed
        for row in changed - {pivot}:
            sums[row] ^= sums[pivot]
            met.add(sums[row])
    sizes = {each: (each >> len(used)).bit_count() - 1 for each in met if each & odd_limit}
    small = sorted(each for each, size in sizes.items() if size <= _MOST_ROWS)
    packed = np.frombuffer(b"".join(each.to_bytes(len(weights) // 8 + 1, "little") for each in small), np.uint8)
    bits = np.unpackbits(packed.reshape(-1, len(weights) // 8 + 1), axis=1, count=len(weights), bitorder="little")
    waste = np.einsum("ij,j->i", bits, weights)
    order = np.argsort((waste - 1) / np.sqrt([sizes[each] for each in small]), kind="stable")
    return [tight[bits[i, len(used) :] > 0] for i in order[waste[order] < _MOST_WASTE][:_MOST_CUTS]]


def _places(bits: int) -> list[int]:
    places = []
    while bits:
        places.append(bits.bit_length() - 1)
        bits ^= 1 << places[-1]
    return places
