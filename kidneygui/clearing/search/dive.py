"""Rounding a relaxation to a plan, a few exchanges at a time."""

import numpy as np

from kidneygui.clearing.measures import Route
from kidneygui.clearing.search.relaxation import Relaxation

_WHOLE = 1e-6
import os
STEPS=int(os.environ.get('STEPS',8))

def dive(relaxation: Relaxation, target: float) -> list[Route]:
    """Disjoint exchanges whose value is near the relaxation's, and at the target if rounding allows."""
    network = relaxation.network
    chosen: list[Route] = []
    while True:
        shares = relaxation.shares
        open_columns = [
            column
            for column in sorted(np.flatnonzero(shares > _WHOLE).tolist(), key=lambda column: -shares[column])
            if not relaxation.taken[network.head[relaxation.routes[column][0]]]
        ]
        fractional = [column for column in open_columns if shares[column] < 1 - _WHOLE]
        if not fractional:
            return chosen + [relaxation.routes[column] for column in open_columns]
        room = 1 + len(fractional) // STEPS // 3
        taken = 0
        for column in fractional:
            route = relaxation.routes[column]
            nodes = network.nodes(route)
            if len(set(nodes)) < len(nodes):
                if not taken:
                    relaxation.bar(column)
            elif not relaxation.taken[nodes].any():
                relaxation.take(column)
                chosen.append(route)
                taken += 1
                if taken == room:
                    break
        relaxation.solve(dual=True)
        if relaxation.value < target - _WHOLE:
            relaxation.refill(target - _WHOLE)
            target = min(target, relaxation.goal.reachable(relaxation.value + _WHOLE))
