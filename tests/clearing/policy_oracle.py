"""A policy applied to every plan of a tiny pool, donor by donor, in exact fractions.

It reads the people, the decisions and the settings as plain data, and calls nothing of the product.
"""

from collections import Counter
from fractions import Fraction
from math import prod
from typing import NamedTuple

from tests.clearing.brute_force import choice


def exact(number):
    return Fraction(str(number))


class Listed(NamedTuple):
    score: int
    needs_review: bool
    chance: float | None


class Outcome(NamedTuple):
    match_ids: frozenset
    people: frozenset
    utilities: tuple
    values: dict

    def merit(self, names):
        return tuple(-self.values[name] if name.startswith("fewest-") else self.values[name] for name in names)


class Oracle:
    def __init__(self, patients, donors, matches, steering, settings, day):
        """Matches are `Listed` by donor and patient. The people are those of the pool before any decision."""
        self.steering, self.settings, self.day = steering, settings, day
        away = {*steering.held_patients, *steering.owed}
        self.donors = {d.id: d for d in donors if d.id not in steering.held_donors and d.patient not in away}
        present = ({d.patient for d in self.donors.values()} | steering.owed) - set(steering.held_patients)
        self.patients = {p.id: p for p in patients if p.id in present}
        self.matches = {
            (donor, patient): match
            for (donor, patient), match in matches.items()
            if donor in self.donors and patient in self.patients and (donor, patient) not in steering.refused
            if not (match.needs_review and settings.clear_only)
        }
        self.directs = [
            (donor, patient)
            for (donor, patient), match in self.matches.items()
            if self.donors[donor].patient == patient and not match.needs_review
            if self.patients[patient].compatible_pair == "Yes"
        ]
        self.every_plan = self._plans()

    def chance(self, match_id):
        settings, cpra = self.settings, self.patients[match_id[1]].cpra
        if (tested := self.steering.crossmatched.get(match_id)) and (
            self.day - tested
        ).days <= settings.crossmatch_days:
            return 1
        if self.matches[match_id].chance is not None:
            return exact(self.matches[match_id].chance)
        bands = sorted(band for band in settings.success_by_cpra if cpra is not None and cpra >= band[0])
        return exact(bands[-1][1] if bands else settings.success)

    def class_of(self, patient):
        def passes(test):
            if test.startswith("group="):
                return patient.blood_group == test[6:]
            if test.startswith("age<"):
                return patient.age is not None and patient.age < float(test[4:])
            if test.startswith("cpra>="):
                return patient.cpra is not None and patient.cpra >= float(test[6:])
            return patient.listed_on is not None and (self.day - patient.listed_on).days >= float(test[8:])

        classes = self.settings.classes or [f"cpra>={each}" for each in self.settings.thresholds]
        return next((rank for rank, tests in enumerate(classes) if any(map(passes, tests.split(",")))), len(classes))

    def _own(self, patient):
        return [donor for donor in self.donors if self.donors[donor].patient == patient]

    def _exchanges(self):
        def paths(path):
            yield path
            for donor, patient in self.matches:
                if self.donors[donor].patient == path[-1][1] and all(patient != each for _, each in path):
                    yield from paths((*path, (donor, patient)))

        yield from (((match_id,), False) for match_id in self.directs)
        for first in self.matches:
            giver, longest = self.donors[first[0]].patient, self.settings.chain_cap
            for path in paths((first,)):
                if giver is None and (longest is None or len(path) <= longest):
                    yield path, True
                elif 1 < len(path) <= self.settings.cycle_cap and path[-1][1] == giver == min(dict(path).values()):
                    yield path, False

    def _harms_a_pair(self, match_id, chance):
        own = [(self.matches[each].score, self.chance(each)) for each in self.directs if each[1] == match_id[1]]
        if not own or (match_id in self.directs and match_id in self.steering.locked):
            return False
        match, (score, least_chance) = self.matches[match_id], max(own)
        return match.needs_review or match.score < score or chance < least_chance

    def _outcome(self, path, is_chain):
        utilities = [Fraction()] * (len(self.settings.classes or self.settings.thresholds) + 1)
        for step, match_id in enumerate(path, 1):
            chance = prod(map(self.chance, path[:step] if is_chain else path))
            if self._harms_a_pair(match_id, chance):
                return None
            worth = self.matches[match_id].score if self.settings.weights == "score" else 1
            utilities[self.class_of(self.patients[match_id[1]])] += worth * chance
        people = frozenset([path[0][0], *dict(path).values()])
        return Outcome(frozenset(path), people, tuple(utilities), self._values(path, is_chain))

    def _values(self, path, is_chain):
        def can_give(donors, patient):
            return any((donor, patient) in self.matches for donor in donors)

        def bonus(donor, own):
            if None in (ages := (self.donors[donor].age, self.donors[own].age)):
                return 0
            gap = abs(exact(ages[0]) - exact(ages[1]))
            return 3 * (gap <= 20) + (70 - gap) ** 2 / 100_000 * (gap < 70)

        givers, takers = zip(*path, strict=True)
        pairs = [(self.donors[donor], self.patients[patient]) for donor, patient in path]
        size, score, back_arcs = len(path) + is_chain, sum(self.matches[each].score for each in path), 0
        if size == 3 and is_chain:
            back_arcs = 1 + can_give(givers[:1], takers[1]) + can_give(self._own(takers[1]), takers[0])
        elif size == 3:
            back_arcs = sum(
                can_give(self._own(patient), donor.patient) for (donor, _), patient in zip(pairs, takers, strict=True)
            )
        last = self._own(takers[-1]) if is_chain else givers[:1]
        bonuses = sum(map(bonus, givers, givers[1:])) + max((bonus(givers[-1], own) for own in last), default=0)
        return {
            "transplants": len(path),
            "score": score,
            "exchanges": 1,
            "effective-two-ways": size == 2 or (size == 3 and (is_chain or back_arcs > 0)),
            "fewest-three-ways": size >= 3,
            "back-arcs": back_arcs,
            "uk-score": score + bonuses,
            "highly-sensitized": sum(self.class_of(p) == 0 for _, p in pairs),
            "group-o": sum(p.blood_group == "O" for _, p in pairs),
            "children": sum(p.age is not None and p.age < 18 for _, p in pairs),
            "same-blood-group": sum(p.blood_group is not None and p.blood_group == d.blood_group for d, p in pairs),
            "same-centre": sum(p.centre != "" and p.centre == d.centre for d, p in pairs),
            "fewest-reviews": sum(self.matches[each].needs_review for each in path),
            "waiting-time": sum((self.day - p.listed_on).days for _, p in pairs if p.listed_on),
        }

    def _plans(self):
        """Whether or not they meet the locks, requirements and floors."""
        classes = len(self.settings.classes or self.settings.thresholds) + 1
        found = [Outcome(frozenset(), frozenset(), (Fraction(),) * classes, Counter())]
        for one in filter(None, (self._outcome(*each) for each in self._exchanges())):
            found += [
                Outcome(
                    plan.match_ids | one.match_ids,
                    plan.people | one.people,
                    tuple(map(sum, zip(plan.utilities, one.utilities, strict=True))),
                    {name: plan.values[name] + value for name, value in one.values.items()},
                )
                for plan in found
                if plan.people.isdisjoint(one.people)
            ]
        return [plan for plan in found if plan.people >= {patient for _, patient in self.directs}]

    def obeying(self, steering, floors):
        def obeys(plan):
            reaches = all(plan.merit([name])[0] >= exact(n) * (-1 if "fewest" in name else 1) for name, n in floors)
            return reaches and plan.match_ids >= steering.locked and plan.people >= steering.required

        return list(filter(obeys, self.every_plan))


def best_on(plans, names):
    top = max(plan.merit(names) for plan in plans)
    return [plan for plan in plans if plan.merit(names) == top]


def full(plans, utilities):
    """Of the plans with these class utilities, those that no other has as a part."""
    equals = [plan for plan in plans if plan.utilities == utilities]
    return [plan for plan in equals if not any(plan.match_ids < other.match_ids for other in equals)]


def equally_best(plans, settings, first, ties):
    plans = best_on(plans, first)
    return best_on(full(plans, choice({plan.utilities for plan in plans}, settings)), ties)
