"""Who is in the equally best plans, and the leximin lottery over them, by column generation."""

from bisect import bisect
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import accumulate, pairwise
from math import lcm

from kidneygui.clearing.lottery import Standing
from kidneygui.clearing.network import Network
from kidneygui.clearing.search.stages.groups import AreAlike, Groups
from kidneygui.clearing.search.stages.mixture import LARGEST_DENOMINATOR, NOISE, Mixture, tidied
from kidneygui.policy.objectives import Candidate

Heaviest = Callable[[Mapping[str, float]], Candidate]
"""An equally best plan whose patients weigh most, proven."""

_SCALES = (30, 1000, 10**6)
"""Prices are first tried in few whole steps, which the search proves soonest."""


class Leximin:
    """`standings` and `chances` hold only what is proven, so they can be read at any step."""

    def __init__(self, network: Network, heaviest: Heaviest, are_alike: AreAlike) -> None:
        self._network, self._heaviest = network, heaviest
        self._groups = Groups(network, are_alike)
        self._met: list[frozenset[str]] = []
        """The patients of each of the groups' plans."""
        self._mixtures: dict[tuple[str, ...], Mixture] = {}
        self.standings: dict[str, Standing] = {}
        self.chances: dict[str, float] = {}
        self.sometimes: list[str] = []

    def work_out(self, on_step: Callable[[], object], *, is_counted: bool) -> list[tuple[float, Candidate]]:
        """The plans, each after its chance. `is_counted` says that all of them have as many transplants."""
        everyone = self._network.patient_ids
        never, always = set(everyone), set(everyone)

        def tells_more(weights: Mapping[str, float]) -> bool:
            patients, before = self._meet(*self._ask(weights)), len(never) + len(always)
            never.difference_update(patients)
            always.intersection_update(patients)
            self.standings |= {each: "sometimes" for each in everyone if each not in never and each not in always}
            on_step()
            return len(never) + len(always) < before

        tells_more({})
        while never and tells_more(dict.fromkeys(never, 1)):
            pass
        self._settle(never, "never", 0.0)
        # Weights below 0 are slower to prove, and among plans of one size the others' gain does as well.
        while always and tells_more({each: (each not in always) - (not is_counted) for each in everyone}):
            pass
        self._settle(always, "always", 1.0)
        self.sometimes = [each for each in everyone if self.standings[each] == "sometimes"]
        self._regroup()
        while unsettled := [mixture for mixture in self._mixtures.values() if mixture.open]:
            self._raise_lowest(unsettled)
            on_step()
        return self._plans()

    def _settle(self, patients: set[str], standing: Standing, chance: float) -> None:
        self.standings |= dict.fromkeys(patients, standing)
        self.chances |= dict.fromkeys(patients, chance)

    def _ask(self, weights: Mapping[str, float]) -> tuple[Candidate, frozenset[str]]:
        network, plan = self._network, self._heaviest(weights)
        heads = network.head[[arc for route in plan.routes for arc in route]].tolist()
        return plan, frozenset(network.patient_ids[node] for node in heads)

    def _meet(self, plan: Candidate, patients: frozenset[str]) -> frozenset[str]:
        if patients not in self._met:
            self._met.append(patients)
            self._groups.add(plan)
        return patients

    def _regroup(self) -> None:
        """Groups that have merged start again, since their ways can no longer be combined freely."""
        known, self._mixtures = self._mixtures, {}
        for members in self._groups.split(self.sometimes).values():
            mixture = self._mixtures[members] = known.get(members) or Mixture(members)
            for patients in self._met[-1:] if members in known else self._met:
                mixture.add(patients.intersection(members))

    def _raise_lowest(self, unsettled: list[Mixture]) -> None:
        """With a plan that the prices favour. If no plan of the whole pool does, whoever has a price is settled."""
        level = min(mixture.solve()[0] for mixture in unsettled)
        lowest = [mixture for mixture in unsettled if mixture.solve()[0] < level + NOISE / 100]
        ratios: dict[str, float] = {}
        to_beat = 100 * NOISE
        for mixture in lowest if level < 1 else ():
            top = max((prices := mixture.solve()[1]).values())
            ratios |= (own := {patient: price / top for patient, price in prices.items()})
            to_beat += max(_worth(own, way) for way in mixture.ways)
        if ratios and self._finds_more_than(to_beat, ratios):
            self._regroup()
            return
        for mixture in lowest:
            prices = mixture.solve()[1]
            settled = [each for each in mixture.open if level == 1 or prices.get(each, 0) > 100 * NOISE]
            mixture.settle(settled, level)
            self.chances |= dict.fromkeys(settled, level)

    def _finds_more_than(self, to_beat: float, ratios: Mapping[str, float]) -> bool:
        exact = lcm(*(Fraction(ratio).limit_denominator(LARGEST_DENOMINATOR).denominator for ratio in ratios.values()))
        for scale in (*(each for each in _SCALES if each < exact), min(exact, 10**9)):
            plan, patients = self._ask({each: round(ratio * scale) for each, ratio in ratios.items()})
            if _worth(ratios, patients) > to_beat:
                self._meet(plan, patients)
                return True
        return False

    def _plans(self) -> list[tuple[float, Candidate]]:
        """Each group's chances are laid along one line from 0 to 1, and each stretch of it is a plan. So few do."""
        groups, lines = self._groups, {}
        for group, members in groups.split(self.sometimes).items():
            plan_of = {each.intersection(members): plan for each, plan in zip(self._met, groups.plans, strict=True)}
            ways, shares = zip(*self._mixtures[members].shares(), strict=True)
            ends = [*map(tidied, accumulate(shares[:-1]))]
            lines[group] = ends, [groups.parts(plan_of[way]).get(group, []) for way in ways]
        plans = []
        for start, end in pairwise(sorted({0.0, 1.0}.union(*(ends for ends, _ in lines.values())))):
            if end - start > NOISE / 1000:
                chosen = {group: parts[bisect(ends, (start + end) / 2)] for group, (ends, parts) in lines.items()}
                routes = (route for part in (groups.parts(groups.plans[0]) | chosen).values() for route in part)
                plans.append((tidied(end - start), self._network.candidate(routes)))
        return sorted(plans, key=lambda each: -each[0])


def _worth(weights: Mapping[str, float], patients: frozenset[str]) -> float:
    return sum(weight for patient, weight in weights.items() if patient in patients)
