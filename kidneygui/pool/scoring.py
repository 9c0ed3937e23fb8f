"""Scores from a table of priority points, and each score's breakdown."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kidneygui.pool.blood import ABO
from kidneygui.pool.compatibility.donor_sets import DonorGrid, donors_by_key, donors_where
from kidneygui.pool.compatibility.hla.facts import HlaFacts
from kidneygui.pool.compatibility.hla.names import Allele, Locus, UnreadableWord
from kidneygui.pool.compatibility.hla.reactions import names_in
from kidneygui.pool.compatibility.hla.stored import Antigens
from kidneygui.pool.compatibility.hla.words import read_words
from kidneygui.pool.compatibility.points import PointsTable
from kidneygui.pool.people import Donor, Patient, age_on
from kidneygui.pool.pool import MatchBasis, Pool

_MISMATCH_LOCI = (Locus.A, Locus.B, Locus.DR)
_DECIMALS = 6


class ScoreLine(NamedTuple):
    label: str
    points: float
    missing: str = ""
    """What the pool would have to give for this line to earn points."""


def has_own_scores(pool: Pool) -> bool:
    listed = pool.listed or pool.match_table
    return pool.basis is MatchBasis.LISTED and bool((listed.score != 1).any())


def points_in_use(pool: Pool) -> PointsTable | None:
    """A file's own scores are its authority too, so a table never replaces them."""
    return None if pool.criteria.points is None or has_own_scores(pool) else pool.criteria.points


def score_breakdown(pool: Pool, donor_id: str, patient_id: str) -> tuple[ScoreLine, ...]:
    """The lines that add up to a match's score. Empty where there is no match."""
    if (match := pool.match(donor_id, patient_id)) is None:
        return ()
    if (points := points_in_use(pool)) is None:
        return (ScoreLine("Score given in the file" if has_own_scores(pool) else "Every match counts 1", match.score),)
    patient = pool.patient(patient_id)
    lines = list(patient_lines(pool, patient, points))
    if points.no_mismatch:
        given = _mismatch_antigens(pool.donor(donor_id).hla, pool.criteria.facts)
        own = _mismatch_antigens(patient.hla, pool.criteria.facts)
        if given is None or own is None:
            lines.append(_missing(f"A, B and DR typing of the {'patient' if own is None else 'donor'}"))
        elif given <= own:
            lines.append(ScoreLine("No A, B or DR mismatch", points.no_mismatch))
        else:
            lines.append(ScoreLine(f"Mismatched at {', '.join(map(str, sorted(given - own)))}", 0))
    return tuple(lines)


def scores_by_points(pool: Pool, points: PointsTable) -> NDArray[np.float64]:
    """One for each row of the pool's match table."""
    table = pool.match_table
    of_patient = [sum(line.points for line in patient_lines(pool, patient, points)) for patient in pool.patients]
    scores = np.array(of_patient, np.float64)[table.patient]
    if points.no_mismatch:
        scores[_without_mismatch(pool).holds(table.donor, table.patient)] += points.no_mismatch
    return scores.round(_DECIMALS, out=scores)


def patient_lines(pool: Pool, patient: Patient, points: PointsTable) -> Iterator[ScoreLine]:
    """The lines that are the same whoever gives."""
    yield ScoreLine("A match", points.per_match)
    if (day := pool.criteria.waiting_counted_to) is not None:
        starts = (patient.listed_on, patient.dialysis_start if points.dialysis_counts else None)
        if (since := min((start for start in starts if isinstance(start, date)), default=None)) is None:
            yield _missing("date of listing")
        else:
            days = max(0, day.toordinal() - since.toordinal())
            yield ScoreLine(f"Days waiting to {day}: {days:,}", days * points.per_day_waiting)
    if points.child:
        if (age := age_on(patient, pool.criteria.day)) is None:
            yield _missing("patient's age")
        elif age < points.child_under_age:
            yield ScoreLine(f"Patient under {points.child_under_age:g}", points.child)
    if any(points.patient_group):
        if (group := patient.blood_group) is None:
            yield _missing("patient's blood group")
        else:
            yield ScoreLine(f"Patient's blood group {group.abo}", points.patient_group[ABO.index(group.abo)])
    if any(points.own_donor_group):
        yield _own_donor_line(pool, patient, points)
    if points.cpra_bands:
        if patient.cpra is None:
            yield _missing("cPRA")
        elif bands := [band for band in points.cpra_bands if band[0] <= patient.cpra]:
            yield ScoreLine(f"cPRA {patient.cpra:g}, in the band from {bands[-1][0]:g}", bands[-1][1])


def is_typed_for_mismatch(hla: Iterable[str], facts: HlaFacts) -> bool:
    return _mismatch_antigens(tuple(hla), facts) is not None


def mismatches(donor: Donor, patient: Patient, facts: HlaFacts) -> list[int] | None:
    """How many of the donor's antigens the patient lacks, at A, B and DR. None unless both are typed."""
    given, own = _mismatch_antigens(donor.hla, facts), _mismatch_antigens(patient.hla, facts)
    if given is None or own is None:
        return None
    return [min(2, sum(each.locus is locus for each in given - own)) for locus in _MISMATCH_LOCI]


def _own_donor_line(pool: Pool, patient: Patient, points: PointsTable) -> ScoreLine:
    """These points make up for a donor who is hard to place, so of several donors the one with the fewest counts."""
    donors = pool.donors_of(patient.id)
    active = [donor for donor in donors if not donor.on_hold] or donors
    groups = {donor.blood_group.abo for donor in active if donor.blood_group}
    if not groups:
        return _missing("own donor's blood group")
    value, group = min((points.own_donor_group[ABO.index(group)], group) for group in groups)
    return ScoreLine(f"Own donor's blood group {group}" + (" (the lowest-scoring)" if len(groups) > 1 else ""), value)


def _missing(what: str) -> ScoreLine:
    return ScoreLine(f"Not given: {what}", 0, what)


@lru_cache(maxsize=20_000)
def _mismatch_antigens(hla: tuple[str, ...], facts: HlaFacts) -> Antigens | None:
    """None unless A, B and DR are all typed and every word can be read."""
    names = []
    for text in hla:
        for word in read_words(text):
            if isinstance(word, UnreadableWord):
                return None
            names += [name for name in names_in(word) if name.locus in _MISMATCH_LOCI]
    if {name.locus for name in names} != set(_MISMATCH_LOCI):
        return None
    expressed = [name for name in names if not (isinstance(name, Allele) and name.is_null)]
    return frozenset(antigen for name in expressed for antigen in facts.antigens_of(name))


def _without_mismatch(pool: Pool) -> DonorGrid:
    facts = pool.criteria.facts
    given = [_mismatch_antigens(donor.hla, facts) for donor in pool.donors]
    typed = donors_where([antigens is not None for antigens in given])
    holders = donors_by_key(antigens or () for antigens in given)
    position = {antigen: index for index, antigen in enumerate(holders)}
    matched = []
    for patient in pool.patients:
        own = _mismatch_antigens(patient.hla, facts)
        mismatched = typed if own is None else 0
        shared = {position.get(antigen) for antigen in own or ()}
        for index, donors in enumerate(holders.values()):
            if index not in shared:
                mismatched |= donors
        matched.append(typed & ~mismatched)
    return DonorGrid(matched, len(pool.donors))
