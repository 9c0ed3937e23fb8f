"""Exact geometry in the plane of the two classes' utilities."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from kidneygui.clearing.objectives import UTILITIES, Limit


class HalfPlane(NamedTuple):
    """The points where `sensitized * u_H + others * u_L` is at least the floor, or above it if strict."""

    sensitized: int
    others: int
    floor: int
    strict: bool

    @classmethod
    def of(cls, limit: Limit) -> "HalfPlane":
        terms = (*limit.measure.weights(UTILITIES[:2]), limit.floor)
        scale = math.lcm(*(term.denominator for term in terms))
        sensitized, others, floor = (term.numerator * (scale // term.denominator) for term in terms)
        return cls(sensitized, others, floor, limit.strict)

    @property
    def opposite(self) -> "HalfPlane":
        return HalfPlane(-self.sensitized, -self.others, -self.floor, not self.strict)

    def tightened(self, unit: Fraction | None) -> "HalfPlane":
        """The least one that holds the same points, among those whose utilities are whole multiples of the unit."""
        if unit is None:
            return self
        step = math.gcd(self.sensitized, self.others) * unit.numerator
        floor = self.floor * unit.denominator
        steps = floor // step + 1 if self.strict else -(-floor // step)
        return HalfPlane(self.sensitized * unit.denominator, self.others * unit.denominator, steps * step, False)


Region = tuple[HalfPlane, ...]
"""The points in all of these, where neither utility is negative."""


def is_empty(region: Region) -> bool:
    """Eliminates u_L by Fourier and Motzkin's method, and sees whether any u_H is left."""
    from_below = [HalfPlane(0, 1, 0, False), *(side for side in region if side.others > 0)]
    bounds = [(side.sensitized, side.floor, side.strict) for side in region if side.others == 0]
    for a, b, floor, strict in region:
        if b < 0:
            bounds += [(a * d - b * c, floor * d - b * low, strict or is_open) for c, d, low, is_open in from_below]
    least, least_per, least_is_open = 0, 1, False
    for weight, floor, strict in bounds:
        if weight == 0 and (floor, strict) > (0, False):
            return True
        if weight > 0 and (floor * least_per, strict) > (least * weight, least_is_open):
            least, least_per, least_is_open = floor, weight, strict
    return any(
        weight < 0 and (floor * least_per, strict or least_is_open) > (least * weight, False)
        for weight, floor, strict in bounds
    )


def is_covered(region: Region, covers: Sequence[Region], unit: Fraction | None) -> bool:
    """True only if the covers leave no point of the region whose utilities are multiples of the unit."""
    left = [(tuple(side.tightened(unit) for side in region), 0)]
    while left:
        part, first = left.pop()
        if is_empty(part):
            continue
        met = next((i for i in range(first, len(covers)) if not is_empty(part + covers[i])), None)
        if met is None:
            return False
        cover = covers[met]
        left += [((*part, *cover[:i], side.opposite.tightened(unit)), met + 1) for i, side in enumerate(cover)]
    return True
