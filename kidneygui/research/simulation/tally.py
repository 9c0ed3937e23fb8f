"""The figures of one future under one policy, by class and blood group. They name nobody."""

from typing import NamedTuple

import numpy as np

from kidneygui.policy.settings import Settings
from kidneygui.pool.blood import ABO
from kidneygui.research.simulation.future import Course

ARRIVED, TRANSPLANTED, LEFT, WAITING, WAITED_BY_TRANSPLANTED, WAITED_BY_ALL = range(6)
"""The columns of a tally. The last two are months, added up."""
BLOOD_GROUPS = (*map(str, ABO), "not given")
_FATES = {"transplant": TRANSPLANTED, "leave": LEFT}


class FutureTally(NamedTuple):
    """Lists of whole numbers, as they are stored. A patient's class is that of their arrival, by the chosen policy."""

    groups: list[list[int]]
    """A row for everyone, then for each class, then for each of BLOOD_GROUPS."""
    by_month: list[list[list[int]]]
    """By class and month, how many arrived, were transplanted and left."""
    by_wait: list[list[list[int]]]
    """By class and months since arrival, the first four columns. ARRIVED is how many had waited at least so long."""
    lucky: list[int]
    """For each patient who was there at the start, 1 if they were transplanted."""
    planned: int
    efficient: int
    unproven: int
    missed_floors: int


def tally_of(course: Course, chosen: Settings) -> FutureTally:
    cast, classes = course.cast, chosen.class_count
    horizon, people = cast.scenario.months, []
    for member in cast.members:
        if patient := member.patient:
            end = course.ends.get(member)
            blood = ABO.index(patient.blood_group.abo) if patient.blood_group else len(ABO)
            own = chosen.class_of_patient(member.in_month(member.arrives)[0] or patient, cast.days[member.arrives])
            people.append(
                (own, blood, member.arrives, *((end.month, _FATES[end.event]) if end else (horizon, WAITING)))
            )
    rank, group, arrives, ends, fate = np.array(people, np.intp).reshape(-1, 5).T
    waited, is_over = ends - arrives, fate != WAITING
    fates = (fate == each for each in (TRANSPLANTED, LEFT, WAITING))
    figures = np.column_stack([np.ones_like(fate), *fates, waited * (fate == TRANSPLANTED), waited])
    groups = np.zeros((1 + classes + len(BLOOD_GROUPS), figures.shape[1]), np.int64)
    for row in (0 * rank, 1 + rank, 1 + classes + group):
        np.add.at(groups, row, figures)
    by_month, by_wait = (np.zeros((classes, horizon + 1, width), np.int64) for width in (3, 4))
    np.add.at(by_month[..., ARRIVED], (rank, arrives), 1)
    np.add.at(by_month, (rank[is_over], ends[is_over], fate[is_over]), 1)
    np.add.at(by_wait, (rank, waited, fate), 1)
    by_wait[:, ::-1, ARRIVED] = by_wait.sum(axis=2)[:, ::-1].cumsum(axis=1)
    lucky = (fate == TRANSPLANTED)[arrives == 0].astype(int)
    totals = (int(course.totals[name]) for name in ("planned", "efficient", "unproven", "missed_floors"))
    return FutureTally(groups.tolist(), by_month.tolist(), by_wait.tolist(), lucky.tolist(), *totals)
