"""The price in an endless dense pool as a linear program over kinds of pair, owing nothing to the closed forms.

In the limit any two people of suitable blood groups can be matched, so only the amount of each kind counts.
"""

from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

GROUPS = (set(), {"A"}, {"B"}, {"A", "B"})
KINDS = list(product(range(4), repeat=2))
"""The patient's group and the donor's."""


def gives(donor, patient):
    return GROUPS[donor] <= GROUPS[patient]


@cache
def exchanges(chain_cap):
    """A column for each: how many it takes of the 16 kinds of pair and the 4 of non-directed donor."""
    found = set()
    for length in (1, 2, 3):
        for path in product(range(16), repeat=length):
            kinds = [KINDS[each] for each in path]
            if all(gives(kinds[at][1], kinds[at + 1][0]) for at in range(length - 1)):
                if length > 1 and gives(kinds[-1][1], kinds[0][0]):
                    found.add(tuple(sorted(path)))
                if length <= chain_cap:
                    found.update((*sorted(path), 16 + group) for group in range(4) if gives(group, kinds[0][0]))
    return np.array([np.bincount(each, minlength=20) for each in sorted(found)]).T


def endless_price(model, beta, high_incompatibility=0.9, chain_cap=3):
    groups, uses = np.array(model[:4]), exchanges(chain_cap)
    suits = np.array([gives(donor, patient) for patient, donor in KINDS])
    come_forward = np.outer(groups, groups).ravel()
    amounts = np.concatenate([come_forward * np.where(suits, model.incompatibility, 1), beta * groups])
    sensitized = come_forward * (1 - model.low_share) * np.where(suits, high_incompatibility, 1)

    # After the exchanges comes a variable for each kind: its highly sensitized patients who are transplanted.
    rows = np.block([[uses, np.zeros((20, 16))], [-uses[:16], np.eye(16)]])
    limits = np.concatenate([amounts, np.zeros(16)])
    bounds = [(0, None)] * uses.shape[1] + [(0, each) for each in sensitized]
    everyone = np.concatenate([uses[:16].sum(axis=0), np.zeros(16)])
    highly = np.concatenate([np.zeros(uses.shape[1]), np.ones(16)])

    def most(goal, least_highly=0.0):
        return -linprog(-goal, np.vstack([rows, -highly]), [*limits, -least_highly], bounds=bounds).fun

    return 1 - most(everyone, most(highly) - 1e-9) / most(everyone)
