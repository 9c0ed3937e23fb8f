"""What a pair could take part in, and what each remedy would add."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from kidneygui.analysis.through import Found
from kidneygui.analysis.what_if.changes import NO_CHANGE, PoolChange, non_directed_donors
from kidneygui.analysis.what_if.copies import COPY, Copies, is_real
from kidneygui.analysis.what_if.counting import ExchangeCount, Surroundings, Web
from kidneygui.analysis.what_if.hindrances import Hindering
from kidneygui.clearing.network import Flags, Ints, Network
from kidneygui.common.cancel import NEVER, Stop
from kidneygui.policy.settings import Settings
from kidneygui.pool.matches import Match, Verdict
from kidneygui.pool.people import Donor, Patient, id_order
from kidneygui.pool.pool import MatchBasis, Pool, match_at

_BEST = 3
_MOST_EXAMINED = 60
_LONGEST_CHAIN_SHOWN = 20


class Split(NamedTuple):
    clear: int
    review: int

    @property
    def total(self) -> int:
        return self.clear + self.review


@dataclass(frozen=True)
class Remedy:
    change: PoolChange
    """For a referral it includes the referral, and so applies to the pool as it is."""
    more: int
    more_clear: int
    """Those that become clear are among them, so it can exceed `more`."""
    counted_to: int | None = None


@dataclass(frozen=True)
class PairChances:
    """Holds, refusals and the caps count. Locks do not, since they only choose among exchanges."""

    patient: str
    givers: Split
    """The donors who take part and could give to the patient, their own aside."""
    receivers: Split
    exchanges: ExchangeCount
    clear_exchanges: int
    best: tuple[Found, ...]
    """The clear ones first, then the shortest, then those with the most patients of the first class."""
    remedies: tuple[Remedy, ...]
    """All that were tried, the most helpful first."""
    hindrances: tuple[str, ...]
    """Sentences, where no plan could include the patient."""
    is_listed: bool
    is_guessed: bool
    """The pool has a list, which does not name this pair."""
    clear_only: bool
    may_overcount: bool
    """Some exchanges may be too unlikely for a compatible pair in them."""


@dataclass(frozen=True)
class PoolChances:
    chains: tuple[tuple[PoolChange, tuple[str, ...]], ...]
    """Each made-up non-directed donor who would start a chain, and its patients. The longest comes first."""
    pairs: tuple[PairChances, ...]
    unexamined: int
    """How many more patients take part."""
    settings: Settings
    is_listed: bool


def of_referral(pool: Pool, settings: Settings, joining: PoolChange, stop: Stop = NEVER) -> PairChances:
    return _Trial(pool, settings, joining.patients, joining, stop=stop).chances(joining.patients[0], stop)


def of_patient(pool: Pool, settings: Settings, patient_id: str, stop: Stop = NEVER) -> PairChances:
    patient = pool.patient(patient_id)
    return _Trial(pool, settings, [patient], stop=stop).chances(patient, stop)


def of_pool(pool: Pool, settings: Settings, stop: Stop = NEVER) -> PoolChances:
    """For a pool with no exchange. Of a large one only the first patients are examined."""
    resting = pool.patients_who_left.union(pool.steering.held_patients)
    waiting = sorted((each for each in pool.patients if each.id not in resting), key=lambda each: id_order(each.id))
    examined, starters = waiting[:_MOST_EXAMINED], non_directed_donors(pool)
    trial = _Trial(pool, settings, examined, starters=[each.donors[0] for each in starters], stop=stop)
    chains = [(change, patients) for change in starters if (patients := trial.chain_from(change.donors[0]))]
    return PoolChances(
        tuple(sorted(chains, key=lambda each: -len(each[1]))),
        tuple(trial.chances(patient, stop) for patient in examined),
        len(waiting) - len(examined),
        settings,
        pool.basis is MatchBasis.LISTED,
    )


class _Trial:
    def __init__(
        self,
        pool: Pool,
        settings: Settings,
        subjects: Sequence[Patient],
        joining: PoolChange = NO_CHANGE,
        *,
        starters: Sequence[Donor] = (),
        stop: Stop,
    ) -> None:
        self._settings, self._joining, copies = settings, joining, Copies(pool, joining)
        for donor in starters:
            copies.add_starter(donor)
        self._tried = {patient.id: copies.add_remedies(patient) for patient in subjects}
        self._pool = copies.trial_pool()
        stop.check()
        plain = replace(settings, first=(), ties=(), at_least=(), policy_name="", weights="count")
        self._all = self._clear = self._web(replace(plain, clear_only=False))
        stop.check()
        if self._pool.match_table.needs_review.any():
            self._clear = self._web(replace(plain, clear_only=True))
        self._usable = self._clear if settings.clear_only else self._all

    def _web(self, settings: Settings) -> Web:
        network = Network(self._pool, settings, only_counting=True)
        real = np.ones(network.node_count, bool)
        real[: network.patient_count] = [is_real(name) for name in network.patient_ids]
        real[network.tail[~self._real_donors[network.table.donor[network.match_row]]]] = False
        return Web(network, real)

    @cached_property
    def _real_donors(self) -> Flags:
        return np.array([is_real(each.id) for each in self._pool.donors], bool)

    @cached_property
    def _active_donors(self) -> Flags:
        pool = self._pool
        active = [not each.on_hold and (each.patient is None or pool.takes_part(each.patient)) for each in pool.donors]
        return np.array(self._real_donors & active, bool)

    @cached_property
    def _hindering(self) -> Hindering:
        return Hindering(self._pool, self._active_donors, self._settings)

    def chain_from(self, donor: Donor) -> tuple[str, ...]:
        """Where chains are switched off, it is the one that the usual cap would allow."""
        network, cap = self._usable.network, self._settings.chain_cap
        cap = _LONGEST_CHAIN_SHOWN if cap is None else min(cap or Settings().chain_cap or 0, _LONGEST_CHAIN_SHOWN)
        starts = network.tail[network.table.donor[network.match_row] == self._pool.donor_index[COPY + donor.id]]
        return tuple(network.patient_ids[at] for at in self._usable.long_chain(starts[0], cap)) if len(starts) else ()

    def chances(self, patient: Patient, stop: Stop) -> PairChances:
        counts, tried = self._counts(patient.id, patient.id), []
        for change, copy in self._tried[patient.id]:
            stop.check()
            changed = self._counts(copy, patient.id)
            longest = min(filter(None, (each.counted_to for each in (*counts, *changed))), default=None)
            more, more_clear = (
                new.total(longest) - old.total(longest) for new, old in zip(changed, counts, strict=True)
            )
            tried.append(Remedy(self._joining.then(change), more, more_clear, longest))
        clear_only, joining = self._settings.clear_only, self._joining
        tried.sort(key=lambda each: (-(each.more_clear if clear_only else each.more), -each.more_clear))
        is_stuck, is_listed = not counts[clear_only].total(), self._pool.basis is MatchBasis.LISTED
        return PairChances(
            patient.id,
            *self._reach(patient.id),
            counts[0],
            counts[1].total(counts[0].counted_to),
            tuple(islice(self._best(patient.id), _BEST)),
            tuple(tried),
            tuple(self._hindering.of(patient.id, _around(self._usable, patient.id, patient.id))) if is_stuck else (),
            is_listed,
            is_listed and bool(joining.unlisted_patients or joining.unlisted_donors),
            clear_only,
            self._all.network.minds_pairs,
        )

    def _counts(self, name: str, instead_of: str) -> list[ExchangeCount]:
        """Of all exchanges, and of the clear ones."""
        places = (_around(web, name, instead_of) for web in (self._all, self._clear))
        return [place.count() if place else ExchangeCount() for place in places]

    def _reach(self, patient_id: str) -> tuple[Split, Split]:
        pool, refused = self._pool, self._pool.steering.refused
        givers = [
            match.verdict is Verdict.CLEAR
            for match in pool.matches_to(patient_id)
            if self._active_donors[pool.donor_index[match.donor]] and match[:2] not in refused
            if pool.donor(match.donor).patient != patient_id
        ]
        offers = [
            match
            for donor in pool.donors_of(patient_id)
            for match in pool.matches_from(donor.id)
            if not donor.on_hold and match[:2] not in refused and match.patient != patient_id
            if is_real(match.patient) and pool.takes_part(match.patient)
        ]
        clear = {match.patient for match in offers if match.verdict is Verdict.CLEAR}
        receivers = Split(len(clear), len({match.patient for match in offers} - clear))
        return Split(sum(givers), len(givers) - sum(givers)), receivers

    def _best(self, patient_id: str) -> Iterator[Found]:
        seen = set()
        for web in dict.fromkeys((self._clear, self._all)):
            place = _around(web, patient_id, patient_id)
            for is_chain, rows in place.by_length() if place else ():
                order = np.argsort(-(web.network.patient_class[rows] == 0).sum(axis=1), kind="stable")
                for nodes in rows[order[: 2 * _BEST]]:
                    if (key := (is_chain, *nodes.tolist())) not in seen:
                        seen.add(key)
                        yield "chain" if is_chain else "cycle", _matches(web, nodes, is_chain)


def _around(web: Web, name: str, instead_of: str) -> Surroundings | None:
    nodes = web.network.patient_node
    return web.around(nodes[name], nodes.get(instead_of)) if name in nodes else None


def _matches(web: Web, nodes: Ints, is_chain: bool) -> list[Match]:
    network, tails = web.network, np.roll(nodes, 1)
    if is_chain:
        tails[0] = web.starters[web.grid[web.starters, nodes[0]].argmax()]
    return [match_at(network.pool, row, network.table) for row in network.match_row[network.arcs_between(tails, nodes)]]
