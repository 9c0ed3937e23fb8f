"""A simulation as the JSON that the command prints and the Python function returns."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from kidneygui.pool.people import id_order
from kidneygui.pool.problems import Problem, Severity
from kidneygui.present.simulation.words import FIRST_CLASS
from kidneygui.research.simulation import tally
from kidneygui.research.simulation.summary import EVERYONE, SHARE_TRANSPLANTED, Interval, SimulationSummary

_COLUMNS = {
    "arrived": tally.ARRIVED,
    "transplanted": tally.TRANSPLANTED,
    "left": tally.LEFT,
    "waiting": tally.WAITING,
    "share_transplanted": SHARE_TRANSPLANTED,
    "months_waited_by_transplanted": tally.WAITED_BY_TRANSPLANTED,
    "months_waited_by_all": tally.WAITED_BY_ALL,
}


def simulation_record(summary: SimulationSummary, problems: Iterable[Problem] = ()) -> dict[str, Any]:
    """The problems must name nobody."""
    every_problem = (*problems, *(Problem(Severity.WARNING, each) for each in summary.warnings))
    return {
        "futures": summary.futures,
        "unproven_runs": summary.unproven_runs,
        "problems": [asdict(each) | {"severity": each.severity.value} for each in every_problem],
        "policies": [_policy(summary, place) for place in range(len(summary.simulation.policies))],
    }


def _policy(summary: SimulationSummary, place: int) -> dict[str, Any]:
    def figures(row: int) -> dict[str, object]:
        return {name: _known(summary.figures.at(place, row, column)) for name, column in _COLUMNS.items()}

    policies, outlook = summary.simulation.policies, summary.outlook(place)
    first_group = FIRST_CLASS + policies[0].settings.class_count
    return {
        "name": policies[place].name,
        **figures(EVERYONE),
        "price_of_fairness": summary.price(place)._asdict(),
        "single_run_price": summary.single_run_price(place),
        "classes": [figures(row) for row in range(FIRST_CLASS, first_group)],
        "blood_groups": {group: figures(row) for row, group in enumerate(tally.BLOOD_GROUPS, first_group)},
        "outlook": [{"id": each, "chance": outlook[each]} for each in sorted(outlook, key=id_order)],
    }


def _known(figure: Interval) -> dict[str, float | None]:
    """A mean over nobody is NaN, which JSON does not have."""
    return figure._asdict() | ({"mean": None} if math.isnan(figure.mean) else {})
