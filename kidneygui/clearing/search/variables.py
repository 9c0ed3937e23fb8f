"""The PICEF model of a space: a variable for each cycle, for each arc at each chain position, and each open arc."""

import numpy as np
from scipy import sparse

from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.objectives import Route
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.space import Space


class Variables:
    """`arc`, `owner` and `step` have an entry for each transplant of each variable."""

    def __init__(self, space: Space) -> None:
        self.network = network = space.network
        self._listed = space.cycles
        blocks = [*space.cycles, *(arcs[np.newaxis] for arcs in (*space.positions, space.open_arcs))]
        offsets = np.cumsum([0, *(block.shape[1] for block in blocks)])
        self.first_chain, self.first_open, self.count = (int(offsets[i]) for i in (len(space.cycles), -2, -1))
        owners = (np.tile(np.arange(b.shape[1]) + at, len(b)) for b, at in zip(blocks, offsets, strict=False))
        steps = [*map(len, space.cycles), *range(1, len(space.positions) + 1), 0]
        self.arc: Ints = np.concatenate([block.ravel() for block in blocks])
        self.owner: Ints = np.concatenate(list(owners))
        self.step: Ints = np.repeat(steps, [block.size for block in blocks])
        self.tail, self.head = network.tail[self.arc], network.head[self.arc]
        for block, first in zip(space.cycles, np.cumsum([0, *(block.size for block in space.cycles)]), strict=False):
            if block.size and network.is_chain((block[0, 0],)):
                self.step[first : first + block.size] = np.arange(block.size) // block.shape[1] + 1

    def values(self, form: Form) -> Floats:
        values = np.bincount(self.owner, form.values(self.arc, self.step), self.count).astype(np.float64)
        if form.by_exchange and self.count:
            values += np.concatenate([form.exchange_values(block) for block in self._listed])
        return values

    def node_rows(self) -> sparse.csr_array:
        """For each node, the variables that use it up."""
        starts = self.tail >= self.network.patient_count
        nodes = np.concatenate([self.head, self.tail[starts]])
        owners = np.concatenate([self.owner, self.owner[starts]])
        return sparse.csr_array((np.ones(len(nodes), int), (nodes, owners)), (self.network.node_count, self.count))

    def flow_rows(self) -> sparse.csr_array:
        """A patient's gifts at a position less receipts at the one before, which must not be above zero."""
        nodes = self.network.node_count
        in_chain = self.owner >= self.first_chain
        gives = in_chain & (self.tail < self.network.patient_count)
        keys, giving_rows = np.unique((np.maximum(self.step - 1, 0) * nodes + self.tail)[gives], return_inverse=True)
        receipt = self.step * nodes + self.head
        feeds = in_chain & np.isin(receipt, keys)
        rows = np.concatenate([giving_rows, np.searchsorted(keys, receipt[feeds])])
        owners = np.concatenate([self.owner[gives], self.owner[feeds]])
        signs = np.repeat([1, -1], [gives.sum(), feeds.sum()])
        return sparse.csr_array((signs, (rows, owners)), (len(keys), self.count))

    def routes(self, chosen: Flags) -> list[Route]:
        return self.network.joined(self.arc[chosen[self.owner]].tolist())
