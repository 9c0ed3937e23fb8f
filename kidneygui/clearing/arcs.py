"""Which matches the search needs: those that the decisions allow, less those of a donor whom another makes needless."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kidneygui.policy.catalogue import objective_named
from kidneygui.policy.chances import match_chances
from kidneygui.policy.objectives import REVIEWS, Objective, Transplants
from kidneygui.policy.settings import Settings
from kidneygui.pool.people import id_order
from kidneygui.pool.pool import Pool
from kidneygui.pool.steering import MatchId

_Array = NDArray[Any]
_NEARLY = 1 - 1e-12
"""In floating point, a product of chances can fall just short of one that it equals."""


class UsableArcs:
    """Sorted by tail and then head. Of those between the same two nodes, the one that is worth most comes first."""

    def __init__(
        self, pool: Pool, settings: Settings, patient_node: Mapping[str, int], starter_node: Mapping[str, int]
    ) -> None:
        """The pool's table holds the compatible pairs' own matches too."""
        self._pool, self._settings, self._table = pool, settings, pool.match_table
        self._patient_node, self._starter_node = patient_node, starter_node
        self._node_count = len(patient_node) + len(starter_node)
        table = pool.match_table
        tail = np.array([-1 if d.on_hold else self.giving_node(d.id) for d in pool.donors], np.intp)[table.donor]
        head = np.array([patient_node.get(p.id, -1) for p in pool.patients], np.intp)[table.patient]
        chance = match_chances(pool, settings, table)
        self.least_chance = np.zeros(self._node_count)
        """Below which a transplant would leave that node's compatible pair worse off."""
        usable = (tail >= 0) & (head >= 0) & self._steered(tail, head)
        usable &= ~table.needs_review if settings.clear_only else True
        rows = self._no_worse_off(np.flatnonzero(usable), tail, head, chance)
        key = tail[rows] * self._node_count + head[rows]
        order = np.argsort(key, kind="stable")
        self.rows = rows = self._needed(rows[order], key[order], chance)
        self.tail, self.head, self.chance = tail[rows], head[rows], chance[rows]

    @property
    def common_chance(self) -> float:
        """That of every arc. 0 if they differ, or if an exchange's length decides whether a pair is worse off."""
        common = float(self.chance[0]) if len(self.chance) else self._settings.success
        is_onward = (self.tail != self.head) & (self.tail < len(self._patient_node))
        may_harm = common < 1 and self.least_chance[self.head[is_onward]].any()
        return common if (self.chance == common).all() and not may_harm else 0.0

    def giving_node(self, donor_id: str) -> int:
        """-1 for somebody who takes no part."""
        if donor_id not in self._pool.donor_index:
            return -1
        patient = self._pool.donor(donor_id).patient
        return self._starter_node.get(donor_id, -1) if patient is None else self._patient_node.get(patient, -1)

    def _rows(self, match_ids: Iterable[MatchId]) -> list[int]:
        found = (self._table.row(self._pool.donor_index[d], self._pool.patient_index[p]) for d, p in match_ids)
        return [row for row in found if row is not None]

    def _steered(self, tail: _Array, head: _Array) -> _Array:
        """The matches that are neither refused nor the rival of a lock."""
        steering = self._pool.steering

        def locks_at(nodes: Iterable[int]) -> _Array:
            # The extra place is for those who take no part, whose node is -1.
            places = self._node_count + 1
            return np.bincount(np.array(list(nodes), np.intp) % places, minlength=places)

        usable = np.ones(len(tail), bool)
        if steering.locked or steering.locked_ends:
            is_locked = np.zeros(len(tail), bool)
            is_locked[self._rows(steering.locked)] = True
            giving = locks_at(self.giving_node(donor) for donor, _ in steering.locked)
            receiving = locks_at(self._patient_node.get(patient, -1) for _, patient in steering.locked)
            ends = locks_at(self._patient_node.get(patient, -1) for patient in steering.locked_ends)
            usable = (giving[tail] == is_locked) & (receiving[head] == is_locked) & (ends[tail] == 0)
        usable[self._rows(steering.refused)] = False
        return usable

    def _no_worse_off(self, rows: _Array, tail: _Array, head: _Array, chance: _Array) -> _Array:
        """The matches to others, and those that a compatible pair may have. An unmarked own donor's are not."""
        pool, table = self._pool, self._table
        tail, head = tail[rows], head[rows]
        if not pool.direct_matches:
            return rows[tail != head]  # type: ignore[no-any-return]
        least_score = np.full(self._node_count, np.nan)
        for patient, matches in pool.direct_matches.items():
            match_ids, node = [match[:2] for match in matches], self._patient_node[patient]
            own = self._rows([each for each in match_ids if each in pool.steering.locked] or match_ids)
            least_score[node], likeliest = max(zip(table.score[own], chance[own], strict=True))
            self.least_chance[node] = likeliest * _NEARLY
        # A direct transplant rests on one match. So does the first of a chain, and no other.
        is_alone = (tail == head) | (tail >= len(self._patient_node))
        at_best = chance[rows] * np.where(is_alone, 1, chance[rows].max(initial=0))
        is_as_good = (table.score[rows] >= least_score[head]) & (at_best >= self.least_chance[head])
        return rows[np.where(np.isnan(least_score[head]), tail != head, is_as_good & ~table.needs_review[rows])]

    def _needed(self, rows: _Array, key: _Array, chance: _Array) -> _Array:
        """Drops a donor when putting another of the same patient's in their place could make no plan worse."""
        pool, settings, table = self._pool, self._settings, self._table
        repeats = np.diff(key, prepend=-1) == 0
        if not repeats.any():
            return rows
        contested = np.flatnonzero(repeats | np.append(repeats[1:], False))
        rivals, key = rows[contested], key[contested]
        transplants = Transplants(pool, settings, rivals)

        def merits(objectives: list[Objective]) -> list[_Array]:
            signs = {each: -1.0 if each.fewer_is_better else 1.0 for each in objectives if each.is_sum}
            return [np.full(len(rivals), sign) * each.value(transplants) for each, sign in signs.items()]

        before = [objective_named(name) for name in (*settings.first, *dict(settings.at_least))]
        after = [objective_named(name) for name in settings.ties]
        musts = np.array([transplants.weight, chance[rivals], *merits(before)])
        worth = musts[0] * musts[1]
        donor_rank = np.argsort(sorted(range(len(pool.donors)), key=lambda d: id_order(pool.donors[d].id)))
        preferences = [*merits(after), *musts, *merits([REVIEWS]), transplants.score, -donor_rank[table.donor[rivals]]]
        rank = np.argsort(np.lexsort([-each for each in reversed(preferences)]))
        # More utility comes before the ties, unless a match that is sure to fail can bring it to nothing.
        utility = worth if chance[rows].all() else np.zeros(len(rivals))
        is_needed = np.ones(len(rows), bool)
        for apart in () if any(each.by_onward_donor for each in before + after) else range(1, len(rivals)):
            if not len(near := np.flatnonzero(key[apart:] == key[:-apart])):
                break
            for one, other in ((near, near + apart), (near + apart, near)):
                is_preferred = (utility[one] > utility[other]) | (rank[one] < rank[other])
                is_needed[contested[other[is_preferred & (musts[:, one] >= musts[:, other]).all(axis=0)]]] = False
        order = np.arange(len(rows))
        order[contested] = contested[np.lexsort([rank, -worth, key])]
        return rows[order[is_needed[order]]]


def with_own_rows(pool: Pool) -> Pool:
    """With the compatible pairs' own matches in its table."""
    return replace(pool, match_table=pool.match_table.updated(own)) if (own := pool.own_matches) else pool
