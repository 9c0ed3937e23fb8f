"""Numba turns the inner loops into machine code when they are first needed, and keeps that for later runs."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Places = NDArray[np.uint32]
"""Unsigned, or else every use as an index would be tested for counting from the end."""
_Loop = TypeVar("_Loop", bound=Callable[..., object])
_LOOPS: list[Any] = []


def compiled(loop: _Loop) -> _Loop:
    """It must call only compiled loops of its own file, since a change to any other would not be noticed."""
    machine_code = njit(loop, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    # Where no folder can be written, every run compiles.
    with suppress(RuntimeError):
        machine_code.enable_caching()
    _LOOPS.append(machine_code)
    return cast(_Loop, machine_code)


def discard_kept_code() -> None:
    for loop in _LOOPS:
        loop.recompile()
