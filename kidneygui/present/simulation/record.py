"""A simulation as the JSON that the command prints and the Python function returns."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from kidneygui.pool.people import id_order
from kidneygui.pool.problems import Problem, Severity
from kidneygui.research.simulation.summary import EVERYONE, SimulationSummary
from kidneygui.research.simulation.tally import ARRIVED, LEFT, TRANSPLANTED, WAITING

_COLUMNS = {"arrived": ARRIVED, "transplanted": TRANSPLANTED, "left": LEFT, "waiting": WAITING}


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
    def figures(row: int, *names: str) -> dict[str, object]:
        return {name: summary.figures.at(place, row, _COLUMNS[name])._asdict() for name in names}

    policies, outlook = summary.simulation.policies, summary.outlook(place)
    return {
        "name": policies[place].name,
        **figures(EVERYONE, *_COLUMNS),
        "price_of_fairness": summary.price(place)._asdict(),
        "classes": [figures(1 + rank, "arrived", "transplanted") for rank in range(policies[0].settings.class_count)],
        "outlook": [{"id": each, "chance": outlook[each]} for each in sorted(outlook, key=id_order)],
    }
