"""Limits that every plan keeps and the relaxation breaks. Among look-alike patients, branching alone sees no parity."""

import numpy as np

from kidneygui.clearing.search.small.basis import Basis, Floor

_PARTS = 720_720
"""Every number up to 16 divides it."""
_MOST_TRIED = 12
_MOST_AT_ONCE = 4
_LARGEST_STEP = 12


def cuts(basis: Basis) -> list[Floor]:
    """Chvátal and Gomory's: add up any shares of the rows, and round each side down.

    The basis only suggests the shares. The sums are of whole numbers, and so exact.
    """
    listing, members, shares = basis.listing, basis.members, basis.shares
    doubt = np.minimum(shares, 1 - shares) * (members < listing.first_surplus)
    found: list[Floor] = []
    seen = set()
    for place in np.argsort(-doubt.round(3), kind="stable")[: min(_MOST_TRIED, int((doubt > 0.05).sum()))]:
        of_people, of_limits = (np.rint(each * _PARTS) % _PARTS for each in basis.multipliers(place))
        if (key := of_people.tobytes()) in seen:
            continue
        seen.add(key)
        values, most = of_people.take(listing.people).sum(axis=0), of_people.sum()
        for share, limit in zip(of_limits.tolist(), basis.limits, strict=True):
            if share and limit.largest <= _LARGEST_STEP and limit.is_whole:
                values -= share * limit.values
                most -= share * limit.least
        values, most = np.floor(values / _PARTS), float(most // _PARTS)
        if (values[members] * shares).sum() > most + 0.04 and np.abs(values).max() <= _LARGEST_STEP:
            found.append(Floor(-values, -most))
            if len(found) == _MOST_AT_ONCE:
                break
    return found
