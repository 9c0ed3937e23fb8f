"""Provably best, fair kidney-exchange plans.

    pool = kidneygui.read_pool("pool.xlsx")
    result = kidneygui.clear(pool, kidneygui.Settings(rule="price-cap", max_price=0.05))
    kidneygui.export_plan(result, "plan.xlsx")

The names in `__all__` are the whole public interface. None of them needs Qt, and each loads its libraries on first use.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kidneygui.policy.settings import NoPlanError, Settings, SettingsError
from kidneygui.pool.problems import PoolError, Problem, Severity
from kidneygui.version import VERSION

if TYPE_CHECKING:
    from kidneygui.clearing.lottery import Lottery
    from kidneygui.clearing.result import Result
    from kidneygui.common.files import WriteError
    from kidneygui.pool.compatibility.criteria import Criteria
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
    "chances",
    "clear",
    "export_plan",
    "make_pool",
    "read_policy",
    "read_pool",
    "simulate",
]
__version__ = VERSION

_MODULE_OF = {"Pool": "pool.pool", "Result": "clearing.result", "WriteError": "common.files"}


def read_pool(
    path: str | PathLike[str], *, conditions: str | PathLike[str] | None = None, as_of: date | None = None
) -> Pool:
    """Reads a pool in any supported format, or raises PoolError with every problem. See `pool.warnings` too.

    `conditions` is the file of a programme's own conditions, and `as_of` the day of the run, by default today.
    """
    from kidneygui.formats import read
    from kidneygui.formats.conditions import require_columns
    from kidneygui.pool.compatibility.criteria import Criteria

    adjusted = _adjusting(conditions, as_of)
    if not read.is_meant_as_project(Path(path)):
        return read.read_pool(Path(path), criteria=adjusted(Criteria()), remembered=False)
    pool = read.read_project(Path(path), adjusted).require_pool()
    return pool if conditions is None else require_columns(pool)


def make_pool(
    rows: Iterable[Mapping[str, object]], *, conditions: str | PathLike[str] | None = None, as_of: date | None = None
) -> Pool:
    """Reads rows, each from header to value, as a spreadsheet's are read. Raises PoolError with every problem."""
    from kidneygui.formats import read
    from kidneygui.pool.compatibility.criteria import Criteria

    return read.read_rows(rows, _adjusting(conditions, as_of)(Criteria()))


def _adjusting(conditions: str | PathLike[str] | None, as_of: date | None) -> Callable[[Criteria], Criteria]:
    from kidneygui.formats.conditions import read_conditions
    from kidneygui.pool.compatibility.points import CriteriaError

    if not isinstance(as_of, date | None):
        raise TypeError(f"as_of must be a datetime.date, not {as_of!r}")
    try:
        programme = None if conditions is None else read_conditions(Path(conditions))
    except CriteriaError as error:
        raise PoolError("The conditions", [Problem(Severity.ERROR, str(error))]) from error
    return lambda criteria: replace(criteria, programme=programme or criteria.programme, as_of=as_of)


def read_policy(name_or_path: str | PathLike[str]) -> Settings:
    """The settings of "uk", "spain" or "netherlands", or of a policy's file. Raises SettingsError."""
    from kidneygui.formats.policy_file import policy_changes
    from kidneygui.policy.layers import overridden

    return overridden(Settings(), policy_changes(name_or_path))


def clear(pool: Pool, settings: Settings | None = None) -> Result:
    """Finds and audits the best plan under the settings. Raises SettingsError if they ask for too much.

    A project's pool comes with its decisions, and raises NoPlanError if its locks and requirements conflict.
    """
    from kidneygui.clearing import engine

    return engine.clear(pool, settings)


def chances(pool: Pool, settings: Settings | None = None) -> Lottery:
    """Each patient's standing and leximin chance among the equally best plans. Raises what `clear` does."""
    from kidneygui.clearing.engine import Clearing

    return Clearing(pool).lottery(settings or Settings())


def export_plan(result: Result, path: str | PathLike[str], *, names: bool = False) -> None:
    """Writes an .xlsx workbook or a .pdf report, or raises WriteError and leaves any older file as it was.

    With `names`, a workbook holds names, dates of birth and record numbers too.
    """
    from kidneygui.formats import plan_export

    plan_export.export_plan(result, Path(path), names=names)


def simulate(
    pool: Pool | str | PathLike[str],
    settings: Settings | None = None,
    *,
    compare: Iterable[Settings] = (),
    as_of: date | None = None,
    events: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    parallel: bool = False,
    **assumptions: Any,
) -> dict[str, Any]:
    """Simulates years of match runs, and returns what `kidneygui simulate --json` prints. Raises SettingsError.

    The assumptions are the command's flags, as in `pairs_per_month=25`. A project's path brings all who ever joined.
    `parallel` uses every core, and needs the script's own work to stand under `if __name__ == "__main__":`.
    """
    from kidneygui.formats.simulation import folder, population
    from kidneygui.present.simulation.record import simulation_record
    from kidneygui.research.simulation.question import Simulation
    from kidneygui.research.simulation.scenario import Scenario, TriedPolicy, with_baseline

    scenario, directory = Scenario(**assumptions), None if out is None else Path(out)
    further = (TriedPolicy.of(each, scenario.every) for each in compare)
    policies = with_baseline(settings or Settings(), scenario.every, further)
    if isinstance(pool, str | PathLike):
        people = population.population_at(Path(pool), read_pool(pool, as_of=as_of), as_of)
    else:
        people = population.population_of(pool, day=as_of)
    simulation, problems = Simulation(people, scenario, policies), population.nameless_problems(people.present)
    summary = folder.conduct_simulation(simulation, directory, Path(events) if events else None, in_parallel=parallel)
    if directory:
        folder.write_results(summary, directory, problems)
    return simulation_record(summary, problems)


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # Hidden from type checkers, which would then accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'kidneygui' has no attribute {name!r}")
        return getattr(importlib.import_module(f"kidneygui.{_MODULE_OF[name]}"), name)
