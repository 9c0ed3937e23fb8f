"""Sets of donors as the bits of an integer, so that one operation judges every donor of a pool."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from operator import or_
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

DonorSet = int
_Key = TypeVar("_Key", bound=Hashable)
_CELLS_AT_ONCE = 4_000_000


def donors_where(flags: ArrayLike) -> DonorSet:
    return int.from_bytes(np.packbits(np.asarray(flags, np.bool_), bitorder="little").tobytes(), "little")


def donors_by_key(keys_of_each_donor: Iterable[Iterable[_Key]]) -> dict[_Key, DonorSet]:
    holders: dict[_Key, list[DonorSet]] = defaultdict(list)
    for position, keys in enumerate(keys_of_each_donor):
        donor = 1 << position
        for key in keys:
            holders[key].append(donor)
    return {key: reduce(or_, donors) for key, donors in holders.items()}


class DonorGrid:
    """A set of donors for each patient."""

    def __init__(self, sets: Sequence[DonorSet], donor_count: int) -> None:
        width = (donor_count + 7) // 8
        packed = np.frombuffer(b"".join(donors.to_bytes(width, "little") for donors in sets), np.uint8)
        self._bytes = np.ascontiguousarray(packed.reshape(len(sets), width).T)

    def holds(self, donor: NDArray[np.int32], patient: NDArray[np.int32]) -> NDArray[np.bool_]:
        found = np.empty(len(donor), np.bool_)
        for start in range(0, len(donor), _CELLS_AT_ONCE):
            part = slice(start, start + _CELLS_AT_ONCE)
            found[part] = self._bytes[donor[part] >> 3, patient[part]] >> (donor[part] & 7).astype(np.uint8) & 1
        return found

    def members(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Donors and their patients, sorted by donor and then patient."""
        count = int(np.bitwise_count(self._bytes).sum())
        donor, patient = np.empty(count, np.int32), np.empty(count, np.int32)
        step = 1 + _CELLS_AT_ONCE // (8 * self._bytes.shape[1] + 1)
        filled = 0
        for start in range(0, len(self._bytes), step):
            bits = np.unpackbits(self._bytes[start : start + step], axis=0, bitorder="little")
            rows, columns = np.divmod(np.flatnonzero(bits.view(np.bool_)).astype(np.int32), bits.shape[1] or 1)
            part = slice(filled, filled := filled + len(rows))
            donor[part], patient[part] = rows + 8 * start, columns
        return donor, patient
