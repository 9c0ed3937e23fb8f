"""The pool as the search sees it: numbered people, and an arc for each way from a donor's side to a patient."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, count
from operator import mul
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from kidneygui.clearing.arcs import UsableArcs, with_own_rows
from kidneygui.policy.objectives import (
    TRANSPLANTS,
    UTILITIES,
    Candidate,
    Objective,
    Route,
    Transplants,
    exact,
    patient_classes,
)
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger]
Flags = NDArray[np.bool_]

_LARGEST_WHOLE_TOTAL = 2**44


def shape_of(settings: Settings) -> Hashable:
    """The settings that the model depends on. The rule and its parameter are not among them."""
    s = settings
    chances, objectives = (s.success, s.success_by_cpra, s.crossmatch_days), (s.first, s.ties, s.at_least)
    return s.cycle_cap, s.chain_cap, chances, s.weights, s.class_tests, s.clear_only, objectives


class Values(NamedTuple):
    """An objective's value for each arc, in its unit. Where `whole` is true, any plan has a whole number of units."""

    of_arcs: Floats
    unit: Fraction
    whole: bool
    most: float
    """That one transplant or exchange can add or take away."""
    is_sum: bool = True
    """Otherwise `Network.exchange_values` gives the rest."""
    by_donor: Floats | None = None
    """That rest for each arc: in a column for each of its patient's own donors, and in the last at a chain's end."""


class Network:
    """Nodes are the patients who take part and then the chain starters, in ID order whatever the order of the file.

    Arcs are sorted by tail and then head. An arc that is k-th in a chain, or in a cycle of k, is worth
    `weight * chance[k]` times `unit` in utility. Where `whole` is true those products are whole numbers.
    That needs one chance above 0 for all, `success`. Without one `is_varied` is true, `success` is 0 and `chance` is
    all ones: `exchange_chances` takes its place.

    A lock removes the arcs that rival it, and makes its patient `required`. So is a compatible pair's patient, whose
    direct transplant is an arc to themselves, and who has no arc from anybody that would leave them worse off.
    """

    def __init__(self, pool: Pool, settings: Settings, *, only_counting: bool = False) -> None:
        """With `only_counting` the exchanges are the same, but scores and, where possible, chances are ignored."""
        self.pool = pool
        self._with_own = with_own_rows(pool)
        self.table = self._with_own.match_table
        self.settings = replace(settings, success=1, weights="count") if only_counting else settings
        self._known: dict[object, object] = {}
        self.patient_ids = sorted((p.id for p in pool.patients if pool.takes_part(p.id)), key=id_order)
        starters = sorted((d.id for d in pool.non_directed_donors if not d.on_hold), key=id_order)
        self.patient_count = len(self.patient_ids)
        self.node_count = self.patient_count + len(starters)
        self.class_count = settings.class_count
        classes = self._known[patient_classes] = patient_classes(pool, settings)
        self.patient_class: Ints = classes[[pool.patient_index[patient] for patient in self.patient_ids]]
        self.patient_node = {patient: node for node, patient in enumerate(self.patient_ids)}
        starter_node = {donor: node for node, donor in enumerate(starters, self.patient_count)}
        self._arcs = arcs = UsableArcs(self._with_own, settings, self.patient_node, starter_node)
        self.tail, self.head, self.match_row, self.arc_chance = arcs.tail, arcs.head, arcs.rows, arcs.chance
        self._arc_keys = self.tail * self.node_count + self.head
        self.has_parallels = bool((np.diff(self._arc_keys) == 0).any())
        self.first_arc = np.searchsorted(self.tail, np.arange(self.node_count + 1))
        self.directs = np.flatnonzero(self.tail == self.head)
        self.cycle_cap = min(int(settings.cycle_cap), self.patient_count)
        longest_chain = self.patient_count if starters else 0
        self.chain_cap = longest_chain if settings.chain_cap is None else min(int(settings.chain_cap), longest_chain)
        self.success = exact(arcs.common_chance)
        self.least_chance = arcs.least_chance
        self.minds_pairs = not self.success and bool(self.least_chance.any())
        """Whether an exchange can leave a compatible pair worse off, though none of its arcs does."""
        if only_counting and not self.minds_pairs:
            self.success = Fraction(1)
        self.is_certain, self.is_varied = self.success == 1, self.success == 0
        weight, longest = self._of_rows(self.match_row).weight, max(1, self.cycle_cap, self.chain_cap)
        self.weight, unit, self.whole = weight, Fraction(1), False
        self.unit, self.chance = unit, float(self.success or 1) ** np.arange(longest + 1.0)
        if not self.is_varied:
            denominator = self.success.denominator**longest
            self.weight, unit, self.whole, *_ = self._in_units(weight, denominator)
            if self.whole:
                self.unit = unit / denominator
                self.chance = np.array([float(self.success**k * denominator) for k in range(longest + 1)])
        self._values: WeakKeyDictionary[Objective, Values] = WeakKeyDictionary()
        for utility in UTILITIES[: self.class_count]:
            # All in one unit, so that the classes can be compared exactly.
            of_arcs = self._each(utility, self.match_row)
            of_arcs = np.rint(of_arcs / float(unit)) if self.whole else of_arcs
            self._values[utility] = Values(of_arcs, self.unit, self.whole, self.weight.max(initial=0) * self.chance[0])
        self.first_chance = float(self.chance[1])
        self.required = self.among(pool.steering.must_receive.union(pool.direct_matches))
        passed_over = sorted(map(sorted, pool.steering.passed_over))
        self.novelties = [(TRANSPLANTS.level - self.keeping(plan).level).at_least(1) for plan in passed_over]
        """A plan must use an arc outside each plan that was passed over."""

    def keeping(self, match_ids: Iterable[MatchId]) -> Objective:
        """Any of one patient's donors stands for the others."""
        arcs = self.arcs_of(match_ids)
        rows = self.match_row[self.parallels(arcs[arcs >= 0])[0]]
        return Objective("matches kept", lambda transplants: np.isin(transplants.rows, rows))

    def among(self, patients: Iterable[str]) -> Flags:
        flags = np.zeros(self.node_count, bool)
        flags[[self.patient_node[patient] for patient in patients if patient in self.patient_node]] = True
        return flags

    def arcs_of(self, match_ids: Iterable[MatchId]) -> Ints:
        """-1 for a transplant that has no arc. The best of a patient's donors stands for one who was not needed."""
        match_ids, donor_index = list(match_ids), self.pool.donor_index
        if not len(self.head):
            return np.full(len(match_ids), -1)
        ends = [(self._arcs.giving_node(d), self.patient_node.get(p, -1), donor_index.get(d, -1)) for d, p in match_ids]
        tails, heads, donors = np.array(ends, np.intp).reshape(-1, 3).T
        arcs = np.where((tails >= 0) & (heads >= 0), self.arcs_between(tails, heads), -1)
        others, origin = self.parallels(arcs[found := np.flatnonzero(arcs >= 0)])
        is_theirs = self.table.donor[self.match_row[others]] == donors[found[origin]]
        arcs[found[origin[is_theirs]]] = others[is_theirs]
        return arcs

    def with_directs(self, routes: Iterable[Route], required: Flags) -> Candidate:
        """With the direct transplant of each required compatible pair whom the routes leave out."""
        if not len(self.directs):
            return self.candidate(routes)
        routes, missing = list(routes), required.copy()
        missing[self.head[[arc for route in routes for arc in route]]] = False
        nodes = np.unique(self.head[self.directs[missing[self.head[self.directs]]]])
        return self.candidate([*routes, *zip(self.arcs_between(nodes, nodes).tolist())])

    def obeys(self, candidate: Candidate) -> bool:
        arcs, required = (arc for route in candidate.routes for arc in route), np.count_nonzero(self.required)
        has_all_required = not required or self.required[self.head[list(arcs)]].sum() == required
        if self.minds_pairs and not all(self.suits_pairs(block).all() for _, block in by_length(candidate.routes)):
            return False
        return bool(has_all_required) and all(novelty.admits(candidate) for novelty in self.novelties)

    def _of_rows(self, rows: Ints, onward_donors: Ints | None = None) -> Transplants:
        return Transplants(self._with_own, self.settings, rows, onward_donors, self._known)

    def _each(self, objective: Objective, rows: Ints, onward_donors: Ints | None = None) -> Floats:
        each: Floats = np.zeros(rows.shape[-1]) + objective.value(self._of_rows(rows, onward_donors))
        return each

    def _in_units(self, values: Floats, room: int = 1, most_digits: int = 6) -> Values:
        """Whole units let the search prove an exact optimum; they exist unless values or chances have many digits."""
        largest = float(np.abs(values).max(initial=0))
        most_in_all = math.ceil(max(1, largest)) * max(1, self.patient_count) * room
        for scale in (10**digits for digits in range(most_digits + 1)):
            if most_in_all * scale > _LARGEST_WHOLE_TOTAL:
                break
            scaled = np.rint(values * scale)
            if (scaled / scale == values).all():
                common = int(np.gcd.reduce(scaled.astype(np.int64), axis=None, initial=0)) or 1
                return Values(scaled / common, Fraction(common, scale), True, largest * scale / common)
        return Values(values, Fraction(1), False, largest)

    def values(self, objective: Objective) -> Values:
        if objective not in self._values:
            self._values[objective] = self._work_out(objective)
        return self._values[objective]

    def _work_out(self, objective: Objective) -> Values:
        if objective.by_onward_donor:
            each = [self._each(objective, self.match_row, donors[self.head]) for donors in self._own_donors.T]
            values = self._in_units(np.transpose([*each, np.max(each, axis=0)]), most_digits=9)
            rest = values.of_arcs - (least := values.of_arcs.min(axis=1))[:, np.newaxis]
            return values._replace(of_arcs=least, is_sum=not rest.any(), by_donor=rest)
        if not objective.is_sum:
            # A chain's first arc carries what a long chain has.
            at_start = np.where(self.tail >= self.patient_count, float(objective.of_long or 0), 0)
            return Values(at_start, Fraction(1), True, objective.most, is_sum=False)
        values = self._in_units(self._each(objective, self.match_row))
        if objective.by_chance and not self.is_certain:
            return Values(values.of_arcs, values.unit / int(self.chance[0]), False, values.most * self.chance[0])
        return values

    @cached_property
    def _own_donors(self) -> Ints:
        """A row for each node, filled up with repeats, or with -1 if they have no active donor."""
        pool = self.pool
        own = [[pool.donor_index[d.id] for d in pool.donors_of(p) if not d.on_hold] or [-1] for p in self.patient_ids]
        own += [[-1]] * (self.node_count - self.patient_count)
        width = max(map(len, own), default=1)
        return np.array([(donors * width)[:width] for donors in own], np.intp).reshape(-1, width)

    @cached_property
    def _donor_place(self) -> Ints:
        place: Ints = (self._own_donors[self.tail] == self.table.donor[self.match_row, np.newaxis]).argmax(axis=1)
        return place

    def exchange_values(self, objective: Objective, exchanges: Ints) -> Floats:
        """What they have beyond their arcs' values. They are of one length, and each is a column of arcs."""
        is_chain = self.tail[exchanges[0]] >= self.patient_count
        if (by_donor := self.values(objective).by_donor) is not None:
            onward = self._donor_place[np.roll(exchanges, -1, axis=0)]
            onward[-1, is_chain] = -1
            return by_donor[exchanges, onward].sum(axis=0)  # type: ignore[no-any-return]
        values, least, most = self._each(objective, self.match_row[exchanges]), objective.least, objective.most
        if (values != np.rint(values).clip(least, most)).any():
            raise ValueError(f"An exchange's {objective.name} must be a whole number from {least} to {most}.")
        # What is neither a chain nor closed is a single open arc.
        is_closed = self.head[exchanges[-1]] == self.tail[exchanges[0]]
        return np.where(is_chain, values - (objective.of_long or 0), values * is_closed)

    def count(self, objective: Objective, routes: Sequence[Route]) -> Fraction:
        if not routes:
            return Fraction()
        values, (arcs, _, steps) = self.values(objective), self.flatten(routes)
        if objective.by_chance and self.is_varied:
            total = sum((values.of_arcs[block] * self.exchange_chances(block)).sum() for _, block in by_length(routes))
        else:
            total = (values.of_arcs[arcs] * (self.chance[steps] if objective.by_chance else 1)).sum()
        if not values.is_sum:
            total += sum(self.exchange_values(objective, block).sum() for _, block in by_length(routes))
        return Fraction(float(total)) * values.unit

    def route_chances(self, route: Route) -> list[Fraction]:
        """That each of its transplants happens."""
        own = map(exact, self.arc_chance[list(route)].tolist()) if self.is_varied else [self.success] * len(route)
        so_far = list(accumulate(own, mul))
        return so_far if self.is_chain(route) else so_far[-1:] * len(route)

    def exchange_chances(self, exchanges: Ints) -> Floats:
        """As `route_chances`, for exchanges in columns."""
        so_far = self.arc_chance[exchanges].cumprod(axis=0)
        return np.where(self.tail[exchanges[0]] >= self.patient_count, so_far, so_far[-1])

    def suits_pairs(self, exchanges: Ints) -> Flags:
        """For each column, whether every compatible pair in it is as likely to be transplanted as they are alone."""
        if not self.minds_pairs:
            return np.ones(exchanges.shape[1], bool)
        return np.asarray((self.exchange_chances(exchanges) >= self.least_chance[self.head[exchanges]]).all(axis=0))

    @cached_property
    def arc_class(self) -> Ints:
        return self.patient_class[self.head]

    @cached_property
    def chain_steps(self) -> Floats:
        """The shortest chain to each node, whatever the cap: 0 for a starter, and infinite where there is none."""
        steps = np.where(np.arange(self.node_count) < self.patient_count, np.inf, 0)
        likeliest = np.where(steps == 0, 1.0, -1)
        frontier = np.flatnonzero(steps == 0)
        for step in count(1):
            if not len(arcs := self.arcs_from(frontier)[0]):
                break
            heads, before = self.head[arcs], likeliest.copy()
            chance = likeliest[self.tail[arcs]] * self.arc_chance[arcs] if self.minds_pairs else np.ones(len(arcs))
            np.maximum.at(likeliest, heads, np.where(chance >= self.least_chance[heads], chance, -1))
            frontier = np.flatnonzero(likeliest > before)
            steps[frontier] = np.minimum(steps[frontier], step)
        return steps

    @property
    def chain_reach(self) -> Flags:
        """The starters, and every patient whom a chain within the cap can reach."""
        return self.chain_steps <= self.chain_cap

    def arcs_between(self, tails: Ints, heads: Ints) -> Ints:
        """The one that is worth most, and -1 where there is none."""
        keys = tails * self.node_count + heads
        arcs = np.minimum(np.searchsorted(self._arc_keys, keys), len(self.head) - 1)
        return np.where(self._arc_keys[arcs] == keys, arcs, -1)

    def parallels(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Every arc between the same two nodes as one of these, and beside it that one's position."""
        keys = self._arc_keys[arcs]
        return ranges(np.searchsorted(self._arc_keys, keys), np.searchsorted(self._arc_keys, keys, "right"))

    def joined(self, arcs: Iterable[int]) -> list[Route]:
        """The chains and closed loops that the arcs form, given at most one into and one out of each node."""
        arc_from = {int(self.tail[arc]): arc for arc in sorted(arcs)}
        routes = []
        for node in [*(node for node in arc_from if node >= self.patient_count), *arc_from]:
            route = []
            while node in arc_from:
                route.append(arc_from.pop(node))
                node = int(self.head[route[-1]])
            routes += [tuple(route)] if route else []
        return routes

    def is_allowed(self, route: Route) -> bool:
        if self.minds_pairs and not self.suits_pairs(np.array(route)[:, np.newaxis])[0]:
            return False
        if self.is_chain(route):
            return len(route) <= self.chain_cap
        return len(route) <= max(1, self.cycle_cap) and bool(self.head[route[-1]] == self.tail[route[0]])

    def is_chain(self, route: Route) -> bool:
        return bool(self.tail[route[0]] >= self.patient_count)

    def nodes(self, route: Route) -> list[int]:
        patients: list[int] = self.head[list(route)].tolist()
        return [int(self.tail[route[0]]), *patients] if self.is_chain(route) else patients

    def arcs_from(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Every arc out of each of the nodes, and beside it the position in `nodes` that it came from."""
        return ranges(self.first_arc[nodes], self.first_arc[nodes + 1])

    def flatten(self, routes: Sequence[Route]) -> tuple[Ints, Ints, Ints]:
        """For every transplant of the routes: its arc, its route's position, and its index in `chance`."""
        lengths = np.fromiter(map(len, routes), np.intp, len(routes))
        arcs = np.fromiter((arc for route in routes for arc in route), np.intp)
        owner = np.arange(len(routes)).repeat(lengths)
        first = (lengths.cumsum() - lengths)[owner]
        in_chain = self.tail[arcs[first]] >= self.patient_count
        return arcs, owner, np.where(in_chain, np.arange(len(arcs)) - first + 1, lengths[owner])

    def candidate(self, routes: Iterable[Route]) -> Candidate:
        if not (ordered := sorted(routes)):
            return Candidate((), (Fraction(),) * self.class_count, self.count)
        arcs, _, steps = self.flatten(ordered)
        if self.whole:
            in_units = np.bincount(self.arc_class[arcs], self.weight[arcs] * self.chance[steps], self.class_count)
            return Candidate(tuple(ordered), tuple(int(total) * self.unit for total in in_units), self.count)
        totals = [Fraction()] * self.class_count
        chances = (chance for route in ordered for chance in self.route_chances(route))
        for rank, weight, chance in zip(
            self.arc_class[arcs].tolist(), self.weight[arcs].tolist(), chances, strict=True
        ):
            totals[rank] += exact(weight) * chance
        return Candidate(tuple(ordered), tuple(totals), self.count)


def ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    counts = last - first
    origin = np.arange(len(first)).repeat(counts)
    return np.arange(len(origin)) + (last - counts.cumsum())[origin], origin


def by_length(routes: Sequence[Route]) -> list[tuple[Ints, Ints]]:
    """For each length, the positions of those routes, and their arcs with a route in each column."""
    groups: dict[int, list[int]] = {}
    for i, route in enumerate(routes):
        groups.setdefault(len(route), []).append(i)
    return [(np.array(group), np.array([routes[i] for i in group]).T) for _, group in sorted(groups.items())]
