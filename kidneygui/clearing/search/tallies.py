"""Branching on how many transplants each class gets at each chance, which decides the utilities when all are alike.

To meet a limit, the relaxation takes a share of some valuable transplant, such as the first of a chain. Branching on an
arc only moves that share to one of its many equals, while branching on their number removes it.
"""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from kidneygui.clearing.search.forms import Row, Tally
from kidneygui.clearing.search.incumbent import Incumbent, TiedPlans
from kidneygui.clearing.search.rounding.estimate import Estimate, estimate

_MOST_NODES = 400
"""In a larger pool the share matters less, and each relaxation costs more."""
_MOST_SPLITS = 100
FEW_VARIABLES = 900
_MANY_VARIABLES = 4000
_FRACTIONAL = 1e-3
LEAST_PROGRESS = 0.05
"""A gap that a split closes less of is usually one of parity, which CP-SAT sees at once in a space of fair size."""


def suits_tallies(standing: Incumbent) -> bool:
    network = standing.network
    is_counted = len(np.unique(network.weight)) == 1
    is_by_position = 0 < network.success < 1
    return bool(standing.field.rows) and is_counted and is_by_position and network.node_count <= _MOST_NODES


def prove_by_tallies(whole: Incumbent, start: Estimate, prove_part: Callable[[Incumbent, Estimate], None]) -> None:
    """Takes the most hopeful part first. One that a split does not help is left to `prove_part`."""
    order = count()
    parts = [(-whole.bound, next(order), whole.field, start)]
    splits = 0
    while parts:
        _, _, field, known = heapq.heappop(parts)
        whole.lower_bound(max(known.bound, _just_short(whole)))
        if whole.is_proven:
            return
        if splits < _MOST_SPLITS and (sides := _sides(whole, field, known)):
            splits += 1
            for side, found in sides:
                heapq.heappush(parts, (-found.bound, next(order), side, found))
        else:
            part = _part(whole, field, known.bound)
            if whole.best and field.admits(whole.best):
                part.promote(whole.best)
            prove_part(part, known)
            if part.best:
                whole.promote(part.best)
    whole.lower_bound(_just_short(whole))


def _just_short(whole: Incumbent) -> float:
    return math.nextafter(whole.wanted, -math.inf)


def _part(whole: Incumbent, field: TiedPlans, bound: float) -> Incumbent:
    part = Incumbent(field, whole.goal, whole.wanted, whole.watch, whole.consider)
    part.lower_bound(bound)
    return part


def _sides(whole: Incumbent, field: TiedPlans, known: Estimate) -> list[tuple[TiedPlans, Estimate]]:
    """At least and at most, for the likeliest tally that is fractional. Neither where CP-SAT would do better."""
    fractional = np.argwhere(np.abs(known.tallies - np.rint(known.tallies)) > _FRACTIONAL)
    space = field.space.within(known.prices, known.prices.bound - whole.wanted, whole.watch)
    if space.size < FEW_VARIABLES or not len(fractional):
        return []
    step, patient_class = fractional[0].tolist()
    below = math.floor(known.tallies[step, patient_class])
    rows = [
        Row(Tally(whole.network, step, patient_class, sign), floor) for sign, floor in ((1, below + 1), (-1, -below))
    ]
    sides = [TiedPlans(space, (*field.rows, row), None, known.seeds) for row in rows]
    least_drop = LEAST_PROGRESS * (known.bound - whole.wanted)
    estimates = [estimate(_part(whole, side, known.bound)) for side in sides]
    helps = max(each.bound for each in estimates) < known.bound - least_drop
    return list(zip(sides, estimates, strict=True)) if helps or space.size >= _MANY_VARIABLES else []
