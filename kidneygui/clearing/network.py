"""The pool as the search sees it: numbered people, and one arc for each way from a donor's side to a patient."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from kidneygui.policy.objectives import TIES, TRANSPLANTS, UTILITIES, Candidate, Objective, Route, Transplants, exact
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
    return s.cycle_cap, s.chain_cap, s.success, s.weights, s.class_tests, s.clear_only


class Values(NamedTuple):
    """An objective's value for each arc, in its unit. Where `whole` is true, any plan has a whole number of units."""

    of_arcs: Floats
    unit: Fraction
    whole: bool
    most: float
    """That one transplant or exchange can add or take away."""


class Network:
    """Nodes are the patients who take part and then the chain starters, in ID order whatever the order of the file.

    Arcs are sorted by tail and then head. An arc that is k-th in a chain, or in a cycle of k, is worth
    `weight * chance[k]` times `unit` in utility. Where `whole` is true those products are whole numbers.

    A lock removes the arcs that rival it, and makes its patient `required`. So is a compatible pair's patient, whose
    direct transplant is an arc to themselves, and who has no arc from anybody that would leave them worse off.
    """

    def __init__(self, pool: Pool, settings: Settings, *, only_counting: bool = False) -> None:
        """With `only_counting` the arcs are the same, but each is worth 1 wherever it is."""
        self.pool = pool
        self._is_certain = settings.success == 1
        self._with_own = replace(pool, match_table=pool.match_table.updated(own)) if (own := pool.own_matches) else pool
        self.table = self._with_own.match_table
        settings = replace(settings, success=1, weights="count") if only_counting else settings
        self.settings = settings
        self.patient_ids = sorted((p.id for p in pool.patients if pool.takes_part(p.id)), key=id_order)
        starters = sorted((d.id for d in pool.non_directed_donors if not d.on_hold), key=id_order)
        self.patient_count = len(self.patient_ids)
        self.node_count = self.patient_count + len(starters)
        self.class_count = settings.class_count
        day = pool.criteria.day
        self.patient_class = np.array([settings.class_of(pool.patient(p), day) for p in self.patient_ids], np.intp)
        self.patient_node = {patient: node for node, patient in enumerate(self.patient_ids)}
        self._starter_node = {donor: node for node, donor in enumerate(starters, self.patient_count)}
        self.tail, self.head, self.match_row = self._best_matches(settings)
        self.first_arc = np.searchsorted(self.tail, np.arange(self.node_count + 1))
        self.directs = np.flatnonzero(self.tail == self.head)
        self.cycle_cap = min(int(settings.cycle_cap), self.patient_count)
        longest_chain = self.patient_count if starters else 0
        self.chain_cap = longest_chain if settings.chain_cap is None else min(int(settings.chain_cap), longest_chain)
        self.success = exact(settings.success)
        weight, longest = self._of_rows(self.match_row).weight, max(1, self.cycle_cap, self.chain_cap)
        denominator = self.success.denominator**longest
        self.weight, unit, self.whole, _ = self._in_units(weight, denominator)
        self.unit = unit / denominator if self.whole else unit
        self.chance = float(self.success) ** np.arange(longest + 1.0)
        if self.whole:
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
        arcs = self.arcs_of(match_ids)
        rows = self.match_row[arcs[arcs >= 0]]
        return Objective("matches kept", lambda transplants: np.isin(transplants.rows, rows))

    def among(self, patients: Iterable[str]) -> Flags:
        flags = np.zeros(self.node_count, bool)
        flags[[self.patient_node[patient] for patient in patients if patient in self.patient_node]] = True
        return flags

    def arcs_of(self, match_ids: Iterable[MatchId]) -> Ints:
        """-1 for a transplant that has no arc. Any of one patient's donors stands for the others."""
        nodes = [(self._giving_node(donor), self.patient_node.get(patient, -1)) for donor, patient in match_ids]
        tails, heads = np.array(nodes, np.intp).reshape(-1, 2).T
        if not len(self.head):
            return np.full(len(nodes), -1)
        return np.where((tails >= 0) & (heads >= 0), self.arcs_between(tails, heads), -1)

    def with_directs(self, routes: Iterable[Route], required: Flags) -> Candidate:
        """With the direct transplant of each required compatible pair whom the routes leave out."""
        routes, missing = list(routes), required.copy()
        missing[self.head[[arc for route in routes for arc in route]]] = False
        return self.candidate([*routes, *zip(self.directs[missing[self.head[self.directs]]].tolist())])

    def obeys(self, candidate: Candidate) -> bool:
        arcs = [arc for route in candidate.routes for arc in route]
        has_all_required = self.required[self.head[arcs]].sum() == self.required.sum()
        return bool(has_all_required) and all(novelty.admits(candidate) for novelty in self.novelties)

    def _giving_node(self, donor_id: str) -> int:
        if donor_id not in self.pool.donor_index:
            return -1
        patient = self.pool.donor(donor_id).patient
        return self._starter_node.get(donor_id, -1) if patient is None else self.patient_node.get(patient, -1)

    def _steered(self, tail: Ints, head: Ints) -> Flags:
        """The matches that are neither refused nor the rival of a lock."""
        pool, steering = self.pool, self.pool.steering

        def rows(match_ids: Iterable[MatchId]) -> list[int]:
            found = (self.table.row(pool.donor_index[d], pool.patient_index[p]) for d, p in match_ids)
            return [row for row in found if row is not None]

        def locks_at(nodes: Iterable[int]) -> Ints:
            # The extra place is for those who take no part, whose node is -1.
            return np.bincount(np.array(list(nodes), np.intp) % (self.node_count + 1), minlength=self.node_count + 1)

        usable = np.ones(len(tail), bool)
        if steering.locked or steering.locked_ends:
            is_locked = np.zeros(len(tail), bool)
            is_locked[rows(steering.locked)] = True
            giving = locks_at(self._giving_node(donor) for donor, _ in steering.locked)
            receiving = locks_at(self.patient_node.get(patient, -1) for _, patient in steering.locked)
            ends = locks_at(self.patient_node.get(patient, -1) for patient in steering.locked_ends)
            usable = (giving[tail] == is_locked) & (receiving[head] == is_locked) & (ends[tail] == 0)
        usable[rows(steering.refused)] = False
        return usable

    def _no_worse_off(self, tail: Ints, head: Ints) -> Flags:
        """The matches to others, and those that a compatible pair may have. An unmarked own donor's are not."""
        pool, table = self.pool, self.table
        allowed: Flags = tail != head
        if not pool.direct_matches:
            return allowed
        best = (pool.direct_matches[p.id][0].score if p.id in pool.direct_matches else np.nan for p in pool.patients)
        least = np.fromiter(best, float)[table.patient]
        # A direct transplant rests on one match. So does the first of a chain, and no other.
        is_as_likely = self._is_certain | (tail >= self.patient_count)
        is_as_good = (table.score >= least) & is_as_likely
        return np.where(np.isnan(least), allowed, ~table.needs_review & (is_as_good | ~allowed))

    def _best_matches(self, settings: Settings) -> tuple[Ints, Ints, Ints]:
        pool, table = self.pool, self.table
        tail = np.array([-1 if d.on_hold else self._giving_node(d.id) for d in pool.donors], np.intp)[table.donor]
        head = np.array([self.patient_node.get(p.id, -1) for p in pool.patients], np.intp)[table.patient]
        usable = (tail >= 0) & (head >= 0) & self._no_worse_off(tail, head) & self._steered(tail, head)
        rows = np.flatnonzero(usable & ~table.needs_review if settings.clear_only else usable)
        key = tail[rows] * self.node_count + head[rows]
        order = np.argsort(key, kind="stable")
        rows, key = rows[order], key[order]

        # Among one patient's donors: the most utility, the best for ties, the higher score, the first ID.
        repeats = np.diff(key, prepend=-1) == 0
        contested = np.flatnonzero(repeats | np.roll(repeats, -1))
        rivals = rows[contested]
        donor_rank = np.argsort(sorted(range(len(pool.donors)), key=lambda d: id_order(pool.donors[d].id)))
        ties = [sum(float(w) * self._each(o, rivals) for o, w in level.terms if o.is_sum) for level in TIES]
        merits = [table.score[rivals], *reversed(ties), self._of_rows(rivals).weight]
        faults = [np.zeros(len(rivals)) - merit for merit in merits]
        rows[contested] = rivals[np.lexsort([donor_rank[table.donor[rivals]], *faults, key[contested]])]
        rows = rows[~repeats]
        return tail[rows], head[rows], rows

    def _of_rows(self, rows: Ints) -> Transplants:
        return Transplants(self._with_own, self.settings, rows)

    def _each(self, objective: Objective, rows: Ints) -> Floats:
        each: Floats = np.zeros(rows.shape[-1]) + objective.value(self._of_rows(rows))
        return each

    def _in_units(self, values: Floats, room: int = 1) -> Values:
        """Whole units let the search prove an exact optimum; they exist unless values or chances have many digits."""
        largest = float(np.abs(values).max(initial=0))
        for scale in (10**digits for digits in range(7)):
            if exact(max(1, largest)) * max(1, self.patient_count) * room * scale > _LARGEST_WHOLE_TOTAL:
                break
            scaled = np.rint(values * scale)
            if (scaled / scale == values).all():
                common = int(np.gcd.reduce(scaled.astype(np.int64), initial=0)) or 1
                return Values(scaled / common, Fraction(common, scale), True, largest * scale / common)
        return Values(values, Fraction(1), False, largest)

    def values(self, objective: Objective) -> Values:
        if not objective.is_sum:
            return Values(np.zeros(len(self.head)), Fraction(1), True, objective.most)
        if objective not in self._values:
            values = self._in_units(self._each(objective, self.match_row))
            if objective.by_chance and self.success < 1:
                values = Values(values.of_arcs, values.unit / int(self.chance[0]), False, values.most * self.chance[0])
            self._values[objective] = values
        return self._values[objective]

    def exchange_values(self, objective: Objective, exchanges: Ints) -> Floats:
        """Of an objective that is no sum, for exchanges of one length, each a column of arcs."""
        values = self._each(objective, self.match_row[exchanges])
        if (values != np.rint(values).clip(0, objective.most)).any():
            raise ValueError(f"An exchange's {objective.name} must be a whole number from 0 to {objective.most}.")
        return values

    def count(self, objective: Objective, routes: Sequence[Route]) -> Fraction:
        if not objective.is_sum:
            return Fraction(int(sum(self.exchange_values(objective, block).sum() for _, block in by_length(routes))))
        values, (arcs, _, steps) = self.values(objective), self.flatten(routes)
        total = (values.of_arcs[arcs] * (self.chance[steps] if objective.by_chance else 1)).sum()
        return Fraction(float(total)) * values.unit

    @cached_property
    def arc_class(self) -> Ints:
        return self.patient_class[self.head]

    @cached_property
    def chain_steps(self) -> Floats:
        """The shortest chain to each node, whatever the cap: 0 for a starter, and infinite where there is none."""
        steps = np.where(np.arange(self.node_count) < self.patient_count, np.inf, 0)
        for step in count():
            if not len(frontier := np.flatnonzero(steps == step)):
                break
            heads = self.head[self.arcs_from(frontier)[0]]
            steps[heads[np.isinf(steps[heads])]] = step + 1
        return steps

    @property
    def chain_reach(self) -> Flags:
        """The starters, and every patient whom a chain within the cap can reach."""
        return self.chain_steps <= self.chain_cap

    @cached_property
    def _arc_keys(self) -> Ints:
        return self.tail * self.node_count + self.head

    def arcs_between(self, tails: Ints, heads: Ints) -> Ints:
        """-1 where there is none."""
        keys = tails * self.node_count + heads
        arcs = np.minimum(np.searchsorted(self._arc_keys, keys), len(self.head) - 1)
        return np.where(self._arc_keys[arcs] == keys, arcs, -1)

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
        first = self.first_arc[nodes]
        counts = self.first_arc[nodes + 1] - first
        origin = np.repeat(np.arange(len(nodes)), counts)
        return np.arange(len(origin)) + (first - np.cumsum(counts) + counts)[origin], origin

    def flatten(self, routes: Sequence[Route]) -> tuple[Ints, Ints, Ints]:
        """For every transplant of the routes: its arc, its route's position, and its index in `chance`."""
        lengths = np.fromiter(map(len, routes), np.intp, len(routes))
        arcs = np.fromiter((arc for route in routes for arc in route), np.intp)
        owner = np.repeat(np.arange(len(routes)), lengths)
        first = (np.cumsum(lengths) - lengths)[owner]
        in_chain = self.tail[arcs[first]] >= self.patient_count
        return arcs, owner, np.where(in_chain, np.arange(len(arcs)) - first + 1, lengths[owner])

    def candidate(self, routes: Iterable[Route]) -> Candidate:
        ordered = sorted(routes)
        arcs, _, steps = self.flatten(ordered)
        if self.whole:
            in_units = np.bincount(self.arc_class[arcs], self.weight[arcs] * self.chance[steps], self.class_count)
            return Candidate(tuple(ordered), tuple(int(total) * self.unit for total in in_units), self.count)
        totals = [Fraction()] * self.class_count
        for arc, step in zip(arcs.tolist(), steps.tolist(), strict=True):
            totals[self.arc_class[arc]] += exact(self.weight[arc]) * self.success**step
        return Candidate(tuple(ordered), tuple(totals), self.count)


def by_length(routes: Sequence[Route]) -> list[tuple[Ints, Ints]]:
    """For each length, the positions of those routes, and their arcs with a route in each column."""
    lengths = np.fromiter(map(len, routes), np.intp, len(routes))
    groups = [np.flatnonzero(lengths == length) for length in np.unique(lengths)]
    return [(group, np.array([routes[i] for i in group.tolist()]).T) for group in groups]
