"""Counts the cycles and chains through one pair, without listing them.

An exchange is its patients in order, and a chain's first donor. Which of a patient's donors gives makes no new one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kidneygui.clearing.network import Flags, Ints, Network

_MOST_PATHS = 20_000
"""Enough for exchanges of three in the largest pool. Longer ones are counted only while they are few."""
_MOST_LISTED = 200_000
_BEAM = 200


@dataclass(frozen=True)
class ExchangeCount:
    cycles: tuple[int, ...] = ()
    """Of one patient, of two, and so on, as far as they were counted."""
    chains: tuple[int, ...] = ()
    counted_to: int | None = None
    """Given where those with more patients than this were too many to count."""

    def total(self, longest: int | None = None) -> int:
        return sum(self.cycles[:longest]) + sum(self.chains[:longest])


class Web:
    """A network's arcs as a grid, in which a copy of a patient can stand in their place."""

    def __init__(self, network: Network, is_real: Flags) -> None:
        self.network, self._is_real, self.size = network, is_real, network.patient_count
        self.cycle_cap, cap = min(network.settings.cycle_cap, self.size), network.settings.chain_cap
        self.chain_cap = self.size if cap is None else min(cap, self.size)
        self.grid = np.zeros((network.node_count, self.size), bool)
        self.grid[network.tail, network.head] = network.tail != network.head
        self.starters = self.size + np.flatnonzero(is_real[self.size :])

    def around(self, node: int, instead_of: int | None = None) -> "Surroundings":
        present = self._is_real[: self.size].copy()
        present[node] = True
        if instead_of not in (None, node):
            present[instead_of] = False
        return Surroundings(self, node, present)

    def long_chain(self, starter: int, cap: int) -> list[int]:
        """The patients of one that this donor could start. In a large pool there may be a longer one."""
        grid, real = self.grid[: self.size], self._is_real[: self.size]
        paths = np.flatnonzero(self.grid[starter] & real)[:_BEAM, np.newaxis]
        while len(paths) and paths.shape[1] < cap and len(longer := _extended(paths, _steps(grid, paths, real))):
            paths = longer[:: 1 + len(longer) // _BEAM]
        return list(paths[0].tolist()) if len(paths) and cap else []


@dataclass(frozen=True, eq=False)
class Surroundings:
    web: Web
    node: int
    present: Flags

    @cached_property
    def givers(self) -> Flags:
        return self.web.grid[: self.web.size, self.node] & self.present

    @cached_property
    def starts(self) -> Ints:
        """How many non-directed donors can give to each patient."""
        starts: Ints = self.web.grid[self.web.starters].sum(axis=0) * self.present
        return starts

    def count(self) -> ExchangeCount:
        if not (self.givers.any() or self.starts[self.node]):
            return ExchangeCount()
        (cycles, all_cycles), (chains, all_chains) = self._count_cycles(), self._count_chains()
        reached = [len(counts) for counts, is_all in ((cycles, all_cycles), (chains, all_chains)) if not is_all]
        longest = min(reached, default=None)
        return ExchangeCount(tuple(cycles[:longest]), tuple(chains[:longest]), longest)

    def _count_cycles(self) -> tuple[list[int], bool]:
        counts, paths = [0], np.array([[self.node]])
        while len(counts) < self.web.cycle_cap and len(paths):
            steps = self._steps(paths)
            counts.append(int(np.count_nonzero(steps & self.givers)))
            if len(counts) < self.web.cycle_cap:
                if np.count_nonzero(steps) > _MOST_PATHS:
                    return counts, False
                paths = _extended(paths, steps)
        return counts, True

    def _count_chains(self) -> tuple[list[int], bool]:
        """`inward` paths run back from the patient. `begun` ones have passed them, and begin where a chain can."""
        starts, cap = self.starts, self.web.chain_cap
        if not (cap and starts.any()):
            return [], True
        counts, inward = [int(starts[self.node])], np.array([[self.node]])
        begun = inward[starts[inward[:, 0]] > 0]
        while len(counts) < cap and len(inward) + len(begun):
            onward, back = self._steps(begun), self._steps(inward, backwards=True)
            counts.append(int(starts[begun[:, 0]] @ onward.sum(axis=1) + back.sum(axis=0) @ starts))
            if len(counts) < cap:
                if max(np.count_nonzero(onward), np.count_nonzero(back)) > _MOST_PATHS:
                    return counts, False
                inward, begun = self._grown(inward, back, begun, onward)
        return counts, True

    def _grown(self, inward: Ints, back: Flags, begun: Ints, onward: Flags) -> tuple[Ints, Ints]:
        inward = _extended(inward, back)
        return inward, np.concatenate([_extended(begun, onward), inward[self.starts[inward[:, -1]] > 0, ::-1]])

    def by_length(self) -> Iterator[tuple[bool, Ints]]:
        """Whether they are chains, and a row of patients for each. It ends early where there are too many."""
        web, outward = self.web, np.array([[self.node]])
        inward, begun = outward, outward[self.starts[outward[:, 0]] > 0]
        for length in range(1, max(web.cycle_cap, web.chain_cap) + 1):
            if length <= web.cycle_cap:
                yield False, outward[self.givers[outward[:, -1]]]
            if length <= web.chain_cap:
                yield True, begun
            if length >= web.cycle_cap:
                outward = outward[:0]
            if length >= web.chain_cap or not self.starts.any():
                inward, begun = inward[:0], begun[:0]
            if not 0 < len(outward) + len(inward) + len(begun) <= 2 * _MOST_PATHS:
                return
            out, onward, back = self._steps(outward), self._steps(begun), self._steps(inward, backwards=True)
            outward = _extended(outward, out & self.givers if length + 1 == web.cycle_cap else out)[:_MOST_LISTED]
            inward, begun = self._grown(
                inward, back & (self.starts > 0 if length + 1 == web.chain_cap else True), begun, onward
            )

    def distances(self, first: Flags, *, backwards: bool = False) -> NDArray[np.float64]:
        """1 for these patients, 2 for those whom they lead to, and so on, never by way of the pair itself."""
        grid = self.web.grid[: self.web.size]
        found, frontier, step = np.full(self.web.size, np.inf), first & self.present, 1
        while frontier.any():
            found[frontier] = step
            frontier[self.node], step = False, step + 1
            frontier = (grid.T if backwards else grid)[frontier].any(axis=0) & self.present & np.isinf(found)
        return found

    def _steps(self, paths: Ints, *, backwards: bool = False) -> Flags:
        grid = self.web.grid[: self.web.size]
        return _steps(grid.T if backwards else grid, paths, self.present)


def _steps(grid: Flags, paths: Ints, present: Flags) -> Flags:
    """For each path, the patients who could come next."""
    steps: Flags = grid[paths[:, -1]] & present
    steps[np.arange(len(paths))[:, np.newaxis], paths] = False
    return steps


def _extended(paths: Ints, steps: Flags) -> Ints:
    rows, following = np.nonzero(steps)
    return np.column_stack([paths[rows], following])
