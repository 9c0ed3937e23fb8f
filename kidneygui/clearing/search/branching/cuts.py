"""Rows that every plan keeps and the relaxation's solution breaks. A poor choice of them can only waste time."""

from typing import TYPE_CHECKING

import numpy as np

from kidneygui.clearing.network import Floats, Ints
from kidneygui.clearing.search.simplex import WHOLE
from kidneygui.clearing.search.space import Variables
from kidneygui.clearing.search.watch import Watch

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ROWS = 24
"""A cut from more rows slows every pivot by more than it helps."""
_MOST_CUTS = 15
_MOST_WASTE = 0.9
"""The slack and the odd shares in a sum. It cuts by half of what they leave of 1."""


def loop_cuts(variables: Variables, shares: Floats) -> "csr_array | None":
    """At most 0: a patient is in a chain only so far as open arcs enter, from outside, every set that holds them."""
    from scipy.sparse import csr_array, vstack
    from scipy.sparse.csgraph import connected_components

    nodes, is_open = variables.network.node_count, variables.owner >= variables.first_open
    tail, head, share = variables.tail[is_open], variables.head[is_open], shares[variables.first_open :]
    used = share > WHOLE
    support = csr_array((share[used], (tail[used], head[used])), (nodes, nodes))
    group = connected_components(support, connection="strong")[1]
    receives = np.bincount(head, share, nodes)
    enters = np.bincount(group[head], share * (group[tail] != group[head]), nodes)
    starved = np.flatnonzero(receives > enters[group] + 0.01)
    starved = starved[np.argsort(-receives[starved], kind="stable")]
    cuts = []
    for node in starved[np.unique(group[starved], return_index=True)[1]]:
        cut = (head == node).astype(float) - ((group[head] == group[node]) & (group[tail] != group[node]))
        cuts.append(csr_array(np.pad(cut, (variables.first_open, 0))[np.newaxis]))
    return vstack(cuts, format="csr") if cuts else None


def zero_half_cuts(rows: "csr_array", limits: Floats, shares: Floats, watch: Watch) -> tuple["csr_array", Floats]:
    """For `rows @ x <= limits` in whole numbers: half the sum of some, rounded down on both sides.

    That cuts off the shares when the limits add up to an odd number and nearly all else is even, as in a ring of three
    exchanges that each get a half. Elimination modulo 2 finds such sums.
    """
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
