"""A project's whole population as one pool, with the matches of those who have left, and how fast people have come."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from kidneygui.common.phrases import counted, percent_text
from kidneygui.pool.build import build_pool
from kidneygui.pool.matches import MatchTable
from kidneygui.pool.people import Donor, Patient
from kidneygui.pool.pool import MatchBasis, Pool
from kidneygui.pool.steering import Steering
from kidneygui.project.listing import positions
from kidneygui.project.overview.spells import Spell, spells
from kidneygui.project.project import Project
from kidneygui.project.state import State

_DAYS_A_MONTH = 365.25 / 12
_LEAST_DAYS_OF_RECORDS = 90
_LEAST_DAYS_OF_LISTINGS = 28


class ArrivalRates(NamedTuple):
    pairs: float | None
    """A month. None where the project cannot tell."""
    non_directed: float
    note: str


class Everyone(NamedTuple):
    pool: Pool
    """Each person once, and each donor with the patient for whom they came. Its only decisions are the refusals."""
    spells: list[Spell]
    """Of its patients, and of its donors who have none."""
    rates: ArrivalRates
    warnings: tuple[str, ...]


class _List(NamedTuple):
    """A laboratory's, under today's IDs."""

    patients: list[str]
    donors: list[str]
    table: MatchTable


def everyone_in(project: Project, present: Pool, day: date) -> Everyone:
    """For a worker. `present` is its pool as it was read, and `day` the one up to which arrivals are counted."""
    state, found = project.state, spells(project)
    lists = list(_lists(state, present)) if present.basis is MatchBasis.LISTED else []
    patients, donors, lost = _people(found, present, lists)
    warnings = []
    if lost:
        warnings.append(
            f"The population lacks {counted(lost, 'person', 'people')} who left, since their matches are neither in an "
            "accepted plan's list nor can be worked out. If they were easy to match, the results are too low."
        )
    listed = None
    if lists:
        listed, unknown = _joined(lists, patients, donors, present)
        if unknown:
            warnings.append(
                f"Of all pairings of a donor and a patient, {percent_text(unknown)} were never in one list of matches "
                "and lack the typing to work them out. They count as no match, so the transplants are too low."
            )
    pool = build_pool(patients, donors, listed, criteria=replace(present.criteria, as_of=day), source=present.source)
    refused = {**state.decisions.refused, **state.outcomes.failed, **present.steering.refused}
    known = {each: "" for each in refused if each[0] in pool.donor_index and each[1] in pool.patient_index}
    alone = {each.id for each in pool.non_directed_donors}
    own = [
        each for each in found if each.person.id in (pool.patient_index if isinstance(each.person, Patient) else alone)
    ]
    opened = project.history[0].when.date() if project.history else day
    return Everyone(pool.steered(Steering(refused=known)), own, _rates(own, opened, day), tuple(warnings))


def _people(found: Sequence[Spell], present: Pool, lists: Sequence[_List]) -> tuple[list[Patient], list[Donor], int]:
    """As last known, and how many are left out for lack of any match data."""
    patients = {each.person.id: each.person for each in found if isinstance(each.person, Patient)}
    donors = {each.person.id: each.person for each in found if isinstance(each.person, Donor)}
    came_for = {e.person.id: e.person.patient for e in found if isinstance(e.person, Donor) and e.person.patient}
    patients |= {each.id: each for each in present.patients}
    donors |= {each.id: each for each in present.donors}
    listed_patients = {name for each in lists for name in each.patients}.union(present.patient_index)
    listed_donors = {name for each in lists for name in each.donors}.union(present.donor_index)

    def is_known(person: Patient | Donor) -> bool:
        return _is_typed(person) if lists else person.blood_group is not None

    kept = {name: each for name, each in patients.items() if name in listed_patients or is_known(each)}
    givers = []
    for name, donor in donors.items():
        if donor.is_bridge and came_for.get(name) in kept:
            donor = replace(donor, patient=came_for[name], is_bridge=False)
        if (name in listed_donors or is_known(donor)) and (donor.patient is None or donor.patient in kept):
            givers.append(replace(donor, on_hold=False))
    return list(kept.values()), givers, len(patients) + len(donors) - len(kept) - len(givers)


def _is_typed(person: Patient | Donor) -> bool:
    has_typing = person.hla if isinstance(person, Donor) else person.antibodies or person.cpra == 0
    return bool(has_typing and person.blood_group)


def _lists(state: State, present: Pool) -> Iterator[_List]:
    """The oldest first."""
    outcomes = state.outcomes
    for pool in (*(decision.result.pool for each in state.rounds for decision in each.decisions), present):
        if pool.basis is MatchBasis.LISTED:
            patients, donors = ({}, {}) if pool is present else (outcomes.renamed_patients, outcomes.renamed_donors)
            yield _List(
                [patients.get(each.id, each.id) for each in pool.patients],
                [donors.get(each.id, each.id) for each in pool.donors],
                pool.match_table if pool.listed is None else pool.listed,
            )


def _joined(
    lists: Sequence[_List], patients: list[Patient], donors: list[Donor], present: Pool
) -> tuple[MatchTable, float]:
    """The latest list that had both people decides, and else their typing. With the share that neither decides."""
    patient_at = {each.id: at for at, each in enumerate(patients)}
    donor_at = {each.id: at for at, each in enumerate(donors)}
    is_settled, parts = np.zeros((len(donors), len(patients)), bool), []
    for each in reversed(lists):
        takers, givers = positions(each.patients, patient_at), positions(each.donors, donor_at)
        donor, patient = givers[each.table.donor], takers[each.table.patient]
        rows = np.flatnonzero((donor >= 0) & (patient >= 0))
        rows = rows[~is_settled[donor[rows], patient[rows]]]
        parts.append([column[rows] for column in (donor, patient, *each.table.columns[2:])])
        is_settled[np.ix_(givers[givers >= 0], takers[takers >= 0])] = True
    is_typed = np.outer([*map(_is_typed, donors)], [*map(_is_typed, patients)]).astype(bool)
    if (is_open := is_typed & ~is_settled).any():
        scores = np.concatenate([part[2] for part in parts])
        worked = build_pool(patients, donors, criteria=present.criteria).match_table
        worked = replace(worked, score=np.full(len(worked), np.median(scores) if len(scores) else 1.0))
        parts.append([column[is_open[worked.donor, worked.patient]] for column in worked.columns])
    unknown = float((~is_settled & ~is_typed).mean()) if is_settled.size else 0.0
    return MatchTable.of(*map(np.concatenate, zip(*parts, strict=True))), unknown


def _rates(found: Sequence[Spell], opened: date, day: date) -> ArrivalRates:
    """Those whom the project had on its first day are a stock, and no arrivals, unless they have dates of their own."""
    came = [(each.person, each.joined) for each in found if each.joined and each.joined <= day]
    pairs = [on for who, on in came if isinstance(who, Patient) and (on > opened or who.listed_on)]
    donors = [on for who, on in came if isinstance(who, Donor) and not who.is_bridge and on > opened]
    since, doubt = opened, ""
    if (day - opened).days < _LEAST_DAYS_OF_RECORDS or not any(on > opened for on in pairs):
        since = min(pairs, default=day)
        doubt = " Whoever had left before the project began is not counted, so the true rate may be higher."
    if not (count := sum(on > since for on in pairs)) or (day - since).days < _LEAST_DAYS_OF_LISTINGS:
        return ArrivalRates(None, 0.0, "The project has too short a history, or too few dates of listing, to tell.")
    months, givers = (day - since).days / _DAYS_A_MONTH, sum(on > since for on in donors)
    joined = f"{counted(count, 'patient')} and {counted(givers, 'non-directed donor')}"
    return ArrivalRates(count / months, givers / months, f"After {since} and up to {day}, {joined} joined.{doubt}")
