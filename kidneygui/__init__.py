"""Provably best, fair kidney-exchange plans.

    pool = kidneygui.read_pool("pool.xlsx")
    result = kidneygui.clear(pool, kidneygui.Settings(rule="price-cap", max_price=0.05))
    kidneygui.export_plan(result, "plan.xlsx")

The names in `__all__` are the whole public interface. None of them needs Qt, and each loads its libraries on first use.
"""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from kidneygui.policy.settings import NoPlanError, Settings, SettingsError
from kidneygui.pool.problems import PoolError
from kidneygui.version import VERSION

if TYPE_CHECKING:
    from kidneygui.clearing.result import Result
    from kidneygui.common.files import WriteError
    from kidneygui.pool.pool import Pool

__all__ = [
    "NoPlanError",
    "Pool",
    "PoolError",
    "Result",
    "Settings",
    "SettingsError",
    "WriteError",
    "__version__",
    "clear",
    "export_plan",
    "make_pool",
    "read_pool",
]
__version__ = VERSION

_MODULE_OF = {"Pool": "pool.pool", "Result": "clearing.result", "WriteError": "common.files"}


def read_pool(path: str | PathLike[str]) -> Pool:
    """Reads a pool in any supported format, or raises PoolError with every problem. See `pool.warnings` too."""
    from kidneygui.formats import read

    return read.read_pool(Path(path), remembered=False)


def make_pool(rows: Iterable[Mapping[str, object]]) -> Pool:
    """Reads rows, each from header to value, as a spreadsheet's are read. Raises PoolError with every problem."""
    from kidneygui.formats import read

    return read.read_rows(rows)


def clear(pool: Pool, settings: Settings | None = None) -> Result:
    """Finds and audits the best plan under the settings. Raises SettingsError if they ask for too much.

    A project's pool comes with its decisions, and raises NoPlanError if its locks and requirements conflict.
    """
    from kidneygui.clearing import engine

    return engine.clear(pool, settings)


def export_plan(result: Result, path: str | PathLike[str]) -> None:
    """Writes an .xlsx workbook or a .pdf report, or raises WriteError and leaves any older file as it was."""
    from kidneygui.formats import plan_export

    plan_export.export_plan(result, Path(path))


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # Hidden from type checkers, which would then accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'kidneygui' has no attribute {name!r}")
        return getattr(importlib.import_module(f"kidneygui.{_MODULE_OF[name]}"), name)
