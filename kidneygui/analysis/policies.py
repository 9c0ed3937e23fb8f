"""Policies side by side on one pool."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from kidneygui.clearing.result import Result
from kidneygui.common.cancel import Stop
from kidneygui.policy.class_words import class_names
from kidneygui.policy.settings import NoPlanError, Settings, SettingsError
from kidneygui.pool.blood import ABO
from kidneygui.pool.pool import Pool


def clear_each(pool: Pool, policies: Iterable[Settings], stop: Stop) -> Iterator[tuple[Settings, Result | str]]:
    """Each with its result, undrawn, or with why it has none. A stop ends the list early."""
    from kidneygui.clearing.engine import Clearing

    clearing = Clearing(pool)
    for settings in policies:
        try:
            outcome: Result | str = clearing.clear(replace(settings, lottery=None), stop)
        except (NoPlanError, SettingsError) as error:
            outcome = str(error)
        if stop.requested:
            return
        yield settings, outcome


def count_titles(pool: Pool, settings: Settings) -> list[str]:
    return ["Transplants", *class_names(settings), *(f"Group {group}" for group in _groups(pool))]


def transplant_counts(result: Result, settings: Settings) -> list[int]:
    """In all, by class and by blood group. The classes are those of `settings`, so that policies can be compared."""
    pool = result.pool
    patients = list(map(pool.patient, result.plan.exchange_of))
    classes = Counter(settings.class_of_patient(patient, pool.criteria.day) for patient in patients)
    groups = Counter(str(patient.blood_group.abo) for patient in patients if patient.blood_group)
    return [
        len(patients),
        *(classes[rank] for rank in range(settings.class_count)),
        *(groups[g] for g in _groups(pool)),
    ]


def _groups(pool: Pool) -> list[str]:
    return list(map(str, ABO)) if any(patient.blood_group for patient in pool.patients) else []
