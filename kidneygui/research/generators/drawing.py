"""What the models share: random numbers, drawing people from a population, and then the matches."""

import hashlib
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from kidneygui.pool.blood import ABO, BloodGroup, can_give
from kidneygui.pool.build import build_pool
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import Pool

T = TypeVar("T")


class Dice:
    """Dice of the same name roll the same numbers, and dice of different names independent ones."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._rolls = 0

    def uniforms(self, count: int) -> NDArray[np.float64]:
        """From 0 up to, but never, 1."""
        self._rolls += 1
        digest = hashlib.shake_256(f"{self._name}/{self._rolls}".encode()).digest(4 * count)
        return np.frombuffer(digest, "<u4").astype(np.float64) / 2**32

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * float(self.uniforms(1)[0])

    def happens(self, chance: float) -> bool:
        return self.between(0, 1) < chance

    def pick(self, weights: Mapping[T, float]) -> T:
        ends = list(accumulate(weights.values()))
        return list(weights)[bisect_right(ends, self.between(0, ends[-1]))]


Frequencies = Mapping[BloodGroup, float]


def frequencies(o: float, a: float, b: float, ab: float) -> Frequencies:
    return dict(zip(ABO, (o, a, b, ab), strict=True))


@dataclass(frozen=True)
class Entrant:
    """A patient who joins the pool, with the blood groups of their donors."""

    group: BloodGroup
    cpra: float
    donor_groups: tuple[BloodGroup, ...]
    match_chance: float
    """That somebody else's donor, of a suitable blood group, can give to them."""


@dataclass(frozen=True)
class PeopleModel:
    name: str
    """Part of the seed, so renaming a population changes its pools."""
    draw_entrant: Callable[[Dice], Entrant]
    non_directed_groups: Frequencies
    top_score: int = 1
    """Scores are whole numbers from 1 to this, each as likely as any other."""


def draw_pool(population: PeopleModel, pairs: int, non_directed: int, seed: int) -> Pool:
    name = f"{population.name}/{pairs}/{seed}"
    dice = Dice(name)
    entrants = [population.draw_entrant(dice) for _ in range(pairs)]
    patients = [Patient(f"P{number}", each.group, float(each.cpra)) for number, each in enumerate(entrants, 1)]
    donors = [
        Donor(f"D{number}{letter if len(each.donor_groups) > 1 else ''}", f"P{number}", group)
        for number, each in enumerate(entrants, 1)
        for letter, group in zip("abcd", each.donor_groups, strict=False)
    ]
    donors += [Donor(f"N{at + 1}", None, dice.pick(population.non_directed_groups)) for at in range(non_directed)]
    return build_pool(patients, donors, _draw_matches(name, entrants, patients, donors, population.top_score))


def _draw_matches(
    name: str, entrants: Sequence[Entrant], patients: Sequence[Patient], donors: Sequence[Donor], top_score: int
) -> MatchTable:
    chances_from: dict[BloodGroup | None, np.ndarray] = {
        group: np.array([each.match_chance * can_give(group, each.group) for each in entrants]) for group in ABO
    }
    position = {patient.id: index for index, patient in enumerate(patients)}
    receivers, scores = [], []
    for donor in donors:
        dice = Dice(f"{name}/{donor.id}")
        can_receive = dice.uniforms(len(patients)) < chances_from[donor.blood_group]
        if donor.patient is not None:
            can_receive[position[donor.patient]] = False
        receivers.append(np.flatnonzero(can_receive))
        scores.append(1 + np.floor(top_score * dice.uniforms(len(receivers[-1]))))
    givers = np.repeat(np.arange(len(donors)), [len(each) for each in receivers])
    return MatchTable.of(givers, np.concatenate(receivers), np.concatenate(scores))
