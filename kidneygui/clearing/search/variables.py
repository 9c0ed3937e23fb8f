"""The PICEF model of a space: a variable for each cycle, then one for each arc at each chain position."""

import numpy as np
from scipy import sparse

from kidneygui.clearing.measures import Route
from kidneygui.clearing.network import Flags, Floats, Ints
from kidneygui.clearing.search.forms import Form
from kidneygui.clearing.search.space import Space


class Variables:
    def __init__(self, space: Space) -> None:
        self.network = space.network
        self._cycle_blocks = len(space.cycles)
        self._blocks = [*space.cycles, *(arcs[np.newaxis] for arcs in space.positions)]
        self._offsets = np.cumsum([0, *(block.shape[1] for block in self._blocks)])
        self.count = int(self._offsets[-1])
        none: Ints = np.zeros(0, np.intp)
        owners = (np.tile(np.arange(b.shape[1]) + at, len(b)) for b, at in zip(self._blocks, self._offsets, strict=False))
        steps = np.array([*map(len, space.cycles), *range(1, len(space.positions) + 1)], np.intp)
        # One entry for each transplant of each variable.
        self._arc = np.concatenate([none, *(block.ravel() for block in self._blocks)])
        self._owner = np.concatenate([none, *owners])
        self._step = np.repeat(steps, [block.size for block in self._blocks])

    def values(self, form: Form) -> Floats:
        return np.bincount(self._owner, form.values(self._arc, self._step), self.count).astype(np.float64)

    def node_rows(self) -> sparse.csr_array:
        """For each node, the variables that use it up."""
        network = self.network
        starts = network.tail[self._arc] >= network.patient_count
        nodes = np.concatenate([network.head[self._arc], network.tail[self._arc[starts]]])
        owners = np.concatenate([self._owner, self._owner[starts]])
        return sparse.csr_array((np.ones(len(nodes), int), (nodes, owners)), (network.node_count, self.count))

    def flow_rows(self) -> sparse.csr_array:
        """Gifts at a position less receipts at the one before, for each patient: never above zero."""
        network = self.network
        in_chain = self._owner >= self._offsets[self._cycle_blocks]
        arc, owner, step = self._arc[in_chain], self._owner[in_chain], self._step[in_chain]
        gives = step > 1
        keys, giving_rows = np.unique((step[gives] - 1) * network.node_count + network.tail[arc[gives]], return_inverse=True)
        receipt = step * network.node_count + network.head[arc]
        feeds = np.isin(receipt, keys)
        rows = np.concatenate([giving_rows, np.searchsorted(keys, receipt[feeds])])
        signs = np.repeat([1, -1], [gives.sum(), feeds.sum()])
        return sparse.csr_array((signs, (rows, np.concatenate([owner[gives], owner[feeds]]))), (len(keys), self.count))

    def routes(self, chosen: Flags) -> list[Route]:
        cycles: list[Route] = []
        chain_to: dict[int, Route] = {}
        for i, block in enumerate(self._blocks):
            picked = block[:, chosen[self._offsets[i] : self._offsets[i + 1]]].T.tolist()
            if i < self._cycle_blocks:
                cycles += map(tuple, picked)
                continue
            for (arc,) in picked:
                chain_to[int(self.network.head[arc])] = (*chain_to.pop(int(self.network.tail[arc]), ()), arc)
        return [*cycles, *chain_to.values()]
