"""Random numbers taken from SHAKE-256, a fixed standard, because NumPy's and Python's samplers may change."""

import hashlib
from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


class Dice:
    """Dice of the same name roll the same numbers, and dice of different names independent ones."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._rolls = 0

    def uniforms(self, count: int) -> NDArray[np.float64]:
        """From 0 up to, but never, 1."""
        self._rolls += 1
        digest = hashlib.shake_256(f"{self._name}/{self._rolls}".encode()).digest(4 * count)
        return np.frombuffer(digest, "<u4").astype(np.float64) / 2**32

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * float(self.uniforms(1)[0])

    def happens(self, chance: float) -> bool:
        return self.between(0, 1) < chance

    def pick(self, weights: Mapping[T, float]) -> T:
        ends = list(accumulate(weights.values()))
        return list(weights)[bisect_right(ends, self.between(0, ends[-1]))]
