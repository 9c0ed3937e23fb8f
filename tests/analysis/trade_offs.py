"""Small pools in which fairness has a price."""

from dataclasses import replace

import numpy as np

from kidneygui.pool.matches import MatchTable
from tests.clearing.pools import drawn, random_pool


def either_or(*options):
    """Each donor gives to a highly sensitized patient or to another, at these scores, so every mixture is a plan."""
    return drawn(
        *(f"N{i} {ours} H{i}" for i, (ours, _) in enumerate(options)),
        *(f"N{i} {theirs} V{i}" for i, (_, theirs) in enumerate(options)),
    )


STAIRS = either_or((10, 21), (20, 43), (40, 88))
"""All eight mixtures are on its frontier."""


def contested_pool(seed, size, density, scores="many"):
    """Random, but a match to a highly sensitized patient is worth a quarter as much as one to another."""
    pool = random_pool(seed, size, density, scores=scores)
    table = pool.match_table
    worth = np.array([1 if (patient.cpra or 0) >= 80 else 4 for patient in pool.patients])[table.patient]
    return replace(pool, match_table=MatchTable.of(table.donor, table.patient, table.score * worth, table.needs_review))
