"""Who gets transplanted, by cPRA band and by blood group, under the chosen plan and under the efficient one."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from kidneygui.clearing.result import Result
from kidneygui.common.phrases import setting_text
from kidneygui.pool.blood import ABO
from kidneygui.pool.people import Patient

COLUMNS = ("Group", "Patients", "This plan", "Efficient plan")
UNKNOWN = "Not given"

_BAND_STARTS = (0.0, 20.0, 50.0, 80.0, 98.0)


class Group(NamedTuple):
    """In the order of COLUMNS."""

    name: str
    patients: int
    """Those who take part in the round."""
    transplanted: int
    transplanted_if_efficient: int


class Breakdown(NamedTuple):
    title: str
    groups: tuple[Group, ...]


def outcomes(result: Result) -> list[Breakdown]:
    """By cPRA, highest first, and by blood group where the pool gives any. Each counts every patient once."""
    patients = [patient for patient in result.pool.patients if result.pool.takes_part(patient.id)]
    breakdowns = [_breakdown("cPRA", _by_cpra(patients, result.settings.thresholds), result)]
    if any(patient.blood_group for patient in patients):
        breakdowns.append(_breakdown("Blood group", _by_blood_group(patients), result))
    return breakdowns


def outcomes_text(breakdowns: Sequence[Breakdown]) -> str:
    """For whoever cannot see the chart."""
    return "\n".join(
        f"{title} {group.name}: of {group.patients:,}, this plan transplants {group.transplanted:,} "
        f"and the efficient plan {group.transplanted_if_efficient:,}."
        for title, groups in breakdowns
        for group in groups
    )


def cpra_bands(thresholds: Sequence[float]) -> tuple[list[str], Callable[[float], str]]:
    """Their names, the highest first, and the band of a cPRA. One starts at each threshold, so none has two classes."""
    starts = sorted({*_BAND_STARTS, *thresholds}, reverse=True)
    top = "100%" if starts[0] == 100 else f"{setting_text(starts[0])}% or more"
    names = [top, *(f"{setting_text(lower)} to under {setting_text(upper)}%" for upper, lower in pairwise(starts))]
    return names, lambda cpra: names[sum(cpra < start for start in starts)]


def _by_cpra(patients: Sequence[Patient], thresholds: Sequence[float]) -> dict[str, list[Patient]]:
    names, band_of = cpra_bands(thresholds)
    bands: dict[str, list[Patient]] = {name: [] for name in (*names, UNKNOWN)}
    for patient in patients:
        bands[UNKNOWN if patient.cpra is None else band_of(patient.cpra)].append(patient)
    return bands


def _by_blood_group(patients: Sequence[Patient]) -> dict[str, list[Patient]]:
    groups: dict[str, list[Patient]] = {str(name): [] for name in (*ABO, UNKNOWN)}
    for patient in patients:
        groups[patient.blood_group.abo if patient.blood_group else UNKNOWN].append(patient)
    return groups


def _breakdown(title: str, members: dict[str, list[Patient]], result: Result) -> Breakdown:
    plans = (result.plan, result.efficient_plan)
    groups = (
        Group(name, len(patients), *(sum(each.id in plan.exchange_of for each in patients) for plan in plans))
        for name, patients in members.items()
        if patients
    )
    return Breakdown(title, tuple(groups))
